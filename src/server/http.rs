//! Connections, and the limits on what they may send and how long they may take.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use axum::Router;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::time::timeout;

use super::Host;
use super::places::Places;
use super::router::router;
use super::tls::TlsAcceptor;

/// Requests that are worked on at once. More wait for their turn.
const WORKERS: usize = 64;
const HEAD: usize = 128 << 10;
const HEAD_TIME: Duration = Duration::from_secs(15);
/// A client that never reads its answer must not keep its place for ever.
pub const CONNECTION_TIME: Duration = Duration::from_secs(3600);

/// Accepts connections for ever. `axum::serve` has no TLS, and sets no limit on connections or on slow headers.
async fn accept(
    listener: std::net::TcpListener,
    router: Router,
    tls: Option<TlsAcceptor>,
) -> std::io::Result<Infallible> {
    listener.set_nonblocking(true)?;
    let (listener, mut places) = (tokio::net::TcpListener::from_std(listener)?, Places::new());
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Most likely the process is out of file handles, until another connection ends.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        _ = stream.set_nodelay(true);
        let place = places.take().await;
        let (connection, router) = (place.connection.clone(), TowerToHyperService::new(router.clone()));
        let service = service_fn(move |mut request: hyper::Request<Incoming>| {
            request.extensions_mut().insert(connection.clone());
            router.call(request)
        });
        let tls = tls.clone();
        let serve = async move {
            let mut builder = http1::Builder::new();
            builder.timer(TokioTimer::new()).header_read_timeout(HEAD_TIME).max_buf_size(HEAD);
            match tls {
                None => _ = timeout(CONNECTION_TIME, builder.serve_connection(TokioIo::new(stream), service)).await,
                Some(tls) => {
                    if let Ok(Ok(stream)) = timeout(HEAD_TIME, tls.accept(stream)).await {
                        _ = timeout(CONNECTION_TIME, builder.serve_connection(TokioIo::new(stream), service)).await;
                    }
                }
            }
        };
        tokio::spawn(async move {
            let place = place;
            let (mut served, mut must_leave) = (pin!(serve), pin!(place.connection.must_leave.notified()));
            poll_fn(|context| match served.as_mut().poll(context) {
                Poll::Pending => must_leave.as_mut().poll(context),
                ended => ended,
            })
            .await;
        });
    }
}

/// Verifies the log, and answers requests until the process is ended.
pub fn serve(listener: std::net::TcpListener, host: Host, tls: Option<TlsAcceptor>) -> std::io::Result<Infallible> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(WORKERS).build()?;
    if let Some(site) = host.site.get().cloned() {
        runtime.spawn_blocking(move || site.verify());
    }
    runtime.block_on(accept(listener, router(host), tls))
}

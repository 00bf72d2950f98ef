//! Connections, and the limits on what they may send and how long they may take.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::message::{Answer, Refusal, Reply, Request};
use super::tls::TlsAcceptor;
use super::{Host, cors, refuse, route, submissions, uploads};

const CONNECTIONS: usize = 500;
/// Requests that are worked on at once. More wait for their turn.
const WORKERS: usize = 64;
const HEAD: usize = 128 << 10;
/// For a write, which may carry a snapshot; and for a read.
const BODIES: [usize; 2] = [32 << 20, 1 << 20];
const HEAD_TIME: Duration = Duration::from_secs(15);
const BODY_TIME: Duration = Duration::from_secs(60);
const READ_TIME: Duration = Duration::from_secs(180);
/// So that a client which never reads its answer does not keep its place for ever.
const CONNECTION_TIME: Duration = Duration::from_secs(3600);

pub(super) const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

async fn read_body(body: Incoming, limit: usize) -> Answer<Vec<u8>> {
    let too_large = || Refusal::new(413, format!("the body is larger than the limit of {} MiB", limit >> 20));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match timeout(BODY_TIME, Limited::new(body, limit).collect()).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes().into()),
        Ok(Err(cause)) if cause.is::<http_body_util::LengthLimitError>() => Err(too_large()),
        Ok(Err(cause)) => Err(Refusal::bad(format!("the body cannot be read: {cause}"))),
        Err(_) => Err(Refusal::new(408, "the body took too long to arrive")),
    }
}

async fn answer(host: Arc<Host>, incoming: hyper::Request<Incoming>) -> Reply {
    let (head, body) = incoming.into_parts();
    let request = Request::new(head);
    match host.access.named_origin(&request) {
        Some(origin) if request.method == "OPTIONS" => cors::shared(cors::preflight(&request), origin),
        Some(origin) => cors::shared(admit_and_answer(host, request, body).await, origin),
        None => admit_and_answer(host, request, body).await,
    }
}

async fn admit_and_answer(host: Arc<Host>, mut request: Request, body: Incoming) -> Reply {
    let site = host.site.get().cloned();
    // Whoever is not admitted learns nothing, not even the project's name.
    if let Err(refusal) = host.access.admit(site.as_deref(), &mut request) {
        return refuse(None, &request, &refusal);
    }
    if let Some(site) = site.clone().filter(|_| request.method == "POST" && request.is_upload()) {
        let request = Arc::new(request);
        let taken = match request.segments()[..] {
            ["check"] => uploads::check(site, request.clone(), body).await,
            _ => submissions::receive(site, request.clone(), body).await,
        };
        return taken.unwrap_or_else(|refusal| refuse(None, &request, &refusal));
    }
    request.body = match read_body(body, BODIES[usize::from(!request.is_write())]).await {
        Ok(body) => body,
        Err(refusal) => return refuse(None, &request, &refusal),
    };
    let request = Arc::new(request);
    let own = request.clone();
    let mut work = tokio::task::spawn_blocking(move || {
        route(&host, &own).unwrap_or_else(|refusal| {
            report(&refusal);
            refuse(site.as_deref().filter(|_| refusal.status != 401), &own, &refusal)
        })
    });
    // A write is seen to its end, so that the answer says whether it was recorded.
    let refusal = match timeout(if request.is_write() { CONNECTION_TIME } else { READ_TIME }, &mut work).await {
        Ok(Ok(reply)) => return reply,
        Ok(Err(cause)) => Refusal::new(500, format!("phaselog has a bug: {cause}")),
        Err(_) => Refusal::new(503, format!("this took longer than the limit of {} s", READ_TIME.as_secs())),
    };
    work.abort();
    report(&refusal);
    refuse(None, &request, &refusal)
}

fn report(refusal: &Refusal) {
    if refusal.status == 500 {
        eprintln!("error: {}", phaselog::render::escape::escape_controls(&refusal.message));
    }
}

fn response(reply: Reply) -> hyper::http::Result<hyper::Response<Full<Bytes>>> {
    let usual = [
        ("content-security-policy", POLICY),
        ("x-content-type-options", "nosniff"),
        ("cross-origin-resource-policy", "same-origin"),
        ("cross-origin-opener-policy", "same-origin"),
        ("referrer-policy", "same-origin"),
        ("cache-control", "no-store"),
    ];
    let usual = usual.into_iter().filter(|(name, _)| reply.headers.iter().all(|(own, _)| own != name));
    let headers = usual.chain(reply.headers.iter().map(|(name, value)| (*name, &**value)));
    let head =
        headers.fold(hyper::Response::builder().status(reply.status), |head, (name, value)| head.header(name, value));
    head.body(Full::new(reply.body.into()))
}

async fn accept(
    listener: std::net::TcpListener,
    host: Arc<Host>,
    tls: Option<TlsAcceptor>,
) -> std::io::Result<Infallible> {
    listener.set_nonblocking(true)?;
    let (listener, places) = (tokio::net::TcpListener::from_std(listener)?, Arc::new(Semaphore::new(CONNECTIONS)));
    loop {
        let place = places.clone().acquire_owned().await;
        let Ok((stream, _)) = listener.accept().await else {
            // Most likely the process is out of file handles, until another connection ends.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        _ = stream.set_nodelay(true);
        let (host, tls) = (host.clone(), tls.clone());
        tokio::spawn(async move {
            let service = hyper::service::service_fn(|request| async { response(answer(host.clone(), request).await) });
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
            drop(place);
        });
    }
}

/// Verifies the log, and answers requests until the process is ended.
pub fn serve(listener: std::net::TcpListener, host: Host, tls: Option<TlsAcceptor>) -> std::io::Result<Infallible> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(WORKERS).build()?;
    if let Some(site) = host.site.get().cloned() {
        runtime.spawn_blocking(move || site.verify());
    }
    runtime.block_on(accept(listener, Arc::new(host), tls))
}

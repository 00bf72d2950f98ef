//! The steps of every request: admit it as its route declares, read its body, and run the handler.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{self, DefaultBodyLimit, FromRequest, FromRequestParts, RawPathParams};
use axum::http::{Method, StatusCode};
use tokio::time::timeout;

use super::message::{Answer, Refusal, Reply, Request};
use super::parameters::refuse_unknown;
use super::route::{Access, Client, Handler, Route};
use super::{Host, Site, cors, pages};

/// No page takes more than one value of these.
const SINGLE_PARAMETERS: [&str; 10] =
    ["at", "from", "to", "since", "until", "known_at", "commit", "delivery", "storey", "firm"];
/// A write may carry a snapshot or a document.
const WRITE_BODY: usize = 32 << 20;
const READ_BODY: usize = 1 << 20;
const BODY_TIME: Duration = Duration::from_secs(60);
const READ_TIME: Duration = Duration::from_secs(180);
/// A write is seen to its end, so that the answer says whether it was recorded.
const WRITE_TIME: Duration = super::http::CONNECTION_TIME;

pub async fn respond(host: Arc<Host>, route: Arc<Route>, incoming: extract::Request) -> Reply {
    let (mut head, body) = incoming.into_parts();
    // A segment that is not UTF-8 leaves the request without path parameters, and it then names nothing.
    let path_parameters = RawPathParams::from_request_parts(&mut head, &()).await.ok();
    let request = Request::new(head, path_parameters, &route);
    let origin = host.policy.named_origin(&request);
    let reply = if origin.is_some() && request.method == Method::OPTIONS {
        cors::preflight(&request)
    } else {
        admit_and_answer(host, &route, request, body).await
    };
    match origin {
        Some(origin) => cors::shared(reply, origin),
        None => reply,
    }
}

async fn admit_and_answer(host: Arc<Host>, route: &Route, mut request: Request, body: Body) -> Reply {
    if let Err(refusal) = admit(&host, route, &mut request).await {
        return refuse(None, &request, &refusal);
    }
    let handler = match &route.handler {
        Handler::Buffered(handler) => handler.clone(),
        Handler::Streaming(handler) => {
            let request = Arc::new(request);
            let answer = match host.require_site() {
                Ok(site) => handler(site.clone(), request.clone(), body).await,
                Err(refusal) => Err(refusal),
            };
            return answer.unwrap_or_else(|refusal| refuse(None, &request, &refusal));
        }
    };
    let (body_limit, time_limit) =
        if route.access == Access::Writer { (WRITE_BODY, WRITE_TIME) } else { (READ_BODY, READ_TIME) };
    request.body = match read_body(body, body_limit).await {
        Ok(body) => body,
        Err(refusal) => return refuse(None, &request, &refusal),
    };
    let request = Arc::new(request);
    let _busy = request.connection.busy(route.access != Access::Public);
    let own = request.clone();
    let work = move || {
        // The frame of a refusal's page may read the log, so that page is made on the pool too.
        let site = host.site.get().map(Arc::as_ref);
        Ok(handler(&host, &own).unwrap_or_else(|refusal| refuse(site, &own, &refusal)).off_memory())
    };
    blocking_within(time_limit, work).await.unwrap_or_else(|refusal| refuse(None, &request, &refusal))
}

async fn admit(host: &Host, route: &Route, request: &mut Request) -> Answer<()> {
    let site = host.site.get().cloned();
    let session = host.policy.admit(site.as_deref(), request)?;
    if let (Some(site), Some(session)) = (site, session) {
        let access = route.access;
        blocking_within(READ_TIME, move || site.check_session(session, access)).await?;
    }
    if route.client == Client::Person {
        // Newsletters add these to every link.
        request.parameters.retain(|(name, _)| !name.starts_with("utm_"));
        SINGLE_PARAMETERS.into_iter().try_for_each(|name| request.refuse_repeated(name))?;
    }
    match &route.parameters {
        Some(known) => refuse_unknown(&request.parameters, known),
        None => Ok(()),
    }
}

async fn read_body(body: Body, limit: usize) -> Answer<Vec<u8>> {
    let too_large = || Refusal::new(413, format!("the body is larger than the limit of {} MiB", limit >> 20));
    // A declared length is refused at once, before the client has sent that much.
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let mut limited = extract::Request::new(body);
    DefaultBodyLimit::max(limit).apply(&mut limited);
    match timeout(BODY_TIME, Bytes::from_request(limited, &())).await {
        Ok(Ok(bytes)) => Ok(bytes.into()),
        Ok(Err(cause)) if cause.status() == StatusCode::PAYLOAD_TOO_LARGE => Err(too_large()),
        Ok(Err(cause)) => Err(Refusal::bad(format!("the body cannot be read: {cause}"))),
        Err(_) => Err(Refusal::new(408, "the body took too long to arrive")),
    }
}

/// Runs some work on the pool of threads. Work that has not begun by the limit never begins.
async fn blocking_within<T: Send + 'static>(
    limit: Duration,
    work: impl FnOnce() -> Answer<T> + Send + 'static,
) -> Answer<T> {
    let mut task = tokio::task::spawn_blocking(work);
    match timeout(limit, &mut task).await {
        Ok(Ok(answer)) => answer,
        Ok(Err(cause)) => Err(Refusal::new(500, format!("phaselog has a bug: {cause}"))),
        Err(_) => {
            task.abort();
            Err(Refusal::new(503, format!("this took longer than the limit of {} s", limit.as_secs())))
        }
    }
}

/// A person gets a page, and a program gets JSON. Only an admitted reader's page names the project.
fn refuse(site: Option<&Site>, request: &Request, refusal: &Refusal) -> Reply {
    if refusal.status == 500 {
        eprintln!("error: {}", phaselog::render::escape::escape_controls(&refusal.message));
    }
    let reply = if request.client == Client::Person {
        pages::refusal(site.filter(|_| request.access != Access::Public), request, refusal)
    } else {
        Reply::json(refusal)
    };
    let reply = reply.status(refusal.status);
    match refusal.status {
        401 => reply.header("www-authenticate", "Basic realm=\"phaselog\", charset=\"UTF-8\", Bearer"),
        429 | 503 => reply.header("retry-after", "10"),
        _ => reply,
    }
}

//! Gathers the routes of all parts of the server, and hands them to axum.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::extract::{self, State};
use axum::http::{Method, Uri};
use axum::middleware::map_request;
use axum::routing::{MethodFilter, MethodRouter, any};

use super::dispatch::respond;
use super::message::Refusal;
use super::route::{Access, Client, Route};
use super::{Host, api, assets, bcf, oauth, pages, people, scenes, submissions};

/// Every route that the server has.
pub fn routes() -> Vec<Route> {
    let parts = [
        api::routes(),
        assets::routes(),
        bcf::routes(),
        oauth::routes(),
        pages::routes(),
        people::routes(),
        scenes::routes(),
        #[cfg(feature = "sparql")]
        super::sparql::routes(),
        submissions::routes(),
    ];
    parts.into_iter().flatten().collect()
}

/// Declares the answer to a request that no route takes. The client is admitted first, as a reader or a writer, so a
/// stranger gets 401 here too.
fn unserved(method: &Method, client: Client, refusal: fn(Client, Access) -> Refusal) -> Arc<Route> {
    let access = if matches!(*method, Method::GET | Method::HEAD) { Access::Reader } else { Access::Writer };
    let client = if client == Client::Person && access == Access::Writer { Client::Program } else { client };
    let route = Route::of_host(method.clone(), "", access, move |_, _| Err(refusal(client, access)));
    Arc::new(Route { client, ..route })
}

fn no_such_path(_: Client, _: Access) -> Refusal {
    Refusal::nowhere()
}

/// Axum adds the header `Allow`. The BCF API prescribes 403 for an action that a server does not offer.
fn no_such_method(client: Client, access: Access) -> Refusal {
    if client == Client::Tool && access == Access::Writer {
        Refusal::new(403, "this server does not offer that action")
    } else {
        Refusal::new(405, "this address does not take that method")
    }
}

fn not_found(client: Client) -> MethodRouter<Arc<Host>> {
    any(move |State(host), request: extract::Request| {
        respond(host, unserved(request.method(), client, no_such_path), request)
    })
}

fn method_not_allowed(client: Client) -> MethodRouter<Arc<Host>> {
    MethodRouter::new().fallback(move |State(host), request: extract::Request| {
        respond(host, unserved(request.method(), client, no_such_method), request)
    })
}

/// Drops the empty segments of a path, since clients that join addresses send `/bcf/3.0//projects/` and the like.
async fn without_empty_segments(mut request: extract::Request) -> extract::Request {
    let segments: Vec<&str> = request.uri().path().split('/').filter(|segment| !segment.is_empty()).collect();
    let address = format!("/{}?{}", segments.join("/"), request.uri().query().unwrap_or_default());
    if let Ok(uri) = Uri::try_from(address) {
        *request.uri_mut() = uri;
    }
    request
}

pub fn router(host: Host) -> Router {
    let mut by_path = BTreeMap::new();
    for route in routes() {
        let path = route.path.clone();
        let methods = by_path.remove(&path).unwrap_or_else(|| method_not_allowed(route.client));
        let method = MethodFilter::try_from(route.method.clone()).expect("routes have standard methods");
        let route = Arc::new(route);
        let handler = move |State(host), request: extract::Request| respond(host, route, request);
        by_path.insert(path, methods.on(method, handler));
    }
    let mut router = Router::new()
        .route("/api/{*rest}", not_found(Client::Program))
        .route("/bcf/{*rest}", not_found(Client::Tool))
        .route("/foundation/{*rest}", not_found(Client::Tool))
        .fallback(not_found(Client::Person));
    for (path, methods) in by_path {
        router = router.route(&path, methods);
    }
    // A layer runs after its own router has chosen a route, so the path is tidied by a router in front.
    Router::new().fallback_service(router.with_state(Arc::new(host))).layer(map_request(without_empty_segments))
}

//! What a route declares: its address, who may use it, for what kind of client it is, and its handler.

use std::pin::Pin;
use std::sync::Arc;

use axum::body::Body;
use axum::http::Method;

use super::message::{Answer, Request};
use super::{Host, Site};

/// Who may use a route. There is no default, so every route states it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Anybody may. The route tells nothing of the building, or its handler checks a signature or a code itself.
    Public,
    /// The client needs a token, or the cookie of a browser that has joined. On loopback it needs neither.
    Reader,
    /// The client needs a token that is not only for reading.
    Writer,
}

/// The kind of client for which a route is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Client {
    /// A person at a browser, who gets a refusal as a page.
    Person,
    /// A program or a page's script, which gets a refusal as JSON.
    Program,
    /// A BCF tool. Only its routes take the tokens of an OAuth sign-in, and the sites of `--allow-origin`.
    Tool,
}

type Work = dyn Fn(&Host, &Request) -> Answer + Send + Sync;
type Upload = dyn Fn(Arc<Site>, Arc<Request>, Body) -> Pin<Box<dyn Future<Output = Answer> + Send>> + Send + Sync;

pub enum Handler {
    /// The body is read into memory, and the handler then runs on the pool of threads.
    Buffered(Arc<Work>),
    /// The handler takes the body as it arrives, and sets its own limits.
    Streaming(Box<Upload>),
}

pub struct Route {
    pub method: Method,
    /// The path as axum writes it, such as `/topics/{topic}`.
    pub path: String,
    pub access: Access,
    pub client: Client,
    /// If a route lists its query parameters, it refuses any other.
    pub parameters: Option<Vec<String>>,
    pub handler: Handler,
}

impl Route {
    fn with_handler(method: Method, path: &str, access: Access, handler: Handler) -> Self {
        Self { method, path: path.into(), access, client: Client::Program, parameters: None, handler }
    }

    /// Declares a route that also works before there is a log.
    pub fn of_host(
        method: Method,
        path: &str,
        access: Access,
        handler: impl Fn(&Host, &Request) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::with_handler(method, path, access, Handler::Buffered(Arc::new(handler)))
    }

    pub fn new(
        method: Method,
        path: &str,
        access: Access,
        handler: impl Fn(&Site, &Request) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::of_host(method, path, access, move |host, request| handler(host.require_site()?, request))
    }

    /// Declares a route for GET and HEAD.
    pub fn get(
        path: &str,
        access: Access,
        handler: impl Fn(&Site, &Request) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::new(Method::GET, path, access, handler)
    }

    pub fn post(
        path: &str,
        access: Access,
        handler: impl Fn(&Site, &Request) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::new(Method::POST, path, access, handler)
    }

    /// Declares a POST whose body may be too large for memory.
    pub fn upload<F: Future<Output = Answer> + Send + 'static>(
        path: &str,
        access: Access,
        handler: fn(Arc<Site>, Arc<Request>, Body) -> F,
    ) -> Self {
        let handler = Handler::Streaming(Box::new(move |site, request, body| Box::pin(handler(site, request, body))));
        Self::with_handler(Method::POST, path, access, handler)
    }

    pub fn for_people(self) -> Self {
        Self { client: Client::Person, ..self }
    }

    pub fn for_tools(self) -> Self {
        Self { client: Client::Tool, ..self }
    }

    /// Makes the route refuse every query parameter but these.
    pub fn taking<'a>(self, parameters: impl IntoIterator<Item = &'a str>) -> Self {
        Self { parameters: Some(parameters.into_iter().map(String::from).collect()), ..self }
    }
}

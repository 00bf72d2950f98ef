//! Requests and replies, as plain values.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::RawPathParams;
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode, Version};
use axum::response::{IntoResponse, Response};
use phaselog::{ErrorKind, PublicKey, Reason, Remedy, Subject};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::downloads::{Download, Sending};
use super::places::Connection;
use super::route::{Access, Client, Route};
use super::tokens::Grant;
use super::uploads::no_room;

pub const CONTENT_POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// Every reply has each of these headers, unless it sets its own.
const USUAL_HEADERS: [(&str, &str); 6] = [
    ("content-security-policy", CONTENT_POLICY),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// A longer body waits on the disk while it is sent.
const LARGE_BODY: usize = 256 << 10;

pub type Answer<T = Reply> = Result<T, Refusal>;

pub struct Request {
    pub method: Method,
    pub version: Version,
    pub path: String,
    path_parameters: Option<RawPathParams>,
    /// The access that its route declares.
    pub access: Access,
    /// The kind of client for which its route is made.
    pub client: Client,
    /// The parameters of its query.
    pub parameters: Vec<(String, String)>,
    headers: HeaderMap,
    pub body: Vec<u8>,
    /// What its token allows, if it has a valid one.
    pub grant: Option<Grant>,
    /// The key with which its browser signs, going by its cookie.
    pub visitor: Option<PublicKey>,

    /// The scheme and host by which the client knows the server.
    pub base: String,
    pub connection: Arc<Connection>,
}

pub struct Reply {
    pub status: u16,
    pub headers: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
    /// If there is one, it is sent in place of `body`.
    pub download: Option<Arc<Download>>,
}

/// Why a request came to nothing.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Refusal {
    #[serde(skip)]
    pub status: u16,
    pub message: String,
    /// What can be done about it.
    pub hint: Option<String>,
    /// `not_found`, `ambiguous` or `refused`, where it is one of those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For what is ambiguous: words that each name one thing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<String>,
    /// The fields of the request to which the hint points, such as `confirmed`.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub fields: Box<[String]>,
}

/// A path with the parameters that have a value.
pub fn address(path: &str, parameters: &[(&str, &str)]) -> String {
    let given = parameters.iter().filter(|(_, value)| !value.is_empty());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
    if query.is_empty() { path.into() } else { format!("{path}?{query}") }
}

impl Request {
    pub fn new(head: Parts, path_parameters: Option<RawPathParams>, route: &Route) -> Self {
        Self {
            connection: head.extensions.get().cloned().unwrap_or_default(),
            method: head.method,
            version: head.version,
            path: head.uri.path().into(),
            path_parameters,
            access: route.access,
            client: route.client,
            parameters: form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes()).into_owned().collect(),
            headers: head.headers,
            body: Vec::new(),
            grant: None,
            visitor: None,

            base: String::new(),
        }
    }

    /// The decoded segment that stands where its route's path has a name in braces.
    pub fn segment(&self, name: &str) -> Answer<&str> {
        let found = self.path_parameters.iter().flatten().find(|(own, _)| *own == name);
        found.map(|(_, value)| value).ok_or_else(Refusal::nowhere)
    }

    pub fn cookie(&self, name: &str) -> Option<&str> {
        let lines = self.headers.get_all("cookie").into_iter().filter_map(|line| line.to_str().ok());
        lines.flat_map(|line| line.split(';')).find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
    }

    /// One that is not ASCII is given as `?`, so that it is still there to be refused.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap_or("?"))
    }

    pub fn raw_header(&self, name: &str) -> &[u8] {
        self.headers.get(name).map_or(&[], |value| value.as_bytes())
    }

    /// Each value of a parameter. A form sends its empty fields too, and those do not count.
    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        let own = self.parameters.iter().filter(move |(own, _)| own == name);
        own.map(|(_, value)| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).last()
    }

    pub fn number(&self, name: &str) -> Answer<Option<usize>> {
        let parse = |text: &str| {
            text.parse().map_err(|_| Refusal::bad(format!("{name} must be a whole number, and is '{text}'")))
        };
        self.get(name).map(parse).transpose()
    }

    /// The address of this request, with some parameters changed.
    pub fn with(&self, changes: &[(&str, &str)]) -> String {
        self.moved_to(&self.path, changes)
    }

    /// The same, under another path.
    pub fn moved_to(&self, path: &str, changes: &[(&str, &str)]) -> String {
        let kept = self.parameters.iter().map(|(name, value)| (&**name, &**value));
        let kept = kept.filter(|(name, _)| changes.iter().all(|(changed, _)| changed != name));
        address(path, &kept.chain(changes.iter().copied()).collect::<Vec<_>>())
    }
}

impl Reply {
    pub fn new(media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: 200, headers: vec![("content-type", media_type.into())], body: body.into(), download: None }
    }

    /// Moves a large body to the disk, if there is room for it there.
    pub fn off_memory(self) -> Self {
        let write = |file: &mut dyn std::io::Write| file.write_all(&self.body).map_err(no_room);
        match (self.body.len() > LARGE_BODY).then(|| Download::written_by(write)) {
            Some(Ok(download)) => Self { body: Vec::new(), download: Some(Arc::new(download)), ..self },
            _ => self,
        }
    }

    pub fn json(value: &impl Serialize) -> Self {
        match serde_json::to_string(value) {
            Ok(text) => Self::new("application/json", phaselog::render::escape::escape_json(&text).as_bytes()),
            Err(cause) => Self::new("text/plain", format!("phaselog has a bug: {cause}")).status(500),
        }
    }

    pub fn html(page: String) -> Self {
        Self::new("text/html; charset=utf-8", page)
    }

    /// A kept file. Only a picture is shown; a browser saves anything else, and never runs it.
    pub fn file(name: Option<&str>, bytes: Vec<u8>) -> Self {
        match phaselog::render::html::picture_type(&bytes) {
            Some(picture) => Self::new(picture, bytes),
            None => Self::new("application/octet-stream", bytes).saved_as(name),
        }
    }

    pub fn saved_as(self, name: Option<&str>) -> Self {
        let Some(name) = name else { return self.header("content-disposition", "attachment") };
        let name = percent_encoding::utf8_percent_encode(
            name,
            const { &percent_encoding::NON_ALPHANUMERIC.remove(b'.').remove(b'-') },
        );
        self.header("content-disposition", format!("attachment; filename*=UTF-8''{name}"))
    }

    /// With gzip, if the request takes that.
    pub fn compressed(self, request: &Request) -> Self {
        let pack = || {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            std::io::Write::write_all(&mut encoder, &self.body).and_then(|()| encoder.finish()).ok()
        };
        match request.header("accept-encoding").is_some_and(|all| all.contains("gzip")).then(pack).flatten() {
            Some(body) => Self { body, ..self }.header("content-encoding", "gzip"),
            None => self,
        }
    }

    pub fn status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    pub fn header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        let mut response = Response::builder().status(self.status);
        for (name, value) in USUAL_HEADERS {
            if self.headers.iter().all(|(own, _)| *own != name) {
                response = response.header(name, value);
            }
        }
        for (name, value) in self.headers {
            response = response.header(name, value);
        }
        // Building fails only for a value that no header may have.
        let body = self.download.map_or_else(|| Body::from(self.body), |download| Body::new(Sending::of(download)));
        response.body(body).unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
    }
}

impl Refusal {
    pub fn new(status: u16, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            hint: None,
            reason: None,
            candidates: Vec::new(),
            fields: Box::default(),
        }
    }

    pub fn bad(message: impl Into<String>) -> Self {
        Self::new(400, message)
    }

    pub fn nowhere() -> Self {
        Self::new(404, "there is nothing at this address")
    }

    /// As `from`, for a failure to open the log, which is never the request's fault.
    pub fn of_the_log(error: phaselog::Error) -> Self {
        if error.kind() == ErrorKind::Input { Self::new(500, error.to_string()) } else { error.into() }
    }

    /// As `from`, but it is a 404 if the error is that the path names no one thing of this kind.
    pub fn at_path(subject: Option<Subject>, error: phaselog::Error) -> Self {
        let is_of_path = matches!(error.reason(), Some(Reason::NotFound { subject: own, .. } | Reason::Ambiguous { subject: own, .. }) if Some(*own) == subject);
        let this = Self::from(error);
        Self { status: if is_of_path { 404 } else { this.status }, ..this }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl From<phaselog::Error> for Refusal {
    fn from(error: phaselog::Error) -> Self {
        let (status, hint) = match error.kind() {
            ErrorKind::Input | ErrorKind::Unconfirmed => (400, error.hint()),
            ErrorKind::Locked => (503, Some("try again in a moment")),
            ErrorKind::Stopped => (503, Some("narrow the query")),
            _ => (500, error.hint()),
        };
        let (reason, candidates) = match error.reason() {
            Some(Reason::NotFound { .. }) => (Some("not_found"), Vec::new()),
            Some(Reason::Ambiguous { candidates, .. }) => (Some("ambiguous"), candidates.clone()),
            Some(Reason::Refused { .. }) => (Some("refused"), Vec::new()),
            _ => (None, Vec::new()),
        };
        Self {
            status,
            message: error.to_string(),
            hint: hint.map(Into::into),
            reason: reason.map(Into::into),
            candidates,
            fields: error
                .remedies()
                .filter_map(|it| if let Remedy::Field(name) = it { Some(name.into()) } else { None })
                .collect(),
        }
    }
}

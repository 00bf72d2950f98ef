//! The addresses of the BCF API, with the ETags and conditions that all services of a project share.

use axum::http::Method;

use super::odata::paged;
use super::{Call, Lent, absent, discovery, ok};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Reply, Request};
use crate::server::route::{Access, Route};

type Read = fn(&Call<'_, '_>) -> Answer;
type Write = fn(&mut Call<'_, '_>) -> Answer;

/// The routes of one version of the API. Paths are below the project's.
struct Services {
    version: &'static str,
    routes: Vec<Route>,
}

pub fn routes() -> Vec<Route> {
    let mut routes = discovery::routes();
    for version in ["3.0", "2.1"] {
        let mut services = Services { version, routes: Vec::new() };
        services.projects();
        services.topics();
        services.comments();
        services.viewpoints();
        services.documents();
        routes.extend(services.routes);
    }
    routes.into_iter().map(Route::for_tools).collect()
}

impl Services {
    fn projects(&mut self) {
        let is_old = self.is_old();
        let all: Read = |call| ok(&paged(call.request, [call.project()])?);
        let list = move |site: &Site, request: &Request| read(site, request, is_old, all);
        self.routes.push(Route::get(&format!("/bcf/{}/projects", self.version), Access::Reader, list));
        self.read("", |call| ok(&call.project()));
        self.read("/extensions", |call| ok(&call.extensions()?));
    }

    fn topics(&mut self) {
        let all: Read = |call| call.list_topics();
        self.read("/topics", all);
        self.write(Method::POST, "/topics", all, |call| call.add_topic());
        let one: Read = |call| call.get_topic();
        self.read("/topics/{topic}", one);
        self.write(Method::PUT, "/topics/{topic}", one, |call| call.put_topic());
        self.write(Method::DELETE, "/topics/{topic}", one, |call| call.delete_topic());
        let related: Read = |call| call.get_related();
        self.read("/topics/{topic}/related_topics", related);
        self.write(Method::PUT, "/topics/{topic}/related_topics", related, |call| call.put_related());
        self.read("/topics/events", |call| call.events(false, None, None));
        self.read("/topics/{topic}/events", |call| call.events(false, Some(call.request.segment("topic")?), None));
    }

    fn comments(&mut self) {
        let all: Read = |call| call.list_comments();
        self.read("/topics/{topic}/comments", all);
        self.write(Method::POST, "/topics/{topic}/comments", all, |call| call.add_comment());
        let one: Read = |call| call.get_comment();
        self.read("/topics/{topic}/comments/{comment}", one);
        self.write(Method::PUT, "/topics/{topic}/comments/{comment}", one, |call| call.put_comment());
        self.write(Method::DELETE, "/topics/{topic}/comments/{comment}", one, |call| call.delete_comment());
        self.read("/topics/comments/events", |call| call.events(true, None, None));
        self.read("/topics/{topic}/comments/{comment}/events", |call| {
            call.events(true, Some(call.request.segment("topic")?), Some(call.request.segment("comment")?))
        });
    }

    fn viewpoints(&mut self) {
        let all: Read = |call| call.list_viewpoints();
        self.read("/topics/{topic}/viewpoints", all);
        self.write(Method::POST, "/topics/{topic}/viewpoints", all, |call| call.add_viewpoint());
        let one: Read = |call| call.get_viewpoint();
        self.read("/topics/{topic}/viewpoints/{viewpoint}", one);
        self.write(Method::DELETE, "/topics/{topic}/viewpoints/{viewpoint}", one, |call| call.delete_viewpoint());
        self.read("/topics/{topic}/viewpoints/{viewpoint}/snapshot", |call| call.get_snapshot());
        self.read("/topics/{topic}/viewpoints/{viewpoint}/bitmaps/{bitmap}", |call| call.get_bitmap());
        self.read("/topics/{topic}/viewpoints/{viewpoint}/selection", |call| call.get_selection());
        self.read("/topics/{topic}/viewpoints/{viewpoint}/coloring", |call| call.get_colouring());
        self.read("/topics/{topic}/viewpoints/{viewpoint}/visibility", |call| call.get_visibility());
    }

    fn documents(&mut self) {
        let all: Read = |call| call.list_documents();
        self.read("/documents", all);
        self.write(Method::POST, "/documents", all, |call| call.add_document());
        self.read("/documents/{document}", |call| call.get_document());
        self.read("/files_information", |call| call.files_information());
        // A reference to a document can be read only in its list.
        let references: Read = |call| call.list_references();
        self.read("/topics/{topic}/document_references", references);
        self.write(Method::POST, "/topics/{topic}/document_references", references, |call| call.add_reference());
        self.write(Method::PUT, "/topics/{topic}/document_references/{reference}", references, |call| {
            call.put_reference()
        });
        let snippet: Read = |call| call.get_snippet();
        self.read("/topics/{topic}/snippet", snippet);
        self.write(Method::PUT, "/topics/{topic}/snippet", snippet, |call| call.put_snippet());
        let files: Read = |call| call.get_files();
        self.read("/topics/{topic}/files", files);
        self.write(Method::PUT, "/topics/{topic}/files", files, |call| call.put_files());
    }

    fn is_old(&self) -> bool {
        self.version == "2.1"
    }

    fn whole_path(&self, path: &str) -> String {
        format!("/bcf/{}/projects/{{project}}{path}", self.version)
    }

    /// Declares a service for readers. Its handler has a log that cannot be written to.
    fn read(&mut self, path: &str, handler: Read) {
        let is_old = self.is_old();
        self.routes.push(Route::get(&self.whole_path(path), Access::Reader, move |site, request| {
            check_project(site, request)?;
            read(site, request, is_old, handler)
        }));
    }

    /// Declares a service for writers. With `If-Match`, it goes ahead only if `current` still gives what the client has seen.
    fn write(&mut self, method: Method, path: &str, current: Read, handler: Write) {
        let is_old = self.is_old();
        self.routes.push(Route::new(method, &self.whole_path(path), Access::Writer, move |site, request| {
            check_project(site, request)?;
            site.shared_log.write(|log| {
                let mut call = Call::new(site, request, Lent::ToWrite(log), is_old);
                if let Some(seen) = request.header("if-match")
                    && !has_seen(seen, current, &mut call)?
                {
                    return Err(Refusal::new(412, "this has changed since you fetched it"));
                }
                handler(&mut call)
            })
        }));
    }
}

/// Whether the tags in a header are those of what holds now. The client may have fetched that with or without
/// `includeAuthorization`, whatever it asks for as it writes.
fn has_seen(header: &str, current: Read, call: &mut Call<'_, '_>) -> Answer<bool> {
    let asked = call.includes_authorization;
    let mut is_current = false;
    for includes_authorization in [false, true] {
        call.includes_authorization = includes_authorization;
        is_current |= lists_tag(header, &tag(&current(call)?));
    }
    call.includes_authorization = asked;
    Ok(is_current)
}

fn check_project(site: &Site, request: &Request) -> Answer<()> {
    let id = request.segment("project")?;
    if id.eq_ignore_ascii_case(site.shared_log.id()) { Ok(()) } else { Err(absent("project", id)) }
}

/// Answers with an ETag, or with 304 if the client has that answer already.
fn read(site: &Site, request: &Request, is_old: bool, handler: Read) -> Answer {
    let reply = site.shared_log.read(|log| handler(&Call::new(site, request, Lent::ToRead(log), is_old)))?;
    let tag = tag(&reply);
    let is_known = request.header("if-none-match").is_some_and(|known| lists_tag(known, &tag));
    let reply = if is_known { Reply { status: 304, body: Vec::new(), ..reply } } else { reply };
    Ok(reply.header("etag", tag).header("cache-control", "private, no-cache"))
}

fn tag(reply: &Reply) -> String {
    format!("\"{:.32}\"", blake3::hash(&reply.body).to_hex())
}

fn lists_tag(header: &str, tag: &str) -> bool {
    header.split(',').map(|listed| listed.trim().trim_start_matches("W/")).any(|listed| listed == "*" || listed == tag)
}

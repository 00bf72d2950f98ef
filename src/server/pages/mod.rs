//! The pages. Each is made whole on the server and has all its state in its address; the script only
//! makes the slider and the plan smoother.

mod element;
mod evidence;
mod figure;
mod lists;
mod parts;
mod plan;
mod timeline;
mod topics;

use maud::{DOCTYPE, Markup, html};
use phaselog::render::html::{Medium, STYLE, finish};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

const SECTIONS: [(&str, &str); 8] = [
    ("", "Timeline"),
    ("elements", "Elements"),
    ("compare", "Compare"),
    ("topics", "Issues"),
    ("due", "Due"),
    ("doubts", "Doubtful matches"),
    ("commits", "Audit trail"),
    ("verification", "Verification"),
];

/// A title, and what goes under the header.
type Page = Answer<(String, Markup)>;

impl Site {
    fn medium(&self) -> Medium {
        Medium::Page { proofs: self.key.is_some() }
    }
}

/// With no site, for somebody who is not admitted.
fn frame(site: Option<&Site>, request: &Request, title: &str, content: Markup) -> Reply {
    let section = request.segments().first().copied().unwrap_or_default();
    let has_failed = site.and_then(Site::last_verified).is_some_and(|last| !last.checked.0.ok());
    Reply::html(finish(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " – " (site.map_or("phaselog", |site| &site.project)) }
                @if site.is_some() {
                    link rel="icon" href="/assets/icon.svg";
                    link rel="stylesheet" href="/assets/style.css";
                    script src="/assets/page.js" defer {}
                }
            }
            body {
                @if let Some(site) = site {
                    a.skip href="#content" { "Skip to the content" }
                    header {
                        a.project href="/" { (site.project) }
                        nav aria-label="Sections" { @for (path, name) in SECTIONS {
                            a href={ "/" (path) } aria-current=[(path == section).then_some("page")] { (name) }
                        } }
                        form action="/elements" role="search" {
                            input #search type="search" name="q" placeholder="Find an element" aria-label="Find an element";
                        }
                    }
                }
                @if has_failed && section != "verification" {
                    p.alarm role="alert" { "This log failed its last verification, so do not rely on these pages. " a href="/verification" { "See why" } }
                }
                main #content { (content) }
            }
        }
    }))
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub(super) fn refusal(site: Option<&Site>, request: &Request, refusal: &Refusal) -> Reply {
    let title = match refusal.status {
        404 => "Not found",
        401 | 403 => "Not allowed",
        503 => "Busy",
        _ => "That cannot be shown",
    };
    let content = html! {
        h1 { (title) }
        p.lead.lines { (sentence(&refusal.message)) }
        @if let Some(hint) = &refusal.hint { p.faint { (sentence(hint)) } }
    };
    frame(site, request, title, content)
}

pub(super) fn route(site: &Site, request: &Request, path: &[&str]) -> Answer {
    let with_log = |page: &dyn Fn(&phaselog::Log) -> Page| site.shared_log.read(|log| page(log));
    let (title, content) = match path {
        ["assets", "style.css"] => {
            return Ok(Reply::new("text/css; charset=utf-8", [STYLE, include_str!("pages.css")].concat()));
        }
        ["assets", "page.js"] => return Ok(Reply::new("text/javascript; charset=utf-8", include_str!("page.js"))),
        ["assets", "icon.svg"] => return Ok(Reply::new("image/svg+xml", include_str!("icon.svg"))),
        ["proofs", event] => return evidence::proof(site, event),
        ["files", hash] => return evidence::file(site, hash),
        ["report"] => return evidence::report(site, request),
        [] => with_log(&|log| timeline::page(site, log, request)),
        ["verification"] => evidence::verification(site, request),
        ["elements"] => with_log(&|log| lists::elements(site, log, request)),
        ["elements", words] => with_log(&|log| element::page(site, log, request, words)),
        ["compare"] => with_log(&|log| lists::compare(site, log, request)),
        ["due"] => with_log(&|log| lists::due(site, log, request)),
        ["doubts"] => with_log(&|log| lists::doubts(site, log, request)),
        ["topics"] => with_log(&|log| topics::list(site, log, request)),
        ["topics", words] => with_log(&|log| topics::page(site, log, request, words)),
        ["commits"] => with_log(&|log| evidence::commits(site, log, request)),
        ["commits", seq] => with_log(&|log| evidence::commit(site, log, request, seq)),
        _ => Err(Refusal::nowhere()),
    }?;
    Ok(frame(Some(site), request, &title, content))
}

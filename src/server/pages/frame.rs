//! What stands around every page.

use maud::{DOCTYPE, Markup, html};
use phaselog::Role;
use phaselog::render::html::finish;

use crate::server::Site;
use crate::server::message::{Reply, Request};

/// Each with the other paths that belong to it.
const SECTIONS: [(&str, &str, &[&str]); 12] = [
    ("", "Home", &[]),
    ("3d", "Building", &["timeline"]),
    ("deliveries", "Deliveries", &["deliver"]),
    ("compare", "Compare", &[]),
    ("topics", "Issues", &[]),
    ("elements", "Elements", &["due"]),
    ("doubts", "Matches", &[]),
    ("milestones", "Milestones", &[]),
    ("reports", "Reports", &[]),
    ("commits", "Audit trail", &[]),
    ("verification", "Checks", &[]),
    ("people", "People", &[]),
];

/// `assets` is the path of the style and the scripts, if the reader may have them.
pub fn document(title: &str, assets: Option<&str>, body: Markup) -> Reply {
    Reply::html(finish(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                @if let Some(assets) = assets {
                    link rel="icon" href={ (assets) "/icon.svg" };
                    link rel="stylesheet" href={ (assets) "/style.css" };
                    script type="module" src={ (assets) "/page.js" } {}
                }
            }
            (body)
        }
    }))
}

/// With no site, for somebody who is not admitted.
pub fn frame(site: Option<&Site>, request: &Request, title: &str, content: Markup) -> Reply {
    let Some(site) = site else {
        return document(
            &format!("{title} – phaselog"),
            Some("/join/assets"),
            html! { body { main.narrow { (content) } } },
        );
    };
    let section = request.path.split('/').nth(1).unwrap_or_default();
    let has_failed = site.last_verified().is_some_and(|last| !last.checked.0.ok());
    let log = request.visitor.and_then(|_| site.shared_log.current().ok());
    let person = log.as_ref().and_then(|log| request.person(log));
    let body = html! {
        body data-log=(site.shared_log.id()) data-key=[person.map(|it| it.key)] data-name=[person.map(|it| &it.name)] {
            a.skip href="#content" { "Skip to the content" }
            header {
                div.top {
                    a.project href="/" { (site.project) }
                    form action="/elements" role="search" aria-label="Elements" { input #search type="search" name="q" placeholder="Find an element" aria-label="Find an element"; }
                    a.person href="/people" { @match person { Some(it) => (it.name), None => "Not signed in" } }
                    @if person.is_some_and(|it| it.roles.contains(&Role::Author)) { a.button.primary href="/deliver" { "Deliver a file" } }
                }
                nav aria-label="Sections" { @for (path, name, others) in SECTIONS {
                    a href={ "/" (path) } aria-current=[(path == section || others.contains(&section)).then_some("page")] { (name) }
                } }
            }
            @if has_failed && section != "verification" {
                p.alarm role="alert" { "This log failed its last verification, so do not rely on these pages. " a href="/verification" { "See why" } }
            }
            main #content { (content) }
        }
    };
    document(&format!("{title} – {}", site.project), Some("/assets"), body)
}

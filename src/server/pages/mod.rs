//! The pages. Each is made whole on the server and has all its state in its address. Scripts add the 3D view, the
//! slider, and the signing of what a form asks for.

mod building;
mod checking;
mod compare;
mod consent;
mod deliver;
mod deliveries;
mod doubts;
mod element;
mod evidence;
mod figure;
mod forms;
mod frame;
mod home;
mod lanes;
mod lists;
mod milestones;
mod parts;
mod people;
mod plan;
mod preview;
mod reports;
mod review;
mod sketch;
mod stops;
mod summary;
mod topics;
mod viewer;

use maud::{Markup, html};
use phaselog::render::html::{Medium, finish};

pub(super) use self::checking::checked;
pub(super) use self::consent::consent;
use self::frame::frame;
pub(super) use self::people::joining;
pub(super) use self::preview::preview;
use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

/// With any of these, the home page's address is that of the plan.
const OF_THE_PLAN: [&str; 6] = ["at", "from", "storey", "by", "kind", "known_at"];

/// A title, and what goes under the header.
type Page = Answer<(String, Markup)>;

impl Site {
    fn medium(&self) -> Medium {
        Medium::Page { proofs: self.key.is_some() }
    }
}

/// What a script puts into a page.
fn fragment(content: Markup) -> Reply {
    Reply::html(finish(content))
}

/// A file's name keeps its letters.
fn sentence(text: &str) -> String {
    if text.split(' ').next().is_some_and(|word| word.trim_end_matches('.').contains('.')) {
        return text.into();
    }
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
        @if refusal.status == 401 { p { a href="/join" { "Sign in with the key of this browser" } } }
    };
    frame(site, request, title, content)
}

pub(super) fn route(site: &Site, request: &Request, path: &[&str]) -> Answer {
    let with_log = |page: &dyn Fn(&phaselog::Ledger) -> Page| site.shared_log.read(|log| page(log));
    let (title, content) = match path {
        ["proofs", event] => return evidence::proof(site, event),
        ["files", hash] => return evidence::file(site, hash),
        ["report"] => return reports::report(site, request),
        ["doubts", "sketch"] => return site.shared_log.read(|log| sketch::of_doubt(site, log, request)),
        ["elements", words, "brief"] => return site.shared_log.read(|log| element::brief(site, log, request, words)),
        [] if OF_THE_PLAN.iter().all(|name| request.get(name).is_none()) => {
            with_log(&|log| home::page(site, log, request))
        }
        [] | ["timeline"] => with_log(&|log| building::page(site, log, request, false)),
        ["3d"] => with_log(&|log| building::page(site, log, request, true)),
        ["deliver"] => with_log(&|log| deliver::page(site, log, request)),
        ["deliveries"] => with_log(&|log| deliveries::list(site, log, request)),
        ["deliveries", seq] => with_log(&|log| deliveries::page(site, log, request, seq)),
        ["milestones"] => with_log(&|log| milestones::page(site, log, request)),
        ["people"] => with_log(&|log| people::page(site, log, request)),
        ["reports"] => with_log(&|log| reports::page(site, log, request)),
        ["verification"] => checking::page(site, request),
        ["elements"] => with_log(&|log| lists::elements(site, log, request)),
        ["elements", words] => with_log(&|log| element::page(site, log, request, words)),
        ["compare"] => with_log(&|log| compare::page(site, log, request)),
        ["due"] => with_log(&|log| lists::due(site, log, request)),
        ["doubts"] => with_log(&|log| doubts::page(site, log, request)),
        ["topics"] => with_log(&|log| topics::list(site, log, request)),
        ["topics", words] => with_log(&|log| topics::page(site, log, request, words)),
        ["commits"] => with_log(&|log| evidence::commits(site, log, request)),
        ["commits", seq] => with_log(&|log| evidence::commit(site, log, request, seq)),
        _ => Err(Refusal::nowhere()),
    }?;
    Ok(if request.is_for_a_step() { fragment(content) } else { frame(Some(site), request, &title, content) })
}

impl Request {
    /// Whether the slider asks, which needs only the parts of the page that it replaces.
    fn is_for_a_step(&self) -> bool {
        self.header("phaselog-step").is_some()
    }
}

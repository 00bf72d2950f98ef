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
mod lately;
mod lists;
mod milestones;
mod narrowing;
mod parts;
mod people;
mod plan;
mod present;
mod preview;
mod reports;
mod review;
mod sketch;
mod stops;
mod summary;
mod topics;
mod viewer;
mod waiting;

use axum::http::Method;
use maud::{Markup, html};
use phaselog::Ledger;
use phaselog::operations::ask;
use phaselog::render::html::{Medium, finish};

pub(super) use self::checking::checked;
pub(super) use self::consent::consent;
use self::frame::frame;
pub(super) use self::preview::preview;
use super::message::{Answer, Refusal, Reply, Request};
use super::parameters::field_names;
use super::route::{Access, Route};
use super::{Host, Site, uploads};

/// With any of these, the home page's address is that of the plan.
const OF_THE_PLAN: [&str; 7] = ["at", "from", "delivery", "storey", "by", "kind", "known_at"];
/// The other parameters of the plan and the 3D view, most of which their scripts read.
const OF_THE_PICTURE: [&str; 10] = ["show", "year", "webgl", "eye", "cut", "clip", "element", "firm", "model", "class"];
/// The parameters of the page of one element or one issue.
const POINTS: [&str; 2] = ["at", "known_at"];

/// A title, and what goes under the header.
type Page = Answer<(String, Markup)>;

type MakePage = fn(&Site, &Ledger, &Request) -> Page;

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

fn framed(site: &Site, request: &Request, (title, content): (String, Markup)) -> Reply {
    if request.is_for_a_step() { fragment(content) } else { frame(Some(site), request, &title, content) }
}

fn show(site: &Site, request: &Request, page: MakePage) -> Answer {
    Ok(framed(site, request, site.shared_log.read(|log| page(site, log, request))?))
}

/// Declares a page that is made from the log, and stands in the frame.
fn page(path: &str, access: Access, page: MakePage) -> Route {
    Route::get(path, access, move |site, request| show(site, request, page))
}

/// The parameters of a page with a long list.
fn paged<'a>(filters: impl IntoIterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    filters.into_iter().chain(["page"])
}

/// Before there is a log, the front page offers to start one.
fn front(host: &Host, request: &Request) -> Answer {
    let Some(site) = host.site.get() else { return Ok(people::joining(host)) };
    let is_plan = OF_THE_PLAN.iter().any(|name| request.get(name).is_some());
    show(site, request, if is_plan { plan } else { home::page })
}

fn plan(site: &Site, log: &Ledger, request: &Request) -> Page {
    building::page(site, log, request, false)
}

pub(super) fn routes() -> Vec<Route> {
    use Access::{Public, Reader};
    let of_building = || OF_THE_PLAN.into_iter().chain(OF_THE_PICTURE);
    let [of_commits, of_doubts] = [field_names::<ask::Commits>(), field_names::<ask::Doubts>()];
    let for_people = [
        Route::of_host(Method::GET, "/", Reader, front).taking(of_building()),
        Route::of_host(Method::GET, "/join", Public, |host, _| Ok(people::joining(host))),
        page("/timeline", Reader, plan).taking(of_building()),
        page("/3d", Reader, |site, log, request| building::page(site, log, request, true)).taking(of_building()),
        page("/deliver", Reader, deliver::page).taking(["model", "phase"]),
        page("/deliveries", Reader, deliveries::list).taking(paged(deliveries::FILTERS)),
        page("/deliveries/{commit}", Reader, deliveries::page).taking(paged([])),
        page("/milestones", Reader, milestones::page).taking([]),
        page("/people", Reader, people::page).taking([]),
        page("/reports", Reader, reports::page).taking([]),
        page("/elements", Reader, lists::elements).taking(paged(lists::ELEMENT_FILTERS)),
        page("/elements/{element}", Reader, element::page).taking(paged(POINTS)),
        page("/compare", Reader, compare::page).taking(paged(["from", "to"]).chain(compare::NARROWING)),
        page("/due", Reader, lists::due).taking(paged(lists::DUE_FILTERS)),
        page("/doubts", Reader, doubts::page).taking(paged(of_doubts.iter().map(String::as_str))),
        page("/topics", Reader, topics::list).taking(paged(topics::FILTERS)),
        page("/topics/{topic}", Reader, topics::page).taking(paged(POINTS)),
        page("/commits", Reader, evidence::commits).taking(paged(of_commits.iter().map(String::as_str))),
        page("/commits/{commit}", Reader, evidence::commit).taking(paged([])),
        Route::get("/verification", Reader, |site, request| Ok(framed(site, request, checking::page(site, request)?)))
            .taking(["again"]),
        Route::get("/proofs/{event}", Reader, |site, request| evidence::proof(site, request.segment("event")?))
            .taking([]),
        Route::get("/files/{hash}", Reader, |site, request| evidence::file(site, request.segment("hash")?)).taking([]),
        Route::get("/report", Reader, reports::report)
            .taking(reports::FIELDS.split_whitespace().chain(["format", "to"])),
        Route::get("/doubts/sketch", Reader, |site, request| {
            site.shared_log.read(|log| sketch::of_doubt(site, log, request))
        })
        .taking(["commit", "before", "after"]),
        Route::get("/elements/{element}/brief", Reader, |site, request| {
            site.shared_log.read(|log| element::brief(site, log, request))
        })
        .taking(["known_at"]),
    ];
    let mut routes = Vec::from(for_people.map(Route::for_people));
    routes.push(Route::upload("/check", Reader, uploads::check));
    routes
}

impl Request {
    /// Whether the slider asks, which needs only the parts of the page that it replaces.
    fn is_for_a_step(&self) -> bool {
        self.header("phaselog-step").is_some()
    }
}

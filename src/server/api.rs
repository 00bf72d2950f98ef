//! The JSON API: each route is a question of the library. `schema/openapi.yaml` is made from this list.

use phaselog::operations::{Checked, Give, Giver, List, Question, ask, give};
use phaselog::{Subject, operations, request};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};
use super::parameters::field_names;
use super::route::Access::{self, Reader};
use super::route::Route;

pub const USUAL_LIMIT: usize = 100;
pub const GREATEST_LIMIT: usize = 1000;

/// What is done with each route: serving it, or describing it.
pub trait Routes {
    fn one<Q: Question>(&mut self, path: &'static str, access: Access, name: &'static str);

    /// Its list is paged.
    fn list<Q: Question<Content: List>>(&mut self, path: &'static str, access: Access, name: &'static str);
}

/// A word in braces is a field of the question.
pub fn questions(routes: &mut impl Routes) {
    routes.one::<ask::Project>("/", Reader, "project");
    routes.list::<ask::Phases>("/phases", Reader, "phases");
    routes.list::<ask::Milestones>("/milestones", Reader, "milestones");
    routes.list::<ask::Keys>("/keys", Reader, "keys");
    routes.list::<ask::Elements>("/elements", Reader, "elements");
    routes.one::<ask::OneElement>("/elements/{element}", Reader, "element");
    routes.list::<ask::History>("/elements/{element}/history", Reader, "history");
    routes.list::<ask::Compare>("/diff", Reader, "diff");
    routes.list::<ask::Changes>("/changes", Reader, "changes");
    routes.list::<ask::BuildingFloors>("/floors", Reader, "floors");
    routes.list::<ask::Commits>("/commits", Reader, "commits");
    routes.list::<ask::Deliveries>("/deliveries", Reader, "deliveries");
    routes.list::<ask::Models>("/models", Reader, "models");
    routes.list::<ask::Transitions>("/transitions", Reader, "transitions");
    routes.list::<ask::Topics>("/topics", Reader, "topics");
    routes.one::<ask::OneTopic>("/topics/{topic}", Reader, "topic");
    routes.list::<ask::TopicSteps>("/topics/{topic}/history", Reader, "topicHistory");
    routes.list::<ask::Steps>("/lifecycle", Reader, "lifecycle");
    routes.list::<ask::CheckLifecycle>("/lifecycle/check", Reader, "lifecycleCheck");
    routes.list::<ask::Due>("/due", Reader, "due");
    routes.list::<ask::Definitions>("/dictionary", Reader, "dictionary");
    routes.list::<ask::CheckDictionary>("/dictionary/check", Reader, "dictionaryCheck");
    routes.list::<ask::Doubts>("/doubts", Reader, "doubts");
}

/// The server's last verification of the log.
#[derive(serde::Serialize, schemars::JsonSchema)]
pub struct Verified {
    #[serde(flatten)]
    pub checked: Checked,
    pub verified_at: phaselog::Timestamp,
}

/// The field of its question that a route's path gives, if it has one.
fn field_in(path: &str) -> Option<&str> {
    let (_, rest) = path.split_once('{')?;
    rest.split_once('}').map(|(name, _)| name)
}

/// Declares the route of a question. Its parameters are the fields that the path does not give, and `paging`.
fn question_route<Q: Question>(
    path: &'static str,
    access: Access,
    paging: &[&str],
    handler: fn(&Site, &Request, Option<&str>) -> Answer,
) -> Route {
    let in_path = field_in(path);
    let fields = field_names::<Q>();
    let in_query = fields.iter().map(String::as_str).filter(|name| Some(*name) != in_path);
    let path = format!("/api/v1{}", path.trim_end_matches('/'));
    Route::get(&path, access, move |site, request| handler(site, request, in_path))
        .taking(in_query.chain(paging.iter().copied()))
}

fn answer<Q: Question>(
    site: &Site,
    request: &Request,
    in_path: Option<&str>,
) -> Answer<operations::Answer<Q::Content>> {
    let question: Q = match in_path {
        Some(name) => request.typed(&[(name, request.segment(name)?)])?,
        None => request.typed(&[])?,
    };
    let subject = in_path.map(|name| if name == "topic" { Subject::Topic } else { Subject::Element });
    site.shared_log.read(|log| question.ask_with(log, &site.cache).map_err(|error| Refusal::at_path(subject, error)))
}

fn whole<Q: Question>(site: &Site, request: &Request, in_path: Option<&str>) -> Answer {
    Ok(Reply::json(&answer::<Q>(site, request, in_path)?))
}

fn page<Q: Question<Content: List>>(site: &Site, request: &Request, in_path: Option<&str>) -> Answer {
    let offset = request.number("offset")?.unwrap_or(0);
    let limit = request.number("limit")?.unwrap_or(USUAL_LIMIT);
    if limit > GREATEST_LIMIT {
        return Err(Refusal::bad(format!("limit may be {GREATEST_LIMIT} at most")));
    }
    Ok(Reply::json(&answer::<Q>(site, request, in_path)?.page(offset, Some(limit))))
}

impl Routes for Vec<Route> {
    fn one<Q: Question>(&mut self, path: &'static str, access: Access, _: &'static str) {
        self.push(question_route::<Q>(path, access, &[], whole::<Q>));
    }

    fn list<Q: Question<Content: List>>(&mut self, path: &'static str, access: Access, _: &'static str) {
        self.push(question_route::<Q>(path, access, &["offset", "limit"], page::<Q>));
    }
}

fn description(_: &Site, _: &Request) -> Answer {
    Ok(Reply::new("application/yaml", include_str!("../../schema/openapi.yaml")))
}

fn proof(site: &Site, request: &Request) -> Answer {
    Ok(Reply::new("application/json", site.proof(request.segment("event")?)?))
}

fn bundle(site: &Site, request: &Request) -> Answer {
    let after = request.number("after")?.unwrap_or(0) as u64;
    let through = request.number("through")?.map(|commit| commit as u64);
    let bundle = site.shared_log.read(|log| {
        let wanted = request!(give::NewCommits { after, through });
        site.bundles
            .get((log.head().hash, after, through), |file| Ok(wanted.give(log, &Giver::default(), file).map(drop)?))
    })?;
    Ok(Reply { download: Some(bundle), ..Reply::new("application/octet-stream", "") }.saved_as(Some("log.bundle")))
}

fn verification(site: &Site, request: &Request) -> Answer {
    Ok(Reply::json(&*site.verification(request)?))
}

fn checkpoint(site: &Site, _: &Request) -> Answer {
    let (_, signed) = site.sign(&give::Checkpoint::default(), None)?;
    Ok(Reply::json(&signed))
}

pub(super) fn routes() -> Vec<Route> {
    let mut routes = vec![
        Route::get("/api/v1/openapi.yaml", Reader, description).taking([]),
        Route::get("/api/v1/proofs/{event}", Reader, proof).taking([]),
        Route::get("/api/v1/bundle", Reader, bundle).taking(["after", "through"]),
        Route::get("/api/v1/verification", Reader, verification).taking(["again"]),
        Route::get("/api/v1/checkpoint", Reader, checkpoint).taking([]),
    ];
    questions(&mut routes);
    routes
}

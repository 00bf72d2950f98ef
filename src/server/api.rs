//! The JSON API: each route is a question of the library. `schema/openapi.yaml` is made from this list.

use phaselog::Subject;
use phaselog::operations::{Checked, List, Question, ask, give};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};

pub const USUAL_LIMIT: usize = 100;
pub const GREATEST_LIMIT: usize = 1000;

/// What is done with each route: answering a request, or describing it.
pub trait Routes {
    fn one<Q: Question>(&mut self, path: &'static str, name: &'static str);

    /// Its list is paged.
    fn list<Q: Question<Content: List>>(&mut self, path: &'static str, name: &'static str);
}

/// A word in braces is a field of the question.
pub fn questions(routes: &mut impl Routes) {
    routes.one::<ask::Project>("/", "project");
    routes.list::<ask::Phases>("/phases", "phases");
    routes.list::<ask::Milestones>("/milestones", "milestones");
    routes.list::<ask::Keys>("/keys", "keys");
    routes.list::<ask::Elements>("/elements", "elements");
    routes.one::<ask::OneElement>("/elements/{element}", "element");
    routes.list::<ask::History>("/elements/{element}/history", "history");
    routes.list::<ask::Compare>("/diff", "diff");
    routes.list::<ask::Changes>("/changes", "changes");
    routes.list::<ask::BuildingFloors>("/floors", "floors");
    routes.list::<ask::Commits>("/commits", "commits");
    routes.list::<ask::Deliveries>("/deliveries", "deliveries");
    routes.list::<ask::Models>("/models", "models");
    routes.list::<ask::Transitions>("/transitions", "transitions");
    routes.list::<ask::Topics>("/topics", "topics");
    routes.one::<ask::OneTopic>("/topics/{topic}", "topic");
    routes.list::<ask::TopicSteps>("/topics/{topic}/history", "topicHistory");
    routes.list::<ask::Steps>("/lifecycle", "lifecycle");
    routes.list::<ask::CheckLifecycle>("/lifecycle/check", "lifecycleCheck");
    routes.list::<ask::Due>("/due", "due");
    routes.list::<ask::Definitions>("/dictionary", "dictionary");
    routes.list::<ask::CheckDictionary>("/dictionary/check", "dictionaryCheck");
    routes.list::<ask::Doubts>("/doubts", "doubts");
}

/// The server's last verification of the log.
#[derive(serde::Serialize, schemars::JsonSchema)]
pub struct Verified {
    #[serde(flatten)]
    pub checked: Checked,
    pub verified_at: phaselog::Timestamp,
}

/// A request in search of its route.
struct Call<'a> {
    site: &'a Site,
    request: &'a Request,
    path: &'a [&'a str],
    reply: Option<Answer>,
}

impl<'a> Call<'a> {
    /// The fields that the path gives, if it is of this route.
    fn fields(&self, route: &'static str) -> Option<Vec<(&'static str, &'a str)>> {
        let parts = || route.split('/').filter(|part| !part.is_empty());
        let mut fields = Vec::new();
        for (part, given) in parts().zip(self.path) {
            match part.strip_prefix('{') {
                Some(field) => fields.push((field.trim_end_matches('}'), *given)),
                None if part == *given => {}
                None => return None,
            }
        }
        (parts().count() == self.path.len()).then_some(fields)
    }

    /// `others` are the parameters that are not the question's, and are used all the same.
    fn ask<Q: Question>(
        &self,
        fields: &[(&str, &str)],
        others: &[&str],
    ) -> Answer<phaselog::operations::Answer<Q::Content>> {
        let question: Q = self.request.typed(fields)?;
        let subject = fields.first().map(|(name, _)| if *name == "topic" { Subject::Topic } else { Subject::Element });
        let ask = |log: &_| question.ask_with(log, &self.site.cache).map_err(|error| Refusal::at_path(subject, error));
        let mut answer = self.site.shared_log.read(ask)?;
        answer.notes.extend(self.request.passed_over::<Q>(others));
        Ok(answer)
    }

    fn page<Q: Question<Content: List>>(&self, fields: &[(&str, &str)]) -> Answer {
        let offset = self.request.number("offset")?.unwrap_or(0);
        let limit = self.request.number("limit")?.unwrap_or(USUAL_LIMIT);
        if limit > GREATEST_LIMIT {
            return Err(Refusal::bad(format!("limit may be {GREATEST_LIMIT} at most")));
        }
        Ok(Reply::json(&self.ask::<Q>(fields, &["offset", "limit"])?.page(offset, Some(limit))))
    }
}

impl Routes for Call<'_> {
    fn one<Q: Question>(&mut self, path: &'static str, _: &'static str) {
        if let Some(fields) = self.fields(path) {
            self.reply = Some(self.ask::<Q>(&fields, &[]).map(|answer| Reply::json(&answer)));
        }
    }

    fn list<Q: Question<Content: List>>(&mut self, path: &'static str, _: &'static str) {
        if let Some(fields) = self.fields(path) {
            self.reply = Some(self.page::<Q>(&fields));
        }
    }
}

pub(super) fn route(site: &Site, request: &Request, path: &[&str]) -> Answer {
    match path {
        ["openapi.yaml"] => Ok(Reply::new("application/yaml", include_str!("../../schema/openapi.yaml"))),
        ["proofs", event] => Ok(Reply::new("application/json", site.proof(event)?)),
        ["submissions"] => Ok(Reply::json(&serde_json::json!({"log": site.shared_log.id()}))),
        ["bundle"] => {
            let [after, through] =
                ["after", "through"].map(|name| request.number(name).map(|it| it.map(|it| it as u64)));
            let (bundle, _) = site
                .give(&phaselog::request!(give::NewCommits { after: after?.unwrap_or(0), through: through? }), None)?;
            Ok(Reply::new("application/octet-stream", bundle).saved_as(Some("log.bundle")))
        }
        ["verification"] => Ok(Reply::json(&*site.verification(request)?)),
        ["checkpoint"] => Ok(Reply::json(&site.sign(&give::Checkpoint::default(), None)?.1)),
        _ => {
            let mut call = Call { site, request, path, reply: None };
            questions(&mut call);
            call.reply.unwrap_or_else(|| Err(Refusal::nowhere()))
        }
    }
}

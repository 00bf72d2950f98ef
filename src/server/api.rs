//! The JSON API. `schema/openapi.yaml` describes it, and its values are those of the commands' `--json`.

use phaselog::bcf::{Topic, TopicHistory};
use phaselog::{ElementDiff, Log, Period, Status, View};
use serde_json::{Value, json};

use super::Site;
use super::message::{Answer, Refusal, Reply, Request};
use crate::present::json::{self, with};
use crate::present::words::day;

/// The usual length of a list, and the greatest.
const LIMITS: [usize; 2] = [100, 1000];

/// One page of a list, under a name.
fn page<T>(request: &Request, name: &str, items: &[T], spell: impl FnMut(&T) -> Value) -> Answer<Value> {
    let (offset, limit) = (request.number("offset")?.unwrap_or(0), request.number("limit")?.unwrap_or(LIMITS[0]));
    if limit > LIMITS[1] {
        return Err(Refusal::bad(format!("limit may be {} at most", LIMITS[1])));
    }
    let part: Value = items.iter().skip(offset).take(limit).map(spell).collect();
    Ok(json!({"total": items.len(), "offset": offset, "limit": limit, name: part}))
}

impl Request {
    /// The rows of its `status`; by default all but the unchanged.
    pub(super) fn rows<'a>(&self, rows: &'a [ElementDiff]) -> Answer<Vec<&'a ElementDiff>> {
        let all = [Status::Added, Status::Removed, Status::Changed, Status::Unchanged];
        let status = |name: &str| {
            all.into_iter().find(|it| it.name() == name).ok_or_else(|| Refusal::bad(format!("'{name}' is no status")))
        };
        let wanted = self.all("status").flat_map(|names| names.split(',')).map(status).collect::<Answer<Vec<_>>>()?;
        let wanted = if wanted.is_empty() { &all[..3] } else { &wanted };
        Ok(rows.iter().filter(|row| wanted.contains(&row.status)).collect())
    }

    /// The topics of its `state` (`open`, `closed` or `deleted`) and `element`; by default all but the deleted.
    pub(super) fn topics<'a>(&self, log: &Log, view: &View, all: &'a [TopicHistory]) -> Answer<Vec<&'a Topic>> {
        let element = self.get("element").map(|words| log.find(words, view)).transpose()?;
        let fits: fn(&Topic) -> bool = match self.get("state") {
            None => |it| !it.deleted,
            Some("open") => |it| !it.deleted && !it.is_closed(),
            Some("closed") => |it| !it.deleted && it.is_closed(),
            Some("deleted") => |it| it.deleted,
            Some(other) => return Err(Refusal::bad(format!("state is open, closed or deleted, and not '{other}'"))),
        };
        Ok(all
            .iter()
            .map(|it| &it.topic)
            .filter(|it| fits(it) && element.is_none_or(|id| it.elements.contains(&id)))
            .collect())
    }

    pub(super) fn within(&self) -> Answer<Period> {
        Ok(self.get("within").unwrap_or("90d").parse()?)
    }
}

pub(super) fn topic_named(log: &Log, words: &str, view: &View) -> Answer<TopicHistory> {
    let guid = words.parse().or_else(|_| log.find_topic(words)).map_err(Refusal::missing)?;
    log.topic_history(guid, view)?.ok_or_else(|| Refusal::new(404, format!("there is no topic {words} at that point")))
}

fn query(site: &Site, log: &Log, request: &Request, path: &[&str]) -> Answer<Value> {
    let view = request.view(log)?;
    let find = |words: &str| log.find(words, &view).map_err(Refusal::missing);
    match path {
        [] => Ok(json!({"id": site.id, "project": site.project, "commits": log.head().seq, "head": log.head().hash})),
        ["phases"] => page(request, "phases", &log.phases(&view)?, json::phase),
        ["milestones"] => page(request, "milestones", &log.milestones(&view)?, json::milestone),
        ["elements"] => {
            let filter = request.filter(log, &view)?;
            let snapshot = site.show(log, &view, &filter)?;
            let found = request.search(snapshot.elements().iter());
            let list = page(request, "elements", &found, |it| {
                json::element(it, &snapshot, |name| filter.takes_property(name))
            })?;
            Ok(with(json!({"at": json::view(&view)}), list))
        }
        ["elements", words] => {
            let snapshot = log.show_element(find(words)?, &view)?;
            let element = snapshot
                .elements()
                .first()
                .ok_or_else(|| Refusal::new(404, format!("{words} is not there at that point")))?;
            Ok(json::element(element, &snapshot, |_| true))
        }
        ["elements", words, "history"] => {
            let history =
                request.all("property").try_fold(log.history(find(words)?, &view)?, |it, name| it.only(name))?;
            Ok(with(json::history(&history), page(request, "states", &history.states, json::state)?))
        }
        ["diff"] => {
            let [from, to] = ["from", "to"].map(|name| {
                let point =
                    request.get(name).ok_or_else(|| Refusal::bad(format!("the parameter '{name}' is missing")))?;
                Answer::Ok(log.view(Some(point), request.get("known_at"))?)
            });
            let (from, to) = (from?, to?);
            let diff = site.diff(log, &from, &to, &request.filter(log, &to)?)?;
            let list = page(request, "elements", &request.rows(&diff.elements)?, |row| json::element_diff(row))?;
            Ok(with(json::diff(&diff), list))
        }
        ["commits"] => page(request, "commits", &site.commits(log, request)?, json::commit),
        ["transitions"] => {
            let element = request.get("element").map(|words| log.find(words, &view)).transpose()?;
            page(request, "transitions", &log.transitions(&view, element)?, json::whole_transition)
        }
        ["topics"] => page(request, "topics", &request.topics(log, &view, &site.topics(log, &view)?)?, |it| {
            json::topic::topic(it)
        }),
        ["topics", words] => {
            let topic = topic_named(log, words, &view)?.topic;
            Ok(json::topic::topic_with_changes(&topic, &log.topic_changes(&topic, &view)?))
        }
        ["topics", words, "history"] => {
            let history = topic_named(log, words, &view)?;
            let mut states = history.states_from(request.number("offset")?.unwrap_or(0));
            page(request, "steps", &history.steps, |_| {
                states.next().map(json::topic::step_and_state).unwrap_or_default()
            })
        }
        ["due"] => {
            let (lives, within) = (site.lives(log, &view)?, request.within()?);
            let span = json!({"today": day(lives.today), "until": day(lives.today.after(within))});
            Ok(with(span, page(request, "due", &lives.due(within), json::due)?))
        }
        ["doubts"] => page(request, "matches", &site.doubts(log, &view)?, json::doubt),
        ["checkpoint"] => Ok(json!({"checkpoint": log.checkpoint(site.signing_key(log)?)?, "commits": log.head().seq})),
        _ => Err(Refusal::nowhere()),
    }
}

pub(super) fn route(site: &Site, request: &Request, path: &[&str]) -> Answer {
    match path {
        ["openapi.yaml"] => Ok(Reply::new("application/yaml", include_str!("../../schema/openapi.yaml"))),
        ["proofs", event] => Ok(Reply::new("application/json", site.proof(event)?)),
        ["verification"] => {
            let last = site.verification(request)?;
            Ok(Reply::json(&with(json::verdict(&last.verdict), json!({"verified_at": last.at}))))
        }
        _ => site
            .keeper
            .read(|log| Ok(Reply::json(&json::with_caveats(query(site, log, request, path)?, &request.caveats(log))))),
    }
}

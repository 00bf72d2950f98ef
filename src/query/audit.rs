//! The audit trail by commit, and the list of phases.

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::commit_info::CommitInfo;
use super::describer::Describer;
use super::milestones::plays_part;
use super::mistyped::nearest;
use super::point;
use super::topics::{topic_histories, topics_of};
use crate::model::{ElementId, Text, Timestamp, folded};
use crate::projection::{IndexKey, Owners, PhaseRecord, Recorded, View};
use crate::{Error, Ledger, Result, Subject};

/// Narrows [`commits`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AuditFilter {
    /// Part of the author's name, or the start of the key.
    pub author: Option<String>,
    /// Recorded at or after this time.
    pub since: Option<Timestamp>,
    /// Recorded at or before this time.
    pub until: Option<Timestamp>,
    /// With an event about this element.
    pub element: Option<ElementId>,
}

/// A phase of the project.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Phase {
    /// Its name.
    pub name: Text,
    /// The earliest date of its content; none if it is empty.
    pub start: Option<Timestamp>,
    /// The phase from whose state it started.
    pub base: Option<Text>,
    /// The commits that delivered a file to it, oldest first.
    pub deliveries: Vec<u64>,
}

/// The commits that are about any of some elements: by a fact, a document, a cause or a topic, or by withdrawing one of
/// those.
pub(crate) fn touching(log: &Ledger, elements: &FxHashSet<ElementId>, view: &View) -> Result<FxHashSet<u64>> {
    // The trail has what was withdrawn too.
    let reader = log.reader_at(view.known).with_withdrawn();
    let names_one = |ids: &[ElementId]| ids.iter().any(|id| elements.contains(id));
    let timelines = reader.timelines(elements)?;
    let mut commits: FxHashSet<u64> = timelines.iter().map(Recorded::seq).collect();

    let owners = Owners::of(&log.catalog, &timelines);
    let ids = FxHashSet::from_iter(owners.ids().chain(elements.iter().copied()));
    for document in reader.documents(&Vec::from_iter(ids.iter().copied().map(IndexKey::mention)))? {
        if names_one(&owners.of_ids(&document.event.elements, &document, None)) {
            commits.insert(document.seq());
        }
    }
    for cause in reader.causes_of(&ids)? {
        if names_one(&owners.of_ids(&cause.event.elements, &cause, Some(&cause.event.to))) {
            commits.insert(cause.seq());
        }
    }

    let undated = View { date: None, ..view.clone() };
    let topics = match elements.iter().next() {
        Some(only) if elements.len() == 1 => topics_of(log, *only, &timelines, &undated)?,
        _ => topic_histories(log, &undated)?,
    };
    for history in topics.iter().filter(|history| names_one(&history.topic.elements)) {
        commits.extend(history.steps.iter().map(|step| step.commit.seq));
    }

    let withdrawals: Vec<u64> = commits.iter().filter_map(|seq| log.catalog.withdrawals.get(seq).copied()).collect();
    commits.extend(withdrawals);
    Ok(commits)
}

/// The commits that pass a filter, oldest first. With `at`, only those that play a part at that point.
pub(crate) fn commits(
    log: &Ledger,
    at: Option<&str>,
    known_at: Option<&str>,
    filter: &AuditFilter,
) -> Result<Vec<CommitInfo>> {
    let view = point::view(log, at, known_at)?;
    let event_filter = log.catalog.event_filter(&view);
    let describer = Describer::new(log, view.known)?;
    let touching = filter.element.map(|id| touching(log, &FxHashSet::from_iter([id]), &view)).transpose()?;
    let period = filter.since.unwrap_or(Timestamp::MIN)..=filter.until.unwrap_or(Timestamp::MAX);
    let mut commits = Vec::new();
    for commit in log.chain.commits(view.through) {
        let commit = commit?;
        let seq = commit.header.seq;
        if !period.contains(&commit.header.recorded_at) || touching.as_ref().is_some_and(|seqs| !seqs.contains(&seq)) {
            continue;
        }
        if at.is_some() && plays_part(log, &event_filter, seq)? == Some(false) {
            continue;
        }
        let described = describer.describe(&commit)?;
        if filter.author.as_ref().is_none_or(|words| has_author(&described, words)) {
            commits.push(described);
        }
    }
    Ok(commits)
}

/// Refuses words that fit nobody who is enrolled, and no commit in the whole log: they are probably misspelled.
pub(crate) fn check_author(log: &Ledger, words: &str) -> Result<()> {
    let enrolled = log.roster.members().flat_map(|member| &member.names);
    let mut known: FxHashSet<Text> = enrolled.map(|(_, name)| name.clone()).collect();
    let is_enrolled = known.iter().any(|name| folded(name).contains(&folded(words)))
        || log.roster.members().any(|member| member.key.to_string().starts_with(&folded(words)));
    if is_enrolled {
        return Ok(());
    }
    let all = commits(log, None, None, &AuditFilter::default())?;
    if all.iter().any(|commit| has_author(commit, words)) {
        return Ok(());
    }
    known.extend(all.iter().map(|commit| commit.standing().by.clone()));
    Err(Error::not_found(Subject::Key, format!("there is no author '{words}' anywhere in this log"))
        .with_hint(nearest(words, &known)))
}

/// Whether some words are part of any name that a commit bears, or the start of one of its keys.
fn has_author(commit: &CommitInfo, words: &str) -> bool {
    let wanted = folded(words);
    let sender = commit.submitted_by.as_ref().map(|sender| &sender.name);
    let names = [Some(&commit.author), commit.on_behalf_of.as_ref(), commit.from.as_ref(), sender];
    let keys = [commit.key, commit.actor_key()];
    names.into_iter().flatten().any(|name| folded(name).contains(&wanted))
        || (wanted.len() >= 8 && keys.iter().any(|key| key.to_string().starts_with(&wanted)))
}

/// The phases that are known at a view, in their order.
pub(crate) fn phases(log: &Ledger, view: &View) -> Result<Vec<Phase>> {
    let deliveries = log.reader_at(view.known).deliveries()?;
    let phase = |record: &PhaseRecord| Phase {
        name: record.name.clone(),
        start: record.start(view.known),
        base: record.begun(view.known).and_then(|begun| begun.base.clone()),
        deliveries: deliveries
            .iter()
            .filter(|delivery| delivery.event.phase == record.name)
            .map(|delivery| delivery.seq())
            .collect(),
    };
    Ok(log.catalog.phases.iter().filter(|record| record.added <= view.known).map(phase).collect())
}

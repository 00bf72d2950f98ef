//! The register: which files were delivered, by whom, who had them, and the models that they make up.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::status_and_revision;
use crate::operations::answer::list;
use crate::operations::{Inquiry, Point, Question};
use crate::projection::Catalog;
use crate::query::describer::Describer;
use crate::query::milestones::milestones;
use crate::query::register::{
    Described, Registered, check_firms, check_models, is_by, is_firm, is_holder, kind_name, registered,
    registered_models, successors,
};
use crate::{
    CommitInfo, ElementId, Hash, Ledger, Reply, Result, Review, Snapshot, Standing, Strength, Text, Timestamp, View,
};

/// The delivered files, by date.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Deliveries {
    /// Only those by this firm.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FIRM"))]
    pub by: Vec<String>,
    /// Only those that this firm had, by its own signature: it delivered them, or replied to them or to a milestone at which they were in force.
    #[cfg_attr(feature = "cli", arg(long, value_name = "FIRM"))]
    pub had: Option<String>,
    /// Only the revisions of this model.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub model: Vec<String>,
    /// Only the documents that are tied to this element.
    #[cfg_attr(feature = "cli", arg(long))]
    pub element: Option<String>,
    /// Only those that no other revision had followed, and that are not withdrawn. With `had`, the last that the firm had.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, help = "Only the latest revision of each, and nothing that is withdrawn"))]
    pub in_force: bool,
    /// Only those delivered by this date; or those that play a part in this phase, milestone or commit.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The deliveries.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DeliveryList {
    /// The deliveries.
    pub deliveries: Vec<Delivered>,
}

list!(DeliveryList, deliveries);

/// A file that was delivered.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Delivered {
    /// Its commit.
    pub commit: u64,
    /// Its name.
    pub file: Text,
    /// Its BLAKE3 hash.
    pub hash: Hash,
    /// `model`, `cobie`, `table`, `bcf`, or `document` if nothing was read from it.
    pub kind: &'static str,
    /// Who delivered it.
    pub by: Text,
    /// How strongly the log shows that.
    pub by_strength: Strength,
    /// Whose own signature asked for it to be recorded.
    pub signer: Text,
    /// The sender, if it came as a submission.
    pub submitted_by: Option<Text>,
    /// The names that its sender has signed without an id, and that the keeper has looked up.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unbound_names: Vec<Text>,
    /// The date of the delivery.
    pub effective_at: Timestamp,
    /// When it was recorded.
    pub recorded_at: Timestamp,
    /// The phase that received it.
    pub phase: Option<Text>,
    /// The model of which it is a revision.
    pub model: Option<Text>,
    /// The document of which it is a revision.
    pub title: Option<Text>,
    /// Its status and revision, as they were given.
    pub code: Option<Text>,
    /// The ISO 19650 status in that, such as `S2`.
    pub status: Option<String>,
    /// The revision in that, such as `P03`.
    pub revision: Option<String>,
    /// The reason that was given.
    pub message: String,
    /// The elements to which a document is tied.
    pub elements: Vec<ElementId>,
    /// What its replies come to. Null if nobody has approved or rejected it.
    pub review: Option<Review>,
    /// The approvals, rejections and acknowledgements by then.
    pub replies: Vec<Reply>,
    /// With `had`: the milestones to which that firm has replied, and at which it was in force.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub had_through: Vec<Text>,
    /// The commit of a revision of the same date that was signed later and recorded first. Nothing is then read from this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overtaken_by: Option<u64>,
    /// The commit of the next revision by then, or of its model's closing.
    pub superseded_by: Option<u64>,
    /// The commit that withdrew it by then.
    pub withdrawn_in: Option<u64>,
}

/// Every file by a point, with its commit as it stood then.
fn register(inquiry: &mut Inquiry<'_>, at: Option<&Point>, known_at: Option<&Point>) -> Result<(View, Vec<Described>)> {
    let (log, view) = (inquiry.log, inquiry.view(at, known_at)?);
    let describer = Describer::new(log, view.known)?;
    let all = by_point(log, registered(log.reader_for(&view).with_withdrawn())?, at, &view);
    let commits = describer.commits(&Vec::from_iter(all.iter().map(|file| file.seq)))?;
    Ok((view, all.into_iter().zip(commits).collect()))
}

/// Those of some files that play a part at a point, whose view is given.
fn by_point(log: &Ledger, files: Vec<Registered>, at: Option<&Point>, view: &View) -> Vec<Registered> {
    // A bare date asks about every phase.
    let is_of_phase = at.is_some_and(|point| Timestamp::parse_end(point).is_err());
    let event_filter = log.catalog.event_filter(view);
    let is_by_then = |it: &Registered| match it.phase.as_ref().filter(|_| is_of_phase) {
        Some(phase) => event_filter.counts(phase, it.seq, it.date).is_some(),
        None => it.seq <= view.through && view.date.is_none_or(|date| it.date <= date),
    };
    files.into_iter().filter(is_by_then).collect()
}

/// Whether a firm has signed one of some replies.
fn has_replied(log: &Ledger, replies: &[Reply], firm: &str) -> bool {
    replies.iter().any(|reply| is_firm(&reply.by, firm) || is_holder(log, &reply.key, firm))
}

/// For each of some files, the milestones at which it was in force and to which a firm had replied by a date.
///
/// A revision that another had followed is no part of what the firm has signed for.
fn had_through_milestones(
    log: &Ledger,
    files: &[Described],
    firm: &str,
    view: &View,
    date: Option<Timestamp>,
) -> Result<BTreeMap<u64, Vec<Text>>> {
    let mut had = BTreeMap::<u64, Vec<Text>>::new();
    for milestone in milestones(log, view)? {
        if !has_replied(log, &Standing::of(&milestone.commit, milestone.commit.effective_at, date).replies, firm) {
            continue;
        }
        let at = &milestone.view;
        let event_filter = log.catalog.event_filter(at);
        let is_part = |(file, _): &&Described| match &file.phase {
            Some(phase) => event_filter.counts(phase, file.seq, file.date).is_some(),
            None => {
                file.seq <= at.through
                    && at.date.is_none_or(|date| file.date <= date)
                    && !log.catalog.is_withdrawn(file.seq, at.through)
            }
        };
        let parts = Vec::from_iter(files.iter().filter(is_part).cloned());
        let followed = successors(log, &parts);
        for (file, _) in parts.iter().filter(|(file, _)| !followed.contains_key(&file.seq)) {
            had.entry(file.seq).or_default().push(milestone.name.clone());
        }
    }
    Ok(had)
}

impl Delivered {
    fn of(it: Registered, commit: &CommitInfo, superseded_by: Option<u64>, standing: Standing<'_>) -> Self {
        let (status, revision) = commit.code.as_deref().map(status_and_revision).unwrap_or_default();
        Self {
            commit: it.seq,
            file: it.file.name,
            hash: it.file.hash,
            kind: kind_name(it.kind),
            by: standing.by.clone(),
            by_strength: standing.strength,
            signer: standing.signer.clone(),
            submitted_by: commit.submitted_by.as_ref().map(|it| it.name.clone()),
            unbound_names: standing.unbound_names.to_vec(),
            effective_at: standing.effective_at,
            recorded_at: commit.recorded_at,
            phase: it.phase,
            model: it.model,
            title: it.title,
            code: commit.code.clone(),
            status: status.map(str::to_uppercase),
            revision: revision.map(str::to_uppercase),
            message: commit.message.clone(),
            elements: it.elements,
            review: standing.review,
            replies: standing.replies.into_owned(),
            had_through: Vec::new(),
            overtaken_by: it.overtaken_by,
            superseded_by,
            withdrawn_in: commit.withdrawn_in,
        }
    }
}

impl Question for Deliveries {
    type Content = DeliveryList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<DeliveryList> {
        let log = inquiry.log;
        check_firms(log, self.by.iter().chain(&self.had))?;
        check_models(log, &self.model)?;
        let (view, all) = register(inquiry, self.at.as_ref(), self.known_at.as_ref())?;
        let element = inquiry.find(self.element.as_deref(), &view)?;
        let date =
            self.at.as_ref().filter(|point| !point.starts_with('@') && !point.starts_with("commit:")).and(view.date);
        // Whoever had a file on a date had it, even if it was withdrawn later.
        let withdrawn_by_then = |commit: &CommitInfo| {
            let by = commit.withdrawn_in.filter(|by| *by <= view.through);
            let when = by.map(|by| log.chain.commit(by)).transpose()?.map(|it| it.header.effective_at);
            Ok::<_, crate::Error>(by.filter(|_| self.had.is_none() || date.is_none_or(|date| when <= Some(date))))
        };
        let withdrawals = all.iter().map(|(_, commit)| withdrawn_by_then(commit)).collect::<Result<Vec<_>>>()?;
        let mut standing =
            Vec::from_iter(all.iter().zip(&withdrawals).filter(|(_, by)| by.is_none()).map(|(it, _)| it.clone()));
        let next = successors(log, &standing);
        let (mut of_firms, mut had) = (BTreeSet::new(), BTreeSet::new());

        let mut through_milestones = match &self.had {
            Some(firm) => had_through_milestones(log, &all, firm, &view, date)?,
            None => BTreeMap::new(),
        };

        let mut deliveries = Vec::new();
        for ((it, commit), withdrawn_in) in all.into_iter().zip(withdrawals).filter(|((it, _), _)| !it.is_closing()) {
            if let Some(by) = commit.withdrawn_in.filter(|_| withdrawn_in.is_none() && date.is_some()) {
                inquiry.note(format!("commit @{} was withdrawn after that date, in commit @{by}", it.seq));
            }
            let as_it_stood = Standing::of(&commit, it.date, date);
            let superseded_by = next.get(&it.seq).copied();
            let had_through = through_milestones.remove(&it.seq).unwrap_or_default();
            let has_signed = |firm: &String| {
                let has_delivered = is_firm(commit.actor(), firm) || is_holder(log, &commit.actor_key(), firm);
                has_delivered || has_replied(log, &as_it_stood.replies, firm) || !had_through.is_empty()
            };
            had.extend(self.had.as_ref().is_none_or(has_signed).then_some(it.seq));
            of_firms.extend(self.by.iter().any(|firm| is_by(log, &commit, firm)).then_some(it.seq));
            deliveries.push(Delivered {
                withdrawn_in,
                had_through,
                ..Delivered::of(it, &commit, superseded_by, as_it_stood)
            });
        }
        // A firm works from the last revision that it had, whatever others have.
        standing.retain(|(it, _)| self.had.is_none() || had.contains(&it.seq));
        let next = successors(log, &standing);
        let is_last = |it: &Delivered| !next.contains_key(&it.commit);
        deliveries.retain(|it| {
            (self.by.is_empty() || of_firms.contains(&it.commit))
                && had.contains(&it.commit)
                && (self.model.is_empty()
                    || self.model.iter().any(|name| it.model.as_ref().is_some_and(|own| Catalog::same_name(own, name))))
                && element.is_none_or(|id| it.elements.contains(&id))
                && (!self.in_force || (it.withdrawn_in.is_none() && is_last(it)))
        });
        deliveries.sort_by_key(|it| (it.effective_at, it.commit));
        Ok(DeliveryList { deliveries })
    }
}

/// The models, by name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Models {
    /// As they were by this date, or in this phase, milestone or commit.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The models.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ModelList {
    /// The models.
    pub models: Vec<ModelInfo>,
}

list!(ModelList, models);

/// A model, as its last revision has it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ModelInfo {
    /// Its name.
    pub name: Text,
    /// Who delivered the last revision.
    pub by: Text,
    /// How strongly the log shows that.
    pub by_strength: Strength,
    /// The phase of that revision.
    pub phase: Text,
    /// How many revisions it has had.
    pub revisions: usize,
    /// The commit of the last.
    pub commit: u64,
    /// The name of its file.
    pub file: Text,
    /// Its status and revision.
    pub code: Option<Text>,
    /// Its date.
    pub effective_at: Timestamp,
    /// How many bytes its file has.
    pub size: u64,
    /// How many building elements the model holds at the point.
    pub elements: usize,
    /// The commit that closed the model.
    pub closed_in: Option<u64>,
}

/// The last revision of a model by some point.
struct LastRevision {
    seq: u64,
    phase: Text,
    /// How many the model has had.
    revisions: usize,
    closed_in: Option<u64>,
}

fn count_by_model(snapshot: &Snapshot) -> BTreeMap<Text, usize> {
    let mut counts = BTreeMap::new();
    for model in snapshot.elements().iter().filter_map(|element| element.model.clone()) {
        *counts.entry(model).or_default() += 1;
    }
    counts
}

impl Question for Models {
    type Content = ModelList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ModelList> {
        let log = inquiry.log;
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let reader = log.reader_for(&view);
        let mut by_name = BTreeMap::<String, Vec<(Text, Registered)>>::new();
        for file in by_point(log, registered_models(reader)?, self.at.as_ref(), &view) {
            if let (Some(model), Some(phase)) = (&file.model, file.phase.clone()) {
                by_name.entry(model.to_lowercase()).or_default().push((phase, file));
            }
        }
        let mut latest = Vec::new();
        for mut revisions in by_name.into_values() {
            revisions.sort_by_key(|(phase, file)| (log.catalog.place(phase), file.date, file.seq));
            let closed_in = revisions.last().filter(|(_, file)| file.is_closing()).map(|(_, file)| file.seq);
            revisions.retain(|(_, file)| !file.is_closing());
            if let Some((phase, last)) = revisions.last() {
                latest.push(LastRevision {
                    seq: last.seq,
                    phase: phase.clone(),
                    revisions: revisions.len(),
                    closed_in,
                });
            }
        }
        let commits = Describer::new(log, view.known)?.commits(&Vec::from_iter(latest.iter().map(|last| last.seq)))?;
        let are_as_delivered = reader.models_are_as_delivered()?;
        let mut counts = BTreeMap::<Text, BTreeMap<Text, usize>>::new();
        let mut models = Vec::new();
        for (last, commit) in latest.iter().zip(commits) {
            let LastRevision { ref phase, revisions, closed_in, .. } = *last;
            let Some(delivery) = &commit.delivery else { continue };
            let elements = match reader.register.elements_in_file(last.seq).filter(|_| are_as_delivered) {
                _ if closed_in.is_some() => 0,
                Some(count) => count as usize,
                None => {
                    // The model counts as the point shows it, unless its revision is of a later phase than the point's.
                    let is_later = |other: &&Text| log.catalog.place(other) > log.catalog.place(phase);
                    let phase = view.phase.as_ref().filter(is_later).unwrap_or(phase);
                    if !counts.contains_key(phase) {
                        let in_phase = View { phase: Some(phase.clone()), ..view.clone() };
                        counts.insert(phase.clone(), count_by_model(&*inquiry.snapshot(&in_phase)?));
                    }
                    counts[phase].get(&delivery.model).copied().unwrap_or(0)
                }
            };
            let standing = commit.standing();
            models.push(ModelInfo {
                name: delivery.model.clone(),
                by: standing.by.clone(),
                by_strength: standing.strength,
                phase: phase.clone(),
                revisions,
                commit: commit.seq,
                file: delivery.file.clone(),
                code: commit.code.clone(),
                effective_at: commit.effective_at,
                size: delivery.size,
                elements,
                closed_in,
            });
        }
        Ok(ModelList { models })
    }
}

//! Commits, and what they record about the project.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Document, Form, View};
use crate::render::words::milestone_status;
use crate::{Caveat, Hash, PublicKey, Text, Timestamp};

/// What a reader had to guess or skip.
#[derive(Serialize, JsonSchema)]
pub struct Warning {
    message: Text,
    count: u64,
    records: Vec<u64>,
}

impl Form for Warning {
    type Of = crate::Warning;

    fn of(it: &Self::Of) -> Self {
        Self { message: it.message.clone(), count: it.count, records: it.records.clone() }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Tolerances {
    length: f64,
    number: f64,
}

/// A model that was recorded.
#[derive(Serialize, JsonSchema)]
pub struct Delivery {
    phase: Text,
    model: Text,
    file: Text,
    hash: Hash,
    size: u64,
    schema: Text,
    reader: Text,
    /// How many elements were recognised by each kind of evidence.
    links: IndexMap<&'static str, u64>,
    warnings: Vec<Warning>,
    tolerances: Tolerances,
}

impl Form for Delivery {
    type Of = crate::Delivery;

    fn of(it: &Self::Of) -> Self {
        Self {
            phase: it.phase.clone(),
            model: it.model.clone(),
            file: it.file.clone(),
            hash: it.hash,
            size: it.size,
            schema: it.schema.clone(),
            reader: it.reader.clone(),
            links: it.links.iter().map(|(evidence, count)| (evidence.name(), *count)).collect(),
            warnings: Warning::all(&it.warnings),
            tolerances: Tolerances { length: it.length_tolerance, number: it.number_tolerance },
        }
    }
}

/// One signed entry in the log.
#[derive(Serialize, JsonSchema)]
pub struct Commit {
    seq: u64,
    hash: Hash,
    author: Text,
    /// The author's name, with its key if another key has a name like it.
    signer: Text,
    /// The user for whom a server signed.
    on_behalf_of: Option<Text>,
    key: PublicKey,
    recorded_at: Timestamp,
    effective_at: Timestamp,
    message: String,
    events: u64,
    summary: String,
    approved_by: Vec<Text>,
    approvers: Vec<Text>,
    /// The commits in which it was approved.
    approvals: Vec<u64>,
    delivery: Option<Delivery>,
    source: Option<Document>,
    remarks: Vec<Text>,
    /// Who asked for it under their own signature. `author` is then the keeper, who carried that out.
    submitted_by: Option<Text>,
    submission: Option<crate::Sender>,
    /// Who its recorder claims to have delivered its file.
    from: Option<Text>,
    code: Option<Text>,
    replies: Vec<crate::Reply>,
    withdrawn_in: Option<u64>,
}

impl Form for Commit {
    type Of = crate::CommitInfo;

    fn of(it: &Self::Of) -> Self {
        Self {
            seq: it.seq,
            hash: it.hash,
            author: it.author.clone(),
            signer: it.signed_by.clone(),
            on_behalf_of: it.on_behalf_of.clone(),
            key: it.key,
            recorded_at: it.recorded_at,
            effective_at: it.effective_at,
            message: it.message.clone(),
            events: it.events,
            summary: it.summary.clone(),
            approved_by: it.approved_by.clone(),
            approvers: it.approvers.clone(),
            approvals: it.approvals.clone(),
            delivery: it.delivery.as_ref().map(Delivery::of),
            source: it.source.as_ref().map(Document::of),
            remarks: it.remarks.clone(),
            submitted_by: it.submitted_by.as_ref().map(|it| it.name.clone()),
            submission: it.submitted_by.clone(),
            from: it.from.clone(),
            code: it.code.clone(),
            replies: it.replies.clone(),
            withdrawn_in: it.withdrawn_in,
        }
    }
}

/// Where a fact comes from.
#[derive(Serialize, JsonSchema)]
pub struct Provenance {
    phase: Text,
    author: Text,
    signer: Text,
    /// Who asked for it under their own signature.
    submitted_by: Option<Text>,
    /// Who is claimed to have delivered its file.
    claimed_from: Option<Text>,
    key: PublicKey,
    recorded_at: Timestamp,
    effective_at: Timestamp,
    commit: u64,
    event: Hash,
    message: String,
    source: Option<Document>,
    /// For what an older release had passed over in the file of `commit`: the commit that has the event.
    #[serde(skip_serializing_if = "Option::is_none")]
    reread_in: Option<u64>,
}

impl Form for Provenance {
    type Of = crate::Provenance;

    fn of(it: &Self::Of) -> Self {
        let commit = &it.commit;
        Self {
            phase: it.phase.clone(),
            author: commit.author.clone(),
            signer: commit.signed_by.clone(),
            submitted_by: commit.submitted_by.as_ref().map(|it| it.name.clone()),
            claimed_from: commit.from.clone(),
            key: commit.key,
            recorded_at: commit.recorded_at,
            effective_at: it.effective_at,
            commit: commit.seq,
            event: it.event,
            reread_in: it.reread_in,
            message: commit.message.clone(),
            source: commit.source.as_ref().map(Document::of),
        }
    }
}

/// A phase of the project.
#[derive(Serialize, JsonSchema)]
pub struct Phase {
    name: Text,
    start: Option<Timestamp>,
    /// The phase from whose state it started.
    base: Option<Text>,
    deliveries: Vec<u64>,
}

impl Form for Phase {
    type Of = crate::Phase;

    fn of(it: &Self::Of) -> Self {
        Self { name: it.name.clone(), start: it.start, base: it.base.clone(), deliveries: it.deliveries.clone() }
    }
}

/// A permanent name for a point.
#[derive(Serialize, JsonSchema)]
pub struct Milestone {
    name: Text,
    at: View,
    commit: u64,
    author: Text,
    signer: Text,
    recorded_at: Timestamp,
    /// `named`, `pending`, `rejected` or `approved`.
    status: &'static str,
    pending: bool,
    approvals_needed: u32,
    approved_by: Vec<Text>,
    approvers: Vec<Text>,
    submitted_by: Option<Text>,
    replies: Vec<crate::Reply>,
    caveats: Vec<Caveat>,
}

impl Form for Milestone {
    type Of = crate::Milestone;

    fn of(it: &Self::Of) -> Self {
        Self {
            name: it.name.clone(),
            at: View::of(&it.view),
            commit: it.commit.seq,
            author: it.commit.author.clone(),
            signer: it.commit.signed_by.clone(),
            recorded_at: it.commit.recorded_at,
            status: milestone_status(it),
            pending: it.is_pending(),
            approvals_needed: it.approvals_needed,
            approved_by: it.commit.approved_by.clone(),
            approvers: it.commit.approvers.clone(),
            submitted_by: it.commit.submitted_by.as_ref().map(|it| it.name.clone()),
            replies: it.commit.replies.clone(),
            caveats: it.view.caveats().to_vec(),
        }
    }
}

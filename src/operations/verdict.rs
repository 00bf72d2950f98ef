//! What a check found, as JSON.
//!
//! These answers do not derive `Serialize` themselves, because they are types of `trust`, which is kept apart from all
//! that an auditor need not read.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{Document, Form};
use crate::{Gap, Hash, Reason, Timestamp, Verdict};

/// A timestamp that holds.
#[derive(Serialize, JsonSchema)]
pub struct Stamp {
    through: u64,
    time: Timestamp,
    /// In seconds.
    accuracy: Option<f64>,
    authority: String,
    anchored: bool,
    warnings: Vec<String>,
}

impl Form for Stamp {
    type Of = crate::Stamp;

    fn of(it: &Self::Of) -> Self {
        Self {
            through: it.through,
            time: it.time,
            accuracy: it.accuracy.map(|it| it.as_secs_f64()),
            authority: it.authority.clone(),
            anchored: it.anchored,
            warnings: it.warnings.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Problem {
    commit: Option<u64>,
    message: String,
    hint: Option<String>,
    /// The rule of the format that is broken.
    rule: Option<&'static str>,
}

impl Form for Problem {
    type Of = crate::Error;

    fn of(it: &Self::Of) -> Self {
        Self {
            commit: it.commit(),
            message: it.to_string(),
            hint: it.hint().map(Into::into),
            rule: if let Some(Reason::Refused { rule }) = it.reason() { *rule } else { None },
        }
    }
}

fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Failed => "failed",
        Verdict::Unanchored => "unanchored",
        Verdict::VouchedThrough(_) => "vouched_in_part",
        Verdict::Vouched => "vouched",
    }
}

fn gap_name(gap: &Gap) -> &'static str {
    match gap {
        Gap::NoTrustedKey => "no_trusted_key",
        Gap::UnvouchedCommits => "unvouched_commits",
        Gap::NoCheckpoint => "no_checkpoint",
        Gap::NoTimestamp => "no_timestamp",
        Gap::UnanchoredTimestamp => "unanchored_timestamp",
        Gap::UncheckedTimestamp => "unchecked_timestamp",
        Gap::ClockAhead => "clock_ahead",
        Gap::Truth => "truth",
        Gap::RestOfLog => "rest_of_log",
        Gap::NotJudged => "not_judged",
        Gap::Identity => "identity",
        Gap::Submissions => "submissions",
        Gap::FilesLeftOut => "files_left_out",
        Gap::Reading => "reading",
    }
}

/// The outcome of a check.
#[derive(Serialize, JsonSchema)]
pub struct Verification {
    ok: bool,
    /// `failed`, `unanchored`, `vouched_in_part` or `vouched`.
    verdict: &'static str,
    commits: u64,
    events: u64,
    problems: Vec<Problem>,
    head: Option<Hash>,
    anchored: bool,
    timestamps: Vec<Stamp>,
    /// For each kept checkpoint that holds, the number of commits that it covers.
    checkpoints: Vec<u64>,
    proves: Vec<String>,
    does_not_prove: Vec<String>,
    /// The kind of each sentence in `does_not_prove`, such as `no_checkpoint`.
    gaps: Vec<&'static str>,
    vouched_through: Option<u64>,
    warnings: Vec<String>,
    /// The kept files that a bundle leaves out.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<Document>,
    /// The commits whose events are what their submissions ask for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    submissions: Vec<u64>,
    /// The submissions of which that could not be told. Their events are the keeper's reading.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    not_checked: Vec<NotJudged>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deep: Option<Rereading>,
}

/// What came of reading the kept files again.
#[derive(Serialize, JsonSchema)]
pub struct Rereading {
    /// The commits whose events are what their files say.
    judged: Vec<u64>,
    not_judged: Vec<NotJudged>,
    /// The commits whose events are what their submissions ask for.
    submissions: Vec<u64>,
}

#[derive(Serialize, JsonSchema)]
pub struct NotJudged {
    commit: u64,
    reason: String,
}

impl Form for NotJudged {
    type Of = crate::NotJudged;

    fn of(it: &Self::Of) -> Self {
        Self { commit: it.commit, reason: it.reason.clone() }
    }
}

impl Form for Rereading {
    type Of = crate::Rereading;

    fn of(it: &Self::Of) -> Self {
        Self {
            judged: it.judged.clone(),
            not_judged: NotJudged::all(&it.not_judged),
            submissions: it.submissions.clone(),
        }
    }
}

impl Form for Verification {
    type Of = crate::Verification;

    fn of(it: &Self::Of) -> Self {
        Self {
            ok: it.ok(),
            verdict: verdict_name(it.verdict()),
            commits: it.commits,
            events: it.events,
            problems: Problem::all(&it.problems),
            head: it.head,
            anchored: it.anchored,
            timestamps: Stamp::all(&it.stamps),
            checkpoints: it.checkpoints.clone(),
            proves: if it.ok() { it.proves.clone() } else { Vec::new() },
            does_not_prove: it.does_not_prove.clone(),
            gaps: it.gaps.iter().map(gap_name).collect(),
            vouched_through: it.vouched_through,
            left_out: Document::all(&it.left_out),
            submissions: it.submissions.as_asked.clone(),
            not_checked: NotJudged::all(&it.submissions.not_checked),
            deep: it.deep.as_ref().map(Rereading::of),
            warnings: it.warnings.clone(),
        }
    }
}

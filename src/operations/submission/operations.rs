//! The name under which each write is signed. A name never changes its meaning.

use std::path::Path;

use serde_json::{Map, Value};

use crate::ledger::Preparation;
use crate::model::{Bound, Request};
use crate::operations::{Files, Write, write};
use crate::{Error, Options, Result, Signoff};

/// A write that can be submitted, which every one in [`write`](mod@write) can.
pub trait Submit: Write {
    /// Its name in a submission.
    const OPERATION: &'static str;
}

/// Where a request is carried out.
pub(super) enum Target<'a, 'l> {
    /// The log in this folder gets its commit.
    Folder(&'a Path, &'a Options),
    /// Its commit is only prepared.
    Preparation(&'a mut Preparation<'l>),
}

/// The write that a request's arguments are.
pub(super) fn write_in<W: Write>(request: &Request) -> Result<W> {
    let mut arguments: Map<String, Value> =
        serde_json::from_str(&request.arguments).map_err(|cause| unknown(&cause))?;
    // Any write can be confirmed and have its names bound, and the signoff carries both.
    request.bound()?;
    arguments.shift_remove("confirmed");
    arguments.shift_remove(Bound::ARGUMENT);
    serde_json::from_value(arguments.into()).map_err(|cause| unknown(&cause))
}

fn run<W: Write>(request: &Request, target: Target<'_, '_>, files: &Files, signoff: &Signoff<'_>) -> Result<Value> {
    let write: W = write_in(request)?;
    let outcome = match target {
        Target::Folder(path, options) => write.record_in(path, options, files, signoff)?,
        Target::Preparation(log) => {
            if signoff.recorded().is_none() {
                write.check(files)?;
            }
            write.prepare(log, files, signoff)?
        }
    };
    // The commit stands, whatever can be said of it.
    Ok(serde_json::to_value(outcome).unwrap_or_default())
}

fn unknown(what: &dyn std::fmt::Display) -> Error {
    Error::input(format!("it asks for something that this release does not know: {what}"))
        .with_hint("the keeper may need a newer phaselog")
}

macro_rules! operations {
    ($($name:ident: $write:ident,)*) => {
        $(impl Submit for write::$write { const OPERATION: &'static str = stringify!($name); })*

        /// Gives the JSON of its outcome.
        pub(super) fn carry_out(request: &Request, target: Target<'_, '_>, files: &Files, signoff: &Signoff<'_>) -> Result<Value> {
            match &*request.operation {
                $(stringify!($name) => run::<write::$write>(request, target, files, signoff),)*
                other => Err(unknown(&other)),
            }
        }
    };
}

operations! {
    import: Import,
    import_dictionary: ImportDictionary,
    close_model: CloseModel,
    approve: Approve,
    reject: Reject,
    acknowledge: Acknowledge,
    withdraw: Withdraw,
    enrol_key: EnrolKey,
    revoke_key: RevokeKey,
    rotate_key: RotateKey,
    add_timestamp: AddTimestamp,
    add_phase: AddPhase,
    add_milestone: AddMilestone,
    name_closed_statuses: NameClosedStatuses,
    confirm: Confirm,
    link: Link,
    split: Split,
    set: Set,
    unset: Unset,
    restore: Restore,
    add_element: AddElement,
    retire_elements: RetireElements,
    replace_element: ReplaceElement,
    restore_element: RestoreElement,
    add_transition: AddTransition,
    add_step: AddStep,
    withdraw_step: WithdrawStep,
    add_topic: AddTopic,
    edit_topic: EditTopic,
    delete_topic: DeleteTopic,
    add_comment: AddComment,
    edit_comment: EditComment,
    add_viewpoint: AddViewpoint,
    delete_viewpoint: DeleteViewpoint,
}

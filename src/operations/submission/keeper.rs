//! The keeper's side: carrying a submission out, once, and giving a receipt for it.

use std::path::Path;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::operations::{Target, carry_out, write_in};
use super::{Head, Submission, Submit};
use crate::evidence::proof;
use crate::ledger::{Carried, Preparation, Prepared, SharedLog};
use crate::model::{NewIds, Request, Submitted};
use crate::operations::write::{Import, Imported};
use crate::operations::{Files, Write};
use crate::query::describer::Describer;
use crate::query::point;
use crate::trust::Header;
use crate::trust::rules::{Past, Response};
use crate::{CommitInfo, Error, ErrorKind, Hash, Key, Ledger, Options, Reason, Result, Signoff, Source, Text};

/// A submission that a log has.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Accepted {
    /// False if the log had it already.
    pub recorded: bool,
    /// Its commit.
    pub commit: u64,
    /// The hash of that.
    pub hash: Hash,
    /// The name of its sender.
    pub submitted_by: Text,
    /// What it did, in words.
    pub summary: String,
    /// The commit that has withdrawn it since.
    pub withdrawn_in: Option<u64>,
    /// The commits before it that its sender had signed later. Each was carried out on a log that lacked the other.
    pub overtaken_by: Vec<u64>,
    /// What the same write would have answered at the log itself. Null if the log had it already.
    pub outcome: Value,
    /// A proof of it under the keeper's checkpoint, for the sender to keep.
    pub receipt: String,
}

impl Head {
    /// The commit that has it already, if any. It is refused if it is for another log, or its key cannot write.
    /// That takes none of its files.
    pub fn admit(&self, log: &Ledger) -> Result<Option<u64>> {
        let request = &self.0.request;
        if request.log != log.chain.head().header.log {
            return Err(Error::breach(
                "submission",
                format!("it is for another project: it names the log {}, and this is {}", request.log, log.id()),
            )
            .or_set("project", "its sender needs a checkpoint of this log"));
        }
        let known = log.reader().submission(self.id())?;
        if known.is_none() {
            log.roster
                .require(&request.key, None)
                .map_err(|error| error.or_use("enrol_key", "an admin enrols the keys that may write"))?;
        }
        Ok(known)
    }

    /// Whether its sender has set an argument that any write may have, such as `dry_run`.
    pub(super) fn has_flag(&self, name: &str) -> bool {
        self.0.request.parsed_arguments()[name] == true
    }

    /// For a reply or a withdrawal that has changed nothing: the commit that had done the same.
    fn done_before(&self, log: &Ledger, commit: &CommitInfo) -> Option<u64> {
        let arguments = self.0.request.parsed_arguments();
        let about = point::commit_number(log, arguments["point"].as_str().filter(|_| commit.events == 1)?).ok()?;
        let Some(response) = Response::of_operation(self.operation()) else {
            return log.catalog.withdrawals.get(&about).copied();
        };
        let mut replies = log.roster.responses(response, about).iter();
        replies.find(|(_, key)| log.roster.same_holder(key, &self.key())).map(|(seq, _)| *seq)
    }

    /// What is said of it once it is in commit `seq`.
    pub fn accepted(&self, log: &Ledger, seq: u64, keeper: &Key) -> Result<Accepted> {
        let commit = Describer::new(log, seq)?.commit(seq)?;
        let receipt = proof::receipt(log, seq, self.done_before(log, &commit), keeper)?;
        let (submitted_by, summary) =
            (commit.submitted_by.as_ref().map_or(&commit.author, |it| &it.name).clone(), commit.summary.clone());
        let request = &self.0.request;
        Ok(Accepted {
            overtaken_by: log.reader_at(seq).signed_after(&request.key, request.signed_at)?,
            recorded: false,
            commit: seq,
            hash: commit.hash,
            submitted_by,
            summary,
            withdrawn_in: log.catalog.withdrawals.get(&seq).copied(),
            outcome: Value::Null,
            receipt,
        })
    }
}

impl Submission {
    pub(super) fn signoff<'k>(&'k self, keeper: &'k Key, recorded: Option<&'k Header>) -> Signoff<'k> {
        let (submitted, files) = (&self.head.0, self.files.sources().map(|(_, source)| source).collect());
        Signoff {
            date: submitted.request.date,
            submission: Some(Carried { submitted, files, recorded }),
            in_full: true,
            // A slip is the sender's alone to confirm.
            is_confirmed: self.head.has_flag("confirmed"),
            new_ids: NewIds::from_seed(self.head.id()),
            ..Signoff::new(keeper).message(&submitted.request.message)
        }
    }

    fn carry_out(&self, request: &Request, target: Target<'_, '_>, signoff: &Signoff<'_>) -> Result<Value> {
        if self.head.has_flag("dry_run") {
            return Err(Error::input("a dry run cannot be submitted"));
        }
        carry_out(request, target, &self.files, signoff).map_err(|error| match error.kind() {
            ErrorKind::Unconfirmed => {
                error.clone().with_hint("only its sender can settle that, by a new submission").with_hint_of(&error)
            }
            _ => error,
        })
    }

    /// One that changes nothing is recorded too. Else it would have no receipt, and could be made to count later.
    fn prepare_alone(log: &mut Preparation<'_>, signoff: &Signoff<'_>) -> Result<()> {
        let draft = log.draft(signoff, None)?;
        log.prepare(draft).map(drop)
    }

    /// Records it in the log in a folder, unless that has it already, and gives its receipt either way.
    ///
    /// The keeper's key must be an author's that is limited to no models. Nothing is written if it is refused.
    pub fn record_in(&self, path: &Path, options: &Options, keeper: &Key) -> Result<Accepted> {
        let (mut outcome, signoff) = (None, self.signoff(keeper, None));
        if self.head.admit(&Ledger::open(path, options)?)?.is_none() {
            let done =
                self.carry_out(&self.head.0.request, Target::Folder(path, options), &signoff).and_then(|outcome| {
                    if outcome["recorded"] != true {
                        SharedLog::open(path, options)?.write(&signoff, Self::prepare_alone)?;
                    }
                    Ok(outcome)
                });
            outcome = match done {
                // Another process has recorded it meanwhile.
                Err(error) if error.reason() == Some(&Reason::Refused { rule: Some("submitted-once") }) => None,
                done => Some(done?),
            };
        }
        let log = Ledger::open(path, options)?;
        let seq = self.head.admit(&log)?.ok_or_else(|| Error::damaged("the submission is no longer in the log"))?;
        let accepted = self.head.accepted(&log, seq, keeper)?;
        if outcome.is_some() {
            // This very program has just made the events of the request.
            options.checked.note_sound(self.head.0.request.log, [accepted.hash]);
        }
        Ok(Accepted { recorded: outcome.is_some(), outcome: outcome.unwrap_or_default(), ..accepted })
    }

    /// Carries it out on a copy of the log, and gives the number of events that it would add beside itself. None if the
    /// log has it already.
    pub fn rehearse_in(&self, path: &Path, options: &Options, keeper: &Key) -> Result<Option<u64>> {
        let log = Ledger::open(path, options)?;
        let is_new = self.head.admit(&log)?.is_none();
        let rehearse = || self.rehearse(&self.head.0.request, &log, &self.signoff(keeper, None));
        Ok(is_new.then(rehearse).transpose()?.map(|prepared| prepared.commit.header.events - 1))
    }

    /// What the dry run of an import finds, under its sender's rights. No keeper ever records a dry run, so to sign one
    /// commits its sender to nothing.
    pub fn preview_in(&self, path: &Path, options: &Options, keeper: &Key) -> Result<Imported> {
        let import: Import = write_in(&self.head.0.request)?;
        if self.head.operation() != Import::OPERATION || !import.dry_run {
            return Err(Error::input("only the dry run of an import can be previewed"));
        }
        import.check(&self.files)?;
        let log = Ledger::open(path, options)?;
        self.head.admit(&log)?;
        let (preview, _) = log.prepare_with(|log| import.prepare(log, &self.files, &self.signoff(keeper, None)))?;
        Ok(preview)
    }

    /// The commit that it would come to.
    fn rehearse(&self, request: &Request, log: &Ledger, signoff: &Signoff<'_>) -> Result<Prepared> {
        let ((), prepared) = log.prepare_with(|log| {
            self.carry_out(request, Target::Preparation(log), signoff)?;
            if log.has_commit() { Ok(()) } else { Self::prepare_alone(log, signoff) }
        })?;
        prepared.ok_or_else(|| Error::input("it comes to no commit"))
    }
}

/// What the submission of the commit with a `header` comes to, on a copy of the log that ends just before it. It is
/// carried out as the request `asked`.
pub(super) fn rehearse_recorded(
    log: &Ledger,
    submitted: &Submitted,
    asked: &Request,
    header: &Header,
) -> Result<Prepared> {
    let mut files = Files::new();
    for file in &submitted.request.files {
        files.add(Source::new(&file.name, log.chain.folder.sources().read(&file.hash)?));
    }
    // The commit is never appended, so any key may sign it.
    let (submission, nobody) = (Submission { head: Head(submitted.clone()), files }, Key::from_seed([0; 32]));
    submission.rehearse(asked, log, &submission.signoff(&nobody, Some(header)))
}

//! What a verifier brings from outside the log, and what it is told.

use std::path::Path;

use x509_cert::Certificate;

use super::audit::Auditor;
use super::checkpoint::{Checkpoint, Note, origin};
use super::{Stamp, token};
use crate::log::disk;
use crate::model::{Hash, LogId, PublicKey, Timestamp};
use crate::{Error, Options, Result};

/// What the verifier knows independently of whoever holds the log.
#[derive(Clone, Default)]
pub struct Checks {
    pub(super) trusted: Vec<PublicKey>,
    notes: Vec<Note>,
    pub(super) authorities: Vec<Certificate>,
    pub(super) options: Options,
}

impl Checks {
    /// Nothing: the log is only checked against itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// A key that the verifier got from its holder.
    #[must_use]
    pub fn trust(mut self, key: PublicKey) -> Self {
        self.trusted.push(key);
        self
    }

    /// A checkpoint that the verifier kept, or a text with several.
    pub fn checkpoint(mut self, note: &str) -> Result<Self> {
        self.notes.extend(Note::parse_all(note)?);
        Ok(self)
    }

    /// A checkpoint in a file, which may be a saved e-mail.
    pub fn checkpoint_file(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        self.checkpoint(&disk::read_text(path, 1 << 20)?).map_err(|error| error.within(path.display()))
    }

    /// A file of certificates, PEM or DER, of timestamp authorities or of their issuers.
    pub fn authority_file(mut self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        self.authorities
            .extend(token::certificates(&disk::read(path, 4 << 20)?).map_err(|cause| Error::file(path, cause))?);
        Ok(self)
    }

    /// How to open the log, and who is told about progress.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    pub(super) fn has_checkpoints(&self) -> bool {
        !self.notes.is_empty()
    }
}

impl PublicKey {
    /// Reads a file that holds a key in any form that [`PublicKey::parse`] reads.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&disk::read_text(path, 1 << 16)?).map_err(|error| error.within(path.display()))
    }
}

/// The outcome of checking a log, a bundle or a proof.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Verification {
    /// How many commits were found sound.
    pub commits: u64,
    /// How many events those have.
    pub events: u64,
    /// The hash of the last of them.
    pub head: Option<Hash>,
    /// What is wrong, the earliest commit first.
    pub problems: Vec<Error>,
    /// Whether a trusted key vouches for what was checked. Without that, sound signatures show only
    /// that somebody made them.
    pub anchored: bool,
    /// The timestamps that hold.
    pub stamps: Vec<Stamp>,
    /// What was shown, in plain words.
    pub proves: Vec<String>,
    /// What was not.
    pub does_not_prove: Vec<String>,
}

impl Verification {
    /// Whether nothing is wrong.
    pub fn ok(&self) -> bool {
        self.problems.is_empty()
    }

    /// Judges the sound commits of a log or bundle against what the verifier brought.
    pub(super) fn of(auditor: &Auditor, problems: Vec<Error>, checks: &Checks) -> Self {
        let mut this = Self {
            commits: auditor.len(),
            events: auditor.events,
            head: auditor.last.as_ref().map(|last| last.hash),
            problems,
            ..Self::default()
        };
        let Some(last) = &auditor.last else { return this };
        let (whole, hashes) = (this.ok(), auditor.hashes());
        this.proves.push(format!(
            "Every hash, link and signature from @1 to @{} is sound, and each key had the right to sign what it did.",
            this.commits
        ));
        let mut vouched = this.trusted_signatures(auditor, checks);
        for note in &checks.notes {
            let claimed = &note.checkpoint;
            let fault = if claimed.origin != origin(last.header.log) {
                format!(
                    "the log was swapped: the checkpoint is of {}, and this log is {}",
                    claimed.origin,
                    origin(last.header.log)
                )
            } else if claimed.size > this.commits && !whole {
                format!("the checkpoint covers {} commits, and only {} are sound", claimed.size, this.commits)
            } else if claimed.size > this.commits {
                format!(
                    "the log was rolled back: the checkpoint covers {} commits, and the log has only {}",
                    claimed.size, this.commits
                )
            } else if Checkpoint::of(last.header.log, &hashes[..claimed.size as usize]) != *claimed {
                format!(
                    "the log was forked: its first {} commits are not those that the checkpoint covers",
                    claimed.size
                )
            } else {
                String::new()
            };
            let trusted = checks.trusted.iter().copied().find(|key| note.is_signed_by(key));
            let signer = trusted.or_else(|| {
                auditor.roster.members().iter().map(|member| member.key).find(|key| note.is_signed_by(key))
            });
            match (signer, fault.is_empty()) {
                (Some(key), true) => {
                    let name = auditor.roster.name_at(&key, claimed.size + 1);
                    this.proves.push(format!(
                        "Commits @1 to @{} are unchanged since {name} (key {}) signed the checkpoint.",
                        claimed.size,
                        key.short()
                    ));
                    vouched |= trusted.is_some();
                }
                (None, true) => this
                    .problems
                    .push(Error::refuted("the checkpoint fits the log, but no trusted or enrolled key has signed it")),
                (Some(_), false) => {
                    this.problems.push(Error::refuted(fault).with_hint(
                        "keep the checkpoint as evidence, and ask for the log or bundle that it was made from",
                    ))
                }
                (None, false) => this.problems.push(Error::refuted(fault).with_hint(
                    "the checkpoint's own signature is by no key known here; give its signer's key with --trust",
                )),
            }
        }
        this.judge_stamps(auditor, last.header.log, checks);
        if last.header.recorded_at.is_well_after(Timestamp::now()) {
            this.does_not_prove.push(format!(
                "That the signers' clocks were right: the last commit claims to be recorded in the future, at {}.",
                last.header.recorded_at
            ));
        }
        this.conclude(vouched, checks, "log");
        if checks.notes.is_empty() {
            this.does_not_prove.push("That no commit was dropped from the end, or the whole rewritten by its signers: check it against a checkpoint that you kept (--checkpoint).".into());
        }
        this
    }

    /// Any enrolled key can record a token of any authority, so one that the verifier does not know
    /// is only unanchored. It is a fault if none leads to the certificates that were supplied.
    fn judge_stamps(&mut self, auditor: &Auditor, log: LogId, checks: &Checks) {
        let (hashes, mut unknown) = (auditor.hashes(), Vec::new());
        for (seq, size, token) in &auditor.stamps {
            let checkpoint = Checkpoint::of(log, &hashes[..*size as usize]);
            let stamp = Stamp::check(token, &checkpoint, &checks.authorities).or_else(|cause| {
                unknown.push(
                    Error::refuted(cause)
                        .with_hint("supply the certificate of an authority that the log uses")
                        .in_commit(*seq),
                );
                Stamp::check(token, &checkpoint, &[])
            });
            match stamp {
                Ok(stamp) => self.add_stamp(&format!("Commits @1 to @{size}"), stamp),
                Err(_) => self.problems.extend(unknown.pop()),
            }
        }
        if !self.stamps.iter().any(|stamp| stamp.anchored) {
            self.problems.extend(unknown);
        }
    }

    fn trusted_signatures(&mut self, auditor: &Auditor, checks: &Checks) -> bool {
        let last_of = |key: &PublicKey| {
            auditor.commits.iter().rposition(|(_, author)| author == key).map(|at| (at as u64 + 1, *key))
        };
        // Anyone can enrol anyone's public key, so only a signature anchors a log.
        let Some((seq, key)) = checks.trusted.iter().filter_map(last_of).max() else { return false };
        let name = auditor.roster.name_at(&key, seq);
        let later = if seq < self.commits {
            " Later commits are signed by keys that the log admits from there on."
        } else {
            ""
        };
        self.proves.push(format!("The trusted key of {name} signed @{seq}, and with it all before.{later}"));
        true
    }

    pub(super) fn add_stamp(&mut self, what: &str, stamp: Stamp) {
        let (time, authority) = (stamp.time, &stamp.authority);
        match stamp.anchored {
            true => self.proves.push(format!("{what} existed by {time}, according to the timestamp authority {authority}.")),
            false => self.does_not_prove.push(format!(
                "That {} existed by {time}: the timestamp of {authority} is unanchored. Supply the authority's certificate (--tsa-cert).",
                what.to_lowercase()
            )),
        }
        self.stamps.push(stamp);
    }

    pub(super) fn conclude(&mut self, vouched: bool, checks: &Checks, what: &str) {
        if checks.trusted.is_empty() {
            self.does_not_prove.push(format!("Who signed: the signatures are unanchored, since anyone can make a {what} with keys of their own under any names. Give a key that you know (--trust)."));
        } else if !vouched {
            self.problems.push(
                Error::refuted(format!("no trusted key has signed anything in this {what}"))
                    .with_hint("check the key with its holder; if it is right, do not rely on this"),
            );
        }
        if self.stamps.is_empty() {
            self.does_not_prove.push(
                "When: there is no timestamp, so the times recorded are those of the signers' own clocks.".into(),
            );
        }
        self.problems.sort_by_key(|problem| problem.commit().unwrap_or(u64::MAX));
        self.anchored = vouched && self.ok();
    }
}

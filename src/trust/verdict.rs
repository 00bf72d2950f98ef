//! Holds sound commits against what the verifier brought from outside the log, and says what that shows.

use super::checkpoint::origin;
use super::timestamp::Flaw;
use super::{Audit, Certificate, Checkpoint, Gap, Note, Stamp, Verification};
use crate::Error;
use crate::model::{Hash, LogId, PublicKey, Timestamp};

/// What the verifier knows independently of whoever holds the log.
#[derive(Clone, Default)]
pub(crate) struct Anchors {
    pub keys: Vec<PublicKey>,
    pub notes: Vec<Note>,
    pub authorities: Vec<Certificate>,
}

/// A token, and what it should be about.
pub(super) struct Stamping<'a> {
    pub token: &'a str,
    pub checkpoint: Checkpoint,
    /// The commits that it is to date, in words.
    pub what: String,
    /// When the last of them claims to be recorded.
    pub recorded_at: Timestamp,
    /// The number of the commit that holds the token, and when that claims to be recorded.
    pub held_in: Option<(u64, Timestamp)>,
}

impl Verification {
    /// Judges the sound commits of a log or bundle, in which `problems` were found.
    pub(crate) fn of(audit: &Audit, problems: Vec<Error>, anchors: &Anchors, now: Timestamp) -> Self {
        let head = audit.last.as_ref().map(|last| last.hash);
        let mut this = Self { commits: audit.len(), events: audit.events, head, problems, ..Self::default() };
        let Some(last) = audit.last.as_ref().map(|last| &last.header) else { return this };
        let (is_whole, hashes) = (this.ok(), audit.hashes());
        this.proves.push(format!(
            "Every hash, link and signature from @1 to @{} is sound, each key had the right to sign what it did, and every commit keeps the rules of the format.",
            this.commits
        ));
        this.judge_keys(audit, anchors);
        if !audit.submissions.is_empty() {
            this.proves.push(format!(
                "{} of the commits hold a submission, each with its sender's own signature, and each once.",
                audit.submissions.len()
            ));
        }
        for note in &anchors.notes {
            this.judge_note(note, disagreement(&note.checkpoint, last.log, &hashes, is_whole), audit, anchors);
        }
        let covered: Vec<Checkpoint> =
            Checkpoint::every(last.log, &hashes).take(audit.tokens.last().map_or(0, |it| it.seq as usize)).collect();
        let stampings = audit.tokens.iter().map(|it| Stamping {
            token: &it.token,
            checkpoint: covered[it.size as usize - 1].clone(),
            what: format!("commits @1 to @{}", it.size),
            recorded_at: audit.commits[it.size as usize - 1].recorded_at,
            held_in: Some((it.seq, audit.commits[it.seq as usize - 1].recorded_at)),
        });
        this.judge_stamps(stampings, anchors, "log");
        if last.recorded_at.is_well_after(now) {
            this.leave_open(
                Gap::ClockAhead,
                format!(
                    "That the signers' clocks were right: the last commit claims to be recorded in the future, at {}.",
                    last.recorded_at
                ),
            );
        }
        for (pair, seq) in audit.commits.windows(2).zip(1..) {
            if pair[1].recorded_at < pair[0].recorded_at {
                this.leave_open(Gap::ClockAhead, format!(
                    "That the signers' clocks were right: commit @{seq} claims to be recorded at {}, and the next one earlier, at {}.",
                    pair[0].recorded_at, pair[1].recorded_at
                ));
            }
        }
        if let Some(vouched) = this.vouched_through.filter(|vouched| *vouched < this.commits) {
            this.leave_open(Gap::UnvouchedCommits, format!(
                "That a key which you trust has seen the commits after @{vouched}. They are signed by keys that the log admits."
            ));
        }
        if anchors.notes.is_empty() {
            this.leave_open(Gap::NoCheckpoint, "That no commit was dropped from the end, or the whole rewritten by its signers: check it against a checkpoint that you kept.");
        }
        this.conclude(anchors, "log");
        this
    }

    /// Anyone can enrol anyone's public key, so only a signature anchors a log.
    fn judge_keys(&mut self, audit: &Audit, anchors: &Anchors) {
        let Some(place) = audit.commits.iter().rposition(|commit| anchors.keys.contains(&commit.author)) else {
            return;
        };
        let (seq, key) = (place as u64 + 1, audit.commits[place].author);
        let name = audit.roster.name_at(&key, seq);
        self.proves
            .push(format!("The trusted key of {name} (key {}) signed @{seq}, and with it all before.", key.short()));
        self.vouched_through = Some(seq);
    }

    fn judge_note(&mut self, note: &Note, disagreement: Option<String>, audit: &Audit, anchors: &Anchors) {
        let known = anchors.keys.iter().copied().chain(audit.roster.members().map(|member| member.key));
        let claimed: Vec<(PublicKey, bool)> = known.filter_map(|key| Some((key, note.signature_of(&key)?))).collect();
        let size = note.checkpoint.size;
        let problem = match (claimed.first(), disagreement) {
            _ if claimed.iter().any(|(_, is_good)| !is_good) => {
                Error::refuted("the checkpoint is not the one that was signed")
                    .with_hint("find an unchanged copy of the checkpoint; this one says nothing about the log")
            }
            (Some((key, _)), None) => {
                let name = audit.roster.name_at(key, size + 1);
                self.proves.push(format!(
                    "Commits @1 to @{size} are unchanged since {name} (key {}) signed the checkpoint.",
                    key.short()
                ));
                self.checkpoints.push(size);
                self.vouched_through = self.vouched_through.max(anchors.keys.contains(key).then_some(size));
                return;
            }
            (None, None) => Error::refuted("the checkpoint fits the log, but no trusted or enrolled key has signed it"),
            (Some(_), Some(fault)) => Error::refuted(fault)
                .with_hint("keep the checkpoint as evidence, and ask for the log or bundle that it was made from"),
            (None, Some(fault)) => Error::refuted(fault)
                .or_set("trust", "the checkpoint's own signature is by no key known here, so give its signer's key"),
        };
        self.problems.push(problem);
    }

    /// Any enrolled key can record a token of any authority, so one that the verifier does not know is
    /// only unanchored. But a verifier who supplies certificates asks for a time, and must get one.
    pub(super) fn judge_stamps<'a>(&mut self, all: impl Iterator<Item = Stamping<'a>>, anchors: &Anchors, whole: &str) {
        let (mut useless, mut has_any) = (Vec::new(), false);
        for stamping in all {
            has_any = true;
            let refusal = |flaw: &Flaw, hint: &str| {
                let error = Error::refuted(flaw.to_string()).with_hint(hint);
                stamping.held_in.iter().fold(error, |error, (seq, _)| error.in_commit(*seq))
            };
            let check = |authorities: &[Certificate]| Stamp::check(stamping.token, &stamping.checkpoint, authorities);
            let checked = check(&anchors.authorities).or_else(|flaw| {
                if !matches!(flaw, Flaw::Unsound(_)) {
                    useless
                        .push(refusal(&flaw, &format!("supply the certificate of an authority that the {whole} uses")));
                }
                if anchors.authorities.is_empty() || matches!(flaw, Flaw::Unsound(_)) { Err(flaw) } else { check(&[]) }
            });
            match checked {
                Ok(stamp) => self.add_stamp(&stamping, stamp),
                Err(flaw @ Flaw::Unsound(_)) => self.problems.push(refusal(&flaw, "do not rely on this timestamp")),
                Err(flaw) => {
                    self.leave_open(Gap::UncheckedTimestamp, format!("By when {} existed: {flaw}.", stamping.what))
                }
            }
        }
        if !anchors.authorities.is_empty() && !self.stamps.iter().any(|stamp| stamp.anchored) {
            let none =
                Error::refuted(format!("there is no timestamp in this {whole} to check against the certificates"))
                    .with_hint("ask for one that has a timestamp")
                    .or_set("authority", "without the certificates, the rest is checked");
            self.problems.extend(useless.into_iter().chain((!has_any).then_some(none)));
        }
        if !has_any {
            self.leave_open(
                Gap::NoTimestamp,
                "When: there is no timestamp, so the times recorded are those of the signers' own clocks.",
            );
        }
    }

    fn add_stamp(&mut self, stamping: &Stamping<'_>, stamp: Stamp) {
        let (what, time, authority) = (&stamping.what, stamp.time, &stamp.authority);
        let accuracy = stamp.accuracy.map(|it| format!(", give or take {} s", it.as_secs_f64())).unwrap_or_default();
        if stamp.anchored {
            let what = what.replacen('c', "C", 1);
            self.proves
                .push(format!("{what} existed by {time}{accuracy}, according to the timestamp authority {authority}."));
        } else {
            self.leave_open(Gap::UnanchoredTimestamp, format!(
                "That {what} existed by {time}{accuracy}: the timestamp of {authority} is unanchored. Supply the authority's certificate."
            ));
        }
        let stamp = stamp.between(stamping.recorded_at, stamping.held_in.map(|(_, recorded_at)| recorded_at));
        self.warnings.extend_from_slice(&stamp.warnings);
        self.stamps.push(stamp);
    }

    pub(super) fn conclude(&mut self, anchors: &Anchors, whole: &str) {
        if anchors.keys.is_empty() {
            self.leave_open(Gap::NoTrustedKey, format!("Who signed: the signatures are unanchored, since anyone can make a {whole} with keys of their own under any names. Give a key that you know."));
        } else if self.vouched_through.is_none() {
            self.problems.push(
                Error::refuted(format!("no trusted key has signed anything in this {whole}"))
                    .with_hint("check the key with its holder; if it is right, do not rely on this"),
            );
        }
        self.problems.sort_by_key(|problem| problem.commit().unwrap_or(u64::MAX));
        let is_ok = self.ok();
        self.vouched_through = self.vouched_through.filter(|_| is_ok);
        self.anchored = self.vouched_through.is_some();
    }
}

/// Why the sound commits of a log are not those of a checkpoint. `is_whole` if it has no others.
fn disagreement(claimed: &Checkpoint, log: LogId, commits: &[Hash], is_whole: bool) -> Option<String> {
    let (size, count) = (claimed.size, commits.len() as u64);
    Some(if claimed.origin != origin(log) {
        format!("the log was swapped: the checkpoint is of {}, and this log is {}", claimed.origin, origin(log))
    } else if size > count && !is_whole {
        format!("the checkpoint covers {size} commits, and only {count} are sound")
    } else if size > count {
        format!("the log was rolled back: the checkpoint covers {size} commits, and the log has only {count}")
    } else if Checkpoint::of(log, &commits[..size as usize]) != *claimed {
        format!("the log was forked: its first {size} commits are not those that the checkpoint covers")
    } else {
        return None;
    })
}

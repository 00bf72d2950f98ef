//! Proofs: one event and its path to a signed checkpoint, in a file that a person can read.
//!
//! The events stand in the proof as JSON and in no other form. The verifier encodes them again and
//! hashes that, so what a person reads is what is proved.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::{Deserialize, Serialize};

use super::audit::Auditor;
use super::checkpoint::{Checkpoint, Note, join_commits, leaf, origin};
use super::{Checks, Stamp, Verification};
use crate::log::{Chain, Key, disk};
use crate::model::{Event, Hash, PublicKey, TrustEvent, encode};
use crate::projection::IndexKey;
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::{BLOCK_EVENTS, Commit, Header, Position, event_hash};
use crate::{Error, ErrorKind, Log, Result};

const FORMAT: &str = "phaselog proof 1";
const MAX_PROOF: u64 = 64 << 20;
const MAX_CONTEXT: usize = 16;

#[derive(Serialize, Deserialize)]
struct Proof {
    format: String,
    fact: Inclusion,
    /// Events that help to read the fact: who holds the key, and which element is meant.
    context: Vec<Inclusion>,
    checkpoint: String,
    checkpoint_key: PublicKey,
    timestamp: Option<Stamped>,
}

#[derive(Serialize, Deserialize)]
struct Inclusion {
    event: Event,
    commit: Header,
    index: u32,
    signature: String,
    event_path: Vec<Hash>,
    commit_path: Vec<Hash>,
}

/// The earliest timestamp that covers the fact's commit.
#[derive(Serialize, Deserialize)]
struct Stamped {
    size: u64,
    commit_path: Vec<Hash>,
    token: String,
}

fn nodes(path: &[Hash]) -> Vec<Node> {
    path.iter().map(|hash| hash.0).collect()
}

fn commit_path(commits: &[Hash], seq: u64) -> Vec<Hash> {
    merkle::path(&commits.iter().map(leaf).collect::<Vec<_>>(), seq as usize - 1, join_commits)
        .into_iter()
        .map(Hash)
        .collect()
}

impl Inclusion {
    fn of(chain: &Chain, commits: &[Hash], position: Position) -> Result<Self> {
        let commit = chain.commit(position.seq.into())?;
        let (number, within) =
            (u64::from(position.index) / BLOCK_EVENTS, (u64::from(position.index) % BLOCK_EVENTS) as usize);
        let roots = (0..commit.block_count())
            .map(|number| Ok(chain.block(&commit, number)?.root()))
            .collect::<Result<Vec<Node>>>()?;
        let block = chain.block(&commit, number)?;
        let event = block.events().nth(within).and_then(|(_, bytes)| Event::decode(bytes).ok());
        let siblings = merkle::path(&block.leaves(), within, join_events).into_iter().chain(merkle::path(
            &roots,
            number as usize,
            join_events,
        ));
        Ok(Self {
            event: event.ok_or_else(|| Error::damaged("an event cannot be read").in_commit(commit.seq()))?,
            index: position.index,
            signature: BASE64.encode(commit.signature),
            event_path: siblings.map(Hash).collect(),
            commit_path: commit_path(commits, commit.seq()),
            commit: commit.header,
        })
    }

    /// Checks the way from the event to the checkpoint, and gives the commit and the event's hash.
    fn check(&self, checkpoint: &Checkpoint) -> Result<(Commit, Hash), String> {
        self.commit.check_limits()?;
        let hash = event_hash(Position { seq: self.commit.seq as u32, index: self.index }, &encode(&self.event));
        if merkle::climb(hash.0, self.index.into(), self.commit.events, &nodes(&self.event_path), join_events)
            != Some(self.commit.root.0)
        {
            return Err("an event is not the one that its commit holds".into());
        }
        let signature = BASE64
            .decode(&self.signature)
            .ok()
            .and_then(|bytes| bytes.try_into().ok())
            .ok_or("a signature is malformed")?;
        let commit = Commit::assemble(self.commit.clone(), signature);
        commit.check_signature().map_err(|_| "a commit is not the one that its author signed")?;
        let root = merkle::climb(
            leaf(&commit.hash),
            commit.seq() - 1,
            checkpoint.size,
            &nodes(&self.commit_path),
            join_commits,
        );
        if root != Some(checkpoint.root) || origin(commit.header.log) != checkpoint.origin {
            return Err("a commit is not one that the checkpoint covers".into());
        }
        Ok((commit, hash))
    }
}

impl Log {
    /// A proof of the event that has this hash, or at least eight digits of its start, under a new
    /// checkpoint signed with `key`. It is JSON, for [`verify_proof`].
    ///
    /// It includes the earliest timestamp that covers the event and, if `checks` names authorities,
    /// leads to one of them.
    pub fn prove(&self, event: &str, key: &Key, checks: &Checks) -> Result<String> {
        let position = self.locate_event(event)?;
        let (auditor, checkpoint) = self.audited_checkpoint(key)?;
        let commits = auditor.hashes();
        let fact = Inclusion::of(&self.chain, &commits, position)?;
        let mut context = self.events_that_identify(&fact.event, position)?;
        context.extend(self.enrolment(&fact.commit)?);
        context.retain(|other| *other != position);
        let context =
            context.into_iter().map(|other| Inclusion::of(&self.chain, &commits, other)).collect::<Result<_>>()?;
        let timestamp = earliest_stamp(&auditor, &commits, &fact.commit, checks);
        let proof = Proof { format: FORMAT.into(), fact, context, checkpoint, checkpoint_key: key.public(), timestamp };
        let text = serde_json::to_string_pretty(&proof).map_err(|cause| Error::input(cause.to_string()))? + "\n";
        judge(&text, &Checks::new())?
            .problems
            .pop()
            .map_or(Ok(text), |problem| Err(Error::input(format!("no proof can be made of this event: {problem}"))))
    }

    fn locate_event(&self, words: &str) -> Result<Position> {
        let digits = words.trim().to_ascii_lowercase();
        let hint = "`phaselog history ELEMENT` shows the hash of each event";
        let [Ok(first), Ok(last)] = ["0", "f"]
            .map(|pad| format!("{digits}{}", pad.repeat(64usize.saturating_sub(digits.len()))).parse::<Hash>())
        else {
            return Err(Error::input(format!("'{words}' is not the hash of an event")).with_hint(hint));
        };
        if digits.len() < 8 {
            return Err(Error::input(format!(
                "'{words}' is too short: give at least eight digits of the event's hash"
            ))
            .with_hint(hint));
        }
        let mut found = Vec::new();
        let search = |_: &Commit, block: crate::trust::Block| {
            Ok(block
                .events()
                .filter(|(at, bytes)| (first..=last).contains(&event_hash(*at, bytes)))
                .map(|(at, _)| at)
                .collect())
        };
        self.chain.for_each_block(u64::MAX, &*self.progress, search, |_, positions: Vec<Position>| {
            found.extend(positions);
            Ok(())
        })?;
        match found[..] {
            [only] => Ok(only),
            [] => Err(Error::input(format!("no event has a hash that starts with {digits}")).with_hint(hint)),
            _ => Err(Error::input(format!("{} events have a hash that starts with {digits}", found.len()))
                .with_hint("give more of it; --json shows all")),
        }
    }

    /// The event that gave a commit's author the name that it had then.
    fn enrolment(&self, header: &Header) -> Result<Option<Position>> {
        let events = self.reader_at((header.seq - 1).max(1)).general(&[IndexKey::ROSTER])?;
        Ok(events
            .iter()
            .rfind(|it| matches!(&it.event, Event::Trust(TrustEvent::KeyEnrolled { key, .. }) if *key == header.author))
            .map(|it| it.position))
    }
}

fn earliest_stamp(auditor: &Auditor, commits: &[Hash], header: &Header, checks: &Checks) -> Option<Stamped> {
    let holds = |size: u64, token: &str| {
        Stamp::check(token, &Checkpoint::of(header.log, &commits[..size as usize]), &checks.authorities).is_ok()
    };
    let (_, size, token) = auditor.stamps.iter().find(|(_, size, token)| *size >= header.seq && holds(*size, token))?;
    Some(Stamped {
        size: *size,
        commit_path: commit_path(&commits[..*size as usize], header.seq),
        token: token.clone(),
    })
}

/// Whether two JSON values say the same, however their numbers and members are spelled and ordered.
fn same_json(a: &serde_json::Value, b: &serde_json::Value) -> bool {
    use serde_json::Value::{Array, Number, Object};
    match (a, b) {
        (Object(a), Object(b)) => {
            a.len() == b.len() && a.iter().all(|(name, a)| b.get(name).is_some_and(|b| same_json(a, b)))
        }
        (Array(a), Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_json(a, b)),
        (Number(a), Number(b)) => a.as_f64() == b.as_f64(),
        _ => a == b,
    }
}

fn parse(text: &str) -> Result<Proof> {
    let unreadable = |cause: serde_json::Error| Error::refuted(format!("this is not a whole proof: {cause}"));
    let written: serde_json::Value = serde_json::from_str(text).map_err(unreadable)?;
    match written["format"].as_str() {
        Some(FORMAT) => {}
        Some(other)
            if other.strip_prefix("phaselog proof ").and_then(|number| number.parse::<u32>().ok()) > Some(1) =>
        {
            return Err(Error::new(ErrorKind::Format, "this proof is in a newer format than this release reads")
                .with_hint("install a newer phaselog"));
        }
        _ => return Err(Error::refuted("this is not a phaselog proof")),
    }
    let proof: Proof = serde_json::from_str(text).map_err(unreadable)?;
    // Words that nothing signs must not ride along in a file that verifies.
    let again = serde_json::to_string(&proof).and_then(|again| serde_json::from_str(&again)).map_err(unreadable)?;
    if !same_json(&written, &again) || proof.context.len() > MAX_CONTEXT {
        return Err(Error::refuted("the proof holds something that is no part of a proof"));
    }
    Ok(proof)
}

fn judge(text: &str, checks: &Checks) -> Result<Verification> {
    match parse(text).and_then(|proof| examine(&proof, checks).map_err(Error::refuted)) {
        Err(error) if error.kind() == ErrorKind::Refuted => Ok(Verification {
            problems: vec![error.with_hint("do not rely on this proof; ask for it again")],
            ..Verification::default()
        }),
        outcome => outcome,
    }
}

fn examine(proof: &Proof, checks: &Checks) -> Result<Verification, String> {
    let note = Note::parse_all(&proof.checkpoint).map_err(|_| "the proof holds no checkpoint")?.remove(0);
    if !note.is_signed_by(&proof.checkpoint_key) || !note.is_exactly(&proof.checkpoint) {
        return Err("the checkpoint is not the one that was signed".into());
    }
    let (commit, hash) = proof.fact.check(&note.checkpoint)?;
    proof.context.iter().try_for_each(|other| other.check(&note.checkpoint).map(drop))?;
    // Anyone can put an honest commit under a checkpoint of their own, beside commits of their own.
    let vouched = |other: &&Inclusion| {
        checks.trusted.is_empty()
            || [proof.checkpoint_key, other.commit.author].iter().any(|key| checks.trusted.contains(key))
    };
    let (header, context) =
        (&commit.header, || proof.context.iter().filter(vouched).chain([&proof.fact]).map(|other| &other.event));

    let mut verdict = Verification { commits: 1, events: 1, head: Some(commit.hash), ..Verification::default() };
    let name = context().find_map(|event| match event {
        Event::Trust(TrustEvent::KeyEnrolled { key, name, .. }) if *key == header.author => {
            Some(format!(", enrolled in the log as {name}"))
        }
        _ => None,
    });
    let called = |key: &PublicKey| {
        format!("{} key {}", if checks.trusted.contains(key) { "trusted" } else { "unanchored" }, key.short())
    };
    let reason =
        if header.message.is_empty() { String::new() } else { format!(", for the reason \"{}\"", header.message) };
    verdict.proves = vec![
        format!(
            "Event {} says: {}",
            hash.short(),
            proof.fact.event.statement(header.effective_at, &context().collect::<Vec<_>>())
        ),
        format!(
            "It is in commit @{}, signed with the {}{}. Its signer dates the commit {}{reason}.",
            header.seq,
            called(&header.author),
            name.unwrap_or_default(),
            header.recorded_at
        ),
        format!(
            "The {} signed a checkpoint of the log {} that covers this commit, among {}.",
            called(&proof.checkpoint_key),
            header.log,
            note.checkpoint.size
        ),
    ];
    if let Some(stamped) = &proof.timestamp {
        let root =
            merkle::climb(leaf(&commit.hash), header.seq - 1, stamped.size, &nodes(&stamped.commit_path), join_commits);
        let checkpoint = Checkpoint {
            origin: origin(header.log),
            size: stamped.size,
            root: root.ok_or("the timestamp does not cover the commit")?,
        };
        verdict.add_stamp(
            &format!("Commit @{}", header.seq),
            Stamp::check(&stamped.token, &checkpoint, &checks.authorities)?,
        );
    }
    verdict.conclude(
        [header.author, proof.checkpoint_key].iter().any(|key| checks.trusted.contains(key)),
        checks,
        "proof",
    );
    verdict.does_not_prove.extend([
        "That the statement is true of the building: only that this key made it.".to_owned(),
        "That no later event replaced or corrected it, or that the key had the right to make it. The whole log or a bundle shows both.".to_owned(),
    ]);
    Ok(verdict)
}

/// Checks a proof, with no log. It is anchored if a trusted key signed its commit or its checkpoint.
pub fn verify_proof(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let path = path.as_ref();
    if checks.has_checkpoints() {
        return Err(Error::input("a proof holds its own checkpoint, and cannot be checked against another"));
    }
    judge(&disk::read_text(path, MAX_PROOF)?, checks).map_err(|error| error.within(path.display()))
}

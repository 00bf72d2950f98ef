//! Proofs: one event and its path to a signed checkpoint, in a file that a person can read.
//!
//! The events stand in the proof as JSON and in no other form. The verifier encodes them again and
//! hashes that, so what a person reads is what is proved.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use serde::{Deserialize, Serialize};

use super::merkle::{self, Node, join_events};
use super::rules::{Outline, check_not_idle};
use super::verdict::Stamping;
use super::{Anchors, Checkpoint, Commit, FORMAT, Gap, Header, MAX_EVENT, Note, Position, Verification, event_hash};
use crate::model::{Event, Hash, PublicKey, Request, TrustEvent, encode};
use crate::{Error, ErrorKind, Result};

const FORMAT_PREFIX: &str = "phaselog proof ";
const MAX_CONTEXT: usize = 16;

#[derive(Serialize, Deserialize)]
pub struct Proof {
    pub format: String,
    pub fact: Inclusion,
    /// Events that help to read the fact: who holds the key, and which element is meant.
    pub context: Vec<Inclusion>,
    pub checkpoint: String,
    pub checkpoint_key: PublicKey,
    pub timestamp: Option<Stamped>,
}

#[derive(Serialize, Deserialize)]
pub struct Inclusion {
    pub event: Event,
    pub commit: Header,
    pub index: u32,
    pub signature: String,
    pub event_path: Vec<Hash>,
    pub commit_path: Vec<Hash>,
}

/// A timestamp that covers the fact's commit.
#[derive(Serialize, Deserialize)]
pub struct Stamped {
    pub size: u64,
    pub commit_path: Vec<Hash>,
    pub token: String,
}

/// The `format` of a proof: the newest among its commits.
pub fn format_of(fact: &Inclusion, context: &[Inclusion]) -> String {
    format!("{FORMAT_PREFIX}{}", context.iter().map(|it| it.commit.format).fold(fact.commit.format, u32::max))
}

impl Inclusion {
    /// Checks the way from the event to the checkpoint, and gives the commit and the event's hash.
    fn check(&self, checkpoint: &Checkpoint) -> Result<(Commit, Hash), String> {
        let header = &self.commit;
        header.check_limits()?;
        let bytes = encode(&self.event);
        let hash = event_hash(Position { seq: header.seq as u32, index: self.index }, &bytes);
        let siblings: Vec<Node> = self.event_path.iter().map(|hash| hash.0).collect();
        let root = merkle::climb(hash.0, self.index.into(), header.events, &siblings, join_events);
        if root != Some(header.root.0) || bytes.len() > MAX_EVENT {
            return Err("an event is not the one that its commit holds".into());
        }
        let signature = BASE64.decode(&self.signature).ok().and_then(|bytes| bytes.try_into().ok());
        let commit = Commit::assemble(header.clone(), signature.ok_or("a signature is malformed")?);
        commit.check_signature().map_err(|_| "a commit is not the one that its author signed")?;
        if Checkpoint::above(&commit, checkpoint.size, &self.commit_path).as_ref() != Some(checkpoint) {
            return Err("a commit is not one that the checkpoint covers".into());
        }
        // Of the rules, a proof can show only those that one event can break.
        let mut outline = Outline::default();
        let kept = outline.add(header, self.index, &self.event).and_then(|()| outline.check_cited(header));
        let kept = kept.and_then(|()| outline.request().map_or(Ok(()), |request| check_not_idle(header, request)));
        kept.map_err(|breach| breach.found_in(header.seq).to_string())?;
        Ok((commit, hash))
    }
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

pub(super) fn parse(text: &str) -> Result<Proof> {
    let unreadable = |cause: serde_json::Error| Error::refuted(format!("this is not a whole proof: {cause}"));
    let written: serde_json::Value = serde_json::from_str(text).map_err(unreadable)?;
    match written["format"].as_str().and_then(|format| format.strip_prefix(FORMAT_PREFIX)?.parse::<u32>().ok()) {
        Some(1..=FORMAT) => {}
        Some(1..) => {
            return Err(Error::new(ErrorKind::Format, "this proof is in a newer format than this release reads")
                .with_hint("install a newer phaselog"));
        }
        _ => return Err(Error::refuted("this is not a phaselog proof")),
    }
    let proof: Proof = serde_json::from_str(text).map_err(unreadable)?;
    // Words that nothing signs must not ride along in a file that verifies.
    let again = serde_json::to_string(&proof).and_then(|again| serde_json::from_str(&again)).map_err(unreadable)?;
    let is_regular = proof.context.len() <= MAX_CONTEXT && proof.format == format_of(&proof.fact, &proof.context);
    if !same_json(&written, &again) || !is_regular {
        return Err(Error::refuted("the proof holds something that is no part of a proof"));
    }
    Ok(proof)
}

/// Checks a proof. It is anchored if a trusted key signed its commit or its checkpoint.
pub fn judge(text: &str, anchors: &Anchors) -> Result<Verification> {
    match parse(text).and_then(|proof| examine(&proof, anchors).map_err(Error::refuted)) {
        Err(error) if error.kind() == ErrorKind::Refuted => Ok(Verification {
            problems: vec![error.with_hint("do not rely on this proof; ask for it again")],
            ..Verification::default()
        }),
        outcome => outcome,
    }
}

fn examine(proof: &Proof, anchors: &Anchors) -> Result<Verification, String> {
    let checkpoint = Note::signed_only_by(&proof.checkpoint, &proof.checkpoint_key);
    let checkpoint = checkpoint.ok_or("the checkpoint is not the one that was signed")?;
    let (commit, hash) = proof.fact.check(&checkpoint)?;
    proof.context.iter().try_for_each(|other| other.check(&checkpoint).map(drop))?;

    let header = &commit.header;
    let is_vouched =
        |it: &Inclusion| [proof.checkpoint_key, it.commit.author].iter().any(|key| anchors.keys.contains(key));
    // Anyone can put an honest commit under a checkpoint of their own, beside commits of their own.
    let context = proof.context.iter().filter(|other| anchors.keys.is_empty() || is_vouched(other));
    let context: Vec<&Event> = context.chain([&proof.fact]).map(|other| &other.event).collect();
    let mut verdict = Verification {
        commits: 1,
        events: 1,
        head: Some(commit.hash),
        vouched_through: is_vouched(&proof.fact).then_some(header.seq),
        proves: statements(proof, hash, &checkpoint, &context, anchors),
        ..Verification::default()
    };
    let stamping = proof.timestamp.as_ref().map(|stamped| {
        let covered = Checkpoint::above(&commit, stamped.size, &stamped.commit_path);
        covered.ok_or("the timestamp does not cover the commit").map(|checkpoint| Stamping {
            token: &stamped.token,
            checkpoint,
            what: format!("commit @{}", header.seq),
            recorded_at: header.recorded_at,
            held_in: None,
        })
    });
    verdict.judge_stamps(stamping.transpose()?.into_iter(), anchors, "proof");
    verdict.conclude(anchors, "proof");
    if let Some(request) = request_in(proof) {
        if proof.fact.index > 0 {
            verdict.leave_open(Gap::Submissions, "That this event is what the sender asked for: the keeper made it. The file with that hash, or a check of a bundle, shows it.");
        }
        // Anyone can put an honest submission into a commit of their own.
        if verdict.vouched_through.is_none() && anchors.keys.contains(&request.key) {
            verdict.problems.insert(
                0,
                Error::refuted("the trusted key signed the submission, but that does not show what a log made of it")
                    .or_set("trust", "give the keeper's key too"),
            );
        }
    }
    verdict.leave_open(Gap::Truth, "That the statement is true of the building: only that this key made it.");
    verdict.leave_open(Gap::RestOfLog, "That no later event replaced or corrected it, or that the key had the right to make it. The whole log or a bundle shows both.");
    Ok(verdict)
}

/// The submission of which the fact's commit was made, if the proof has it.
fn request_in(proof: &Proof) -> Option<&Request> {
    let mut own =
        proof.context.iter().chain([&proof.fact]).filter(|it| it.index == 0 && it.commit == proof.fact.commit);
    own.find_map(|it| if let Event::Trust(TrustEvent::Submitted(it)) = &it.event { Some(&it.request) } else { None })
}

/// What a sound proof shows: the fact, who signed it, and who signed the checkpoint.
fn statements(
    proof: &Proof,
    hash: Hash,
    checkpoint: &Checkpoint,
    context: &[&Event],
    anchors: &Anchors,
) -> Vec<String> {
    let header = &proof.fact.commit;
    let name = |wanted: &PublicKey| {
        let found = context.iter().find_map(|event| match event {
            Event::Trust(TrustEvent::KeyEnrolled { key, name, .. }) if key == wanted => {
                Some(format!(", enrolled in the log as {name}"))
            }
            _ => None,
        });
        found.unwrap_or_default()
    };
    let called = |key: &PublicKey| {
        format!("{} key {}", if anchors.keys.contains(key) { "trusted" } else { "unanchored" }, key.short())
    };
    // The reason of a submitted commit is its sender's, and is told with the request.
    let has_own_reason = !header.message.is_empty() && request_in(proof).is_none();
    let reason = if has_own_reason { format!(", for the reason \"{}\"", header.message) } else { String::new() };
    let mut all = vec![
        format!("Event {} says: {}", hash.short(), proof.fact.event.statement(header.effective_at, context)),
        format!(
            "It is in commit @{}, signed with the {}{}. Its signer dates the commit {}{reason}.",
            header.seq,
            called(&header.author),
            name(&header.author),
            header.recorded_at
        ),
        format!(
            "The {} signed a checkpoint of the log {} that covers this commit, among {}.",
            called(&proof.checkpoint_key),
            header.log,
            checkpoint.size
        ),
    ];
    if let Some(request) = request_in(proof) {
        let what = if proof.fact.index > 0 { format!(", which asked {}", request.in_words()) } else { String::new() };
        let outcome = if header.events == 1 { " It changed nothing." } else { "" };
        all.insert(
            2,
            format!(
                "That commit was submitted, under its own signature, by the {}{}{what}.{outcome}",
                called(&request.key),
                name(&request.key)
            ),
        );
    }
    all
}

//! Making a proof of one event, and checking one in a file.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use quick_cache::sync::Cache;
use rustc_hash::FxHashMap;

use super::{Checks, Stamp, Verification};
use crate::evidence::audit::{Audited, audit_chain};
use crate::evidence::checkpoint;
use crate::log::{Key, disk};
use crate::model::{Event, Hash, PublicKey, TrustEvent};
use crate::projection::IndexKey;
use crate::query::lookup::events_that_identify;
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::proof::{self, Inclusion, Proof, Stamped};
use crate::trust::rules::Earlier;
use crate::trust::{Anchors, Audit, BLOCK_EVENTS, Block, Checkpoint, Commit, Header, Position, event_hash};
use crate::{Error, Ledger, Result, Subject};

const MAX_PROOF: u64 = 64 << 20;

type BlockWithLeaves = Arc<(Block, Vec<Node>)>;

/// JSON with every other letter escaped, which no shell or mail program can garble.
fn in_ascii(json: &str) -> String {
    let mut ascii = String::with_capacity(json.len());
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(letter @ ..0x7F) => ascii.push(letter.into()),
            _ => _ = write!(ascii, "\\u{unit:04x}"),
        }
    }
    ascii
}

/// Makes proofs under one checkpoint of a log that has passed its audit.
pub(crate) struct Prover<'a> {
    log: &'a Ledger,
    checks: &'a Checks,
    key: PublicKey,
    audit: Audit,
    commits: Vec<Hash>,
    pub checkpoint: String,
    roots: FxHashMap<u64, Vec<Node>>,
    /// A fact and its context are mostly in one block.
    blocks: Cache<(u32, u64), BlockWithLeaves>,
}

impl<'a> Prover<'a> {
    pub fn new(log: &'a Ledger, Audited { audit, roots, .. }: Audited, key: &Key, checks: &'a Checks) -> Result<Self> {
        let (checkpoint, commits) = (checkpoint::sign(log, &audit, key)?, audit.hashes());
        Ok(Self { log, checks, key: key.public(), commits, audit, checkpoint, roots, blocks: Cache::new(16) })
    }

    fn inclusion(&self, position: Position) -> Result<Inclusion> {
        let (chain, index) = (&self.log.chain, u64::from(position.index));
        let commit = chain.commit(position.seq.into())?;
        let (number, within) = (index / BLOCK_EVENTS, (index % BLOCK_EVENTS) as usize);
        let with_leaves = |block: Block| {
            let leaves = block.leaves();
            Arc::new((block, leaves))
        };
        let held = self
            .blocks
            .get_or_insert_with(&(position.seq, number), || chain.block(&commit, number).map(with_leaves))?;
        let (block, leaves) = &*held;
        let above = self.roots.get(&commit.seq()).map(|roots| merkle::path(roots, number as usize, join_events));
        let event = block.events().nth(within).and_then(|(_, bytes)| Event::decode(bytes).ok());
        let siblings = merkle::path(leaves, within, join_events).into_iter().chain(above.into_iter().flatten());
        Ok(Inclusion {
            event: event.ok_or_else(|| Error::damaged("an event cannot be read").in_commit(commit.seq()))?,
            index: position.index,
            signature: BASE64.encode(commit.signature),
            event_path: siblings.map(Hash).collect(),
            commit_path: Checkpoint::path(&self.commits, commit.seq()),
            commit: commit.header,
        })
    }

    /// The proof of an event, and its text.
    pub fn prove(&self, position: Position) -> Result<(Proof, String)> {
        let (log, fact) = (self.log, self.inclusion(position)?);
        let mut context = events_that_identify(log, &fact.event, position)?;
        let Earlier { author, actor, .. } = self.audit.commits[position.seq as usize - 1];
        context.extend(enrolment(log, &fact.commit, &author)?);
        if self.audit.submissions.values().any(|seq| *seq == fact.commit.seq) {
            context.extend(enrolment(log, &fact.commit, &actor)?.filter(|_| actor != author));
            context.push(Position { index: 0, ..position });
        }
        context.retain(|other| *other != position);
        let context: Vec<_> = context.into_iter().map(|other| self.inclusion(other)).collect::<Result<_>>()?;
        let timestamp = earliest_stamp(&self.audit, &self.commits, &fact.commit, self.checks);
        let format = proof::format_of(&fact, &context);
        let proof =
            Proof { format, fact, context, checkpoint: self.checkpoint.clone(), checkpoint_key: self.key, timestamp };
        let text =
            in_ascii(&serde_json::to_string_pretty(&proof).map_err(|cause| Error::input(cause.to_string()))?) + "\n";
        match proof::judge(&text, &Anchors::default())?.problems.pop() {
            Some(problem) => Err(Error::input(format!("no proof can be made of this event: {problem}"))),
            None => Ok((proof, text)),
        }
    }
}

/// The proof, and whether it has a timestamp.
pub(crate) fn prove(log: &Ledger, event: &str, key: &Key, checks: &Checks) -> Result<(String, bool)> {
    prove_at(log, locate_event(log, event)?, key, checks)
}

pub(crate) fn prove_at(log: &Ledger, position: Position, key: &Key, checks: &Checks) -> Result<(String, bool)> {
    let prover = Prover::new(log, audit_chain(&log.chain, &*log.progress)?, key, checks)?;
    prover.prove(position).map(|(proof, text)| (text, proof.timestamp.is_some()))
}

/// The events whose hashes pass a test, in the order of the log.
pub(crate) fn events_where(log: &Ledger, passes: impl Fn(&Hash) -> bool + Sync) -> Result<Vec<(Position, Hash)>> {
    let mut found = Vec::new();
    let search = |_: &Commit, block: Block| {
        Ok(block.events().map(|(at, bytes)| (at, event_hash(at, bytes))).filter(|(_, hash)| passes(hash)).collect())
    };
    log.chain.for_each_block(u64::MAX, &*log.progress, search, |_, positions: Vec<(Position, Hash)>| {
        found.extend(positions);
        Ok(())
    })?;
    Ok(found)
}

fn locate_event(log: &Ledger, words: &str) -> Result<Position> {
    let digits = words.trim().to_ascii_lowercase();
    let hint = "an element's history shows the hash of each event";
    let [Ok(first), Ok(last)] =
        ["0", "f"].map(|pad| format!("{digits}{}", pad.repeat(64usize.saturating_sub(digits.len()))).parse::<Hash>())
    else {
        return Err(
            Error::not_found(Subject::Event, format!("'{words}' is not the hash of an event")).or_use("history", hint)
        );
    };
    if digits.len() < 8 {
        return Err(Error::not_found(
            Subject::Event,
            format!("'{words}' is too short: give at least eight digits of the event's hash"),
        )
        .or_use("history", hint));
    }
    let found = events_where(log, |hash| (first..=last).contains(hash))?;
    match found[..] {
        [(only, _)] => Ok(only),
        [] => Err(Error::not_found(Subject::Event, format!("no event has a hash that starts with {digits}"))
            .or_use("history", hint)),
        _ => Err(Error::ambiguous(
            Subject::Event,
            found.iter().map(|(_, hash)| hash),
            format!("{} events have a hash that starts with {digits}", found.len()),
        )
        .with_hint("give more of it; a history in JSON has all")),
    }
}

/// The event that gave a key the name that it had at a commit.
fn enrolment(log: &Ledger, header: &Header, wanted: &PublicKey) -> Result<Option<Position>> {
    let events = log.reader_at((header.seq - 1).max(1)).general(&[IndexKey::ROSTER])?;
    Ok(events
        .iter()
        .rfind(|it| matches!(&it.event, Event::Trust(TrustEvent::KeyEnrolled { key, .. }) if key == wanted))
        .map(|it| it.position))
}

fn earliest_stamp(audit: &Audit, commits: &[Hash], header: &Header, checks: &Checks) -> Option<Stamped> {
    let holds = |size: u64, token: &str| {
        Stamp::check(token, &Checkpoint::of(header.log, &commits[..size as usize]), &checks.anchors.authorities).is_ok()
    };
    let found = audit.tokens.iter().find(|it| it.size >= header.seq && holds(it.size, &it.token))?;
    let commit_path = Checkpoint::path(&commits[..found.size as usize], header.seq);
    Some(Stamped { size: found.size, commit_path, token: found.token.clone() })
}

/// Checks a proof, with no log. It is anchored if a trusted key signed its commit or its checkpoint.
pub fn verify_proof(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let path = path.as_ref();
    if !checks.anchors.notes.is_empty() {
        return Err(Error::input("a proof holds its own checkpoint, and cannot be checked against another"));
    }
    proof::judge(&disk::read_text(path, MAX_PROOF)?, &checks.anchors).map_err(|error| error.within(path.display()))
}

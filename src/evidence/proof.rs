//! Making a proof of one event, and checking one in a file.

use std::fmt::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use rustc_hash::FxHashMap;

use super::{Checks, Stamp, Verification};
use crate::evidence::audit::Audited;
use crate::evidence::checkpoint;
use crate::log::{Key, disk, in_order};
use crate::model::{Event, Hash, ProjectEvent, PublicKey, TrustEvent};
use crate::projection::{IndexKey, Recorded, read_event, tree};
use crate::query::describer::FIRST_EVENTS;
use crate::query::lookup::events_that_identify;
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::proof::{self, Inclusion, Proof, Stamped};
use crate::trust::rules::{Earlier, Past};
use crate::trust::{Anchors, BLOCK_EVENTS, Block, Commit, Header, Position, event_hash};
use crate::{Error, Ledger, Result, Subject};

const MAX_PROOF: u64 = 64 << 20;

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

/// A block, and the hashes of its events.
type BlockWithLeaves = Arc<(Block, Vec<Node>)>;

/// Makes proofs under one checkpoint, from the stored tree.
pub(crate) struct Prover<'a> {
    log: &'a Ledger,
    checks: &'a Checks,
    key: PublicKey,
    pub checkpoint: String,
    /// The roots of the blocks of commits that have several, as far as an audit has left them.
    roots: FxHashMap<u64, Vec<Node>>,
    /// The size and the token of each timestamp, in the order of the log.
    tokens: Vec<(u64, String)>,
    /// The block that was read last, with its leaves. A fact and its context are mostly in one.
    last_block: Mutex<Option<BlockWithLeaves>>,
}

impl<'a> Prover<'a> {
    /// For a log that has passed its audit.
    pub fn new(log: &'a Ledger, audited: Audited, key: &Key, checks: &'a Checks) -> Result<Self> {
        Ok(Self { roots: audited.roots, ..Self::without_audit(log, key, checks)? })
    }

    fn without_audit(log: &'a Ledger, key: &Key, checks: &'a Checks) -> Result<Self> {
        let token = |recorded: Recorded<Event>| match recorded.event {
            Event::Trust(TrustEvent::CheckpointTimestamped { size, token }) => Some((size, token)),
            _ => None,
        };
        Ok(Self {
            log,
            checks,
            key: key.public(),
            checkpoint: checkpoint::sign(log, key)?,
            roots: FxHashMap::default(),
            tokens: log.reader().general(&[IndexKey::TIMESTAMPS])?.into_iter().filter_map(token).collect(),
            last_block: Mutex::new(None),
        })
    }

    fn block_with_leaves(&self, commit: &Commit, number: u64) -> Result<BlockWithLeaves> {
        let first = Position { seq: commit.seq() as u32, index: (number * BLOCK_EVENTS) as u32 };
        let last = || self.last_block.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(held) = last().clone().filter(|held| held.0.first == first) {
            return Ok(held);
        }
        let block = self.log.chain.block(commit, number)?;
        let leaves = block.leaves();
        Ok(last().insert(Arc::new((block, leaves))).clone())
    }

    /// The siblings of a block in the tree over its commit's events.
    fn path_of_block(&self, commit: &Commit, number: u64) -> Result<Vec<Node>> {
        if commit.block_count() == 1 {
            return Ok(Vec::new());
        }
        match self.roots.get(&commit.seq()) {
            Some(roots) => Ok(merkle::path(roots, number as usize, join_events)),
            None => Ok(merkle::path(&self.roots_of_blocks(commit)?, number as usize, join_events)),
        }
    }

    fn roots_of_blocks(&self, commit: &Commit) -> Result<Vec<Node>> {
        let mut roots = Vec::new();
        let blocks = (0..commit.block_count()).map(|number| self.log.chain.stored_block(commit, number));
        in_order(
            blocks,
            |stored| Ok(stored.unpack()?.root()),
            |root| {
                roots.push(root);
                Ok(())
            },
        )?;
        Ok(roots)
    }

    /// The first events of a commit, which show what it did. Those of a file end with the one that names it.
    fn opening(&self, seq: u64) -> Result<Vec<Position>> {
        let (block, _) = &*self.block_with_leaves(&self.log.chain.commit(seq)?, 0)?;
        let mut positions = Vec::new();
        for (position, bytes) in block.events().take(1 + FIRST_EVENTS) {
            positions.push(position);
            if let Event::Project(ProjectEvent::ModelDelivered(_) | ProjectEvent::FileImported(_)) =
                read_event(position, bytes)?
            {
                break;
            }
        }
        Ok(positions)
    }

    fn inclusion(&self, position: Position) -> Result<Inclusion> {
        let chain = &self.log.chain;
        let commit = chain.commit(position.seq.into())?;
        let number = u64::from(position.index) / BLOCK_EVENTS;
        let within = (u64::from(position.index) % BLOCK_EVENTS) as usize;
        let (block, leaves) = &*self.block_with_leaves(&commit, number)?;
        let event = block.events().nth(within).and_then(|(_, bytes)| Event::decode(bytes).ok());
        let siblings =
            merkle::path(leaves, within, join_events).into_iter().chain(self.path_of_block(&commit, number)?);
        Ok(Inclusion {
            event: event.ok_or_else(|| Error::damaged("an event cannot be read").in_commit(commit.seq()))?,
            index: position.index,
            signature: BASE64.encode(commit.signature),
            event_path: siblings.map(Hash).collect(),
            commit_path: tree::path(chain, chain.len(), commit.seq())?,
            commit: commit.header,
        })
    }

    /// The first timestamp that covers a commit and passes the checks.
    fn earliest_stamp(&self, seq: u64) -> Result<Option<Stamped>> {
        let chain = &self.log.chain;
        for (size, token) in self.tokens.iter().filter(|(size, _)| (seq..=chain.len()).contains(size)) {
            if Stamp::check(token, &tree::checkpoint(chain, *size)?, &self.checks.anchors.authorities).is_ok() {
                return Ok(Some(Stamped {
                    size: *size,
                    commit_path: tree::path(chain, *size, seq)?,
                    token: token.clone(),
                }));
            }
        }
        Ok(None)
    }

    /// The proof of an event, and its text.
    pub fn prove(&self, position: Position) -> Result<(Proof, String)> {
        self.prove_with(position, Vec::new())
    }

    /// The same, with some more events in its `context`.
    fn prove_with(&self, position: Position, mut context: Vec<Position>) -> Result<(Proof, String)> {
        let (log, fact) = (self.log, self.inclusion(position)?);
        context.extend(events_that_identify(log, &fact.event, position)?);
        let Earlier { author, actor, .. } = log.reader().commit(fact.commit.seq)?;
        context.extend(enrolment(log, &fact.commit, &author)?);
        let (first_block, _) = &*self.block_with_leaves(&log.chain.commit(fact.commit.seq)?, 0)?;
        let first_event =
            first_block.events().next().map(|(position, bytes)| read_event(position, bytes)).transpose()?;
        if let Some(Event::Trust(TrustEvent::Submitted(_))) = first_event {
            context.extend(enrolment(log, &fact.commit, &actor)?.filter(|_| actor != author));
            context.push(Position { index: 0, ..position });
        }
        context.retain(|other| *other != position);
        let context: Vec<_> = context.into_iter().map(|other| self.inclusion(other)).collect::<Result<_>>()?;
        let timestamp = self.earliest_stamp(fact.commit.seq)?;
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
    let position = locate_event(log, event)?;
    let prover = Prover::new(log, checkpoint::audit_for_signing(log, key)?, key, checks)?;
    prover.prove(position).map(|(proof, text)| (text, proof.timestamp.is_some()))
}

/// The receipt for the submission in commit `seq`: a proof of its first event, with the next few, which show what came
/// of it. For one that changed nothing, `done_before` is the commit that had done the same.
///
/// It says that the keeper's log has this commit, and not that the rest of the log is sound. So it takes no audit, and
/// costs the same in a log of any length. Like every proof, it is checked before it is given out.
pub(crate) fn receipt(log: &Ledger, seq: u64, done_before: Option<u64>, keeper: &Key) -> Result<String> {
    let checks = Checks::new();
    let mut prover = Prover::without_audit(log, keeper, &checks)?;
    let roots = prover.roots_of_blocks(&log.chain.commit(seq)?)?;
    prover.roots.insert(seq, roots);
    let mut context = prover.opening(seq)?;
    context.extend(done_before.map(|earlier| prover.opening(earlier)).transpose()?.into_iter().flatten());
    let (_, text) = prover.prove_with(Position { seq: seq as u32, index: 0 }, context)?;
    Ok(text)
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

/// Checks a proof, with no log. It is anchored if a trusted key signed its commit or its checkpoint.
pub fn verify_proof(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let path = path.as_ref();
    if !checks.anchors.notes.is_empty() {
        return Err(Error::input("a proof holds its own checkpoint, and cannot be checked against another"));
    }
    proof::judge(&disk::read_text(path, MAX_PROOF)?, &checks.anchors).map_err(|error| error.within(path.display()))
}

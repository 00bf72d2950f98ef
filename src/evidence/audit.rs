//! Checks commits one after another: every hash, link, signature and right. A log and a bundle go
//! through the same code.

use std::collections::BTreeMap;

use crate::log::Chain;
use crate::model::{Hash, PublicKey, TrustEvent};
use crate::projection::{Admission, Posting, Postings, Roster, decode_event};
use crate::trust::merkle::{self, Node, join_events};
use crate::trust::{Block, Commit};
use crate::{Error, Progress, Result};

/// What the commits found sound so far add up to.
#[derive(Default)]
pub(crate) struct Auditor {
    pub last: Option<Commit>,
    pub events: u64,
    /// The hash and author of each commit.
    pub commits: Vec<(Hash, PublicKey)>,
    pub roster: Roster,
    pub postings: Vec<Posting>,
    /// Each cited file, with the first commit that cites it.
    pub sources: BTreeMap<Hash, u64>,
    /// Each timestamp: its commit, the number of commits that it covers, and its token.
    pub stamps: Vec<(u64, u64, String)>,
    /// The blocks taken so far of the commit under way.
    pending: Vec<Findings>,
}

/// What one block shows.
pub(crate) struct Findings {
    root: Node,
    postings: Vec<Posting>,
    admission: Admission,
}

/// The part of the work that can be done on any block at any time.
pub(crate) fn examine(commit: &Commit, block: &Block) -> Result<Findings> {
    let (mut postings, mut admission) = (Postings::default(), Admission::default());
    for (position, bytes) in block.events() {
        if position.index == 0 {
            commit.check_signature()?;
        }
        if postings.add_plain(position, bytes) {
            admission.facts = true;
            continue;
        }
        let event = decode_event(position, bytes)?;
        if !event.cited().iter().all(|hash| commit.header.sources.contains(hash)) {
            return Err(Error::damaged("it names a file that its header does not cite").in_commit(commit.seq()));
        }
        postings.add(position, &event);
        admission.add(position.index, &event);
    }
    Ok(Findings { root: block.root(), postings: postings.finish(), admission })
}

impl Auditor {
    pub fn len(&self) -> u64 {
        self.commits.len() as u64
    }

    pub fn hashes(&self) -> Vec<Hash> {
        self.commits.iter().map(|(hash, _)| *hash).collect()
    }

    /// Takes the findings of a commit's next block, and judges the commit after its last.
    pub fn take(&mut self, commit: &Commit, findings: Findings) -> Result<()> {
        self.pending.push(findings);
        if (self.pending.len() as u64) < commit.block_count() {
            return Ok(());
        }
        let (blocks, header) = (std::mem::take(&mut self.pending), &commit.header);
        commit.check_link(self.last.as_ref())?;
        let roots: Vec<Node> = blocks.iter().map(|block| block.root).collect();
        if merkle::root(&roots, join_events) != header.root.0 {
            return Err(Error::damaged("its events are not those that were signed").in_commit(header.seq));
        }
        let facts = blocks.iter().any(|block| block.admission.facts);
        let admission =
            Admission { facts, trust: blocks.iter().flat_map(|block| block.admission.trust.iter().cloned()).collect() };
        let earlier = |seq: u64| self.commits.get(seq as usize - 1).copied();
        self.roster
            .admit(header, &admission, earlier)
            .map_err(|cause| Error::damaged(format!("it does not count: {cause}")).in_commit(header.seq))?;

        for (_, event) in admission.trust {
            if let TrustEvent::CheckpointTimestamped { size, token } = event {
                self.stamps.push((header.seq, size, token));
            }
        }
        self.postings.extend(blocks.into_iter().flat_map(|block| block.postings));
        for hash in &header.sources {
            self.sources.entry(*hash).or_insert(header.seq);
        }
        self.events += header.events;
        self.commits.push((commit.hash, header.author));
        self.last = Some(commit.clone());
        Ok(())
    }

    /// Audits a stored chain as far as it is sound.
    pub fn run(&mut self, chain: &Chain, progress: &dyn Progress) -> Result<()> {
        chain.for_each_block(
            u64::MAX,
            progress,
            |commit, block| examine(commit, &block),
            |commit, findings| self.take(commit, findings),
        )
    }
}

/// Audits a stored chain that must be sound throughout.
pub(crate) fn audit_chain(chain: &Chain, progress: &dyn Progress) -> Result<Auditor> {
    let mut auditor = Auditor::default();
    auditor.run(chain, progress)?;
    Ok(auditor)
}

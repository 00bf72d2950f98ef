//! The stored checkpoint tree: the root of each whole subtree of 16 commits or more.
//!
//! A root or a path then needs a few stored nodes and the headers of at most 32 commits, however long the log is.
//! Smaller subtrees are not stored, so that only one commit in 16 has anything to write.

use std::ops::Range;

use super::runs::{broken, unreadable};
use crate::Result;
use crate::log::{Chain, Space, Store};
use crate::model::Hash;
use crate::trust::merkle::{self, Node};
use crate::trust::{Checkpoint, Commit, join_commits, leaf, origin};

/// The fewest leaves under a stored node.
const SMALLEST: u64 = 16;

/// Leaves are numbered from 0, so commit `seq` is leaf `seq - 1`.
type Leaves = Range<u64>;

/// A node is kept under its last commit and its height.
fn key_of(leaves: &Leaves) -> Vec<u8> {
    [&(leaves.end as u32).to_be_bytes()[..], &[(leaves.end - leaves.start).ilog2() as u8]].concat()
}

/// The stored subtrees that commit `seq` completes, smallest first.
fn completed_by(seq: u64) -> impl Iterator<Item = Leaves> {
    (SMALLEST.ilog2()..=seq.trailing_zeros()).map(move |height| seq - (1 << height)..seq)
}

fn stored_node(store: &Store, leaves: &Leaves) -> Result<Node> {
    let stored = store.get(Space::Tree, &key_of(leaves)).map_err(unreadable)?;
    stored
        .and_then(|bytes| bytes.try_into().ok())
        .ok_or_else(|| broken("lack a node of the tree").in_commit(leaves.end))
}

fn leaves_of(chain: &Chain, leaves: Leaves) -> Result<Vec<Node>> {
    leaves.map(|number| Ok(leaf(&chain.commit(number + 1)?.hash))).collect()
}

/// The root of a subtree of the checkpoint tree.
fn root(chain: &Chain, leaves: Leaves) -> Result<Node> {
    let size = leaves.end - leaves.start;
    if size < SMALLEST {
        return Ok(merkle::root(&leaves_of(chain, leaves)?, join_commits));
    }
    if size.is_power_of_two() {
        return stored_node(&chain.store, &leaves);
    }
    let middle = leaves.start + merkle::split(size);
    Ok(join_commits(&root(chain, leaves.start..middle)?, &root(chain, middle..leaves.end)?))
}

/// The checkpoint of the first `size` commits.
pub(crate) fn checkpoint(chain: &Chain, size: u64) -> Result<Checkpoint> {
    Ok(Checkpoint { origin: origin(chain.head().header.log), size, root: root(chain, 0..size)? })
}

/// The siblings of commit `seq` in the tree over the first `size` commits, from its leaf upwards.
pub(crate) fn path(chain: &Chain, size: u64, seq: u64) -> Result<Vec<Hash>> {
    let mut own = 0..size;
    let mut siblings = Vec::new();
    while own.end - own.start > 1 {
        let middle = own.start + merkle::split(own.end - own.start);
        let (left, right) = (own.start..middle, middle..own.end);
        let sibling;
        (own, sibling) = if seq <= middle { (left, right) } else { (right, left) };
        siblings.push(Hash(root(chain, sibling)?));
    }
    siblings.reverse();
    Ok(siblings)
}

/// Stores the nodes that a commit completes. The chain has all commits before it.
pub(super) fn extend(chain: &Chain, commit: &Commit) -> Result<()> {
    let seq = commit.seq();
    let mut right_half: Option<Node> = None;
    for subtree in completed_by(seq) {
        let node = match right_half {
            None => {
                let mut leaves = leaves_of(chain, subtree.start..seq - 1)?;
                leaves.push(leaf(&commit.hash));
                merkle::root(&leaves, join_commits)
            }
            Some(right) => {
                join_commits(&stored_node(&chain.store, &(subtree.start..subtree.start.midpoint(seq)))?, &right)
            }
        };
        chain.store.put(Space::Tree, &key_of(&subtree), &node)?;
        right_half = Some(node);
    }
    Ok(())
}

/// Checks every stored node against the hashes of the commits. Nodes are read by their exact keys, so this reads all
/// that a checkpoint or a path can.
pub(crate) fn check(store: &Store, commits: &[Hash]) -> Result<()> {
    let root_of = |hashes: &[Hash]| merkle::root(&Vec::from_iter(hashes.iter().map(leaf)), join_commits);
    let mut size = SMALLEST;
    let mut level = Vec::from_iter(commits.chunks_exact(SMALLEST as usize).map(root_of));
    while !level.is_empty() {
        for (node, number) in level.iter().zip(0..) {
            let leaves = number * size..(number + 1) * size;
            if stored_node(store, &leaves)? != *node {
                return Err(broken("do not agree with its commits").in_commit(leaves.end));
            }
        }
        level = level.chunks_exact(2).map(|pair| join_commits(&pair[0], &pair[1])).collect();
        size *= 2;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Batch, Key, Log, Signoff};

    #[test]
    fn the_stored_tree_gives_the_roots_and_paths_of_the_whole_tree() {
        let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
        let mut log = Log::create(folder.path(), "P", "A", &Signoff::new(&key)).unwrap();
        for number in 0..69 {
            let mut batch = Batch::new();
            batch.create("IfcWall", &format!("W{number}"));
            log.append(&batch, &Signoff::new(&key)).unwrap();
        }
        let chain = &log.chain;
        let hashes = Vec::from_iter(chain.commits(u64::MAX).map(|commit| commit.unwrap().hash));
        check(&chain.store, &hashes).unwrap();
        for size in [1, 15, 16, 17, 32, 48, 63, 64, 70] {
            let first = &hashes[..size as usize];
            let leaves = Vec::from_iter(first.iter().map(leaf));
            assert_eq!(checkpoint(chain, size).unwrap(), Checkpoint::of(chain.head().header.log, first));
            for seq in 1..=size {
                let expected =
                    Vec::from_iter(merkle::path(&leaves, seq as usize - 1, join_commits).into_iter().map(Hash));
                assert_eq!(path(chain, size, seq).unwrap(), expected);
            }
        }
    }
}

//! Checkpoints: C2SP signed notes over an RFC 6962 tree of the commit hashes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use sha2::{Digest, Sha256};

use super::Signature;
use super::merkle::{self, Node};
use crate::model::{Hash, LogId, PublicKey};

pub(super) const ORIGIN_PREFIX: &str = "phaselog/";
/// The mark of Ed25519 in a verifier key.
const ED25519: u8 = 1;

fn sha256(parts: &[&[u8]]) -> Node {
    Sha256::digest(parts.concat()).into()
}

/// The leaf of a commit in the checkpoint tree.
pub(crate) fn leaf(commit: &Hash) -> Node {
    sha256(&[&[0], &commit.0])
}

pub(crate) fn join_commits(left: &Node, right: &Node) -> Node {
    sha256(&[&[1], left, right])
}

/// The first line of a log's checkpoints, and the name under which its keys sign them.
pub(crate) fn origin(log: LogId) -> String {
    format!("{ORIGIN_PREFIX}{log}")
}

impl PublicKey {
    pub(super) fn note_id(&self, name: &str) -> [u8; 4] {
        let [a, b, c, d, ..] = sha256(&[name.as_bytes(), b"\n", &[ED25519], &self.0]);
        [a, b, c, d]
    }

    /// As a signed-note verifier key.
    pub(crate) fn under_name(&self, name: &str) -> String {
        format!("{name}+{}+{}", hex::encode(self.note_id(name)), BASE64.encode([&[ED25519], &self.0[..]].concat()))
    }

    pub(crate) fn from_verifier_key(text: &str) -> Option<Self> {
        let (name, rest) = text.split_once('+')?;
        let key = Self(BASE64.decode(rest.split_once('+')?.1).ok()?.strip_prefix(&[ED25519])?.try_into().ok()?);
        (key.under_name(name) == text).then_some(key)
    }
}

/// The first `size` commits of a log.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Node,
}

impl Checkpoint {
    pub fn of(log: LogId, commits: &[Hash]) -> Self {
        let leaves: Vec<Node> = commits.iter().map(leaf).collect();
        Self { origin: origin(log), size: leaves.len() as u64, root: merkle::root(&leaves, join_commits) }
    }

    /// The checkpoint of the first commit, then of the first two, and so on.
    pub fn every(log: LogId, commits: &[Hash]) -> impl Iterator<Item = Self> {
        // The roots of the whole subtrees that make up the tree so far, largest first.
        let mut peaks: Vec<Node> = Vec::new();
        commits.iter().zip(1u64..).map(move |(commit, size)| {
            let joined = peaks.split_off(peaks.len() - size.trailing_zeros() as usize);
            peaks.push(joined.iter().rev().fold(leaf(commit), |right, left| join_commits(left, &right)));
            let root =
                peaks.iter().copied().rev().reduce(|right, left| join_commits(&left, &right)).unwrap_or_default();
            Self { origin: origin(log), size, root }
        })
    }

    /// The checkpoint of `size` commits to which a path leads from a commit, if it fits a tree of that size.
    pub(super) fn above(commit: &super::Commit, size: u64, path: &[Hash]) -> Option<Self> {
        let siblings: Vec<Node> = path.iter().map(|hash| hash.0).collect();
        let root = merkle::climb(leaf(&commit.hash), commit.seq() - 1, size, &siblings, join_commits)?;
        Some(Self { origin: origin(commit.header.log), size, root })
    }

    /// What is signed and timestamped.
    pub fn text(&self) -> String {
        format!("{}\n{}\n{}\n", self.origin, self.size, BASE64.encode(self.root))
    }

    /// What a timestamp authority is given.
    pub fn imprint(&self) -> [u8; 32] {
        sha256(&[self.text().as_bytes()])
    }

    /// The note, with a key's signature of [`Self::text`].
    pub fn note(&self, key: &PublicKey, signature: &Signature) -> String {
        let signed = BASE64.encode([&key.note_id(&self.origin)[..], signature].concat());
        format!("{}\n\u{2014} {} {signed}\n", self.text(), self.origin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_running_roots_are_those_of_the_whole_tree() {
        let (log, commits) = (LogId([1; 16]), (0..40).map(|n| Hash([n; 32])).collect::<Vec<_>>());
        for checkpoint in Checkpoint::every(log, &commits) {
            assert_eq!(checkpoint, Checkpoint::of(log, &commits[..checkpoint.size as usize]));
        }
    }
}

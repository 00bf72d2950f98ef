//! Checkpoints: C2SP signed notes over an RFC 6962 tree of the commit hashes.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use ring::digest::{SHA256, digest};

use super::audit::{Auditor, audit_chain};
use crate::log::{Folder, Key};
use crate::model::{Hash, LogId, PublicKey};
use crate::trust::Signature;
use crate::trust::merkle::{self, Node};
use crate::{Error, Log, Result};

const ORIGIN_PREFIX: &str = "phaselog/";
/// The mark of Ed25519 in a verifier key.
const ED25519: u8 = 1;
const MAX_CHECKPOINTS: usize = 1000;
const MAX_SIGNATURES: usize = 100;

pub(super) fn sha256(parts: &[&[u8]]) -> Node {
    digest(&SHA256, &parts.concat()).as_ref().try_into().expect("SHA-256 gives 32 bytes")
}

pub(super) fn leaf(commit: &Hash) -> Node {
    sha256(&[&[0], &commit.0])
}

pub(super) fn join_commits(left: &Node, right: &Node) -> Node {
    sha256(&[&[1], left, right])
}

pub(super) fn origin(log: LogId) -> String {
    format!("{ORIGIN_PREFIX}{log}")
}

fn key_id(name: &str, key: &PublicKey) -> [u8; 4] {
    let [a, b, c, d, ..] = sha256(&[name.as_bytes(), b"\n", &[ED25519], &key.0]);
    [a, b, c, d]
}

fn verifier_key(name: &str, key: &PublicKey) -> String {
    format!("{name}+{}+{}", hex::encode(key_id(name, key)), BASE64.encode([&[ED25519], &key.0[..]].concat()))
}

impl PublicKey {
    /// Reads a signed-note verifier key, a line of an OpenSSH `.pub` file, or 64 hexadecimal digits.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let from_note = || {
            let (name, rest) = text.split_once('+')?;
            let key = Self(BASE64.decode(rest.split_once('+')?.1).ok()?.strip_prefix(&[ED25519])?.try_into().ok()?);
            (verifier_key(name, &key) == text).then_some(key)
        };
        let from_ssh = || Some(Self(ssh_key::PublicKey::from_openssh(text).ok()?.key_data().ed25519()?.0));
        from_note().or_else(from_ssh).or_else(|| text.parse().ok()).ok_or_else(|| {
            // It may be a private key, which must not end up on a screen or in a report.
            let shown = if text.contains("PRIVATE KEY") {
                "a private key".into()
            } else {
                format!("'{}'", text.chars().take(120).collect::<String>())
            };
            Error::input(format!("{shown} is not an Ed25519 public key"))
                .with_hint("give the whole line that `phaselog key show` prints, or an OpenSSH .pub file")
        })
    }

    /// As a signed-note verifier key: under the name with which it signs the checkpoints of the log
    /// in a folder, or under a general name if there is none. The log is not opened.
    pub fn verifier_key(&self, log: Option<&Path>) -> String {
        let head = log.and_then(|path| Folder::head_of(path).ok());
        verifier_key(&head.map_or_else(|| "phaselog".into(), |head| origin(head.header.log)), self)
    }
}

/// The first `size` commits of a log.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Node,
}

/// A checkpoint with its signatures: the key's name, the key's id and the signature.
#[derive(Debug, Clone)]
pub(super) struct Note {
    pub checkpoint: Checkpoint,
    signatures: Vec<(String, [u8; 4], Signature)>,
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

    /// What is signed and timestamped.
    pub fn text(&self) -> String {
        format!("{}\n{}\n{}\n", self.origin, self.size, BASE64.encode(self.root))
    }

    pub fn signed(&self, key: &Key) -> String {
        self.with_signature(&key_id(&self.origin, &key.public()), &key.sign(self.text().as_bytes()))
    }

    fn with_signature(&self, id: &[u8; 4], signature: &Signature) -> String {
        format!("{}\n\u{2014} {} {}\n", self.text(), self.origin, BASE64.encode([&id[..], signature].concat()))
    }
}

fn signatures(words: &[&str]) -> Vec<(String, [u8; 4], Signature)> {
    let signature = |line: &[&str]| {
        let (name, pieces) = line.split_first()?;
        let bytes = BASE64.decode(pieces.iter().flat_map(|piece| piece.bytes()).take(92).collect::<Vec<u8>>()).ok()?;
        let (id, signature) = bytes.split_first_chunk()?;
        Some((name.to_string(), *id, signature.try_into().ok()?))
    };
    words
        .split(|word| ["\u{2014}", "\u{2013}", "--", "-"].contains(word))
        .skip(1)
        .filter_map(signature)
        .take(MAX_SIGNATURES)
        .collect()
}

impl Note {
    /// Finds every checkpoint in a text, which may be an e-mail that quotes them or wraps their
    /// lines. A signature is checked against its checkpoint as found, so this loses no safety.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        let words: Vec<&str> =
            text.split_whitespace().filter(|word| !word.chars().all(|letter| letter == '>')).collect();
        let checkpoint = |words: &[&str]| {
            let (origin, size) =
                (words[0].strip_prefix(ORIGIN_PREFIX).map(|_| words[0].to_owned())?, words[1].parse().ok()?);
            Some(Checkpoint { origin, size, root: BASE64.decode(words[2]).ok()?.try_into().ok()? })
        };
        let starts: Vec<(usize, Checkpoint)> =
            words.windows(3).enumerate().filter_map(|(at, words)| Some((at, checkpoint(words)?))).collect();
        if !(1..=MAX_CHECKPOINTS).contains(&starts.len()) {
            let cause = if starts.is_empty() {
                "this is not a phaselog checkpoint".into()
            } else {
                format!("this holds more than the limit of {MAX_CHECKPOINTS} checkpoints")
            };
            return Err(
                Error::input(cause).with_hint("a checkpoint is the five lines that `phaselog checkpoint` prints")
            );
        }
        let ends = starts.iter().skip(1).map(|(next, _)| *next).chain([words.len()]);
        let note = |((start, checkpoint), end): (&(usize, Checkpoint), usize)| Self {
            checkpoint: checkpoint.clone(),
            signatures: signatures(&words[*start..end]),
        };
        Ok(starts.iter().zip(ends).map(note).collect())
    }

    /// Whether a text is this note with one signature, and nothing else.
    pub fn is_exactly(&self, text: &str) -> bool {
        matches!(&self.signatures[..], [(_, id, signature)] if text == self.checkpoint.with_signature(id, signature))
    }

    pub fn is_signed_by(&self, key: &PublicKey) -> bool {
        self.signatures.iter().any(|(name, id, signature)| {
            *id == key_id(name, key) && key.signed(self.checkpoint.text().as_bytes(), signature)
        })
    }
}

impl Log {
    /// Checks the whole chain, then signs a statement of its length and content: a few lines for
    /// the other party to keep. Any enrolled key may sign one.
    pub fn checkpoint(&self, key: &Key) -> Result<String> {
        Ok(self.audited_checkpoint(key)?.1)
    }

    pub(super) fn audited_checkpoint(&self, key: &Key) -> Result<(Auditor, String)> {
        let auditor = audit_chain(&self.chain, &*self.progress)?;
        auditor
            .roster
            .require(&key.public(), None)
            .map_err(|cause| Error::input(cause).with_hint("sign with an enrolled key: name it with --key"))?;
        let note = Checkpoint::of(self.chain.head().header.log, &auditor.hashes()).signed(key);
        Ok((auditor, note))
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

    #[test]
    fn a_checkpoint_survives_e_mail() {
        let (key, checkpoint) = (Key::from_seed([7; 32]), Checkpoint::of(LogId([1; 16]), &[Hash([2; 32])]));
        let note = checkpoint.signed(&key);
        let (head, tail) = note.split_at(note.len() - 30);
        let quoted: String =
            format!("{head}\n{tail}").replace('\u{2014}', "--").lines().map(|line| format!("> {line} \r\n")).collect();
        let read = Note::parse_all(&format!("Here is the phaselog/checkpoint of today:\n{quoted}\n-- \nSite office"))
            .unwrap()
            .remove(0);
        assert_eq!(read.checkpoint, checkpoint);
        assert!(read.is_signed_by(&key.public()));
        assert!(!read.is_signed_by(&Key::from_seed([8; 32]).public()));
        assert!(!Note::parse_all(&note.replace("\n1\n", "\n2\n")).unwrap()[0].is_signed_by(&key.public()));
    }
}

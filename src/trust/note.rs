//! Reading signed checkpoints back, after a shell or a mail program has had them.
//!
//! White space, quotation marks and the dash may have changed. Nothing may have been added that a reader
//! could take for part of what was signed.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::checkpoint::ORIGIN_PREFIX;
use super::{Checkpoint, Signature};
use crate::model::PublicKey;
use crate::{Error, Result};

const MAX_CHECKPOINTS: usize = 1000;
const MAX_SIGNATURES: usize = 100;
/// The length in base64 of a key's id and an Ed25519 signature.
const SIGNATURE_LETTERS: usize = 92;

/// A checkpoint with its Ed25519 signatures.
#[derive(Debug, Clone)]
pub(crate) struct Note {
    pub checkpoint: Checkpoint,
    signatures: Vec<SignatureLine>,
}

#[derive(Debug, Clone)]
struct SignatureLine {
    name: String,
    key_id: [u8; 4],
    signature: Signature,
}

struct Word<'a> {
    text: &'a str,
    line: usize,
    follows_empty_line: bool,
}

/// An em dash, or what is left of its three bytes when they are read in another code page.
fn is_dash(word: &str) -> bool {
    (1..=3).contains(&word.chars().count()) && word.chars().all(|it| !it.is_ascii() || "-?".contains(it))
}

fn words(text: &str) -> Vec<Word<'_>> {
    let (mut words, mut follows_empty_line) = (Vec::new(), false);
    for (line, number) in text.lines().zip(1..) {
        let count = words.len();
        for word in line.split_whitespace().filter(|word| !word.chars().all(|letter| letter == '>')) {
            // A code page of two bytes to a letter swallows the space after the dash.
            let dash = word.find(ORIGIN_PREFIX).filter(|at| is_dash(&word[..*at])).unwrap_or(0);
            for text in [&word[..dash], &word[dash..]].into_iter().filter(|text| !text.is_empty()) {
                words.push(Word { text, line: number, follows_empty_line: std::mem::take(&mut follows_empty_line) });
            }
        }
        follows_empty_line = words.len() == count;
    }
    words
}

fn malformed(at: &Word<'_>, cause: &str) -> Error {
    Error::input(format!("line {}: {cause}", at.line))
        .with_hint("use its five lines just as they were written; this says nothing about the log")
}

/// Takes a checkpoint's three lines off the words, if they start with one.
fn take_checkpoint(words: &mut &[Word<'_>]) -> Result<Option<Checkpoint>> {
    let [origin, size, root, rest @ ..] = *words else { return Ok(None) };
    let root = || BASE64.decode(root.text).ok()?.try_into().ok();
    let Some(root) = origin.text.starts_with(ORIGIN_PREFIX).then(root).flatten() else { return Ok(None) };
    let number = size.text.parse().ok().filter(|number: &u64| *number > 0 && number.to_string() == size.text);
    let size = number
        .ok_or_else(|| malformed(size, "a checkpoint's size must be plain digits, with no sign or leading zero"))?;
    *words = rest;
    Ok(Some(Checkpoint { origin: origin.text.into(), size, root }))
}

/// Takes a signature line off the words, if they start with one. It may have been wrapped.
fn take_signature<'a>(words: &mut &[Word<'a>]) -> Option<(&'a str, Vec<u8>)> {
    let [dash, name, first, pieces @ ..] = *words else { return None };
    let (mut letters, mut rest) = (is_dash(dash.text).then(|| first.text.to_owned())?, pieces);
    while let [next, after @ ..] = rest {
        let is_cut = letters.len() < SIGNATURE_LETTERS || !letters.len().is_multiple_of(4) || !next.follows_empty_line;
        if !is_cut || letters.ends_with('=') || is_dash(next.text) || next.text.starts_with(ORIGIN_PREFIX) {
            break;
        }
        letters += next.text;
        rest = after;
    }
    let bytes = BASE64.decode(&letters).ok().filter(|_| letters.len() >= SIGNATURE_LETTERS)?;
    *words = rest;
    Some((name.text, bytes))
}

impl Note {
    /// Finds every checkpoint in a text, which may be an e-mail that quotes them or wraps their lines.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        let all = words(text);
        let (mut rest, mut notes) = (all.as_slice(), Vec::new());
        let is_letter = take_checkpoint(&mut { rest })?.is_none();
        while let [first, after @ ..] = rest {
            let Some(checkpoint) = take_checkpoint(&mut rest)? else {
                let is_ours = after.first().is_some_and(|name| name.text.starts_with(ORIGIN_PREFIX));
                if is_ours && take_signature(&mut rest).is_some() {
                    return Err(malformed(first, "this signature does not directly follow a checkpoint"));
                }
                rest = after;
                continue;
            };
            let lines: Vec<_> = std::iter::from_fn(|| take_signature(&mut rest)).take(MAX_SIGNATURES + 1).collect();
            match rest.first() {
                _ if lines.len() > MAX_SIGNATURES => {
                    return Err(malformed(
                        first,
                        &format!("this checkpoint has more than {MAX_SIGNATURES} signatures"),
                    ));
                }
                None if lines.is_empty() => return Err(malformed(first, "this checkpoint has no signature")),
                Some(next) if lines.is_empty() => {
                    return Err(malformed(next, "the checkpoint's signature must stand here, and this line is none"));
                }
                Some(next) if !(is_letter || next.follows_empty_line || next.text.starts_with(ORIGIN_PREFIX)) => {
                    return Err(malformed(next, "this line is attached to the checkpoint, but is not signed"));
                }
                _ if notes.len() == MAX_CHECKPOINTS => {
                    return Err(Error::input(format!(
                        "this holds more than the limit of {MAX_CHECKPOINTS} checkpoints"
                    )));
                }
                _ => notes.push(Self::new(checkpoint, lines)),
            }
        }
        if notes.is_empty() {
            return Err(
                Error::input("this is not a phaselog checkpoint").or_use("checkpoint", "a checkpoint has five lines")
            );
        }
        Ok(notes)
    }

    /// Signatures of other kinds, such as a witness's, are passed over.
    fn new(checkpoint: Checkpoint, lines: Vec<(&str, Vec<u8>)>) -> Self {
        let of_ed25519 = |(name, bytes): (&str, Vec<u8>)| {
            let (key_id, signature) = bytes.split_first_chunk()?;
            Some(SignatureLine { name: name.into(), key_id: *key_id, signature: signature.try_into().ok()? })
        };
        Self { checkpoint, signatures: lines.into_iter().filter_map(of_ed25519).collect() }
    }

    /// The checkpoint of a text that is just one, signed by `key` alone, and as it was written but for the dash.
    pub fn signed_only_by(text: &str, key: &PublicKey) -> Option<Checkpoint> {
        let note = Self::parse_all(text).ok()?.pop()?;
        let [line] = &note.signatures[..] else { return None };
        let written = note.checkpoint.note(key, &line.signature);
        let (start, end) = written.split_once("\u{2014} ")?;
        let dash = text.strip_prefix(start)?.strip_suffix(end)?;
        (is_dash(dash.strip_suffix(' ').unwrap_or(dash)) && note.signature_of(key) == Some(true))
            .then_some(note.checkpoint)
    }

    /// None if no line claims to be by this key; else whether every such line is.
    pub fn signature_of(&self, key: &PublicKey) -> Option<bool> {
        let claimed = self.signatures.iter().filter(|line| line.key_id == key.note_id(&line.name));
        claimed.map(|line| key.signed(self.checkpoint.text().as_bytes(), &line.signature)).min()
    }
}

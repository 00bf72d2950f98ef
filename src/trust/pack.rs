//! The pack: a report, with proofs and files, under one signed list. `schema/format.md` gives its form.

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::{Anchors, FORMAT, Gap, Note, Position, Verification, event_hash, proof};
use crate::model::{Hash, PublicKey, encode};
use crate::{Error, ErrorKind, Result};

pub const LIST: &str = "contents.txt";
pub const SIGNATURE: &str = "contents.sig";
pub const REPORT: &str = "report.html";
pub const CHECKPOINT: &str = "checkpoint.txt";
pub const PROOFS: &str = "proofs/";
pub const FILES: &str = "files/";
const MAGIC: &str = "phaselog pack ";

/// The SHA-256 hash of each member but the list and its signature.
pub struct Contents {
    pub key: PublicKey,
    pub members: BTreeMap<String, Hash>,
}

pub fn proof_name(event: Hash) -> String {
    format!("{PROOFS}{}.json", event.short())
}

impl Contents {
    /// What is signed.
    pub fn text(&self) -> String {
        let lines = self.members.iter().map(|(name, hash)| format!("{hash}  {name}\n"));
        format!("{MAGIC}2\nkey {}\n\n{}", self.key, String::from_iter(lines))
    }

    pub fn read(text: &str, signature: &str) -> Result<Self> {
        let mut lines = text.lines();
        if lines
            .next()
            .and_then(|line| line.strip_prefix(MAGIC)?.parse::<u32>().ok())
            .is_some_and(|format| format > FORMAT)
        {
            return Err(Error::new(ErrorKind::Format, "this pack is in a newer format than this release reads")
                .with_hint("install a newer phaselog"));
        }
        let mut read = || {
            let key: PublicKey = lines.next()?.strip_prefix("key ")?.parse().ok()?;
            let member =
                |line: &str| line.split_once("  ").and_then(|(hash, name)| Some((name.to_owned(), hash.parse().ok()?)));
            let this = Self { key, members: lines.by_ref().skip(1).map(member).collect::<Option<_>>()? };
            let signature = BASE64.decode(signature.trim()).ok()?.try_into().ok()?;
            (this.text() == text && key.signed(text.as_bytes(), &signature)).then_some(this)
        };
        read().ok_or_else(|| Error::refuted(format!("{LIST} is not the list that was signed")))
    }

    /// `found` has the SHA-256 and the BLAKE3 hash of each member that is there, and `read` gives the text of one.
    pub fn judge(
        &self,
        found: &BTreeMap<String, [Hash; 2]>,
        mut read: impl FnMut(&str) -> Result<String>,
        anchors: &Anchors,
    ) -> Result<Verification> {
        let fault = |name: &str| match (self.members.get(name), found.get(name)) {
            (None, None) | (Some(_), None) => Some(format!("{name} is missing")),
            (None, Some(_)) => Some(format!("{name} was added, and is not in the signed list")),
            (Some(signed), Some([hash, _])) => {
                (signed != hash).then(|| format!("{name} was altered after the pack was signed"))
            }
        };
        let names =
            BTreeSet::from_iter(self.members.keys().chain(found.keys()).map(|it| &**it).chain([REPORT, CHECKPOINT]));
        let problems = Vec::from_iter(names.into_iter().filter_map(fault).map(Error::refuted));
        if !problems.is_empty() {
            return Ok(Verification { problems, ..Verification::default() });
        }
        let note = read(CHECKPOINT)?;
        let checkpoint = Note::signed_only_by(&note, &self.key)
            .ok_or_else(|| Error::refuted("the checkpoint is not by the pack's signer"))?;
        let (mut verdict, mut commits, mut cited, mut tokens) =
            (Verification::default(), BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
        for name in found.keys().filter(|name| name.starts_with(PROOFS)) {
            let (text, in_proof) = (read(name)?, |error: Error| error.within(name));
            proof::judge(&text, &Anchors::default())?.problems.pop().map_or(Ok(()), Err).map_err(in_proof)?;
            let proof = proof::parse(&text)?;
            let position = Position { seq: proof.fact.commit.seq as u32, index: proof.fact.index };
            if proof.checkpoint != note || *name != proof_name(event_hash(position, &encode(&proof.fact.event))) {
                return Err(in_proof(Error::refuted(
                    "it is of another event, or under another checkpoint than the pack's",
                )));
            }
            verdict.events += 1;
            commits.insert(proof.fact.commit.seq);
            cited.extend(proof.fact.commit.sources);
            if proof.timestamp.is_some_and(|it| tokens.insert(it.token)) {
                let dated =
                    proof::judge(&text, &Anchors { authorities: anchors.authorities.clone(), ..Anchors::default() })?;
                verdict.stamps.extend(dated.stamps);
                verdict.warnings.extend(dated.warnings);
            }
        }
        let report = read(REPORT)?;
        let link = format!("href=\"{PROOFS}");
        let linked = report.split(&link).skip(1).filter_map(|rest| rest.split('"').next());
        if let Some(name) = linked.map(|name| format!("{PROOFS}{name}")).find(|name| !found.contains_key(name)) {
            return Err(Error::refuted(format!("the report cites {name}, which is not in the pack")));
        }
        let files = Vec::from_iter(found.iter().filter(|(name, _)| name.starts_with(FILES)));
        if let Some((name, _)) = files.iter().find(|(_, [_, hash])| !cited.contains(hash)) {
            return Err(Error::refuted(format!("{name} is no file that a proved commit cites")));
        }
        verdict.commits = commits.len() as u64;
        verdict.vouched_through = anchors.keys.contains(&self.key).then_some(checkpoint.size);
        let signer = if verdict.vouched_through.is_some() { "trusted" } else { "unanchored" };
        verdict.proves.extend([
            format!("The {signer} key {} signed the report and all else in the pack, and nothing was altered, added or removed since.", self.key.short()),
            format!("Each of its {} proofs is sound, under that key's checkpoint of the {} commits of {}.", verdict.events, checkpoint.size, checkpoint.origin),
        ]);
        verdict.proves.extend(
            (!files.is_empty()).then(|| {
                format!("Each of its {} files is, byte for byte, one that a proved commit cites.", files.len())
            }),
        );
        verdict.date_pack(anchors);
        verdict.leave_open(Gap::Reading, "That the report reads the log rightly and leaves nothing out: that is its signer's word. With a bundle, anyone can make it again.");
        verdict.leave_open(Gap::Truth, "That the statements are true of the building: only which keys made them.");
        if verdict.vouched_through.is_none() && !anchors.keys.is_empty() {
            let cause = format!("the pack is signed by the key {}, which is not one that you trust", self.key.short());
            verdict.problems.push(
                Error::refuted(cause)
                    .with_hint("anyone can sign a report of their own; get the key of whoever made this one"),
            );
        } else {
            verdict.conclude(anchors, "pack");
        }
        Ok(verdict)
    }
}

impl Verification {
    fn date_pack(&mut self, anchors: &Anchors) {
        let anchored = self.stamps.iter().filter(|it| it.anchored);
        self.proves.extend(anchored.map(|it| {
            format!(
                "Commits @1 to @{} existed by {}, according to the timestamp authority {}.",
                it.through, it.time, it.authority
            )
        }));
        match (self.stamps.iter().map(|it| it.anchored).max(), anchors.authorities.is_empty()) {
            (Some(true), _) => {}
            (_, false) => self.problems.push(
                Error::refuted("no timestamp in this pack leads to the certificates")
                    .or_set("authority", "without them, the rest is checked"),
            ),
            (Some(false), true) => self.leave_open(
                Gap::UnanchoredTimestamp,
                "When: the timestamps are unanchored. Supply the authority's certificate.",
            ),
            (None, true) => self.leave_open(
                Gap::NoTimestamp,
                "When: there is no timestamp, so the times recorded are those of the signers' own clocks.",
            ),
        }
    }
}

//! Preparing a commit: from an empty draft to a signed commit that keeps every rule. Nothing is written here.

use std::ops::Deref;

use super::draft::Draft;
use super::memory::StandingElements;
use super::reading::Ledger;
use super::receipt::Receipt;
use super::signoff::Signoff;
use crate::log::{Packed, Packer};
use crate::model::{Event, Hash, LogId, ProjectEvent, Role, Timestamp, TrustEvent};
use crate::projection::{Catalog, CommitProjection, Projector, Roster};
use crate::trust::rules::{Case, Outline, check_keeper, judge};
use crate::trust::{Block, Commit, FORMAT, Header};
use crate::{Error, Result, Source};

/// A file that a commit cites, compressed for the folder of kept files. It has no bytes if the log keeps it already.
pub(crate) struct PackedFile {
    pub hash: Hash,
    pub bytes: Option<Vec<u8>>,
}

/// A signed commit that the rules have passed, with all that is to be stored with it.
pub(crate) struct Prepared {
    pub commit: Commit,
    pub(super) events: Packed,
    pub(super) projection: CommitProjection,
    pub(super) files: Vec<PackedFile>,
    pub(super) outline: Outline,
    /// The catalog as it is with this commit.
    pub(super) catalog: Catalog,
    pub(super) adds_standing: Option<StandingElements>,
}

/// One write on its way to a commit. It reads like the ledger that it dereferences to, and comes to one commit or none.
///
/// The ledger never shows that commit: only [`Log`](crate::Log) appends it, afterwards.
#[allow(unnameable_types, reason = "it seals the trait `Write`")]
pub struct Preparation<'a> {
    ledger: &'a Ledger,
    prepared: Option<Prepared>,
}

impl Deref for Preparation<'_> {
    type Target = Ledger;

    fn deref(&self) -> &Ledger {
        self.ledger
    }
}

impl Ledger {
    /// Runs a write on this ledger. Gives what the write has to say, and its commit if it comes to one.
    pub(crate) fn prepare_with<T>(
        &self,
        write: impl FnOnce(&mut Preparation<'_>) -> Result<T>,
    ) -> Result<(T, Option<Prepared>)> {
        let mut preparation = Preparation { ledger: self, prepared: None };
        let outcome = write(&mut preparation)?;
        Ok((outcome, preparation.prepared))
    }

    /// Begins the next commit. Its key is checked now, so that no work is wasted, and again by the rules.
    pub(crate) fn draft<'k>(&self, signoff: &Signoff<'k>, role: Option<Role>) -> Result<Draft<'k>> {
        let header = self.next_header(signoff)?;
        self.check_signer(signoff, &header, role)?;
        header.check_limits().map_err(Error::input)?;
        signoff.check_date(header.effective_at.unlikely_as_past(signoff.now()))?;
        let submission = signoff.submission.as_ref();
        let mut draft = Draft {
            key: signoff.key,
            actor: signoff.actor(),
            program: submission.map(|carried| carried.submitted.program.clone()),
            enclosures: submission.map(|carried| carried.files.clone()).unwrap_or_default(),
            packer: Packer::new(header.seq),
            header,
            catalog: self.catalog.clone(),
            projector: Projector::default(),
            outline: Outline::default(),
            minted: 0,
            is_rehearsal: signoff.recorded().is_some(),
            adds_standing: None,
        };
        draft.catalog.note_format(draft.header.seq, draft.header.format);
        if let Some(carried) = submission {
            draft.push(TrustEvent::Submitted(Box::new(carried.submitted.clone())))?;
        }
        if let Some(label) = &signoff.label {
            draft.push(ProjectEvent::Labelled(label.clone()))?;
        }
        Ok(draft)
    }

    /// The header of the next commit, as far as it is known before the events are.
    fn next_header(&self, signoff: &Signoff<'_>) -> Result<Header> {
        let last = self.chain.last();

        let clock = Timestamp::now();
        let now = self.time_of_next_commit(clock)?;
        let mut header = Header {
            log: last.map_or_else(|| LogId(uuid::Uuid::new_v4().into_bytes()), |last| last.header.log),
            seq: self.chain.len() + 1,
            previous: last.map_or(Hash([0; 32]), |last| last.hash),
            events: 1,
            root: Hash([0; 32]),
            author: signoff.key.public(),
            recorded_at: now,
            // Whichever clock is wrong, a fact holds from the day that its author sees.
            effective_at: signoff.date.unwrap_or(if now.is_well_after(clock) { clock } else { now }),
            message: signoff.message.clone(),
            sources: Vec::new(),
            format: FORMAT,
        };
        if let Some(carried) = &signoff.submission {
            if let Some(recorded) = carried.recorded {
                header.author = recorded.author;
                header.recorded_at = recorded.recorded_at;
                header.format = recorded.format;
            }
            header.effective_at = carried.submitted.request.effective_at(header.recorded_at);
            header.message.clone_from(&carried.submitted.request.message);
        }
        Ok(header)
    }

    fn check_signer(&self, signoff: &Signoff<'_>, header: &Header, role: Option<Role>) -> Result<()> {
        if signoff.submission.is_some() {
            check_keeper(&self.roster, &header.author).map_err(|error| error.or_set("key", "use the keeper's key"))?;
            self.roster.require(&signoff.actor(), role)?;
        } else if header.seq > 1 {
            self.roster.require(&header.author, role).map_err(|error| {
                error
                    .or_set("key", "use another key")
                    .or_use("show_key", "or send your public key to an admin")
                    .or_use("enrol_key", "the admin enrols it")
            })?;
        }
        Ok(())
    }
}

impl<'a> Preparation<'a> {
    /// The ledger, for as long as it lives, so that what is read from it can be held while the commit is prepared.
    pub(crate) fn ledger(&self) -> &'a Ledger {
        self.ledger
    }

    /// The catalog as it will be once the commit is appended.
    pub(crate) fn catalog_afterwards(&self) -> &Catalog {
        self.prepared.as_ref().map_or(&self.ledger.catalog, |prepared| &prepared.catalog)
    }

    /// The roster as it will be once the commit is appended.
    pub(crate) fn roster_afterwards(&self) -> Roster {
        let mut roster = self.ledger.roster.clone();
        if let Some(Prepared { commit, outline, .. }) = &self.prepared {
            for (_, event) in &outline.leading {
                if let Event::Trust(event) = event {
                    roster.apply(commit.seq(), commit.header.author, event);
                }
            }
        }
        roster
    }

    pub(crate) fn has_commit(&self) -> bool {
        self.prepared.is_some()
    }

    /// Has the rules judge a draft, and signs it. The receipt holds once the commit is appended.
    pub(crate) fn prepare(&mut self, draft: Draft<'_>) -> Result<Receipt> {
        self.prepare_keeping(draft, &[])
    }

    /// As [`Self::prepare`], for a draft that may cite some files. The log is to keep those that it does cite.
    pub(crate) fn prepare_keeping(&mut self, draft: Draft<'_>, files: &[&Source]) -> Result<Receipt> {
        self.prepare_packed(draft, files, None)
    }

    /// As [`Self::prepare_keeping`], with one more file that is compressed already.
    pub(crate) fn prepare_packed(
        &mut self,
        draft: Draft<'_>,
        files: &[&Source],
        packed: Option<PackedFile>,
    ) -> Result<Receipt> {
        let is_rehearsal = draft.is_rehearsal;
        let mut prepared = self.sign(draft, files, packed)?;
        if !is_rehearsal {
            prepared.projection.add_list(self.reader(), &prepared.commit, &prepared.events)?;
        }
        let receipt = prepared.receipt();
        assert!(self.prepared.replace(prepared).is_none(), "a write comes to one commit");
        Ok(receipt)
    }
}

impl Prepared {
    pub fn blocks(&self) -> Result<Vec<Block>> {
        self.events.stored_blocks(self.commit.seq()).map(|block| block.unpack()).collect()
    }

    pub(super) fn receipt(&self) -> Receipt {
        Receipt { seq: self.commit.seq(), hash: self.commit.hash, events: self.events.count }
    }
}

impl Ledger {
    /// Has the rules judge a draft, packs the files that it cites, and signs it.
    pub(super) fn sign(&self, draft: Draft<'_>, files: &[&Source], packed: Option<PackedFile>) -> Result<Prepared> {
        let Draft {
            key,
            actor,
            enclosures,
            mut header,
            catalog,
            packer,
            projector,
            mut outline,
            adds_standing,
            is_rehearsal,
            ..
        } = draft;
        let events = packer.finish();
        header.events = events.count;
        header.root = events.root;
        header.check_limits().map_err(Error::input)?;

        // The rules need not look up again the elements that they found for an earlier commit.
        outline.references.retain(|id| !self.memory.has_found(id));
        if self.roster.get(&actor).is_none_or(|member| member.models.is_empty()) {
            outline.subjects.retain(|id| !self.memory.has_found(id));
        }
        judge(&Case {
            header: &header,
            outline: &outline,
            format: header.format,
            roster: &self.roster,
            catalog: &self.catalog,
            past: &self.reader(),
        })?;

        let at_hand = if is_rehearsal { Vec::new() } else { [files, &enclosures].concat() };
        let files = self.pack_cited_files(&header, &at_hand, packed)?;
        let projection = projector.finish(&header, self.chain.last().map(|last| last.header.recorded_at));
        Ok(Prepared { commit: key.sign_commit(header), events, projection, files, outline, catalog, adds_standing })
    }

    fn pack_cited_files(
        &self,
        header: &Header,
        at_hand: &[&Source],
        packed: Option<PackedFile>,
    ) -> Result<Vec<PackedFile>> {
        let sources = self.chain.folder.sources();
        let mut files = Vec::from_iter(packed);
        for file in at_hand {
            if files.len() == header.sources.len() {
                break;
            }
            let hash = Hash::of_file(&file.bytes);
            if header.sources.contains(&hash) && files.iter().all(|other| other.hash != hash) {
                files.push(PackedFile { hash, bytes: sources.prepare(&hash, &file.bytes, None)? });
            }
        }
        Ok(files)
    }
}

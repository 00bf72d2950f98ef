//! A commit in the making.

use super::memory::StandingElements;
use crate::log::{Key, Packer};
use crate::model::{ElementId, Event, PlainState, ProjectEvent, PublicKey, Text, Timestamp};
use crate::projection::{Catalog, PhaseRecord, Projector, View, read_event};
use crate::trust::rules::{Outline, is_signed_later};
use crate::trust::{FORMAT, Header, Observer, Position};
use crate::{Ledger, Result, Source};

/// A commit in the making. Dropping it records nothing.
pub(crate) struct Draft<'k> {
    pub(super) key: &'k Key,
    /// The key whose rights count.
    pub actor: PublicKey,
    /// What carries out its submission.
    pub(super) program: Option<Text>,
    /// The files of its submission.
    pub(super) enclosures: Vec<&'k Source>,
    pub header: Header,
    /// The phases as they will be.
    pub catalog: Catalog,
    pub(super) packer: Packer,
    pub(super) projector: Projector,
    pub(super) outline: Outline,
    pub(super) minted: u64,
    /// Whether a verifier is working it out again. It is never appended, so nothing is made that is only to be stored.
    pub is_rehearsal: bool,
    /// Set by a commit that takes no element away and makes none another.
    pub adds_standing: Option<StandingElements>,
}

impl Draft<'_> {
    pub fn push(&mut self, event: impl Into<Event>) -> Result<()> {
        let mut event = event.into();
        // A submission gives the same events in every release that carries it out alike.
        if let (Event::Project(ProjectEvent::FileImported(imported)), Some(program)) = (&mut event, &self.program) {
            imported.reader.clone_from(program);
        }
        let position = self.packer.push(|bytes| event.write(bytes))?;
        self.take_in(position, &event)
    }

    /// As [`Self::push`], for an event that is encoded already.
    pub(super) fn push_encoded(&mut self, encoded: &[u8]) -> Result<()> {
        let position = self.packer.push(|bytes| bytes.extend_from_slice(encoded))?;
        match PlainState::skim(encoded).filter(|state| self.outline.add_plain(state)) {
            Some(state) => self.projector.plain_state(position, &state),
            None => self.take_in(position, &read_event(position, encoded)?)?,
        }
        Ok(())
    }

    #[inline]
    fn take_in(&mut self, position: Position, event: &Event) -> Result<()> {
        self.projector.event(position, event);
        self.outline.add(&self.header, position.index, event)?;
        for hash in event.cited() {
            if !self.header.sources.contains(&hash) {
                self.header.sources.push(hash);
            }
        }
        if let Event::Project(event) = event {
            self.catalog.apply(self.header.seq, self.header.effective_at, event);
        }
        Ok(())
    }

    pub fn date(&self) -> Timestamp {
        self.header.effective_at
    }

    pub fn is_submitted(&self) -> bool {
        self.program.is_some()
    }

    /// Whether a verifier is working out again what an earlier release has recorded. It must then do just what that did.
    pub fn is_of_older_format(&self) -> bool {
        self.header.format < FORMAT
    }

    /// When its submission was signed, if it has one and the order of signatures counts for it.
    pub fn signed_at(&self) -> Option<Timestamp> {
        self.outline.request().filter(|_| !self.is_of_older_format()).map(|request| request.signed_at)
    }

    /// Whether it is a submission, and commit `seq` was signed after it although it was recorded before.
    pub fn is_overtaken_by(&self, log: &Ledger, seq: u64) -> Result<bool> {
        match self.signed_at() {
            // Nothing is signed after it is recorded, and a header is cheaper to read than a submission.
            Some(own) if seq < self.header.seq && log.chain.commit(seq)?.header.recorded_at > own => {
                is_signed_later(&log.reader(), seq, own, &self.header)
            }
            _ => Ok(false),
        }
    }

    pub fn events(&self) -> u64 {
        self.packer.count()
    }

    /// Where the next event will stand.
    pub fn next_position(&self) -> Position {
        Position { seq: self.header.seq as u32, index: self.events() as u32 }
    }

    pub fn mint(&mut self) -> ElementId {
        self.minted += 1;
        // A submission has the same ids wherever it comes to stand, so that it can be moved behind other commits.
        match self.outline.request().filter(|_| !self.is_of_older_format()) {
            Some(request) => ElementId::minted(&request.id().0, self.minted),
            None => ElementId::minted(&[&self.header.log.0[..], &self.header.seq.to_le_bytes()].concat(), self.minted),
        }
    }

    /// Makes ready to write to a phase at this commit's date, and gives the phase's proper name.
    pub fn enter(&mut self, phase: &str) -> Result<Text> {
        self.begin(Some(phase), false)
    }

    /// As [`Self::enter`], for facts entered by hand.
    pub fn enter_by_hand(&mut self, phase: Option<&str>) -> Result<Text> {
        self.begin(phase, true)
    }

    fn begin(&mut self, phase: Option<&str>, by_hand: bool) -> Result<Text> {
        let phase = self.phase_for(phase)?;
        let name = phase.name.clone();
        if let Some(event) = self.catalog.beginning(phase, self.date(), by_hand) {
            self.push(event)?;
        }
        Ok(name)
    }

    /// The phase that is named, or else the latest that has content, or else the first.
    pub fn phase_for(&self, named: Option<&str>) -> Result<&PhaseRecord> {
        let default = || self.catalog.latest(None, u64::MAX).or(self.catalog.phases.first()).map(|phase| &*phase.name);
        self.catalog.require(named.or_else(default).unwrap_or_default())
    }

    /// A view of a phase as it will be with this commit.
    pub fn view(&self, phase: &Text, date: Option<Timestamp>) -> View {
        View::new(Some(phase.clone()), date, self.header.seq, self.header.seq)
    }
}

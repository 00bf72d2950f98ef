//! Writing to a log that other processes write to as well.
//!
//! A commit is prepared without the lock, and appended only if the log has not grown meanwhile. If it has, the commit is
//! prepared again. So that every write gets through in the end, writers append in *turns*, and one that has been
//! overtaken twice takes its turn before it prepares. Readers need no turn, and go on meanwhile.

use std::fs::File;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::appending::Log;
use super::options::Options;
use super::preparing::{Preparation, Prepared};
use super::reading::Ledger;
use super::receipt::Receipt;
use super::signoff::Signoff;
use crate::Result;
use crate::log::Folder;
use crate::model::{ElementId, Event, Fact, ProjectEvent, TrustEvent};
use crate::trust::FORMAT;

/// So many times a commit is prepared while others may write.
const OPEN_ATTEMPTS: usize = 2;

/// A log that is open for writing, and holds the lock only while it fetches or appends.
pub(crate) struct SharedLog {
    log: Log,
    options: Options,
}

impl SharedLog {
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        // The next commit to a log of an older format migrates it, and nobody else may write until then.
        if Folder::format_of(path).is_ok_and(|format| format < FORMAT) {
            return Ok(Self { log: Log::open_with(path, options)?, options: options.clone() });
        }
        Ok(Self { log: Log { ledger: Ledger::leased(path, options)? }, options: options.clone() })
    }

    /// Prepares a write, and appends its commit if it comes to one. `write` may run more than once.
    pub fn write<'k, T>(
        &mut self,
        signoff: &Signoff<'k>,
        write: impl Fn(&mut Preparation<'_>, &Signoff<'k>) -> Result<T>,
    ) -> Result<T> {
        let done = self.attempt(signoff, false, |_| Ok(()), |log, (), signoff| write(log, signoff));
        done.map(|(outcome, _)| outcome)
    }

    /// As [`Self::write`], for the delivery of a model, which takes long.
    ///
    /// `read` reads and meshes the file before each attempt, and never under the lock. If only commits that have no
    /// bearing on the delivery come first, it is not prepared again but moved behind them. So the receipt that counts is
    /// the one that this gives.
    pub fn deliver<'k, M, T>(
        &mut self,
        signoff: &Signoff<'k>,
        read: impl FnMut(&Ledger) -> Result<M>,
        write: impl Fn(&mut Preparation<'_>, M, &Signoff<'k>) -> Result<T>,
    ) -> Result<(T, Option<Receipt>)> {
        self.attempt(signoff, true, read, write)
    }

    fn attempt<'k, M, T>(
        &mut self,
        signoff: &Signoff<'k>,
        may_move: bool,
        mut read: impl FnMut(&Ledger) -> Result<M>,
        write: impl Fn(&mut Preparation<'_>, M, &Signoff<'k>) -> Result<T>,
    ) -> Result<(T, Option<Receipt>)> {
        let mut attempts = 0;
        loop {
            let input = read(&self.log)?;
            let early_turn = if attempts < OPEN_ATTEMPTS { None } else { self.take_turn()? };
            attempts += 1;
            self.catch_up()?;
            let signoff = Signoff { new_ids: signoff.new_ids.restarted(), ..signoff.clone() };
            let (outcome, prepared) = self.log.prepare_with(|log| write(log, input, &signoff))?;
            let Some(prepared) = prepared else { return Ok((outcome, None)) };

            let _turn = if early_turn.is_some() { early_turn } else { self.take_turn()? };
            let _lock = self.log.chain.store.hold()?;
            let ready = match self.catch_up()? {
                false => Some(prepared),
                true if may_move => move_to_end(&self.log, prepared, &signoff)?,
                true => None,
            };
            if let Some(prepared) = ready {
                let receipt = prepared.receipt();
                self.log.append_prepared(prepared)?;
                return Ok((outcome, Some(receipt)));
            }
        }
    }

    /// Keeps other writers from appending, until the result is dropped. A log that stays locked needs no turn.
    fn take_turn(&self) -> Result<Option<File>> {
        if !self.log.chain.store.is_leased() {
            return Ok(None);
        }
        self.options.take_turn(&self.log.chain.folder)
    }

    /// Takes in what others have appended, and says whether they have.
    fn catch_up(&mut self) -> Result<bool> {
        let ledger = &mut self.log.ledger;
        let Some(_lock) = ledger.chain.store.hold()? else { return Ok(false) };
        let has_grown = ledger.chain.catch_up()?;
        if has_grown {
            ledger.reload()?;
        }
        Ok(has_grown)
    }
}

/// The same delivery as the next commit of a log that has grown since it was prepared. None if that could have changed
/// what it has to say.
fn move_to_end(log: &Ledger, prepared: Prepared, signoff: &Signoff<'_>) -> Result<Option<Prepared>> {
    let Prepared { commit, events, files, outline, .. } = prepared;
    let is_delivery =
        outline.leading.iter().any(|(_, event)| matches!(event, Event::Project(ProjectEvent::ModelDelivered(_))));
    let mut files = files.into_iter();
    let (Some(file), None, true) = (files.next(), files.next(), is_delivery) else { return Ok(None) };

    let date = commit.header.effective_at;
    let subjects =
        FxHashSet::from_iter(outline.sightings.iter().map(|sighting| sighting.strand()).chain(outline.subjects));
    for seq in commit.seq()..=log.chain.len() {
        let other = log.chain.commit(seq)?.header;
        let mut has_bearing = other.sources.contains(&file.hash);
        log.reader().for_each_event_of(seq, |_, event| {
            // A submitted model gives way to a value of its own date that was signed later.
            let may_overtake =
                matches!(&event, Event::Element(event) if event.effective_at.unwrap_or(other.effective_at) == date);
            has_bearing |= bears_on_delivery(&event, &subjects) || (may_overtake && signoff.submission.is_some());
            Ok(())
        })?;
        if has_bearing {
            return Ok(None);
        }
    }

    // The events name the date from which they hold, so that stays. A submission's date follows from its request.
    let mut draft = log.draft(&signoff.clone().date(date), None)?;
    if draft.date() != date {
        return Ok(None);
    }
    // The new draft has begun with the same submission and label as the old one.
    let preamble = draft.events();
    for block in events.stored_blocks(commit.seq()) {
        for (_, encoded) in block.unpack()?.events().filter(|(position, _)| u64::from(position.index) >= preamble) {
            draft.push_encoded(encoded)?;
        }
    }
    log.sign(draft, &[], Some(file)).map(Some)
}

/// Whether a delivery about some elements could have other events, had it known of this event.
///
/// A file is compared with what models have said, so most facts by hand play no part.
fn bears_on_delivery(event: &Event, subjects: &FxHashSet<ElementId>) -> bool {
    match event {
        Event::Trust(event) => matches!(event, TrustEvent::KeyLimited { .. }),
        Event::Topic(_) => false,
        Event::Project(event) => matches!(
            event,
            ProjectEvent::ModelDelivered(_)
                | ProjectEvent::RevisionOvertaken(_)
                | ProjectEvent::CommitWithdrawn { .. }
                | ProjectEvent::PhaseAdded { .. }
                | ProjectEvent::PhaseBegan { .. }
        ),
        Event::Element(event) => match &event.fact {
            // The delivery may have the same element, or must tie this phase of it to its own.
            Fact::Assigned(assignment) => assignment.global_id.is_some() || subjects.contains(&event.element),
            Fact::Reidentified { .. } | Fact::Retired | Fact::Reinstated => true,
            _ => false,
        },
    }
}

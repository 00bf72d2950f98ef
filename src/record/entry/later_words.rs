//! Finds what was signed after a submitted entry, and has reached the log before it.

use rustc_hash::FxHashMap;

use crate::ledger::Draft;
use crate::model::{ElementEvent, ElementId, Fact, Text, Timestamp};
use crate::projection::Recorded;
use crate::query::IDENTITY_NAMES;
use crate::{Ledger, Result};

/// What a fact is about. Two facts of one subject and date displace each other.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub strand: ElementId,
    /// The name of an aspect, or `present`.
    pub name: Text,
    pub is_demand: bool,
}

impl Subject {
    pub fn presence(strand: ElementId) -> Self {
        Self { strand, name: IDENTITY_NAMES[0].into(), is_demand: false }
    }

    pub fn of(event: &ElementEvent) -> Option<Self> {
        match event.fact {
            Fact::Retired | Fact::Reinstated if event.model.is_none() => Some(Self::presence(event.element)),
            _ => {
                let name = event.fact.state()?.aspect().name().into();
                Some(Self { strand: event.element, name, is_demand: event.is_demand() })
            }
        }
    }
}

/// What a commit that was signed after a submitted entry says of a subject.
struct Word {
    seq: u64,
    date: Timestamp,
    /// Whether it stands behind another commit, as a table's value does that its model has too.
    is_behind: bool,
}

/// For each subject in a phase, the words that were signed after a submitted entry, in the order of the log.
#[derive(Default)]
pub(super) struct LaterWords(FxHashMap<Subject, Vec<Word>>);

impl LaterWords {
    /// `events` are in the order of the log.
    pub fn among(events: &[Recorded], log: &Ledger, draft: &Draft<'_>, phase: &Text) -> Result<Self> {
        let mut words = Self::default();
        for of_commit in events.chunk_by(|a, b| a.seq() == b.seq()) {
            if !draft.is_overtaken_by(log, of_commit[0].seq())? {
                continue;
            }
            for recorded in of_commit.iter().filter(|recorded| recorded.event.phase == *phase) {
                if let Some(subject) = Subject::of(&recorded.event) {
                    let is_behind = recorded.event.model.is_none() && !recorded.event.fact.stands_behind().is_empty();
                    words.0.entry(subject).or_default().push(Word {
                        seq: recorded.seq(),
                        date: recorded.effective_at,
                        is_behind,
                    });
                }
            }
        }
        Ok(words)
    }

    /// The commits to which a fact of some date must give way.
    ///
    /// A word of a later date displaces the fact by itself, unless it only stands behind another commit.
    pub fn about(&self, subject: &Subject, date: Timestamp) -> Vec<u64> {
        let words = self.0.get(subject).map_or(&[][..], Vec::as_slice);
        let is_displaced_later = words.iter().any(|word| word.date > date && !word.is_behind);
        let overtaking = words.iter().filter(|word| word.date == date || (word.date > date && !is_displaced_later));
        let mut commits = Vec::from_iter(overtaking.map(|word| word.seq));
        commits.dedup();
        commits
    }
}

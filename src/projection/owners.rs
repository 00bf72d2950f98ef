//! Finds the element that an entry is about, after corrections of identity.
//!
//! A lifecycle step, a document, a transition or a topic names the id that its element went by when it was entered. It is
//! about whatever the last delivery had under that id. So if a split makes that a new element, the entry goes along, and
//! older entries stay. An inspection or an incident goes by the day on which it took place.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::marks::{Mark, Marks};
use super::reader::EventReader;
use super::recorded::Recorded;
use crate::Result;
use crate::model::{ElementId, Fact, Step, Text, Timestamp};
use crate::trust::rules::Catalog;

/// An event's word on which element a strand is from one mark on.
struct Word {
    seq: u64,
    mark: Mark,
    element: ElementId,
}

#[derive(Default)]
pub(crate) struct Owners {
    /// For each strand, the words in the order of the log. There are none unless something was corrected.
    words: BTreeMap<ElementId, Vec<Word>>,
    /// For each id, the strands that have ever gone by it.
    strands: FxHashMap<ElementId, FxHashSet<ElementId>>,
    heirs: FxHashMap<ElementId, ElementId>,
    /// The phases in their order.
    phases: Vec<Text>,
}

impl Owners {
    /// The events of each strand must be in the order of the log.
    pub fn of(catalog: &Catalog, events: &[Recorded]) -> Self {
        let mut owners = Self::default();
        if !events.iter().any(|recorded| matches!(recorded.event.fact, Fact::Reidentified { .. })) {
            return owners;
        }
        owners.heirs = Marks::of(events).heirs();
        owners.phases = catalog.phases.iter().map(|phase| phase.name.clone()).collect();
        let by_model = events.iter().filter(|recorded| recorded.event.model.is_some());
        let delivered = FxHashSet::from_iter(by_model.map(|recorded| recorded.event.element));
        for recorded in events
            .iter()
            .filter(|recorded| matches!(recorded.event.fact, Fact::Assigned(_) | Fact::Reidentified { .. }))
        {
            let strand = recorded.event.element;
            let element = recorded.event.claimed_id().unwrap_or(strand);
            let mark = Mark::of(recorded);
            // An assignment by hand only gives a phase to whatever the model has, now and after its next revision.
            if !delivered.contains(&strand) || catalog.delivery_in(mark.since).is_some() {
                owners.words.entry(strand).or_default().push(Word { seq: recorded.seq(), mark, element });
            }
            owners.strands.entry(element).or_default().insert(strand);
        }
        owners
    }

    /// Every id under which one of its elements may have been named. There are none unless something was corrected.
    pub fn ids(&self) -> impl Iterator<Item = ElementId> {
        self.strands.keys().chain(self.heirs.keys()).copied()
    }

    /// The element that the event of a step is about, going by the deliveries up to commit `through`.
    pub fn of_step(&self, entry: &Recorded, through: u64) -> ElementId {
        let named = entry.event.element;
        let step = match &entry.event.fact {
            Fact::Undated(undated) => Some(&**undated),
            fact => fact.dated().map(|(dated, _)| dated),
        };
        // What befell it before any model had it goes with the first element.
        let first_mark = self.words_on(named).flatten().map(|word| word.mark.effective_at).min();
        let day = step.and_then(Step::befell_on).map(|day| day.max(first_mark.unwrap_or(day)));
        let date = day.map_or(entry.effective_at, |day| day.min(entry.effective_at));
        // A model often comes some time after the work that it shows. What was inspected meanwhile was the new element.
        let about_what_stands = step.filter(|step| step.is_about_what_stands());
        let own_date = about_what_stands.map(|step| step.date().map_or(date, |own| own.min(date)));
        let has_come_late = |mark: &Mark| mark.since <= through && own_date.is_some_and(|own| mark.effective_at < own);
        self.on_date(named, entry.seq(), date, Some(&entry.event.phase), has_come_late)
    }

    /// The element that is meant now by an id which an `entry` has named, in a phase or in none.
    pub fn of_id<E>(&self, named: ElementId, entry: &Recorded<E>, phase: Option<&Text>) -> ElementId {
        self.on_date(named, entry.seq(), entry.effective_at, phase, |_| false)
    }

    /// The words on each strand that has ever gone by an id.
    fn words_on(&self, id: ElementId) -> impl Iterator<Item = &Vec<Word>> {
        self.strands.get(&id).into_iter().flatten().filter_map(|strand| self.words.get(strand))
    }

    /// The element that is meant now by an id which commit `seq` has named for a date. Of the marks after that commit,
    /// those count that `has_come_late` picks.
    fn on_date(
        &self,
        named: ElementId,
        seq: u64,
        date: Timestamp,
        phase: Option<&Text>,
        has_come_late: impl Fn(&Mark) -> bool,
    ) -> ElementId {
        // The latest mark by that date counts, and best one of its own phase or the nearest earlier one. At one mark, the last
        // word does.
        let place = |phase: &Text| self.phases.iter().position(|known| known == phase);
        let own_place = phase.and_then(place);
        let weight = |word: &&Word| {
            let Mark { effective_at, since, .. } = word.mark;
            let date_by_then = Some(effective_at).filter(|own| *own <= date);
            (
                date_by_then.is_some(),
                place(&word.mark.phase).filter(|place| Some(*place) <= own_place),
                date_by_then,
                since,
                word.seq,
            )
        };
        let mut now = Vec::new();
        for words in self.words_on(named) {
            let by_then = words.iter().filter(|word| word.mark.since < seq || has_come_late(&word.mark));
            let known_then = by_then.clone().filter(|word| word.seq < seq).max_by_key(weight);
            if known_then.is_some_and(|word| word.element == named) {
                now.extend(by_then.max_by_key(weight));
            }
        }
        match now.into_iter().max_by_key(weight) {
            Some(word) => word.element,
            None => self.heirs.get(&named).copied().unwrap_or(named),
        }
    }

    /// As [`Self::of_id`] for each of some ids, which come sorted and each once.
    pub fn of_ids<E>(&self, named: &[ElementId], entry: &Recorded<E>, phase: Option<&Text>) -> Vec<ElementId> {
        BTreeSet::from_iter(named.iter().map(|id| self.of_id(*id, entry, phase))).into_iter().collect()
    }
}

impl EventReader<'_> {
    /// Reads what is needed to follow some ids through corrections.
    pub fn owners_of(&self, ids: impl IntoIterator<Item = ElementId>) -> Result<Owners> {
        if self.is_uncorrected()? {
            return Ok(Owners::default());
        }
        Ok(Owners::of(self.catalog, &self.timelines(&ids.into_iter().collect())?))
    }
}

//! Finds the element that a lifecycle step is about, after corrections of identity.
//!
//! A step names the id that its element went by when it was entered. Like a value by hand, it is about whatever the last
//! delivery had under that id. So if a split makes that a new element, the step goes along, and older steps stay.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ElementId, Fact};
use crate::projection::{Mark, Marks, Recorded};

/// An event's word on which element a strand is from one mark on.
struct Word {
    seq: u64,
    mark: Mark,
    element: ElementId,
}

#[derive(Default)]
pub(crate) struct StepOwners {
    /// For each strand, the words in the order of the log. There are none unless something was corrected.
    words: BTreeMap<ElementId, Vec<Word>>,
    /// For each id, the strands that have ever gone by it.
    strands: FxHashMap<ElementId, FxHashSet<ElementId>>,
    heirs: FxHashMap<ElementId, ElementId>,
}

impl StepOwners {
    /// The events of each strand must be in the order of the log.
    pub fn of(events: &[Recorded]) -> Self {
        let mut owners = Self::default();
        if !events.iter().any(|recorded| matches!(recorded.event.fact, Fact::Reidentified { .. })) {
            return owners;
        }
        owners.heirs = Marks::of(events).heirs();
        for recorded in events
            .iter()
            .filter(|recorded| matches!(recorded.event.fact, Fact::Assigned(_) | Fact::Reidentified { .. }))
        {
            let strand = recorded.event.element;
            let element = recorded.event.claimed_id().unwrap_or(strand);
            owners.words.entry(strand).or_default().push(Word {
                seq: recorded.seq(),
                mark: Mark::of(recorded),
                element,
            });
            owners.strands.entry(element).or_default().insert(strand);
        }
        owners
    }

    /// The element that the event of a step is about now.
    pub fn of_step(&self, step: &Recorded) -> ElementId {
        let named = step.event.element;
        // The latest mark counts, and best one of the step's own phase. At one mark, the last word does.
        let weight =
            |word: &&Word| (word.mark.phase == step.event.phase, word.mark.effective_at, word.mark.since, word.seq);
        let mut now = Vec::new();
        for words in self.strands.get(&named).into_iter().flatten().map(|strand| &self.words[strand]) {
            let by_then = words.iter().filter(|word| word.mark.since <= step.seq());
            let known_then = by_then.clone().filter(|word| word.seq <= step.seq()).max_by_key(weight);
            if known_then.is_some_and(|word| word.element == named) {
                now.extend(by_then.max_by_key(weight));
            }
        }
        match now.into_iter().max_by_key(weight) {
            Some(word) => word.element,
            None => self.heirs.get(&named).copied().unwrap_or(named),
        }
    }
}

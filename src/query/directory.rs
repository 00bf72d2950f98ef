//! From words to elements, for many at once. [`Log::find`] does it for one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ElementId, Fact, Text};
use crate::projection::{Mark, Marks, View};
use crate::query::lookup;
use crate::{Ledger, Result};

/// Every GlobalId, name and Tag that an element has ever had.
pub(crate) struct Directory {
    /// In the order in which elements first had it.
    global_ids: FxHashMap<Text, Vec<ElementId>>,
    /// In lower case; none if it is more than one element's.
    words: FxHashMap<String, Option<ElementId>>,
    ids: FxHashSet<ElementId>,
}

impl Directory {
    /// One pass over the log.
    pub fn of(log: &Ledger, known: u64) -> Result<Self> {
        let (mut marks, mut assigned, mut named) = (Marks::default(), Vec::new(), Vec::new());
        log.reader_at(known).replay(known, &*log.progress, |recorded| {
            marks.apply(&recorded);
            let strand = recorded.event.element;
            match &recorded.event.fact {
                Fact::Assigned(it) => {
                    assigned.extend(it.global_id.clone().map(|id| (id, Mark::of(&recorded))));
                    named.extend(it.tag.clone().map(|tag| (tag, strand)));
                }
                fact => named.extend(fact.name().map(|name| (name.clone(), strand))),
            }
        })?;
        let ids = marks.0.values().copied().collect();
        let mut directory = Directory { global_ids: FxHashMap::default(), words: FxHashMap::default(), ids };
        let mut seen = FxHashSet::default();
        for (global_id, mark) in assigned {
            let lasting = marks.0.get(&mark).copied().filter(|id| seen.insert((global_id.clone(), *id)));
            directory.global_ids.entry(global_id.trim().into()).or_default().extend(lasting);
        }
        for (word, strand) in named {
            for (_, lasting) in marks.of_strand(strand) {
                let held = directory.words.entry(word.trim().to_lowercase()).or_insert(Some(lasting));
                *held = held.filter(|held| *held == lasting);
            }
        }
        Ok(directory)
    }

    /// The elements that have had a GlobalId.
    pub fn with_global_id(&self, global_id: &str) -> &[ElementId] {
        self.global_ids.get(global_id.trim()).map_or(&[], Vec::as_slice)
    }

    /// As [`Log::find`], but with nothing for words that no element has had. The start of an id
    /// must have eight digits here, or a room number could pass for one.
    pub fn find(&self, words: &str, log: &Ledger, view: &View) -> Result<Option<ElementId>> {
        let words = words.trim();
        match (self.with_global_id(words), self.words.get(&words.to_lowercase())) {
            ([only], _) | ([], Some(Some(only))) => Ok(Some(*only)),
            ([], None) => match words.parse().ok().filter(|id| self.ids.contains(id)) {
                None if words.len() >= 8 && words.bytes().all(|digit| digit.is_ascii_hexdigit() || digit == b'-') => {
                    Ok(lookup::find(log, words, view).ok())
                }
                id => Ok(id),
            },
            _ => lookup::find(log, words, view).map(Some),
        }
    }
}

//! From words to elements, for the rows of a table or a workbook. `lookup` does it for one word that a person types.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{ElementEvent, ElementId, Fact, Text, folded};
use crate::projection::{Detail, IndexKey, Mark, Marks, Recorded, View};
use crate::query::lookup;
use crate::{Ledger, Result};

/// So many words are looked up in the index, one by one. For more, it is quicker to read all words from the log.
const SINGLE_LOOKUPS: usize = 300;

/// Knows every GlobalId, name and Tag that an element has ever had.
pub(crate) struct Directory<'a> {
    log: &'a Ledger,
    /// The last commit that it knows.
    known: u64,
    lookups: Cell<usize>,
    all_words: OnceCell<Rc<Words>>,
}

/// The elements that have had some words, or any.
#[derive(Default)]
struct Words {
    /// In the order in which elements first had the GlobalId.
    global_ids: FxHashMap<Text, Vec<ElementId>>,
    /// Names and Tags, folded; none if the word is more than one element's.
    names: FxHashMap<String, Option<ElementId>>,
    ids: FxHashSet<ElementId>,
}

/// Gathers [`Words`] from events, which come in the order of the log.
#[derive(Default)]
struct WordsBuilder {
    marks: Marks,
    global_ids: Vec<(Text, Mark)>,
    /// Each with its strand.
    names: Vec<(Text, ElementId)>,
}

impl WordsBuilder {
    fn add(&mut self, recorded: &Recorded) {
        self.marks.apply(recorded);
        let strand = recorded.event.element;
        match &recorded.event.fact {
            Fact::Assigned(assignment) => {
                self.global_ids.extend(assignment.global_id.clone().map(|id| (id, Mark::of(recorded))));
                self.names.extend(assignment.tag.clone().map(|tag| (tag, strand)));
            }
            _ => self.names.extend(recorded.event.name().map(|name| (name.clone(), strand))),
        }
    }

    fn finish(self) -> Words {
        let mut words = Words { ids: self.marks.elements.values().copied().collect(), ..Words::default() };
        let mut seen = FxHashSet::default();
        for (global_id, mark) in self.global_ids {
            let lasting = self.marks.elements.get(&mark).copied().filter(|id| seen.insert((global_id.clone(), *id)));
            words.global_ids.entry(global_id.trim().into()).or_default().extend(lasting);
        }
        for (name, strand) in self.names {
            for (_, lasting) in self.marks.of_strand(strand) {
                let only = words.names.entry(folded(&name)).or_insert(Some(lasting));
                *only = only.filter(|only| *only == lasting);
            }
        }
        words
    }
}

impl<'a> Directory<'a> {
    pub fn of(log: &'a Ledger) -> Self {
        Self::known_at(log, log.chain.len())
    }

    pub fn known_at(log: &'a Ledger, known: u64) -> Self {
        Self { log, known, lookups: Cell::new(0), all_words: OnceCell::new() }
    }

    /// What is known of a word, and perhaps of others.
    fn about(&self, word: &str) -> Result<Rc<Words>> {
        if let Some(all) = self.all_words.get() {
            return Ok(all.clone());
        }
        let reader = self.log.reader_at(self.known);
        let mut builder = WordsBuilder::default();
        if self.lookups.replace(self.lookups.get() + 1) >= SINGLE_LOOKUPS {
            reader.scan(u64::MAX, Detail::WithoutProperties, &*self.log.progress, |recorded| builder.add(&recorded))?;
            return Ok(self.all_words.get_or_init(|| Rc::new(builder.finish())).clone());
        }
        let key = IndexKey::word(word);
        let has_word = |event: &ElementEvent| match &event.fact {
            Fact::Assigned(assignment) => {
                assignment.global_id.iter().chain(&assignment.tag).any(|own| IndexKey::word(own) == key)
            }
            _ => event.name().is_some_and(|name| IndexKey::word(name) == key),
        };
        let having = reader.elements_in(|_| true, &[key], Detail::WithoutProperties, has_word)?;
        let ids = having.iter().map(|recorded| recorded.event.element).chain(word.trim().parse().ok());
        for recorded in reader.timelines_in(Detail::WithoutProperties, &ids.collect())? {
            builder.add(&recorded);
        }
        Ok(Rc::new(builder.finish()))
    }

    /// The elements that have had a GlobalId.
    pub fn with_global_id(&self, global_id: &str) -> Result<Vec<ElementId>> {
        Ok(self.about(global_id)?.global_ids.get(global_id.trim()).cloned().unwrap_or_default())
    }

    /// As [`lookup::find`], but with nothing for words that no element has had. The start of an id must have eight
    /// digits here, or a room number could pass for one.
    pub fn find(&self, words: &str, view: &View) -> Result<Option<ElementId>> {
        let words = words.trim();
        let known = self.about(words)?;
        let by_global_id = known.global_ids.get(words).map_or(&[][..], Vec::as_slice);
        match (by_global_id, known.names.get(&folded(words))) {
            ([only], _) | ([], Some(Some(only))) => Ok(Some(*only)),
            ([], None) => {
                let whole_id = words.parse().ok().filter(|id| known.ids.contains(id));
                let may_start_id =
                    words.len() >= 8 && words.bytes().all(|digit| digit.is_ascii_hexdigit() || digit == b'-');
                Ok(whole_id.or_else(|| may_start_id.then(|| lookup::find(self.log, words, view).ok()).flatten()))
            }
            _ => lookup::find(self.log, words, view).map(Some),
        }
    }
}

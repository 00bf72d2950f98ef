//! Some elements as they stand at one point, with their references resolved.

use std::borrow::Borrow;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::filter::Filter;
use crate::model::{Aspect, Change, Element, ElementId, Input, Text, Tie, changes, folded};
use crate::projection::{SourceFilter, Strand, Strands};
use crate::trust::rules::IDENTITY_NAMES;

/// Containers are followed this far upwards, so that a circle of them ends.
const MAX_NESTING: usize = 64;

/// Some elements as they stand at one point.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// Those that were asked for come first; the rest are there to be named.
    all: Vec<Element>,
    /// How many were asked for.
    chosen: usize,
    /// The place of each element in `all`.
    places: FxHashMap<ElementId, usize>,
}

/// The order of every list of elements: by class and name.
pub(super) fn in_order(a: &Element, b: &Element) -> std::cmp::Ordering {
    (&a.class, &a.name, &a.global_id, a.id).cmp(&(&b.class, &b.name, &b.global_id, b.id))
}

type Ids = FxHashMap<ElementId, ElementId>;

/// The strands that go by another id than their own.
fn renamed(strands: &Strands) -> Ids {
    strands.by_id.iter().map(|(id, strand)| (*id, strand.lasting(*id))).filter(|(id, lasting)| id != lasting).collect()
}

impl Snapshot {
    /// Every element that is present in some strands.
    pub(super) fn of(strands: Strands) -> Self {
        let (standing, renamed) = (strands.standing(), renamed(&strands));
        Self::of_all(strands.by_id.into_par_iter(), &standing, &renamed)
    }

    /// The same, of strands that are still needed.
    pub(super) fn beside(strands: &Strands) -> Self {
        Self::of_all(strands.by_id.par_iter().map(|(id, strand)| (*id, strand)), &strands.standing(), &renamed(strands))
    }

    /// `standing` gives each element that is present the strand which speaks for it.
    fn of_all(
        strands: impl ParallelIterator<Item = (ElementId, impl Borrow<Strand>)>,
        standing: &Ids,
        renamed: &Ids,
    ) -> Self {
        let lasting = |id: ElementId| renamed.get(&id).copied().unwrap_or(id);
        let elements = strands.filter(|(id, _)| standing.get(&lasting(*id)) == Some(id)).map(|(id, strand)| {
            let mut element = strand.borrow().element(lasting(id), SourceFilter::All);
            element.rename_references(lasting);
            element
        });
        let mut all: Vec<Element> = elements.collect();
        all.par_sort_unstable_by(in_order);
        let mut snapshot = Self::arranged(all.len(), all);
        snapshot.mark_stale(lasting);
        snapshot
    }

    /// Marks each derived state whose input has changed, and all that is derived from it in turn.
    fn mark_stale(&mut self, lasting: impl Fn(ElementId) -> ElementId) {
        // A derived state is known by the place of its element, and the place of its note there.
        let mut stale = Vec::new();
        let mut dependants = FxHashMap::<(usize, Option<usize>), Vec<(usize, usize)>>::default();
        for (place, element) in self.all.iter().enumerate() {
            for (note_place, note) in element.notes.iter().enumerate() {
                for input in &note.basis.inputs {
                    let source = self.places.get(&lasting(input.element)).copied();
                    let still_holds = |source: &usize| self.all[*source].state(input.state.aspect()).same(&input.state);
                    match source.filter(still_holds) {
                        Some(source) => {
                            let source_note = self.all[source].note(input.name());
                            dependants.entry((source, source_note)).or_default().push((place, note_place));
                        }
                        None => stale.push((place, note_place)),
                    }
                }
            }
        }
        while let Some((place, note_place)) = stale.pop() {
            self.all[place].notes[note_place].stale = true;
            stale.extend(dependants.remove(&(place, Some(note_place))).into_iter().flatten());
        }
        // Nothing is derived from a demand, so those can come last.
        for place in 0..self.all.len() {
            for demand in 0..self.all[place].demands.len() {
                let is_fresh = |input: &Input| {
                    let source = self.get(lasting(input.element));
                    source.is_some_and(|source| {
                        source.state(input.state.aspect()).same(&input.state) && !source.is_stale(input.name())
                    })
                };
                self.all[place].demands[demand].is_stale =
                    !self.all[place].demands[demand].basis.inputs.iter().all(is_fresh);
            }
        }
    }

    /// With some elements that are not present at its point, as they are at another.
    pub(super) fn with(self, more: impl IntoIterator<Item = Element>) -> Self {
        let mut all = self.all;
        all.extend(more);
        all.sort_by(in_order);
        Self::arranged(all.len(), all)
    }

    /// Of `all`, the first `chosen` are the ones that were asked for.
    pub(super) fn arranged(chosen: usize, all: Vec<Element>) -> Self {
        Self { chosen, places: all.iter().enumerate().map(|(place, element)| (element.id, place)).collect(), all }
    }

    /// With only the `wanted` elements asked for. The others stay, to be named.
    pub(super) fn keeping(self, wanted: impl Fn(&Element, &Self) -> bool) -> Self {
        let verdicts: Vec<bool> = self.all.iter().map(|element| wanted(element, &self)).collect();
        let mut all: Vec<(bool, Element)> = verdicts.iter().copied().zip(self.all).collect();
        all.sort_by_key(|(chosen, _)| !chosen);
        Self::arranged(
            verdicts.iter().filter(|chosen| **chosen).count(),
            all.into_iter().map(|(_, element)| element).collect(),
        )
    }

    /// The elements that were asked for, by class and name.
    pub fn elements(&self) -> &[Element] {
        &self.all[..self.chosen]
    }

    /// What was read beside those: the elements that a filter left out, such as storeys and spaces.
    pub fn others(&self) -> &[Element] {
        &self.all[self.chosen..]
    }

    /// One of those elements, or the container or a part of one.
    pub fn get(&self, id: ElementId) -> Option<&Element> {
        self.places.get(&id).map(|place| &self.all[*place])
    }

    /// What to call an element that [`Self::get`] finds; for any other, the start of its id.
    pub fn label(&self, id: ElementId) -> String {
        self.get(id).map_or_else(|| id.short(), Element::label)
    }

    /// In words, what an element has under a name that its history uses.
    pub fn describe(&self, element: &Element, name: &str) -> Option<String> {
        if let Some(value) = element.property(name) {
            return Some(value.to_string());
        }
        let identity = [Some("yes"), element.global_id.as_deref(), element.tag.as_deref(), element.model.as_deref()];
        if let Some((_, Some(text))) = IDENTITY_NAMES.into_iter().zip(identity).find(|(known, _)| *known == name) {
            return Some(text.into());
        }
        let fixed = element.fixed_states().find(|state| state.aspect().name() == name);
        let state = fixed.or_else(|| Tie::named(name).map(|tie| element.state(Aspect::Tie(tie))))?;
        Some(state.in_words(|id| self.label(id)))
    }

    /// The real changes of an element since an earlier snapshot; none unless it is in both.
    pub fn changes_since(&self, earlier: &Self, id: ElementId) -> Vec<Change> {
        let both = earlier.get(id).zip(self.get(id));
        both.map(|(old, new)| changes(old, new, |id| earlier.label(id), |id| self.label(id))).unwrap_or_default()
    }

    /// Those that were asked for, and then the others.
    pub(crate) fn all(&self) -> &[Element] {
        &self.all
    }

    /// The places in [`Self::all`] of the elements that pass a filter, by class and name.
    pub(crate) fn passing(&self, filter: &Filter) -> Vec<usize> {
        let classes: FxHashSet<&Text> = self.all.iter().map(|element| &element.class).collect();
        let classes: FxHashSet<&Text> = classes.into_iter().filter(|class| filter.takes_class(class)).collect();
        let passes = |element: &Element| {
            let inside = filter.containers.is_empty()
                || filter.containers.iter().any(|container| self.is_within(element, container));
            let is_due = !filter.only_stale
                || element.notes.iter().any(|note| note.stale)
                || element.demands.iter().any(|demand| demand.is_stale);
            inside && is_due && classes.contains(&element.class) && filter.takes_model(element.model.as_ref())
        };
        let mut places: Vec<usize> = (0..self.all.len()).filter(|place| passes(&self.all[*place])).collect();
        places.sort_by(|a, b| in_order(&self.all[*a], &self.all[*b]));
        places
    }

    /// With only the elements that pass a filter asked for.
    pub(crate) fn narrowed(self, filter: &Filter) -> Self {
        let chosen: FxHashSet<ElementId> = self.passing(filter).into_iter().map(|place| self.all[place].id).collect();
        self.keeping(|element, _| chosen.contains(&element.id))
    }

    /// Whether an element lies, however deeply, in a container with this name, GlobalId or start of an id.
    pub(super) fn is_within(&self, element: &Element, container: &str) -> bool {
        let wanted = folded(container);
        let is_meant = |outer: &Element| {
            let mut names = [&outer.name, &outer.long_name].into_iter().flatten();
            names.any(|name| folded(name) == wanted)
                || outer.global_id.as_deref() == Some(container)
                || (container.len() >= 8 && outer.id.to_string().starts_with(container))
        };
        let container_of = |inner: &Element| self.get(inner.container?);
        std::iter::successors(container_of(element), |inner| container_of(inner)).take(MAX_NESTING).any(is_meant)
    }
}

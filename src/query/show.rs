//! The state of one element, or of all, at a point.

use std::borrow::Borrow;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filter, IDENTITY_NAMES};
use crate::model::{Aspect, Change, Element, ElementId, Text, Tie, changes};
use crate::projection::{Catalog, Detail, SourceFilter, StateEvents, Strand, Strands, View};
use crate::query::mistyped::check_filter;
use crate::{Ledger, Result};

/// Some elements as they stand at one point.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// Those that were asked for come first; the rest are there to be named.
    all: Vec<Element>,
    chosen: usize,
    places: FxHashMap<ElementId, usize>,
}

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
        let (mut stale, mut dependants) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
        for (place, element) in self.all.iter().enumerate() {
            for (at, input) in element
                .notes
                .iter()
                .enumerate()
                .flat_map(|(at, note)| note.basis.inputs.iter().map(move |input| (at, input)))
            {
                let source = self.places.get(&lasting(input.element)).map(|source| (*source, &self.all[*source]));
                match source.filter(|(_, source)| source.state(input.state.aspect()).same(&input.state)) {
                    Some((from, source)) => {
                        dependants.entry((from, source.note(input.name()))).or_default().push((place, at))
                    }
                    None => stale.push((place, at)),
                }
            }
        }
        while let Some((place, at)) = stale.pop() {
            self.all[place].notes[at].stale = true;
            stale.extend(dependants.remove(&(place, Some(at))).into_iter().flatten());
        }
    }

    /// With some elements that are not present at its point, as they are at another.
    pub(super) fn with(self, more: impl IntoIterator<Item = Element>) -> Self {
        let mut all = self.all;
        all.extend(more);
        all.sort_by(in_order);
        Self::arranged(all.len(), all)
    }

    pub(super) fn arranged(chosen: usize, all: Vec<Element>) -> Self {
        Self { chosen, places: all.iter().enumerate().map(|(place, element)| (element.id, place)).collect(), all }
    }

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
        let identity = [Some(&"yes".into()), element.global_id.as_ref(), element.tag.as_ref(), element.model.as_ref()]
            .map(|text| text.map(Text::to_string));
        let of_identity =
            IDENTITY_NAMES.into_iter().zip(identity).find(|(known, _)| *known == name).and_then(|(_, text)| text);
        let fixed = || {
            element
                .fixed_states()
                .find(|state| state.aspect().name() == name)
                .map(|state| state.in_words(|id| self.label(id)))
        };
        let tied = || Tie::named(name).map(|tie| element.state(Aspect::Tie(tie)).in_words(|id| self.label(id)));
        element.property(name).map(ToString::to_string).or(of_identity).or_else(fixed).or_else(tied)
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
            let is_due = !filter.only_stale || element.notes.iter().any(|note| note.stale);
            inside && is_due && classes.contains(&element.class) && filter.takes_model(element.model.as_ref())
        };
        let mut places: Vec<usize> = (0..self.all.len()).filter(|place| passes(&self.all[*place])).collect();
        places.sort_by(|a, b| in_order(&self.all[*a], &self.all[*b]));
        places
    }

    pub(crate) fn narrowed(self, filter: &Filter) -> Self {
        let chosen: FxHashSet<ElementId> = self.passing(filter).into_iter().map(|place| self.all[place].id).collect();
        self.keeping(|element, _| chosen.contains(&element.id))
    }

    pub(super) fn is_within(&self, element: &Element, container: &str) -> bool {
        let mut above =
            std::iter::successors(element.container.and_then(|id| self.get(id)), |inner| self.get(inner.container?))
                .take(64);
        above.any(|outer| {
            let named = [&outer.name, &outer.long_name]
                .into_iter()
                .flatten()
                .any(|name| name.trim().to_lowercase() == container.trim().to_lowercase());
            named
                || outer.global_id.as_deref() == Some(container)
                || (container.len() >= 8 && outer.id.to_string().starts_with(container))
        })
    }
}

pub(crate) fn show(log: &Ledger, view: &View, filter: &Filter) -> Result<Snapshot> {
    let all = Snapshot::of(state_at(log, view)?);
    check_filter(log, filter, &[&all])?;
    Ok(all.narrowed(filter))
}

/// The elements of the models that a user names, with what they refer to. It costs only the size of those models.
pub(crate) fn show_models(log: &Ledger, view: &View, names: &[String]) -> Result<Snapshot> {
    let is_named = |model: &Text| names.iter().any(|name| Catalog::same_name(model, name));
    let state = StateEvents::of_models(log.reader_for(view), is_named)?.with_kin()?;
    Ok(Snapshot::of(state.fold(log.catalog.event_filter(view), Detail::Everything)?))
}

pub(crate) fn show_element(log: &Ledger, element: ElementId, view: &View) -> Result<Snapshot> {
    show_elements(log, &[element], view)
}

pub(crate) fn show_elements(log: &Ledger, elements: &[ElementId], view: &View) -> Result<Snapshot> {
    let wanted: FxHashSet<ElementId> = elements.iter().copied().collect();
    let reader = log.reader_for(view);
    let events = reader.with_references(reader.timelines(&wanted)?)?;
    Ok(Snapshot::of(Strands::of(log.catalog.event_filter(view), &events))
        .keeping(|element, _| wanted.contains(&element.id)))
}

/// The strands of the whole building at a view.
pub(crate) fn state_at(log: &Ledger, view: &View) -> Result<Strands> {
    log.progress.stage("Reading the state", 0);
    StateEvents::of_building(log.reader_for(view))?.fold(log.catalog.event_filter(view), Detail::Everything)
}

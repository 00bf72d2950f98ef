//! The events that turn what a model held into what its file says.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::known::{KnownElement, KnownElements, elements};
use super::overtaken::LaterValues;
use super::recognition::{Recognised, Relation};
use super::restating::Restating;
use super::setting::Setting;
use crate::formats::ifc::{Model, is_context};
use crate::identity::{Reach, match_elements};
use crate::ledger::Draft;
use crate::model::{
    Aspect, Assignment, Attribute, Diff, Element, ElementDiff, ElementEvent, ElementId, Fact, Hash, Kinship,
};
use crate::projection::{Marks, Recorded};
use crate::query::selector;
use crate::record::transitions_around;
use crate::{Error, Filter, Progress, Result};

/// So many elements are compared together, on every core.
const BATCH: usize = 1024;
/// The confidence with which an element that leaves a model is suggested to be its twin in another.
const MOVED_ELSEWHERE: u8 = 65;

/// All that is decided about a delivery before its events are written.
pub(super) struct Plan<'a> {
    pub setting: &'a Setting<'a>,
    pub known: &'a KnownElements,
    pub marks: &'a Marks,
    /// For each element of the file.
    pub found: &'a [Option<Recognised>],
    /// In the order of the file.
    pub relations: &'a [Relation],
    /// The strands that another model takes over on a later date, and the commit in which it does.
    pub taken_over: &'a FxHashMap<ElementId, u64>,
    /// What an older reader had passed over in the files that this one follows.
    pub reread: &'a [(ElementId, Fact)],
    pub later_values: LaterValues,
}

/// What writing a delivery's events has found.
pub(super) struct Written {
    pub diff: Diff,
    /// How many links it suggests in other models.
    pub suggestions: usize,
}

/// Passes events on to the draft, and shows them to the restating of a backdated delivery.
struct Writer<'w, 'k> {
    draft: &'w mut Draft<'k>,
    restating: Option<Restating>,
}

impl Writer<'_, '_> {
    fn push(&mut self, event: ElementEvent) -> Result<()> {
        if let Some(restating) = &mut self.restating {
            restating.observe(Recorded {
                position: self.draft.next_position(),
                effective_at: self.draft.date(),
                hash: Hash([0; 32]),
                event: event.clone(),
            });
        }
        self.draft.push(event)
    }
}

/// The elements of the file, by their strands.
type Incoming<'a> = FxHashMap<ElementId, &'a Element>;

impl Plan<'_> {
    fn event(&self, strand: ElementId, fact: Fact) -> ElementEvent {
        ElementEvent {
            model: Some(self.setting.model.clone()),
            ..ElementEvent::by_hand(strand, &self.setting.phase, fact)
        }
    }

    /// Gives each element of the file its strand as its id, and answers with their lasting ids.
    pub fn identify(&self, model: &mut Model, draft: &mut Draft<'_>) -> Vec<ElementId> {
        let mut used = FxHashSet::default();
        let mut strands = Vec::new();
        let mut lasting_ids = Vec::new();
        for found in self.found {
            // After a correction, a strand may stand for one element here and for another elsewhere.
            let is_usable = |found: &&Recognised| {
                self.known.get(found.strand).is_none_or(|here| here.lasting == found.lasting)
                    && used.insert(found.strand)
            };
            let strand = found.as_ref().filter(is_usable).map_or_else(|| draft.mint(), |found| found.strand);
            strands.push(strand);
            lasting_ids.push(found.map_or(strand, |found| found.lasting));
        }
        model.adopt(&strands, |strand| self.known.get(strand).map(|known| &known.element));
        for element in &mut model.elements {
            element.model = Some(self.setting.model.clone());
        }
        lasting_ids
    }

    /// Writes the events. `lasting_ids` are those that [`Self::identify`] gave.
    pub fn write(
        &self,
        model: &Model,
        lasting_ids: &[ElementId],
        restating: Option<Restating>,
        draft: &mut Draft<'_>,
        progress: &dyn Progress,
    ) -> Result<Written> {
        let incoming: Incoming<'_> = model.elements.iter().map(|element| (element.id, element)).collect();
        let catalog = draft.catalog.clone();
        let place_of_phase = catalog.place(&self.setting.phase).unwrap_or(0);
        let covered = self.marks.covered(&catalog);
        let own_model = Some(self.setting.model.clone());
        let mut writer = Writer { draft, restating };
        let mut rows = Vec::with_capacity(lasting_ids.len());

        for (strand, fact) in self.reread {
            writer.push(self.event(*strand, fact.clone()))?;
        }
        for (batch, elements) in model.elements.chunks(BATCH).enumerate() {
            let compare = |(within, element): (usize, &Element)| {
                let place = batch * BATCH + within;
                self.compare(place, element, lasting_ids[place], &incoming)
            };
            let compared: Vec<_> = elements.par_iter().enumerate().map(compare).collect();
            for (element, (facts, row)) in elements.iter().zip(compared) {
                self.check_takeover(element, &facts)?;
                for fact in facts {
                    writer.push(self.event(element.id, self.later_values.put_behind(element.id, fact)))?;
                }
                for transition in
                    transitions_around(&catalog, covered.get(&row.id), (place_of_phase, element.id), &own_model)
                {
                    writer.push(transition)?;
                }
                rows.push(row);
                progress.advance(1);
            }
        }

        let gone = self.known.select(|known| {
            known.present && known.is_of(&self.setting.model) && !incoming.contains_key(&known.element.id)
        });
        for known in &gone {
            writer.push(self.event(known.element.id, Fact::Retired))?;
            rows.push(ElementDiff::removed(known.lasting, &known.element));
        }
        let suggestions = self.moved_elsewhere(&gone, &incoming);
        for suggestion in &suggestions {
            writer.push(suggestion.clone())?;
        }
        if let Some(restating) = writer.restating {
            for event in restating.events(&self.setting.phase, &self.setting.model, self.marks) {
                draft.push(event)?;
            }
        }
        Ok(Written { diff: selector::sorted(rows, &Filter::new()), suggestions: suggestions.len() })
    }

    /// The model that takes an element over recorded only what differed then. A new state before that would pass for
    /// that model's word, and no commit may speak for another model to put it right.
    fn check_takeover(&self, element: &Element, facts: &[Fact]) -> Result<()> {
        let changes_it =
            || facts.iter().any(|fact| fact.state().is_some_and(|state| state.aspect() != Aspect::Reading));
        let Some(seq) = self.taken_over.get(&element.id).filter(|_| changes_it()) else { return Ok(()) };
        let cause = format!(
            "this file changes {}, which moves to another model on a later date (commit @{seq}), and the change would pass for that model's",
            element.label()
        );
        Err(Error::refused(cause)
            .or_set("model", "record this file as a model of its own")
            .or_set("phase", "or in another phase"))
    }

    /// The facts about the element at a place in the file, and its row in the report.
    fn compare(
        &self,
        place: usize,
        element: &Element,
        lasting: ElementId,
        incoming: &Incoming<'_>,
    ) -> (Vec<Fact>, ElementDiff) {
        let known = self.known.get(element.id);
        let link = self.found[place].map(|found| found.link);
        let mut facts = Vec::new();
        if !known.is_some_and(|known| carries_on(known, element)) || link.is_some_and(|link| link.doubtful) {
            facts.push(Fact::Assigned(Box::new(Assignment {
                global_id: element.global_id.clone(),
                tag: element.tag.clone(),
                lasting: Some(lasting).filter(|id| *id != element.id),
                link,
            })));
        }
        let mut states = match known {
            Some(known) => known.element.states_towards(element),
            None => Element::blank(element.id).states_towards(element),
        };
        // By a class that is stated for a known element, the register sees that a model may have lost one to this.
        let class = Aspect::Attribute(Attribute::Class);
        let is_taken_over =
            known.is_some_and(|known| known.element.model.is_some() && !known.is_of(&self.setting.model));
        if is_taken_over && self.setting.has_own_phases && states.iter().all(|state| state.aspect() != class) {
            states.insert(0, element.state(class));
        }
        facts.extend(states.into_iter().map(Fact::Stated));

        let old_label = |id: ElementId| self.known.get(id).map_or_else(|| id.short(), |known| known.element.label());
        let new_label = |id: ElementId| incoming.get(&id).map_or_else(|| old_label(id), |element| element.label());
        let mut row = match known.filter(|known| known.present) {
            Some(known) => ElementDiff::kept(lasting, (&known.element, old_label), (element, new_label), link),
            None => ElementDiff { link, ..ElementDiff::added(lasting, element) },
        };
        let first = self.relations.partition_point(|relation| relation.place < place);
        for &Relation { kinship, other, confidence, .. } in
            self.relations[first..].iter().take_while(|relation| relation.place == place)
        {
            facts.push(Fact::Related { kinship, other, confidence });
            row.relations.push((kinship, other));
        }
        (facts, row)
    }

    /// An element that leaves this model while its twin stands in another has probably moved there. That model is not
    /// this delivery's to touch, so the link is only suggested.
    fn moved_elsewhere(&self, gone: &[&KnownElement], incoming: &Incoming<'_>) -> Vec<ElementEvent> {
        if gone.is_empty() || !self.setting.is_unlimited {
            return Vec::new();
        }
        let mut twins = self.known.of_other_models(&self.setting.model);
        twins.retain(|twin| !incoming.contains_key(&twin.element.id));
        let links = match_elements(&elements(gone), &elements(&twins), &[], Reach::Strict, is_context).links;
        let mut suggestions = Vec::new();
        for (link, twin) in links.into_iter().zip(twins) {
            if let Some(old) = link.map(|(old, _)| gone[old]).filter(|old| old.lasting != twin.lasting) {
                let fact = Fact::Related { kinship: Kinship::MayBe, other: old.lasting, confidence: MOVED_ELSEWHERE };
                suggestions.push(self.event(twin.element.id, fact));
            }
        }
        suggestions
    }
}

/// Whether an element needs no new assignment: it has one in this phase, under the same ids and in the same model.
fn carries_on(known: &KnownElement, element: &Element) -> bool {
    let old = &known.element;
    known.present
        && known.assigned_here
        && (&old.global_id, &old.tag, &old.model) == (&element.global_id, &element.tag, &element.model)
}

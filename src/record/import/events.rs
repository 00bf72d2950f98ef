//! The events that turn what a model held into what its file says.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::ifc::{Model, is_context};
use crate::identity::{Reach, match_elements};
use crate::ledger::Draft;
use crate::model::{
    Aspect, Assignment, Diff, Element, ElementDiff, ElementEvent, ElementId, Evidence, Fact, Hash, Kinship, Link, Text,
    Timestamp,
};
use crate::projection::{Marks, Recorded, SourceFilter, Strand, Strands};
use crate::query::selector;
use crate::record::recognition::{Known, Recognised, Stock, elements, others};
use crate::record::transitions_around;
use crate::{Error, Filter, Progress, Result};

/// Elements whose differences are found together, on every core.
const BATCH: usize = 1024;

pub(super) struct Plan<'a> {
    pub phase: &'a Text,
    pub model: &'a Text,
    pub base: &'a Stock,
    pub marks: &'a Marks,
    pub found: &'a [Option<Recognised>],
    /// Sorted by the incoming element.
    pub relations: &'a [(usize, Kinship, ElementId, u8)],
    /// The strands that another model takes over on a later date, and the commit in which it does.
    pub taken_over: &'a FxHashMap<ElementId, u64>,
    /// What an older reader had passed over in the files that this one follows.
    pub lessons: &'a [(ElementId, Fact)],
    /// Whether it may say anything of another model's element.
    pub may_suggest: bool,
}

/// Passes events on to the draft, and keeps track of what they do to a later delivery.
struct Writer<'w, 'k> {
    draft: &'w mut Draft<'k>,
    /// The state at the next delivery, and each strand as it was there before this commit touched it.
    later: Option<(Strands, FxHashMap<ElementId, Strand>)>,
}

impl Writer<'_, '_> {
    fn push(&mut self, event: ElementEvent) -> Result<()> {
        if let Some((later, before)) = &mut self.later {
            before.entry(event.element).or_insert_with(|| later.by_id.get(&event.element).cloned().unwrap_or_default());
            later.apply(Recorded {
                position: self.draft.next_position(),
                effective_at: self.draft.date(),
                hash: Hash([0; 32]),
                event: event.clone(),
            });
        }
        self.draft.push(event)
    }
}

impl Plan<'_> {
    fn event(&self, element: ElementId, fact: Fact) -> ElementEvent {
        ElementEvent { model: Some(self.model.clone()), ..ElementEvent::by_hand(element, self.phase, fact) }
    }

    /// Gives each incoming element its strand, and answers with their lasting ids.
    pub fn identify(&self, model: &mut Model, draft: &mut Draft<'_>) -> Vec<ElementId> {
        let mut used = FxHashSet::default();
        let id = |found: &Option<Recognised>| match found {
            // After a correction, a strand may stand for one element here and another elsewhere.
            Some(found)
                if self.base.0.get(&found.strand).is_none_or(|here| here.lasting == found.lasting)
                    && used.insert(found.strand) =>
            {
                (found.strand, found.lasting)
            }
            _ => {
                let strand = draft.mint();
                (strand, found.map_or(strand, |found| found.lasting))
            }
        };
        let (strands, lasting): (Vec<ElementId>, _) = self.found.iter().map(id).unzip();
        model.adopt(&strands, |strand| self.base.0.get(&strand).map(|known| &known.element));
        model.elements.iter_mut().for_each(|element| element.model = Some(self.model.clone()));
        lasting
    }

    /// Writes the events. Gives the differences, and how many links it suggests in other models.
    pub fn write(
        &self,
        model: &Model,
        ids: &[ElementId],
        later: Option<(Strands, Timestamp)>,
        draft: &mut Draft<'_>,
        progress: &dyn Progress,
    ) -> Result<(Diff, usize)> {
        let incoming: FxHashMap<ElementId, &Element> =
            model.elements.iter().map(|element| (element.id, element)).collect();

        let ((later, superseded_at), covered) = (later.unzip(), self.marks.covered(&draft.catalog));
        let (place, catalog) = (draft.catalog.place(self.phase).unwrap_or(0), draft.catalog.clone());
        let (mut writer, mut rows) =
            (Writer { draft, later: later.map(|later| (later, FxHashMap::default())) }, Vec::with_capacity(ids.len()));
        self.lessons.iter().try_for_each(|(strand, fact)| writer.push(self.event(*strand, fact.clone())))?;
        for start in (0..ids.len()).step_by(BATCH) {
            let batch = (start..ids.len().min(start + BATCH)).into_par_iter();
            for (facts, row, strand) in
                batch.map(|new| self.compare(new, &model.elements[new], ids[new], &incoming)).collect::<Vec<_>>()
            {
                self.check_takeover(incoming[&strand], &facts)?;
                facts.into_iter().try_for_each(|fact| writer.push(self.event(strand, fact)))?;
                let transitions =
                    transitions_around(&catalog, covered.get(&row.id), (place, strand), &Some(self.model.clone()));
                transitions.into_iter().try_for_each(|event| writer.push(event))?;
                rows.push(row);
                progress.advance(1);
            }
        }

        let gone = self.base.select(|known| {
            known.present
                && known.element.model.as_ref() == Some(self.model)
                && !incoming.contains_key(&known.element.id)
        });
        for known in &gone {
            writer.push(self.event(known.element.id, Fact::Retired))?;
            rows.push(ElementDiff::removed(known.lasting, &known.element));
        }
        let suggestions = self.moved_elsewhere(&gone, &incoming);
        suggestions.iter().try_for_each(|event| writer.push(event.clone()))?;
        if let Some(((after, before), date)) = writer.later.zip(superseded_at) {
            self.restate(&before, &after, date, draft)?;
        }
        Ok((selector::sorted(rows, &Filter::new()), suggestions.len()))
    }

    /// The model that takes an element over recorded only what differed then. A new state before that
    /// would pass for that model's word, and no commit may speak for another model to put it right.
    fn check_takeover(&self, element: &Element, facts: &[Fact]) -> Result<()> {
        let changes = || facts.iter().any(|fact| fact.state().is_some_and(|state| state.aspect() != Aspect::Reading));
        let Some(seq) = self.taken_over.get(&element.id).filter(|_| changes()) else { return Ok(()) };
        let cause = format!(
            "this file changes {}, which moves to another model on a later date (commit @{seq}), and the change would pass for that model's",
            element.label()
        );
        Err(Error::refused(cause)
            .or_set("model", "record this file as a model of its own")
            .or_set("phase", "or in another phase"))
    }

    /// The facts about one incoming element, its row in the report, and its strand.
    fn compare(
        &self,
        new: usize,
        element: &Element,
        lasting: ElementId,
        incoming: &FxHashMap<ElementId, &Element>,
    ) -> (Vec<Fact>, ElementDiff, ElementId) {
        let (known, link) = (self.base.0.get(&element.id), self.found[new].map(|found| found.link));
        let carries_on = known.is_some_and(|known| {
            let old = &known.element;
            known.present
                && known.assigned_here
                && (&old.global_id, &old.tag, &old.model) == (&element.global_id, &element.tag, &element.model)
        });
        let mut facts = Vec::new();
        if !carries_on || link.is_some_and(|link| link.doubtful) {
            let (global_id, tag) = (element.global_id.clone(), element.tag.clone());
            facts.push(Fact::Assigned(Box::new(Assignment {
                global_id,
                tag,
                lasting: Some(lasting).filter(|id| *id != element.id),
                link,
            })));
        }
        let states = known.map_or_else(
            || Element::blank(element.id).states_towards(element),
            |known| known.element.states_towards(element),
        );
        facts.extend(states.into_iter().map(Fact::Stated));

        let old_label = |id: ElementId| self.base.0.get(&id).map_or_else(|| id.short(), |known| known.element.label());
        let new_label = |id: ElementId| incoming.get(&id).map_or_else(|| old_label(id), |element| element.label());
        let mut row = match known.filter(|known| known.present) {
            Some(known) => ElementDiff::kept(lasting, (&known.element, old_label), (element, new_label), link),
            None => ElementDiff { link, ..ElementDiff::added(lasting, element) },
        };
        for &(_, kinship, other, confidence) in self.relations[self.relations.partition_point(|found| found.0 < new)..]
            .iter()
            .take_while(|found| found.0 == new)
        {
            facts.push(Fact::Related { kinship, other, confidence });
            row.relations.push((kinship, other));
        }
        (facts, row, element.id)
    }

    /// An element that leaves this model while its twin stands in another has probably moved there.
    /// That model is not ours to touch, so the link is only suggested.
    fn moved_elsewhere(&self, gone: &[&Known], incoming: &FxHashMap<ElementId, &Element>) -> Vec<ElementEvent> {
        if gone.is_empty() || !self.may_suggest {
            return Vec::new();
        }
        let mut twins = others(self.base, self.model);
        twins.retain(|twin| !incoming.contains_key(&twin.element.id));
        let links = match_elements(&elements(gone), &elements(&twins), &[], Reach::Strict, is_context).links;
        let pairs = links
            .into_iter()
            .zip(twins)
            .filter_map(|(link, twin)| Some((gone[link?.0], twin)))
            .filter(|(old, twin)| old.lasting != twin.lasting);
        pairs
            .map(|(old, twin)| {
                self.event(
                    twin.element.id,
                    Fact::Related { kinship: Kinship::MayBe, other: old.lasting, confidence: 65 },
                )
            })
            .collect()
    }

    /// The next delivery recorded only how it differed from its predecessor of the time. Now that
    /// another comes between them, all else that it said must be said again, under its date.
    fn restate(
        &self,
        before: &FxHashMap<ElementId, Strand>,
        after: &Strands,
        date: Timestamp,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let mut touched: Vec<(&ElementId, &Strand)> = before.iter().collect();
        touched.sort_unstable_by_key(|(id, _)| **id);
        for (&id, wanted) in touched {
            let Some(now) = after.by_id.get(&id) else { continue };
            let [wanted_element, element] = [wanted, now].map(|strand| strand.element(id, SourceFilter::ModelOnly));
            let mut facts = Vec::new();
            let assigned = |strand: &Strand, element: &Element| {
                (
                    strand.is_delivered(),
                    strand.lasting(id),
                    element.global_id.clone(),
                    element.tag.clone(),
                    element.model.clone(),
                )
            };
            if wanted.is_delivered() && assigned(wanted, &wanted_element) != assigned(now, &element) {
                let (global_id, tag, lasting) = (
                    wanted_element.global_id.clone(),
                    wanted_element.tag.clone(),
                    Some(wanted.lasting(id)).filter(|lasting| *lasting != id),
                );
                facts.push(Fact::Assigned(Box::new(Assignment {
                    global_id,
                    tag,
                    lasting,
                    link: Some(Link::certain(Evidence::Restated)),
                })));
            } else if !wanted.is_delivered() && now.is_delivered() {
                facts.push(Fact::Retired);
            }
            // The states of an absent element matter only if it returns, since that builds on them.
            if wanted.is_delivered()
                || self.marks.of_strand(id).any(|(mark, _)| mark.phase == *self.phase && mark.effective_at > date)
            {
                facts.extend(element.states_restoring(&wanted_element).into_iter().map(Fact::Stated));
            }
            facts
                .into_iter()
                .try_for_each(|fact| draft.push(ElementEvent { effective_at: Some(date), ..self.event(id, fact) }))?;
        }
        Ok(())
    }
}

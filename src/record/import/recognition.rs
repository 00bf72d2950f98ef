//! Deciding which known element each element of a file is.
//!
//! The file is matched with what its model holds. What is left over is looked for further afield, step by step, and on
//! ever stronger evidence.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::known::{KnownElement, KnownElements, elements};
use crate::formats::ifc::is_context;
use crate::identity::{Alignment, Matching, Reach, doubted, match_elements};
use crate::model::{Element, ElementEvent, ElementId, Evidence, Fact, Kinship, Link, Text};

/// The elements to which a table, a workbook or a person has given a GlobalId, and that no model has yet.
#[derive(Default)]
pub(super) struct Unmodelled {
    by_global_id: FxHashMap<Text, ElementId>,
    /// Those that a model has assigned or a person has linked since.
    taken: FxHashSet<ElementId>,
}

impl Unmodelled {
    /// Events must come in the order of the log.
    pub fn observe(&mut self, event: &ElementEvent) {
        match (&event.fact, &event.model) {
            (Fact::Assigned(assignment), None) => {
                self.by_global_id.extend(assignment.global_id.clone().map(|id| (id, event.element)));
            }
            (Fact::Assigned(_) | Fact::Reidentified { .. }, _) => _ = self.taken.insert(event.element),
            _ => {}
        }
    }
}

/// The known element that an element of the file is.
#[derive(Clone, Copy)]
pub(super) struct Recognised {
    pub strand: ElementId,
    pub lasting: ElementId,
    pub link: Link,
}

/// An element of the file has to do with a known one, without being it.
#[derive(Clone, Copy)]
pub(super) struct Relation {
    /// The place of the element in the file.
    pub place: usize,
    pub kinship: Kinship,
    /// The lasting id of the known element.
    pub other: ElementId,
    pub confidence: u8,
}

/// The work in progress, and then its outcome.
pub(super) struct Recognition<'a> {
    incoming: Vec<&'a Element>,
    model: &'a Text,
    /// For each element of the file.
    pub found: Vec<Option<Recognised>>,
    pub relations: Vec<Relation>,
    pub alignment: Option<Alignment>,
    /// How many building elements the model has in the first other view that was looked in.
    pub held_elsewhere: usize,
    /// How many of the new elements each other model holds too.
    pub twins: BTreeMap<Text, usize>,
    /// Whether the exporter keeps GlobalIds from one file to the next.
    ids_kept: bool,
    /// The lasting ids that are not to be had, since they are linked already or stand in another model.
    taken: FxHashSet<ElementId>,
}

impl<'a> Recognition<'a> {
    /// Matches a file with what its model holds now, and with what it may take from the model `donor`.
    pub fn start(incoming: &'a [Element], model: &'a Text, donor: Option<&Text>, base: &KnownElements) -> Self {
        let is_offered =
            |known: &KnownElement| known.element.model.as_ref() == donor && !is_context(&known.element.class);
        let incoming: Vec<&Element> = incoming.iter().collect();
        let pool = base.candidates(model, &incoming, is_offered);
        let matching = match_elements(&elements(&pool), &incoming, &[], Reach::Revision, is_context);
        let relations = matching.relations.iter().map(|found| Relation {
            place: found.new,
            kinship: found.kinship,
            other: pool[found.old].lasting,
            confidence: found.confidence,
        });
        let mut recognition = Self {
            found: vec![None; incoming.len()],
            incoming,
            model,
            relations: relations.collect(),
            alignment: matching.alignment,
            held_elsewhere: 0,
            twins: BTreeMap::new(),
            ids_kept: matching.ids_kept,
            taken: FxHashSet::default(),
        };
        recognition.accept(&pool, &matching, |link| link);
        recognition.taken.extend(base.standing());
        recognition
    }

    /// Takes the links of a matching with a pool, as far as both ends are still free.
    fn accept(&mut self, pool: &[&KnownElement], matching: &Matching, adjust: impl Fn(Link) -> Link) {
        for (found, link) in self.found.iter_mut().zip(&matching.links) {
            if let (None, Some((old, link))) = (&found, link)
                && self.taken.insert(pool[*old].lasting)
            {
                let known = pool[*old];
                *found = Some(Recognised { strand: known.element.id, lasting: known.lasting, link: adjust(*link) });
            }
        }
    }

    pub fn is_complete(&self) -> bool {
        self.found.iter().all(Option::is_some)
    }

    /// Looks for the rest in the same model, as it stands in another phase or at a later date.
    pub fn look_in(&mut self, other: &KnownElements) {
        let pool = other.candidates(self.model, &self.incoming, |_| false);
        let places: FxHashMap<ElementId, usize> =
            pool.iter().enumerate().map(|(place, known)| (known.lasting, place)).collect();
        let mut settled = Vec::new();
        for (new, found) in self.found.iter().enumerate() {
            if let Some(found) = found
                && let Some(old) = places.get(&found.lasting)
            {
                settled.push((*old, new, found.link));
            }
        }
        let matching = match_elements(&elements(&pool), &self.incoming, &settled, Reach::Revision, is_context);
        self.alignment = self.alignment.or(matching.alignment);
        self.accept(&pool, &matching, |link| link);
        if self.held_elsewhere == 0 {
            self.held_elsewhere =
                pool.iter().filter(|known| known.present && !is_context(&known.element.class)).count();
        }
        let model = self.model;
        self.look_among_retired(other, |owner| owner == model);
    }

    /// Matches only the elements that are still unknown, and only on strong evidence.
    fn match_strictly(&self, pool: &[&KnownElement]) -> Matching {
        let rest: Vec<usize> = (0..self.found.len()).filter(|&place| self.found[place].is_none()).collect();
        let unknown = Vec::from_iter(rest.iter().map(|&place| self.incoming[place]));
        let matching = match_elements(&elements(pool), &unknown, &[], Reach::Strict, is_context);
        let mut links = vec![None; self.found.len()];
        for (place, link) in rest.into_iter().zip(&matching.links) {
            links[place] = *link;
        }
        Matching { links, ..matching }
    }

    /// Looks for the rest among the elements that some models have retired, the most recently retired first.
    pub fn look_among_retired(&mut self, base: &KnownElements, is_wanted_model: impl Fn(&Text) -> bool) {
        let mut pool = base.select(|known| {
            !known.present
                && !self.taken.contains(&known.lasting)
                && known.element.model.as_ref().is_some_and(&is_wanted_model)
        });
        pool.sort_by_key(|known| std::cmp::Reverse(known.presence));
        let matching = self.match_strictly(&pool);
        // An exporter that keeps its ids would have kept this one too.
        let ids_kept = self.ids_kept;
        self.accept(&pool, &matching, |link| {
            if ids_kept && link.evidence != Evidence::GlobalId { doubted(link) } else { link }
        });
    }

    /// Looks for the rest among the elements that were entered without a model, by their GlobalIds.
    pub fn look_among_unmodelled(&mut self, mut unmodelled: Unmodelled) {
        for (found, element) in self.found.iter_mut().zip(&self.incoming).filter(|(found, _)| found.is_none()) {
            let known = element.global_id.as_ref().and_then(|id| unmodelled.by_global_id.get(id));
            if let Some(&id) = known.filter(|id| unmodelled.taken.insert(**id)) {
                *found = Some(Recognised { strand: id, lasting: id, link: Link::certain(Evidence::GlobalId) });
            }
        }
    }

    /// Notes the new elements that another model holds too, and drops the suggestions for elements that were found
    /// after all. The relations are then in the order of the file.
    pub fn finish(&mut self, base: &KnownElements) {
        let found = &self.found;
        self.relations.retain(|relation| relation.kinship != Kinship::MayBe || found[relation.place].is_none());
        let pool = base.of_other_models(self.model);
        for (place, link) in self.match_strictly(&pool).links.into_iter().enumerate() {
            let Some((old, link)) = link else { continue };
            let twin = pool[old];
            if let Some(model) = &twin.element.model {
                *self.twins.entry(model.clone()).or_default() += 1;
            }
            self.relations.push(Relation {
                place,
                kinship: Kinship::AlsoIn,
                other: twin.lasting,
                confidence: link.confidence,
            });
        }
        self.relations.sort_by_key(|relation| relation.place);
    }
}

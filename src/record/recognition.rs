//! Which known element each element of a delivery is, and where to look for it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::ifc::is_context;
use crate::identity::{Alignment, Matching, Reach, doubted, match_elements};
use crate::model::{Element, ElementEvent, ElementId, Evidence, Fact, Kinship, Link, Text};
use crate::projection::{Rank, SourceFilter, Strands};

/// A strand as its model last left it.
pub(super) struct Known {
    /// Its id is the strand's, and so are those of its container and parts.
    pub element: Element,
    pub lasting: ElementId,
    pub present: bool,
    /// Whether its assignment is of the view's own phase, not an inherited one.
    pub assigned_here: bool,
    presence: Option<Rank>,
}

/// What the models have said, as of one view.
pub(super) struct Stock(pub FxHashMap<ElementId, Known>);

impl Stock {
    pub fn of(strands: Strands) -> Self {
        let own_depth = strands.event_filter.own_depth();
        let known = strands.by_id.into_par_iter().map(|(id, strand)| {
            let known = Known {
                element: strand.element(id, SourceFilter::ModelOnly),
                lasting: strand.lasting(id),
                present: strand.is_delivered(),
                assigned_here: strand.assignment().is_some_and(|(rank, _)| rank.depth == own_depth),
                presence: strand.presence(),
            };
            (id, known)
        });
        Self(known.collect())
    }

    /// Takes in an element as a newer reader sees it in the file in force.
    pub fn learn(&mut self, element: Element, lasting: ElementId) {
        let known = self.0.get(&element.id).filter(|known| known.present);
        let (assigned_here, presence) = known.map_or((true, None), |known| (known.assigned_here, known.presence));
        self.0.insert(element.id, Known { element, lasting, present: true, assigned_here, presence });
    }

    /// In the order in which they were last assigned, which is the order of their file.
    pub fn select(&self, wanted: impl Fn(&Known) -> bool) -> Vec<&Known> {
        let mut found: Vec<&Known> =
            self.0.values().filter(|known| known.element.model.is_some() && wanted(known)).collect();
        found.sort_by(|a, b| (&a.element.global_id, a.presence).cmp(&(&b.element.global_id, b.presence)));
        found
    }

    fn standing(&self) -> FxHashSet<ElementId> {
        self.0.values().filter(|known| known.present).map(|known| known.lasting).collect()
    }

    /// What a model holds, what is `offered` to it, and its retired elements whose GlobalIds are
    /// among the incoming: one that returns under its own id must not be lost to a weaker link.
    fn candidates(&self, model: &Text, incoming: &[&Element], offered: impl Fn(&Known) -> bool) -> Vec<&Known> {
        let is_ours = |known: &Known| known.element.model.as_ref() == Some(model);
        let mut pool = self.select(|known| known.present && (is_ours(known) || offered(known)));
        let mut wanted: FxHashSet<&Text> = incoming.iter().filter_map(|element| element.global_id.as_ref()).collect();
        for held in pool.iter().filter_map(|known| known.element.global_id.as_ref()) {
            wanted.remove(held);
        }
        let (standing, returns) = (self.standing(), |id: &Text| wanted.contains(id));
        pool.extend(self.select(|known| {
            is_ours(known)
                && !standing.contains(&known.lasting)
                && known.element.global_id.as_ref().is_some_and(returns)
        }));
        pool
    }
}

/// The elements that a table, a workbook or a person has given a GlobalId, and no model holds.
#[derive(Default)]
pub(super) struct Entered {
    by_global_id: FxHashMap<Text, ElementId>,
    unavailable: FxHashSet<ElementId>,
}

impl Entered {
    /// Events must come in the order of the log.
    pub fn apply(&mut self, event: &ElementEvent) {
        match (&event.fact, &event.model) {
            (Fact::Assigned(assignment), None) => {
                self.by_global_id.extend(assignment.global_id.clone().map(|id| (id, event.element)));
            }
            (Fact::Assigned(_) | Fact::Reidentified { .. }, _) => _ = self.unavailable.insert(event.element),
            _ => {}
        }
    }
}

/// A known element that an incoming one is.
#[derive(Clone, Copy)]
pub(super) struct Recognised {
    pub strand: ElementId,
    pub lasting: ElementId,
    pub link: Link,
}

pub(super) struct Recognition<'a> {
    incoming: Vec<&'a Element>,
    model: &'a Text,
    pub found: Vec<Option<Recognised>>,
    /// An incoming element, and the lasting id of one that it has to do with.
    pub relations: Vec<(usize, Kinship, ElementId, u8)>,
    pub alignment: Option<Alignment>,
    /// How many physical elements the model has in the first other view that was looked in.
    pub held_elsewhere: usize,
    /// How many of the new elements each other model holds too.
    pub twins: std::collections::BTreeMap<Text, usize>,
    ids_kept: bool,
    /// Lasting ids that are not to be had: linked already, or standing in another model.
    taken: FxHashSet<ElementId>,
}

pub(super) fn elements<'k>(known: &[&'k Known]) -> Vec<&'k Element> {
    known.iter().map(|known| &known.element).collect()
}

impl<'a> Recognition<'a> {
    /// Matches a delivery with what its model holds now, and with what it may take from `donor`.
    pub fn start(incoming: &'a [Element], model: &'a Text, donor: Option<&Text>, base: &Stock) -> Self {
        let is_offered = |known: &Known| known.element.model.as_ref() == donor && !is_context(&known.element.class);
        let incoming: Vec<&Element> = incoming.iter().collect();
        let pool = base.candidates(model, &incoming, is_offered);
        let matching = match_elements(&elements(&pool), &incoming, &[], Reach::Revision, is_context);
        let (alignment, ids_kept) = (matching.alignment, matching.ids_kept);
        let mut this = Self {
            found: vec![None; incoming.len()],
            incoming,
            model,
            relations: Vec::new(),
            alignment,
            held_elsewhere: 0,
            twins: Default::default(),
            ids_kept,
            taken: FxHashSet::default(),
        };
        this.relations.extend(
            matching
                .relations
                .iter()
                .map(|found| (found.new, found.kinship, pool[found.old].lasting, found.confidence)),
        );
        this.accept(&pool, &matching, |link| link);
        this.taken.extend(base.standing());
        this
    }

    fn accept(&mut self, pool: &[&Known], matching: &Matching, adjust: impl Fn(Link) -> Link) {
        for (found, link) in self.found.iter_mut().zip(&matching.links) {
            if let (None, Some((old, link))) = (&found, link)
                && self.taken.insert(pool[*old].lasting)
            {
                *found = Some(Recognised {
                    strand: pool[*old].element.id,
                    lasting: pool[*old].lasting,
                    link: adjust(*link),
                });
            }
        }
    }

    pub fn is_complete(&self) -> bool {
        self.found.iter().all(Option::is_some)
    }

    /// Looks for the rest in the same model as it stands in another phase or at a later date.
    pub fn look_in(&mut self, other: &Stock) {
        let pool = other.candidates(self.model, &self.incoming, |_| false);
        let places: FxHashMap<ElementId, usize> =
            pool.iter().enumerate().map(|(place, known)| (known.lasting, place)).collect();
        let settled =
            self.found.iter().enumerate().filter_map(|(new, found)| {
                found.and_then(|found| Some((*places.get(&found.lasting)?, new, found.link)))
            });
        let matching =
            match_elements(&elements(&pool), &self.incoming, &settled.collect::<Vec<_>>(), Reach::Revision, is_context);
        self.alignment = self.alignment.or(matching.alignment);
        self.accept(&pool, &matching, |link| link);
        if self.held_elsewhere == 0 {
            self.held_elsewhere =
                pool.iter().filter(|known| known.present && !is_context(&known.element.class)).count();
        }
        self.look_among_retired(other, false);
    }

    /// Matches only the elements that are still unknown, and only on strong evidence.
    fn strictly(&self, pool: &[&Known]) -> Matching {
        let rest: Vec<usize> = (0..self.found.len()).filter(|&new| self.found[new].is_none()).collect();
        let matching = match_elements(
            &elements(pool),
            &rest.iter().map(|&new| self.incoming[new]).collect::<Vec<_>>(),
            &[],
            Reach::Strict,
            is_context,
        );
        let mut links = vec![None; self.found.len()];
        rest.into_iter().zip(&matching.links).for_each(|(new, link)| links[new] = *link);
        Matching { links, ..matching }
    }

    /// Looks for the rest among the retired elements, those of other models too if `any_model`.
    pub fn look_among_retired(&mut self, base: &Stock, any_model: bool) {
        for own in [true, false].into_iter().filter(|own| *own || any_model) {
            let is_wanted = |known: &Known| (known.element.model.as_ref() == Some(self.model)) == own;
            let mut pool =
                base.select(|known| !known.present && !self.taken.contains(&known.lasting) && is_wanted(known));
            pool.sort_by_key(|known| std::cmp::Reverse(known.presence));
            let (matching, ids_kept) = (self.strictly(&pool), self.ids_kept);
            self.accept(&pool, &matching, |link| {
                if ids_kept && link.evidence != Evidence::GlobalId { doubted(link) } else { link }
            });
        }
    }

    /// Looks for the rest among the elements that were entered without a model, by their GlobalIds.
    pub fn look_among_entered(&mut self, mut entered: Entered) {
        for (found, element) in self.found.iter_mut().zip(&self.incoming).filter(|(found, _)| found.is_none()) {
            let known = element.global_id.as_ref().and_then(|id| entered.by_global_id.get(id));
            if let Some(&id) = known.filter(|id| entered.unavailable.insert(**id)) {
                *found = Some(Recognised { strand: id, lasting: id, link: Link::certain(Evidence::GlobalId) });
            }
        }
    }

    /// Notes the new elements that another model holds too, and drops relations that were overtaken.
    pub fn finish(&mut self, base: &Stock) {
        let found = &self.found;
        self.relations.retain(|(new, kinship, ..)| *kinship != Kinship::MayBe || found[*new].is_none());
        let pool = others(base, self.model);
        let links = self.strictly(&pool).links;
        for model in links.iter().flatten().filter_map(|(old, _)| pool[*old].element.model.clone()) {
            *self.twins.entry(model).or_default() += 1;
        }
        let twins = links.into_iter().enumerate();
        self.relations.extend(twins.filter_map(|(new, link)| {
            link.map(|(old, link)| (new, Kinship::AlsoIn, pool[old].lasting, link.confidence))
        }));
        self.relations.sort_by_key(|(new, ..)| *new);
    }
}

/// The physical elements that other models hold.
pub(super) fn others<'s>(base: &'s Stock, model: &Text) -> Vec<&'s Known> {
    base.select(|known| {
        known.present && known.element.model.as_ref() != Some(model) && !is_context(&known.element.class)
    })
}

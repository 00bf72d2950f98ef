//! What the models have said of their elements, as of one view. A file is matched and compared with this.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Element, ElementId, Text};
use crate::projection::{Rank, SourceFilter, Strands};

/// A strand as its model last left it, without anything that was entered by hand.
pub(super) struct KnownElement {
    /// Its id is the strand's, and so are those of its container and parts.
    pub element: Element,
    pub lasting: ElementId,
    pub present: bool,
    /// Whether its assignment is of the view's own phase, and not an inherited one.
    pub assigned_here: bool,
    /// The event that made it present, or retired it.
    pub presence: Option<Rank>,
}

impl KnownElement {
    pub fn is_of(&self, model: &Text) -> bool {
        self.element.model.as_ref() == Some(model)
    }
}

pub(super) fn elements<'k>(known: &[&'k KnownElement]) -> Vec<&'k Element> {
    known.iter().map(|known| &known.element).collect()
}

/// Known elements, by their strands.
pub(super) struct KnownElements(FxHashMap<ElementId, KnownElement>);

impl KnownElements {
    pub fn of(strands: Strands) -> Self {
        let own_depth = strands.event_filter.own_depth();
        let known = strands.by_id.into_par_iter().map(|(id, strand)| {
            let known = KnownElement {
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

    pub fn get(&self, strand: ElementId) -> Option<&KnownElement> {
        self.0.get(&strand)
    }

    /// In no order.
    pub fn all(&self) -> impl Iterator<Item = &KnownElement> {
        self.0.values()
    }

    /// Adds the strands that are not known yet. An entry that no assignment has reached gives way too: it stands only
    /// for a remark that one model has made about another's element.
    pub fn add_missing(&mut self, others: Self) {
        for (id, other) in others.0 {
            if self.0.get(&id).is_none_or(|known| known.presence.is_none()) {
                self.0.insert(id, other);
            }
        }
    }

    /// Takes in an element as a newer reader sees it in the file in force.
    pub fn learn(&mut self, element: Element, lasting: ElementId) {
        let before = self.0.get(&element.id).filter(|known| known.present);
        let assigned_here = before.is_none_or(|known| known.assigned_here);
        let presence = before.and_then(|known| known.presence);
        self.0.insert(element.id, KnownElement { element, lasting, present: true, assigned_here, presence });
    }

    /// Some of the elements that have a model, in an order that does not depend on chance.
    pub fn select(&self, is_wanted: impl Fn(&KnownElement) -> bool) -> Vec<&KnownElement> {
        let mut found = Vec::from_iter(self.all().filter(|known| known.element.model.is_some() && is_wanted(known)));
        found.sort_by(|a, b| (&a.element.global_id, a.presence).cmp(&(&b.element.global_id, b.presence)));
        found
    }

    /// The lasting ids of the elements that are present.
    pub fn standing(&self) -> FxHashSet<ElementId> {
        self.all().filter(|known| known.present).map(|known| known.lasting).collect()
    }

    /// What a file of a model is first matched with: what the model holds, what `is_offered` to it, and its retired
    /// elements whose GlobalIds are in the file. One that returns under its own id must not be lost to a weaker link.
    pub fn candidates(
        &self,
        model: &Text,
        incoming: &[&Element],
        is_offered: impl Fn(&KnownElement) -> bool,
    ) -> Vec<&KnownElement> {
        let mut pool = self.select(|known| known.present && (known.is_of(model) || is_offered(known)));
        let mut unmatched: FxHashSet<&Text> =
            incoming.iter().filter_map(|element| element.global_id.as_ref()).collect();
        for held in pool.iter().filter_map(|known| known.element.global_id.as_ref()) {
            unmatched.remove(held);
        }
        let standing = self.standing();
        pool.extend(self.select(|known| {
            let returns = known.element.global_id.as_ref().is_some_and(|id| unmatched.contains(id));
            known.is_of(model) && returns && !standing.contains(&known.lasting)
        }));
        pool
    }

    /// The building elements that models other than this one hold.
    pub fn of_other_models(&self, model: &Text) -> Vec<&KnownElement> {
        self.select(|known| {
            known.present && !known.is_of(model) && !crate::formats::ifc::is_context(&known.element.class)
        })
    }
}

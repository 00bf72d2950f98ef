//! Finds the elements that stand in the place of an older one, which was never taken out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::overlap::{Solid, partners};
use crate::model::{Element, ElementId, Fact, Kinship, Timestamp};
use crate::projection::{Detail, Recorded, StateEvents};
use crate::query::filter::Filter;
use crate::query::lifecycle::{self, Finding, FindingKind, Lives, is_built_phase};
use crate::{Ledger, Result, View};

/// When an element came. Of two, the lesser is the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    date: Timestamp,
    /// Whether it came into the building, and not only into a design.
    is_built: bool,
}

/// When each element came, and which are known to replace which.
#[derive(Default)]
struct Arrivals {
    of_element: FxHashMap<ElementId, Arrival>,
    /// Each new element with the old one that it is recorded to replace.
    replacements: FxHashSet<(ElementId, ElementId)>,
}

impl Arrivals {
    /// An element came when it was built, if its dates say so. If not, it came when it was first recorded.
    fn read(log: &Ledger, view: &View, lives: &Lives) -> Result<Self> {
        let mut arrivals = Self::default();
        let state = StateEvents::of_building(log.reader_for(view).up_to(view.through))?;
        state.for_each_in_any_phase(Detail::Identity, |Recorded { event, effective_at, .. }| match &event.fact {
            Fact::Assigned(assignment) => {
                let arrival = Arrival { date: effective_at, is_built: is_built_phase(log, Some(&event.phase)) };
                let first = arrivals.of_element.entry(assignment.lasting.unwrap_or(event.element)).or_insert(arrival);
                *first = arrival.min(*first);
            }
            Fact::Related { kinship: Kinship::Replaces, other, .. } => {
                arrivals.replacements.insert((event.element, *other));
            }
            _ => {}
        })?;
        for life in &lives.lives {
            if let Some(date) = life.built_at() {
                arrivals.of_element.insert(life.element.id, Arrival { date, is_built: true });
            }
        }
        Ok(arrivals)
    }

    /// Whether `new` was built on a later day than `old` came, with nothing recorded that explains why both are there.
    fn is_unexplained_successor(&self, new: &Element, old: &Element) -> bool {
        let (Some(later), Some(earlier)) = (self.of_element.get(&new.id), self.of_element.get(&old.id)) else {
            return false;
        };
        let is_explained =
            self.replacements.contains(&(new.id, old.id)) || new.parts.contains(&old.id) || old.parts.contains(&new.id);
        later.is_built && earlier.date.day() < later.date.day() && !is_explained
    }
}

/// Designs may overlap. So an element is new only if it was first recorded as built, or its dates say when it was.
pub(crate) fn displaced(log: &Ledger, view: &View, lives: &Lives) -> Result<Vec<Finding>> {
    if !is_built_phase(log, view.phase()) && lives.lives.iter().all(|life| life.built_at().is_none()) {
        return Ok(Vec::new());
    }
    let arrivals = Arrivals::read(log, view, lives)?;
    let standing = lifecycle::standing(log, view, &Filter::new())?;
    let with_solid = |element| Some((element, Solid::new(element, standing.extent(element)?, 0.0)));
    let (elements, solids): (Vec<&Element>, Vec<Solid>) = standing.elements().iter().filter_map(with_solid).unzip();
    let takes_the_place = |new: usize, old: usize| {
        arrivals.is_unexplained_successor(elements[new], elements[old])
            && solids[new].is_of_a_kind(&solids[old])
            && solids[new].coincides(&solids[old], 0.5)
    };
    let mut findings = Vec::new();
    for (new, old) in partners(&Vec::from_iter(&solids), takes_the_place) {
        let new = elements[new];
        let old = elements[old];
        let date = arrivals.of_element[&new.id].date.brief();
        let message = format!(
            "since {date} it stands in the place of {} ({}), which was never taken out",
            old.label(),
            old.id.short()
        );
        findings.push(Finding { element: new.id, label: new.label(), kind: FindingKind::Overlap, message });
    }
    Ok(findings)
}

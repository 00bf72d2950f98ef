//! What a backdated delivery must say again on behalf of the delivery that follows it.
//!
//! That next delivery recorded only how it differed from its predecessor of the time. Say a wall is 200 mm in January and
//! in March, so March is silent about it. If February is recorded afterwards with 250 mm, it must also say that the wall
//! is 200 mm again from March.

use rustc_hash::FxHashMap;

use crate::model::{Assignment, Element, ElementEvent, ElementId, Evidence, Fact, Link, Text, Timestamp};
use crate::projection::{Marks, Recorded, SourceFilter, Strand, Strands};

/// Keeps track of what a backdated delivery's events do to the state at the next delivery.
pub(super) struct Restating {
    /// The date of the next delivery.
    pub date: Timestamp,
    /// The state on that date, with the events so far.
    now: Strands,
    /// Each strand that those events touch, as it stood on that date before them.
    wanted: FxHashMap<ElementId, Strand>,
}

impl Restating {
    pub fn new(state_at_next: Strands, date: Timestamp) -> Self {
        Self { date, now: state_at_next, wanted: FxHashMap::default() }
    }

    /// Is shown each event of the backdated delivery.
    pub fn observe(&mut self, recorded: Recorded) {
        let id = recorded.event.element;
        self.wanted.entry(id).or_insert_with(|| self.now.by_id.get(&id).cloned().unwrap_or_default());
        self.now.apply(recorded);
    }

    /// The events that put back what held at the next delivery of a model in a phase.
    pub fn events(&self, phase: &Text, model: &Text, marks: &Marks) -> Vec<ElementEvent> {
        let mut touched = Vec::from_iter(&self.wanted);
        touched.sort_unstable_by_key(|(id, _)| **id);
        let mut events = Vec::new();
        for (&id, wanted) in touched {
            let Some(now) = self.now.by_id.get(&id) else { continue };
            let returns_later =
                marks.of_strand(id).any(|(mark, _)| mark.phase == *phase && mark.effective_at > self.date);
            events.extend(facts_restoring(id, now, wanted, returns_later).into_iter().map(|fact| ElementEvent {
                model: Some(model.clone()),
                effective_at: Some(self.date),
                ..ElementEvent::by_hand(id, phase, fact)
            }));
        }
        events
    }
}

/// The facts that turn a strand from how it stands `now` back into what is `wanted`.
fn facts_restoring(id: ElementId, now: &Strand, wanted: &Strand, returns_later: bool) -> Vec<Fact> {
    let element_now = now.element(id, SourceFilter::ModelOnly);
    let element_wanted = wanted.element(id, SourceFilter::ModelOnly);
    let identity = |strand: &Strand, element: &Element| {
        (
            strand.is_delivered(),
            strand.lasting(id),
            element.global_id.clone(),
            element.tag.clone(),
            element.model.clone(),
        )
    };
    let mut facts = Vec::new();
    if wanted.is_delivered() && identity(wanted, &element_wanted) != identity(now, &element_now) {
        facts.push(Fact::Assigned(Box::new(Assignment {
            global_id: element_wanted.global_id.clone(),
            tag: element_wanted.tag.clone(),
            lasting: Some(wanted.lasting(id)).filter(|lasting| *lasting != id),
            link: Some(Link::certain(Evidence::Restated)),
        })));
    } else if !wanted.is_delivered() && now.is_delivered() {
        facts.push(Fact::Retired);
    }
    // The states of an absent element matter only if it returns, since its return builds on them.
    if wanted.is_delivered() || returns_later {
        facts.extend(element_now.states_restoring(&element_wanted).into_iter().map(Fact::Stated));
    }
    facts
}

//! The facts of an entry, as a request or a table gives them.

use crate::Source;
use crate::model::{Claimant, ElementId, Notation, Reliability, Step, Text, Timestamp, Typed, Value};
use crate::projection::View;

/// Facts to be checked and recorded together, in one commit, by [`enter`](super::enter).
#[derive(Debug, Clone, Default)]
pub(crate) struct Entry {
    /// The phase in which the facts hold. By default that is the latest that has content, or else the first.
    pub phase: Option<String>,
    /// The cause of one transition, for every element that the entry is about.
    ///
    /// If the entry changes something in a phase that has content, the transition leads from the
    /// states before it to those after. Otherwise it leads from the preceding phase.
    pub cause: Option<String>,
    /// The phase from which that transition leads.
    pub from: Option<String>,
    /// How far its states and steps can be relied on.
    pub reliability: Option<Reliability>,
    /// The files that its facts cite. The log keeps them.
    pub documents: Vec<Source>,
    /// The properties, or aspects such as `materials`, from whose present states its states are derived.
    pub inputs: Vec<(ElementId, String)>,
    /// How the values are written that [`Self::set_typed`] is given.
    pub notation: Notation,
    pub items: Vec<Item>,
}

#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub element: ElementId,
    /// Its line in a table.
    pub line: u64,
    pub action: Action,
}

#[derive(Debug, Clone)]
pub(crate) enum Action {
    Create { class: Text, name: Option<Text>, global_id: Option<Text>, tag: Option<Text> },
    Set { name: Text, given: Given, date: Option<Timestamp>, reliability: Option<Reliability> },
    Restore { name: Text, from: Option<View> },
    Retire,
    Reinstate,
    Replace(ElementId),
    Transition,
    Step(Step, Claimant),
    Withdraw(Step),
}

#[derive(Debug, Clone)]
pub(crate) enum Given {
    Value(Option<Value>),
    Typed(Typed),
}

impl Entry {
    fn add(&mut self, element: ElementId, action: Action) {
        self.items.push(Item { element, line: 0, action });
    }

    /// A new element of an IFC class. A model that later has this GlobalId takes the element over.
    pub fn create(&mut self, id: ElementId, class: &str, name: &str, global_id: Option<&str>, tag: Option<&str>) {
        let [global_id, tag] = [global_id, tag].map(|text| text.map(|text| text.trim().into()));
        self.add(id, Action::Create { class: class.into(), name: Some(name.into()), global_id, tag });
    }

    /// A state of a property, which may be named without its set or by its definition.
    pub fn set(&mut self, element: ElementId, property: &str, value: impl Into<Value>) {
        self.give(element, property, Given::Value(Some(value.into())));
    }

    /// As [`Entry::set`], with a value that is read as by [`Value::parse`], in the light of the
    /// property's definition. This also sets `materials`, `parts`, `container`, `name` and the like.
    pub fn set_typed(&mut self, element: ElementId, property: &str, typed: &str) {
        let typed = Typed::alone(property, typed, self.notation);
        self.give(element, property, Given::Typed(typed));
    }

    /// The state in which a property is deleted.
    pub fn unset(&mut self, element: ElementId, property: &str) {
        self.give(element, property, Given::Value(None));
    }

    fn give(&mut self, element: ElementId, name: &str, given: Given) {
        self.add(element, Action::Set { name: name.trim().into(), given, date: None, reliability: None });
    }

    /// A new state like the last one before a property was deleted, or like the one at a view.
    pub fn restore(&mut self, element: ElementId, property: &str, from: Option<&View>) {
        self.add(element, Action::Restore { name: property.trim().into(), from: from.cloned() });
    }

    /// An element is gone, whatever a model says. It also leaves the whole of which it is a part.
    pub fn retire(&mut self, element: ElementId) {
        self.add(element, Action::Retire);
    }

    /// An element that was retired by hand is back.
    pub fn reinstate(&mut self, element: ElementId) {
        self.add(element, Action::Reinstate);
    }

    /// Retires `old`. `new` takes its place in its whole and, if it has none, its container.
    pub fn replace(&mut self, old: ElementId, new: ElementId) {
        self.add(new, Action::Replace(old));
    }

    /// Takes an element into the transition of [`Entry::cause`], with no change of its own.
    pub fn transition(&mut self, element: ElementId) {
        self.add(element, Action::Transition);
    }

    /// A step in an element's life. It holds in every phase.
    pub fn step(&mut self, element: ElementId, step: Step) {
        self.add(element, Action::Step(step, Claimant::default()));
    }

    /// Takes back the step that has this kind, timing and label.
    pub fn withdraw_step(&mut self, element: ElementId, step: Step) {
        self.add(element, Action::Withdraw(step));
    }
}

//! What a person records without a model: states, elements, transitions and lifecycle dates.

pub(crate) mod draft;
mod elements;
mod names;
mod others;
mod states;
mod stating;
mod steps;

use schemars::JsonSchema;
use serde::Serialize;

use self::draft::EntryDraft;
use crate::ledger::{CommitAndEvents, Preparation};
use crate::model::json::As;
use crate::model::{Claimant, ElementId, Notation, Reliability, Step, Text, Timestamp, Typed, Value};
use crate::projection::View;
use crate::{Error, Ledger, Receipt, Result, Signoff, Source};

/// Facts to be checked and recorded together, in one commit, by [`enter`].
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

/// What an entry or a table recorded.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EntryReport {
    /// The commit; none if all of it held already, or after a dry run.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// The phase that it went into.
    pub phase: Option<Text>,
    /// How many elements it created.
    pub created: usize,
    /// How many states it added.
    pub states: usize,
    /// How many lifecycle steps it dated or withdrew.
    pub steps: usize,
    /// How many of its facts held already.
    pub unchanged: usize,
    /// Its first twenty facts, each in a sentence.
    #[serde(skip)]
    pub statements: Vec<String>,
    /// What may not be as the author meant it.
    pub warnings: Vec<String>,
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

/// An entry, ready to be committed, or the faults of its items with their lines.
pub(super) type Drafted<'a, 'k> = std::result::Result<EntryDraft<'a, 'k>, Vec<(u64, Error)>>;

pub(crate) fn enter(log: &mut Preparation<'_>, entry: &Entry, signoff: &Signoff<'_>) -> Result<EntryReport> {
    let drafted = draft_entry(log.ledger(), entry, signoff)?.map_err(|mut faults| faults.swap_remove(0).1)?;
    let (draft, mut entered) = drafted.finish(None)?;
    let documents: Vec<&Source> = entry.documents.iter().collect();
    entered.commit = draft.map(|draft| log.prepare_keeping(draft, &documents)).transpose()?;
    Ok(entered)
}

pub(super) fn draft_entry<'a, 'k>(log: &'a Ledger, entry: &'a Entry, signoff: &Signoff<'k>) -> Result<Drafted<'a, 'k>> {
    let (mut drafted, mut faults) = (EntryDraft::open(log, entry, signoff)?, Vec::new());
    for Item { element, line, action } in &entry.items {
        let is_deed =
            !matches!(action, Action::Set { .. } | Action::Restore { .. } | Action::Step(..) | Action::Withdraw(_));
        if is_deed && drafted.basis.is_demand() && !signoff.is_of_older_format() {
            return Err(Error::input(
                "this would really add, retire or change an element, and only values and dates can be required",
            )
            .or_set("reliability", "record what has happened with no such mark, and each demand by itself"));
        }
        let done = match action {
            Action::Create { class, name, global_id, tag } => {
                drafted.create(*element, class, name.as_ref(), [global_id, tag])
            }
            Action::Set { name, given, date, reliability } => {
                drafted.set(*element, *line, name, given, *date, *reliability)
            }
            Action::Restore { name, from } => drafted.restore(*element, name, from.as_ref()),
            Action::Retire => drafted.retire(*element, None),
            Action::Reinstate => drafted.reinstate(*element),
            Action::Replace(old) => drafted.replace(*old, *element),
            Action::Transition => drafted.transition(*element),
            Action::Step(step, by) => drafted.step(*element, *line, step, by),
            Action::Withdraw(step) => drafted.withdraw(*element, step),
        };
        faults.extend(done.err().map(|error| (*line, error)));
    }
    Ok(if faults.is_empty() { Ok(drafted) } else { Err(faults) })
}

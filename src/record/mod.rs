//! Recording: a state and a request become events, or a refusal. The rules that they must keep are in `trust`.

pub(crate) mod batch;
mod causes;
pub(crate) mod cobie;
pub(crate) mod corrections;
pub(crate) mod dictionary;
pub(crate) mod entry;
pub(crate) mod import;
pub(crate) mod keys;
pub(crate) mod names;
pub(crate) mod project;

pub(crate) mod register;
pub(crate) mod table;
pub(crate) mod topics;
pub(crate) mod withdrawal;

pub use batch::Batch;
pub use dictionary::DictionaryReport;
pub use entry::EntryReport;
pub use import::{Import, ImportReport};
pub use table::{ColumnRole, SkippedRow, TableReport};
pub use topics::BcfReport;

use crate::ledger::Draft;
use crate::model::{Assignment, ElementEvent, ElementId, Fact, Text, Value};
use crate::projection::{Catalog, Covered, Strand};
use crate::trust::rules::{check_property_name, checked_name};
use crate::{Error, Result, Subject};

fn check_property(name: &str, value: Option<&Value>) -> Result<()> {
    check_property_name(name)?;
    match value.is_none_or(Value::is_recordable) {
        true => Ok(()),
        false => Err(Error::input(format!("{name}: a number must be finite, and a list cannot hold a list"))),
    }
}

fn not_in_phase(element: &str, phase: &str) -> Error {
    Error::not_found(Subject::Element, format!("the element {element} is not in the phase {phase}"))
        .or_use("history", "its history shows its phases")
        .or_set("phase", "name one")
}

/// The events that give an element a phase in which it has only inherited its state.
fn cover(
    draft: &Draft<'_>,
    phase: &Text,
    element: ElementId,
    (id, strand): (ElementId, &Strand),
    covered: Option<&Covered>,
) -> Vec<ElementEvent> {
    let place = draft.catalog.place(phase).unwrap_or(0);
    if covered.is_some_and(|covered| covered.contains_key(&place)) {
        return Vec::new();
    }
    // A model's own assignment goes on saying what its GlobalId and Tag are.
    let own = strand
        .assignment()
        .filter(|_| strand.model().is_none())
        .map(|(_, own)| (own.global_id.clone(), own.tag.clone()));
    let ((global_id, tag), lasting) = (own.unwrap_or_default(), Some(element).filter(|element| *element != id));
    let assigned =
        ElementEvent::by_hand(id, phase, Fact::Assigned(Box::new(Assignment { global_id, tag, lasting, link: None })));
    // A backdated fact does not put the element in a phase before that began.
    let effective_at = draft.catalog.phases[place].start(u64::MAX).filter(|start| *start > draft.date());
    let events = [assigned].into_iter().chain(transitions_around(&draft.catalog, covered, (place, id), &None));
    events.map(|event| ElementEvent { effective_at, ..event }).collect()
}

/// The transition between two of an element's phases, given by their places in the order.
fn transition(catalog: &Catalog, from: usize, (to, strand): (usize, ElementId), model: Option<Text>) -> ElementEvent {
    let fact = Fact::Transitioned { from: catalog.phases[from].name.clone() };
    ElementEvent { model, ..ElementEvent::by_hand(strand, &catalog.phases[to].name, fact) }
}

/// The transitions that tie an element's new phase to the one before and the one after it.
fn transitions_around(
    catalog: &Catalog,
    covered: Option<&Covered>,
    (place, strand): (usize, ElementId),
    model: &Option<Text>,
) -> Vec<ElementEvent> {
    let Some(covered) = covered.filter(|covered| !covered.contains_key(&place)) else { return Vec::new() };
    let before = covered.range(..place).next_back().map(|(from, _)| (*from, (place, strand)));
    let after = covered.range(place..).next().map(|(to, there)| (place, (*to, *there)));
    before.into_iter().chain(after).map(|(from, to)| transition(catalog, from, to, model.clone())).collect()
}

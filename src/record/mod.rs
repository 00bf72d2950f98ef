//! The rules of recording: a state and a request become events, or a refusal.

mod corrections;
mod import;
mod keys;
mod project;
mod recognition;
mod states;

pub use corrections::Split;
pub use import::{Import, ImportReport, Source};
pub use states::Batch;

use crate::model::{ElementEvent, ElementId, Fact, Text};
use crate::projection::{Catalog, Covered};
use crate::{Error, Result};

/// Checks a name that a user gives to a project, person, phase, milestone or model.
fn checked_name(what: &str, name: &str) -> Result<Text> {
    match name.trim() {
        "" => Err(Error::input(format!("the name of the {what} is empty"))),
        name if name.chars().count() > 200 => {
            Err(Error::input(format!("the name of the {what} is longer than the limit of 200 characters")))
        }
        name if name.contains(char::is_control) => {
            Err(Error::input(format!("the name of the {what} holds a line break or another control character")))
        }
        name => Ok(name.into()),
    }
}

/// The transition between two of an element's phases, given by their places in the order.
fn transition(catalog: &Catalog, from: usize, (to, strand): (usize, ElementId), model: Option<Text>) -> ElementEvent {
    let fact = Fact::Transitioned { from: catalog.phases[from].name.clone(), cause: None };
    ElementEvent { element: strand, phase: catalog.phases[to].name.clone(), model, effective_at: None, fact }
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

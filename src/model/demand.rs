//! What is required of an element.

use std::sync::Arc;

use super::{Basis, State, Value};

/// A value that is required of an element, such as "the fire rating must be EI90". The element may well have another.
#[derive(Debug, Clone, PartialEq)]
pub struct Demand {
    pub(crate) state: State,
    pub(crate) basis: Arc<Basis>,
    pub(crate) is_stale: bool,
}

impl Demand {
    /// The property, or a word such as `materials`.
    pub fn name(&self) -> &str {
        self.state.aspect().name()
    }

    /// The required value, if the demand is about a property.
    pub fn value(&self) -> Option<&Value> {
        self.state.value()
    }

    /// What is required, in words.
    pub fn text(&self) -> String {
        self.state.in_words(|id| id.short())
    }

    /// What the demand rests on.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// Whether it was derived from a state that has changed since.
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }
}

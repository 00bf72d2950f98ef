//! Finding a phase in the catalog, by the words of a user or by a date.

use crate::model::{Text, Timestamp};
use crate::trust::rules::{Catalog, PhaseRecord};
use crate::{Error, Result, Subject};

impl Catalog {
    /// The phase that a user names, or an error that lists the phases.
    pub fn require(&self, name: &str) -> Result<&PhaseRecord> {
        self.named(name).ok_or_else(|| {
            Error::not_found(Subject::Phase, format!("there is no phase '{name}'"))
                .with_hint(format!("the phases are {}", self.listed()))
                .or_use("add_phase", "you can add one")
        })
    }

    /// The names of the phases, for a hint.
    pub fn listed(&self) -> String {
        self.phases.iter().map(|phase| &*phase.name).collect::<Vec<_>>().join(", ")
    }

    /// The latest phase that has content by a date, in the commits up to `through`.
    pub fn latest(&self, date: Option<Timestamp>, through: u64) -> Option<&PhaseRecord> {
        self.phases.iter().rev().find(|phase| phase.has_begun(date, through))
    }

    /// The nearest earlier phase that has content, or else the phase itself.
    pub fn preceding<'a>(&'a self, phase: &'a Text) -> &'a Text {
        self.begun_before(phase).unwrap_or(phase)
    }

    /// Whether a model has been delivered in a later phase than this one.
    pub fn has_gone_beyond(&self, model: &Text, phase: &Text) -> bool {
        let place = self.place(phase);
        self.deliveries.iter().any(|delivery| delivery.model == *model && self.place(&delivery.phase) > place)
    }
}

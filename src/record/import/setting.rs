//! Where a delivery stands among those before it: its phase, its model, and what follows it by date.

use std::collections::BTreeMap;

use crate::ledger::Draft;
use crate::model::{Hash, Text, Timestamp};
use crate::projection::{Catalog, EventFilter};
use crate::trust::rules::{Delivered, checked_name};
use crate::{Error, Ledger, Result, Subject};

pub(super) struct Setting<'a> {
    catalog: &'a Catalog,
    pub phase: Text,
    pub model: Text,
    /// The model from which it is split off.
    pub donor: Option<Text>,
    pub date: Timestamp,
    /// The date of the model's next delivery in the phase, if this one is backdated before that.
    pub superseded_at: Option<Timestamp>,
    /// Whether its key may write to every model.
    pub is_unlimited: bool,
    /// False where a verifier works out again what format 2 has recorded, in which a phase began for all models at once.
    pub has_own_phases: bool,
}

impl<'a> Setting<'a> {
    /// Enters the phase in the draft, and refuses a delivery that its key or its place does not allow.
    pub fn new(
        log: &'a Ledger,
        phase: &str,
        model: &str,
        split_from: Option<&str>,
        draft: &mut Draft<'_>,
    ) -> Result<Self> {
        let catalog = &log.catalog;
        let phase = draft.enter(phase)?;
        let known = |name: &str| {
            catalog
                .deliveries
                .iter()
                .map(|delivery| &delivery.model)
                .find(|model| Catalog::same_name(model, name))
                .cloned()
        };
        let model = known(model).map_or_else(|| checked_name("model", model), Ok)?;
        let unknown_donor =
            |name: &str| Error::not_found(Subject::Model, format!("there is no model '{name}' to split from"));
        let donor = split_from.map(|name| known(name).ok_or_else(|| unknown_donor(name))).transpose()?;

        let member = log.roster.require(&draft.actor, None)?;
        for model in donor.iter().chain([&model]) {
            member.check_model(model)?;
        }
        let date = draft.date();
        let superseded_at = catalog.next_delivery(&model, &phase, date);
        let setting = Self {
            catalog,
            phase,
            model,
            donor,
            date,
            superseded_at,
            is_unlimited: member.models.is_empty(),
            has_own_phases: !draft.is_of_older_format(),
        };
        setting.check_split()?;
        Ok(setting)
    }

    /// The deliveries that follow a split build on it. Those that are recorded already cannot.
    fn check_split(&self) -> Result<()> {
        let Some(donor) = &self.donor else { return Ok(()) };
        let both = [&self.model, donor];
        if self.later_in_phase().any(|other| both.contains(&&other.model)) {
            return Err(Error::refused(
                "elements cannot move between models on a date before the last delivery of either",
            )
            .or_set("date", "leave out the date"));
        }
        if let Some(model) = both.into_iter().find(|model| self.has_gone_on(model)) {
            let cause = format!(
                "elements cannot move between models in the phase {}, since the model '{model}' has been delivered in a later one",
                self.phase
            );
            return Err(Error::refused(cause).or_set("phase", "split it in that later phase"));
        }
        Ok(())
    }

    /// Whether a model has been delivered in a later phase, which this one then no longer reaches.
    fn has_gone_on(&self, model: &Text) -> bool {
        self.has_own_phases && self.catalog.has_gone_beyond(model, &self.phase)
    }

    /// The earlier deliveries of its model, in the order of the log.
    pub fn of_model(&self) -> impl DoubleEndedIterator<Item = &'a Delivered> {
        self.catalog.deliveries.iter().filter(|delivery| delivery.model == self.model)
    }

    /// The deliveries of any model in its phase that bear a later date.
    fn later_in_phase(&self) -> impl Iterator<Item = &'a Delivered> {
        self.catalog.deliveries.iter().filter(|other| other.phase == self.phase && other.date > self.date)
    }

    /// Whether a model is this one, or the one that it is split from.
    pub fn concerns(&self, model: &Text) -> bool {
        *model == self.model || Some(model) == self.donor.as_ref()
    }

    /// Whether it may take up an element that another model has retired. As with a split, nothing that is recorded
    /// already may come after that.
    pub fn may_take_retired_from(&self, other: &Text) -> bool {
        self.is_unlimited && *other != self.model && self.later_in_phase().next().is_none() && !self.has_gone_on(other)
    }

    /// The delivery in force on its date, if that is of the same file. To record the file again would only repeat it.
    pub fn repeated(&self, file: Hash) -> Option<&'a Delivered> {
        self.of_model()
            .filter(|other| other.phase == self.phase && other.date <= self.date)
            .max_by_key(|other| (other.date, other.seq))
            .filter(|other| other.file == file && self.donor.is_none())
    }

    /// The filter under which the log shows what the model holds on a date, once this delivery is recorded.
    pub fn filter_on(&self, date: Timestamp, file: Hash, draft: &Draft<'_>) -> EventFilter {
        let mut catalog = draft.catalog.clone();
        let (phase, model) = (self.phase.clone(), self.model.clone());
        catalog.deliveries.push(Delivered { seq: draft.header.seq, date: self.date, phase, model, file });
        catalog.delivery_filter(&draft.view(&self.phase, Some(date)))
    }

    /// The filters of the other views in which the model may have elements that `base` does not show, nearest phase
    /// first.
    pub fn other_views(&self, base: &EventFilter, draft: &Draft<'_>) -> Vec<EventFilter> {
        let is_unseen = |other: &&Delivered| {
            if other.phase == self.phase {
                self.superseded_at.is_some_and(|next| other.date > next)
            } else {
                !base.inherits(&other.phase, other.seq)
            }
        };
        let place = |phase: &Text| draft.catalog.place(phase).unwrap_or(0);
        let distance = |phase: &Text| (place(phase).abs_diff(place(&self.phase)), place(phase));
        let phases =
            BTreeMap::from_iter(self.of_model().filter(is_unseen).map(|other| (distance(&other.phase), &other.phase)));
        phases.into_values().map(|phase| draft.catalog.event_filter(&draft.view(phase, None))).collect()
    }
}

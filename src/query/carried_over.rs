//! The models that a phase shows from an earlier one, since they have not been delivered in it yet.

use std::collections::BTreeMap;

use crate::model::{Text, is_closing};
use crate::projection::{Catalog, View};
use crate::trust::rules::Delivered;

/// So many models are named in a note.
const NAMED: usize = 5;

/// For each model, its delivery in force at a view.
pub(crate) fn deliveries_in_force<'a>(catalog: &'a Catalog, view: &View) -> BTreeMap<&'a Text, &'a Delivered> {
    let filter = catalog.event_filter(view);
    let with_depth =
        |delivery: &'a Delivered| Some((filter.counts(&delivery.phase, delivery.seq, delivery.date)?, delivery));
    let mut counting = Vec::from_iter(catalog.every_delivery().filter_map(with_depth));
    counting.sort_unstable_by_key(|(depth, delivery)| (*depth, delivery.date, delivery.seq));
    let mut in_force = BTreeMap::new();
    for (_, delivery) in counting {
        in_force.insert(&delivery.model, delivery);
    }
    in_force
}

/// One note for each earlier phase from which the view shows some of the wanted models.
///
/// Before format 3 a phase began for all models at once, and did not follow their later revisions. So a view of those
/// commits has no such note.
pub(crate) fn notes(catalog: &Catalog, view: &View, is_wanted: impl Fn(&Text) -> bool) -> Vec<String> {
    let has_own_phases = catalog.first_of_format_3.is_some_and(|first| first <= view.through);
    let Some(phase) = view.phase().filter(|_| has_own_phases) else { return Vec::new() };
    let mut by_phase = BTreeMap::<(Option<usize>, &Text), Vec<String>>::new();
    for (model, delivery) in deliveries_in_force(catalog, view) {
        if delivery.phase != phase && is_wanted(model) && !is_closing(&delivery.file) {
            let earlier = (catalog.place(&delivery.phase), &delivery.phase);
            by_phase.entry(earlier).or_default().push(format!("{model} (commit @{})", delivery.seq));
        }
    }
    let note = |((_, earlier), mut models): ((Option<usize>, &Text), Vec<String>)| {
        if models.len() > NAMED {
            let more = format!("{} more models", models.split_off(NAMED - 1).len());
            models.push(more);
        }
        format!("not yet delivered in {phase}, and so shown as in {earlier}: {}", models.join(", "))
    };
    by_phase.into_iter().map(note).collect()
}

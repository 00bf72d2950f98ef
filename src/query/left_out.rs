//! The deliveries of a period that a comparison cannot show, since they went to another phase.

use super::Filter;
use crate::model::{LeftOut, Timestamp};
use crate::projection::{Catalog, EventFilter, View};
use crate::trust::rules::Delivered;

/// A point, and the date at which it stands.
struct End<'a> {
    view: &'a View,
    event_filter: EventFilter,
    /// Its own, or else that of its last content.
    date: Timestamp,
}

impl<'a> End<'a> {
    fn of(catalog: &Catalog, view: &'a View) -> Self {
        let event_filter = catalog.event_filter(view);
        let start = view.phase().and_then(|phase| catalog.phase(phase)?.start(view.through));
        let counted = catalog
            .every_delivery()
            .chain(&catalog.workbooks)
            .filter(|it| event_filter.inherits(&it.phase, it.seq))
            .map(|it| it.date);
        let date = view.date.or_else(|| counted.chain(start).max()).unwrap_or(Timestamp::MIN);
        Self { view, event_filter, date }
    }

    /// Whether the way to this point leads through a delivery: it counts, and when it came to hold,
    /// no later phase had a file of its model yet.
    fn passes_through(&self, catalog: &Catalog, delivery: &Delivered) -> bool {
        let depth = |it: &Delivered| self.event_filter.counts(&it.phase, it.seq, it.date);
        let hides =
            |it: &Delivered| it.model == delivery.model && it.date <= delivery.date && depth(it) > depth(delivery);
        depth(delivery).is_some() && !catalog.every_delivery().any(hides)
    }
}

fn all_delivered(catalog: &Catalog) -> impl Iterator<Item = &Delivered> {
    catalog.deliveries.iter().chain(&catalog.workbooks)
}

pub(super) fn between(catalog: &Catalog, from: &View, to: &View, filter: &Filter) -> Vec<LeftOut> {
    let mut ends = [End::of(catalog, from), End::of(catalog, to)];
    ends.sort_by_key(|end| (end.date, end.view.through));
    let [early, late] = &ends;
    let is_in_period = |it: &Delivered| {
        let is_after =
            it.date > early.date || (early.view.date.is_none() && it.date == early.date && it.seq > early.view.through);
        // A point with no date has all that was recorded by then, and a late revision of an earlier phase is missing from that.
        let is_late_revision = |end: &End<'_>| {
            end.view.date.is_none()
                && it.seq <= end.view.through
                && catalog.place(&it.phase) < end.view.phase().and_then(|it| catalog.place(it))
        };
        is_after
            && it.seq <= from.through.max(to.through)
            && (it.date <= late.date || ends.iter().any(is_late_revision))
    };
    let plays_no_part = |it: &Delivered| {
        late.view.phase.as_ref() != Some(&it.phase) && !ends.iter().any(|end| end.passes_through(catalog, it))
    };
    let mut found: Vec<LeftOut> = all_delivered(catalog)
        .filter(|it| is_in_period(it) && filter.takes_model(Some(&it.model)) && plays_no_part(it))
        .map(|it| LeftOut { commit: it.seq, phase: it.phase.clone(), model: it.model.clone(), effective_at: it.date })
        .collect();
    found.sort_by_key(|it| it.commit);
    found
}

//! Finds the deliveries of a period that a comparison cannot show, because they went to another phase.
//!
//! For example, the architect delivers a new design in May, after the as-built phase has begun. A comparison of April
//! with June shows the as-built phase on both sides, and the new design plays no part in it. The answer must say so,
//! or its reader would think that the architect had changed nothing.

use super::filter::Filter;
use crate::model::{LeftOut, Timestamp};
use crate::projection::{Catalog, EventFilter, View};
use crate::trust::rules::Delivered;

/// The deliveries and workbooks between two points that play no part at either, in the order of the log.
pub(super) fn between(catalog: &Catalog, from: &View, to: &View, filter: &Filter) -> Vec<LeftOut> {
    let mut ends = [PeriodEnd::of(catalog, from), PeriodEnd::of(catalog, to)];
    ends.sort_by_key(|end| (end.date, end.view.through));
    let [early, late] = &ends;

    let mut left_out = Vec::new();
    for delivery in catalog.deliveries.iter().chain(&catalog.workbooks) {
        let is_by_the_end = (delivery.date <= late.date && delivery.seq <= late.view.through)
            || ends.iter().any(|end| end.has_as_late_revision(catalog, delivery));
        let is_in_period = early.is_before(delivery) && is_by_the_end;
        if !is_in_period || !filter.takes_model(Some(&delivery.model)) {
            continue;
        }
        let plays_a_part = late.view.phase.as_ref() == Some(&delivery.phase)
            || ends.iter().any(|end| end.is_reached_through(catalog, delivery));
        if !plays_a_part {
            left_out.push(LeftOut {
                commit: delivery.seq,
                phase: delivery.phase.clone(),
                model: delivery.model.clone(),
                effective_at: delivery.date,
            });
        }
    }
    left_out.sort_by_key(|delivery| delivery.commit);
    left_out
}

/// One of the two points of a comparison, and the date at which it stands.
struct PeriodEnd<'a> {
    view: &'a View,
    event_filter: EventFilter,
    /// The view's own date, or else the date of its latest content.
    date: Timestamp,
}

impl<'a> PeriodEnd<'a> {
    fn of(catalog: &Catalog, view: &'a View) -> Self {
        let event_filter = catalog.event_filter(view);
        let phase_start = view.phase().and_then(|phase| catalog.phase(phase)?.start(view.through));
        let last_delivered = catalog
            .every_delivery()
            .chain(&catalog.workbooks)
            .filter(|delivery| event_filter.inherits(&delivery.phase, delivery.seq))
            .map(|delivery| delivery.date)
            .max();
        let date = view.date.or(last_delivered.max(phase_start)).unwrap_or(Timestamp::MIN);
        Self { view, event_filter, date }
    }

    /// Whether this point comes before a delivery. For a point that has no date of its own, the order of the log
    /// decides between equal dates.
    fn is_before(&self, delivery: &Delivered) -> bool {
        if self.view.date.is_none() && delivery.date == self.date {
            delivery.seq > self.view.through
        } else {
            delivery.date > self.date
        }
    }

    /// Whether a delivery went to an earlier phase than this point's, and was recorded by this point.
    ///
    /// A point without a date stands for all that was recorded by then. So such a revision belongs to the period even
    /// if it bears a later date than the point's own content.
    fn has_as_late_revision(&self, catalog: &Catalog, delivery: &Delivered) -> bool {
        self.view.date.is_none()
            && delivery.seq <= self.view.through
            && catalog.place(&delivery.phase) < self.view.phase().and_then(|phase| catalog.place(phase))
    }

    /// Whether the way to this point leads through a delivery. That is so if the delivery counts here, and no later
    /// phase had a file of the same model yet when the delivery came to hold.
    fn is_reached_through(&self, catalog: &Catalog, delivery: &Delivered) -> bool {
        let depth_of = |delivery: &Delivered| self.event_filter.counts(&delivery.phase, delivery.seq, delivery.date);
        let depth = depth_of(delivery);
        let hides_it =
            |other: &Delivered| other.model == delivery.model && other.date <= delivery.date && depth_of(other) > depth;
        depth.is_some() && !catalog.every_delivery().any(hides_it)
    }
}

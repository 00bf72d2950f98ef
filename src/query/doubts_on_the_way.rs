//! Keeps a doubt about an element's identity in a comparison that spans several deliveries.
//!
//! If February's wall was doubtfully taken for January's, and March's surely for February's, then it is in doubt too
//! whether March's is January's.

use rustc_hash::FxHashMap;

use super::sides::{Confirmed, Sides};
use crate::model::{Diff, ElementDiff, ElementEvent, Evidence, Fact, Link};
use crate::projection::{Detail, IndexKey};
use crate::{Ledger, Result, View};

/// One GlobalId at both points, or a person's word, settles the matter whatever lies between.
fn rests_on_links(row: &&mut ElementDiff) -> bool {
    row.from_global_id != row.to_global_id
        && row.link.is_some_and(|link| !link.doubtful && link.evidence != Evidence::Person)
}

fn doubtful_link(event: &ElementEvent) -> Option<Link> {
    let Fact::Assigned(assignment) = &event.fact else { return None };
    assignment.link.filter(|link| link.doubtful)
}

/// Gives each row the doubtful link, if there is one, of a delivery that only one of the points has.
pub(super) fn carry_doubts(
    log: &Ledger,
    diff: &mut Diff,
    sides: &Sides,
    confirmed: &Confirmed,
    to: &View,
) -> Result<()> {
    let rows = Vec::from_iter(diff.elements.iter_mut().filter(rests_on_links));
    if rows.is_empty() {
        return Ok(());
    }
    let lies_between = |seq: u64| {
        log.catalog.delivery_in(seq).is_some_and(|own| {
            let [first, second] =
                sides.event_filters().map(|filter| filter.counts(&own.phase, seq, own.date).is_some());
            first != second
        })
    };
    let is_doubtful = |event: &ElementEvent| doubtful_link(event).is_some();
    let found =
        log.reader_for(to).elements_in(lies_between, &[IndexKey::DOUBTS], Detail::WithoutProperties, is_doubtful)?;
    let open = found.iter().filter(|recorded| !confirmed.contains(&(recorded.event.element, recorded.seq())));
    let doubts = FxHashMap::from_iter(
        open.filter_map(|recorded| Some((recorded.event.element, doubtful_link(&recorded.event)?))),
    );
    for row in rows {
        row.link = sides.later_strand(row.id).and_then(|strand| doubts.get(&strand).copied()).or(row.link);
    }
    Ok(())
}

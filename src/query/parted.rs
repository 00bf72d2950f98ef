//! Finds the elements that a split has ended.
//!
//! A split says that a strand is another element from one delivery on. No strand then goes by the id of the older
//! element, so the fold does not show it. It is gone, like one that this delivery had retired.

use crate::model::{Element, ElementId};
use crate::projection::{Rank, Recorded, SourceFilter, Strand, Strands, Turn};

/// An element whose strand has gone on as another.
pub(super) struct Parted {
    pub element: ElementId,
    /// The strand, as it stood while it was still this element.
    pub strand: Strand,
    /// The delivery from which it is not.
    pub ended: Rank,
}

/// The elements that some `strands`, which were folded from `events`, have been and no longer are. The last to end come first.
pub(super) fn parted<'a>(strands: &Strands, events: impl Iterator<Item = &'a Recorded> + Clone) -> Vec<Parted> {
    let mut found = Vec::new();
    for (id, strand) in &strands.by_id {
        for Turn { rank: ended, from: element, .. } in strand.turns(*id) {
            let is_before = |recorded: &&Recorded| {
                let rank = || strands.event_filter.rank(recorded).or(strands.event_filter.rank_ahead(recorded));
                recorded.event.element == *id && rank().is_some_and(|rank| rank.moment() < ended.moment())
            };
            let mut before = Strands::of(strands.event_filter.clone(), events.clone().filter(is_before));
            found.extend(before.by_id.remove(id).map(|strand| Parted { element, strand, ended }));
        }
    }
    found.sort_by_key(|parted| std::cmp::Reverse(parted.ended));
    found
}

/// An element as it stands among `strands`, or as it last stood there. None if it has never been there.
pub(super) fn last_seen<'a>(
    element: ElementId,
    strands: &Strands,
    events: impl Iterator<Item = &'a Recorded> + Clone,
) -> Option<Element> {
    if let Some((_, strand)) = strands.going_by(element).first() {
        return Some(strand.element(element, SourceFilter::All));
    }
    let own = parted(strands, events).into_iter().find(|parted| parted.element == element)?;
    Some(own.strand.element(element, SourceFilter::All))
}

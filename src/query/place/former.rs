//! What stood in a place at any earlier time, and does not now.

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Bounds, point};
use crate::model::{Element, ElementId, Text, Timestamp};
use crate::projection::{Detail, Recorded, SourceFilter, Strands};
use crate::query::snapshot::in_order;
use crate::query::{Filter, Snapshot};
use crate::{Ledger, Result, View};

/// An element that was in a place before a point, and is not at that point.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Former {
    /// Its lasting id.
    pub id: ElementId,
    /// Its class then.
    pub class: Text,
    /// Its name then.
    pub name: Option<Text>,
    /// Its model then.
    pub model: Option<Text>,
    /// The last box that it had there.
    pub bounds: Option<[f64; 6]>,
    /// The phase that gave it that box.
    pub phase: Text,
    /// The date from which it had it.
    pub effective_at: Timestamp,
    /// The commit that says so.
    pub commit: u64,
    /// `moved` away, `retired`, or `absent` from this point, which does not build on that delivery.
    pub fate: &'static str,
}

/// An event that put a strand in the place. Of two, the greater is the later.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    effective_at: Timestamp,
    commit: u64,
    phase: Text,
}

/// The elements that were in a filter's regions before a view, and are not at the view.
///
/// `now` is all that is there at the view, and `listed` those of them that are in the regions.
pub(crate) fn former(
    log: &Ledger,
    view: &View,
    filter: &Filter,
    now: &Snapshot,
    listed: &FxHashSet<ElementId>,
) -> Result<Vec<Former>> {
    let visits = last_visits(log, view, filter, listed)?;
    let events = log.reader_for(view).strands(&visits.keys().copied().collect())?;
    let today = Strands::of(log.catalog.event_filter(view), &events);
    let mut by_strand = FxHashMap::<ElementId, Vec<&Recorded>>::default();
    for recorded in &events {
        by_strand.entry(recorded.event.element).or_default().push(recorded);
    }

    let mut found = Vec::new();
    for (strand, visit) in visits {
        let own_events = by_strand.remove(&strand).unwrap_or_default();
        let Some(element) = as_it_was(log, strand, own_events, &visit, view.known) else { continue };
        let is_asked_for = filter.takes_class(&element.class) && filter.takes_model(element.model.as_ref());
        // A whole with no shape of its own is listed by its parts.
        let is_bare_whole = element.bounds().is_none() && !element.parts.is_empty();
        if !is_asked_for || is_bare_whole || listed.contains(&element.id) {
            continue;
        }
        let fate = match now.get(element.id) {
            Some(current) if now.extent(current).is_some_and(|bounds| is_in_regions(filter, bounds)) => continue,
            Some(_) => "moved",
            None if today.by_id.get(&strand).is_some_and(|strand| strand.presence().is_some()) => "retired",
            None => "absent",
        };
        found.push((element, visit, fate));
    }
    // An element may have been there as several strands. Its last visit counts.
    found.sort_by(|(a, visit_a, _), (b, visit_b, _)| in_order(a, b).then_with(|| visit_b.cmp(visit_a)));
    let mut seen = FxHashSet::default();
    found.retain(|(element, ..)| seen.insert(element.id));
    let former = |(element, visit, fate): (Element, Visit, &'static str)| Former {
        bounds: element.bounds(),
        id: element.id,
        class: element.class,
        name: element.name,
        model: element.model,
        phase: visit.phase,
        effective_at: visit.effective_at,
        commit: visit.commit,
        fate,
    };
    Ok(found.into_iter().map(former).collect())
}

fn is_in_regions(filter: &Filter, bounds: Bounds) -> bool {
    filter.regions.iter().all(|region| region.reaches(bounds))
}

/// For each strand that is not `listed`, the last event before the view that put it in the filter's regions.
fn last_visits(
    log: &Ledger,
    view: &View,
    filter: &Filter,
    listed: &FxHashSet<ElementId>,
) -> Result<FxHashMap<ElementId, Visit>> {
    let last_phase = view.phase().and_then(|phase| log.catalog.place(phase));
    let mut visits = FxHashMap::<ElementId, Visit>::default();
    log.reader_for(view).scan(view.through, Detail::WithoutProperties, &*log.progress, |recorded| {
        let event = &recorded.event;
        let Some(geometry) = event.fact.state().and_then(|state| state.geometry()) else { return };
        let is_by_then =
            log.catalog.place(&event.phase) <= last_phase && view.date.is_none_or(|date| recorded.effective_at <= date);
        let bounds = geometry.bounds().unwrap_or(point(geometry));
        if is_by_then && !listed.contains(&event.element) && is_in_regions(filter, bounds) {
            let visit =
                Visit { effective_at: recorded.effective_at, commit: recorded.seq(), phase: event.phase.clone() };
            if visits.get(&event.element).is_none_or(|last| *last < visit) {
                visits.insert(event.element, visit);
            }
        }
    })?;
    Ok(visits)
}

/// A strand as the commit of a visit left it, if it was present then.
fn as_it_was(log: &Ledger, id: ElementId, events: Vec<&Recorded>, visit: &Visit, known: u64) -> Option<Element> {
    let then = View::new(Some(visit.phase.clone()), Some(visit.effective_at), visit.commit, known);
    let strands = Strands::of(log.catalog.delivery_filter(&then), events);
    let strand = strands.by_id.get(&id).filter(|strand| strand.is_delivered())?;
    Some(strand.element(strand.lasting(id), SourceFilter::All))
}

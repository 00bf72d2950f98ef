//! What stood in a place at any earlier time, and does not now.

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::point;
use crate::model::{ElementId, Text, Timestamp};
use crate::projection::{Detail, SourceFilter, Strands};
use crate::query::show::in_order;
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

/// `now` is all that is there at the view, and `listed` those of them that are in the filter's regions.
pub(crate) fn former(
    log: &Ledger,
    view: &View,
    filter: &Filter,
    now: &Snapshot,
    listed: &FxHashSet<ElementId>,
) -> Result<Vec<Former>> {
    let (reader, last_phase) = (log.reader_for(view), view.phase().and_then(|phase| log.catalog.place(phase)));
    let mut visits = FxHashMap::default();
    reader.scan(view.through, Detail::WithoutProperties, &*log.progress, |it| {
        let Some(geometry) = it.event.fact.state().and_then(|state| state.geometry()) else { return };
        let (bounds, phase) = (geometry.bounds().unwrap_or(point(geometry)), log.catalog.place(&it.event.phase));
        let is_by_then = phase <= last_phase && view.date.is_none_or(|date| it.effective_at <= date);
        if is_by_then
            && !listed.contains(&it.event.element)
            && filter.regions.iter().all(|region| region.reaches(bounds))
        {
            let visit = (it.effective_at, it.seq(), it.event.phase.clone());
            let last = visits.entry(it.event.element).or_insert_with(|| visit.clone());
            *last = visit.max(last.clone());
        }
    })?;
    let events = reader.strands(&visits.keys().copied().collect())?;
    let (today, mut by_strand) =
        (Strands::of(log.catalog.event_filter(view), &events), FxHashMap::<ElementId, Vec<_>>::default());
    events.iter().for_each(|it| by_strand.entry(it.event.element).or_default().push(it));
    let mut found = Vec::new();
    for (own, (effective_at, commit, phase)) in visits {
        let event_filter =
            log.catalog.delivery_filter(&View::new(Some(phase.clone()), Some(effective_at), commit, view.known));
        let then = Strands::of(event_filter, by_strand.remove(&own).unwrap_or_default());
        let Some(strand) = then.by_id.get(&own).filter(|it| it.is_delivered()) else { continue };
        let element = strand.element(strand.lasting(own), SourceFilter::All);
        let is_asked = filter.takes_class(&element.class) && filter.takes_model(element.model.as_ref());
        if !is_asked || listed.contains(&element.id) || (element.bounds().is_none() && !element.parts.is_empty()) {
            continue;
        }
        let is_here =
            |it| now.extent(it).is_some_and(|bounds| filter.regions.iter().all(|region| region.reaches(bounds)));
        let fate = match now.get(element.id) {
            Some(it) if is_here(it) => continue,
            Some(_) => "moved",
            None if today.by_id.get(&own).is_some_and(|it| it.presence().is_some()) => "retired",
            None => "absent",
        };
        found.push((element, phase, effective_at, commit, fate));
    }
    found.sort_by(|a, b| in_order(&a.0, &b.0).then((b.2, b.3).cmp(&(a.2, a.3))));
    let mut seen = FxHashSet::default();
    let former =
        found.into_iter().filter(|it| seen.insert(it.0.id)).map(|(it, phase, effective_at, commit, fate)| Former {
            bounds: it.bounds(),
            id: it.id,
            class: it.class,
            name: it.name,
            model: it.model,
            phase,
            effective_at,
            commit,
            fate,
        });
    Ok(former.collect())
}

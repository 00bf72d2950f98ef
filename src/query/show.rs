//! Reads the state of one element, of some models, or of the whole building at a point.

use rustc_hash::FxHashSet;

use super::filter::Filter;
use super::mistyped::check_filter;
use super::snapshot::Snapshot;
use crate::model::{ElementId, Text};
use crate::projection::{Catalog, Detail, StateEvents, Strands, View};
use crate::{Ledger, Result};

/// The elements of the whole building that pass a filter.
pub(crate) fn show(log: &Ledger, view: &View, filter: &Filter) -> Result<Snapshot> {
    let all = Snapshot::of(state_at(log, view)?);
    check_filter(log, filter, &[&all])?;
    Ok(all.narrowed(filter))
}

/// The elements of the models that a user names, with what they refer to. It costs only the size of those models.
pub(crate) fn show_models(log: &Ledger, view: &View, names: &[String]) -> Result<Snapshot> {
    let is_named = |model: &Text| names.iter().any(|name| Catalog::same_name(model, name));
    let state = StateEvents::of_models(log.reader_for(view), is_named)?.with_kin()?;
    Ok(Snapshot::of(state.fold(log.catalog.event_filter(view), Detail::Everything)?))
}

pub(crate) fn show_element(log: &Ledger, element: ElementId, view: &View) -> Result<Snapshot> {
    show_elements(log, &[element], view)
}

/// Some elements, read through the index. It costs only their own events.
pub(crate) fn show_elements(log: &Ledger, elements: &[ElementId], view: &View) -> Result<Snapshot> {
    let wanted: FxHashSet<ElementId> = elements.iter().copied().collect();
    let reader = log.reader_for(view);
    let events = reader.with_references(reader.timelines(&wanted)?)?;
    Ok(Snapshot::of(Strands::of(log.catalog.event_filter(view), &events))
        .keeping(|element, _| wanted.contains(&element.id)))
}

/// The strands of the whole building at a view.
pub(crate) fn state_at(log: &Ledger, view: &View) -> Result<Strands> {
    log.progress.stage("Reading the state", 0);
    StateEvents::of_building(log.reader_for(view))?.fold(log.catalog.event_filter(view), Detail::Everything)
}

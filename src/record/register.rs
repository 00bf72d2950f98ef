//! Deliveries from which no fact is read: documents, and the closing of a model.

use super::checked_name;
use crate::ledger::Preparation;
use crate::model::{CLOSED_MODEL, ElementId, Filed, ProjectEvent, Role, is_closing};
use crate::projection::Catalog;
use crate::query::mistyped::nearest;
use crate::query::point;
use crate::record::import;
use crate::{Error, Import, ImportReport, Receipt, Result, Signoff, Source, Subject};

/// None after a dry run.
pub(crate) fn deliver_document(
    log: &mut Preparation<'_>,
    source: &Source,
    title: &str,
    elements: Vec<ElementId>,
    dry_run: bool,
    signoff: &Signoff<'_>,
) -> Result<Option<Receipt>> {
    source.check_size()?;
    if source.bytes.is_empty() {
        return Err(Error::input("the file is empty").within(&source.name));
    }
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let filed = Filed { file: source.document(), title: checked_name("document", title)?, elements };
    draft.push(ProjectEvent::DocumentDelivered(Box::new(filed)))?;
    (!dry_run).then(|| log.prepare_keeping(draft, &[source])).transpose()
}

/// Retires all of a model, by default in the latest phase that has it.
pub(crate) fn close_model(
    log: &mut Preparation<'_>,
    name: &str,
    phase: Option<&str>,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let (catalog, date) = (&log.catalog, log.draft(signoff, Some(Role::Author))?.date());
    let Some(model) = catalog.deliveries.iter().map(|it| &it.model).find(|model| Catalog::same_name(model, name))
    else {
        let known = catalog.deliveries.iter().map(|it| it.model.clone()).collect();
        return Err(
            Error::not_found(Subject::Model, format!("there is no model '{name}'")).with_hint(nearest(name, &known))
        );
    };
    let held_in = |phase: Option<&str>| {
        let view = point::view(log, phase, None)?;
        Ok::<_, Error>(catalog.in_force(&catalog.event_filter(&view), model).map(|(_, it)| (view.phase, it)))
    };
    // A model that came after the next phase began is not in that.
    let own_last = catalog.deliveries.iter().filter(|it| it.model == *model).max_by_key(|it| catalog.place(&it.phase));
    let found = match held_in(phase)? {
        None if phase.is_none() => held_in(own_last.map(|it| &*it.phase))?,
        found => found,
    };
    let Some((Some(phase), last)) = found else {
        return Err(Error::not_found(Subject::Model, format!("the model '{model}' is not in that phase")));
    };
    if last.date > date && !is_closing(&last.file) {
        let cause = format!(
            "the model '{model}' has a revision of a later date, {}, in commit @{}",
            last.date.brief(),
            last.seq
        );
        return Err(Error::refused(cause).or_set("date", "give a later date"));
    }
    let import = Import { model: model.to_string(), confirmed: true, ..Import::new(&phase) };
    let empty_model = Source::new("closed.ifc", CLOSED_MODEL);
    import::import_model(log, import::IncomingModel::unread(&empty_model), &import, signoff)
}

//! Recording the delivery of a model.
//!
//! `incoming` reads the file, `delivery` compares it with the log and drafts the events, and `report` says what came of
//! it and stops at a slip. This file puts those steps in order.

mod baseline;
mod delivery;
mod events;
mod incoming;
mod known;
mod neighbours;
mod options;
mod overtaken;
mod predecessors;
mod recognition;
mod report;
mod restating;
mod setting;

use self::delivery::draft_delivery;
use self::incoming::{Content, while_compressing};
pub(crate) use self::incoming::{IncomingModel, ReadModel};
pub use self::options::Import;
pub(crate) use self::predecessors::LOST_PREDECESSOR;
pub use self::report::ImportReport;
use self::setting::Setting;
use crate::ledger::{PackedFile, Preparation};
use crate::model::Role;
use crate::{Result, Signoff};

/// Drafts and prepares the commit of a model.
pub(crate) fn import_model(
    log: &mut Preparation<'_>,
    IncomingModel { label: file, content }: IncomingModel<'_>,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let setting = Setting::new(log.ledger(), &import.phase, &import.model, import.split_from.as_deref(), &mut draft)?;
    // A kept file that is lost or damaged is to be reported, not passed over or put back.
    if let Some(earlier) = log.catalog.deliveries.iter().find(|earlier| earlier.file == file.hash)
        && !draft.is_rehearsal
    {
        log.chain.folder.sources().read(&file.hash).map_err(|error| error.in_commit(earlier.seq))?;
    }
    for later in setting.of_model().filter(|other| other.phase == setting.phase && other.date > setting.date) {
        log.check_clock_of(later.seq, signoff)?;
    }

    if let Some(earlier) = setting.repeated(file.hash).filter(|_| !import.again)
        && let Some(delivery) = log.reader().register.delivery(earlier.seq)
        && !import.decoding.names_another_than(delivery.encoding().unwrap_or("UTF-8"))
    {
        return Ok(ImportReport { repeat_of: Some(earlier.seq), ..ImportReport::new(delivery.clone(), earlier.date) });
    }

    let mut compare = |model: ReadModel| draft_delivery(log, &file, model, &setting, &mut draft);
    let (mut report, compressed) = match content {
        Content::Unread(source) if signoff.recorded().is_some() => {
            (compare(ReadModel::of(source, &import.decoding, &*log.progress)?)?, None)
        }
        Content::Unread(source) => {
            let read_and_compare = || compare(ReadModel::of(source, &import.decoding, &*log.progress)?);
            while_compressing(log, &file, &source.bytes, &setting, import, read_and_compare)?
        }
        Content::Read(bytes, model) => while_compressing(log, &file, bytes, &setting, import, || compare(model))?,
        Content::ReadAndCompressed(model, compressed) => (compare(model)?, compressed),
    };
    if let Some(cause) = &import.cause {
        let is_revision = setting.of_model().any(|other| other.phase == setting.phase);
        draft.push_cause_of_delivery(cause, &setting.phase, is_revision, &report.diff)?;
        report.events = draft.events();
    }
    report.check_for_slip(import, signoff).map_err(|error| error.within(&file.name))?;
    if !import.dry_run {
        report.commit =
            Some(log.prepare_packed(draft, &[], Some(PackedFile { hash: file.hash, bytes: compressed }))?);
    }
    Ok(report)
}

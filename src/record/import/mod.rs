//! Recording a delivery: what is asked, what is checked, and what is reported.

mod baseline;
mod delivery;
mod events;
mod known;
mod neighbours;
mod predecessors;
mod recognition;
mod restating;
mod setting;

use self::delivery::draft_delivery;
use self::setting::Setting;
use crate::formats::ifc::{self, Meshes};
use crate::ledger::{PackedFile, Preparation};
use crate::model::{DateOrder, Delivery, Diff, FileKind, Hash, Role, Text, Timestamp, Understood};
use crate::record::cobie::import_cobie;
use crate::{Alignment, Error, ErrorKind, Ledger, Progress, Receipt, Result, Signoff, Source};

/// Where a delivery goes, for [`Log::import`](crate::Log::import).
///
/// The request [`write::Import`](crate::operations::write::Import) has all the other options of an import.
#[derive(Debug, Clone)]
pub struct Import {
    pub(crate) phase: String,
    /// The model of which the file is a revision. Models do not touch each other.
    pub(crate) model: String,
    /// A model from which the file was split off. The elements that both hold move over, and keep their ids.
    pub(crate) split_from: Option<String>,
    /// The cause of a transition for the elements that the file brings or changes.
    pub(crate) cause: Option<String>,
    /// How a COBie workbook's dates are written, where it gives them as text that does not show it.
    pub(crate) order: Option<DateOrder>,
    /// Whether only to report what would be recorded.
    pub(crate) dry_run: bool,
    /// Whether to go ahead even with what looks like a slip.
    pub(crate) confirmed: bool,
    /// Whether to record it even if it is the file in force.
    pub(crate) again: bool,
    /// Whether it is known to be a model of its own, whatever others hold.
    pub(crate) may_overlap: bool,
}

impl Import {
    /// Into a phase, as a revision of the model `main`.
    pub fn new(phase: &str) -> Self {
        Self {
            phase: phase.into(),
            model: "main".into(),
            split_from: None,
            cause: None,
            order: None,
            dry_run: false,
            confirmed: false,
            again: false,
            may_overlap: false,
        }
    }
}

/// What an import recorded, or would record.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ImportReport {
    /// The commit; none after a dry run or a repeat.
    pub commit: Option<Receipt>,
    /// The commit that recorded this very file, if it is the one in force already.
    pub repeat_of: Option<u64>,
    /// The file, the links made by each kind of evidence, and the reader's warnings.
    pub delivery: Delivery,
    /// The date from which it holds.
    pub effective_at: Timestamp,
    /// The number of events.
    pub events: u64,
    /// How the file differs from what its model held before.
    pub diff: Diff,
    /// How many links and possible links need a look.
    pub doubts: usize,
    /// How many of its new elements another model holds too.
    pub also_elsewhere: usize,
    /// How the model moved as a whole, if it did.
    pub alignment: Option<Alignment>,
    /// The date of the next delivery of the model in this phase, if this one is backdated before it.
    pub superseded_at: Option<Timestamp>,
    /// For a COBie workbook, how the first few cells of each property were understood.
    pub understood: Vec<Understood>,
    /// Why it looks like a slip, if it does.
    pub slip: Option<String>,
    /// How many elements the model has in the nearest other phase or at the next date, if it was
    /// looked up there.
    pub(super) held_elsewhere: usize,
    /// The other model that holds most of its new elements, and how many.
    pub(crate) overlap: Option<(Text, usize)>,
}

/// A model as it was read from its file, with its meshes, of which its predecessor may need most.
pub(crate) type ReadModel = (ifc::Model, Meshes);

/// Drafts and prepares the commit of a model or a COBie workbook. A model may have been `read` already.
pub(crate) fn import(
    log: &mut Preparation<'_>,
    source: &Source,
    read: Option<ReadModel>,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    match source.kind() {
        FileKind::Cobie => import_cobie(log, source, import, signoff),
        _ => import_model(log, source, read, import, signoff),
    }
}

pub(crate) fn read_model(source: &Source, progress: &dyn Progress) -> Result<ReadModel> {
    let mut meshes = Meshes::default();
    Ok((source.parse(&mut meshes, progress)?, meshes))
}

/// Reads a model before its commit is drafted, so that others can write to the log meanwhile. What would be refused in
/// any case is refused first.
pub(crate) fn read_ahead(log: &Ledger, source: &Source, import: &Import, signoff: &Signoff<'_>) -> Result<ReadModel> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    Setting::new(log, &import.phase, &import.model, import.split_from.as_deref(), &mut draft)?;
    log.let_others_in();
    read_model(source, &*log.progress)
}

pub(crate) fn import_model(
    log: &mut Preparation<'_>,
    source: &Source,
    read: Option<ReadModel>,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let setting = Setting::new(log.ledger(), &import.phase, &import.model, import.split_from.as_deref(), &mut draft)?;
    let hash = Hash::of_file(&source.bytes);
    // A kept file that is lost or damaged is to be reported, not passed over or put back.
    if let Some(earlier) = log.catalog.deliveries.iter().find(|earlier| earlier.file == hash) {
        log.chain.folder.sources().read(&hash).map_err(|error| error.in_commit(earlier.seq))?;
    }
    if let Some(earlier) = setting.repeated(hash).filter(|_| !import.again)
        && let Some(delivery) = log.reader().register.delivery(earlier.seq)
    {
        return Ok(ImportReport { repeat_of: Some(earlier.seq), ..ImportReport::new(delivery.clone(), earlier.date) });
    }

    let (sources, predecessor) = (log.chain.folder.sources(), setting.of_model().next_back().map(|last| last.file));
    let (mut report, packed_source) = std::thread::scope(|scope| {
        let packing = (!import.dry_run).then(|| scope.spawn(|| sources.prepare(&hash, &source.bytes, predecessor)));
        let model = read.map_or_else(|| read_model(source, &*log.progress), Ok);
        let report = model.and_then(|model| draft_delivery(log, source, hash, model, &setting, &mut draft));
        Ok::<_, Error>((
            report?,
            packing.map(|packing| packing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        ))
    })?;
    if let Some(cause) = &import.cause {
        let is_revision = setting.of_model().any(|other| other.phase == setting.phase);
        draft.push_cause_of_delivery(cause, &setting.phase, is_revision, &report.diff)?;
        report.events = draft.events();
    }
    report.may_go_ahead(import).map_err(|error| error.within(&source.name))?;
    let Some(packed_source) = packed_source else { return Ok(report) };
    report.commit = Some(log.prepare_packed(draft, &[], Some(PackedFile { hash, bytes: packed_source? }))?);
    Ok(report)
}

impl ImportReport {
    /// Notes what looks like a slip, and stops at it unless the import is confirmed or a dry run.
    pub(super) fn may_go_ahead(&mut self, import: &Import) -> Result<bool> {
        let slip = slip(self, import);
        self.slip = slip.as_ref().map(Error::to_string);
        slip.filter(|_| !import.confirmed && !import.dry_run).map_or(Ok(!import.dry_run), Err)
    }

    pub(super) fn new(delivery: Delivery, effective_at: Timestamp) -> Self {
        Self {
            commit: None,
            repeat_of: None,
            delivery,
            effective_at,
            events: 0,
            diff: Diff::default(),
            doubts: 0,
            also_elsewhere: 0,
            alignment: None,
            superseded_at: None,
            understood: Vec::new(),
            slip: None,
            held_elsewhere: 0,
            overlap: None,
        }
    }
}

/// A log is for ever, so what is probably a mistake needs a second word.
fn slip(report: &ImportReport, import: &Import) -> Option<Error> {
    let slip = |cause: String| Error::refused(cause).of_kind(ErrorKind::Unconfirmed);
    let other_file = |cause: String| {
        slip(cause)
            .or_set("model", "if this is another discipline's file, give it a model of its own, such as 'structure'")
            .or_set("confirmed", "if the model has really changed so much, confirm it")
    };
    let summary = report.diff.summary();
    let held = summary.removed + summary.changed + summary.not_compared + summary.unchanged;
    let (model, recognised) =
        (&report.delivery.model, report.delivery.links.iter().map(|(_, count)| count).sum::<u64>());
    if let Some(alignment) = report.alignment.filter(|it| it.mirrored || it.scale != 1.0) {
        let suspected = if alignment.mirrored { "with an axis reversed" } else { "in another unit than it names" };
        let cause = format!(
            "the whole model is {alignment}, so this file or the one before it was probably exported {suspected}"
        );
        Some(slip(cause).or_set("confirmed", "if it is right, confirm it, and its elements keep their ids"))
    } else if 2 * summary.removed > held {
        Some(other_file(format!("it would retire {} of the {held} elements of the model '{model}'", summary.removed)))
    } else if held == 0 && 2 * (recognised as usize) < summary.added.min(report.held_elsewhere) {
        let added = summary.added;
        Some(other_file(format!(
            "only {recognised} of its {added} elements are known from other deliveries of the model '{model}'"
        )))
    } else if let Some((other, count)) = report.overlap.as_ref().filter(|_| !import.may_overlap) {
        let cause = format!("the model '{other}' holds {count} of its {} new elements already", summary.added);
        Some(
            slip(cause)
                .or_set("model", format!("if it is a revision of that, name '{other}'"))
                .or_set("split_from", "if it was split off from that, say so")
                .or_set("confirmed", "if both are to hold them, confirm it"),
        )
    } else if report.effective_at.is_well_after(Timestamp::now()) {
        let date = report.effective_at.brief();
        let cause = format!("{date} is in the future, and no delivery of an earlier date could replace this one");
        Some(slip(cause).or_set("date", "check the date").or_set("confirmed", "if it is right, confirm it"))
    } else {
        None
    }
}

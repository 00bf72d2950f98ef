//! Recording a delivery: what is asked, what is checked, and what is reported.

mod events;

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::events::Plan;
use super::checked_name;
use super::recognition::{Entered, Recognition, Stock};
use crate::formats::ifc::{self, Meshes};
use crate::ledger::Draft;
use crate::model::{
    DateOrder, Delivery, Diff, Evidence, Fact, FileKind, Hash, Kinship, LENGTH_TOLERANCE, NUMBER_TOLERANCE,
    ProjectEvent, Role, Text, Timestamp,
};
use crate::projection::{Catalog, Lens, Marks, Recorded, Strands};
use crate::record::cobie::import_cobie;
use crate::{Alignment, Error, ErrorKind, Log, Options, Receipt, Result, Signoff, Source, Subject};

/// Where a delivery goes, for [`Log::import`].
#[derive(Debug, Clone)]
pub struct Import {
    pub(super) phase: String,
    pub(super) model: String,
    split_from: Option<String>,
    pub(super) cause: Option<String>,
    pub(super) order: Option<DateOrder>,
    dry_run: bool,
    confirmed: bool,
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
        }
    }

    /// The model of which the file is a revision. Models do not touch each other.
    #[must_use]
    pub fn model(self, model: &str) -> Self {
        Self { model: model.into(), ..self }
    }

    /// A model from which this file was split off: the elements that both hold move over to this
    /// file's model and keep their ids.
    #[must_use]
    pub fn split_from(self, model: &str) -> Self {
        Self { split_from: Some(model.into()), ..self }
    }

    /// Records a transition with this cause for the elements that the file brings or changes.
    #[must_use]
    pub fn cause(self, cause: &str) -> Self {
        Self { cause: Some(cause.into()), ..self }
    }

    /// How a COBie workbook's dates are written, where it gives them as text that does not show it.
    #[must_use]
    pub fn dates(self, order: DateOrder) -> Self {
        Self { order: Some(order), ..self }
    }

    /// Reports what would be recorded, and records nothing.
    #[must_use]
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Goes ahead even with what looks like a slip.
    #[must_use]
    pub fn confirmed(self, confirmed: bool) -> Self {
        Self { confirmed, ..self }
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
    /// Why it looks like a slip, if it does.
    pub slip: Option<String>,
    /// How many elements the model has in the nearest other phase or at the next date, if it was
    /// looked up there.
    pub(super) held_elsewhere: usize,
}

/// Where a delivery stands among those before it.
struct Setting {
    phase: Text,
    model: Text,
    donor: Option<Text>,
    deliveries: Vec<Recorded<Delivery>>,
    /// The date of the model's next delivery in the phase.
    superseded_at: Option<Timestamp>,
}

impl Setting {
    fn new(log: &Log, import: &Import, draft: &mut Draft<'_>) -> Result<Self> {
        let (phase, deliveries) = (draft.enter(&import.phase)?, log.reader().deliveries()?);
        let known = |name: &str| {
            deliveries
                .iter()
                .map(|delivery| &delivery.event.model)
                .find(|model| Catalog::same_name(model, name))
                .cloned()
        };
        let model = known(&import.model).map_or_else(|| checked_name("model", &import.model), Ok)?;
        let donor = import.split_from.as_ref().map(|name| {
            known(name)
                .ok_or_else(|| Error::not_found(Subject::Model, format!("there is no model '{name}' to split from")))
        });
        let superseded_at = log.catalog.next_delivery(&model, &phase, draft.date());
        let this = Self { phase, model, donor: donor.transpose()?, deliveries, superseded_at };
        if this.donor.is_some() && this.is_backdated(draft.date()) {
            return Err(Error::refused(
                "elements cannot move between models on a date before the phase's last delivery",
            )
            .or_set("date", "leave out the date"));
        }
        Ok(this)
    }

    fn of_model(&self) -> impl DoubleEndedIterator<Item = &Recorded<Delivery>> {
        self.deliveries.iter().filter(|delivery| delivery.event.model == self.model)
    }

    fn is_backdated(&self, date: Timestamp) -> bool {
        self.deliveries.iter().any(|other| other.event.phase == self.phase && other.effective_at > date)
    }

    /// Whether an event gives a strand to another model while a delivery of this date would be in force.
    fn is_taken_over(&self, Recorded { event, effective_at, .. }: &Recorded, date: Timestamp) -> bool {
        (date < *effective_at && self.superseded_at.is_none_or(|next| *effective_at <= next))
            && matches!(event.fact, Fact::Assigned(_))
            && event.phase == self.phase
            && event.model.as_ref().is_some_and(|model| *model != self.model)
    }

    /// The delivery in force on a date, if to deliver this file then would only repeat it.
    fn repeated(&self, file: Hash, date: Timestamp) -> Option<&Recorded<Delivery>> {
        self.of_model()
            .filter(|other| other.event.phase == self.phase && other.effective_at <= date)
            .max_by_key(|other| (other.effective_at, other.position))
            .filter(|other| other.event.hash == file && self.donor.is_none())
    }

    /// The other views in which the model may have elements that `base` lacks, nearest first.
    fn elsewhere(&self, draft: &Draft<'_>, base: &Lens) -> Vec<Lens> {
        let unseen = |other: &&Recorded<Delivery>| match other.event.phase == self.phase {
            true => Some(other.effective_at) > self.superseded_at && self.superseded_at.is_some(),
            false => !base.inherits(&other.event.phase, other.seq()),
        };
        let place = |phase: &Text| draft.catalog.place(phase).unwrap_or(0);
        let phases: BTreeMap<(usize, usize), &Text> = self
            .of_model()
            .filter(unseen)
            .map(|other| &other.event.phase)
            .map(|phase| ((place(phase).abs_diff(place(&self.phase)), place(phase)), phase))
            .collect();
        phases.into_values().map(|phase| draft.catalog.lens(&draft.view(phase, None))).collect()
    }
}

pub(crate) fn import(log: &mut Log, source: &Source, import: &Import, signoff: &Signoff<'_>) -> Result<ImportReport> {
    match source.kind() {
        FileKind::Cobie => import_cobie(log, source, import, signoff),
        _ => import_model(log, source, None, import, signoff),
    }
}

/// Imports an IFC file into the log in a folder, which others can use while the file is read and meshed.
pub(crate) fn import_into(
    path: impl AsRef<Path>,
    options: &Options,
    source: &Source,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let mut log = Log::open_with(&path, options)?;
    // What is refused or known already is so before the long work.
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let setting = Setting::new(&log, import, &mut draft)?;
    if setting.repeated(Hash::of_file(&source.bytes), draft.date()).is_some() {
        return import_model(&mut log, source, None, import, signoff);
    }
    drop(log);
    let model = source.parse(&mut Meshes::default(), &*options.progress)?;
    import_model(&mut Log::open_with(path, options)?, source, Some(model), import, signoff)
}

fn import_model(
    log: &mut Log,
    source: &Source,
    read: Option<ifc::Model>,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let (setting, hash, date) = (Setting::new(log, import, &mut draft)?, Hash::of_file(&source.bytes), draft.date());
    // A kept file that is lost or damaged is to be reported, not passed over or put back.
    if let Some(earlier) = setting.deliveries.iter().find(|earlier| earlier.event.hash == hash) {
        log.chain.folder.sources().read(&hash).map_err(|error| error.in_commit(earlier.seq()))?;
    }
    if let Some(earlier) = setting.repeated(hash, date) {
        return Ok(ImportReport {
            repeat_of: Some(earlier.seq()),
            ..ImportReport::new(earlier.event.clone(), earlier.effective_at)
        });
    }

    let (sources, predecessor) =
        (log.chain.folder.sources(), setting.of_model().next_back().map(|last| last.event.hash));
    let (mut report, packed_source) = std::thread::scope(|scope| {
        let packing = (!import.dry_run).then(|| scope.spawn(|| sources.prepare(&hash, &source.bytes, predecessor)));
        let model = read.map_or_else(|| source.parse(&mut Meshes::default(), &*log.progress), Ok);
        let report = model.and_then(|model| draft_delivery(log, source, hash, model, &setting, &mut draft));
        Ok::<_, Error>((
            report?,
            packing.map(|packing| packing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        ))
    })?;
    if let Some(cause) = &import.cause {
        let is_revision = setting.of_model().any(|other| other.event.phase == setting.phase);
        draft.push_cause_of_delivery(cause, &setting.phase, is_revision, &report.diff)?;
        report.events = draft.events();
    }
    report.may_go_ahead(import).map_err(|error| error.within(&source.name))?;
    let Some(packed_source) = packed_source else { return Ok(report) };
    sources.keep(&hash, packed_source?)?;

    report.commit = Some(log.commit(draft)?);
    Ok(report)
}

fn draft_delivery(
    log: &Log,
    source: &Source,
    hash: Hash,
    model: ifc::Model,
    setting: &Setting,
    draft: &mut Draft<'_>,
) -> Result<ImportReport> {
    let lens_at = |date: Timestamp| draft.catalog.lens(&draft.view(&setting.phase, Some(date))).inheriting_all();
    let (lens, mut marks, mut entered) = (lens_at(draft.date()), Marks::default(), Entered::default());
    let (mut base, mut later) =
        (Strands::new(lens.clone()), setting.superseded_at.map(|date| Strands::new(lens_at(date))));
    let (date, mut taken_over) = (draft.date(), FxHashMap::default());
    log.reader().replay(u64::MAX, &*log.progress, |recorded| {
        if setting.is_taken_over(&recorded, date) {
            taken_over.entry(recorded.event.element).or_insert(recorded.seq());
        }
        marks.apply(&recorded);
        entered.apply(&recorded.event);
        later.iter_mut().for_each(|later| later.apply_copy(&recorded));
        base.apply(recorded);
    })?;
    let base = Stock::of(base);

    log.progress.stage("Matching", 0);
    let mut recognition = Recognition::start(&model.elements, &setting.model, setting.donor.as_ref(), &base);
    if let Some(later) = later.as_ref().filter(|_| !recognition.is_complete()) {
        recognition.look_in(&Stock::of(later.clone()));
    }
    for lens in setting.elsewhere(draft, &lens) {
        if !recognition.is_complete() {
            let mut other = Strands::new(lens);
            log.reader().replay(u64::MAX, &*log.progress, |recorded| other.apply(recorded))?;
            recognition.look_in(&Stock::of(other));
        }
    }
    if !recognition.is_complete() {
        recognition.look_among_retired(&base, !setting.is_backdated(draft.date()));
    }
    recognition.look_among_entered(entered);
    recognition.finish(&base);

    let Recognition { found, relations, alignment, held_elsewhere, .. } = recognition;
    let mut links = BTreeMap::<Evidence, u64>::new();
    let physical = || {
        found
            .iter()
            .zip(&model.elements)
            .filter_map(|(found, element)| found.filter(|_| !ifc::is_spatial(&element.class)))
    };
    physical().for_each(|found| *links.entry(found.link.evidence).or_default() += 1);
    let delivery = Delivery {
        phase: setting.phase.clone(),
        model: setting.model.clone(),
        file: source.name.as_str().into(),
        hash,
        size: source.bytes.len() as u64,
        schema: model.schema.clone(),
        reader: ifc::READER.into(),
        length_tolerance: LENGTH_TOLERANCE,
        number_tolerance: NUMBER_TOLERANCE,
        links: links.into_iter().collect(),
        warnings: model.warnings.clone(),
    };
    draft.push(ProjectEvent::ModelDelivered(Box::new(delivery.clone())))?;

    log.progress.stage("Comparing", model.elements.len() as u64);
    let count = |wanted: Kinship| relations.iter().filter(|(_, kinship, ..)| *kinship == wanted).count();
    let plan = Plan {
        phase: &setting.phase,
        model: &setting.model,
        base: &base,
        marks: &marks,
        found: &found,
        relations: &relations,
        taken_over: &taken_over,
    };
    let (diff, suggested) = plan.write(model, later.zip(setting.superseded_at), draft, &*log.progress)?;
    Ok(ImportReport {
        events: draft.events(),
        diff,
        doubts: found.iter().flatten().filter(|found| found.link.doubtful).count() + count(Kinship::MayBe) + suggested,
        also_elsewhere: count(Kinship::AlsoIn),
        alignment,
        held_elsewhere,
        superseded_at: setting.superseded_at,
        ..ImportReport::new(delivery, draft.date())
    })
}

impl ImportReport {
    /// Notes what looks like a slip, and stops at it unless the import is confirmed or a dry run.
    pub(super) fn may_go_ahead(&mut self, import: &Import) -> Result<bool> {
        let slip = slip(self);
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
            slip: None,
            held_elsewhere: 0,
        }
    }
}

/// A log is for ever, so what is probably a mistake needs a second word.
fn slip(report: &ImportReport) -> Option<Error> {
    let slip = |cause: String| Error::refused(cause).of_kind(ErrorKind::Unconfirmed);
    let other_file = |cause: String| {
        slip(cause)
            .or_set("model", "if this is another discipline's file, give it a model of its own, such as 'structure'")
            .or_set("confirmed", "if the model has really changed so much, confirm it")
    };
    let summary = report.diff.summary();
    let held = summary.removed + summary.changed + summary.unchanged;
    let (model, recognised) =
        (&report.delivery.model, report.delivery.links.iter().map(|(_, count)| count).sum::<u64>());
    if 2 * summary.removed > held {
        Some(other_file(format!("it would retire {} of the {held} elements of the model '{model}'", summary.removed)))
    } else if held == 0 && 2 * (recognised as usize) < summary.added.min(report.held_elsewhere) {
        let added = summary.added;
        Some(other_file(format!(
            "only {recognised} of its {added} elements are known from other deliveries of the model '{model}'"
        )))
    } else if report.effective_at.is_well_after(Timestamp::now()) {
        let date = report.effective_at.brief();
        let cause = format!("{date} is in the future, and no delivery of an earlier date could replace this one");
        Some(slip(cause).or_set("date", "check the date").or_set("confirmed", "if it is right, confirm it"))
    } else {
        None
    }
}

//! Drafts the commit of a model, step by step: read the log, match the file with it, and write what differs.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::baseline::Baseline;
use super::events::{Plan, Written};
use super::incoming::{FileLabel, ReadModel};
use super::known::KnownElements;
use super::overtaken::LaterValues;
use super::predecessors::Predecessors;
use super::recognition::{Recognised, Recognition};
use super::report::ImportReport;
use super::restating::Restating;
use super::setting::Setting;
use crate::formats::ifc;
use crate::ledger::Draft;
use crate::model::{Delivery, Element, Evidence, Kinship, LENGTH_TOLERANCE, NUMBER_TOLERANCE, ProjectEvent};
use crate::projection::{Detail, EventFilter, StateEvents, Strands};
use crate::{Ledger, Result};

/// Where else the elements of a file may be known from, if their model does not hold them now.
struct Search<'a> {
    setting: &'a Setting<'a>,
    state: &'a StateEvents<'a>,
    /// For a backdated delivery: what holds on the date of the next.
    later: Option<&'a Strands>,
    other_views: Vec<EventFilter>,
}

impl<'a> Search<'a> {
    fn recognise<'e>(&self, elements: &'e [Element], known: &KnownElements) -> Result<Recognition<'e>>
    where
        'a: 'e,
    {
        let setting = self.setting;
        let mut recognition = Recognition::start(elements, &setting.model, setting.donor.as_ref(), known);
        if let Some(later) = self.later.filter(|_| !recognition.is_complete()) {
            recognition.look_in(&KnownElements::of(later.clone()));
        }
        for filter in &self.other_views {
            if !recognition.is_complete() {
                recognition.look_in(&KnownElements::of(self.state.fold(filter.clone(), Detail::Everything)?));
            }
        }
        if !recognition.is_complete() {
            recognition.look_among_retired(known, |model| *model == setting.model);
            let mut others = FxHashSet::from_iter(known.all().filter_map(|known| known.element.model.as_ref()));
            others.retain(|model| setting.may_take_retired_from(model));
            recognition.look_among_retired(known, |model| others.contains(model));
        }
        Ok(recognition)
    }
}

/// Adds the delivery of a file to a draft.
pub(super) fn draft_delivery(
    log: &Ledger,
    file: &FileLabel,
    ReadModel { mut model, meshes }: ReadModel,
    setting: &Setting<'_>,
    draft: &mut Draft<'_>,
) -> Result<ImportReport> {
    log.progress.stage("Reading the state", 0);
    let Baseline { state, filter, mut known, later, marks, unmodelled, taken_over } =
        Baseline::read(log.reader(), setting, file.hash, &model.elements, draft)?;
    log.let_others_in();
    let search =
        Search { setting, state: &state, later: later.as_ref(), other_views: setting.other_views(&filter, draft) };
    let mut predecessors = Predecessors::new(log, filter, meshes);
    let recognise = |elements: &[Element], known: &KnownElements| Ok(search.recognise(elements, known)?.found);
    let mut reread = predecessors.reread(&setting.model, &mut known, draft, Some(&recognise))?;
    let reread_of_donor = match &setting.donor {
        Some(donor) => predecessors.reread(donor, &mut known, draft, None)?,
        None => Vec::new(),
    };

    log.progress.stage("Matching", 0);
    let mut recognition = search.recognise(&model.elements, &known)?;
    recognition.look_among_unmodelled(unmodelled);
    recognition.finish(&known);
    let Recognition { found, relations, alignment, held_elsewhere, twins, .. } = recognition;
    // A delivery may speak only of those of the donor's elements that it takes over.
    let taken = FxHashSet::from_iter(found.iter().flatten().map(|found| found.strand));
    reread.extend(reread_of_donor.into_iter().filter(|(strand, _)| taken.contains(strand)));

    let plan = Plan {
        setting,
        later_values: LaterValues::find(log, draft, &setting.phase)?,
        known: &known,
        marks: &marks,
        found: &found,
        relations: &relations,
        taken_over: &taken_over,
        reread: &reread,
    };
    let lasting_ids = plan.identify(&mut model, draft);
    predecessors.compare_surfaces(&mut model, &known);
    let delivery = Delivery {
        phase: setting.phase.clone(),
        model: setting.model.clone(),
        file: file.name.as_str().into(),
        hash: file.hash,
        size: file.size,
        schema: model.schema.clone(),
        reader: model.reader(),
        length_tolerance: LENGTH_TOLERANCE,
        number_tolerance: NUMBER_TOLERANCE,
        links: count_links(&found, &model.elements),
        warnings: [&model.warnings[..], &predecessors.warnings].concat(),
    };
    drop(predecessors);
    draft.push(ProjectEvent::ModelDelivered(Box::new(delivery.clone())))?;

    log.progress.stage("Comparing", model.elements.len() as u64);
    let restating = later.zip(setting.superseded_at).map(|(state, date)| Restating::new(state, date));
    let Written { diff, suggestions } = plan.write(&model, &lasting_ids, restating, draft, &*log.progress)?;

    let count = |kinship: Kinship| relations.iter().filter(|relation| relation.kinship == kinship).count();
    let doubtful_links = found.iter().flatten().filter(|found| found.link.doubtful).count();
    // A later revision overlaps as the first did, and that was confirmed.
    let is_first = setting.of_model().next().is_none();
    let most_twins = twins.into_iter().max_by_key(|(_, count)| *count);
    Ok(ImportReport {
        overlap: most_twins.filter(|(_, count)| is_first && 2 * count > diff.summary().added),
        events: draft.events(),
        diff,
        doubts: doubtful_links + count(Kinship::MayBe) + suggestions,
        also_elsewhere: count(Kinship::AlsoIn),
        alignment,
        held_elsewhere,
        superseded_at: setting.superseded_at,
        ..ImportReport::new(delivery, setting.date)
    })
}

/// How many building elements were linked to known ones, by each kind of evidence.
fn count_links(found: &[Option<Recognised>], elements: &[Element]) -> Vec<(Evidence, u64)> {
    let mut counts = BTreeMap::<Evidence, u64>::new();
    for (found, element) in found.iter().zip(elements) {
        if let Some(found) = found.filter(|_| !ifc::is_context(&element.class)) {
            *counts.entry(found.link.evidence).or_default() += 1;
        }
    }
    counts.into_iter().collect()
}

//! Drafts the commit of a model: where it stands, what its elements were, and what it brings.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::events::Plan;
use super::predecessors::Predecessors;
use super::{Import, ImportReport};
use crate::formats::ifc::{self, Meshes};
use crate::ledger::Draft;
use crate::model::{
    Delivery, Element, Evidence, Fact, Hash, Kinship, LENGTH_TOLERANCE, NUMBER_TOLERANCE, ProjectEvent, Text, Timestamp,
};
use crate::projection::{Catalog, EventFilter, Marks, Recorded, Strand, Strands, takes_up};
use crate::record::checked_name;
use crate::record::recognition::{Entered, Recognition, Stock};
use crate::{Error, Ledger, Result, Source, Subject};

/// Where a delivery stands among those before it.
pub(super) struct Setting {
    pub phase: Text,
    model: Text,
    donor: Option<Text>,
    pub deliveries: Vec<Recorded<Delivery>>,
    /// The date of the model's next delivery in the phase.
    superseded_at: Option<Timestamp>,
    /// Whether its key may write to every model.
    is_unlimited: bool,
}

impl Setting {
    pub fn new(log: &Ledger, import: &Import, draft: &mut Draft<'_>) -> Result<Self> {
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
        let (donor, member) = (donor.transpose()?, log.roster.require(&draft.actor, None)?);
        donor.iter().chain([&model]).try_for_each(|model| member.check_model(model))?;
        let this = Self { phase, model, donor, deliveries, superseded_at, is_unlimited: member.models.is_empty() };
        let is_concerned = |model: &Text| *model == this.model || Some(model) == this.donor.as_ref();
        if this.donor.is_some() && this.later_than(draft.date()).any(|other| is_concerned(&other.model)) {
            return Err(Error::refused(
                "elements cannot move between models on a date before the last delivery of either",
            )
            .or_set("date", "leave out the date"));
        }
        Ok(this)
    }

    pub fn of_model(&self) -> impl DoubleEndedIterator<Item = &Recorded<Delivery>> {
        self.deliveries.iter().filter(|delivery| delivery.event.model == self.model)
    }

    /// The models whose every property counts. A backdated delivery may have to say again what any has said.
    fn concerned(&self) -> Vec<&Text> {
        let others = self.deliveries.iter().map(|it| &it.event.model).filter(|_| self.superseded_at.is_some());
        Vec::from_iter(FxHashSet::from_iter(self.donor.iter().chain([&self.model]).chain(others)))
    }

    fn later_than(&self, date: Timestamp) -> impl Iterator<Item = &Delivery> {
        let later =
            self.deliveries.iter().filter(move |other| other.event.phase == self.phase && other.effective_at > date);
        later.map(|other| &other.event)
    }

    /// Whether an event gives a strand to another model while a delivery of this date would be in force.
    fn is_taken_over(&self, Recorded { event, effective_at, .. }: &Recorded, date: Timestamp) -> bool {
        (date < *effective_at && self.superseded_at.is_none_or(|next| *effective_at <= next))
            && matches!(event.fact, Fact::Assigned(_))
            && event.phase == self.phase
            && event.model.as_ref().is_some_and(|model| *model != self.model)
    }

    /// The delivery in force on a date, if to deliver this file then would only repeat it.
    pub fn repeated(&self, file: Hash, date: Timestamp) -> Option<&Recorded<Delivery>> {
        self.of_model()
            .filter(|other| other.event.phase == self.phase && other.effective_at <= date)
            .max_by_key(|other| (other.effective_at, other.position))
            .filter(|other| other.event.hash == file && self.donor.is_none())
    }

    /// The other views in which the model may have elements that `base` lacks, nearest first.
    fn elsewhere(&self, draft: &Draft<'_>, base: &EventFilter) -> Vec<EventFilter> {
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
        phases.into_values().map(|phase| draft.catalog.event_filter(&draft.view(phase, None))).collect()
    }
}

/// Where else the elements of a file may be known from, if their model does not hold them now.
struct Search<'a> {
    log: &'a Ledger,
    setting: &'a Setting,
    later: Option<&'a Strands>,
    elsewhere: Vec<EventFilter>,
    /// Whether it may take up what another model has retired.
    looks_in_any_model: bool,
}

impl<'a> Search<'a> {
    fn recognise<'e>(&self, elements: &'e [Element], base: &Stock) -> Result<Recognition<'e>>
    where
        'a: 'e,
    {
        let mut recognition = Recognition::start(elements, &self.setting.model, self.setting.donor.as_ref(), base);
        if let Some(later) = self.later.filter(|_| !recognition.is_complete()) {
            recognition.look_in(&Stock::of(later.clone()));
        }
        for event_filter in &self.elsewhere {
            if !recognition.is_complete() {
                let mut other = Strands::new(event_filter.clone());
                self.log.reader().replay(u64::MAX, &*self.log.progress, |recorded| other.apply(recorded))?;
                recognition.look_in(&Stock::of(other));
            }
        }
        if !recognition.is_complete() {
            recognition.look_among_retired(base, self.looks_in_any_model);
        }
        Ok(recognition)
    }
}

pub(super) fn draft_delivery(
    log: &Ledger,
    source: &Source,
    hash: Hash,
    (mut model, meshes): (ifc::Model, Meshes),
    setting: &Setting,
    draft: &mut Draft<'_>,
) -> Result<ImportReport> {
    let lens_at =
        |date: Timestamp| draft.catalog.event_filter(&draft.view(&setting.phase, Some(date))).inheriting_all();
    let (event_filter, mut marks, mut entered) = (lens_at(draft.date()), Marks::default(), Entered::default());
    let (mut base, mut later) =
        (Strands::new(event_filter.clone()), setting.superseded_at.map(|date| Strands::new(lens_at(date))));
    let (date, mut taken_over) = (draft.date(), FxHashMap::default());
    let (concerned, mut foreign) = (setting.concerned(), FxHashSet::default());
    let take = |recorded: Recorded| {
        if setting.is_taken_over(&recorded, date) {
            taken_over.entry(recorded.event.element).or_insert(recorded.seq());
        }
        if takes_up(&recorded.event) && recorded.event.model.as_ref().is_some_and(|model| !concerned.contains(&model)) {
            foreign.insert(recorded.event.element);
        }
        marks.apply(&recorded);
        entered.apply(&recorded.event);
        later.iter_mut().for_each(|later| later.apply_copy(&recorded));
        base.apply(recorded);
    };
    match &log.memory.skeletons {
        Some(skeletons) => skeletons.replay_for(log.reader(), &concerned, take),
        None => log.reader().replay_for(&concerned, u64::MAX, &*log.progress, take),
    }?;
    // Of the other models' elements, only those that this one could take up are needed whole.
    let may_be_taken = |it: &Strand| !it.is_delivered() || it.model().is_none_or(|model| concerned.contains(&model));
    foreign.retain(|id| base.by_id.get(id).is_some_and(may_be_taken));
    for recorded in log.reader().strands(&foreign)?.into_iter().filter(|it| matches!(it.event.fact, Fact::Stated(_))) {
        base.apply(recorded);
    }
    let search = Search {
        log,
        setting,
        later: later.as_ref(),
        elsewhere: setting.elsewhere(draft, &event_filter),
        looks_in_any_model: setting.is_unlimited && setting.later_than(date).next().is_none(),
    };
    let (mut base, mut predecessors) = (Stock::of(base), Predecessors::new(log, event_filter, meshes));
    let mut lessons = predecessors.learn(
        &setting.model,
        &mut base,
        draft,
        Some(&|elements, base| Ok(search.recognise(elements, base)?.found)),
    )?;
    let of_donor = setting.donor.as_ref().map(|donor| predecessors.learn(donor, &mut base, draft, None)).transpose()?;

    log.progress.stage("Matching", 0);
    let mut recognition = search.recognise(&model.elements, &base)?;
    recognition.look_among_entered(entered);
    recognition.finish(&base);
    let Recognition { found, relations, alignment, held_elsewhere, twins, .. } = recognition;
    let taken = FxHashSet::from_iter(found.iter().flatten().map(|found| found.strand));
    lessons.extend(of_donor.into_iter().flatten().filter(|(strand, _)| taken.contains(strand)));

    let plan = Plan {
        phase: &setting.phase,
        model: &setting.model,
        base: &base,
        marks: &marks,
        found: &found,
        relations: &relations,
        taken_over: &taken_over,
        lessons: &lessons,
        may_suggest: setting.is_unlimited,
    };
    let ids = plan.identify(&mut model, draft);
    predecessors.settle(&mut model, &base);
    let mut links = BTreeMap::<Evidence, u64>::new();
    let physical = found
        .iter()
        .zip(&model.elements)
        .filter_map(|(found, element)| found.filter(|_| !ifc::is_context(&element.class)));
    physical.for_each(|found| *links.entry(found.link.evidence).or_default() += 1);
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
        warnings: [&model.warnings[..], &predecessors.warnings].concat(),
    };
    drop(predecessors);
    draft.push(ProjectEvent::ModelDelivered(Box::new(delivery.clone())))?;

    log.progress.stage("Comparing", model.elements.len() as u64);
    let count = |wanted: Kinship| relations.iter().filter(|(_, kinship, ..)| *kinship == wanted).count();
    let (diff, suggested) = plan.write(&model, &ids, later.zip(setting.superseded_at), draft, &*log.progress)?;
    // A later revision overlaps as the first did, which was confirmed.
    let (is_first, added) = (setting.of_model().next().is_none(), diff.summary().added);
    let overlap = twins.into_iter().max_by_key(|(_, count)| *count).filter(|(_, count)| is_first && 2 * count > added);
    Ok(ImportReport {
        overlap,
        events: draft.events(),
        diff,
        doubts: found.iter().flatten().filter(|found| found.link.doubtful).count() + count(Kinship::MayBe) + suggested,
        also_elsewhere: count(Kinship::AlsoIn),
        alignment,
        held_elsewhere,
        superseded_at: setting.superseded_at,
        ..ImportReport::new(delivery, date)
    })
}

//! Recording a COBie workbook.
//!
//! An element has one model, and for a component that is its IFC file. So a workbook speaks as a
//! person does, and what it said before is told from other facts by the commits of its series.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::import::ImportReport;
use super::{checked_name, transitions_around};
use crate::formats::READER;
use crate::formats::cobie::{self, Asset, Kind};
use crate::formats::ifc::is_spatial;
use crate::ledger::{Draft, Preparation};
use crate::model::{
    Assignment, Delivery, Diff, Element, ElementDiff, ElementEvent, ElementId, Evidence, Fact, FileKind, Imported,
    LENGTH_TOLERANCE, Link, NUMBER_TOLERANCE, ProjectEvent, Role, State, Text, Value, Warning,
};
use crate::projection::{Catalog, Covered, Detail, Marks, Recorded, SourceFilter, StateEvents, Strand, Strands};
use crate::query::directory::Directory;
use crate::trust::rules::Delivered;
use crate::{Error, Import, Ledger, Result, Signoff, Source};

/// What the log holds, as of the workbook's phase and date.
struct Known {
    all: Strands,
    /// From the workbooks of this series alone.
    said: Strands,
    commits: FxHashSet<u64>,
    marks: Marks,
    /// The strands that those workbooks gave each name, in any phase.
    named: FxHashMap<(Kind, String), VecDeque<ElementId>>,
}

/// The strand of an asset, its lasting id, and why it is taken for a known element.
type Found = (ElementId, ElementId, Option<Evidence>);

fn name_key(asset: &Asset) -> (Kind, String) {
    (asset.kind, asset.element.label().to_lowercase())
}

impl Known {
    fn load(log: &Ledger, draft: &Draft<'_>, phase: &Text, commits: FxHashSet<u64>) -> Result<Self> {
        let event_filter = draft.catalog.delivery_filter(&draft.view(phase, Some(draft.date())));
        let reader = log.reader();
        let state = StateEvents::of_building(reader)?;
        let mut all = Strands::new(event_filter.clone());
        state.for_each(&event_filter, Detail::Everything, |recorded| all.apply(recorded))?;
        let mut marks = Marks::default();
        state.for_each_in_any_phase(Detail::Identity, |recorded| marks.apply(&recorded))?;

        let mut said = Strands::new(event_filter);
        let name_properties = Kind::ALL.map(|kind| (kind.name_property(), kind));
        let mut names = FxHashMap::default();
        for seq in BTreeSet::from_iter(&commits) {
            reader.for_each_fact_of(*seq, |recorded| {
                if let Fact::Stated(State::Property { name, value: Some(Value::Text(called)) }) = &recorded.event.fact
                    && let Some((_, kind)) = name_properties.iter().find(|(property, _)| **property == **name)
                {
                    names.insert(recorded.event.element, (recorded.position, (*kind, called.to_lowercase())));
                }
                let strand = all.by_id.get(&recorded.event.element);
                let rank = all.event_filter.rank(&recorded);
                if !strand.zip(rank).is_some_and(|(strand, rank)| strand.has_left_behind(rank)) {
                    said.apply(recorded);
                }
            })?;
        }
        let mut this = Self { all, said, commits, marks, named: FxHashMap::default() };
        let mut names = Vec::from_iter(names);
        names.sort_by_key(|(id, (position, _))| (!this.is_listed(*id), *position));
        names.into_iter().for_each(|(id, (_, name))| this.named.entry(name).or_default().push_back(id));
        Ok(this)
    }

    /// Whether the last workbook had it.
    fn is_listed(&self, strand: ElementId) -> bool {
        let has_name = |kind: Kind| {
            let held = self.said.by_id.get(&strand).and_then(|it| {
                it.held(crate::model::Aspect::Property(&kind.name_property())).map(|held| !held.state.is_empty())
            });
            held == Some(true)
        };
        Kind::ALL.into_iter().any(has_name) && !self.said.by_id[&strand].is_retired_by_hand()
    }

    /// By GlobalId; then by the name in an earlier workbook; then, with no GlobalId to speak against
    /// it, by a name that only one element has.
    fn recognise(&mut self, log: &Ledger, assets: &[Asset], draft: &mut Draft<'_>) -> Result<Vec<Found>> {
        let directory = Directory::of(log);
        let standing = self.all.standing();
        let strands: FxHashMap<ElementId, ElementId> =
            self.marks.elements.iter().map(|(mark, id)| (*id, mark.strand)).chain(standing.clone()).collect();
        let mut unique = FxHashMap::<(Kind, String), Option<ElementId>>::default();
        for (id, element) in
            standing.iter().map(|(id, strand)| (*id, self.all.by_id[strand].element(*id, SourceFilter::All)))
        {
            let kind = match &*element.class {
                "IfcBuildingStorey" => Kind::Floor,
                class if is_spatial(class) => Kind::Space,
                _ => Kind::Component,
            };
            unique.entry((kind, element.label().to_lowercase())).and_modify(|only| *only = None).or_insert(Some(id));
        }
        let mut uses = FxHashMap::<&Text, usize>::default();
        assets.iter().flat_map(|asset| &asset.element.global_id).for_each(|id| *uses.entry(id).or_default() += 1);
        let (mut found, mut taken) = (vec![None; assets.len()], FxHashSet::default());
        for (asset, slot) in assets.iter().zip(&mut found) {
            let candidates = asset
                .element
                .global_id
                .as_ref()
                .filter(|id| uses[id] == 1)
                .map_or(Ok(Vec::new()), |id| directory.with_global_id(id))?;
            let id = candidates.iter().max_by_key(|id| standing.contains_key(id)).filter(|id| taken.insert(**id));
            *slot = id.map(|id| (strands[id], *id, Some(Evidence::GlobalId)));
        }
        for (asset, slot) in assets.iter().zip(&mut found).filter(|(_, slot)| slot.is_none()) {
            let mut earlier = self.named.remove(&name_key(asset)).unwrap_or_default();
            // The name of an element that was replaced may have passed to its replacement.
            let heir = unique.get(&name_key(asset)).copied().flatten().map(|id| standing[&id]);
            let is_gone = |strand: &ElementId| self.all.by_id.get(strand).is_some_and(|it| self.is_gone(it));
            let strand = std::iter::from_fn(|| earlier.pop_front())
                .map(|strand| heir.filter(|_| is_gone(&strand)).unwrap_or(strand))
                .find(|strand| taken.insert(self.all.lasting(*strand)));
            self.named.insert(name_key(asset), earlier);
            *slot = strand.map(|strand| (strand, self.all.lasting(strand), Some(Evidence::Description)));
        }
        let rest = assets.iter().zip(found).map(|(asset, found)| {
            let may = asset.kind != Kind::Component || asset.element.global_id.is_none();
            let by_name = || unique.get(&name_key(asset)).copied().flatten().filter(|id| may && taken.insert(*id));
            found.or_else(|| ({ by_name })().map(|id| (standing[&id], id, Some(Evidence::Description)))).unwrap_or_else(
                || {
                    let id = draft.mint();
                    (id, id, None)
                },
            )
        });
        Ok(rest.collect())
    }

    fn label(&self, strand: ElementId) -> String {
        self.all.by_id.get(&strand).map_or_else(|| strand.short(), |it| it.element(strand, SourceFilter::All).label())
    }

    fn is_modelled(&self, strand: ElementId) -> bool {
        self.all.by_id.get(&strand).is_some_and(|it| it.model().is_some())
    }

    /// Whether somebody other than this series has taken it out of the building.
    fn is_gone(&self, strand: &Strand) -> bool {
        !strand.is_present() && strand.presence().is_some_and(|rank| !self.commits.contains(&rank.position.seq.into()))
    }

    /// The states that turn what the series said into `wanted`, and the row for the report. Of an
    /// element that a model holds, it speaks only in its own properties.
    fn compare(
        &self,
        (strand, id, evidence): Found,
        wanted: &Element,
        label: impl Fn(ElementId) -> String,
    ) -> (Vec<State>, ElementDiff) {
        let of = |strands: &Strands| strands.by_id.get(&strand).map(|it| it.element(id, SourceFilter::All));
        let mut states = of(&self.said).unwrap_or_else(|| Element::blank(id)).states_towards(wanted);
        states.retain(|state| !self.is_modelled(strand) || matches!(state, State::Property { .. }));
        let link = evidence.map(Link::certain);
        let row = match of(&self.all).filter(|_| self.all.by_id[&strand].is_present()) {
            None => ElementDiff { link, ..ElementDiff::added(id, wanted) },
            Some(old) => {
                let mut new = old.clone();
                states.iter().for_each(|state| new.apply(state.clone()));
                ElementDiff::kept(id, (&old, |id| self.label(id)), (&new, label), link)
            }
        };
        (states, row)
    }

    /// The facts that make an asset present in the phase, under its GlobalId and Tag.
    fn presence(&self, (strand, id, _): Found, wanted: &Element, has_phase: bool) -> Vec<Fact> {
        // For an element of a model, the Tag here only lets its name in the workbook find it.
        let (global_id, tag) = match self.is_modelled(strand) {
            true => (None, wanted.name.clone()),
            false => (wanted.global_id.clone(), wanted.tag.clone()),
        };
        let said = self.said.by_id.get(&strand).and_then(Strand::assignment);
        let carries_on = has_phase && said.is_some_and(|(_, said)| (&said.global_id, &said.tag) == (&global_id, &tag));
        let assignment = Assignment { global_id, tag, lasting: Some(id).filter(|id| *id != strand), link: None };
        let returns = self.all.by_id.get(&strand).is_some_and(Strand::is_retired_by_hand);
        (!carries_on)
            .then(|| Fact::Assigned(Box::new(assignment)))
            .into_iter()
            .chain(returns.then_some(Fact::Reinstated))
            .collect()
    }

    /// The events, the rows of the report, and the names of the assets that are passed over because they are gone.
    fn events(
        &self,
        assets: &[Asset],
        found: &[Found],
        catalog: &Catalog,
        phase: &Text,
    ) -> (Vec<ElementEvent>, Vec<ElementDiff>, Vec<String>) {
        let (covered, place) = (self.marks.covered(catalog), catalog.place(phase).unwrap_or(0));
        let names: FxHashMap<ElementId, &Asset> = found.iter().map(|it| it.0).zip(assets).collect();
        let label = |id: ElementId| names.get(&id).map_or_else(|| self.label(id), |asset| asset.element.label());
        let (mut events, mut rows, mut gone) = (Vec::new(), Vec::new(), Vec::new());
        for (asset, &(strand, id, evidence)) in assets.iter().zip(found) {
            if self.all.by_id.get(&strand).is_some_and(|it| self.is_gone(it)) {
                gone.push(asset.element.label());
                continue;
            }
            let wanted = Element { container: asset.within.map(|at| found[at].0), ..asset.element.clone() };
            let has_phase = covered.get(&id).is_some_and(|phases: &Covered| phases.contains_key(&place));
            let (states, row) = self.compare((strand, id, evidence), &wanted, label);
            let facts = self
                .presence((strand, id, evidence), &wanted, has_phase)
                .into_iter()
                .chain(states.into_iter().map(Fact::Stated));
            events.extend(facts.map(|fact| ElementEvent::by_hand(strand, phase, fact)));
            events.extend(transitions_around(catalog, covered.get(&id), (place, strand), &None));
            rows.push(row);
        }
        let is_dropped =
            |id: &&ElementId| !names.contains_key(id) && self.is_listed(**id) && self.all.by_id[id].is_present();
        let mut dropped: Vec<ElementId> = self.said.by_id.keys().filter(is_dropped).copied().collect();
        dropped.sort_unstable();
        for (strand, id) in dropped.into_iter().map(|strand| (strand, self.all.lasting(strand))) {
            if self.is_modelled(strand) {
                let (states, row) = self.compare((strand, id, None), &Element::blank(id), label);
                events
                    .extend(states.into_iter().map(|state| ElementEvent::by_hand(strand, phase, Fact::Stated(state))));
                rows.push(row);
            } else {
                events.push(ElementEvent::by_hand(strand, phase, Fact::Retired));
                rows.push(ElementDiff::removed(id, &self.all.by_id[&strand].element(id, SourceFilter::All)));
            }
        }
        (events, rows, gone)
    }
}

pub(crate) fn import_cobie(
    log: &mut Preparation<'_>,
    source: &Source,
    import: &Import,
    signoff: &Signoff<'_>,
) -> Result<ImportReport> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let (phase, file, date) = (draft.enter(&import.phase)?, source.document(), draft.date());
    let mut series: Vec<Recorded<Imported>> = log.reader().imports()?;
    series.retain(|it| {
        it.event.kind == FileKind::Cobie
            && it.event.model.as_ref().is_some_and(|it| Catalog::same_name(it, &import.model))
    });
    let model = series
        .first()
        .and_then(|it| it.event.model.clone())
        .map_or_else(|| checked_name("model", &import.model), Ok)?;
    let mut delivery = Delivery {
        phase: phase.clone(),
        model: model.clone(),
        file: file.name.clone(),
        hash: file.hash,
        size: source.bytes.len() as u64,
        schema: "COBie".into(),
        reader: READER.into(),
        length_tolerance: LENGTH_TOLERANCE,
        number_tolerance: NUMBER_TOLERANCE,
        links: Vec::new(),
        warnings: Vec::new(),
    };
    let last = series.iter().rfind(|it| it.event.phase.as_ref() == Some(&phase));
    if let Some(last) = last.filter(|last| last.event.file.hash == file.hash && !import.again) {
        return Ok(ImportReport { repeat_of: Some(last.seq()), ..ImportReport::new(delivery, last.effective_at) });
    }
    // Its facts would lose to those of the later workbook, since facts without a model go by date.
    let event_filter = draft.catalog.event_filter(&draft.view(&phase, None));
    let is_later = |it: &&Delivered| it.model == model && it.date > date && event_filter.inherits(&it.phase, it.seq);
    if let Some(later) = log.catalog.workbooks.iter().rfind(is_later) {
        return Err(Error::refused(format!("{} has a workbook of a later date, {}", later.phase, later.date.brief()))
            .with_hint("import the workbooks of one series in the order of their dates")
            .within(&source.name));
    }

    log.progress.stage("Reading", 0);
    let cobie = cobie::read(&source.bytes, import.order).map_err(|error| error.within(&source.name))?;
    let mut known = Known::load(log, &draft, &phase, series.iter().map(Recorded::seq).collect())?;
    let found = known.recognise(log, &cobie.assets, &mut draft)?;
    let (events, rows, gone) = known.events(&cobie.assets, &found, &draft.catalog, &phase);

    let mut links = BTreeMap::<Evidence, u64>::new();
    let components = found.iter().zip(&cobie.assets).filter(|(_, asset)| asset.kind == Kind::Component);
    components.filter_map(|(found, _)| found.2).for_each(|evidence| *links.entry(evidence).or_default() += 1);
    let passed_over = format!(
        "{} of its rows name retired elements, and were left out, such as {}",
        gone.len(),
        gone[..gone.len().min(3)].join(", ")
    );
    let passed_over = (!gone.is_empty()).then(|| Warning {
        message: passed_over.into(),
        count: gone.len() as u64,
        records: Vec::new(),
    });
    (delivery.links, delivery.warnings) =
        (links.into_iter().collect(), cobie.warnings.into_iter().chain(passed_over).collect());

    let remarks = delivery.warnings.iter().map(|warning| warning.message.clone()).collect();
    let imported = Imported {
        kind: FileKind::Cobie,
        file,
        phase: Some(phase.clone()),
        model: Some(model),
        reader: READER.into(),
        remarks,
    };
    draft.push(ProjectEvent::FileImported(Box::new(imported)))?;
    events.into_iter().try_for_each(|event| draft.push(event))?;
    // A workbook is compared with what workbooks said, however the model was read.
    let diff = Diff::new(rows.into_iter().map(|row| ElementDiff { is_partial: false, ..row }).collect(), is_spatial);
    if let Some(cause) = &import.cause {
        draft.push_cause_of_delivery(cause, &phase, last.is_some(), &diff)?;
    }
    let mut report = ImportReport {
        events: draft.events(),
        diff,
        understood: cobie.understood,
        ..ImportReport::new(delivery, date)
    };
    report.check_for_slip(import, signoff).map_err(|error| error.within(&source.name))?;
    if !import.dry_run {
        report.commit = Some(log.prepare_keeping(draft, &[source])?);
    }
    Ok(report)
}

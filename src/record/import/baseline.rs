//! Reading all that a delivery needs of the log: its own model, and as little of the others as can matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::known::KnownElements;
use super::neighbours::neighbours;
use super::recognition::Unmodelled;
use super::setting::Setting;
use crate::Result;
use crate::ledger::Draft;
use crate::model::{Element, ElementEvent, ElementId, Fact, Hash, Text};
use crate::projection::{Detail, EventFilter, EventReader, IndexKey, Marks, Recorded, StateEvents, Strands};

/// The log as a delivery finds it.
pub(super) struct Baseline<'a> {
    /// The events of its model, and of the one that it is split from.
    pub state: StateEvents<'a>,
    /// The filter for its own phase and date.
    pub filter: EventFilter,
    /// What holds under that filter, in its own model and in the neighbouring ones.
    pub known: KnownElements,
    /// For a backdated delivery: what holds on the date of the next.
    pub later: Option<Strands>,
    /// Which phases the elements have that it may be about.
    pub marks: Marks,
    pub unmodelled: Unmodelled,
    /// The strands that another model takes over while this delivery would be in force, each with the commit in which
    /// it does.
    pub taken_over: FxHashMap<ElementId, u64>,
}

impl<'a> Baseline<'a> {
    /// `incoming` are the elements of the file whose hash is `file`.
    pub fn read(
        reader: EventReader<'a>,
        setting: &Setting<'_>,
        file: Hash,
        incoming: &[Element],
        draft: &Draft<'_>,
    ) -> Result<Self> {
        let state = StateEvents::of_models(reader, |model| setting.concerns(model))?.with_kin()?;
        let filter = setting.filter_on(setting.date, file, draft);
        let known = KnownElements::of(state.fold(filter.clone(), Detail::Everything)?);
        let later =
            setting.superseded_at.map(|date| state.fold(setting.filter_on(date, file, draft), Detail::Everything));
        let mut marks = Marks::default();
        state.for_each_in_any_phase(Detail::Identity, |recorded| marks.apply(&recorded))?;
        let mut taken_over = FxHashMap::default();
        for recorded in state.fetched().iter().filter(|recorded| takes_over_later(recorded, setting)) {
            taken_over.entry(recorded.event.element).or_insert(recorded.seq());
        }
        let mut baseline = Self {
            state,
            filter,
            known,
            later: later.transpose()?,
            marks,
            unmodelled: Unmodelled::default(),
            taken_over,
        };
        baseline.add_unmodelled(reader, incoming)?;
        if reader.catalog.deliveries.iter().any(|delivery| !setting.concerns(&delivery.model)) {
            baseline.add_neighbours(reader, setting, incoming)?;
        }
        Ok(baseline)
    }

    /// Adds the elements that were entered by hand under a GlobalId which the file has.
    fn add_unmodelled(&mut self, reader: EventReader<'_>, incoming: &[Element]) -> Result<()> {
        let global_ids: FxHashSet<&Text> = incoming.iter().filter_map(|element| element.global_id.as_ref()).collect();
        let keys = Vec::from_iter(global_ids.iter().map(|id| IndexKey::word(id)));
        let gives_one = |event: &ElementEvent| match &event.fact {
            Fact::Assigned(assignment) => assignment.global_id.as_ref().is_some_and(|id| global_ids.contains(id)),
            _ => false,
        };
        let found = reader.elements_in(|seq| !reader.register.is_delivery(seq), &keys, Detail::Identity, gives_one)?;
        let events = reader.timelines(&found.iter().map(|recorded| recorded.event.element).collect())?;
        for recorded in &events {
            self.unmodelled.observe(&recorded.event);
        }
        if let Some(later) = &mut self.later {
            let new =
                Vec::from_iter(events.iter().filter(|recorded| !later.by_id.contains_key(&recorded.event.element)));
            new.into_iter().for_each(|recorded| later.apply_copy(recorded));
        }
        self.add_strands(&events);
        Ok(())
    }

    /// Adds the models that may hold an element which the file brings, or one which it drops.
    fn add_neighbours(&mut self, reader: EventReader<'_>, setting: &Setting<'_>, incoming: &[Element]) -> Result<()> {
        let held = self.known.all().filter(|known| known.present && known.is_of(&setting.model));
        let mut models = neighbours(reader, incoming.iter().chain(held.map(|known| &known.element)))?;
        models.retain(|model| !setting.concerns(model));
        let state = StateEvents::of_models(reader, |model| models.contains(model))?;
        let strands = state.fold(self.filter.clone(), Detail::WithoutProperties)?;

        // Only those that this model could take up are needed whole.
        let may_take_from = FxHashSet::from_iter(models.iter().filter(|model| setting.may_take_retired_from(model)));
        let retired = strands.by_id.iter().filter(|(_, strand)| {
            !strand.is_delivered() && strand.model().is_some_and(|model| may_take_from.contains(model))
        });
        let elements = retired.flat_map(|(id, strand)| [*id, strand.lasting(*id)]).collect();
        self.add_strands(&reader.timelines(&elements)?);
        self.known.add_missing(KnownElements::of(strands));
        Ok(())
    }

    /// `events` are all the events of some strands.
    fn add_strands(&mut self, events: &[Recorded]) {
        for recorded in events {
            self.marks.apply(recorded);
        }
        self.known.add_missing(KnownElements::of(Strands::of(self.filter.clone(), events)));
    }
}

/// Whether an event gives a strand to another model while the delivery would be in force.
fn takes_over_later(recorded: &Recorded, setting: &Setting<'_>) -> bool {
    let Recorded { event, effective_at, .. } = recorded;
    setting.date < *effective_at
        && setting.superseded_at.is_none_or(|next| *effective_at <= next)
        && matches!(event.fact, Fact::Assigned(_))
        && event.phase == setting.phase
        && event.model.as_ref().is_some_and(|model| *model != setting.model)
}

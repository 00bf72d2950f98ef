//! Facts that are recorded without a file.

use rustc_hash::{FxHashMap, FxHashSet};

use super::transitions_around;
use crate::formats::ifc::canonical_class;
use crate::ledger::Draft;
use crate::model::{
    Assignment, Attribute, Element, ElementEvent, ElementId, Fact, Role, State, Text, Timestamp, Value,
};
use crate::projection::{Marks, Recorded, Strands, View};
use crate::{Error, Log, Receipt, Result, Signoff};

/// Facts to be recorded together, in one phase and one commit, by [`Log::append`].
#[derive(Debug, Clone, Default)]
pub struct Batch {
    phase: Option<String>,
    created: Vec<(ElementId, String, Text)>,
    states: Vec<(ElementId, Text, Option<Value>)>,
}

impl Batch {
    /// An empty batch for the latest phase that has content, or else the first phase.
    pub fn new() -> Self {
        Self::default()
    }

    /// The phase in which the facts hold.
    #[must_use]
    pub fn phase(self, phase: &str) -> Self {
        Self { phase: Some(phase.into()), ..self }
    }

    /// A new element of an IFC class that no model delivers.
    pub fn create(&mut self, class: &str, name: &str) -> ElementId {
        let id = ElementId(uuid::Uuid::new_v4().into_bytes());
        self.created.push((id, class.into(), name.into()));
        id
    }

    /// A state of a property.
    pub fn set(&mut self, element: ElementId, property: &str, value: impl Into<Value>) {
        self.states.push((element, property.into(), Some(value.into())));
    }

    /// The state in which an element does not have a property.
    pub fn unset(&mut self, element: ElementId, property: &str) {
        self.states.push((element, property.into(), None));
    }
}

fn check_property(name: &str, value: Option<&Value>) -> Result<()> {
    let is_reserved = || {
        crate::query::IDENTITY_NAMES.contains(&name)
            || Element::blank(ElementId([0; 16])).fixed_states().any(|state| state.aspect().name() == name)
    };
    if name.trim().is_empty() || (!name.contains('.') && is_reserved()) {
        return Err(Error::input(format!("'{name}' cannot be the name of a property"))
            .with_hint("name it with its set, such as Inspection.Result"));
    }
    match value.is_none_or(Value::is_recordable) {
        true => Ok(()),
        false => Err(Error::input(format!("{name}: a number must be finite, and a list cannot hold a list"))),
    }
}

fn by_hand(element: ElementId, phase: &Text, fact: Fact) -> ElementEvent {
    ElementEvent { element, phase: phase.clone(), model: None, effective_at: None, fact }
}

impl Log {
    /// Records every fact of a batch as it is given, without comparing it with what holds now.
    pub fn append(&mut self, batch: &Batch, signoff: &Signoff<'_>) -> Result<Receipt> {
        if batch.created.is_empty() && batch.states.is_empty() {
            return Err(Error::input("the batch is empty"));
        }
        let mut draft = self.draft(signoff, Some(Role::Author))?;
        let phase = draft.enter(&self.phase_for(batch.phase.as_deref()))?;
        let date = draft.date();
        let mut standing = FxHashMap::<ElementId, Timestamp>::default();
        let mut classes = FxHashMap::<&str, Option<Text>>::default();
        let fresh: FxHashSet<ElementId> = batch.created.iter().map(|(id, ..)| *id).collect();
        if !fresh.is_empty() && !self.reader().strands(&fresh)?.is_empty() {
            return Err(Error::input("the elements that this batch creates are in the log already"));
        }
        for (id, class, name) in &batch.created {
            let known = classes.entry(class).or_insert_with(|| canonical_class(class)).clone();
            let class = known.ok_or_else(|| Error::input(format!("IFC has no class '{class}'")))?;
            draft.push(by_hand(
                *id,
                &phase,
                Fact::Assigned(Box::new(Assignment { global_id: None, tag: None, lasting: None, link: None })),
            ))?;
            for (name, value) in [(Attribute::Class, class), (Attribute::Name, name.clone())] {
                draft.push(by_hand(*id, &phase, Fact::Stated(State::Attribute { name, value: Some(value) })))?;
            }
            standing.insert(*id, date);
        }

        let is_known = |id: &ElementId| {
            fresh.contains(id) || self.standing.get(id).is_some_and(|(there, since)| *there == phase && *since <= date)
        };
        let unknown: FxHashSet<ElementId> =
            batch.states.iter().map(|(id, ..)| *id).filter(|id| !is_known(id)).collect();
        let strands = self.cover(&mut draft, &phase, &unknown, &mut standing)?;
        for (id, name, value) in &batch.states {
            check_property(name, value.as_ref())?;
            let state = State::Property { name: name.clone(), value: value.clone() };
            draft.push(by_hand(strands.get(id).copied().unwrap_or(*id), &phase, Fact::Stated(state)))?;
        }
        let receipt = self.commit(draft)?;
        self.standing.extend(standing.into_iter().map(|(id, since)| (id, (phase.clone(), since))));
        Ok(receipt)
    }

    /// Sets a property or, with `None`, takes it away. Records nothing if that holds already.
    pub fn set(
        &mut self,
        element: ElementId,
        property: &str,
        value: Option<Value>,
        phase: Option<&str>,
        signoff: &Signoff<'_>,
    ) -> Result<Option<Receipt>> {
        check_property(property, value.as_ref())?;
        let mut draft = self.draft(signoff, Some(Role::Author))?;
        let phase = draft.enter(&self.phase_for(phase))?;
        let events = self.reader().timelines(&FxHashSet::from_iter([element]))?;
        let state = State::Property { name: property.into(), value };
        let strands = Strands::of(draft.catalog.lens(&draft.view(&phase, Some(draft.date()))), &events);
        let held = strands.present(element).map(|(_, strand)| strand.held(state.aspect()));
        if held.is_some_and(|held| held.map_or(state.is_empty(), |held| held.state.same(&state))) {
            return Ok(None);
        }
        let strand = cover_from(&mut draft, &phase, &[element], &events)?[&element];
        draft.push(by_hand(strand, &phase, Fact::Stated(state)))?;
        self.commit(draft).map(Some)
    }

    fn phase_for(&self, named: Option<&str>) -> String {
        let default = || self.catalog.latest(None, u64::MAX).or(self.catalog.phases.first()).map(|phase| &*phase.name);
        named.or_else(default).unwrap_or_default().to_owned()
    }

    /// As [`cover_from`]. Also notes the elements that need not be looked up again.
    fn cover(
        &self,
        draft: &mut Draft<'_>,
        phase: &Text,
        ids: &FxHashSet<ElementId>,
        standing: &mut FxHashMap<ElementId, Timestamp>,
    ) -> Result<FxHashMap<ElementId, ElementId>> {
        if ids.is_empty() {
            return Ok(FxHashMap::default());
        }
        let mut events = self.reader().timelines(ids)?;
        events.retain(|recorded| !matches!(recorded.event.fact, Fact::Stated(_)));
        let mut ids: Vec<ElementId> = ids.iter().copied().collect();
        ids.sort_unstable();
        let strands = cover_from(draft, phase, &ids, &events)?;
        let is_eventful = |recorded: &&Recorded| match &recorded.event.fact {
            Fact::Assigned(assignment) => assignment.lasting.is_some(),
            fact => matches!(fact, Fact::Retired | Fact::Reidentified { .. }),
        };
        let eventful: FxHashSet<ElementId> =
            events.iter().filter(is_eventful).map(|recorded| recorded.event.element).collect();
        standing.extend(
            strands
                .iter()
                .filter(|(id, strand)| id == strand && !eventful.contains(*id))
                .map(|(id, _)| (*id, draft.date())),
        );
        Ok(strands)
    }
}

impl Draft<'_> {
    /// A view of a phase as it will be with this commit.
    pub(super) fn view(&self, phase: &Text, date: Option<Timestamp>) -> View {
        View { phase: Some(phase.clone()), date, through: self.header.seq, known: self.header.seq }
    }
}

/// Finds the strand of each element in a phase, and gives the element that phase if it has only
/// inherited its state there. `events` are the elements' timelines.
fn cover_from(
    draft: &mut Draft<'_>,
    phase: &Text,
    ids: &[ElementId],
    events: &[Recorded],
) -> Result<FxHashMap<ElementId, ElementId>> {
    let mut present = FxHashMap::default();
    // A fact may be older than the first file that shows its element.
    for date in [None, Some(draft.date())] {
        let strands = Strands::of(
            draft.catalog.lens(&draft.view(phase, date)),
            events.iter().filter(|recorded| !matches!(recorded.event.fact, Fact::Stated(_))),
        );
        present.extend(strands.standing());
    }
    let (covered, place) = (Marks::of(events).covered(&draft.catalog), draft.catalog.place(phase).unwrap_or(0));
    for id in ids {
        let strand = *present.get(id).ok_or_else(|| {
            Error::input(format!("the element {id} is not in the phase {phase}"))
                .with_hint("`phaselog history` shows its phases; name one with --phase")
        })?;
        if covered.get(id).is_none_or(|covered| !covered.contains_key(&place)) {
            let assignment =
                Assignment { global_id: None, tag: None, lasting: Some(*id).filter(|id| *id != strand), link: None };
            draft.push(by_hand(strand, phase, Fact::Assigned(Box::new(assignment))))?;
            transitions_around(&draft.catalog, covered.get(id), (place, strand), &None)
                .into_iter()
                .try_for_each(|event| draft.push(event))?;
        }
    }
    Ok(ids.iter().map(|id| (*id, present[id])).collect())
}

//! Facts that a program records in bulk, as they are given.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{check_property, cover, not_in_phase};
use crate::formats::ifc::element_class;
use crate::ledger::{Draft, Preparation, StandingElements};
use crate::model::{Assignment, Attribute, ElementEvent, ElementId, Fact, Role, State, Text, Timestamp, Value};
use crate::projection::{Marks, Recorded, Strands};
use crate::{Error, Ledger, Receipt, Result, Signoff};

/// Facts to be recorded together, in one phase and one commit, by [`Log::append`](crate::Log::append).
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
        let id = ElementId::random();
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

pub(crate) fn append(log: &mut Preparation<'_>, batch: &Batch, signoff: &Signoff<'_>) -> Result<Receipt> {
    if batch.created.is_empty() && batch.states.is_empty() {
        return Err(Error::input("the batch is empty"));
    }
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let phase = draft.enter_by_hand(batch.phase.as_deref())?;
    let date = draft.date();
    let mut standing = FxHashMap::<ElementId, Timestamp>::default();
    let mut classes = FxHashMap::<&str, Option<Text>>::default();
    // A batch only grows, so two that share any new element share the first.
    if let Some((first, ..)) = batch.created.first()
        && !log.reader().strands(&FxHashSet::from_iter([*first]))?.is_empty()
    {
        return Err(Error::input("the elements that this batch creates are in the log already"));
    }
    for (id, class, name) in &batch.created {
        let known = classes.entry(class).or_insert_with(|| element_class(class)).clone();
        let class = known.ok_or_else(|| Error::input(format!("IFC has no class of elements '{class}'")))?;
        draft.push(ElementEvent::by_hand(
            *id,
            &phase,
            Fact::Assigned(Box::new(Assignment { global_id: None, tag: None, lasting: None, link: None })),
        ))?;
        for (name, value) in [(Attribute::Class, class), (Attribute::Name, name.clone())] {
            draft.push(ElementEvent::by_hand(
                *id,
                &phase,
                Fact::Stated(State::Attribute { name, value: Some(value) }),
            ))?;
        }
        standing.insert(*id, date);
    }

    let is_known = |id: &ElementId| standing.contains_key(id) || log.memory.stands(id, &phase, date);
    let ids = batch.states.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0);
    let unknown: FxHashSet<ElementId> = ids.filter(|id| !is_known(id)).collect();
    let strands = cover_all(log, &mut draft, &phase, &unknown, &mut standing)?;
    for (id, name, value) in &batch.states {
        check_property(name, value.as_ref())?;
        let state = State::Property { name: name.clone(), value: value.clone() };
        draft.push(ElementEvent::by_hand(strands.get(id).copied().unwrap_or(*id), &phase, Fact::Stated(state)))?;
    }
    draft.adds_standing = Some(StandingElements { phase, since: standing });
    log.prepare(draft)
}

/// As [`cover_from`]. Also notes the elements that need not be looked up again.
fn cover_all(
    log: &Ledger,
    draft: &mut Draft<'_>,
    phase: &Text,
    ids: &FxHashSet<ElementId>,
    standing: &mut FxHashMap<ElementId, Timestamp>,
) -> Result<FxHashMap<ElementId, ElementId>> {
    if ids.is_empty() {
        return Ok(FxHashMap::default());
    }
    let mut events = log.reader().timelines(ids)?;
    events.retain(|recorded| recorded.event.bears_on_presence());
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

/// Finds the strand of each element in a phase, and gives the element that phase if it has only
/// inherited its state there. `events` are the elements' timelines, without their states.
fn cover_from(
    draft: &mut Draft<'_>,
    phase: &Text,
    ids: &[ElementId],
    events: &[Recorded],
) -> Result<FxHashMap<ElementId, ElementId>> {
    // A fact may be older than the first file that shows its element.
    let [now, then] = [None, Some(draft.date())]
        .map(|date| Strands::of(draft.catalog.event_filter(&draft.view(phase, date)), events));
    let (covered, mut present) = (Marks::of(events).covered(&draft.catalog), now.standing());
    present.extend(then.standing());
    for id in ids {
        let strand = present.get(id).ok_or_else(|| not_in_phase(&id.to_string(), phase))?;
        cover(draft, phase, *id, (*strand, &now.by_id[strand]), covered.get(id))
            .into_iter()
            .try_for_each(|event| draft.push(event))?;
    }
    Ok(ids.iter().map(|id| (*id, present[id])).collect())
}

//! The elements of an entry: those that come, go, take another's place or pass into its phase.

use super::draft::EntryDraft;
use crate::formats::ifc::element_class;
use crate::model::{Aspect, Assignment, Attribute, Basis, ElementEvent, ElementId, Fact, Kinship, State, Text};
use crate::projection::{Strand, Strands};
use crate::record::{checked_name, not_in_phase};
use crate::{Error, Result};

impl EntryDraft<'_, '_> {
    pub(super) fn create(
        &mut self,
        id: ElementId,
        class: &str,
        name: Option<&Text>,
        [global_id, tag]: [&Option<Text>; 2],
    ) -> Result<()> {
        let class = element_class(class).ok_or_else(|| {
            Error::input(format!("IFC has no class of elements '{class}'"))
                .with_hint("such as IfcDoor or boiler; IfcBuildingElementProxy does for anything")
        })?;
        let name = name.map(|name| checked_name("element", name)).transpose()?;
        if self.covered.contains_key(&id) {
            return Err(Error::input("the elements that this entry creates are in the log already"));
        }
        let assignment = Assignment { global_id: global_id.clone(), tag: tag.clone(), lasting: None, link: None };
        self.push(ElementEvent {
            basis: self.cited(),
            ..ElementEvent::by_hand(id, &self.phase, Fact::Assigned(Box::new(assignment)))
        });
        for (name, value) in
            [(Attribute::Class, Some(class.clone())), (Attribute::Name, name)].into_iter().filter(|it| it.1.is_some())
        {
            self.push(ElementEvent::by_hand(id, &self.phase, Fact::Stated(State::Attribute { name, value })));
        }
        self.strands.insert(id, id);
        self.mark_covered(id, id);
        self.report.created += 1;
        self.say(|drafted| format!("{} ({class}) is a new element, with the id {}.", drafted.label(id), id.short()));
        Ok(())
    }

    fn is_known(&self, element: ElementId) -> Result<()> {
        let unknown = || not_in_phase(&self.label(element), &self.phase);
        let strands = self.now.going_by(element);
        for seq in strands.iter().filter_map(|(_, strand)| strand.last_word_by_hand()) {
            self.log.check_clock_of(seq, &self.signoff)?;
        }
        if strands.is_empty() { Err(unknown()) } else { Ok(()) }
    }

    /// Takes a word on an element's presence that holds already for some of its strands.
    fn repeat(&mut self, element: ElementId, fact: &Fact, holds: fn(&Strand) -> bool) -> Result<()> {
        self.report.unchanged += 1;
        let strands = self.now.going_by(element).into_iter().filter(|(_, strand)| holds(strand));
        let said = Vec::from_iter(strands.map(|(id, strand)| (id, strand.last_word_by_hand())));
        for (strand, said_in) in said {
            if self.says_again(said_in)? {
                self.push(ElementEvent {
                    basis: self.cited(),
                    ..ElementEvent::by_hand(strand, &self.phase, fact.clone())
                });
                self.affected.insert(element);
            }
        }
        Ok(())
    }

    /// `successor` is the strand that takes its place in its whole.
    pub(super) fn retire(&mut self, element: ElementId, successor: Option<ElementId>) -> Result<()> {
        self.is_known(element)?;
        if self.presence_is_overtaken(element, true) {
            return Ok(());
        }
        self.say(|drafted| format!("{} is retired.", drafted.label(element)));
        let Some(&own) = self.strands.get(&element) else {
            return self.repeat(element, &Fact::Retired, Strand::is_retired_by_hand);
        };
        // Where two models hold the element, it leaves both.
        let mut strands: Vec<ElementId> =
            self.now.going_by(element).iter().filter(|(_, it)| it.is_present()).map(|(id, _)| *id).collect();
        strands.extend((!strands.contains(&own)).then_some(own));
        for strand in &strands {
            self.push(ElementEvent {
                basis: self.cited(),
                ..ElementEvent::by_hand(*strand, &self.phase, Fact::Retired)
            });
        }
        self.affected.insert(element);
        let without =
            |(whole, id): (&ElementId, &ElementId)| match &self.now.by_id.get(id)?.held(Aspect::Parthood)?.state {
                State::Parthood(parts) if parts.iter().any(|part| strands.contains(part)) => {
                    let mut parts: Vec<ElementId> =
                        parts.iter().copied().filter(|part| !strands.contains(part)).chain(successor).collect();
                    parts.sort_unstable();
                    parts.dedup();
                    Some((*whole, parts))
                }
                _ => None,
            };
        let mut wholes: Vec<(ElementId, Vec<ElementId>)> = self.strands.iter().filter_map(without).collect();
        wholes.sort_unstable();
        wholes
            .into_iter()
            .try_for_each(|(whole, parts)| self.state(whole, State::Parthood(parts), Basis::default(), None))
    }

    pub(super) fn reinstate(&mut self, element: ElementId) -> Result<()> {
        self.is_known(element)?;
        if self.presence_is_overtaken(element, false) {
            return Ok(());
        }
        self.say(|drafted| format!("{} is present.", drafted.label(element)));
        let all = self.now.going_by(element);
        let retired: Vec<ElementId> =
            all.iter().filter(|(_, it)| it.is_retired_by_hand() && it.is_delivered()).map(|(id, _)| *id).collect();
        match (retired.first(), all.iter().any(|(_, it)| it.is_present())) {
            (_, true) => self.repeat(element, &Fact::Reinstated, Strand::is_present)?,
            (None, _) => {
                return Err(Error::refused(format!("{} was retired by its model", self.label(element)))
                    .with_hint("import a revision of the model that has it again"));
            }
            (Some(first), _) => {
                self.strands.insert(element, *first);
                self.affected.insert(element);
                for strand in retired {
                    self.push(ElementEvent {
                        basis: self.cited(),
                        ..ElementEvent::by_hand(strand, &self.phase, Fact::Reinstated)
                    });
                }
                if self.now.present(element).is_none() && !self.signoff.in_full {
                    return Err(Error::input(format!("{} was retired after that date", self.label(element))));
                }
            }
        }
        Ok(())
    }

    pub(super) fn replace(&mut self, old: ElementId, new: ElementId) -> Result<()> {
        if old == new {
            return Err(Error::input("an element cannot replace itself"));
        }
        let (successor, strand) = self.strand(new)?;
        let container =
            |strand: &Strand| strand.held(Aspect::Container).map(|it| it.state.clone()).filter(|it| !it.is_empty());
        let inherited =
            self.now.going_by(old).first().and_then(|(_, old)| container(old)).filter(|_| container(strand).is_none());
        self.retire(old, Some(successor))?;
        self.add(
            new,
            Some((Fact::Related { kinship: Kinship::Replaces, other: old, confidence: 100 }, self.cited(), None)),
        )?;
        self.say(|drafted| {
            format!("{} ({}) replaces {} ({}).", drafted.label(new), new.short(), drafted.label(old), old.short())
        });
        inherited.map_or(Ok(()), |state| self.add(new, Some((Fact::Stated(state), None, None))))
    }

    pub(super) fn transition(&mut self, element: ElementId) -> Result<()> {
        if self.entry.cause.is_none() {
            return Err(Error::input("a transition needs a cause"));
        }
        if self.strands.contains_key(&element) {
            return self.add(element, None);
        }
        // One that did not outlast the transition is only in the earlier phase.
        let before = self.draft.catalog.event_filter(&self.draft.view(&self.origin()?, None));
        let known = Strands::of(before, self.events.iter().filter(|it| it.event.bears_on_presence()));
        known.present(element).ok_or_else(|| not_in_phase(&self.label(element), &self.phase))?;
        self.affected.insert(element);
        Ok(())
    }
}

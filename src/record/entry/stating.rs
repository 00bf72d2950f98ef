//! Whether a state of an entry is news, and with which event it is recorded.

use super::draft::EntryDraft;
use super::later_words::Subject;
use crate::model::{Basis, ElementId, Fact, State, Text, Timestamp};
use crate::projection::{Held, Rank, Recorded};
use crate::query::{point, show};
use crate::record::check_property;
use crate::{Error, Result};

/// Whether the log has a state already.
#[derive(Clone, Copy, PartialEq)]
enum Known {
    No,
    /// With the commit that says so. None says that an element lacks what it never had.
    Yes(Option<u64>),
}

/// To a person, 0.25 and 0.25 m are two statements.
fn has_unit(state: &State) -> bool {
    state.value().is_some_and(|value| value.unit().is_some())
}

fn commit_of(held: &Held) -> u64 {
    held.rank.position.seq.into()
}

impl EntryDraft<'_, '_> {
    /// What holds on the entry's date for the subject of a state.
    fn held_then(&self, subject: &Subject, state: &State) -> Option<&Held> {
        self.then.by_id.get(&subject.strand)?.demanded_or_held(subject.is_demand, state.aspect())
    }

    /// A row with a `date` of its own is a finding of that day, and is news even if the value is the same as before.
    fn known(&mut self, subject: &Subject, state: &State, basis: &Basis, date: Option<Timestamp>) -> Known {
        let agrees = |held: &State, own: Option<&Basis>| {
            held.same(state) && has_unit(held) == has_unit(state) && own.unwrap_or(&Basis::default()).covers(basis)
        };
        let Some(date) = date else {
            return match self.held_then(subject, state) {
                Some(held) if agrees(&held.state, held.basis.as_deref()) => Known::Yes(Some(commit_of(held))),
                None if state.is_empty() => Known::Yes(None),
                _ => Known::No,
            };
        };
        let keyed = |(place, recorded): (usize, &Recorded)| {
            let counts =
                !matches!(recorded.event.fact, Fact::Reread(_)) && self.now.event_filter.rank(recorded).is_some();
            Some(((Subject::of(&recorded.event).filter(|_| counts)?, recorded.effective_at), place))
        };
        let earlier = self.earlier.get_or_insert_with(|| self.events.iter().enumerate().filter_map(keyed).collect());
        match earlier.get(&(subject.clone(), date)).map(|place| &self.events[*place]) {
            Some(found) if found.event.fact.state().is_some_and(|held| agrees(held, found.event.basis.as_deref())) => {
                Known::Yes(Some(found.seq()))
            }
            _ => Known::No,
        }
    }

    /// For a state that holds already, and is to be recorded all the same: the commits behind which it must stand, so that
    /// it takes no grounds away. None if it is not to be recorded.
    fn repeat_behind(
        &mut self,
        subject: &Subject,
        state: &State,
        basis: &Basis,
        said_in: Option<u64>,
        has_own_date: bool,
    ) -> Result<Option<Vec<u64>>> {
        let held = self.held_then(subject, state);
        // Most tables are exported, edited in a few cells, and sent back. So a table leaves a model its own values. A
        // submitted one says them behind the model, so that an older value which arrives late does not displace them.
        let is_table = self.entry.items.first().is_some_and(|item| item.line > 0);
        let is_models = is_table && held.is_none_or(|held| !held.by_hand);
        if is_models && (held.is_none() || !self.draft.is_submitted()) {
            return Ok(None);
        }
        let has_more_grounds = |held: &Held| held.basis.as_deref().is_some_and(|own| !basis.covers(own));
        let stronger = held.filter(|held| is_models || has_more_grounds(held)).map(commit_of);
        let cannot_stand_behind =
            stronger.is_some_and(|seq| seq == self.draft.header.seq || self.draft.is_of_older_format());
        // To find the same on a later day is news, which an entry for a day in between must not displace. With no
        // date, a write may only have been run once more.
        let is_dated = !has_own_date && self.signoff.date.is_some();
        let is_older = |held: &Held| held.by_hand && held.rank.effective_at.day() < self.draft.date().day();
        let is_new_finding = is_dated && held.is_some_and(is_older);
        if cannot_stand_behind || !(is_new_finding || self.says_again(said_in)?) {
            return Ok(None);
        }
        Ok(Some(Vec::from_iter(stronger)))
    }

    /// Refuses a new state that breaks its property's definition.
    fn check_value(&self, element: ElementId, state: &State) -> Result<()> {
        let Some(value) = state.value() else { return Ok(()) };
        let name = state.aspect().name();
        check_property(name, Some(value))?;
        match self.definition(element, state).and_then(|definition| Some((definition, definition.breach(value)?))) {
            Some((definition, breach)) => Err(Error::refused(format!("{name} of {}: {breach}", self.label(element)))
                .or_use("definitions", format!("see the definition of {}", definition.name()))),
            None => Ok(()),
        }
    }

    /// Refuses a submitted state that only its time in the post keeps from holding.
    ///
    /// A phase inherits what the log has when it begins. So a `later` state of an earlier phase displaces this one if it has
    /// arrived first, and would have lain under it otherwise.
    fn check_not_inherited_meanwhile(&self, later: Rank, subject: &str) -> Result<()> {
        let seq = u64::from(later.position.seq);
        let is_inherited = later.depth < self.now.event_filter.own_depth() && !later.is_late;
        if is_inherited && self.draft.is_overtaken_by(self.log, seq)? {
            let phase = &self.phase;
            return Err(Error::refused(format!(
                "commit @{seq} has changed {subject} since this was signed, and before {phase} began, so this would not hold"
            ))
            .with_hint("its sender must sign it again"));
        }
        Ok(())
    }

    fn state_in_words(&self, element: ElementId, state: &State, basis: &Basis) -> String {
        let label_of_other = |id| {
            if self.strands.contains_key(&id) {
                return self.label(id);
            }
            let shown = point::view(self.log, None, None).and_then(|view| show::show_element(self.log, id, &view));
            shown.map(|snapshot| snapshot.label(id)).unwrap_or_default()
        };
        let (name, label) = (state.aspect().name(), self.label(element));
        let grounds = Some(basis.to_string()).filter(|words| !words.is_empty()).map(|words| format!(" ({words})"));
        if !state.is_empty() {
            format!("{name} of {label}: {}{}.", state.in_words(label_of_other), grounds.unwrap_or_default())
        } else if basis.is_demand() {
            format!("Nothing is required of {name} of {label}.")
        } else {
            format!("{label} has no {name}.")
        }
    }

    /// Gives an element a state, or makes a demand on it. `date` is that of a row which has its own.
    pub(super) fn state(
        &mut self,
        element: ElementId,
        state: State,
        basis: Basis,
        date: Option<Timestamp>,
    ) -> Result<()> {
        let name = Text::from(state.aspect().name());
        let subject = Subject { strand: self.strand(element)?.0, name: name.clone(), is_demand: basis.is_demand() };
        if !subject.is_demand && basis.inputs.iter().any(|input| (input.element, input.name()) == (element, &name)) {
            return Err(Error::input(format!("{name} cannot be derived from itself")));
        }
        let in_force = self.strand(element)?.1.demanded_or_held(subject.is_demand, state.aspect());
        if let Some(later) = in_force.filter(|held| held.rank.effective_at > self.draft.date()) {
            self.log.check_clock_of(commit_of(later), &self.signoff)?;
        }
        let known = self.known(&subject, &state, &basis, date);
        if known == Known::No {
            self.check_value(element, &state)?;
        }
        self.say(|drafted| drafted.state_in_words(element, &state, &basis));
        let mut behind = self.later_words.about(&subject, date.unwrap_or(self.draft.date()));
        if let Known::Yes(said_in) = known {
            self.report.unchanged += 1;
            let Some(stronger) = self.repeat_behind(&subject, &state, &basis, said_in, date.is_some())? else {
                return Ok(());
            };
            behind.extend(stronger.into_iter().filter(|seq| !behind.contains(seq)).collect::<Vec<_>>());
        } else {
            self.report.states += 1;
        }

        let fact = Fact::stated_behind(state.clone(), behind.clone());
        self.add(element, Some((fact, Self::shared(basis), date)))?;
        if let Some(seq) = behind.last() {
            if known == Known::No {
                let label = self.label(element);
                self.warn("later", &name, || {
                    format!(
                        "{name} of {label} has a state that was signed later, in commit @{seq}, which stays in force"
                    )
                });
            }
            return Ok(());
        }
        let in_force = self.strand(element)?.1.demanded_or_held(subject.is_demand, state.aspect());
        if let Some(later) =
            in_force.map(|held| held.rank).filter(|rank| u64::from(rank.position.seq) < self.draft.header.seq)
        {
            let label = self.label(element);
            self.check_not_inherited_meanwhile(later, &format!("{name} of {label}"))?;
            self.warn("later", &name, || {
                format!(
                    "{name} of {label} has a later state, from {}, which stays in force",
                    later.effective_at.brief()
                )
            });
        }
        Ok(())
    }
}

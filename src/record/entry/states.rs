//! The states of an entry: which property is meant, what the value is, and whether it is new.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::draft::EntryDraft;
use super::facts::Given;
use super::later_words;
use crate::formats::ifc::{element_class, is_spatial};
use crate::model::reading::kind_of_derived;
use crate::model::{
    Aspect, Attribute, Basis, DecimalMark, Definition, ElementId, Fact, Input, Layer, Notation, Reliability, State,
    Text, Timestamp, Value, composed, in_si, list_items,
};
use crate::projection::{Held, Recorded, SourceFilter, Strand, Strands, View};
use crate::query::{is_bare_duration, is_installation_date, point};
use crate::record::names;
use crate::record::{check_property, checked_name};
use crate::{Error, Result, Subject};

/// The deepest chain of wholes or containers that is checked for a circle.
const MAX_DEPTH: usize = 1000;

/// `EPS 50 mm`, or a name alone.
fn layer(text: &str, notation: Notation) -> Result<Layer> {
    let (mut name, mut thickness) = (text, None);
    for (at, _) in text.rmatch_indices(' ').take(2) {
        let is_length =
            |value: &Value| matches!(value, Value::Measure(metres, unit) if unit.symbol() == "m" && *metres > 0.0);
        let may_be_length =
            Value::typed(&text[at..], Notation::by_hand(Some(DecimalMark::Point))).is_ok_and(|value| is_length(&value));
        match Value::typed(&text[at..], notation) {
            Ok(value) if is_length(&value) => {
                (name, thickness) = (text[..at].trim(), value.number());
                break;
            }
            Err(two_readings) if may_be_length && notation.point_in_doubt => return Err(two_readings),
            _ => {}
        }
    }
    Ok(Layer { material: (!name.eq_ignore_ascii_case("air gap")).then(|| name.into()), thickness })
}

impl EntryDraft<'_, '_> {
    fn class(&self, element: ElementId) -> Text {
        self.attribute(element, Attribute::Class).unwrap_or_else(|| "".into())
    }

    /// The empty state of the aspect that some words name for an element.
    fn aspect(&self, element: ElementId, words: &str) -> Result<State> {
        let ((_, strand), class) = (self.strand(element)?, self.class(element));
        let property = |name: &str| State::Property { name: name.into(), value: None };
        let said = |name: &str| strand.held(Aspect::Property(name)).or(strand.demanded(Aspect::Property(name)));
        if let Some(known) = State::fixed(words).or_else(|| said(words).map(|_| property(words))) {
            return Ok(known);
        }
        let having = |names: BTreeSet<&str>| {
            let all: Vec<&Held> = names.into_iter().filter_map(said).collect();
            let standing: Vec<&Held> = all.iter().copied().filter(|held| !held.state.is_empty()).collect();
            let names = if standing.is_empty() { all } else { standing };
            names.into_iter().map(|held| held.state.aspect().name()).collect::<Vec<&str>>()
        };
        let doubt = |names: Vec<String>| {
            Error::ambiguous(
                Subject::Property,
                &names,
                format!("'{words}' of {} could be {}", self.label(element), names.join(" or ")),
            )
            .with_hint("name the property with its set")
        };
        // A name with a set that no definition lists is a property of its own.
        let mut defined = self.dictionary.candidates(words, &class);
        defined.retain(|it| !words.contains('.') || self.dictionary.named(words).any(|named| named.guid == it.guid));
        // An attribute or a material's value is meant only if it is named in full, or with more than its last word.
        let mut endings = self.properties.ending_in(words);
        endings.retain(|name| kind_of_derived(name).is_none() || words.contains('.'));
        if self.draft.is_of_older_format() {
            endings.retain(|name| name.to_lowercase().ends_with(&words.trim().to_lowercase()));
        }
        let mut found = having(endings);
        if let ([definition], true) = (&defined[..], found.is_empty()) {
            let mut names = self.properties.going_by(definition);
            names.retain(|name| kind_of_derived(name).is_none());
            names.retain(|name| {
                self.dictionary.definition_of(name, &class).is_some_and(|it| it.guid == definition.guid)
            });
            found = having(names);
        }
        match (&found[..], &defined[..]) {
            ([only], _) => Ok(property(only)),
            ([], [definition]) => Ok(property(&definition.property())),
            ([], []) if let Some(fixed) = State::fixed(&words.to_lowercase()) => Ok(fixed),
            ([], []) => {
                check_property(words, None)?;
                // A heading from macOS and one from Windows must not make two properties that look alike.
                Ok(if self.draft.is_of_older_format() { property(words) } else { property(&composed(words)) })
            }
            ([], _) => Err(doubt(defined.iter().map(|it| it.property()).collect())),
            _ => Err(doubt(found.iter().map(ToString::to_string).collect())),
        }
    }

    pub(super) fn definition(&self, element: ElementId, state: &State) -> Option<&Definition> {
        let Aspect::Property(name) = state.aspect() else { return None };
        self.dictionary.definition_of(name, &self.class(element)).filter(|definition| definition.active)
    }

    /// The strand and the class of the element that some words name.
    fn other(&self, words: &str) -> Result<(ElementId, Text)> {
        let view = point::view(self.log, None, None)?;
        let id = names::find(self.log, words, &view, &self.signoff)?;
        let events = self.log.reader().timelines(&FxHashSet::from_iter([id]))?;
        let strands = Strands::of(self.now.event_filter.clone(), &events);
        let (strand, held) = strands.present(id).ok_or_else(|| crate::record::not_in_phase(words, &self.phase))?;
        Ok((strand, held.element(id, SourceFilter::All).class))
    }

    /// Whether following parts, or containers, from a new state leads back to its own strand.
    fn is_circular(&self, own: ElementId, state: &State) -> Result<bool> {
        let references = |state: &State| Fact::Stated(state.clone()).references().to_vec();
        let (mut next, mut seen): (FxHashSet<ElementId>, _) =
            (references(state).into_iter().collect(), FxHashSet::default());
        for _ in 0..MAX_DEPTH {
            if next.is_empty() || next.contains(&own) {
                break;
            }
            let stored = Strands::of(self.now.event_filter.clone(), &self.log.reader().strands(&next)?);
            let held =
                next.iter().filter_map(|id| self.now.by_id.get(id).or(stored.by_id.get(id))?.held(state.aspect()));
            next = held.flat_map(|held| references(&held.state)).filter(|id| seen.insert(*id)).collect();
        }
        Ok(!next.is_empty())
    }

    /// The state of an aspect other than a property, from words.
    fn fixed_state(&self, element: ElementId, empty: &State, text: &str, notation: Notation) -> Result<State> {
        let state = match empty {
            State::Attribute { name: name @ Attribute::Class, .. } => {
                let class = element_class(text)
                    .ok_or_else(|| Error::input(format!("IFC has no class of elements '{text}'")))?;
                State::Attribute { name: *name, value: Some(class) }
            }
            State::Attribute { name: name @ Attribute::Name, .. } => {
                State::Attribute { name: *name, value: Some(checked_name("element", text)?) }
            }
            State::Attribute { name, .. } => State::Attribute { name: *name, value: Some(text.into()) },
            State::Classifications(_) => {
                State::Classifications(text.split(';').map(|code| code.trim().into()).collect())
            }
            State::Constitution(_) => {
                State::Constitution(list_items(text).map(|item| layer(item, notation)).collect::<Result<_>>()?)
            }
            State::Container(_) => match self.other(text)? {
                (id, class) if is_spatial(&class) => State::Container(Some(id)),
                _ => return Err(Error::input(format!("{text} is no storey or space"))),
            },
            State::Parthood(_) => {
                let several = |item: &str| item.split(',').map(|words| self.other(words)).collect::<Result<Vec<_>>>();
                let named =
                    list_items(text).map(|item| self.other(item).map(|one| vec![one]).or_else(|_| several(item)));
                let mut parts: Vec<ElementId> =
                    named.collect::<Result<Vec<_>>>()?.into_iter().flatten().map(|(id, _)| id).collect();
                parts.sort_unstable();
                parts.dedup();
                State::Parthood(parts)
            }
            State::Geometry(_) | State::Shape(_) | State::Tie { .. } | State::Reading(_) | State::Property { .. } => {
                return Err(Error::input("geometry comes only from a model"));
            }
        };
        match self.is_circular(self.strand(element)?.0, &state)? {
            true => Err(Error::refused(format!("{} would be within itself", self.label(element)))),
            false => Ok(state),
        }
    }

    pub(super) fn set(
        &mut self,
        element: ElementId,
        line: u64,
        words: &str,
        given: &Given,
        date: Option<Timestamp>,
        reliability: Option<Reliability>,
    ) -> Result<()> {
        let (empty, (_, strand)) = (self.aspect(element, words)?, self.strand(element)?);
        let basis = Basis { reliability: reliability.or(self.basis.reliability), ..self.basis.clone() };
        let name = empty.aspect().name();
        let is_deletion = matches!(given, Given::Value(None));
        // A demand is written as the value is, in the same kind of unit.
        let held = strand.demanded_or_held(basis.is_demand() && is_deletion, empty.aspect()).map(|held| &held.state);
        let mut read = None;
        let mut is_kept_as_code = false;
        let state = match (given, &empty) {
            (Given::Value(None), State::Attribute { name: Attribute::Class, .. } | State::Geometry(_)) => {
                return Err(Error::input(format!("an element's {name} cannot be unset")));
            }
            (Given::Value(None), State::Property { .. })
                if held.is_none() && strand.demanded(empty.aspect()).is_some() =>
            {
                return Err(Error::not_found(
                    Subject::Property,
                    format!("{} has no {name}, which is only required of it", self.label(element)),
                )
                .or_set("reliability", "to take the demand back, say that it is one"));
            }
            (Given::Value(None), _) if held.is_none() && basis.is_demand() => {
                return Err(Error::not_found(
                    Subject::Property,
                    format!("nothing is required of {name} of {}", self.label(element)),
                ));
            }
            (Given::Value(None), State::Property { .. }) if held.is_none() => {
                return Err(Error::not_found(
                    Subject::Property,
                    format!("{} never had '{words}'", self.label(element)),
                )
                .or_use("elements", "see which properties it has"));
            }
            (Given::Value(None), _) => empty.clone(),
            (Given::Typed(typed), _) if typed.text.is_empty() => {
                return Err(Error::input(format!("the value of {name} is empty"))
                    .or_use("unset", "to take a value away, unset it"));
            }
            (Given::Value(Some(value)), State::Property { .. }) => {
                State::Property { name: name.into(), value: Some(value.clone()) }
            }
            (Given::Typed(typed), State::Property { .. }) => {
                let definition = self.definition(element, &empty);
                let value = if self.draft.is_of_older_format() {
                    typed.value(definition, held.and_then(State::value))
                } else {
                    typed.doubting_millimetres(definition).value(definition, held.and_then(State::value))
                };
                let value = match (value.map_err(|error| error.within(name))?, held.and_then(State::value)) {
                    (Value::Text(new), Some(Value::Text(old)))
                        if composed(&new) == composed(old) && !self.draft.is_of_older_format() =>
                    {
                        Value::Text(old.clone())
                    }
                    (value, _) => value,
                };
                is_kept_as_code = line == 0 && typed.may_be_code() && held.is_none() && matches!(value, Value::Text(_));
                read = Some((typed.text.clone(), value.clone()));
                State::Property { name: name.into(), value: Some(value) }
            }
            (Given::Value(Some(value)), _) => {
                self.fixed_state(element, &empty, &value.to_string(), self.entry.notation)?
            }
            (Given::Typed(typed), _) => {
                match held.filter(|held| list_items(&held.in_words(|id| id.short())).eq(list_items(&typed.text))) {
                    Some(held) => held.clone(),
                    None if self.draft.is_of_older_format() => {
                        self.fixed_state(element, &empty, &typed.text, Notation::default())?
                    }
                    None => self.fixed_state(element, &empty, &typed.text, typed.notation)?,
                }
            }
        };
        let units = held.and_then(State::value).and_then(Value::unit).cloned().zip(state.value());
        if let Some((typed, value)) = read {
            self.samples.add(name, &typed, || in_si(&value));
        }
        if let Some((was, value)) = units.filter(|(was, value)| value.unit().is_none_or(|unit| !unit.agrees_with(was)))
        {
            self.warn("unit", name, || format!("{name} was in {}, which '{value}' is not", was.shown()));
        }
        if is_kept_as_code {
            self.warn("code", name, || {
                format!("{name} is kept as text, since a number would lose its last zero; for a number, leave that out")
            });
        }
        let now = self.signoff.now();
        self.signoff.check_date(date.and_then(|date| date.unlikely_as_past(now)))?;
        if let Some(Value::Date(day)) = state.value() {
            let has_happened = is_installation_date(name) && !basis.is_demand();
            self.signoff.check_date(if has_happened {
                day.unlikely_as_past(now)
            } else {
                day.unlikely_as_plan(now)
            })?;
        }
        if state.value().is_some_and(|value| is_bare_duration(name, value)) {
            self.warn("duration", name, || {
                format!("{name} has no unit, so no date follows from it; write it as 5 years")
            });
        }
        let subject = later_words::Subject { strand: element, name: name.into(), is_demand: basis.is_demand() };
        match self.said.get(&(subject.clone(), date)) {
            Some((first, said)) if line > 0 && !said.same(&state) => {
                let said = said.in_words(|id| id.short());
                let place = if *first == line { "another column".into() } else { format!("line {first}") };
                return Err(Error::input(format!("{place} gives {name} of {} as {said}", self.label(element))));
            }
            Some(_) if line > 0 => return Ok(()),
            _ => _ = self.said.insert((subject, date), (line, state.clone())),
        }
        self.state(element, state, basis, date)
    }

    fn event_of(&self, held: &Held) -> Option<&Recorded> {
        self.events.binary_search_by_key(&held.rank.position, |it| it.position).ok().map(|at| &self.events[at])
    }

    /// The state on the entry's date from which its states are derived.
    pub(super) fn input(&self, element: ElementId, words: &str) -> Result<Input> {
        let (empty, (id, _)) = (self.aspect(element, words.trim())?, self.strand(element)?);
        let held = [&self.then, &self.now].into_iter().find_map(|strands| strands.by_id.get(&id)?.held(empty.aspect()));
        let found = held.filter(|held| !held.state.is_empty()).and_then(|held| Some((held, self.event_of(held)?.hash)));
        let (held, event) =
            found.ok_or_else(|| Error::input(format!("{} has no '{words}' to derive from", self.label(element))))?;
        Ok(Input { element, event, state: held.state.clone() })
    }

    pub(super) fn restore(&mut self, element: ElementId, words: &str, from: Option<&View>) -> Result<()> {
        let (empty, (id, now)) = (self.aspect(element, words)?, self.strand(element)?);
        let (name, is_demand) = (empty.aspect().name(), self.basis.is_demand());
        let standing = |strand: &Strand| {
            strand.demanded_or_held(is_demand, empty.aspect()).filter(|held| !held.state.is_empty()).cloned()
        };
        if let Some(held) = standing(now).filter(|_| from.is_none()) {
            let reliability = self.basis.reliability.filter(|_| is_demand);
            return self.state(element, held.state, Basis { reliability, ..Basis::default() }, None);
        }
        let is_deletion = |it: &&Recorded| it.event.fact.state().is_some_and(State::is_empty);
        let source = match from {
            Some(view) => Strands::of(self.log.catalog.event_filter(view), &self.events)
                .present(element)
                .and_then(|(_, it)| standing(it)),
            None => Strands::of(self.now.event_filter.clone(), self.events.iter().filter(|it| !is_deletion(it)))
                .by_id
                .get(&id)
                .and_then(standing),
        };
        let source = source.ok_or_else(|| {
            let when = if from.is_some() { "at that point" } else { "before" };
            Error::input(format!("{} had no {name} {when}", self.label(element)))
                .or_use("history", "its history shows what it had")
        })?;
        let mut basis = source.basis.as_deref().cloned().unwrap_or_default();
        basis.restores = self.event_of(&source).map(|event| event.hash);
        basis.reliability = self.basis.reliability.or(basis.reliability);
        basis.documents.extend(self.basis.documents.iter().cloned());
        self.state(element, source.state, basis, None)
    }
}

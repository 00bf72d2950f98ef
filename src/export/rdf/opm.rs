//! Property states in the Ontology for Property Management, with PROV-O.

use std::collections::BTreeMap;

use oxrdf::NamedNode;
use rustc_hash::FxHashSet;

use super::bimphase::standing;
use super::pen::{Pen, brief, term, within};
use super::values::literals;
use super::{OpmLevel, bppo};
use crate::model::{Aspect, Reliability, State, Tie, Value};
use crate::query::IDENTITY_NAMES;
use crate::{Dictionary, History, StateRecord};

/// Materials, parts and the like are given in words; BIM-Phase has them as individuals.
fn value(state: &StateRecord) -> Option<Value> {
    match (&*state.name, state.value.as_ref()?) {
        ("geometry", Value::List(numbers)) => Some(
            numbers
                .iter()
                .filter_map(Value::number)
                .map(|it| it.to_string())
                .collect::<Vec<_>>()
                .join(" ")
                .as_str()
                .into(),
        ),
        (name, _) if matches!(name, "materials" | "parts") || Tie::named(name).is_some() => {
            Some(state.text.as_str().into())
        }
        (_, value) => Some(value.clone()),
    }
}

fn describe(pen: &mut Pen<'_>, node: &NamedNode, state: &StateRecord) {
    let (from, basis) = (&state.provenance, state.basis.as_deref());
    let (commit, signer) = (pen.commit(&from.commit), pen.actor(&from.commit));
    let documents: Vec<_> = basis.iter().flat_map(|it| &it.documents).map(|file| pen.file(file)).collect();
    let inputs = basis.iter().flat_map(|it| &it.inputs);
    let inputs: Vec<_> =
        inputs.map(|it| within(&pen.element(it.element()), ["property", it.name(), &brief(it.event())])).collect();
    let mark = basis.and_then(|it| it.reliability).map(|mark| match mark {
        Reliability::Assumed => "opm:Assumed",
        Reliability::Confirmed => "opm:Confirmed",
        Reliability::Required => "opm:Required",
    });
    let classes = [mark, state.value.is_none().then_some("opm:Deleted"), (!inputs.is_empty()).then_some("opm:Derived")];
    pen.about(node).has_all("rdf:type", classes.into_iter().flatten().map(term));
    value(state).iter().for_each(|value| _ = pen.value(value));
    pen.times("prov:generatedAtTime", [from.effective_at])
        .has("prov:wasAttributedTo", &signer)
        .has("prov:wasGeneratedBy", &commit);
    pen.text("pl:phase", &from.phase).events([from.event]).flag("pl:stale", state.stale);
    pen.has_all("opm:documentation", documents).has_all("prov:wasDerivedFrom", inputs);
}

/// The one that holds at the view, which need not be the newest: it may be of an earlier phase.
fn current<'a>(history: &History, states: &[&'a StateRecord]) -> Option<&'a StateRecord> {
    let (name, last) = (&states.first()?.name, history.phases.last()?);
    let holding = || states.iter().rfind(|state| Some(&state.provenance.event) == history.current.get(name));
    let of_phase = || states.iter().rfind(|state| state.provenance.phase == last.phase);
    // A value that was given to an earlier phase afterwards never reached this one.
    let may_hold = |state: &&&StateRecord| {
        state.value.is_none()
            || State::fixed(name).is_some()
            || Tie::named(name).is_some()
            || standing(history).is_none_or(|it| it.property(name).is_some())
    };
    holding().or_else(|| of_phase().or(states.last()).filter(may_hold)).copied()
}

pub(super) fn write(pen: &mut Pen<'_>, history: &History, level: OpmLevel, dictionary: &Dictionary) {
    let (owner, mut by_name) = (pen.element(history.element.id), BTreeMap::<&str, Vec<&StateRecord>>::new());
    for state in history
        .states
        .iter()
        .filter(|state| !IDENTITY_NAMES.contains(&&*state.name) && state.name != Aspect::Reading.name())
    {
        by_name.entry(&state.name).or_default().push(state);
    }
    for (name, states) in by_name {
        // A demand is among the states of its property, and is never the current one.
        let values = Vec::from_iter(states.iter().copied().filter(|state| state.is_fact()));
        let now = current(history, &values);
        let held = now.filter(|now| now.value.is_some() && standing(history).is_some());
        if level != OpmLevel::Three && held.is_none() {
            continue;
        }
        if let (OpmLevel::One, Some(now)) = (level, held) {
            let predicate = pen.shared(pen.node("property", [name, "simple"]), |pen| {
                _ = pen.is("owl:DatatypeProperty").text("rdfs:label", name)
            });
            value(now).iter().flat_map(literals).for_each(|literal| _ = pen.about(&owner).state(&predicate, &literal));
            continue;
        }
        let predicate = pen.shared(pen.node("property", [name]), |pen| {
            pen.is("owl:ObjectProperty").has("rdfs:subPropertyOf", &term("seas:hasProperty")).text("rdfs:label", name);
        });
        let definition = dictionary.definition_of(name, &history.element.class).map(|it| bppo::node(pen, it));
        let property = within(&owner, ["property", name]);
        pen.about(&owner)
            .state(&predicate, &property)
            .about(&property)
            .is("opm:Property")
            .has_all("rdf:type", definition);
        if let (OpmLevel::Two, Some(now)) = (level, held) {
            describe(pen, &property, now);
            continue;
        }
        let mut seen = FxHashSet::default();
        let states: Vec<_> = states.into_iter().filter(|state| seen.insert(state.provenance.event)).collect();
        let nodes: Vec<_> = states.iter().map(|state| within(&property, [&brief(state.provenance.event)])).collect();
        pen.has_all("opm:hasPropertyState", nodes.clone());
        for ((state, node), order) in states.into_iter().zip(&nodes).zip(1..) {
            describe(pen, node, state);
            let is_current = now.is_some_and(|now| state.provenance.event == now.provenance.event);
            pen.is("opm:PropertyState")
                .has_all("rdf:type", is_current.then(|| term("opm:CurrentPropertyState")))
                .integer("pl:order", order);
        }
    }
}

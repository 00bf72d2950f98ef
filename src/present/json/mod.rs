//! The JSON form of the library's values. Scripts rely on these names: add fields, rename none.

pub mod topic;

use phaselog::{
    Basis, Caveat, Change, CommitInfo, Delivery, Diff, Document, Doubt, Due, Element, ElementDiff, Entered, History,
    Input, LeftOut, Link, Milestone, Phase, PhaseState, Provenance, Receipt, Reliability, Snapshot, StateRecord, Step,
    StepRecord, Summary, Timestamp, Timing, Transition, Verification, View, Warning,
};
use serde_json::{Value, json};

use super::words::{joined, milestone_status, or_blank};

/// In SI units.
pub fn value(value: &phaselog::Value) -> Value {
    use phaselog::Value::{Bool, Date, Integer, List, Measure, Number, Range, Text};
    match value {
        Text(text) => json!(text),
        Bool(yes) => json!(yes),
        Integer(whole) => json!(whole),
        Number(number) | Measure(number, _) => json!(number),
        List(items) => items.iter().map(self::value).collect(),
        Range(min, max, _) => json!({"min": min, "max": max}),
        Date(date) => json!(date.iso()),
        other => json!(other.to_string()),
    }
}

pub fn unit(value: Option<&phaselog::Value>) -> Option<&str> {
    Some(value?.unit()?.symbol())
}

/// A value for a CSV cell: in SI units, like JSON, but with no quotes of its own.
pub fn cell(value: Option<&phaselog::Value>) -> String {
    match value {
        None => String::new(),
        Some(phaselog::Value::Text(text)) => text.to_string(),
        Some(phaselog::Value::Date(date)) => date.iso(),
        Some(phaselog::Value::List(items)) => joined(items.iter().map(|item| cell(Some(item))), "; "),
        Some(phaselog::Value::Range(min, max, _)) => joined([min, max].map(|end| or_blank(*end)), " to "),
        Some(other) => self::value(other).to_string(),
    }
}

/// An object with the members of another added.
pub fn with(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

pub fn view(view: &View) -> Value {
    json!({"phase": view.phase(), "date": view.date(), "through": view.through()})
}

pub fn caveats(all: &[Caveat]) -> Value {
    all.iter().map(|it| json!({"commit": it.commit, "elements": it.elements, "text": it.text})).collect()
}

/// An answer, with a member for its caveats if it has any.
pub fn with_caveats(answer: Value, all: &[Caveat]) -> Value {
    if all.is_empty() { answer } else { with(answer, json!({"caveats": caveats(all)})) }
}

/// Without its elements.
pub fn diff(diff: &Diff) -> Value {
    let left_out = |it: &LeftOut| json!({"commit": it.commit, "phase": it.phase, "model": it.model, "effective_at": it.effective_at});
    json!({"summary": summary(diff.summary()), "left_out": diff.left_out.iter().map(left_out).collect::<Value>()})
}

pub fn element(element: &Element, snapshot: &Snapshot, takes: impl Fn(&str) -> bool) -> Value {
    let grounds = |name: &str| element.basis(name).map(|it| basis(Some(it), element.is_stale(name)));
    let property = |(name, held): (&str, &phaselog::Value)| {
        let state = json!({"value": value(held), "unit": unit(Some(held))});
        (name.to_owned(), with(state, grounds(name).unwrap_or_default()))
    };
    let layers: Vec<Value> = element
        .materials
        .iter()
        .map(|layer| json!({"material": layer.material, "thickness": layer.thickness}))
        .collect();
    let mut object = json!({
        "id": element.id, "global_id": element.global_id, "class": element.class, "name": element.name, "tag": element.tag,
        "description": element.description, "long_name": element.long_name, "type": element.type_name,
        "predefined_type": element.predefined_type, "classifications": element.classifications, "model": element.model,
        "container": element.container.map(|id| snapshot.label(id)), "container_id": element.container,
        "materials": element.material_names(), "layers": layers, "parts": element.parts,
        "position": element.geometry.as_ref().map(|geometry| geometry.position()), "bounds": element.bounds(),
    });
    object["properties"] = Value::Object(element.properties().filter(|(name, _)| takes(name)).map(property).collect());
    object["basis"] = ASPECTS.into_iter().filter_map(|name| Some((name, grounds(name)?))).collect();
    object
}

/// What can be set beside properties.
pub const ASPECTS: [&str; 10] = [
    "class",
    "name",
    "description",
    "type",
    "predefined_type",
    "long_name",
    "classifications",
    "container",
    "materials",
    "parts",
];

pub fn document(document: &Document) -> Value {
    json!({"file": document.name, "hash": document.hash})
}

pub fn basis(basis: Option<&Basis>, stale: bool) -> Value {
    let input =
        |it: &Input| json!({"element": it.element(), "name": it.name(), "text": it.text(), "event": it.event()});
    json!({
        "reliability": basis.and_then(|it| it.reliability).map(Reliability::name),
        "documents": basis.iter().flat_map(|it| &it.documents).map(document).collect::<Value>(),
        "derived_from": basis.iter().flat_map(|it| &it.inputs).map(input).collect::<Value>(),
        "stale": stale, "restores": basis.and_then(|it| it.restores),
    })
}

pub fn step(step: &Step) -> Value {
    let every = if let Timing::Every(period) = step.timing { Some(period.to_string()) } else { None };
    json!({
        "step": step.kind.name(), "category": step.kind.category(), "date": step.date().map(Timestamp::iso), "planned": step.is_planned(),
        "every": every, "cycle": step.cycle, "label": step.label,
    })
}

pub fn step_record(record: &StepRecord) -> Value {
    let about = json!({"withdrawn": record.withdrawn, "property": record.property});
    [about, basis(record.basis.as_deref(), false), provenance(&record.provenance)]
        .into_iter()
        .fold(step(&record.step), with)
}

/// Without its elements.
pub fn transition(it: &Transition) -> Value {
    let documents: Value = it.documents.iter().map(document).collect();
    with(
        json!({"from": it.from, "to": it.provenance.phase, "cause": it.cause, "documents": documents}),
        provenance(&it.provenance),
    )
}

pub fn entered(it: &Entered) -> Value {
    let counts = json!({
        "phase": it.phase, "created": it.created, "states": it.states, "steps": it.steps, "unchanged": it.unchanged, "warnings": it.warnings,
    });
    with(receipt(it.commit), counts)
}

pub fn change(change: &Change) -> Value {
    let (from, to) = (change.from.as_ref(), change.to.as_ref());
    json!({"kind": change.kind.name(), "name": change.name, "from": from.map(value), "to": to.map(value), "unit": unit(to).or(unit(from)), "text": change.text})
}

pub fn link(link: Option<Link>) -> Value {
    json!({"matched_by": link.map(|link| link.evidence.name()), "confidence": link.map(|link| link.confidence), "doubtful": link.is_some_and(|link| link.doubtful)})
}

pub fn element_diff(row: &ElementDiff) -> Value {
    let head = json!({
        "id": row.id, "status": row.status.name(), "class": row.class, "name": row.name, "model": row.model,
        "from_global_id": row.from_global_id, "to_global_id": row.to_global_id,
    });
    let relations: Vec<Value> =
        row.relations.iter().map(|(kinship, other)| json!({"kind": kinship.name(), "other": other})).collect();
    with(
        with(head, link(row.link)),
        json!({"relations": relations, "changes": row.changes.iter().map(change).collect::<Value>()}),
    )
}

pub fn summary(summary: Summary) -> Value {
    json!({"added": summary.added, "removed": summary.removed, "changed": summary.changed, "unchanged": summary.unchanged})
}

pub fn warnings(warnings: &[Warning]) -> Value {
    warnings
        .iter()
        .map(|warning| json!({"message": warning.message, "count": warning.count, "records": warning.records}))
        .collect()
}

pub fn delivery(delivery: &Delivery) -> Value {
    let links: Value = delivery.links.iter().map(|(evidence, count)| (evidence.name(), *count)).collect();
    json!({
        "phase": delivery.phase, "model": delivery.model, "file": delivery.file, "hash": delivery.hash, "size": delivery.size,
        "schema": delivery.schema, "reader": delivery.reader, "links": links, "warnings": warnings(&delivery.warnings),
        "tolerances": {"length": delivery.length_tolerance, "number": delivery.number_tolerance},
    })
}

pub fn commit(commit: &CommitInfo) -> Value {
    json!({
        "seq": commit.seq, "hash": commit.hash, "author": commit.author, "signer": commit.signed_by, "on_behalf_of": commit.on_behalf_of, "key": commit.key, "recorded_at": commit.recorded_at,
        "effective_at": commit.effective_at, "message": commit.message, "events": commit.events, "summary": commit.summary,
        "approved_by": commit.approved_by, "approvers": commit.approvers, "approvals": commit.approvals, "delivery": commit.delivery.as_ref().map(delivery),
        "source": commit.source.as_ref().map(document), "remarks": commit.remarks,
    })
}

pub fn provenance(provenance: &Provenance) -> Value {
    let commit = &provenance.commit;
    json!({
        "phase": provenance.phase, "author": commit.author, "signer": commit.signed_by, "key": commit.key, "recorded_at": commit.recorded_at, "effective_at": provenance.effective_at,
        "commit": commit.seq, "event": provenance.event, "message": commit.message,
        "source": commit.source.as_ref().map(document),
    })
}

/// What a writing command answers; `commit` is null if there was nothing to record.
pub fn receipt(receipt: Option<Receipt>) -> Value {
    json!({"recorded": receipt.is_some(), "commit": receipt.map(|it| it.seq), "hash": receipt.map(|it| it.hash), "events": receipt.map_or(0, |it| it.events)})
}

pub fn state(state: &StateRecord) -> Value {
    let held = state.value.as_ref();
    let about = json!({"name": state.name, "value": held.map(self::value), "unit": unit(held), "text": state.text, "deleted": held.is_none()});
    with(with(about, basis(state.basis.as_deref(), state.stale)), provenance(&state.provenance))
}

/// Without its states.
pub fn history(history: &History) -> Value {
    let element = &history.element;
    let phase = |phase: &PhaseState| {
        let there = phase.snapshot.elements().first();
        json!({"phase": phase.phase, "presence": phase.presence.name(), "present": there.is_some(), "global_id": there.and_then(|element| element.global_id.as_ref())})
    };
    let transitions = history.transitions.iter().map(|it| {
        let changes: Value = it.elements.iter().flat_map(|row| &row.changes).map(change).collect();
        with(self::transition(it), json!({"changes": changes}))
    });
    let relations = history.relations.iter().map(|it| {
        with(json!({"element": it.element, "kind": it.kinship.name(), "other": it.other}), provenance(&it.provenance))
    });
    json!({
        "id": element.id, "class": element.class, "name": element.name,
        "phases": history.phases.iter().map(phase).collect::<Value>(),
        "transitions": transitions.collect::<Value>(),
        "links": history.links.iter().map(|(it, from)| with(link(Some(*it)), provenance(from))).collect::<Value>(),
        "relations": relations.collect::<Value>(),
        "steps": history.steps.iter().map(step_record).collect::<Value>(),
        "topics": history.topics.iter().map(topic::brief).collect::<Value>(),
    })
}

pub fn stamp(it: &phaselog::Stamp) -> Value {
    json!({
        "through": it.through, "time": it.time, "accuracy": it.accuracy.map(|it| it.as_secs_f64()), "authority": it.authority,
        "anchored": it.anchored, "warnings": it.warnings,
    })
}

pub fn verdict(verdict: &Verification) -> Value {
    let problem = |it: &phaselog::Error| json!({"commit": it.commit(), "message": it.to_string(), "hint": it.hint()});
    json!({
        "ok": verdict.ok(), "commits": verdict.commits, "events": verdict.events, "problems": verdict.problems.iter().map(problem).collect::<Value>(),
        "head": verdict.head, "anchored": verdict.anchored, "timestamps": verdict.stamps.iter().map(stamp).collect::<Value>(),
        "proves": if verdict.ok() { &verdict.proves[..] } else { &[] }, "does_not_prove": verdict.does_not_prove,
        "vouched_through": verdict.vouched_through, "warnings": verdict.warnings,
    })
}

pub fn whole_transition(it: &Transition) -> Value {
    with(transition(it), json!({"elements": it.elements.iter().map(element_diff).collect::<Value>()}))
}

pub fn phase(it: &Phase) -> Value {
    json!({"name": it.name, "start": it.start, "base": it.base, "deliveries": it.deliveries})
}

pub fn milestone(it: &Milestone) -> Value {
    json!({
        "name": it.name, "at": view(&it.view), "commit": it.commit.seq, "author": it.commit.author, "signer": it.commit.signed_by, "recorded_at": it.commit.recorded_at,
        "status": milestone_status(it), "pending": it.is_pending(), "approvals_needed": it.approvals_needed, "approved_by": it.commit.approved_by,
        "approvers": it.commit.approvers, "caveats": caveats(it.view.caveats()),
    })
}

pub fn doubt(it: &Doubt) -> Value {
    let side = |it: &Element| json!({"id": it.id, "global_id": it.global_id, "class": it.class, "name": it.name, "type": it.type_name, "materials": it.material_names(), "bounds": it.bounds()});
    json!({
        "id": it.after.id, "linked": it.evidence.is_some(), "matched_by": it.evidence.map(|evidence| evidence.name()), "confidence": it.confidence, "phase": it.phase,
        "commit": it.commit, "before": side(&it.before), "after": side(&it.after), "changes": it.changes.iter().map(change).collect::<Value>(),
    })
}

pub fn due(it: &Due) -> Value {
    with(json!({"element": it.element, "name": it.label, "days": it.days, "overdue": it.days < 0}), step(&it.step))
}

//! `history`.

use std::collections::BTreeMap;

use phaselog::{CommitInfo, History, PhaseState, Presence, Provenance, StateRecord};
use serde_json::{Value, json};

use super::args;
use super::context::Context;
use super::failure::Outcome;
use super::import::evidence_in_words;
use super::json;
use super::output::{FAINT, Out, STRONG, Table, joined, or_blank};
use super::show::{grounds, with_grounds};

pub fn run(args: &args::History, context: &mut Context) -> Outcome {
    let log = context.open()?;
    let view = log.view(args.when.at.as_deref(), args.when.known.known_at.as_deref())?;
    let history = log.history(log.find(&args.element, &view)?, &view)?;
    drop(log);
    let (history, out) =
        (args.property.iter().try_fold(history, |history, property| history.only(property))?, &mut context.out);
    match (out.json, args.when.known.csv, args.phases) {
        (true, ..) => out.document_with_list(
            &head(&history),
            "states",
            history.states.iter().filter(|_| !args.phases).map(json::state),
        ),
        (_, true, true) => {
            out.csv(["phase", "presence", "global_id"], history.phases.iter().map(|phase| phase_cells(phase).into()))
        }
        (_, true, false) => {
            let heading =
                "name value unit text deleted phase effective_at recorded_at author reason source commit event basis";
            out.csv(heading.split(' '), history.states.iter().map(csv_row))
        }
        (.., true) => print_phases(out, &history, None),
        _ => print(out, &history, args.property.is_some()),
    }
}

fn head(history: &History) -> Value {
    let element = &history.element;
    let phase = |phase: &PhaseState| {
        let there = phase.snapshot.elements().first();
        json!({"phase": phase.phase, "presence": phase.presence.name(), "present": there.is_some(), "global_id": there.and_then(|element| element.global_id.as_ref())})
    };
    let transitions = history.transitions.iter().map(|it| {
        let changes: Value = it.elements.iter().flat_map(|row| &row.changes).map(json::change).collect();
        json::with(json::transition(it), json!({"changes": changes}))
    });
    let relations = history.relations.iter().map(|it| {
        json::with(
            json!({"element": it.element, "kind": it.kinship.name(), "other": it.other}),
            json::provenance(&it.provenance),
        )
    });
    json!({
        "id": element.id, "class": element.class, "name": element.name,
        "phases": history.phases.iter().map(phase).collect::<Value>(),
        "transitions": transitions.collect::<Value>(),
        "links": history.links.iter().map(|(link, provenance)| json::with(json::link(Some(*link)), json::provenance(provenance))).collect::<Value>(),
        "relations": relations.collect::<Value>(),
        "steps": history.steps.iter().map(json::step_record).collect::<Value>(),
        "topics": history.topics.iter().map(super::topic::json::brief).collect::<Value>(),
    })
}

fn csv_row(state: &StateRecord) -> Vec<String> {
    let (held, from, commit) = (state.value.as_ref(), &state.provenance, &state.provenance.commit);
    let mut cells = vec![
        state.name.to_string(),
        json::cell(held),
        or_blank(json::unit(held)),
        state.text.clone(),
        held.is_none().to_string(),
        from.phase.to_string(),
    ];
    cells.extend([
        from.effective_at.to_string(),
        commit.recorded_at.to_string(),
        commit.author.to_string(),
        commit.message.clone(),
    ]);
    cells.extend([
        or_blank(commit.source.as_ref().map(|source| &source.name)),
        commit.seq.to_string(),
        from.event.to_string(),
        grounds(state.basis.as_deref(), state.stale),
    ]);
    cells
}

fn phase_cells(phase: &PhaseState) -> [String; 3] {
    [
        phase.phase.to_string(),
        phase.presence.name().into(),
        or_blank(phase.snapshot.elements().first().and_then(|element| element.global_id.as_ref())),
    ]
}

/// The phases in order; with `names`, what each of those is in each phase.
fn print_phases(out: &mut Out, history: &History, names: Option<&[&str]>) -> Outcome {
    let element = &history.element;
    out.styled(STRONG, format!("{} ({}), id {}", element.label(), element.class, element.id))?;
    out.line("")?;
    let mut table =
        Table::new(["Phase", "Element", "GlobalId"].into_iter().chain(names.into_iter().flatten().copied()));
    for phase in &history.phases {
        let mut cells = phase_cells(phase);
        let value = |name: &&str| {
            or_blank(phase.snapshot.elements().first().and_then(|element| phase.snapshot.describe(element, name)))
        };
        cells[1] =
            if names.is_some() && phase.presence == Presence::Present { String::new() } else { cells[1].clone() };
        cells[2] = if names.is_some() { String::new() } else { cells[2].clone() };
        table.row(cells.into_iter().chain(names.into_iter().flatten().map(value)));
    }
    out.table(&table)
}

pub fn recorded_by(commit: &CommitInfo) -> String {
    let source = commit.source.as_ref().map(|source| format!(" from {}", source.name)).unwrap_or_default();
    let reason = if commit.message.is_empty() { String::new() } else { format!(": \"{}\"", commit.message) };
    let approved = if commit.approved_by.is_empty() {
        String::new()
    } else {
        format!(", approved by {}", joined(&commit.approved_by, ", "))
    };
    format!(
        "commit @{}, recorded {} by {}{source}{approved}{reason}",
        commit.seq,
        commit.recorded_at.brief(),
        commit.signer()
    )
}

pub fn print(out: &mut Out, history: &History, one_property: bool) -> Outcome {
    let mut names: Vec<&str> = history.states.iter().map(|state| &*state.name).collect();
    names.sort_unstable();
    names.dedup();
    print_phases(out, history, one_property.then_some(&names[..]))?;

    let mut entries = BTreeMap::<_, (String, &CommitInfo, Table)>::new();
    let mut add = |from, name: &str, text: String| {
        let from: &Provenance = from;
        let entry = entries.entry((from.effective_at, from.commit.seq, from.phase.clone(), 0)).or_insert_with(|| {
            (format!("{}, from {}", from.phase, from.effective_at.brief()), &*from.commit, Table::indented(2))
        });
        entry.2.row([from.event.short(), name.to_owned(), text]);
    };
    if !one_property {
        for (link, from) in &history.links {
            let doubt = if link.doubtful { ", doubtful" } else { "" };
            add(
                from,
                "identity",
                format!("recognised by {} (confidence {}{doubt})", evidence_in_words(link.evidence), link.confidence),
            );
        }
        for transition in &history.transitions {
            add(&transition.provenance, "transition", super::transition::in_words(transition));
        }
        for record in &history.steps {
            let withdrawn = if record.withdrawn { "withdrawn: " } else { "" };
            add(
                &record.provenance,
                "lifecycle",
                with_grounds(format!("{withdrawn}{}", record.step), record.basis.as_deref(), false),
            );
        }
        for relation in &history.relations {
            let call =
                |id: phaselog::ElementId| if id == history.element.id { "this element".into() } else { id.short() };
            add(
                &relation.provenance,
                "lineage",
                format!("{} {} {}", call(relation.element), relation.kinship.in_words(), call(relation.other)),
            );
        }
    }
    history.states.iter().for_each(|state| {
        add(&state.provenance, &state.name, with_grounds(&state.text, state.basis.as_deref(), state.stale))
    });
    let steps = history.topics.iter().flat_map(|it| it.steps.iter().map(|step| (&it.topic, step)));
    for ((topic, step), place) in steps.zip(1..) {
        let mut table = Table::indented(2);
        let telling = step.operations.iter().filter(|it| it.name != "comment_created");
        telling.for_each(|it| table.row([it.event.short(), it.name.clone(), or_blank(it.value.as_ref())]));
        let heading = format!(
            "topic {}, \"{}\", {}, {}",
            topic.number,
            topic.title,
            step.by.date.brief(),
            super::topic::author_in_words(step)
        );
        entries.insert((step.effective_at, step.commit.seq, "".into(), place), (heading, &step.commit, table));
    }
    for (heading, commit, table) in entries.values() {
        out.line("")?;
        out.styled(STRONG, heading)?;
        out.styled(FAINT, recorded_by(commit))?;
        out.table(table)?;
    }
    Ok(())
}

//! `history`.

use clap::Args;
use phaselog::operations::ask;
use phaselog::render::csv;
use phaselog::render::history::entries;
use phaselog::render::words::{grounds, or_blank, recorded_by};
use phaselog::{History, PhaseState, Presence, StateRecord, request};

use super::args::When;
use super::context::Context;
use super::failure::Outcome;
use super::output::{FAINT, Out, STRONG, Table};

#[derive(Args)]
pub struct HistoryArgs {
    /// The element
    pub element: String,
    /// Only this property, or one of: name, class, type, materials, parts, container, geometry, global_id
    pub property: Option<String>,
    /// Only the element's phases, in their order
    #[arg(long, conflicts_with = "property")]
    pub phases: bool,
    #[command(flatten)]
    pub when: When,
}

pub fn run(args: HistoryArgs, context: &mut Context) -> Outcome {
    let HistoryArgs { element, property, phases, when } = args;
    let question = request!(ask::History {
        element,
        property: Vec::from_iter(property),
        at: when.at,
        known_at: when.known.known_at
    });
    let mut answer = context.ask(&question)?;
    if phases {
        answer.content.history.states.clear();
    }
    let history = &answer.history;
    let out = &mut context.out;
    match (when.known.list.csv, phases) {
        _ if out.json => out.document(&answer),
        (true, true) => {
            out.csv(["phase", "presence", "global_id"], history.phases.iter().map(|phase| phase_cells(phase).into()))
        }
        (true, false) => {
            let heading = "name value unit text deleted phase effective_at recorded_at author reason source commit event basis review";
            out.csv(heading.split(' '), history.states.iter().map(csv_row))
        }
        (false, true) => print_phases(out, history, None),
        (false, false) => print(out, history, !question.property.is_empty()),
    }
}

fn csv_row(state: &StateRecord) -> Vec<String> {
    let (held, from, commit) = (state.value.as_ref(), &state.provenance, &state.provenance.commit);
    let mut cells = vec![
        state.name.to_string(),
        csv::value(held),
        or_blank(csv::unit(held)),
        state.text.clone(),
        held.is_none().to_string(),
        from.phase.to_string(),
    ];
    cells.extend([
        from.effective_at.to_string(),
        commit.recorded_at.to_string(),
        commit.signer(),
        commit.message.clone(),
    ]);
    cells.extend([
        or_blank(commit.source.as_ref().map(|source| &source.name)),
        commit.seq.to_string(),
        from.event.to_string(),
        grounds(state.basis.as_deref(), state.stale),
        or_blank(from.standing().review),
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

pub fn print(out: &mut Out, history: &History, one_property: bool) -> Outcome {
    let mut names: Vec<&str> = history.states.iter().map(|state| &*state.name).collect();
    names.sort_unstable();
    names.dedup();
    print_phases(out, history, one_property.then_some(&names[..]))?;

    for entry in entries(history, one_property) {
        let mut table = Table::indented(2);
        entry.facts.into_iter().for_each(|fact| table.row([fact.event.short(), fact.name, fact.text]));
        out.line("")?;
        out.styled(STRONG, entry.heading)?;
        out.styled(FAINT, recorded_by(entry.commit))?;
        out.table(&table)?;
    }
    Ok(())
}

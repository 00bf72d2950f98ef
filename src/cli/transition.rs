//! `transition`.

use clap::{Args, Subcommand};
use phaselog::operations::{ask, write};
use phaselog::render::words::{or_blank, recorded_by, transition_in_words};
use phaselog::{Diff, Summary, Transition, request};

use super::args::{Listed, Write};
use super::changes::{self, Detail};
use super::context::Context;
use super::entry::{Grounds, Occasion, values};
use super::failure::Outcome;
use super::output::{FAINT, Out, STRONG};

#[derive(Subcommand)]
pub enum TransitionCommand {
    /// Record one transition, with its cause, for one element or many
    Add(Box<NewTransition>),
    /// List the transitions, each with the states before and after
    List {
        #[command(flatten)]
        listed: Box<Listed<ask::Transitions>>,
        /// List every change, however many there are
        #[arg(long)]
        details: bool,
    },
}

#[derive(Args)]
pub struct NewTransition {
    /// The elements
    pub elements: Vec<String>,
    /// Construction, maintenance, renovation, demolition, or your own words
    #[arg(long)]
    pub cause: String,
    /// Every element
    #[arg(long)]
    pub all: bool,
    /// Every element of this class
    #[arg(long, value_delimiter = ',')]
    pub class: Vec<String>,
    /// Every element in this storey or space
    #[arg(long)]
    pub container: Vec<String>,
    /// The phase from which it leads [default: the one before; with --set, the same one]
    #[arg(long, value_name = "PHASE")]
    pub from: Option<String>,
    /// The phase to which it leads [default: the latest that has content]
    #[arg(long, value_name = "PHASE")]
    pub to: Option<String>,
    /// A change that it made to each of the elements
    #[arg(long, value_name = "PROPERTY=VALUE")]
    pub set: Vec<String>,
    /// The sign before the decimals, for a value such as 1.200
    #[arg(long, value_parser = ["point", "comma"], value_name = "SIGN")]
    pub decimal: Option<String>,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub grounds: Grounds,
}

pub fn run(command: TransitionCommand, context: &mut Context) -> Outcome {
    let (Listed { question, list }, details) = match command {
        TransitionCommand::Add(args) => return add(*args, context),
        TransitionCommand::List { listed, details } => (*listed, details),
    };
    let answer = context.ask(&question)?;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    let transitions = answer.content.transitions;
    if list.csv {
        let rows = transitions.iter().flat_map(|it| {
            let (from, commit) = (&it.provenance, &it.provenance.commit);
            let start = [
                commit.seq.to_string(),
                from.effective_at.to_string(),
                commit.signer(),
                or_blank(it.cause.as_ref()),
                it.from.to_string(),
                from.phase.to_string(),
            ];
            it.elements.iter().flat_map(changes::csv_rows).map(move |row| start.iter().cloned().chain(row).collect())
        });
        return out.csv(
            format!("commit effective_at author cause from_phase to_phase {}", changes::CSV_HEADING).split(' '),
            rows,
        );
    }
    if transitions.is_empty() {
        return out.line("No transition fits.");
    }
    transitions.into_iter().enumerate().try_for_each(|(number, it)| print(out, it, number == 0, details))
}

fn print(out: &mut Out, it: Transition, is_first: bool, details: bool) -> Outcome {
    if !is_first {
        out.line("")?;
    }
    out.styled(
        STRONG,
        format!("{}  {}: {}", it.provenance.effective_at.brief(), transition_in_words(&it), Summary::of(&it.elements)),
    )?;
    out.styled(FAINT, format!("event {}, {}", it.provenance.event.short(), recorded_by(&it.provenance.commit)))?;
    let (mut changes, is_short) = (Diff::default(), it.elements.len() <= 10);
    changes.elements = it.elements;
    if !changes::print_changes(out, &changes, if details { Detail::Everything } else { Detail::Fitting }, is_short)? {
        out.styled(FAINT, "For the elements themselves add --details.")?;
    }
    Ok(())
}

fn add(args: NewTransition, context: &mut Context) -> Outcome {
    let NewTransition { elements, cause, all, class, container, from, to, set, decimal, write, grounds } = args;
    let set = values(&set)?;
    let occasion = Occasion { phase: to, cause: Some(cause), decimal, write, grounds };
    occasion.enter(context, |occasion| {
        request!(write::AddTransition { elements, all, class, container, from, set, occasion })
    })
}

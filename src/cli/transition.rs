//! `transition`.

use phaselog::{Diff, Entry, Filter, Summary, Transition};
use serde_json::json;

use super::args::{NewTransition, TransitionCommand};
use super::context::Context;
use super::diff::{self, Detail};
use super::entry::{enter, set_pairs};
use super::failure::{Failure, Outcome};
use super::output::{FAINT, Out, STRONG};
use crate::present::json;
use crate::present::words::{or_blank, recorded_by, transition_in_words};

pub fn run(command: TransitionCommand, context: &mut Context) -> Outcome {
    let (element, cause, details, when) = match command {
        TransitionCommand::Add(args) => return add(&args, context),
        TransitionCommand::List { element, cause, details, when } => (element, cause, details, when),
    };
    let log = context.read()?;
    let view = context.point(&log, when.at.as_deref(), when.known.known_at.as_deref())?;
    let mut transitions = log.transitions(&view, element.map(|words| log.find(&words, &view)).transpose()?)?;
    drop(log);
    let has_cause = |it: &Transition, wanted: &str| {
        it.cause.as_ref().is_some_and(|own| own.to_lowercase() == wanted.trim().to_lowercase())
    };
    transitions.retain(|it| cause.as_ref().is_none_or(|wanted| has_cause(it, wanted)));
    let out = &mut context.out;
    if out.json {
        return out.document_with_list(&json!({}), "transitions", transitions.iter().map(json::whole_transition));
    }
    if when.known.csv {
        let rows = transitions.iter().flat_map(|it| {
            let (from, commit) = (&it.provenance, &it.provenance.commit);
            let start = [
                commit.seq.to_string(),
                from.effective_at.to_string(),
                commit.signed_by.to_string(),
                or_blank(it.cause.as_ref()),
                it.from.to_string(),
                from.phase.to_string(),
            ];
            it.elements.iter().flat_map(diff::csv_rows).map(move |row| start.iter().cloned().chain(row).collect())
        });
        return out.csv(
            format!("commit effective_at author cause from_phase to_phase {}", diff::CSV_HEADING).split(' '),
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
    if !diff::print_changes(out, &changes, if details { Detail::Everything } else { Detail::Fitting }, is_short)? {
        out.styled(FAINT, "For the elements themselves add --details.")?;
    }
    Ok(())
}

fn add(args: &NewTransition, context: &mut Context) -> Outcome {
    let entry = args
        .from
        .iter()
        .fold(args.grounds.entry(args.to.as_deref(), Some(&args.cause))?, |entry: Entry, from| entry.from_phase(from));
    enter(context, (entry, args.to.as_deref()), &args.write, |mut entry, finder| {
        let mut elements = args.elements.iter().map(|words| finder.find(words)).collect::<Outcome<Vec<_>>>()?;
        if args.all || !args.class.is_empty() || !args.container.is_empty() {
            let filter = args.class.iter().try_fold(Filter::new(), |filter, class| filter.class(class))?;
            let filter = args.container.iter().fold(filter, |filter, container| filter.container(container));
            elements.extend(finder.log.show(&finder.view, &filter)?.elements().iter().map(|element| element.id));
        }
        if elements.is_empty() {
            return Err(Failure::usage("no element fits"));
        }
        for element in elements {
            entry.transition(element);
            set_pairs(&mut entry, element, &args.set)?;
        }
        Ok((entry, None))
    })
}

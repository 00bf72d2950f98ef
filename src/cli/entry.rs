//! `set`, `unset`, `restore` and `element`.

use phaselog::{ElementId, Entered, Entry, Log, Reliability, Source, Value, View};
use serde_json::json;

use super::args::{self, ElementCommand, Grounds, NewElement, Occasion, Property, Set};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::{FAINT, GOOD};
use crate::present::json;

impl Grounds {
    pub fn reliability(&self) -> Option<Reliability> {
        let marks = [
            (self.assumed, Reliability::Assumed),
            (self.confirmed, Reliability::Confirmed),
            (self.required, Reliability::Required),
        ];
        marks.into_iter().find_map(|(given, mark)| given.then_some(mark))
    }

    /// An entry with no facts yet.
    pub fn entry(&self, phase: Option<&str>, cause: Option<&str>) -> Outcome<Entry> {
        let entry = cause.into_iter().fold(phase.into_iter().fold(Entry::new(), Entry::phase), Entry::cause);
        let entry = self.reliability().into_iter().fold(entry, Entry::reliability);
        self.document.iter().try_fold(entry, |entry, path| Ok(entry.document(Source::read(path)?)))
    }
}

/// Where an entry's elements are looked up.
pub struct Finder<'a> {
    pub log: &'a Log,
    pub view: View,
}

impl Finder<'_> {
    pub fn find(&self, words: &str) -> Outcome<ElementId> {
        Ok(self.log.find(words, &self.view)?)
    }
}

/// Lets `fill` add facts to an entry, records it, and says what came of it. `fill` may give the id of
/// an element that it creates.
pub fn enter(
    context: &mut Context,
    (entry, phase): (Entry, Option<&str>),
    write: &args::Write,
    fill: impl FnOnce(Entry, &Finder<'_>) -> Outcome<(Entry, Option<ElementId>)>,
) -> Outcome {
    let (key, mut log) = context.key_and_log()?;
    let view = phase.and_then(|phase| log.view(Some(phase), None).ok()).filter(|view| log.has_content(view));
    let (entry, created) = fill(entry, &Finder { view: view.map_or_else(|| log.view(None, None), Ok)?, log: &log })?;
    let entered: Entered = log.enter(&entry, &write.signoff(&key)?)?;
    drop(log);
    let out = &mut context.out;
    entered.warnings.iter().for_each(|warning| out.note("warning", warning));
    if out.json {
        return out
            .document(&json::with(json::entered(&entered), created.map(|id| json!({"id": id})).unwrap_or_default()));
    }
    entered.statements.iter().try_for_each(|statement| out.line(statement))?;
    match (entered.commit, entered.phase.filter(|_| entered.steps == 0)) {
        (Some(commit), Some(phase)) => out.styled(GOOD, format!("Recorded in {phase}, as commit @{}.", commit.seq)),
        (Some(commit), None) => out.styled(GOOD, format!("Recorded as commit @{}.", commit.seq)),
        (None, _) => out.styled(FAINT, "Nothing recorded, since this holds already."),
    }
}

fn on(
    occasion: &Occasion,
    context: &mut Context,
    fill: impl FnOnce(Entry, &Finder<'_>) -> Outcome<(Entry, Option<ElementId>)>,
) -> Outcome {
    let phase = occasion.phase.as_deref();
    enter(context, (occasion.grounds.entry(phase, occasion.cause.as_deref())?, phase), &occasion.write, fill)
}

/// Adds the states of `--set PROPERTY=VALUE`.
pub fn set_pairs(entry: &mut Entry, element: ElementId, pairs: &[String]) -> Outcome {
    for pair in pairs {
        let unpaired = || Failure::usage(format!("--set takes PROPERTY=VALUE, and '{pair}' has no ="));
        let (property, value) = pair.split_once('=').ok_or_else(unpaired)?;
        entry.set_typed(element, property, value);
    }
    Ok(())
}

pub fn set(args: &Set, context: &mut Context) -> Outcome {
    let typed = args.unit.as_ref().map_or_else(|| args.value.clone(), |unit| format!("{} {unit}", args.value));
    if args.unit.is_some() && Value::parse(&typed)?.unit().is_none() {
        return Err(Failure::usage(format!("'{typed}' is not a number and a unit"))
            .hint("put a text of several words in quotes"));
    }
    on(&args.target.occasion, context, |mut entry, finder| {
        let element = finder.find(&args.target.element)?;
        for input in &args.derived_from {
            // Both an element's name and a property's may have colons in them.
            let splits = input.rmatch_indices(':').map(|(at, _)| (finder.find(&input[..at]), &input[at + 1..]));
            let (other, property) =
                splits.into_iter().find_map(|(id, property)| Some((id.ok()?, property))).unwrap_or((element, input));
            entry = entry.derived_from(other, property);
        }
        match args.text {
            true => entry.set(element, &args.target.property, typed.as_str()),
            false => entry.set_typed(element, &args.target.property, &typed),
        }
        Ok((entry, None))
    })
}

pub fn unset(args: &Property, context: &mut Context) -> Outcome {
    on(&args.occasion, context, |mut entry, finder| {
        entry.unset(finder.find(&args.element)?, &args.property);
        Ok((entry, None))
    })
}

pub fn restore(args: &Property, from: Option<&str>, context: &mut Context) -> Outcome {
    on(&args.occasion, context, |mut entry, finder| {
        let from = from.map(|point| finder.log.view(Some(point), None)).transpose()?;
        entry.restore(finder.find(&args.element)?, &args.property, from.as_ref());
        Ok((entry, None))
    })
}

impl NewElement {
    fn create(&self, entry: &mut Entry, name: &str, class: &str) -> ElementId {
        entry.create_as(self.class.as_deref().unwrap_or(class), name, self.global_id.as_deref(), self.tag.as_deref())
    }

    fn describe(&self, entry: &mut Entry, id: ElementId) -> Outcome {
        self.container.iter().for_each(|container| entry.set_typed(id, "container", container));
        set_pairs(entry, id, &self.set)
    }
}

pub fn element(command: ElementCommand, context: &mut Context) -> Outcome {
    match command {
        ElementCommand::Add { name, new, occasion } => on(&occasion, context, |mut entry, finder| {
            let id = new.create(&mut entry, &name, "IfcBuildingElementProxy");
            if let Some(taken) = new.global_id.as_ref().filter(|global_id| finder.find(global_id).is_ok()) {
                return Err(Failure::usage(format!("an element has the GlobalId {taken} already")));
            }
            new.describe(&mut entry, id)?;
            Ok((entry, Some(id)))
        }),
        ElementCommand::Retire { elements, occasion } => on(&occasion, context, |mut entry, finder| {
            elements.iter().try_for_each(|words| finder.find(words).map(|id| entry.retire(id)))?;
            Ok((entry, None))
        }),
        ElementCommand::Replace { element, name, by, new, occasion } => on(&occasion, context, |mut entry, finder| {
            let old = finder.log.history(finder.find(&element)?, &finder.view)?.element;
            let id = match by {
                Some(words) => finder.find(&words)?,
                None => new.create(&mut entry, &name.unwrap_or_else(|| old.label()), &old.class),
            };
            new.describe(&mut entry, id)?;
            entry.replace(old.id, id);
            Ok((entry, Some(id)))
        }),
        ElementCommand::Restore { element, occasion } => on(&occasion, context, |mut entry, finder| {
            entry.reinstate(finder.find(&element)?);
            Ok((entry, None))
        }),
    }
}

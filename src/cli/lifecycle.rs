//! `lifecycle`.

use phaselog::{Due, Finding, FindingKind, Life, Lives, Period, Step, StepKind, StepRecord, Timestamp, Timing, Value};
use serde_json::json;

use super::args::{LifecycleCommand, When, WhichStep};
use super::context::Context;
use super::entry::enter;
use super::failure::{Failure, Outcome};
use super::output::{BAD, FAINT, GOOD, NOTABLE, Out, PLAIN, Table};
use crate::present::json;
use crate::present::words::{count, day, due_in_words, grounds, joined, or_blank};

pub fn run(command: LifecycleCommand, context: &mut Context) -> Outcome {
    let mut lives = |when: &When, element: Option<String>| -> Outcome<Lives> {
        let log = if element.is_some() { context.glance() } else { context.read() }?;
        let view = context.point(&log, when.at.as_deref(), when.known.known_at.as_deref())?;
        Ok(log.lifecycle(&view, element.map(|words| log.find(&words, &view)).transpose()?)?)
    };
    match command {
        LifecycleCommand::Add { which, every, lasts } => add(&which, every, lasts, context),
        LifecycleCommand::Withdraw(which) => withdraw(&which, context),
        LifecycleCommand::List { element, when } => list(&lives(&when, element)?, when.known.csv, &mut context.out),
        LifecycleCommand::Check(when) => check(&lives(&when, None)?, when.known.csv, &mut context.out),
        LifecycleCommand::Due { within, all, when } => {
            due(&lives(&when, None)?, within.parse()?, all, when.known.csv, &mut context.out)
        }
    }
}

impl WhichStep {
    fn step(&self, kind: StepKind, timing: Timing) -> Step {
        let mut step = Step::new(kind, timing);
        (step.cycle, step.label) = (self.cycle, self.label.as_deref().map(Into::into));
        step
    }

    fn timing(&self, kind: StepKind, words: &str) -> Outcome<Timing> {
        if kind == StepKind::InspectionInterval {
            return Ok(Timing::Every(words.parse()?));
        }
        let date = match Value::parse(words)? {
            Value::Date(date) => date,
            _ if words.eq_ignore_ascii_case("today") => Timestamp::parse_start(&day(Timestamp::now()))?,
            _ => Timestamp::parse_start(words)?,
        };
        Ok(if self.planned { Timing::Planned(date) } else { Timing::Actual(date) })
    }
}

fn add(args: &WhichStep, every: Option<String>, lasts: Option<String>, context: &mut Context) -> Outcome {
    let (kind, given) = (args.step.parse::<StepKind>()?, args.day.as_deref().or(args.write.date.as_deref()));
    let mut steps = Vec::new();
    if let Some(period) = &every {
        if kind.category() != 'G' {
            return Err(Failure::usage("--every goes with an inspection"));
        }
        steps.push(args.step(StepKind::InspectionInterval, Timing::Every(period.parse()?)));
    }
    // An interval by itself does not say that there was an inspection today.
    if given.is_some() || every.is_none() {
        let lacks = || {
            Failure::usage(format!(
                "{} needs {}",
                kind.name(),
                if args.planned { "its planned date" } else { "a date or a length of time" }
            ))
        };
        let may_be_today = !args.planned
            && !matches!(kind, StepKind::InspectionInterval | StepKind::WarrantyEnd | StepKind::DesignLifeEnd);
        steps.insert(
            0,
            args.step(kind, args.timing(kind, given.or(may_be_today.then_some("today")).ok_or_else(lacks)?)?),
        );
    }
    if let Some(period) = lasts.map(|period| period.parse::<Period>()).transpose()? {
        let (end, start) = match (kind, steps[0].date()) {
            (StepKind::WarrantyStart, Some(start)) => (StepKind::WarrantyEnd, start),
            (StepKind::DesignLifeStart, Some(start)) => (StepKind::DesignLifeEnd, start),
            _ => return Err(Failure::usage("--for goes with warranty-start or design-life-start")),
        };
        steps.push(args.step(end, args.timing(end, &start.after(period).iso())?));
    }
    enter(context, (args.grounds.entry(None, None)?, None), &args.write, |mut entry, finder| {
        let element = finder.find(&args.element)?;
        steps.into_iter().for_each(|step| entry.step(element, step));
        Ok((entry, None))
    })
}

fn withdraw(args: &WhichStep, context: &mut Context) -> Outcome {
    let kind = args.step.parse::<StepKind>()?;
    let timing = args.day.as_deref().map(|words| args.timing(kind, words)).transpose()?;
    enter(context, (args.grounds.entry(None, None)?, None), &args.write, |mut entry, finder| {
        let element = finder.find(&args.element)?;
        let lives = finder.log.lifecycle(&finder.view, Some(element))?;
        let fits = |step: &&Step| {
            (step.kind, step.is_planned()) == (kind, args.planned)
                && timing.is_none_or(|timing| timing == step.timing)
                && args.cycle.is_none_or(|cycle| step.cycle == Some(cycle))
                && args.label.as_ref().is_none_or(|label| step.label.as_deref() == Some(label))
        };
        let mut found: Vec<&Step> =
            lives.lives.iter().flat_map(|life| &life.steps).map(|record| &record.step).filter(fits).collect();
        if found.iter().any(|step| step.label.is_none()) {
            found.retain(|step| step.label.is_none());
        }
        match found[..] {
            [only] => entry.withdraw_step(element, only.clone()),
            [] => {
                return Err(Failure::usage(format!("{} has no such step", args.element))
                    .hint("`phaselog lifecycle list` shows its steps"));
            }
            _ => {
                return Err(
                    Failure::usage(format!("that fits {}", joined(found, " and "))).hint("add its date or its --label")
                );
            }
        }
        Ok((entry, None))
    })
}

fn list(lives: &Lives, csv: bool, out: &mut Out) -> Outcome {
    let rows = || lives.lives.iter().flat_map(|life| life.steps.iter().map(move |record| (life, record)));
    let when = |step: &Step| {
        if let Timing::Every(period) = step.timing {
            period.to_string()
        } else {
            or_blank(step.date().map(Timestamp::iso))
        }
    };
    if out.json {
        let row = |(life, record): (&Life, &StepRecord)| {
            json::with(json!({"element": life.element.id, "name": life.element.name}), json::step_record(record))
        };
        return out.document_with_list(&json!({}), "steps", rows().map(row));
    }
    if csv {
        let row = |(life, StepRecord { step, provenance, .. }): (&Life, &StepRecord)| {
            let cells = [
                life.element.id.to_string(),
                or_blank(life.element.name.as_ref()),
                step.kind.name().into(),
                when(step),
                step.is_planned().to_string(),
            ];
            let more = [
                or_blank(step.cycle),
                or_blank(step.label.as_ref()),
                provenance.commit.signed_by.to_string(),
                provenance.commit.seq.to_string(),
            ];
            cells.into_iter().chain(more).collect()
        };
        return out.csv("id name step date planned cycle label author commit".split(' '), rows().map(row));
    }
    let mut table = Table::new(["Id", "Element", "Step", "Planned", "Actual", "Recorded by", "Commit", "Basis"]);
    for (life, record) in rows() {
        let (step, commit) = (&record.step, &record.provenance.commit);
        let [planned, actual] = [true, false].map(|column| {
            if step.is_planned() == column {
                step.date().map_or_else(|| format!("every {}", when(step)), Timestamp::brief)
            } else {
                String::new()
            }
        });
        let basis = record
            .property
            .as_ref()
            .map_or_else(|| grounds(record.basis.as_deref(), false), |property| format!("from {property}"));
        table.row([
            life.element.id.short(),
            life.element.label(),
            step.title(),
            planned,
            actual,
            commit.signed_by.to_string(),
            format!("@{}", commit.seq),
            basis,
        ]);
    }
    if rows().next().is_none() {
        out.line("There are no lifecycle dates; `phaselog lifecycle add` records one.")
    } else {
        out.table(&table)
    }
}

fn check(lives: &Lives, csv: bool, out: &mut Out) -> Outcome {
    let findings = lives.check();
    if out.json {
        let row = |it: &Finding| json!({"element": it.element, "name": it.label, "kind": it.kind.name(), "message": it.message});
        out.document_with_list(
            &json!({"ok": findings.is_empty(), "today": day(lives.today)}),
            "findings",
            findings.iter().map(row),
        )?;
    } else if csv {
        let row =
            |it: &Finding| vec![it.element.to_string(), it.label.clone(), it.kind.name().into(), it.message.clone()];
        out.csv(["id", "name", "kind", "message"], findings.iter().map(row))?;
    } else {
        let mut table = Table::new(["Finding", "Id", "Element", "What"]);
        for it in &findings {
            let style = if it.kind == FindingKind::Contradiction { BAD } else { NOTABLE };
            table.styled_row(style, [it.kind.name().into(), it.element.short(), it.label.clone(), it.message.clone()]);
        }
        out.table(&table)?;
        let contradictions = findings.iter().filter(|it| it.kind == FindingKind::Contradiction).count();
        let dates: usize = lives.lives.iter().map(|life| life.steps.len()).sum();
        let (found, late) =
            (count(contradictions, "contradiction"), count(findings.len() - contradictions, "late step"));
        out.styled(
            if findings.is_empty() { GOOD } else { FAINT },
            format!("{found} and {late} among {}, as of {}.", count(dates, "date"), day(lives.today)),
        )?;
    }
    out.flush()?;
    if findings.is_empty() { Ok(()) } else { Err(Failure::silent(1)) }
}

fn due(lives: &Lives, within: Period, all: bool, csv: bool, out: &mut Out) -> Outcome {
    let mut items = lives.due(within);
    items.retain(|it| all || matches!(it.step.kind.category(), 'E' | 'G'));
    let (today, until) = (day(lives.today), day(lives.today.after(within)));
    if out.json {
        return out.document_with_list(&json!({"today": today, "until": until}), "due", items.iter().map(json::due));
    }
    let date = |it: &Due| or_blank(it.step.date().map(day));
    if csv {
        let row = |it: &Due| {
            vec![
                it.element.to_string(),
                it.label.clone(),
                it.step.kind.name().into(),
                or_blank(it.step.label.as_ref()),
                date(it),
                it.days.to_string(),
            ]
        };
        return out.csv(["id", "name", "step", "label", "date", "days"], items.iter().map(row));
    }
    let mut table = Table::new(["Date", "When", "Id", "Element", "Step"]);
    for it in &items {
        table.styled_row(
            if it.days < 0 { NOTABLE } else { PLAIN },
            [date(it), due_in_words(it), it.element.short(), it.label.clone(), it.step.title()],
        );
    }
    out.table(&table)?;
    out.styled(FAINT, format!("{} due from {today} to {until}.", count(items.len(), "step")))
}

//! `set`, `unset` and `restore`, and what all commands share that record facts without a file.

use std::path::PathBuf;

use clap::Args;
use phaselog::operations::submission::Submit;
use phaselog::operations::write::{self, FactsRecorded};
use phaselog::operations::{Files, Point};
use phaselog::{Reliability, Source, Value, request};

use super::args::{Write, decimal_mark, pairs};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::{FAINT, GOOD};

pub const VALUES: &str = "\
Examples:
  phaselog set W-01 Inspection.Result 'hairline crack' --confirmed --document report.pdf
  phaselog set W-01 Thermal.U '0.27 W/(m2.K)' --derived-from materials
  phaselog set W-01 Climate.Range '18..22 °C' --required
  phaselog set W-01 materials 'Aerated concrete 250 mm + Mineral wool 80 mm' --cause renovation
  phaselog set W-01 parts 'Socket 1; Socket 2'";

#[derive(Args)]
pub struct Grounds {
    /// Mark it as a working value, yet to be checked
    #[arg(long, conflicts_with_all = ["confirmed", "required"])]
    pub assumed: bool,
    /// Mark it as checked
    #[arg(long, conflicts_with = "required")]
    pub confirmed: bool,
    /// It is a demand, which stands beside the value and does not change it
    #[arg(long)]
    pub required: bool,
    /// Cite a file, such as a report or a photograph. The log keeps it
    #[arg(long, value_name = "FILE")]
    pub document: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Occasion {
    /// The phase in which it holds [default: the latest that has content]
    #[arg(long)]
    pub phase: Option<String>,
    /// Also record a transition: construction, maintenance, renovation, demolition, or your own words
    #[arg(long)]
    pub cause: Option<String>,
    /// The sign before the decimals, for a value such as 1.200
    #[arg(long, value_parser = ["point", "comma"], value_name = "SIGN")]
    pub decimal: Option<String>,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub grounds: Grounds,
}

#[derive(Args)]
pub struct Property {
    /// The element
    pub element: String,
    /// A property such as Inspection.Result, or materials, parts, container, name, description or type
    pub property: String,
    #[command(flatten)]
    pub occasion: Occasion,
}

#[derive(Args)]
pub struct Set {
    #[command(flatten)]
    pub target: Property,
    /// A number with or without a unit, a range, a date, yes or no, or any other text
    #[arg(allow_hyphen_values = true)]
    pub value: String,
    /// Its unit, if you did not put the two in quotes
    #[arg(conflicts_with = "text")]
    pub unit: Option<String>,
    /// Take the value as text, whatever it looks like
    #[arg(long)]
    pub text: bool,
    /// It is derived from this property, or from ELEMENT:PROPERTY, and is stale once that changes
    #[arg(long, value_name = "PROPERTY")]
    pub derived_from: Vec<String>,
}

impl Grounds {
    /// Reads the documents into `files`.
    pub fn occasion(
        &self,
        phase: Option<String>,
        cause: Option<String>,
        files: &mut Files,
    ) -> Outcome<write::Occasion> {
        let marks = [
            (self.assumed, Reliability::Assumed),
            (self.confirmed, Reliability::Confirmed),
            (self.required, Reliability::Required),
        ];
        let reliability = marks.into_iter().find_map(|(given, mark)| given.then_some(mark));
        let documents = self.document.iter().map(|path| Ok(files.add(Source::read(path)?))).collect::<Outcome<_>>()?;
        Ok(request!(write::Occasion { phase, cause, reliability, documents }))
    }
}

impl Occasion {
    /// Records the request that `make` gives for this occasion, and says what came of it.
    pub fn enter<W: Submit<Outcome = FactsRecorded>>(
        self,
        context: &mut Context,
        make: impl FnOnce(write::Occasion) -> W,
    ) -> Outcome {
        let mut files = Files::new();
        let mut occasion = self.grounds.occasion(self.phase, self.cause, &mut files)?;
        occasion.decimal = self.decimal.as_deref().map(decimal_mark);
        let request = make(occasion);
        let outcome = context.record(&request, files, &self.write)?;
        let entered = &outcome.entered;
        let out = &mut context.out;
        entered.warnings.iter().for_each(|warning| out.note("warning", warning));
        if out.json {
            return out.document(&outcome);
        }
        entered.statements.iter().try_for_each(|statement| out.line(statement))?;
        match (entered.commit, entered.phase.as_ref().filter(|_| entered.steps == 0)) {
            (Some(commit), Some(phase)) => out.styled(GOOD, format!("Recorded in {phase}, as commit @{}.", commit.seq)),
            (Some(commit), None) => out.styled(GOOD, format!("Recorded as commit @{}.", commit.seq)),
            (None, _) => out.styled(FAINT, "Nothing recorded, since this holds already."),
        }
    }
}

/// The values of `--set`.
pub fn values(given: &[String]) -> Outcome<Vec<(String, String)>> {
    pairs(given, "--set takes PROPERTY=VALUE", str::split_once)
}

pub fn set(args: Set, context: &mut Context) -> Outcome {
    let Set { target: Property { element, property, occasion }, mut value, unit, text, derived_from } = args;
    if let Some(unit) = unit {
        value = format!("{value} {unit}");
        // A number with two readings is asked about later, unless --decimal settles it.
        if Value::parse(&value).is_ok_and(|value| value.unit().is_none()) {
            return Err(Failure::usage(format!("'{value}' is not a number and a unit"))
                .hint("put a text of several words in quotes"));
        }
    }
    occasion.enter(context, |occasion| request!(write::Set { element, property, value, text, derived_from, occasion }))
}

pub fn unset(args: Property, context: &mut Context) -> Outcome {
    let Property { element, property, occasion } = args;
    occasion.enter(context, |occasion| request!(write::Unset { element, property, occasion }))
}

pub fn restore(args: Property, from: Option<Point>, context: &mut Context) -> Outcome {
    let Property { element, property, occasion } = args;
    occasion.enter(context, |occasion| request!(write::Restore { element, property, from, occasion }))
}

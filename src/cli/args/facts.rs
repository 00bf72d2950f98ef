//! The arguments of the commands that record facts without a file.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use phaselog::StepKind;

use super::{When, Write};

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
    /// Mark it as a demand, not a finding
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

#[derive(Args)]
pub struct NewElement {
    /// Its IFC class, such as IfcDoor or boiler
    #[arg(long)]
    pub class: Option<String>,
    /// The storey or space that holds it
    #[arg(long)]
    pub container: Option<String>,
    /// Its Tag, such as an asset number
    #[arg(long)]
    pub tag: Option<String>,
    /// Its GlobalId. A model that later has this one takes the element over
    #[arg(long)]
    pub global_id: Option<String>,
    /// One of its properties
    #[arg(long, value_name = "PROPERTY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Subcommand)]
pub enum ElementCommand {
    /// Add an element that no model has
    #[command(alias = "create")]
    Add {
        /// Its name
        name: String,
        #[command(flatten)]
        new: NewElement,
        #[command(flatten)]
        occasion: Occasion,
    },
    /// Record that elements are gone. Their histories stay
    Retire {
        /// The elements
        #[arg(required = true)]
        elements: Vec<String>,
        #[command(flatten)]
        occasion: Occasion,
    },
    /// Retire an element, and put a new one in its place
    Replace {
        /// The element that goes
        element: String,
        /// The new element's name [default: the old one's, as is its class]
        #[arg(long)]
        name: Option<String>,
        /// An element that is in the log already takes its place instead
        #[arg(long, value_name = "ELEMENT", conflicts_with_all = ["name", "class", "tag", "global_id"])]
        by: Option<String>,
        #[command(flatten)]
        new: NewElement,
        #[command(flatten)]
        occasion: Occasion,
    },
    /// Bring back an element that was retired by hand
    Restore {
        /// The element
        element: String,
        #[command(flatten)]
        occasion: Occasion,
    },
}

#[derive(Subcommand)]
pub enum TransitionCommand {
    /// Record one transition, with its cause, for one element or many
    Add(Box<NewTransition>),
    /// List the transitions, each with the states before and after
    List {
        /// Only those of this element
        element: Option<String>,
        /// Only those with this cause
        #[arg(long)]
        cause: Option<String>,
        /// List every change, however many there are
        #[arg(long)]
        details: bool,
        #[command(flatten)]
        when: When,
    },
}

#[derive(Args)]
pub struct NewTransition {
    /// The elements
    #[arg(required_unless_present_any = ["all", "class", "container"])]
    pub elements: Vec<String>,
    /// Construction, maintenance, renovation, demolition, or your own words
    #[arg(long)]
    pub cause: String,
    /// Every element
    #[arg(long, conflicts_with_all = ["elements", "class", "container"])]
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
    #[arg(long, value_name = "PHASE", alias = "phase")]
    pub to: Option<String>,
    /// A change that it made to each of the elements
    #[arg(long, value_name = "PROPERTY=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub grounds: Grounds,
}

fn steps() -> String {
    let line = |kinds: &[StepKind]| {
        format!("\n  {}  {}", kinds[0].category(), kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", "))
    };
    format!(
        "The steps, by category:{}",
        StepKind::ALL.chunk_by(|a, b| a.category() == b.category()).map(line).collect::<String>()
    )
}

#[derive(Args)]
pub struct WhichStep {
    /// The element
    pub element: String,
    /// The step, such as construction-end, acceptance, inspection or warranty-end
    pub step: String,
    /// Its date; for inspection-interval, a length of time such as 6m or 1y
    #[arg(value_name = "DATE")]
    pub day: Option<String>,
    /// The date is a plan
    #[arg(long)]
    pub planned: bool,
    /// The number of its review cycle [default: one more than the rejections before it]
    #[arg(long, value_name = "N")]
    pub cycle: Option<u32>,
    /// What tells it from others of its kind: a task, a kind of inspection, what a warranty covers
    #[arg(long)]
    pub label: Option<String>,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub grounds: Grounds,
}

#[derive(Subcommand)]
pub enum LifecycleCommand {
    /// Record the date of a step in an element's life, or correct it. The default is today
    #[command(after_help = steps())]
    Add {
        #[command(flatten)]
        which: WhichStep,
        /// With an inspection: how often it recurs, such as 6m or 1y
        #[arg(long, value_name = "PERIOD")]
        every: Option<String>,
        /// With the start of a warranty or a design life: how long it lasts, such as 5y
        #[arg(long = "for", value_name = "PERIOD")]
        lasts: Option<String>,
    },
    /// Take back a step that was entered by mistake
    Withdraw(WhichStep),
    /// List the dates of one element, or of all
    List {
        /// One element [default: all]
        element: Option<String>,
        #[command(flatten)]
        when: When,
    },
    /// Report dates that contradict each other, and steps that are late
    Check(When),
    /// List the warranties that end and the inspections that fall due, from today or from --at DATE
    Due {
        /// How far to look ahead, in days, weeks, months or years
        #[arg(long, value_name = "PERIOD", default_value = "90d")]
        within: String,
        /// Also list other planned steps, and the ends of design lives
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        when: When,
    },
}

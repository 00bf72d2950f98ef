//! `lifecycle`.

mod show;

use clap::{Args, Subcommand};
use phaselog::operations::{ask, write};
use phaselog::{StepKind, request};

use super::args::{Place, When, Write};
use super::context::Context;
use super::entry::{Grounds, Occasion};
use super::failure::Outcome;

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
        place: Place,
        #[command(flatten)]
        when: When,
    },
    /// Report dates that contradict each other, steps that are late, and what stands in the place of another
    Check {
        #[command(flatten)]
        place: Place,
        #[command(flatten)]
        when: When,
    },
    /// List the warranties that end and the inspections that fall due, from today or from --at DATE
    Due {
        /// How far to look ahead, in days, weeks, months or years
        #[arg(long, value_name = "PERIOD", default_value = "90d")]
        within: String,
        /// Also list other planned steps, and the ends of design lives
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        place: Place,
        #[command(flatten)]
        when: When,
    },
}

impl WhichStep {
    fn split(self) -> (write::WhichStep, Occasion) {
        let Self { element, step, day, planned, cycle, label, write, grounds } = self;
        (
            request!(write::WhichStep { element, step, day, planned, cycle, label }),
            Occasion { phase: None, cause: None, write, grounds },
        )
    }
}

pub fn run(command: LifecycleCommand, context: &mut Context) -> Outcome {
    match command {
        LifecycleCommand::Add { which, every, lasts } => {
            let (mut which, occasion) = which.split();
            which.day = which.day.or(occasion.write.date.clone());
            occasion.enter(context, |occasion| request!(write::AddStep { which, every, lasts, occasion }))
        }
        LifecycleCommand::Withdraw(which) => {
            let (which, occasion) = which.split();
            occasion.enter(context, |occasion| request!(write::WithdrawStep { which, occasion }))
        }
        LifecycleCommand::List { element, place, when: When { at, known } } => {
            let answer =
                context.ask(&request!(ask::Steps { element, place: place.request(), at, known_at: known.known_at }))?;
            show::list(&answer, known.list.csv, &mut context.out)
        }
        LifecycleCommand::Check { place, when: When { at, known } } => {
            let answer =
                context.ask(&request!(ask::CheckLifecycle { place: place.request(), at, known_at: known.known_at }))?;
            show::check(&answer, known.list.csv, &mut context.out)
        }
        LifecycleCommand::Due { within, all, place, when: When { at, known } } => {
            let question = request!(ask::Due {
                within: Some(within),
                routine: !all,
                place: place.request(),
                at,
                known_at: known.known_at
            });
            show::due(&context.ask(&question)?, known.list.csv, &mut context.out)
        }
    }
}

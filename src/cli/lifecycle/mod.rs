//! `lifecycle`.

mod show;

use clap::{Args, Subcommand};
use phaselog::operations::{Place, ask, write};
use phaselog::{StepKind, request};

use super::args::{Listed, When, Write};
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
pub struct StepArgs {
    #[command(flatten)]
    pub which: write::WhichStep,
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
        which: StepArgs,
        /// With an inspection: how often it recurs, such as 6m or 1y
        #[arg(long, value_name = "PERIOD")]
        every: Option<String>,
        /// With the start of a warranty or a design life: how long it lasts, such as 5y
        #[arg(long = "for", value_name = "PERIOD")]
        lasts: Option<String>,
    },
    /// Take back a step that was entered by mistake
    Withdraw(StepArgs),
    /// List the dates of one element, or of all
    List(Listed<ask::Steps>),
    /// Report dates that contradict each other, steps that are late, and what stands in the place of another
    Check(Listed<ask::CheckLifecycle>),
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

impl StepArgs {
    fn split(self) -> (write::WhichStep, Occasion) {
        (self.which, Occasion { phase: None, cause: None, decimal: None, write: self.write, grounds: self.grounds })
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
        LifecycleCommand::List(Listed { question, list }) => {
            show::list(&context.ask(&question)?, list.csv, &mut context.out)
        }
        LifecycleCommand::Check(Listed { question, list }) => {
            show::check(&context.ask(&question)?, list.csv, &mut context.out)
        }
        LifecycleCommand::Due { within, all, place, when: When { at, known } } => {
            let question =
                request!(ask::Due { within: Some(within), routine: !all, place, at, known_at: known.known_at });
            show::due(&context.ask(&question)?, known.list.csv, &mut context.out)
        }
    }
}

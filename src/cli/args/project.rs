//! The arguments of the commands that set up a project and correct its identities.

use clap::{Args, Subcommand};

use super::{Known, Write};

#[derive(Args)]
pub struct Init {
    /// The project's name [default: this folder's]
    #[arg(long, value_name = "PROJECT")]
    pub name: Option<String>,
    /// Your name, as the log will show it for ever [default: your user name]
    #[arg(long, value_name = "NAME")]
    pub author: Option<String>,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Subcommand)]
pub enum PhaseCommand {
    /// Add a phase
    Add {
        /// Its name, such as renovation
        name: String,
        /// The phase that it follows [default: the last]
        #[arg(long, value_name = "PHASE")]
        after: Option<String>,
        /// Put it before all others
        #[arg(long, conflicts_with = "after")]
        first: bool,
        #[command(flatten)]
        write: Write,
    },
    /// List the phases in their order
    List(Known),
}

#[derive(Subcommand)]
pub enum MilestoneCommand {
    /// Give a point a permanent name
    Add {
        /// Its name, such as handover
        name: String,
        /// The point [default: the latest phase that has content, as it is now]
        #[arg(long, value_name = "POINT")]
        at: Option<String>,
        /// How many other people must approve it; until then it shows as pending
        #[arg(long, value_name = "N", default_value_t = 0)]
        approvals: u32,
        #[command(flatten)]
        write: Write,
    },
    /// List the milestones
    List(Known),
}

#[derive(Subcommand)]
pub enum IdentityCommand {
    /// List the doubtful matches, side by side
    Review(Known),
    /// Agree with what an import decided about these elements
    Confirm {
        /// The elements
        #[arg(required_unless_present = "all", conflicts_with = "all")]
        elements: Vec<String>,
        /// Every case that review lists
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        write: Write,
    },
    /// Say that two elements are one
    Link {
        /// The element that keeps its id, usually the older
        keep: String,
        /// The element that is really the first
        other: String,
        #[command(flatten)]
        write: Write,
    },
    /// Say that a link was wrong: from one delivery on, the element is another
    Split {
        /// The element
        element: String,
        /// The delivery: a commit, or a phase for its first [default: its weakest link]
        #[arg(long, value_name = "POINT")]
        at: Option<String>,
        #[command(flatten)]
        write: Write,
    },
}

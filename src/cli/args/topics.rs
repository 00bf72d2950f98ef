//! The arguments of `topic`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{When, Write};

#[derive(Subcommand)]
pub enum TopicCommand {
    /// Raise a topic
    Add {
        /// Its title
        title: String,
        #[command(flatten)]
        fields: TopicFields,
    },
    /// Change a topic. An empty text empties a field
    Edit {
        /// Its number, GUID or title
        topic: String,
        /// A new title
        #[arg(long)]
        title: Option<String>,
        /// Take a label away
        #[arg(long, value_name = "LABEL")]
        remove_label: Vec<String>,
        #[command(flatten)]
        fields: TopicFields,
    },
    /// Comment on a topic
    Comment {
        /// Its number, GUID or title
        topic: String,
        /// What you have to say
        #[arg(allow_hyphen_values = true)]
        text: String,
        #[command(flatten)]
        shown: Shown,
        #[command(flatten)]
        write: Write,
    },
    /// Take a topic off the lists and out of exports. Its history stays
    Delete {
        /// Its number, GUID or title
        topic: String,
        #[command(flatten)]
        write: Write,
    },
    /// Bring a deleted topic back
    Restore {
        /// Its number, GUID or title
        topic: String,
        #[command(flatten)]
        write: Write,
    },
    /// List the topics
    List(TopicFilter),
    /// Show a topic, and what has changed on its elements since it was raised
    Show {
        /// Its number, GUID or title
        topic: String,
        /// Its first known state
        #[arg(long)]
        initial: bool,
        /// What held then [default: now]
        #[arg(long, value_name = "POINT", conflicts_with = "initial")]
        at: Option<String>,
        /// Answer from only the commits recorded by then
        #[arg(long, value_name = "POINT")]
        known_at: Option<String>,
    },
    /// Show who did what to a topic, and its state after each step
    History {
        /// Its number, GUID or title
        topic: String,
        #[command(flatten)]
        when: When,
        #[command(flatten)]
        page: Page,
    },
}

#[derive(Args)]
pub struct Page {
    /// With --json, leave out so many first steps
    #[arg(long, value_name = "STEPS")]
    pub offset: Option<usize>,
    /// With --json, give at most so many steps. Each has the whole topic, with all its comments
    #[arg(long, value_name = "STEPS")]
    pub limit: Option<usize>,
}

#[derive(Args)]
pub struct TopicFields {
    /// Its status, such as Open or Closed [default for a new one: Open]
    #[arg(long)]
    pub status: Option<String>,
    /// Its type, such as Clash or Defect [default for a new one: Issue]
    #[arg(long = "type", value_name = "TYPE")]
    pub kind: Option<String>,
    /// Its priority
    #[arg(long)]
    pub priority: Option<String>,
    /// Who is to deal with it
    #[arg(long, value_name = "NAME", alias = "assigned-to")]
    pub assignee: Option<String>,
    /// When it is due, year first
    #[arg(long, value_name = "DATE")]
    pub due: Option<String>,
    /// The stage of the project
    #[arg(long)]
    pub stage: Option<String>,
    /// Its description
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub description: Option<String>,
    /// Add a label
    #[arg(long, alias = "add-label")]
    pub label: Vec<String>,
    /// Add a file, which the log keeps
    #[arg(long, value_name = "FILE")]
    pub document: Vec<PathBuf>,
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Args)]
pub struct Shown {
    /// Add a viewpoint that selects this element
    #[arg(long)]
    pub element: Vec<String>,
    /// Add a viewpoint with this picture, a PNG or a JPEG
    #[arg(long, value_name = "FILE")]
    pub snapshot: Option<PathBuf>,
}

#[derive(Args)]
pub struct TopicFilter {
    /// Only this status
    #[arg(long, value_delimiter = ',')]
    pub status: Vec<String>,
    /// Only those that are not closed, resolved or done
    #[arg(long)]
    pub open: bool,
    /// Only those assigned to this person; part of the name will do
    #[arg(long, value_name = "NAME", alias = "assigned-to")]
    pub assignee: Option<String>,
    /// Only those with this label
    #[arg(long)]
    pub label: Vec<String>,
    /// Only those due on or before this date
    #[arg(long, value_name = "DATE", aliases = ["due-by", "due-before"])]
    pub due: Option<String>,
    /// Only those about this element
    #[arg(long)]
    pub element: Option<String>,
    /// Only those that are closed, though none of their elements has changed since they were raised
    #[arg(long, conflicts_with = "open")]
    pub unfixed: bool,
    /// Also the deleted ones
    #[arg(long)]
    pub deleted: bool,
    #[command(flatten)]
    pub when: When,
}

//! `topic`.

mod edit;
mod show;

use clap::Subcommand;
use phaselog::operations::{Files, ask, write};
use phaselog::request;

use self::edit::{Shown, TopicFields, record};
use self::show::{Page, TopicFilter};
use super::args::{When, Write};
use super::context::Context;
use super::failure::Outcome;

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
    /// Say which statuses mean that a topic is closed
    ClosedMeans {
        /// All of them, in place of the usual words such as Closed, Resolved or Erledigt
        #[arg(value_name = "STATUS", required_unless_present = "usual")]
        statuses: Vec<String>,
        /// Go back to the usual words
        #[arg(long, conflicts_with = "statuses")]
        usual: bool,
        #[command(flatten)]
        write: Write,
    },
    /// List the topics
    List(TopicFilter),
    /// Show a topic, and what has changed on its elements since it was raised
    Show(ask::OneTopic),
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

pub fn run(command: TopicCommand, context: &mut Context) -> Outcome {
    let mut files = Files::new();
    match command {
        TopicCommand::Add { title, fields } => {
            let (fields, write) = fields.request(&mut files)?;
            record(&request!(write::AddTopic { title, fields }), files, &write, context)
        }
        TopicCommand::Edit { topic, title, remove_label: remove_labels, fields } => {
            let (fields, write) = fields.request(&mut files)?;
            record(&request!(write::EditTopic { topic, title, remove_labels, fields }), files, &write, context)
        }
        TopicCommand::Comment { topic, text, shown, write } => {
            let viewpoint = shown.request(&mut files)?;
            record(&request!(write::AddComment { topic, text, viewpoint }), files, &write, context)
        }
        TopicCommand::Delete { topic, write } => {
            record(&request!(write::DeleteTopic { topic }), files, &write, context)
        }
        TopicCommand::Restore { topic, write } => {
            record(&request!(write::DeleteTopic { topic, restore: true }), files, &write, context)
        }
        TopicCommand::ClosedMeans { statuses, write, .. } => {
            context.record_and_say(&request!(write::NameClosedStatuses { statuses }), &write)
        }
        TopicCommand::List(filter) => show::list(filter, context),
        TopicCommand::Show(question) => show::show(&question, context),
        TopicCommand::History { topic, when, page } => show::history(topic, when, &page, context),
    }
}

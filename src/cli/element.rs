//! `element`.

use clap::{Args, Subcommand};
use phaselog::operations::write;
use phaselog::request;

use super::context::Context;
use super::entry::{Occasion, values};
use super::failure::Outcome;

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
        #[arg(long, value_name = "ELEMENT")]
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

impl NewElement {
    fn request(self) -> Outcome<write::NewElement> {
        let Self { class, container, tag, global_id, set } = self;
        Ok(request!(write::NewElement { class, container, tag, global_id, set: values(&set)? }))
    }
}

pub fn run(command: ElementCommand, context: &mut Context) -> Outcome {
    match command {
        ElementCommand::Add { name, new, occasion } => {
            let new = new.request()?;
            occasion.enter(context, |occasion| request!(write::AddElement { name, new, occasion }))
        }
        ElementCommand::Retire { elements, occasion } => {
            occasion.enter(context, |occasion| request!(write::RetireElements { elements, occasion }))
        }
        ElementCommand::Replace { element, name, by, new, occasion } => {
            let new = new.request()?;
            occasion.enter(context, |occasion| request!(write::ReplaceElement { element, name, by, new, occasion }))
        }
        ElementCommand::Restore { element, occasion } => {
            occasion.enter(context, |occasion| request!(write::RestoreElement { element, occasion }))
        }
    }
}

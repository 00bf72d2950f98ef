//! Elements that come, go or pass into another phase without a model.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::entry::EntryBuilder;
use super::{FactsRecorded, Occasion};
use crate::ledger::Preparation;
use crate::operations::ask::filter_of;
use crate::operations::{Files, Write};
use crate::query::{history, show};
use crate::{ElementId, Error, Result, Signoff, Subject};

/// What a new element has beside its name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewElement {
    /// Its IFC class, such as `IfcDoor` or `boiler`.
    pub class: Option<String>,
    /// The storey or space that holds it.
    pub container: Option<String>,
    /// Its Tag.
    pub tag: Option<String>,
    /// Its GlobalId. A model that later has this one takes the element over.
    pub global_id: Option<String>,
    /// Each a property and its value, as a person would type it.
    #[serde(default)]
    pub set: Vec<(String, String)>,
}

impl NewElement {
    fn create(&self, builder: &mut EntryBuilder<'_>, name: &str, usual_class: &str) -> ElementId {
        let class = self.class.as_deref().unwrap_or(usual_class);
        let id = builder.new_ids.element();
        builder.entry.create(id, class, name, self.global_id.as_deref(), self.tag.as_deref());
        id
    }

    fn describe(&self, builder: &mut EntryBuilder<'_>, id: ElementId) {
        self.container.iter().for_each(|container| builder.entry.set_typed(id, "container", container));
        builder.set_all(id, &self.set);
        builder.added = Some(id);
    }
}

/// Adds an element that no model has.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddElement {
    /// Its name.
    pub name: String,
    /// What else it has. By default it is a proxy.
    #[serde(default)]
    pub new: NewElement,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for AddElement {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            if let Some(taken) = self.new.global_id.as_ref().filter(|global_id| builder.find(global_id).is_ok()) {
                return Err(Error::refused(format!("an element has the GlobalId {taken} already")));
            }
            let id = self.new.create(builder, &self.name, "IfcBuildingElementProxy");
            self.new.describe(builder, id);
            Ok(())
        })
    }
}

/// Records that elements are gone. Their histories stay.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RetireElements {
    /// The elements.
    #[serde(default)]
    pub elements: Vec<String>,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for RetireElements {
    type Outcome = FactsRecorded;

    fn check(&self, _: &Files) -> Result<()> {
        if self.elements.is_empty() {
            return Err(Error::input("no element is named"));
        }
        Ok(())
    }

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            self.elements.iter().try_for_each(|words| builder.find(words).map(|id| builder.entry.retire(id)))
        })
    }
}

/// Retires an element, and puts another in its place.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ReplaceElement {
    /// The element that goes.
    pub element: String,
    /// An element of the log that takes its place. By default a new one does.
    pub by: Option<String>,
    /// The new element's name. By default the old one's, as is its class.
    pub name: Option<String>,
    /// What else the replacement has.
    #[serde(default)]
    pub new: NewElement,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for ReplaceElement {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            let old = history::history(builder.log, builder.find(&self.element)?, &builder.view)?.element;
            let names_new =
                [&self.name, &self.new.class, &self.new.tag, &self.new.global_id].iter().any(|it| it.is_some());
            let id = match &self.by {
                Some(_) if names_new => {
                    return Err(Error::input("the replacement is either in the log or new, and not both"));
                }
                Some(words) => builder.find(words)?,
                None => self.new.create(builder, &self.name.clone().unwrap_or_else(|| old.label()), &old.class),
            };
            self.new.describe(builder, id);
            builder.entry.replace(old.id, id);
            Ok(())
        })
    }
}

/// Brings back an element that was retired by hand.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RestoreElement {
    /// The element.
    pub element: String,
    /// The phase, the cause and the grounds.
    #[serde(default)]
    pub occasion: Occasion,
}

impl Write for RestoreElement {
    type Outcome = FactsRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            builder.entry.reinstate(builder.find(&self.element)?);
            Ok(())
        })
    }
}

/// Records one transition, for one element or many.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddTransition {
    /// The elements.
    #[serde(default)]
    pub elements: Vec<String>,
    /// Every element.
    #[serde(default)]
    pub all: bool,
    /// Every element of this class.
    #[serde(default)]
    pub class: Vec<String>,
    /// Every element in this storey or space.
    #[serde(default)]
    pub container: Vec<String>,
    /// The phase from which it leads. By default the one before; with `set`, the same one.
    pub from: Option<String>,
    /// Each a property and the value that it gave to every one of the elements.
    #[serde(default)]
    pub set: Vec<(String, String)>,
    /// The phase to which it leads, and its cause, which it must have.
    pub occasion: Occasion,
}

impl Write for AddTransition {
    type Outcome = FactsRecorded;

    fn check(&self, _: &Files) -> Result<()> {
        if self.occasion.cause.is_none() {
            return Err(Error::input("a transition needs a cause").or_set("cause", "give one"));
        }
        let names_some = !self.elements.is_empty() || !self.class.is_empty() || !self.container.is_empty();
        match (self.all, names_some) {
            (true, true) => {
                Err(Error::input("some elements are named, and all are asked for too").or_set("all", "leave it out"))
            }
            (false, false) => {
                Err(Error::input("no element is named").or_set("all", "name some, or take every element"))
            }
            _ => Ok(()),
        }
    }

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<FactsRecorded> {
        self.occasion.enter(log, files, signoff, |builder| {
            builder.entry.from = self.from.clone();
            let mut elements = self.elements.iter().map(|words| builder.find(words)).collect::<Result<Vec<_>>>()?;
            if self.all || !self.class.is_empty() || !self.container.is_empty() {
                let fitting = show::show(builder.log, &builder.view, &filter_of(&self.class, &[], &self.container)?)?;
                elements.extend(fitting.elements().iter().map(|element| element.id));
            }
            if elements.is_empty() {
                return Err(Error::not_found(Subject::Element, "no element fits"));
            }
            for element in elements {
                builder.entry.transition(element);
                builder.set_all(element, &self.set);
            }
            Ok(())
        })
    }
}

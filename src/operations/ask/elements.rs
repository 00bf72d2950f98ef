//! Elements at a point.

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::folded;
use crate::model::json::{self, As};
use crate::operations::answer::list;
#[cfg(feature = "cli")]
use crate::operations::choices;
use crate::operations::narrowing::groupings;
use crate::operations::{Inquiry, Place, Point, Question};
use crate::query::mistyped::check_filter;
use crate::query::place::former;
use crate::query::selector::ElementSelector;
use crate::query::show;
use crate::render::words::{count, view_in_words};
use crate::{
    Element, ElementId, Error, Filter, Floor, Floors, Former, Grouping, Quantities, Result, Snapshot, Subject, Value,
    View,
};

/// The elements at a point, by class and name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Elements {
    /// Only this one. The list is empty if it is not there at that point.
    #[cfg_attr(feature = "cli", arg(help = "One element [default: all]"))]
    pub element: Option<String>,
    /// Only the elements that have these lasting ids, each given in full.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub id: Vec<ElementId>,
    /// Words of its name, type, Tag or class, or the start of its id or GlobalId.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub q: Option<String>,
    /// Only this IFC class and its subclasses. Spaces and storeys are shown only this way.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ','))]
    pub class: Vec<String>,
    /// Only this model.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub model: Vec<String>,
    /// Only this property, named with or without its set, or by its definition.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub property: Vec<String>,
    /// Only what is in this storey or space.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub container: Vec<String>,
    /// Only what is on this floor, in any model: a name from floor list, or a height such as 3m.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, allow_hyphen_values = true))]
    pub floor: Vec<String>,
    /// Only what stands there.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub place: Place,
    /// Give counts, lengths, areas and volumes.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub quantities: bool,
    /// Sum those by these [default: class].
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ',', ignore_case = true, value_parser = choices::groupings()))]
    pub group: Vec<Grouping>,
    /// With no class named, list sites, storeys and spaces too.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub with_spatial: bool,
    /// What physically stood on the point's date, or today, going by the lifecycle dates too.
    #[serde(default)]
    #[cfg_attr(
        feature = "cli",
        arg(long, help = "What physically stood on the date of --at, or today, going by the lifecycle dates too")
    )]
    pub standing: bool,
    /// Only elements with a derived value whose inputs have changed.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub stale: bool,
    /// What held then [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// Some elements at a point.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ElementList {
    /// The point.
    pub at: View,
    /// The elements.
    pub elements: Vec<Shown>,
    /// For a question about a box or what is near: what stood there earlier, and does not at this point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub former: Option<Vec<Former>>,
    /// How much there is of the elements, if that was asked for.
    #[serde(flatten, with = "As::<json::Quantities>")]
    pub quantities: Option<Quantities>,
    /// All that was read, with their containers and parts.
    #[serde(skip)]
    pub snapshot: Arc<Snapshot>,
}

list!(ElementList, elements);

/// An element in an answer. It dereferences to the element.
#[derive(Clone, Serialize, JsonSchema)]
#[serde(into = "json::Element")]
#[schemars(with = "json::Element", rename = "Element", description = "An element at one point.")]
pub struct Shown {
    snapshot: Arc<Snapshot>,
    place: usize,
    filter: Arc<Filter>,
}

impl Shown {
    /// What names its container and its parts.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// Those of its properties that the question asked for.
    pub fn asked_properties(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.properties().filter(|(name, _)| self.filter.takes_property(name))
    }
}

impl Deref for Shown {
    type Target = Element;

    fn deref(&self) -> &Element {
        &self.snapshot.all()[self.place]
    }
}

impl std::fmt::Debug for Shown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(f)
    }
}

pub(in crate::operations) fn filter_of(classes: &[String], models: &[String], containers: &[String]) -> Result<Filter> {
    let filter = classes.iter().try_fold(Filter::new(), |filter, class| filter.class(class))?;
    let filter = models.iter().fold(filter, |filter, model| filter.model(model));
    Ok(containers.iter().fold(filter, |filter, container| filter.container(container)))
}

/// Whether an element has each word in a name, an id, its class or its type. The words are in lower case.
fn has_words(element: &Element, words: &[&str]) -> bool {
    let texts = [&element.name, &element.long_name, &element.tag, &element.type_name].into_iter().flatten();
    let text = folded(&texts.chain([&element.class]).map(|text| &**text).collect::<Vec<_>>().join("\n"));
    let ids = || [element.id.to_string(), element.global_id.as_deref().unwrap_or_default().to_lowercase()];
    // A short word would be found in the ids by chance.
    words.iter().all(|word| text.contains(word) || (word.len() >= 6 && ids().iter().any(|id| id.starts_with(word))))
}

impl Elements {
    fn names_elements(&self) -> bool {
        self.element.is_some() || !self.id.is_empty()
    }

    /// Whether the answer depends on more than the elements' own states. For example, a door in a room is on a storey
    /// only by way of that room, and a floor is worked out from the storeys of all models.
    fn needs_surroundings(&self) -> bool {
        let is_of_place = !self.container.is_empty() || !self.floor.is_empty() || self.place != Place::default();
        is_of_place || self.quantities || !self.group.is_empty()
    }

    /// Reads a snapshot, and gives with it the places in it of the elements that pass the filter.
    fn read(
        &self,
        inquiry: &mut Inquiry<'_>,
        view: &View,
        filter: &Filter,
        named: Option<ElementId>,
    ) -> Result<(Arc<Snapshot>, Vec<usize>)> {
        let log = inquiry.log;

        let wanted: Vec<ElementId> = self.id.iter().copied().chain(named).collect();
        let snapshot = if self.standing {
            inquiry.standing(view, filter)?
        } else if self.needs_surroundings() || (wanted.is_empty() && self.model.is_empty()) {
            inquiry.snapshot(view)?
        } else if wanted.is_empty() {
            inquiry.snapshot_of_models(view, &self.model)?
        } else {
            Arc::new(show::show_elements(log, &wanted, view)?)
        };
        check_filter(log, filter, &[&snapshot])?;
        let mut places =
            if self.standing { (0..snapshot.elements().len()).collect() } else { snapshot.passing(filter) };
        if wanted.is_empty() {
            return Ok((snapshot, places));
        }

        let wanted: FxHashSet<ElementId> = wanted.into_iter().collect();
        places.retain(|place| wanted.contains(&snapshot.all()[*place].id));
        inquiry.keep_caveats_about(|other| wanted.contains(&other) || snapshot.get(other).is_some());
        if !self.standing {
            let point = view_in_words(view, log.head().seq);
            let place = if view.phase().is_some() { format!("in {point}") } else { "there yet".into() };
            if let Some((id, words)) = named.zip(self.element.as_ref())
                && snapshot.get(id).is_none()
            {
                inquiry.note(format!("{words} is not {place}; its history shows where it is"));
            }
            let absent = self.id.iter().filter(|id| snapshot.get(**id).is_none()).count();
            if absent > 0 {
                inquiry.note(format!("left out, being not {place}: {}", count(absent, "element")));
            }
        }
        Ok((snapshot, places))
    }
}

impl Question for Elements {
    type Content = ElementList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ElementList> {
        if self.element.is_some() && !self.id.is_empty() {
            let error = Error::input("one element is named, and a list of ids is given too");
            return Err(error.or_set("element", "leave it out"));
        }
        let mut filter = filter_of(&self.class, &self.model, &self.container)?;
        filter.with_spatial = self.with_spatial || self.names_elements();
        let at = match self.standing {
            true => inquiry.view(self.at.as_ref(), self.known_at.as_ref())?,
            false => inquiry.view_of_content(self.at.as_ref(), self.known_at.as_ref())?,
        };
        filter.regions = self.place.regions(Some((inquiry, &[&at], &at)))?;
        (filter.floors, filter.groupings) = (self.floor.clone(), groupings(self.quantities, &self.group));
        let filter =
            Arc::new(inquiry.with_properties(if self.stale { filter.stale() } else { filter }, &self.property, &at)?);
        let named = inquiry.find(self.element.as_deref(), &at)?;
        let (snapshot, places) = self.read(inquiry, &at, &filter, named)?;
        let is_absent = !self.standing && named.is_some_and(|id| snapshot.get(id).is_none());
        let query = folded(self.q.as_deref().unwrap_or_default());
        let words: Vec<&str> = query.split_whitespace().take(20).collect();
        let shown = places.into_iter().map(|place| Shown { snapshot: snapshot.clone(), place, filter: filter.clone() });
        let mut elements = Vec::from_iter(shown.filter(|element| words.is_empty() || has_words(element, &words)));
        let (selector, mut unplaced) = (ElementSelector::new(&filter, || Ok(Floors::of(&[&snapshot])))?, 0);
        elements.retain(|it| {
            selector.is_there(&snapshot, it).unwrap_or_else(|| {
                unplaced += 1;
                false
            })
        });
        if unplaced > 0 {
            inquiry.note(format!("left out, having no known place: {}", count(unplaced, "element")));
        }
        if let Some(words) = &self.element
            && elements.is_empty()
            && !is_absent
        {
            inquiry.note(format!("{words} does not fit the rest of the question"));
        }
        let models = FxHashSet::from_iter(elements.iter().filter_map(|element| element.model.as_ref()));
        inquiry.note_earlier_phases(&at, |model| models.contains(model));
        let is_of_place = !filter.regions.is_empty() && !self.names_elements() && !self.standing;
        let former = is_of_place
            .then(|| former(inquiry.log, &at, &filter, &snapshot, &elements.iter().map(|it| it.id).collect()));
        let quantities = selector.quantities(&[selector.count(&snapshot, elements.iter().map(|it| &**it))]);
        Ok(ElementList { former: former.transpose()?, quantities, at, elements, snapshot })
    }
}

/// One element at a point. It is not found if it is not there.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OneElement {
    /// Its id or the start of it, any GlobalId that it ever had, or its name or Tag.
    pub element: String,
    /// What held then. By default the latest phase that has content.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// An element at a point.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ElementState {
    /// The element.
    #[serde(flatten)]
    pub element: Shown,
}

impl Question for OneElement {
    type Content = ElementState;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ElementState> {
        let list = Elements {
            element: Some(self.element.clone()),
            at: self.at.clone(),
            known_at: self.known_at.clone(),
            ..Elements::default()
        };
        let absent = || Error::not_found(Subject::Element, format!("{} is not there at that point", self.element));
        Ok(ElementState { element: list.content(inquiry)?.elements.pop().ok_or_else(absent)? })
    }
}

/// The floors, lowest first. Each stands for the storeys of all models that lie at one level.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct BuildingFloors {
    /// What held then [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The floors.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FloorList {
    /// The floors.
    pub floors: Vec<Floor>,
}

list!(FloorList, floors);

impl Question for BuildingFloors {
    type Content = FloorList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<FloorList> {
        let view = inquiry.view_of_content(self.at.as_ref(), self.known_at.as_ref())?;
        Ok(FloorList { floors: Floors::of(&[&*inquiry.snapshot(&view)?]).all().to_vec() })
    }
}

impl From<Shown> for json::Element {
    fn from(shown: Shown) -> Self {
        Self::new(&shown, shown.asked_properties(), shown.container.map(|id| shown.snapshot.label(id)))
    }
}

//! Which elements and changes a question is about, and what it hides.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Inquiry;
use super::ask::filter_of;
use crate::query::place::{Region, length};
use crate::{ChangeKind, Error, Filter, Grouping, Result, View};

/// In metres: how near is near, unless a request says.
const NEAR: f64 = 1.0;

/// Narrows a comparison, a list of changes or a report. Several values of one field are alternatives.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Narrowing {
    /// Only changes of this kind.
    #[serde(default)]
    pub kind: Vec<ChangeKind>,
    /// Only this IFC class and its subclasses. Spaces, storeys and systems are then listed as elements, not as
    /// context.
    #[serde(default)]
    pub class: Vec<String>,
    /// Only this model.
    #[serde(default)]
    pub model: Vec<String>,
    /// Only changes of this property, named with or without its set, or by its definition.
    #[serde(default)]
    pub property: Vec<String>,
    /// Only what stands or stood in this storey or space, given by name or id.
    #[serde(default)]
    pub container: Vec<String>,
    /// Only what stands or stood on this floor, in any model: by the name of any storey at its level, or a height
    /// such as `3m`.
    #[serde(default)]
    pub floor: Vec<String>,
    /// Only what stands or stood near this element.
    pub near: Option<String>,
    /// How near, from box to box. By default `1m`.
    pub distance: Option<String>,
    /// Only what reaches into this box: two corners in metres, as `x,y,x,y` or `x,y,z,x,y,z`.
    #[serde(rename = "box")]
    pub within: Option<String>,
    /// Hide the changes of this property. `*` stands for any text.
    #[serde(default)]
    pub ignore: Vec<String>,
    /// Hide the changes of place and shape up to this length, such as `20mm`.
    pub tolerance: Option<String>,
    /// Also give counts, lengths, areas and volumes.
    #[serde(default)]
    pub quantities: bool,
    /// What to sum those by. By default the class.
    #[serde(default)]
    pub group: Vec<Grouping>,
}

/// A place as a request gives it: near an element, how near, and a box.
pub(super) type Place<'a> = [&'a Option<String>; 3];

/// An element is where it stands at `views`, or else wherever it stood. Two files have no `log`.
pub(super) fn regions(
    [near, distance, within]: Place<'_>,
    log: Option<(&Inquiry<'_>, &[&View], &View)>,
) -> Result<Vec<Region>> {
    let mut all = Vec::from_iter(within.as_deref().map(Region::of_box).transpose()?);
    match (near, log) {
        (None, _) if distance.is_some() => {
            return Err(Error::input("a distance needs an element").or_set("near", "name one"));
        }
        (None, _) => {}
        (Some(_), None) => {
            return Err(Error::input("in two files no element can be named").or_set("box", "give the place as a box"));
        }
        (Some(words), Some((inquiry, views, known))) => {
            let (log, distance) =
                (inquiry.log, distance.as_deref().map_or(Ok(NEAR), |words| length(words, "distance"))?);
            all.push(Region::around(log, log.find(words, known)?, views, known, distance)?);
        }
    }
    Ok(all)
}

pub(super) fn groupings(quantities: bool, group: &[Grouping]) -> Vec<Grouping> {
    let named = group.iter().enumerate().filter(|(at, it)| !group[..*at].contains(it)).map(|(_, it)| *it);
    named.chain((quantities && group.is_empty()).then_some(Grouping::Class)).collect()
}

impl Narrowing {
    fn filter_with(&self, regions: Vec<Region>) -> Result<Filter> {
        let mut filter =
            self.kind.iter().copied().fold(filter_of(&self.class, &self.model, &self.container)?, Filter::kind);
        (filter.floors, filter.regions) = (self.floor.clone(), regions);
        filter.ignored = self.ignore.iter().map(|pattern| pattern.trim().to_lowercase()).collect();
        filter.tolerance = self.tolerance.as_deref().map(|words| length(words, "tolerance")).transpose()?;
        filter.groupings = groupings(self.quantities, &self.group);
        Ok(filter)
    }

    pub(super) fn filter(&self, inquiry: &mut Inquiry<'_>, views: &[&View], known: &View) -> Result<Filter> {
        let regions = regions([&self.near, &self.distance, &self.within], Some((inquiry, views, known)))?;
        inquiry.with_properties(self.filter_with(regions)?, &self.property, known)
    }

    pub(super) fn filter_of_files(&self) -> Result<Filter> {
        let filter = self.filter_with(regions([&self.near, &self.distance, &self.within], None)?)?;
        Ok(self.property.iter().fold(filter, |filter, name| filter.property(name)))
    }

    /// Each field that is set, with each of its values, but for `quantities`.
    pub(super) fn given(&self) -> Vec<(String, String)> {
        let serde_json::Value::Object(fields) = serde_json::json!(self) else { return Vec::new() };
        let values = |(name, value): (String, serde_json::Value)| {
            let all = value.as_array().cloned().unwrap_or_else(|| vec![value]);
            all.into_iter().filter_map(move |it| Some((name.clone(), it.as_str()?.to_owned())))
        };
        fields.into_iter().flat_map(values).collect()
    }
}

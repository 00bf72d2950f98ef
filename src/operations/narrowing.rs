//! Which elements and changes a question is about, and what it hides.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ask::filter_of;
use super::{Inquiry, Place};
use crate::model::folded;
#[cfg(feature = "cli")]
use crate::operations::choices;
use crate::query::place::{Region, length};
use crate::{ChangeKind, Filter, Grouping, Result, View};

/// Narrows a comparison, a list of changes or a report. Several values of one field are alternatives.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Narrowing {
    /// Only changes of this kind.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ',', ignore_case = true, value_parser = choices::change_kinds()))]
    pub kind: Vec<ChangeKind>,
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
    /// Only what stands or stood near this element, which may be retired.
    #[cfg_attr(feature = "cli", arg(long, value_name = "ELEMENT"))]
    pub near: Option<String>,
    /// How near, from box to box [default: 1m].
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH"))]
    pub distance: Option<String>,
    /// Only what reaches or reached into this box: two corners in metres, X,Y,X,Y or X,Y,Z,X,Y,Z.
    #[serde(rename = "box")]
    #[cfg_attr(feature = "cli", arg(id = "box", long, value_name = "CORNERS", allow_hyphen_values = true))]
    pub within: Option<String>,
    /// Give counts, lengths, areas and volumes.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    pub quantities: bool,
    /// Sum those by these [default: class].
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_delimiter = ',', ignore_case = true, value_parser = choices::groupings()))]
    pub group: Vec<Grouping>,
    /// Hide the changes of this property; * stands for any text.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "PROPERTY"))]
    pub ignore: Vec<String>,
    /// Hide the changes of place and shape up to this length, such as 20mm.
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH"))]
    pub tolerance: Option<String>,
}

pub(super) fn groupings(quantities: bool, group: &[Grouping]) -> Vec<Grouping> {
    let named = group.iter().enumerate().filter(|(at, it)| !group[..*at].contains(it)).map(|(_, it)| *it);
    named.chain((quantities && group.is_empty()).then_some(Grouping::Class)).collect()
}

impl Narrowing {
    /// These are fields of its own, since serde cannot refuse unknown fields through two levels of flattening.
    pub(super) fn place(&self) -> Place {
        Place { near: self.near.clone(), distance: self.distance.clone(), within: self.within.clone() }
    }

    /// Without the fields that are about changes or sums.
    pub(super) fn of_elements(&self) -> Self {
        let Self { class, model, container, floor, near, distance, within, .. } = self.clone();
        Self { class, model, container, floor, near, distance, within, ..Self::default() }
    }

    fn filter_with(&self, regions: Vec<Region>) -> Result<Filter> {
        let mut filter =
            self.kind.iter().copied().fold(filter_of(&self.class, &self.model, &self.container)?, Filter::kind);
        (filter.floors, filter.regions) = (self.floor.clone(), regions);
        filter.ignored = self.ignore.iter().map(|pattern| folded(pattern)).collect();
        filter.tolerance = self.tolerance.as_deref().map(|words| length(words, "tolerance")).transpose()?;
        filter.groupings = groupings(self.quantities, &self.group);
        Ok(filter)
    }

    pub(super) fn filter(&self, inquiry: &mut Inquiry<'_>, views: &[&View], known: &View) -> Result<Filter> {
        let regions = self.place().regions(Some((inquiry, views, known)))?;
        inquiry.with_properties(self.filter_with(regions)?, &self.property, known)
    }

    pub(super) fn filter_of_files(&self) -> Result<Filter> {
        let filter = self.filter_with(self.place().regions(None)?)?;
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

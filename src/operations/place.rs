//! Where a question is about.

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ask::Elements;
use super::{Inquiry, Point, Question};
use crate::query::lookup;
use crate::query::place::{Region, length};
use crate::{ElementId, Error, Result, View};

/// In metres: how near is near, unless a request says.
const NEAR: f64 = 1.0;

/// A place in the building. With no field set, it is everywhere.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Place {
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
}

impl Place {
    /// An element is where it stands at `views`, or else wherever it stood. Two files have no `log`.
    pub(super) fn regions(&self, log: Option<(&Inquiry<'_>, &[&View], &View)>) -> Result<Vec<Region>> {
        let Self { near, distance, within } = self;
        let mut all = Vec::from_iter(within.as_deref().map(Region::of_box).transpose()?);
        match (near, log) {
            (None, _) if distance.is_some() => {
                return Err(Error::input("a distance needs an element").or_set("near", "name one"));
            }
            (None, _) => {}
            (Some(_), None) => {
                return Err(
                    Error::input("in two files no element can be named").or_set("box", "give the place as a box")
                );
            }
            (Some(words), Some((inquiry, views, known))) => {
                let (log, distance) =
                    (inquiry.log, distance.as_deref().map_or(Ok(NEAR), |words| length(words, "distance"))?);
                all.push(Region::around(log, lookup::find(log, words, known)?, views, known, distance)?);
            }
        }
        Ok(all)
    }

    /// The elements that are here at a point, or ever were before. None if this is everywhere.
    pub(super) fn elements(
        &self,
        inquiry: &mut Inquiry<'_>,
        at: &Option<Point>,
        known_at: &Option<Point>,
    ) -> Result<Option<FxHashSet<ElementId>>> {
        let (place, at, known_at) = (self.clone(), at.clone(), known_at.clone());
        let question = Elements { place, at, known_at, with_spatial: true, ..Elements::default() };
        let list = (*self != Self::default()).then(|| question.content(inquiry)).transpose()?;
        Ok(list
            .map(|it| it.elements.iter().map(|it| it.id).chain(it.former.iter().flatten().map(|it| it.id)).collect()))
    }
}

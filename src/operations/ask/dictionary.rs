//! The definitions of properties, and the values that break them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::json::{self, Each};
use crate::operations::answer::list;
use crate::operations::{Inquiry, Point, Question};
use crate::query::dictionary;
use crate::{Breach, Definition, Error, Result, Subject, View};

/// The definitions of properties, in the order in which they were first made.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Definitions {
    /// Only those that go by this GUID, code or name.
    #[cfg_attr(feature = "cli", arg(help = "Its GUID, its code or any of its names"))]
    pub name: Option<String>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The definitions.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DefinitionList {
    /// The definitions.
    #[serde(with = "Each::<json::Definition>")]
    pub definitions: Vec<Definition>,
}

list!(DefinitionList, definitions);

impl Question for Definitions {
    type Content = DefinitionList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<DefinitionList> {
        let view = inquiry.view(None, self.known_at.as_ref())?;
        let dictionary = dictionary::dictionary(inquiry.log, &view)?;
        let Some(name) = &self.name else {
            return Ok(DefinitionList { definitions: dictionary.definitions().to_vec() });
        };
        let definitions: Vec<Definition> = dictionary.named(name).cloned().collect();
        if definitions.is_empty() {
            return Err(Error::not_found(Subject::Definition, format!("no definition goes by '{name}'"))
                .or_use("definitions", "see which there are"));
        }
        Ok(DefinitionList { definitions })
    }
}

/// The values that break their definitions.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct CheckDictionary {
    /// What held then [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// What a check against the dictionary found.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Breaches {
    /// Whether no value breaks its definition.
    pub ok: bool,
    /// How many values have a definition.
    pub checked: usize,
    /// Those that break it.
    pub findings: Vec<Breach>,
    /// The point.
    #[serde(skip)]
    pub at: View,
}

list!(Breaches, findings);

impl Question for CheckDictionary {
    type Content = Breaches;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Breaches> {
        let at = inquiry.view_of_content(self.at.as_ref(), self.known_at.as_ref())?;
        let (findings, checked) = dictionary::check_dictionary(inquiry.log, &at)?;
        Ok(Breaches { ok: findings.is_empty(), checked, findings, at })
    }
}

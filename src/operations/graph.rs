//! Which part of the linked data a request is about.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[cfg(feature = "cli")]
use crate::operations::choices;
use crate::rdf::{BcfEncoding, OpmLevel, Selection, Vocabulary};
use crate::{Error, Result};

/// What goes into a graph.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Options for linked data"))]
#[non_exhaustive]
pub struct GraphParts {
    /// Only these parts of the graph [default: all].
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true, value_parser = choices::vocabularies()))]
    pub vocabulary: Vec<Vocabulary>,
    /// What the IRIs of the building start with [default: urn:phaselog: and the log's id].
    #[cfg_attr(feature = "cli", arg(long, value_name = "IRI"))]
    pub base: Option<String>,
    /// 3 has every state; 2 and 1 have the current values, with and without provenance [default: 3].
    #[cfg_attr(feature = "cli", arg(long, value_name = "LEVEL"))]
    pub opm_level: Option<u8>,
    /// How the histories of topics are written [default: states].
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", value_parser = choices::bcf_encodings()))]
    pub bcf_encoding: Option<BcfEncoding>,
}

impl GraphParts {
    pub(super) fn selection(&self) -> Result<Selection> {
        let all = Selection::default();
        Ok(Selection {
            vocabularies: if self.vocabulary.is_empty() { all.vocabularies } else { self.vocabulary.clone() },
            base: self.base.clone(),
            opm_level: match self.opm_level {
                Some(1) => OpmLevel::One,
                Some(2) => OpmLevel::Two,
                Some(3) | None => OpmLevel::Three,
                Some(other) => {
                    return Err(Error::input(format!("OPM has the levels 1, 2 and 3, and no level {other}")));
                }
            },
            bcf_encoding: self.bcf_encoding.unwrap_or(all.bcf_encoding),
            ..all
        })
    }
}

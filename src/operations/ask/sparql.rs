//! SPARQL.

use std::borrow::Cow;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::Error as _;
use serde::{Deserialize, Serialize, Serializer};

use crate::operations::{GraphParts, Inquiry, Point, Question};
use crate::rdf::{self, QUERIES, ResultFormat, Selection, Vocabulary};
use crate::{Error, Result};

const USUAL_SECONDS: u64 = 60;

/// A query on the history as linked data. A stranger's belongs in a process of its own: see [`rdf::Graph::query`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sparql {
    /// Its text, or the name of one of [`QUERIES`].
    pub query: String,
    /// What an error in it calls it, such as its file.
    pub name: Option<String>,
    /// Only the rows that have each of these in a column: the column, and the text.
    #[serde(default)]
    pub filters: Vec<(String, String)>,
    /// How many seconds it may run, once the graph is built. By default 60.
    pub time_limit: Option<u64>,
    /// What held then. By default the latest phase that has content.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
    /// What goes into the graph.
    #[serde(default)]
    pub graph: GraphParts,
}

/// The result of a query. Its JSON is `application/sparql-results+json`.
#[derive(Debug, Clone)]
pub struct Results(pub rdf::Answer);

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut json = Vec::new();
        self.0.write(ResultFormat::Json, &mut json).map_err(S::Error::custom)?;
        serde_json::from_slice::<serde_json::Value>(&json).map_err(S::Error::custom)?.serialize(serializer)
    }
}

impl JsonSchema for Results {
    fn schema_name() -> Cow<'static, str> {
        "Results".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "object", "required": ["head"]})
    }
}

/// The graph for which a query that comes with phaselog is written. Its prefixes say what that has.
fn selection_for(text: &str, base: Option<String>) -> Selection {
    let parts = [
        ("PREFIX bph:", Vocabulary::BimPhase),
        ("PREFIX opm:", Vocabulary::Opm),
        ("PREFIX bcfOWL:", Vocabulary::BcfOwl),
    ];
    let vocabularies = parts.into_iter().filter(|(prefix, _)| text.contains(prefix)).map(|(_, part)| part).collect();
    Selection { vocabularies, base, ..Selection::default() }
}

impl Question for Sparql {
    type Content = Results;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Results> {
        if self.time_limit == Some(0) {
            return Err(Error::input("a query needs at least one second").or_set("time_limit", "give a longer limit"));
        }
        let asked = self.graph.selection()?;
        let (query, selection) = match QUERIES.iter().find(|(name, _)| name.eq_ignore_ascii_case(&self.query)) {
            Some((_, text)) => (*text, selection_for(text, self.graph.base.clone())),
            None => (&*self.query, asked),
        };
        let view = inquiry.view_of_content(self.at.as_ref(), self.known_at.as_ref())?;
        let graph = inquiry.graph(&view, &selection, query)?;
        let answer = graph.query(query, Duration::from_secs(self.time_limit.unwrap_or(USUAL_SECONDS)));
        let mut answer = answer.map_err(|error| self.name.iter().fold(error, Error::within))?;
        for (column, text) in &self.filters {
            let example = answer.columns().iter().position(|own| own == column).zip(answer.rows().next());
            answer.retain(column, text)?;
            if let Some((at, row)) = example.filter(|_| answer.rows().next().is_none()) {
                inquiry.note(format!("no row has '{text}' as its {column}; the first had '{}'", row[at]));
            }
        }
        Ok(Results(answer))
    }
}

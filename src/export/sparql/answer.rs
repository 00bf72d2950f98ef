//! The result of a query.

use std::io::Write;

use oxrdf::{Term, Triple, Variable};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use crate::render::csv::Csv;
use crate::{Error, Result};

/// The result of a query.
#[derive(Debug, Clone)]
pub struct Answer(pub(super) Content);

#[derive(Debug, Clone)]
pub(super) enum Content {
    Rows(Vec<Variable>, Vec<Vec<Option<Term>>>),
    Boolean(bool),
    Triples(Vec<Triple>),
}

/// A W3C format for results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResultFormat {
    /// `application/sparql-results+json`.
    Json,
    /// `application/sparql-results+xml`.
    Xml,
    /// `text/csv`. A text that a spreadsheet would take for a formula gets an apostrophe before it.
    Csv,
    /// `text/tab-separated-values`.
    Tsv,
}

fn words(term: &Option<Term>) -> String {
    match term {
        None => String::new(),
        Some(Term::Literal(literal)) => literal.value().into(),
        Some(Term::NamedNode(node)) => node.as_str().into(),
        Some(other) => other.to_string(),
    }
}

impl Answer {
    /// The result of `ASK`.
    pub fn boolean(&self) -> Option<bool> {
        if let Content::Boolean(yes) = self.0 { Some(yes) } else { None }
    }

    /// The result of `CONSTRUCT` or `DESCRIBE`, as lines of N-Triples, which is Turtle too.
    pub fn triples(&self) -> Option<impl Iterator<Item = String>> {
        if let Content::Triples(triples) = &self.0 {
            Some(triples.iter().map(|triple| format!("{triple} .")))
        } else {
            None
        }
    }

    /// The variables of `SELECT`.
    pub fn columns(&self) -> Vec<&str> {
        if let Content::Rows(columns, _) = &self.0 {
            columns.iter().map(Variable::as_str).collect()
        } else {
            Vec::new()
        }
    }

    /// The rows of `SELECT`, as plain text.
    pub fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        let rows = if let Content::Rows(_, rows) = &self.0 { &rows[..] } else { &[] };
        rows.iter().map(|row| row.iter().map(words).collect())
    }

    /// Keeps the rows that have this text in a column, in any letter case.
    pub fn retain(&mut self, column: &str, text: &str) -> Result<()> {
        let (columns, text) = (self.columns(), text.trim().to_lowercase());
        let at = columns.iter().position(|own| *own == column.trim().trim_start_matches('?'));
        let at = at.ok_or_else(|| {
            Error::input(format!("the answer has no column '{column}'"))
                .with_hint(format!("it has: {}", columns.join(", ")))
        })?;
        if let Content::Rows(_, rows) = &mut self.0 {
            rows.retain(|row| words(&row[at]).to_lowercase() == text);
        }
        Ok(())
    }

    /// Triples are written as rows of `subject`, `predicate` and `object`.
    pub fn write(&self, format: ResultFormat, out: &mut dyn Write) -> Result<()> {
        let serializer = QueryResultsSerializer::from_format(match format {
            ResultFormat::Json => QueryResultsFormat::Json,
            ResultFormat::Xml => QueryResultsFormat::Xml,
            ResultFormat::Csv => QueryResultsFormat::Csv,
            ResultFormat::Tsv => QueryResultsFormat::Tsv,
        });
        let written = match &self.0 {
            Content::Boolean(yes) => serializer.serialize_boolean_to_writer(out, *yes).map(drop),
            Content::Rows(..) if format == ResultFormat::Csv => {
                let mut csv = Csv::with_crlf(out);
                csv.row(self.columns())
                    .and_then(|()| self.rows().try_for_each(|row| csv.row(row)))
                    .and_then(|()| csv.finish())
            }
            Content::Rows(columns, rows) => {
                serializer.serialize_solutions_to_writer(out, columns.clone()).and_then(|mut writer| {
                    rows.iter().try_for_each(|row| {
                        writer
                            .serialize(columns.iter().zip(row).filter_map(|(name, term)| Some((name, term.as_ref()?))))
                    })?;
                    writer.finish().map(drop)
                })
            }
            Content::Triples(triples) => {
                let row = |it: &Triple| {
                    vec![Some(it.subject.clone().into()), Some(it.predicate.clone().into()), Some(it.object.clone())]
                };
                let columns = ["subject", "predicate", "object"].map(Variable::new_unchecked).into();
                return Self(Content::Rows(columns, triples.iter().map(row).collect())).write(format, out);
            }
        };
        written.map_err(Error::output)
    }
}

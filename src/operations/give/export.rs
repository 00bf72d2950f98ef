//! The log in other forms.

use std::io::Write;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::put;
use crate::bcf::{Version, write_diff};
use crate::evidence::bundle::export_bundle;
use crate::export::{bcf, events, icdd, rdf};
use crate::operations::ask::Compare;
#[cfg(feature = "cli")]
use crate::operations::choices;
use crate::operations::{Give, Giver, GraphParts, Inquiry, Narrowing, Point, Question, report, tables};
use crate::query::{AuditFilter, audit, point};
use crate::render::words::{left_out, point_in_words};
use crate::{Diff, ElementDiff, Error, Ledger, Result, Timestamp, View};

/// A form in which the log can be written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// The whole log and its files as one file, to archive or hand over.
    #[default]
    Bundle,
    /// Every event as a line of JSON.
    Jsonl,
    /// Every event as a row, in words.
    Csv,
    /// The topics, with the GlobalIds of that point.
    Bcf,
    /// The history as RDF.
    Turtle,
    /// An ISO 21597 container with the models, the RDF and the links between them.
    Icdd,
    /// An audit report, of one element, of the changes between two points, or of those of a period. It is made only from events that
    /// have been checked, and has a checkpoint if the giver's key is enrolled.
    #[cfg_attr(
        feature = "cli",
        value(help = "An audit report, of one element, of the changes between two points, or of those of a period")
    )]
    Html,
    /// That report in a zip, with its table, a proof for each fact that it cites, the files concerned, and a list of all
    /// that, which the giver signs.
    #[cfg_attr(
        feature = "cli",
        value(help = "That report with its table, proofs and files, as one signed zip for a dispute")
    )]
    Pack,
    /// The elements, changes and commits as a workbook.
    Xlsx,
    /// The elements, states, changes and commits, for DuckDB, Spark or Power BI.
    Parquet,
    /// The building as binary glTF; with `from`, coloured by what changed.
    #[cfg_attr(
        feature = "cli",
        value(help = "The building in 3D, as binary glTF; with --from, coloured by what changed")
    )]
    Glb,
}

/// A table for other programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Table {
    /// The elements at a point, with their quantities.
    Elements,
    /// Every state that an element took on up to that point.
    States,
    /// What each delivery and entry changed, or what differs between two points.
    Changes,
    /// The audit trail.
    Commits,
}

impl Table {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Elements, Self::States, Self::Changes, Self::Commits];

    /// Its name on the command line, and that of its sheet.
    pub fn name(self) -> &'static str {
        ["elements", "states", "changes", "commits"][self as usize]
    }
}

/// The log in another form.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Export {
    /// The form.
    #[cfg_attr(feature = "cli", arg(long))]
    pub format: Format,
    /// What held then; for bundle, jsonl and csv, the commits up to then [default: all].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
    /// For html and pack: the element to report on.
    #[cfg_attr(feature = "cli", arg(long))]
    pub element: Option<String>,
    /// The earlier point of a comparison. For a report with no element, by default the first phase that has content.
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "POINT",
            help = "Report the changes from this point to --at [default: the first phase that has content]"
        )
    )]
    pub from: Option<Point>,
    /// Only deliveries and entries from this day on, after this commit, or that are no part of this milestone or phase.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub since: Option<Point>,
    /// Only those up to this day or commit, or that are part of this milestone or phase.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub until: Option<Point>,
    /// Only what this commit changed.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub commit: Option<Point>,
    /// Only those by this firm.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FIRM"))]
    pub by: Vec<String>,
    /// For a report or a table: which elements and changes.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub only: Narrowing,
    /// For parquet and xlsx: only this table.
    #[cfg_attr(feature = "cli", arg(long, ignore_case = true, value_parser = choices::tables()))]
    pub table: Option<Table>,
    /// For bundle and pack: leave out the kept files of this name or hash; * stands for any text.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub without: Vec<String>,
    /// The version of BCF to write [default: 3.0].
    #[cfg_attr(feature = "cli", arg(long, value_name = "VERSION", value_parser = choices::bcf_versions()))]
    pub bcf_version: Option<Version>,
    /// For Turtle and ICDD: what goes into the graph.
    #[serde(default)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub graph: GraphParts,
}

/// What an export holds. Each form has only some of these.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Exported {
    /// The commits in a bundle or a graph, or those that a report cites.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commits: Option<u64>,
    /// The lines or rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<u64>,
    /// The links in a container.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<u64>,
    /// The topics in a BCF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topics: Option<u64>,
    /// The rows of the tables.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<u64>,
    /// The elements that have a shape in a 3D model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub elements: Option<u64>,
    /// The proofs in a pack.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proofs: Option<u64>,
    /// The files in a pack, which it discloses whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub files: Option<Vec<String>>,
    /// The commits whose submitted requests a pack discloses whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<Vec<u64>>,
    /// For a report: whether it has a signed checkpoint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub has_checkpoint: Option<bool>,
}

impl Export {
    /// The content security policy that a report states.
    pub const REPORT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

    pub(in crate::operations) fn is_of_period(&self) -> bool {
        self.since.is_some() || self.until.is_some() || self.commit.is_some() || !self.by.is_empty()
    }

    /// Refuses a field that would be passed over.
    fn check_fields(&self) -> Result<()> {
        use Format::{Bcf, Bundle, Glb, Html, Icdd, Pack, Parquet, Turtle, Xlsx};
        let is_narrowed = Narrowing { property: Vec::new(), ..self.only.clone() } != Narrowing::default();
        let clashes = [
            (
                self.element.is_some() && (self.from.is_some() || self.is_of_period()),
                "a report is of one element or of the changes from a point, and not both",
                "from",
            ),
            (
                self.element.is_some() && is_narrowed,
                "the report of one element can be narrowed only to some properties",
                "element",
            ),
            (
                self.from.is_some() && self.is_of_period(),
                "a report compares two points or goes by deliveries, and not both",
                "from",
            ),
            (self.at.is_some() && self.until.is_some(), "the period is given two ends", "at"),
        ];
        if let Some((_, cause, field)) = clashes.into_iter().find(|it| it.0) {
            return Err(Error::input(cause).or_set(field, "leave it out"));
        }
        const OF_CHANGES: &[Format] = &[Html, Pack, Xlsx, Parquet];
        if self.only != Narrowing::default() && !OF_CHANGES.contains(&self.format) && self.format != Glb {
            return Err(Error::input("this format cannot be narrowed to some elements or changes"));
        }
        let fields: [(&str, bool, &[Format]); 14] = [
            ("quantities", self.only.quantities || !self.only.group.is_empty(), OF_CHANGES),
            ("bcf_version", self.bcf_version.is_some(), &[Bcf]),
            ("element", self.element.is_some(), &[Html, Pack]),
            ("from", self.from.is_some(), &[Html, Pack, Xlsx, Parquet, Glb]),
            ("since", self.since.is_some(), OF_CHANGES),
            ("until", self.until.is_some(), OF_CHANGES),
            ("commit", self.commit.is_some(), OF_CHANGES),
            ("by", !self.by.is_empty(), OF_CHANGES),
            ("table", self.table.is_some(), &[Xlsx, Parquet]),
            ("without", !self.without.is_empty(), &[Bundle, Pack]),
            ("vocabulary", !self.graph.vocabulary.is_empty(), &[Turtle, Icdd]),
            ("base", self.graph.base.is_some(), &[Turtle, Icdd]),
            ("opm_level", self.graph.opm_level.is_some(), &[Turtle, Icdd]),
            ("bcf_encoding", self.graph.bcf_encoding.is_some(), &[Turtle, Icdd]),
        ];
        match fields.into_iter().find(|(_, given, formats)| *given && !formats.contains(&self.format)) {
            Some((field, ..)) => {
                Err(Error::input(format!("'{field}' does not apply to this format")).or_set(field, "leave it out"))
            }
            None => self.check_fields_of_table(),
        }
    }

    /// Refuses a field that the one table which is asked for would pass over.
    fn check_fields_of_table(&self) -> Result<()> {
        let Some(table) = self.table else { return Ok(()) };
        let [given, taken] = [self, &self.for_table(table)].map(|request| serde_json::json!(request));
        match given.as_object().into_iter().flatten().find(|(field, value)| taken[field] != **value) {
            Some((field, _)) => {
                let cause = format!("'{field}' does not apply to the table of {}", table.name());
                Err(Error::input(cause).or_set("table", "leave it out, or name another"))
            }
            None => Ok(()),
        }
    }

    /// The request for one of the tables, with only the fields that apply to it.
    pub fn for_table(&self, table: Table) -> Self {
        let whole = Self { table: Some(table), ..self.clone() };
        let of_no_changes = Self { from: None, since: None, commit: None, by: Vec::new(), ..whole.clone() };
        match table {
            Table::Changes => {
                Self { only: Narrowing { quantities: false, group: Vec::new(), ..self.only.clone() }, ..whole }
            }
            Table::Elements | Table::States => {
                // The table of elements always has their quantities.
                let quantities = self.only.quantities && table == Table::Elements;
                Self { only: Narrowing { quantities, ..self.only.of_elements() }, ..of_no_changes }
            }
            Table::Commits => Self { at: None, until: None, only: Narrowing::default(), ..of_no_changes },
        }
    }

    fn last_commit(&self, log: &Ledger) -> Result<u64> {
        self.at
            .iter()
            .chain(&self.known_at)
            .try_fold(log.head().seq, |last, point| Ok(point::commit_number(log, point)?.min(last)))
    }
}

impl Give for Export {
    type Summary = Exported;

    fn write(&self, inquiry: &mut Inquiry<'_>, giver: &Giver<'_>, out: &mut dyn Write) -> Result<Exported> {
        self.check_fields()?;
        let (log, at, known_at) = (inquiry.log, self.at.as_ref(), self.known_at.as_ref());
        let view = match self.format {
            Format::Turtle | Format::Icdd => inquiry.view_of_content(at, known_at)?,
            _ => inquiry.view(at, known_at)?,
        };
        let mut it = Exported::default();
        match self.format {
            Format::Bundle => {
                it.commits = Some(export_bundle(log, 0, Some(self.last_commit(log)?), &self.without, out)?)
            }
            Format::Jsonl => it.events = Some(events::json_lines(log, self.last_commit(log)?, out)?),
            Format::Csv => it.events = Some(events::rows(log, self.last_commit(log)?, out)?),
            Format::Bcf => {
                it.topics = Some(bcf::export_bcf(log, &view, self.bcf_version.unwrap_or_default(), out)? as u64)
            }
            Format::Icdd => it.links = Some(icdd::export_icdd(log, &view, &self.graph.selection()?, out)? as u64),
            Format::Turtle => {
                rdf::export_turtle(log, &view, &self.graph.selection()?, out)?;
                it.commits = Some(view.through());
            }
            Format::Html => {
                let (html, summary) = report::page(log, self, giver.key)?;
                put(out, html)?;
                it = summary;
            }
            Format::Pack => it = report::pack(log, self, giver, out)?,
            Format::Glb => it.elements = Some(super::model::write(inquiry, self, out)?),
            Format::Xlsx | Format::Parquet => it.rows = Some(tables::write(inquiry, self, out)?),
        }
        Ok(it)
    }
}

/// The commits that a copy lacks, as a bundle without its start.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewCommits {
    /// The last commit that the copy has.
    pub after: u64,
    /// The last that it wants. By default the log's.
    pub through: Option<u64>,
}

impl Give for NewCommits {
    type Summary = Exported;

    fn write(&self, inquiry: &mut Inquiry<'_>, _: &Giver<'_>, out: &mut dyn Write) -> Result<Exported> {
        let last = export_bundle(inquiry.log, self.after, self.through, &[], out)?;
        Ok(Exported { commits: Some(last.saturating_sub(self.after)), ..Exported::default() })
    }
}

/// The changes between two points as a BCF file, with a topic for each element.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ChangeTopics {
    /// Which changes.
    pub compare: Compare,
    /// By default 3.0.
    pub bcf_version: Option<Version>,
}

impl ChangeTopics {
    /// Refuses a field that would be passed over.
    pub fn check(&self) -> Result<()> {
        let only = &self.compare.only;
        if only.quantities || !only.group.is_empty() {
            return Err(Error::input("topics hold no quantities").or_set("quantities", "leave them out"));
        }
        Ok(())
    }

    /// When the last model or fact of the later point was recorded. So the same question gives the same topics.
    fn date(&self, log: &Ledger, to: &View) -> Result<Option<Timestamp>> {
        let Some(phase) = to.phase() else { return Ok(None) };
        let (last, known_at) = (point::commit_number(log, phase).unwrap_or(0), self.compare.known_at.as_deref());
        let commits = audit::commits(log, Some(&self.compare.to), known_at, &AuditFilter::default())?;
        Ok(commits.iter().rfind(|it| it.seq <= last).map(|it| it.recorded_at))
    }
}

impl Give for ChangeTopics {
    type Summary = Exported;

    fn write(&self, inquiry: &mut Inquiry<'_>, _: &Giver<'_>, out: &mut dyn Write) -> Result<Exported> {
        self.check()?;
        let (log, comparison) = (inquiry.log, self.compare.content(inquiry)?);
        let mut diff = Diff::clone(&comparison.diff);
        diff.elements = comparison.elements.iter().map(|row| ElementDiff::clone(row)).collect();
        left_out(&diff).into_iter().for_each(|words| inquiry.note(words));
        let view = |point: &Point| point::view(log, Some(point), self.compare.known_at.as_deref());
        let side = |point: &Point| view(point).map(|view| point_in_words(Some(point), &view, log.head().seq));
        let heading = format!("From {} to {}", side(&self.compare.from)?, side(&self.compare.to)?);
        let date = self.date(log, &view(&self.compare.to)?)?.unwrap_or_else(Timestamp::now);
        let topics = write_diff(&diff, &heading, date, self.bcf_version.unwrap_or_default(), out)?;
        Ok(Exported { topics: Some(topics as u64), ..Exported::default() })
    }
}

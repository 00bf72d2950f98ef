//! The arguments of `export` and `sparql`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct Export {
    /// The form
    #[arg(long)]
    pub format: ExportFormat,
    /// What held then; for bundle, jsonl and csv, the commits up to then [default: all]
    #[arg(long, value_name = "POINT", alias = "to")]
    pub at: Option<String>,
    /// From only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// For html: the element to report on
    #[arg(long, conflicts_with = "from")]
    pub element: Option<String>,
    /// For html: report the changes from this point to --at [default: the first phase that has content]
    #[arg(long, value_name = "POINT")]
    pub from: Option<String>,
    #[command(flatten)]
    pub bcf: BcfVersion,
    #[command(flatten)]
    pub graph: GraphOptions,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Options for linked data")]
pub struct GraphOptions {
    /// Only these parts of the graph [default: all]
    #[arg(long, value_delimiter = ',', value_name = "NAME", ignore_case = true)]
    pub vocabulary: Vec<VocabularyName>,
    /// What the IRIs of the building start with [default: urn:phaselog: and the log's id]
    #[arg(long, value_name = "IRI")]
    pub base: Option<String>,
    /// 3 has every state; 2 and 1 have the current values, with and without provenance [default: 3]
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(1..=3))]
    pub opm_level: Option<u8>,
    /// How the histories of topics are written [default: states]
    #[arg(long, value_name = "NAME")]
    pub bcf_encoding: Option<EncodingName>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum VocabularyName {
    BimPhase,
    Opm,
    Bcfowl,
    Occp,
    Bppo,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum EncodingName {
    States,
    Events,
    #[value(alias = "rdfstar-v1")]
    StarNested,
    #[value(alias = "rdfstar-v2")]
    StarLinked,
}

#[cfg(feature = "sparql")]
#[derive(Args)]
pub struct Sparql {
    /// A query, a file with one, - for standard input, or the name of one that comes with phaselog [default: list those]
    #[arg(value_name = "QUERY_OR_FILE")]
    pub query: Option<String>,
    /// Only the rows that have this text in a column, as in element=W-01
    #[arg(long = "where", value_name = "COLUMN=TEXT")]
    pub filters: Vec<String>,
    /// How long the query may run, once the graph is built
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u64).range(1..))]
    pub time_limit: u64,
    #[command(flatten)]
    pub when: super::When,
    #[command(flatten)]
    pub graph: GraphOptions,
}

#[derive(Args)]
pub struct BcfVersion {
    /// The version of BCF to write [default: 3.0]
    #[arg(long, value_name = "VERSION", value_parser = ["3.0", "2.1"])]
    pub bcf_version: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExportFormat {
    /// The whole log and its files as one file, to archive or hand over
    Bundle,
    /// Every event as a line of JSON
    Jsonl,
    /// Every event as a row, in words
    Csv,
    /// The topics, with the GlobalIds of that point
    Bcf,
    /// The history as RDF
    Turtle,
    /// An ISO 21597 container with the models, the RDF and the links between them
    Icdd,
    /// An audit report, of one element or of the changes between two points
    Html,
}

//! The arguments of the commands that ask about elements and commits.

use std::path::PathBuf;

use clap::Args;

use super::{BcfVersion, Known, Narrow, When};

#[derive(Args)]
pub struct Show {
    /// One element [default: all]
    #[arg(conflicts_with_all = ["class", "model", "container", "standing", "stale"])]
    pub element: Option<String>,
    #[command(flatten)]
    pub when: When,
    #[command(flatten)]
    pub narrow: Narrow,
    /// Only what stands in this storey or space
    #[arg(long)]
    pub container: Vec<String>,
    /// What physically stood on the date of --at, or today, going by the lifecycle dates too
    #[arg(long)]
    pub standing: bool,
    /// Only elements with a derived value whose inputs have changed
    #[arg(long)]
    pub stale: bool,
}

#[derive(Args)]
pub struct Diff {
    /// The earlier point, or the old file
    pub from: String,
    /// The later point, or the new file
    pub to: String,
    /// Also list the unchanged elements
    #[arg(long)]
    pub all: bool,
    /// List every change, however many there are
    #[arg(long)]
    pub details: bool,
    /// Write the changes as BCF topics, one for each element
    #[arg(long, value_name = "FILE", conflicts_with = "csv")]
    pub bcf: Option<PathBuf>,
    #[command(flatten)]
    pub version: BcfVersion,
    /// Only changes of this kind
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = phaselog::ChangeKind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>())]
    pub kind: Vec<String>,
    #[command(flatten)]
    pub narrow: Narrow,
    #[command(flatten)]
    pub known: Known,
}

#[derive(Args)]
pub struct History {
    /// The element
    pub element: String,
    /// Only this property, or one of: name, class, type, materials, parts, container, geometry, global_id
    pub property: Option<String>,
    /// Only the element's phases, in their order
    #[arg(long, conflicts_with = "property")]
    pub phases: bool,
    #[command(flatten)]
    pub when: When,
}

#[derive(Args)]
pub struct Audit {
    /// Only commits by this author, or on their behalf; part of the name will do
    #[arg(long)]
    pub author: Option<String>,
    /// Only commits recorded on or after this date
    #[arg(long, value_name = "DATE")]
    pub since: Option<String>,
    /// Only commits recorded on or before this date
    #[arg(long, value_name = "DATE")]
    pub until: Option<String>,
    /// Only commits about this element
    #[arg(long)]
    pub element: Option<String>,
    /// Also show full hashes and keys, and what the reader had to guess in each file
    #[arg(long)]
    pub details: bool,
    #[command(flatten)]
    pub when: When,
}

#[derive(Args)]
pub struct Checkout {
    /// The point at which the file was in force [default: the latest phase that has content]
    #[arg(long, value_name = "POINT")]
    pub at: Option<String>,
    /// Answer from only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<String>,
    /// The model [default: the only one, or main]
    #[arg(long)]
    pub model: Option<String>,
    /// Any kept file instead, such as a cited document or a table, by the start of its hash
    #[arg(long, value_name = "HASH", conflicts_with_all = ["at", "known_at", "model"])]
    pub file: Option<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

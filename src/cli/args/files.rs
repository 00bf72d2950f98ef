//! The arguments of the commands that read files.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{Grounds, Known, When, Write};

pub const COLUMNS: &str = "\
A table's columns are told by their headings; --dry-run shows how. With --map, a column can be:
  element, name, class     which element the row is about; its name and class, if it is new
  Set.Property [unit]      one property, or materials or parts
  property, value, unit    a property in each row, with set, date and reliability if you wish
  inspection, planned construction-start, ...   one lifecycle step (see lifecycle add --help)
  step, date               a step in each row; or planned and actual for its two dates
  label, cycle             the task or the review cycle of the row's steps
  ignore";

#[derive(Args)]
pub struct Import {
    /// The file. Its kind is told by its content
    pub file: PathBuf,
    /// The phase that it belongs to: design, as-built, facility-management, or one that you added [default for a table: the latest that has content]
    #[arg(long)]
    pub phase: Option<String>,
    /// The model of which it is a revision, such as architecture or structure [default: main]
    #[arg(long)]
    pub model: Option<String>,
    /// The file was split off from this model: the elements in both move over and keep their ids
    #[arg(long, value_name = "MODEL")]
    pub split_from: Option<String>,
    /// Why things changed: construction, maintenance, renovation, demolition, or your own words
    #[arg(long)]
    pub cause: Option<String>,
    /// Show what would be recorded, and record nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Go ahead even if it retires most of the model or is dated in the future
    #[arg(short, long)]
    pub yes: bool,
    #[command(flatten)]
    pub write: Write,
    #[command(flatten)]
    pub reading: Reading,
    /// Create the elements that the log does not have
    #[arg(long)]
    pub create: bool,
    /// Its lifecycle dates are plans, unless their heading says actual
    #[arg(long)]
    pub planned: bool,
    #[command(flatten)]
    pub grounds: Grounds,
}

#[derive(Args)]
#[command(next_help_heading = "Options for tables")]
pub struct Reading {
    /// What a column holds, as in 'Door no.=element' or 'U=Thermal.U [W/m2K]'
    #[arg(long, value_name = "HEADING=MEANING")]
    pub map: Vec<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The line of the heading [default: found among the first fifty]
    #[arg(long, value_name = "N")]
    pub heading_line: Option<u64>,
    /// The encoding of a CSV file, such as windows-1250 [default: told by its content]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sign before the decimals, where the numbers do not show it
    #[arg(long, value_parser = ["point", "comma"], value_name = "SIGN")]
    pub decimal: Option<String>,
    /// 01/02/2024 is the first of February
    #[arg(long)]
    pub day_first: bool,
    /// 01/02/2024 is the second of January
    #[arg(long, conflicts_with = "day_first")]
    pub month_first: bool,
    /// Report the bad rows, and record the others
    #[arg(long)]
    pub skip_bad_rows: bool,
}

const FIELDS: &str = "\
The columns are GUID, Code, Name, Description, Group, Type, Unit, Allowed values (or Min and Max),
Countries, Status, Version, Other names and Applies to. Only Name is needed. Name (de) and
Description (de) are in another language. Lists are parted by semicolons.";

#[derive(Subcommand)]
pub enum DictionaryCommand {
    /// Record the definitions in a CSV or XLSX table
    #[command(after_help = FIELDS)]
    Import {
        /// The table
        file: PathBuf,
        /// Show what would be recorded, and record nothing
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        write: Write,
        #[command(flatten)]
        reading: Reading,
    },
    /// List the definitions, or show one in full
    List {
        /// Its GUID, its code or any of its names
        name: Option<String>,
        #[command(flatten)]
        known: Known,
    },
    /// Report the values that break their definitions
    Check(When),
}

//! The arguments of `export`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct Export {
    /// The form
    #[arg(long)]
    pub format: ExportFormat,
    /// What held then; for bundle, jsonl and csv, the commits up to then [default: all]
    #[arg(long, value_name = "POINT")]
    pub at: Option<String>,
    /// From only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub bcf: BcfVersion,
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
}

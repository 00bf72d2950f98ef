//! `checkout`.

use std::path::PathBuf;

use clap::Args;
use phaselog::operations::{Giver, Point, give};
use phaselog::render::words::count;
use phaselog::request;

use super::context::Context;
use super::failure::Outcome;

#[derive(Args)]
pub struct Checkout {
    /// The point at which the file was in force [default: the latest phase that has content]
    #[arg(long, value_name = "POINT")]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<Point>,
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

pub fn run(args: Checkout, context: &mut Context) -> Outcome {
    let Checkout { at, known_at, model, file, output } = args;
    let kept =
        context.give(&request!(give::Checkout { at, known_at, model, file }), &Giver::default(), Some(&output))?;
    context.wrote(
        Some(&output),
        &kept.content,
        format!("{} as it was delivered ({})", kept.file, count(kept.size, "byte")),
    )
}

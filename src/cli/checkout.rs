//! `checkout`.

use std::path::PathBuf;

use clap::Args;
use phaselog::operations::{Giver, give};
use phaselog::render::words::count;

use super::context::Context;
use super::failure::Outcome;

#[derive(Args)]
pub struct CheckoutArgs {
    #[command(flatten)]
    pub request: give::Checkout,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

pub fn run(args: CheckoutArgs, context: &mut Context) -> Outcome {
    let CheckoutArgs { request, output } = args;
    let kept = context.give(&request, &Giver::default(), Some(&output))?;
    context.wrote(
        Some(&output),
        &kept.content,
        format!("{} as it was delivered ({})", kept.file, count(kept.size, "byte")),
    )
}

//! `checkout`.

use std::path::PathBuf;

use clap::Args;
use phaselog::operations::Point;
use phaselog::render::words::count;
use serde_json::json;

use super::context::{Context, require_file_for_json};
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

pub fn run(args: &Checkout, context: &mut Context) -> Outcome {
    require_file_for_json(context.out.json, Some(&args.output))?;
    let log = context.read()?;
    let source = match &args.file {
        Some(hash) => phaselog::Source::new(&format!("the file {hash}"), log.kept_file(hash)?),
        None => {
            let view = log.view(args.at.as_deref(), args.known_at.as_deref())?;
            // A correction of identity changes no file.
            context
                .out
                .add_caveats(&Vec::from_iter(view.caveats().iter().filter(|it| it.elements.is_empty()).cloned()));
            log.checkout(&view, args.model.as_deref())?
        }
    };
    drop(log);
    context.write_bytes(Some(&args.output), source.bytes())?;
    let (name, size, written) = (source.name(), source.bytes().len(), args.output.to_string_lossy());
    super::evidence::wrote(
        context,
        Some(&args.output),
        &json!({"file": name, "size": size, "output": written}),
        format!("{name} as it was delivered ({})", count(size, "byte")),
    )
}

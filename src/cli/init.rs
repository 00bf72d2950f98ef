//! `init`.

use clap::Args;
use phaselog::operations::write;
use phaselog::request;

use super::args::Write;
use super::context::Context;
use super::failure::Outcome;
use super::output::InLog;

#[derive(Args)]
pub struct Init {
    /// The project's name [default: this folder's]
    #[arg(long, value_name = "PROJECT")]
    pub name: Option<String>,
    /// Your name, as the log will show it for ever [default: your user name]
    #[arg(long, value_name = "NAME")]
    pub author: Option<String>,
    #[command(flatten)]
    pub write: Write,
}

pub fn user_name() -> String {
    ["USER", "USERNAME", "LOGNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|name| !name.trim().is_empty()))
        .unwrap_or_else(|| "unnamed".into())
}

pub fn folder_name() -> String {
    let folder = std::env::current_dir().unwrap_or_default();
    folder.file_name().map_or_else(|| "Project".into(), |name| name.to_string_lossy().into_owned())
}

pub fn run(args: &Init, context: &mut Context) -> Outcome {
    let (path, key) = (context.new_log_path(), context.key_or_new()?);
    let project = args.name.clone().unwrap_or_else(folder_name);
    let author = args.author.clone().unwrap_or_else(user_name);
    let started = request!(write::Init { project, author }).record_in(&path, &args.write.signoff(&key)?)?;
    if context.out.json {
        return context.out.document(&InLog::new(&path, started));
    }
    context.out.line(format!(
        "Started the log of {} in {}, with {} as its admin.",
        started.project,
        path.display(),
        started.author
    ))?;
    context.out.line("Next: phaselog import FILE.ifc --phase design")
}

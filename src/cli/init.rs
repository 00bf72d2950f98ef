//! `init`.

use phaselog::Log;
use serde_json::json;

use super::args::Init;
use super::context::Context;
use super::failure::Outcome;
use crate::present::json;

pub fn user_name() -> String {
    ["USER", "USERNAME", "LOGNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|name| !name.trim().is_empty()))
        .unwrap_or_else(|| "unnamed".into())
}

pub fn run(args: &Init, context: &mut Context) -> Outcome {
    let (path, key) = (context.new_log_path(), context.key_or_new()?);
    let folder =
        || std::env::current_dir().ok().and_then(|folder| Some(folder.file_name()?.to_string_lossy().into_owned()));
    let project = args.name.clone().or_else(folder).unwrap_or_else(|| "Project".into());
    let author = args.author.clone().unwrap_or_else(user_name);
    let log = Log::create(&path, &project, &author, &args.write.signoff(&key)?)?;
    if context.out.json {
        let about = json!({"log": path.to_string_lossy(), "project": log.project(), "author": author, "key": key.public().verifier_key(Some(&path))});
        return context.out.document(&json::with(json::receipt(Some(log.head())), about));
    }
    context.out.line(format!(
        "Started the log of {} in {}, with {author} as its admin.",
        log.project(),
        path.display()
    ))?;
    context.out.line("Next: phaselog import FILE.ifc --phase design")
}

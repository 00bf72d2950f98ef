//! `demo`: the example house, and what its log then answers.

mod story;

use std::path::PathBuf;

use phaselog::operations::{Question, ask};
use phaselog::{Checks, request};
use serde_json::json;

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::{STRONG, Table};
use super::{changes, evidence, history};

pub fn run(dir: Option<PathBuf>, context: &mut Context) -> Outcome {
    let names = (1..).map(|number| {
        PathBuf::from(if number == 1 { "phaselog-demo".into() } else { format!("phaselog-demo-{number}") })
    });
    let dir = dir.or_else(|| names.into_iter().find(|name| !name.exists())).unwrap_or_default();
    let (key, path) = (context.key_or_new()?, dir.join(".phaselog"));
    if path.exists() {
        return Err(Failure::usage(format!("{}: there is a log here already", dir.display()))
            .hint("name a new folder, or none"));
    }
    let (log, told) = story::play(&path, &dir, &key)?;
    let materials = request!(ask::History { element: "W-01".into(), property: vec!["materials".into()] });
    let wall = materials.ask(&log)?.content.history;
    let changed = request!(ask::Compare { from: "design".into(), to: "as-built".into() }).ask(&log)?.content.diff;
    drop(log);
    let (verdict, out) = (phaselog::verify_log(&path, &Checks::new().trust(key.public()))?, &mut context.out);
    if out.json {
        out.document(&json!({"log": path.to_string_lossy(), "ok": verdict.ok(), "commits": verdict.commits, "events": verdict.events}))?;
    } else {
        out.styled(
            STRONG,
            "1. A house is designed, built and used. From phase to phase, its files have no GlobalId in common.",
        )?;
        out.line("")?;
        let mut table = Table::indented(0);
        told.into_iter().for_each(|row| table.row(row));
        out.table(&table)?;
        heading(out, "2. What was built differently from the design?")?;
        changes::print_changes(out, &changed, changes::Detail::Everything, false)?;
        heading(out, "3. What has the wall W-01 been made of, and who said so?")?;
        history::print(out, &wall, true)?;
        heading(out, "4. Has anyone tampered with the log?")?;
        evidence::print_verdict(out, "log", &verdict)?;
        heading(out, &format!("Try these in the folder {}:", dir.display()))?;
        let mut table = Table::indented(2);
        for (command, what) in [
            ("show W-01 --at handover", "the wall as it was handed over"),
            ("diff as-built facility-management", "what has changed since"),
            ("history W-06", "a wall that was taken out"),
            ("delivery list", "who delivered what, and what became of it"),
            ("log", "the audit trail"),
            #[cfg(feature = "server")]
            ("serve --open", "all of it in your browser"),
        ] {
            table.row([format!("phaselog {command}"), what.to_owned()]);
        }
        out.table(&table)?;
    }
    if verdict.ok() { Ok(()) } else { Err(Failure::silent(1)) }
}

fn heading(out: &mut super::output::Out, text: &str) -> Outcome {
    out.line("")?;
    out.styled(STRONG, text)?;
    out.line("")
}

//! Appends to a log, asks it questions and verifies it: `cargo run --example record_and_verify`.

use phaselog::{Batch, Checks, Filter, Import, Key, Log, Signoff, Source, Timestamp, Unit, Value};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let (path, key) = (folder.path().join("log"), Key::generate());
    let mut log = Log::create(&path, "Example house", "Site office", &Signoff::new(&key))?;

    // Two deliveries.
    for (phase, date) in [("design", "2024-03-04"), ("as-built", "2025-11-14")] {
        let source = Source::read(format!("{}/examples/house/{phase}.ifc", env!("CARGO_MANIFEST_DIR")))?;
        let report =
            log.import(&source, &Import::new(phase), &Signoff::new(&key).date(Timestamp::parse_start(date)?))?;
        println!("{phase}: {}", report.diff.summary());
    }

    // A fact that no file holds.
    let wall = log.find("W-01", &log.view(None, None)?)?;
    let mut batch = Batch::new();
    batch.set(wall, "Survey.CrackWidth", Value::Measure(0.0004, Unit::new("m")));
    log.append(&batch, &Signoff::new(&key).message("Measured on site"))?;

    // What changed, and who said what.
    let (design, now) = (log.view(Some("design"), None)?, log.view(None, None)?);
    for element in log.diff(&design, &now, &Filter::new().class("IfcSlab")?)?.elements {
        element.changes.iter().for_each(|change| println!("{} {}: {}", element.class, change.name, change.text));
    }
    for state in log.history(wall, &now)?.only("materials")?.states {
        println!("{}: {}, recorded by {}", state.provenance.phase, state.text, state.provenance.commit.author);
    }

    // The other party keeps the checkpoint, and checks the log against it later.
    let checkpoint = log.checkpoint(&key)?;
    drop(log);
    let verdict = phaselog::verify_log(&path, &Checks::new().trust(key.public()).checkpoint(&checkpoint)?)?;
    println!("{} commits and {} events are sound", verdict.commits, verdict.events);
    verdict.problems.into_iter().next().map_or(Ok(()), |problem| Err(problem.into()))
}

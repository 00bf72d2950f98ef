//! A program written against the release of format 1. It may never be changed to suit the library.
//!
//! It does what that release's command and server did, in the ways that are easiest to break: exhaustive
//! matches, exact types, a trait of its own, and the traits that the compiler derives.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use phaselog::bcf::{Comment, Reference, Submission, Topic, Version};
use phaselog::rdf::{OpmLevel, Selection, Vocabulary};
use phaselog::{
    AuditFilter, Batch, ChangeKind, Checks, DateOrder, DecimalMark, Diff, ElementId, Entry, Error, ErrorKind, Filter,
    History, Import, Key, Log, Options, Progress, Receipt, Result, Role, Signoff, Snapshot, Source, Status, Step,
    StepKind, TableImport, Timestamp, Timing, Value, Verification, View,
};

#[derive(Default)]
struct Stages(AtomicU64);

impl Progress for Stages {
    fn stage(&self, _name: &str, _steps: u64) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

fn model(phase: &str) -> Result<Source> {
    Source::read(format!("{}/examples/house/{phase}.ifc", env!("CARGO_MANIFEST_DIR")))
}

fn sign(status: Status) -> char {
    match status {
        Status::Added => '+',
        Status::Removed => '-',
        Status::Changed => '~',
        Status::Unchanged => '=',
    }
}

fn record(log: &mut Log, key: &Key) -> Result<ElementId> {
    let signoff = Signoff::new(key).message("Delivered");
    for (phase, day) in [("design", "2024-03-04"), ("as-built", "2025-11-14")] {
        let import = Import::new(phase).model("main").dry_run(false).confirmed(true);
        log.import(&model(phase)?, &import, &signoff.clone().date(Timestamp::parse_start(day)?))?;
    }
    let built: View = log.view(Some("as-built"), None)?;
    let named: Receipt = log.add_milestone("handover", &built, 1, &signoff)?;
    let client = Key::generate();
    log.enrol(client.public(), "Client", &[Role::Approver], &signoff)?;
    assert!(log.approve(named.seq, &Signoff::new(&client))?.is_some());

    let wall = log.find("W-01", &built)?;
    let mut entry = Entry::new().cause("maintenance");
    entry.set_typed(wall, "Site.Crack", "2 mm");
    entry.step(wall, Step::new(StepKind::WarrantyEnd, Timing::Actual(Timestamp::parse_start("2099-01-01")?)));
    assert_eq!(log.enter(&entry, &signoff)?.states, 1);
    let mut batch = Batch::new();
    batch.set(wall, "Site.Checked", true);
    log.append(&batch, &signoff)?;
    let table = Source::new("paint.csv", "Name,Site.Colour\nW-01,red\n");
    let reading = TableImport::new().decimal(DecimalMark::Point).dates(DateOrder::DayFirst);
    assert_eq!(log.import_table(&table, &reading, &signoff)?.rows, 1);

    let topic = Topic::new("Crack");
    log.add_topic(&topic, &Submission::new(), &signoff)?;
    log.edit_topic(topic.guid, &Submission::new().on_behalf_of("Site"), &signoff, |it| {
        it.comments.push(Comment::new("Seen"))
    })?;
    Ok(wall)
}

fn ask(log: &Log, wall: ElementId) -> Result<()> {
    let (design, now) = (log.view(Some("design"), None)?, log.view(None, None)?);
    let diff: Diff = log.diff(
        &design,
        &log.view(Some("handover"), None)?,
        &Filter::new().class("wall")?.kind(ChangeKind::Material),
    )?;
    assert!(diff.elements.iter().any(|row| row.id == wall && sign(row.status) == '~'));
    let state: Snapshot = log.show_element(wall, &now)?;
    assert!(matches!(state.elements()[0].property("Site.Crack"), Some(Value::Measure(metres, _)) if *metres == 0.002));
    let history: History = log.history(wall, &now)?.only("Colour")?;
    assert_eq!(history.states[0].provenance.commit.source.as_ref().map(|file| &*file.name), Some("paint.csv"));

    let mut filter = AuditFilter::default();
    filter.author = Some("client".into());
    assert_eq!(log.commits(None, None, &filter)?.len(), 1);
    assert!(!log.milestones(&now)?[0].is_pending());
    assert_eq!(log.lifecycle(&now, Some(wall))?.due("100y".parse()?).len(), 1);
    assert_eq!(log.checkout(&design, None)?.bytes(), model("design")?.bytes());
    let topic = log.topic_history(log.find_topic("Crack")?, &now)?.expect("it was raised");
    assert_eq!(topic.states().last().map(|(_, state)| state.comments.len()), Some(1));
    assert!(topic.topic.documents.iter().all(|it| match it.reference {
        Reference::Url(_) => true,
        Reference::File(_) => false,
    }));

    let mut selection = Selection::default();
    (selection.vocabularies, selection.opm_level) = (vec![Vocabulary::Opm], OpmLevel::One);
    assert_eq!(log.graph(&now, &selection)?.query("ASK { ?s ?p ?o }", Duration::from_secs(60))?.boolean(), Some(true));
    assert_eq!(log.export_bcf(&now, Version::V2_1, &mut Vec::new())?, 1);

    let error: Error = log.find("W-99", &now).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.hint().is_some() && error.commit().is_none());
    Ok(())
}

#[test]
fn a_program_of_the_first_release_still_works() -> Result<()> {
    fn is_plain<T: Send + Sync + Clone + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn is_shared<T: Send + Sync>() {}
    _ = (
        is_plain::<Error>,
        is_plain::<Verification>,
        is_plain::<History>,
        is_plain::<Diff>,
        is_plain::<View>,
        is_shared::<Log>,
    );

    let (folder, key, stages) = (tempfile::tempdir().unwrap(), Key::generate(), Arc::new(Stages::default()));
    let (path, bundle) = (folder.path().join("log"), folder.path().join("log.bundle"));
    drop(Log::create(&path, "House", "Owner", &Signoff::new(&key))?);
    let mut log = Log::open_with(&path, &Options::default().patience(Duration::ZERO).progress(stages.clone()))?;
    let wall = record(&mut log, &key)?;
    ask(&log, wall)?;
    assert!(stages.0.load(Ordering::Relaxed) > 0);

    let checks = Checks::new().trust(key.public()).checkpoint(&log.checkpoint(&key)?)?;
    let commits = log.export_bundle(None, std::fs::File::create(&bundle).unwrap())?;
    drop(log);
    let verdict: Verification = phaselog::verify_log(&path, &checks)?;
    assert!(verdict.ok() && verdict.anchored && !verdict.proves.is_empty());
    assert_eq!(phaselog::clone_bundle(&bundle, folder.path().join("copy"), &checks)?.added, commits);
    Ok(())
}

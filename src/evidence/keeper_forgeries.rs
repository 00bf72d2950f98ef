//! What a keeper can do to a submission with its own key alone: either the check fails, or no answer changes.
//!
//! The release of format 2 has made the bundle here, in which every commit but the first is a submission, and every
//! operation occurs. The keys are those of the seeds 1, 2 and 3, and the first is the keeper's.

use std::collections::BTreeSet;
use std::path::Path;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

use super::audit::audit_chain;
use super::trial::Trial;
use super::{bundle, clone_bundle, verify_log};
use crate::log::Packer;
use crate::model::{Event, Request, Timestamp, encode};
use crate::operations::submission::{Head, Submission};
use crate::operations::{Question, ask};
use crate::projection::{IndexKey, Projector};
use crate::trust::{Audit, FORMAT, Header, Observer, examine};
use crate::{Checks, Key, Ledger, Log, Options, Result, Signoff};

const BUNDLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/submitted-in-format-2.bundle");
const FORGERIES_OF_EACH: usize = 24;

fn keeper() -> Key {
    Key::from_seed([1; 32])
}

fn of_format_2(path: &Path) -> Ledger {
    clone_bundle(BUNDLE, path, &Checks::new()).unwrap();
    Ledger::read(path, &Options::default()).unwrap()
}

/// The same requests, signed again for a new log. The timestamp is left out, since it is of the other log.
fn of_todays_format(older: &Ledger, path: &Path) -> Ledger {
    let log = Log::create(path, "House", "Keeper", &Signoff::new(&keeper())).unwrap().chain.head().header.log;
    let submissions = older.reader().with_withdrawn().submissions(IndexKey::SUBMISSIONS).unwrap();
    for (_, submitted) in submissions.into_iter().filter(|(_, it)| it.request.operation != "add_timestamp") {
        let request = Request { log, signed_at: Timestamp::now(), ..submitted.request };
        let key = (1..=3).map(|seed| Key::from_seed([seed; 32])).find(|key| key.public() == request.key).unwrap();
        let files = request.files.iter().flat_map(|file| older.chain.folder.sources().read(&file.hash).unwrap());
        let head = Head::sign_encoded(&encode(&request), &key).unwrap();
        let submission = Submission::read_after(head, &Vec::from_iter(files)[..]).unwrap();
        submission.record_in(path, &Options::default(), &keeper()).unwrap();
    }
    Ledger::read(path, &Options::default()).unwrap()
}

fn events_of(log: &Ledger, seq: u64) -> Vec<Event> {
    let block = log.chain.block(&log.chain.commit(seq).unwrap(), 0).unwrap();
    block.events().map(|(_, bytes)| Event::decode(bytes).unwrap()).collect()
}

fn pick(random: &mut TestRng, count: usize) -> usize {
    random.next_u32() as usize % count
}

fn leaves(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Object(members) => members.values_mut().flat_map(leaves).collect(),
        Value::Array(items) => items.iter_mut().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

/// Some data with one of its texts or numbers changed. A text may become any of the `others`, such as another element's id.
fn altered<T: serde::Serialize + serde::de::DeserializeOwned>(
    data: &T,
    others: &[String],
    random: &mut TestRng,
) -> Option<T> {
    let mut json = serde_json::to_value(data).unwrap();
    let mut all = leaves(&mut json);
    let leaf = all.swap_remove(pick(random, all.len()));
    *leaf = match &*leaf {
        Value::String(text) => {
            let alike = Vec::from_iter(others.iter().filter(|other| other.len() == text.len()));
            let is_replaced = !alike.is_empty() && pick(random, 3) > 0;
            json!(if is_replaced { alike[pick(random, alike.len())].clone() } else { format!("{text} ") })
        }
        Value::Number(number) => {
            number.as_u64().map_or_else(|| json!(number.as_f64().unwrap() + 0.01), |whole| json!(whole ^ 1))
        }
        Value::Bool(is) => json!(!is),
        _ => json!(others[pick(random, others.len())]),
    };
    serde_json::from_value(json).ok()
}

/// Alters, drops, adds or moves one event, or alters one field of the header. False if that came to no commit.
fn forge(header: &mut Header, events: &mut Vec<Event>, all: &[Event], texts: &[String], random: &mut TestRng) -> bool {
    let [first, second] = [(); 2].map(|()| pick(random, events.len()));
    match pick(random, 8) {
        // Without its request, the commit is the keeper's own, and says so.
        0 if first > 0 => drop(events.remove(first)),
        1 => events.insert(first + 1, all[pick(random, all.len())].clone()),
        2 => events.swap(first, second),
        3 => return altered(header, texts, random).map(|other| *header = other).is_some(),
        _ => return altered(&events[first], texts, random).map(|other| events[first] = other).is_some(),
    }
    true
}

/// A log with one more commit, if that passes the check.
fn checked(before: &Ledger, audit: &Audit, header: Header, events: &[Event]) -> Result<Option<Ledger>> {
    let (mut packer, mut projector) = (Packer::new(before.chain.len() + 1), Projector::default());
    for event in events {
        projector.event(packer.push(|bytes| event.write(bytes))?, event);
    }
    let packed = packer.finish();
    let commit = keeper().sign_commit(Header { events: packed.count, root: packed.root, ..header });
    let mut audit = audit.clone();
    for block in packed.stored_blocks(before.chain.len() + 1) {
        audit.take(&commit, examine(&commit, &block.unpack()?, &mut ())?)?;
    }
    let mut log = Log { ledger: before.in_memory()? };
    log.ledger.chain.store.allow_writes_in_memory();
    let projection = projector.finish(&commit.header, Some(before.chain.head().header.recorded_at));
    log.store(commit, &packed, projection)?;
    let verdict = Checks::new().verdict_with(&audit, &log, before.chain.len(), &Default::default())?;
    Ok(verdict.ok().then_some(log.ledger))
}

/// The hash of a commit and the time of its recording are the keeper's word, and are shown as that.
fn without_the_keepers_words(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|name, _| name != "hash" && name != "recorded_at");
            members.values_mut().for_each(without_the_keepers_words);
        }
        Value::Array(items) => items.iter_mut().for_each(without_the_keepers_words),
        _ => {}
    }
}

fn answers(log: &Ledger) -> Value {
    fn answer<Q: Question + Default>(log: &Ledger) -> Value {
        json!(Q::default().ask(log).ok())
    }
    let mut all = json!([
        answer::<ask::Elements>(log),
        answer::<ask::Changes>(log),
        answer::<ask::Commits>(log),
        answer::<ask::Deliveries>(log),
        answer::<ask::Milestones>(log),
        answer::<ask::Keys>(log),
        answer::<ask::Topics>(log),
        answer::<ask::Steps>(log),
        answer::<ask::Transitions>(log),
        answer::<ask::Definitions>(log),
        answer::<ask::Doubts>(log),
    ]);
    without_the_keepers_words(&mut all);
    all
}

/// The log up to a commit, which can read all the files of the whole one.
fn up_to(log: &Ledger, seq: u64, folder: &Path) -> (Trial, Audit) {
    let path = folder.join("part.bundle");
    bundle::write(&log.chain, 0, seq, &Default::default(), &(), std::fs::File::create(&path).unwrap()).unwrap();
    let mut audit = Audit::default();
    bundle::read(&path, &mut audit, &mut (), &()).unwrap();
    let mut trial = Trial::of(&path, None, [&Audit::default(), &audit], &Checks::new()).unwrap();
    trial.log.chain.folder.add_loose_files(&log.chain.folder.path().join("sources"));
    (trial, audit)
}

fn assert_no_forgery_changes_an_answer(log: &Ledger, folder: &Path) {
    let all = Vec::from_iter((2..=log.chain.len()).flat_map(|seq| events_of(log, seq)));
    let mut as_json = json!([all, log.chain.head().header]);
    let texts =
        BTreeSet::from_iter(leaves(&mut as_json).into_iter().filter_map(|leaf| Some(leaf.as_str()?.to_owned())));
    let (texts, mut random) = (Vec::from_iter(texts), TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let mut caught = 0;
    for seq in 2..=log.chain.len() {
        let (before, audit) = up_to(log, seq - 1, folder);
        let honest = (log.chain.commit(seq).unwrap().header, events_of(log, seq));
        let expected = answers(&checked(&before.log, &audit, honest.0.clone(), &honest.1).unwrap().unwrap());
        for _ in 0..FORGERIES_OF_EACH {
            let (mut header, mut events) = honest.clone();
            if !forge(&mut header, &mut events, &all, &texts, &mut random)
                || (&header, &events) == (&honest.0, &honest.1)
            {
                continue;
            }
            match checked(&before.log, &audit, header.clone(), &events) {
                Ok(Some(forged)) => assert!(answers(&forged) == expected, "@{seq} passes as {header:?} {events:?}"),
                _ => caught += 1,
            }
        }
    }
    assert!(caught > 10 * log.chain.len(), "{caught}");
}

#[test]
fn whatever_a_keeper_does_to_a_submission_of_format_2_the_check_fails_or_no_answer_changes() {
    let folder = tempfile::tempdir().unwrap();
    let log = of_format_2(&folder.path().join("log"));
    let submissions = log.reader().with_withdrawn().submissions(IndexKey::SUBMISSIONS).unwrap();
    assert_eq!(BTreeSet::from_iter(submissions.iter().map(|(_, it)| &it.request.operation)).len(), 34);
    let verdict = verify_log(folder.path().join("log"), &Checks::new().deep(true)).unwrap();
    assert!(verdict.ok() && verdict.submissions.as_asked.len() == submissions.len(), "{verdict:?}");
    assert_no_forgery_changes_an_answer(&log, folder.path());
}

#[test]
fn whatever_a_keeper_does_to_a_submission_the_check_fails_or_no_answer_changes() {
    let folder = tempfile::tempdir().unwrap();
    let log = of_todays_format(&of_format_2(&folder.path().join("older")), &folder.path().join("log"));
    assert_eq!(audit_chain(&log.chain, FORMAT, &()).unwrap().audit.submissions.len(), 49);
    assert_no_forgery_changes_an_answer(&log, folder.path());
}

#[test]
fn a_model_that_another_machine_has_measured_passes_and_is_the_keepers_reading_only_if_more_differs() {
    let folder = tempfile::tempdir().unwrap();
    let log = of_format_2(&folder.path().join("log"));
    let (before, audit) = up_to(&log, 8, folder.path());
    let mut events = json!(events_of(&log, 9));
    for event in events.as_array_mut().unwrap() {
        let measures = event.pointer_mut("/element/fact/stated/shape").into_iter().flat_map(leaves);
        measures.filter(|leaf| leaf.is_f64()).for_each(|leaf| *leaf = json!(leaf.as_f64().unwrap() * (1.0 + 2e-7)));
    }
    let strength = |events: &Value| {
        let events: Vec<Event> = serde_json::from_value(events.clone()).unwrap();
        assert!(events != events_of(&log, 9));
        let mut passed = checked(&before.log, &audit, log.chain.commit(9).unwrap().header, &events).unwrap()?;
        crate::operations::submission::check_cited(&mut passed, |seq| seq == 9).unwrap();
        Some(json!(ask::Deliveries::default().ask(&passed).unwrap())["deliveries"][1]["by_strength"].clone())
    };
    assert_eq!(strength(&events), Some(json!("signed")));

    let mut all = events.as_array_mut().unwrap().iter_mut();
    *all.find_map(|event| event.pointer_mut("/element/fact/assigned/link/confidence")).unwrap() = json!(71);
    assert_eq!(strength(&events), Some(json!("keepers_reading")));

    let mut all = events.as_array_mut().unwrap().iter_mut();
    *all.find_map(|event| event.pointer_mut("/element/fact/stated/property/name")).unwrap() = json!("Made.Up");
    assert_eq!(strength(&events), None);
}

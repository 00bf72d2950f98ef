//! Submissions that an earlier release took, and that this one refuses.

use super::Submission;
use crate::operations::{Files, Write, write};
use crate::{Checks, Key, Log, Options, Signoff, Source, request, verify_log};

#[test]
fn a_submission_with_an_idle_option_is_refused_but_verifies_if_the_log_has_it() {
    let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
    let (path, signoff) = (folder.path().join("log"), Signoff::new(&key));
    let log_id = Log::create(&path, "House", "Owner", &signoff).unwrap().id();
    let mut files = Files::new();
    let import = request!(write::Import {
        file: files.add(Source::new("doors.csv", "Element,Site.Note\nD-01,sound\n")),
        create: true,
        reading: request!(write::Reading { sheet: Some("Doors".into()) }),
    });
    let submission = Submission::sign_unchecked(&import, files, &log_id, &signoff).unwrap();

    let options = Options::default();
    let refusals = [
        submission.rehearse_in(&path, &options, &key).unwrap_err(),
        submission.record_in(&path, &options, &key).unwrap_err(),
    ];
    for refusal in refusals {
        assert_eq!(refusal.to_string(), "doors.csv is a CSV file, and 'sheet' does not apply to that");
    }

    // An earlier release carried the request out with no such check.
    let mut log = Log::open(&path).unwrap();
    assert_eq!(log.head().seq, 1);
    log.write(|log| import.prepare(log, &submission.files, &submission.signoff(&key, None))).unwrap();
    drop(log);

    let verdict = verify_log(&path, &Checks::new().deep(true)).unwrap();
    assert!(verdict.ok(), "{:?}", verdict.problems);
    assert_eq!(verdict.deep.unwrap().submissions, [2]);
}

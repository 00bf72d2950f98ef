//! Mutated bundles, proofs, models and tables: an error or a refusal, and never a panic or an acceptance.

use phaselog::operations::{Files, ask, give, write};
use phaselog::{Checks, ErrorKind, Filter, Source, request};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{Project, house, repository, seeded};

fn mutations() -> impl Strategy<Value = Vec<(Index, u8, u8)>> {
    proptest::collection::vec((any::<Index>(), 0..6u8, any::<u8>()), 1..4)
}

fn mutated(original: &[u8], mutations: &[(Index, u8, u8)]) -> Vec<u8> {
    const WORDS: [&[u8]; 12] =
        [b"$", b"(", b")", b"'", b",", b"#1", b"0", b"-", b"1E308", b"/*", b"\\X2\\", b"99999999999999999999"];
    let mut bytes = original.to_vec();
    for (at, kind, byte) in mutations {
        let at = at.index(bytes.len());
        let end = bytes.len().min(at + usize::from(*byte));
        match kind {
            0 => bytes[at] ^= 1 << (byte % 8),
            1 => bytes[at] = *byte,
            2 => _ = bytes.drain(at.max(1)..end.max(1)),
            3 => bytes[at..end].fill(0xFF),
            4 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            _ => _ = bytes.splice(at..at, WORDS[usize::from(*byte) % WORDS.len()].iter().copied()),
        }
    }
    bytes
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/fixtures/format-1").join(name)).unwrap()
}

fn written(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// The records of a bundle but for the last, with their frames unpacked.
fn records(bundle: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let (mut rest, mut records) = (&bundle[18..], Vec::new());
    while rest[0] != b'E' {
        let (payload, next) = rest[9..].split_at(u64::from_le_bytes(rest[1..9].try_into().unwrap()) as usize);
        records.push((rest[0], if rest[0] == b'C' { payload.to_vec() } else { zstd::decode_all(payload).unwrap() }));
        rest = next;
    }
    records
}

/// Whether a bundle passes whose frames, lengths and checksum are all made to fit, as a forger would.
fn passes_resealed(records: &[(u8, Vec<u8>)]) -> bool {
    let record = |kind: u8, payload: &[u8]| [&[kind], &(payload.len() as u64).to_le_bytes()[..], payload].concat();
    let mut bundle = b"phaselog bundle 1\n".to_vec();
    for (kind, content) in records {
        bundle.extend(record(
            *kind,
            &if *kind == b'C' { content.clone() } else { zstd::encode_all(&content[..], 1).unwrap() },
        ));
    }
    bundle.extend(record(b'E', blake3::hash(&bundle).as_bytes()));
    phaselog::verify_bundle(written(&bundle), &Checks::new()).is_ok_and(|verdict| verdict.ok())
}

/// No later commit links to it, so only its signature holds it.
#[test]
fn no_byte_of_the_last_commit_can_change() {
    let honest = records(&fixture("log.bundle"));
    let last = honest.iter().rposition(|(kind, _)| *kind == b'C').unwrap();
    assert!(passes_resealed(&honest));
    for at in 0..honest[last].1.len() {
        let mut changed = honest.clone();
        changed[last].1[at] ^= 2;
        assert!(!passes_resealed(&changed), "byte {at}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_changed_bundle_passes(mutations in mutations(), which in any::<Index>()) {
        let honest = records(&fixture("log.bundle"));
        let mut changed = honest.clone();
        let (_, content) = which.get_mut(&mut changed);
        *content = mutated(content, &mutations);
        prop_assert_eq!(passes_resealed(&changed), changed == honest);
    }

    #[test]
    fn no_damaged_bundle_passes(mutations in mutations()) {
        let bytes = mutated(&fixture("log.bundle"), &mutations);
        let passes = phaselog::verify_bundle(written(&bytes), &Checks::new()).is_ok_and(|verdict| verdict.ok());
        prop_assert_eq!(passes, bytes == fixture("log.bundle"));
    }

    #[test]
    fn a_changed_proof_fails_or_proves_the_same(mutations in mutations()) {
        let checks = Checks::new().authority_file(repository("tests/fixtures/format-1/tsa.pem")).unwrap();
        let honest = phaselog::verify_proof(written(&fixture("proof.json")), &checks).unwrap();
        if let Ok(verdict) = phaselog::verify_proof(written(&mutated(&fixture("proof.json"), &mutations)), &checks) {
            prop_assert!(!verdict.ok() || verdict.proves == honest.proves, "{:?}", verdict.proves);
        }
    }

    #[test]
    fn a_changed_model_is_refused_by_name_or_equals_itself(mutations in mutations()) {
        let source = Source::new("m.ifc", mutated(house("as-built").bytes(), &mutations));
        match phaselog::diff_files(&source, &source, &Filter::new(), &()) {
            Ok(found) => prop_assert_eq!(found.diff.summary().unchanged, found.diff.elements.len()),
            Err(error) => prop_assert!(error.to_string().starts_with("m.ifc: ")),
        }
    }
}

#[test]
fn a_changed_table_is_refused_by_name_or_read() {
    let project = std::cell::RefCell::new(Project::house());
    let tables = ["house/inspections.csv", "lighting/manufacturer.csv", "lighting/dictionary.csv"]
        .map(|name| std::fs::read(repository("examples").join(name)).unwrap());
    let workbook = crate::support::archive::workbook(&[("A", "Element|Site.Gap [mm]|Inspection\nW-01|=2.5|@46217")]);
    proptest!(seeded(150), |(mutations in mutations())| {
        let project = &mut *project.borrow_mut();
        let import = request!(write::Import { create: true, dry_run: true });
        let [dates, values, definitions, workbook] =
            [&tables[0], &tables[1], &tables[2], &workbook].map(|bytes| Source::new("t.csv", mutated(bytes, &mutations)));
        let errors = [dates, values, workbook].map(|source| project.try_import(&source, import.clone(), None).err());
        let mut files = Files::new();
        let define = request!(write::ImportDictionary { file: files.add(definitions), dry_run: true });
        for error in errors.into_iter().chain([project.record_with(&define, &files, None).err()]).flatten() {
            prop_assert!(error.kind() == ErrorKind::Input && error.to_string().starts_with("t.csv: "), "{error}");
        }
    });
}

#[test]
fn a_changed_topic_is_refused_by_name_or_written_back() {
    use crate::support::bcf::{comment, file, markup, selecting};
    let project = std::cell::RefCell::new(Project::new());
    let members = [
        markup("Open", Some((4, "x")), "<Labels>a</Labels>", &comment(1, 5, "text", "")),
        selecting("3nKrK0XIfCAgSbKFtL0dKo"),
    ];
    proptest!(seeded(150), |(mutations in mutations(), which in 0..2usize)| {
        let mut members = members.clone().map(String::into_bytes);
        members[which] = mutated(&members[which], &mutations);
        let source = file(&String::from_utf8_lossy(&members[0]), &[("viewpoint.bcfv", &members[1])]);
        if let Err(error) = project.borrow_mut().try_import(&source, write::Import::default(), None) {
            prop_assert!(error.kind() == ErrorKind::Input && error.to_string().starts_with("issues.bcf: "), "{error}");
        }
    });
    let mut project = project.into_inner();
    let topics = project.ask(ask::Topics::default()).topics.len();
    let written = Source::new("back.bcf", project.give(request!(give::Export { format: give::Format::Bcf })));
    let imported = project.try_import(&written, request!(write::Import { dry_run: true }), None).unwrap();
    let write::Imported::Topics { report, .. } = imported else { panic!("{imported:?}") };
    assert_eq!((report.added, report.changed + report.unchanged), (0, topics));
}

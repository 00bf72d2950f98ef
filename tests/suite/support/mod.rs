//! A scratch log for the library, a scratch folder for the command, and made-up models.

pub mod archive;
pub mod bcf;
pub mod model;
mod parquet;
pub mod server;
pub mod story;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use phaselog::operations::write::{Imported, Occasion};
use phaselog::operations::{Files, Give, Giver, Point, Question, Write, ask, give, write};
use phaselog::{
    Diff, Element, ElementId, Filter, ImportReport, Key, Log, Outcome, Signoff, Source, Timestamp, request,
};
use serde_json::Value;
use tempfile::TempDir;

pub const PHASES: [&str; 3] = ["design", "as-built", "facility-management"];

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Builds a library in `tests/shim`, to be preloaded into the command.
#[cfg(target_os = "linux")]
pub fn shim(name: &str) -> PathBuf {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{}.so", std::process::id()));
    let mut rustc = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
    let built = rustc
        .args(["--edition=2024", "--crate-type=cdylib", "-Dwarnings", "-Cstrip=symbols", "-o"])
        .arg(&library)
        .arg(repository(&format!("tests/shim/{name}.rs")));
    assert!(built.status().unwrap().success());
    library
}

pub fn house(phase: &str) -> Source {
    Source::read(repository(&format!("examples/house/{phase}.ifc"))).unwrap()
}

pub fn date(text: &str) -> Timestamp {
    Timestamp::parse_start(text).unwrap()
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Default::default()
    }
}

/// The content of every file below a folder.
pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| {
        let name = PathBuf::from(path.file_name().unwrap());
        match path.is_dir() {
            true => files(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes)).collect(),
            false => vec![(name, std::fs::read(path).unwrap())],
        }
    };
    entries.flat_map(below).collect()
}

/// Makes a folder hold just these files.
pub fn restore(folder: &Path, files: &BTreeMap<PathBuf, Vec<u8>>) {
    let _ = std::fs::remove_dir_all(folder);
    std::fs::create_dir_all(folder.join("sources")).unwrap();
    for (name, bytes) in files {
        std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.join(name), bytes).unwrap();
    }
}

pub fn in_phase(phase: &str) -> Occasion {
    request!(Occasion { phase: Some(phase.into()) })
}

/// The request to import a revision of a model. [`Project::import_with`] adds the file.
pub fn revision(phase: &str, model: &str) -> write::Import {
    request!(write::Import { occasion: in_phase(phase), model: Some(model.into()) })
}

/// The request to set a property to a value as it is typed.
pub fn set(element: ElementId, property: &str, typed: &str, occasion: Occasion) -> write::Set {
    request!(write::Set { element: element.to_string(), property: property.into(), value: typed.into(), occasion })
}

pub struct Project {
    pub log: Log,
    pub key: Key,
    pub folder: TempDir,
}

impl Project {
    pub fn new() -> Self {
        let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
        Self { log: Log::create(folder.path().join("log"), "Test", "Owner", &Signoff::new(&key)).unwrap(), key, folder }
    }

    pub fn house() -> Self {
        let mut project = Self::new();
        for phase in PHASES {
            project.import(&house(phase), phase);
        }
        project
    }

    pub fn import(&mut self, source: &Source, phase: &str) -> ImportReport {
        self.import_with(source, revision(phase, "main"), None)
    }

    /// Imports a model or a COBie workbook from a date on, even if that looks like a slip.
    #[track_caller]
    pub fn import_with(&mut self, source: &Source, mut import: write::Import, on: Option<&str>) -> ImportReport {
        import.confirmed = true;
        match self.try_import(source, import, on).unwrap() {
            Imported::Model { report, .. } => *report,
            other => panic!("{} is no model: {other:?}", source.name()),
        }
    }

    /// Carries out an import of any kind of file, from a date on.
    pub fn try_import(
        &mut self,
        source: &Source,
        mut import: write::Import,
        on: Option<&str>,
    ) -> phaselog::Result<Imported> {
        let mut files = Files::new();
        import.file = files.add(source.clone());
        self.record_with(&import, &files, on)
    }

    /// Carries out a write that has no files.
    pub fn record<W: Write>(&mut self, request: W) -> phaselog::Result<W::Outcome> {
        self.record_with(&request, &Files::new(), None)
    }

    /// Carries out a write from a date on.
    pub fn record_with<W: Write>(
        &mut self,
        request: &W,
        files: &Files,
        on: Option<&str>,
    ) -> phaselog::Result<W::Outcome> {
        let mut signoff = Signoff::new(&self.key);
        if let Some(day) = on {
            signoff = signoff.date(date(day));
        }
        request.record(&mut self.log, files, &signoff)
    }

    /// Sets a property as it is typed. The answer is whether that made a commit.
    #[track_caller]
    pub fn set(&mut self, element: ElementId, property: &str, typed: &str, on: Option<&str>) -> bool {
        let request = set(element, property, typed, Occasion::default());
        self.record_with(&request, &Files::new(), on).unwrap().entered.commit.is_some()
    }

    /// Says that two elements are one.
    pub fn link(&mut self, keep: ElementId, other: ElementId) -> phaselog::Result<write::Recorded> {
        self.record(request!(write::Link { keep: keep.to_string(), other: other.to_string() }))
    }

    #[track_caller]
    pub fn ask<Q: Question>(&self, question: Q) -> Q::Content {
        question.ask(&self.log).unwrap().content
    }

    /// The file that a request comes to.
    #[track_caller]
    pub fn give(&self, request: impl Give) -> Vec<u8> {
        let mut bytes = Vec::new();
        request.give(&self.log, &request!(Giver { key: Some(&self.key) }), &mut bytes).unwrap();
        bytes
    }

    /// The file of a model that is in force at a point.
    #[track_caller]
    pub fn checkout(&self, at: &str, model: Option<&str>) -> Vec<u8> {
        self.give(request!(give::Checkout { at: Some(at.into()), model: model.map(Into::into) }))
    }

    pub fn elements(&self, at: Option<&str>, known_at: Option<&str>) -> Vec<Element> {
        let list = self.ask(request!(ask::Elements { at: at.map(Point::from), known_at: known_at.map(Point::from) }));
        list.elements.iter().map(|shown| Element::clone(shown)).collect()
    }

    /// The elements at a point, by name.
    pub fn state(&self, at: &str) -> BTreeMap<String, Element> {
        self.state_known(Some(at), None)
    }

    pub fn state_known(&self, at: Option<&str>, known_at: Option<&str>) -> BTreeMap<String, Element> {
        self.elements(at, known_at).into_iter().map(|element| (element.label(), element)).collect()
    }

    pub fn id(&self, words: &str) -> ElementId {
        self.log.find(words, &self.log.view(None, None).unwrap()).unwrap()
    }

    pub fn history(&self, words: &str) -> phaselog::History {
        self.log.history(self.id(words), &self.log.view(None, None).unwrap()).unwrap()
    }

    pub fn diff(&self, from: &str, to: &str) -> Diff {
        let [from, to] = [from, to].map(|point| self.log.view(Some(point), None).unwrap());
        self.log.diff(&from, &to, &Filter::new()).unwrap()
    }

    /// Closes the log, and gives where it is.
    pub fn close(self) -> (PathBuf, Key, TempDir) {
        (self.folder.path().join("log"), self.key, self.folder)
    }

    pub fn assert_verifies(self) {
        let (path, _, _folder) = self.close();
        let verdict = phaselog::verify_log(path, &phaselog::Checks::new().deep(true)).unwrap();
        assert!(verdict.ok(), "{:?}", verdict.problems);
    }
}

pub fn compare(old: &Source, new: &Source) -> Diff {
    phaselog::diff_files(old, new, &Filter::new(), &()).unwrap().diff
}

/// A line for each element that is added or removed, and for each change.
pub fn lines(diff: &Diff) -> Vec<String> {
    let lines = diff.elements.iter().flat_map(|row| {
        let name = row.name.as_deref().unwrap_or("?");
        let whole =
            matches!(row.status, Outcome::Added | Outcome::Removed).then(|| format!("{name} {}", row.status.name()));
        whole
            .into_iter()
            .chain(row.changes.iter().map(move |change| format!("{name} {}: {}", change.name, change.text)))
    });
    let mut lines: Vec<String> = lines.collect();
    lines.sort();
    lines
}

/// A folder in which the command runs, with a key of its own.
pub struct Shell(pub TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn new() -> Self {
        let shell = Self::empty();
        for phase in PHASES {
            std::fs::write(shell.path(&format!("{phase}.ifc")), house(phase).bytes()).unwrap();
        }
        shell.ok("init --name House --author Owner");
        shell
    }

    /// Writes the key that owns the logs of earlier releases to the file `key`.
    pub fn write_fixture_key(&self) {
        let key = ssh_key::PrivateKey::from(ssh_key::private::Ed25519Keypair::from_seed(&[7; 32]));
        self.write("key", key.to_openssh(ssh_key::LineEnding::LF).unwrap());
    }

    pub fn house() -> Self {
        let shell = Self::new();
        for (phase, date) in PHASES.iter().zip(["2024-03-04", "2025-11-14", "2026-06-30"]) {
            shell.ok(&format!("import {phase}.ifc --phase {phase} --date {date}"));
        }
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// `words` are split at the spaces that are not in single quotes.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_phaselog"));
        command.args(split(words)).current_dir(self.0.path()).stdin(Stdio::null()).env_clear();
        command
            .env("XDG_CONFIG_HOME", self.path("config"))
            .env("XDG_CACHE_HOME", self.path("cache"))
            .env("USER", "tester");
        // Without these, a program on Windows has no network and no folder for temporary files.
        command.envs(
            std::env::vars_os()
                .filter(|(name, _)| ["SystemRoot", "TMP"].iter().any(|it| name.eq_ignore_ascii_case(it))),
        );
        command
    }

    pub fn run(&self, words: &str) -> Ran {
        Ran::of(&mut self.command(words))
    }

    #[track_caller]
    pub fn ok(&self, words: &str) -> String {
        let ran = self.run(words);
        assert_eq!(ran.status, Some(0), "{words}: {}{}", ran.out, ran.err);
        ran.out
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{words} --json"))).unwrap()
    }

    /// Asserts an exit status, and that the command says something.
    #[track_caller]
    pub fn fails(&self, words: &str, status: i32, says: &str) {
        let ran = self.run(words);
        assert!(
            ran.status == Some(status) && format!("{}{}", ran.out, ran.err).contains(says),
            "{words}: {:?} {}{}",
            ran.status,
            ran.out,
            ran.err
        );
    }

    pub fn commits(&self) -> usize {
        self.json("log")["commits"].as_array().unwrap().len()
    }

    /// Makes a key in the file `name`, and enrols it.
    pub fn enrol(&self, name: &str, roles: &str) {
        let public = self.ok(&format!("key show --key {name}"));
        self.ok(&format!("key add {} --name {name} --role {roles}", public.trim()));
    }
}

fn split(words: &str) -> Vec<&str> {
    let unquoted =
        |(at, part): (usize, _)| if at % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() };
    words.split('\'').enumerate().flat_map(unquoted).collect()
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let done = command.output().unwrap();
        let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: done.status.code(), out, err }
    }
}

/// One member of each object in a list.
pub fn column(list: &Value, member: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[member].clone()).collect()
}

/// As [`lines`], with the context, what was not compared, and what was not read.
pub fn all_lines(diff: &Diff) -> Vec<String> {
    let mut with_context = diff.clone();
    with_context.elements.extend(diff.context.iter().cloned());
    let open = with_context.elements.iter().flat_map(|row| {
        row.not_compared.iter().map(|kind| format!("{} {}?", row.name.as_deref().unwrap_or("?"), kind.name()))
    });
    lines(&with_context)
        .into_iter()
        .chain(open)
        .chain(diff.unread.iter().map(|it| format!("{} {}", it.count, it.class)))
        .collect()
}

impl Shell {
    /// Enrols a firm as an author and approver of some models, and saves the checkpoint `project`.
    pub fn enrol_firm(&self, name: &str, models: &str) {
        let public = self.ok(&format!("key show --key {name}"));
        self.ok(&format!("key add {} --name {name} --role author,approver --model {models}", public.trim()));
        self.ok("checkpoint -o project");
    }

    /// The words with which a firm that has no log submits a write.
    pub fn submit(firm: &str, to: &str, write: &str) -> String {
        format!("--key {firm} --log nowhere submit --to {to} --project project {write}")
    }

    /// Whether two points have no difference.
    pub fn are_alike(&self, from: &str, to: &str) -> bool {
        let diff = self.json(&format!("diff {from} {to}"));
        diff["elements"] == serde_json::json!([]) && diff["context"] == serde_json::json!([])
    }
}

//! Remembers what came of checking submissions, so that a server or a report need not check them again.
//!
//! A commit's hash covers all before it, so a finding holds in any copy of the log. The findings are kept in a folder
//! of the user's own, since whoever hands over a log could write to that. They only save time, so a failure to read
//! or to write them is passed over, and `verify` never reads them.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::{Hash, LogId, Text};

/// The endings of a log's two files. Each has a line for each commit: its hash, and in the second why it is there.
const SOUND: &str = "sound";
const DOUBTED: &str = "doubted";

#[derive(Clone, Default)]
pub(crate) struct CheckMemory(Option<Arc<Path>>);

impl CheckMemory {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self(Some(folder.into()))
    }

    fn path(&self, log: LogId, ending: &str) -> Option<PathBuf> {
        Some(self.0.as_ref()?.join(format!("{log}.{ending}")))
    }

    fn read(&self, log: LogId, ending: &str) -> FxHashMap<Hash, Text> {
        let text = self.path(log, ending).and_then(|path| fs::read_to_string(path).ok()).unwrap_or_default();
        let finding = |line: &str| line.split_once(' ').and_then(|(hash, why)| Some((hash.parse().ok()?, why.into())));
        text.lines().filter_map(finding).collect()
    }

    fn append(&self, log: LogId, ending: &str, findings: impl Iterator<Item = (Hash, Text)>) {
        let lines = String::from_iter(findings.map(|(hash, why)| format!("{hash} {}\n", why.replace('\n', " "))));
        let Some((folder, path)) = self.0.as_ref().zip(self.path(log, ending)).filter(|_| !lines.is_empty()) else {
            return;
        };
        let file = fs::create_dir_all(folder).and_then(|()| File::options().append(true).create(true).open(path));
        _ = file.and_then(|mut file| file.write_all(lines.as_bytes()));
    }

    /// Gives a test of whether a commit was found to be what its submission asks for.
    pub fn sound(&self, log: LogId) -> impl Fn(&Hash) -> bool + use<> {
        let sound = self.read(log, SOUND);
        move |hash| sound.contains_key(hash)
    }

    /// The commits of which that could not be shown, each with the reason.
    pub fn doubted(&self, log: LogId) -> FxHashMap<Hash, Text> {
        let mut doubted = self.read(log, DOUBTED);
        if !doubted.is_empty() {
            let is_sound = self.sound(log);
            doubted.retain(|hash, _| !is_sound(hash));
        }
        doubted
    }

    pub fn note_sound(&self, log: LogId, commits: impl IntoIterator<Item = Hash>) {
        self.append(log, SOUND, commits.into_iter().map(|hash| (hash, "".into())));
    }

    pub fn note_doubted(&self, log: LogId, commits: impl IntoIterator<Item = (Hash, Text)>) {
        let known = self.read(log, DOUBTED);
        self.append(log, DOUBTED, commits.into_iter().filter(|(hash, _)| !known.contains_key(hash)));
    }
}

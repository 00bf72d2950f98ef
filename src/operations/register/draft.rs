//! A first register for a folder of deliveries, for a person to complete.

use std::io::Read;
use std::path::Path;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::file_name::{FileName, take_date};
use crate::render::words::day;
use crate::{Error, FileKind, Result, Timestamp, formats};

const MAX_FILES: usize = 100_000;
const MAX_DEPTH: usize = 50;

/// The files below a folder, by date.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Draft {
    /// The files.
    pub rows: Vec<DraftRow>,
}

/// What the place and the name of a file suggest.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DraftRow {
    /// Its path from the folder.
    pub file: String,
    /// A day that stands in that path, year first; or else the day on which the file was saved.
    pub date: String,
    /// Whether the day stands in the path.
    pub is_dated_by_name: bool,
    /// For a model: its file's name, without a date or a revision.
    pub model: Option<String>,
    /// The status and the revision that stand in its name, as in `S2 P03`.
    pub code: Option<String>,
    /// For another file: its path without its code and the dated folders. So its revisions share it, and namesakes do not.
    pub title: Option<String>,
    /// Whether the code may as well be a mark, as in `Column C01`.
    pub is_code_in_doubt: bool,
}

fn is_model(path: &Path, name: &str) -> bool {
    let mut start = Vec::new();
    _ = std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
    let ending = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    ["ifc", "ifczip"].contains(&&*ending) || formats::kind_by_content(&start) == Some(FileKind::Model)
}

impl Draft {
    /// Hidden files, and those that Windows and Office leave behind, are passed over.
    pub fn of_folder(folder: &Path) -> Result<Self> {
        let mut draft = Self { rows: Vec::new() };
        draft.add(folder, "", 0)?;
        draft.part_namesakes(folder);
        draft.rows.sort_by(|a, b| (&a.date, &a.file).cmp(&(&b.date, &b.file)));
        Ok(draft)
    }

    /// Two revisions seldom come on one day. So if `Column C01` and `Column C02` do, those words are marks.
    fn part_namesakes(&mut self, folder: &Path) {
        let container = |row: &DraftRow| (row.model.clone(), row.title.clone());
        let mut seen = FxHashSet::default();
        let doubtful = self.rows.iter().filter(|row| row.is_code_in_doubt && row.is_dated_by_name);
        let marked =
            FxHashSet::from_iter(doubtful.filter(|row| !seen.insert((container(row), &row.date))).map(container));
        for row in self.rows.iter_mut().filter(|row| row.is_code_in_doubt && marked.contains(&container(row))) {
            let (folders, name) = row.file.split_at(row.file.rfind('/').map_or(0, |stroke| stroke + 1));
            *row = DraftRow::of(&folder.join(&row.file), folders, name, FileName::uncoded);
        }
    }

    fn add(&mut self, folder: &Path, prefix: &str, depth: usize) -> Result<()> {
        for entry in std::fs::read_dir(folder).map_err(|cause| Error::io(folder, cause))? {
            let entry = entry.map_err(|cause| Error::io(folder, cause))?;
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if name.starts_with('.')
                || name.starts_with("~$")
                || ["thumbs.db", "desktop.ini", "register.csv"].contains(&&*name.to_lowercase())
            {
                continue;
            }
            if depth > MAX_DEPTH || self.rows.len() >= MAX_FILES {
                return Err(Error::file(
                    folder,
                    format!("this is past the limit of {MAX_FILES} files or {MAX_DEPTH} levels of folders"),
                ));
            }
            let file = format!("{prefix}{name}");
            // A link to a folder could lead in a circle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.add(&path, &format!("{file}/"), depth + 1)?;
            } else if path.is_file() {
                self.rows.push(DraftRow::of(&path, prefix, &name, FileName::of));
            }
        }
        Ok(())
    }
}

impl DraftRow {
    /// `folders` are those between the draft's folder and the file, each with a stroke after it.
    fn of(path: &Path, folders: &str, name: &str, take_apart: fn(&str) -> FileName) -> Self {
        let file = format!("{folders}{name}");
        let named_date = file.rsplit('/').find_map(take_date).map(|(date, _)| date);
        let saved = || {
            let since = path.metadata().ok()?.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
            Timestamp::from_millis(since.as_millis().try_into().ok()?)
        };
        let date = named_date.or_else(saved).map(day).unwrap_or_default();
        let FileName { container, code, is_code_in_doubt } =
            take_apart(name.rsplit_once('.').map_or(name, |(stem, _)| stem));
        let (mut model, mut title) = (None, None);
        if is_model(path, name) {
            model = Some(container);
        } else {
            // Without a code, dated files such as the minutes of meetings are no revisions of each other.
            let ending = name.rfind('.').map_or("", |dot| &name[dot..]);
            let own_name = if code.is_some() { container + ending } else { name.into() };
            let undated = folders.split_inclusive('/').filter(|folder| take_date(folder).is_none());
            title = Some(String::from_iter(undated) + &own_name).filter(|title| title != name);
        }
        Self { file, date, is_dated_by_name: named_date.is_some(), model, code, title, is_code_in_doubt }
    }
}

//! A first register for a folder of deliveries, for a person to complete.

use std::io::Read;
use std::path::Path;

use schemars::JsonSchema;
use serde::Serialize;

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
    /// For another file in a folder: its path without the dated folders, so that namesakes are not taken for revisions.
    pub title: Option<String>,
}

/// `2015-03-04`, `2015_03_04`, `2015.03.04` or `20150304`, with no digit beside it. Gives the rest too.
fn take_date(name: &str) -> Option<(Timestamp, String)> {
    let is_digit = |at: usize| name.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let starts = (0..name.len()).filter(|at| is_digit(*at) && (*at == 0 || !is_digit(at - 1)));
    starts.flat_map(|at| [(at, at + 10), (at, at + 8)]).find_map(|(start, end)| {
        let written =
            name.get(start..end).filter(|it| !is_digit(end) && (it.starts_with("19") || it.starts_with("20")))?;
        let digits = match written.as_bytes() {
            [_, _, _, _, a @ (b'-' | b'_' | b'.'), _, _, b, _, _] if a == b => written.replace(char::from(*a), ""),
            _ => written.to_owned(),
        };
        let digits = Some(digits).filter(|it| it.len() == 8 && it.bytes().all(|digit| digit.is_ascii_digit()))?;
        let date = Timestamp::parse_start(&format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..])).ok()?;
        Some((date, format!("{}{}", &name[..start], &name[end..])))
    })
}

fn model_name(file: &str) -> String {
    const BETWEEN: [char; 3] = [' ', '-', '_'];
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let undated = take_date(stem).map_or_else(|| stem.to_owned(), |(_, rest)| rest);
    let mut name = undated.trim_matches(BETWEEN);
    // Only the forms of ISO 19650: `V2` may well be a second floor.
    while let Some((rest, last)) = name.rsplit_once(BETWEEN) {
        let is_code = matches!(last.as_bytes(), [b'P' | b'C', b'0'..=b'9', b'0'..=b'9'] | [b'S', b'0'..=b'7']);
        if !is_code {
            break;
        }
        name = rest.trim_matches(BETWEEN);
    }
    (if name.is_empty() { stem } else { name }).to_owned()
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
        draft.rows.sort_by(|a, b| (&a.date, &a.file).cmp(&(&b.date, &b.file)));
        Ok(draft)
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
                let named = file.rsplit('/').find_map(take_date).map(|(date, _)| date);
                let saved = || {
                    let since = path.metadata().ok()?.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
                    Timestamp::from_millis(since.as_millis().try_into().ok()?)
                };
                let (date, model) = (
                    named.or_else(saved).map(day).unwrap_or_default(),
                    is_model(&path, &name).then(|| model_name(&name)),
                );
                let undated = prefix.split_inclusive('/').filter(|folder| take_date(folder).is_none());
                let title = Some(String::from_iter(undated) + &name).filter(|title| model.is_none() && *title != name);
                self.rows.push(DraftRow { file, date, title, is_dated_by_name: named.is_some(), model });
            }
        }
        Ok(())
    }
}

#[test]
fn a_model_is_named_without_its_date_and_code() {
    let cases = [
        ("2015-03-04 Steel_S2_P03.ifc", "Steel"),
        ("Slabs V2 20150304.ifczip", "Slabs V2"),
        ("20150304.ifc", "20150304"),
        ("Lot 123456789.ifc", "Lot 123456789"),
    ];
    cases.into_iter().for_each(|(file, model)| assert_eq!(model_name(file), model));
}

//! Files, read into plain values. Nothing here knows the store.

pub(crate) mod archive;
pub(crate) mod bcf;
pub(crate) mod cobie;
pub(crate) mod dictionary;
pub(crate) mod foreign;
pub(crate) mod ifc;
pub(crate) mod register;
pub(crate) mod sheet;
pub(crate) mod table;
pub(crate) mod xml;

use self::archive::Archive;
use crate::model::FileKind;

/// Names the code that reads every file but a model.
pub(crate) const READER: &str = concat!("phaselog ", env!("CARGO_PKG_VERSION"));

/// What a file holds. Its name counts only where the content says nothing, as in a damaged one.
pub(crate) fn kind_of(name: &str, bytes: &[u8]) -> FileKind {
    let extension = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    let by_name = match extension.as_str() {
        "bcf" | "bcfzip" => Some(FileKind::Bcf),
        "csv" | "tsv" | "txt" | "xlsx" | "xlsm" | "xls" | "ods" => Some(FileKind::Table),
        other => other.starts_with("ifc").then_some(FileKind::Model),
    };
    kind_by_content(bytes).or(by_name).unwrap_or(FileKind::Model)
}

pub(crate) fn kind_by_content(bytes: &[u8]) -> Option<FileKind> {
    let workbook = || if cobie::is_cobie(bytes) { FileKind::Cobie } else { FileKind::Table };
    if sheet::Workbook::is_xls(bytes) {
        return Some(workbook());
    }
    if Archive::may_be(bytes) {
        let archive = Archive::open(bytes, 0).ok()?;
        let has = |wanted: &str| archive.members().any(|(_, name)| name.to_ascii_lowercase().ends_with(wanted));
        return match () {
            () if has("markup.bcf") || has("bcf.version") => Some(FileKind::Bcf),
            () if has("xl/workbook.xml") || archive.find("content.xml").is_some() => Some(workbook()),
            () => has(".ifc").then_some(FileKind::Model),
        };
    }
    let start = foreign::outline_of_start(bytes);
    if starts_as_step(&start) {
        return Some(FileKind::Model);
    }
    let is_text = !start.contains(|letter| letter < '\t');
    let has_cells = start.contains(['\n', '\r']) && start.contains([',', ';', '\t']);
    (is_text && has_cells && foreign::root_element(&start).is_none()).then_some(FileKind::Table)
}

/// Whether text in lower case starts as a STEP file does, or as one that has lost its first lines. What a later line
/// says decides nothing, since a cell of a table may well quote a model.
fn starts_as_step(start: &str) -> bool {
    let record_number = start.strip_prefix('#').and_then(|rest| rest.split_once('='));
    ["iso-10303-21", "header;", "file_description(", "data;"].iter().any(|keyword| start.starts_with(keyword))
        || (start.starts_with("/*") && start.contains("iso-10303-21;"))
        || record_number.is_some_and(|(number, _)| number.trim().parse::<u64>().is_ok())
}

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
    if bytes.starts_with(b"PK") {
        let archive = Archive::open(bytes, 0).ok()?;
        let has = |wanted: &str| archive.members().any(|(_, name)| name.to_ascii_lowercase().ends_with(wanted));
        return match () {
            () if has("markup.bcf") || has("bcf.version") => Some(FileKind::Bcf),
            () if has("xl/workbook.xml") || archive.find("content.xml").is_some() => Some(workbook()),
            () => has(".ifc").then_some(FileKind::Model),
        };
    }
    // Without its zeros, UTF-16 reads as ASCII.
    let start: Vec<u8> = bytes.iter().take(1 << 16).filter(|byte| **byte != 0).map(u8::to_ascii_uppercase).collect();
    let has = |words: &[u8]| memchr::memmem::find(&start, words).is_some();
    let is_text = !start.iter().any(|byte| *byte < 9);
    match () {
        () if has(b"ISO-10303-21;") || has(b"FILE_SCHEMA") || has(b"=IFC") || has(b"= IFC") || has(b"<IFCXML") => {
            Some(FileKind::Model)
        }
        () if is_text && !has(b"<?XML") && !has(b"<HTML") && has(b"\n") && (has(b",") || has(b";") || has(b"\t")) => {
            Some(FileKind::Table)
        }
        () => None,
    }
}

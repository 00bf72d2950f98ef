//! Files, read into plain values. Nothing here knows the store.

pub(crate) mod archive;
pub(crate) mod bcf;
pub(crate) mod cobie;
pub(crate) mod dictionary;
pub(crate) mod ifc;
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
    if bytes.starts_with(b"PK") {
        let Ok(archive) = Archive::open(bytes, 0) else { return by_name.unwrap_or(FileKind::Model) };
        let has = |wanted: &str| archive.members().any(|(_, name)| name.to_ascii_lowercase().ends_with(wanted));
        return match () {
            () if has("xl/workbook.xml") && cobie::is_cobie(bytes) => FileKind::Cobie,
            () if has("xl/workbook.xml") => FileKind::Table,
            () if has("markup.bcf") || has("bcf.version") => FileKind::Bcf,
            () if has(".ifc") => FileKind::Model,
            () => by_name.unwrap_or(FileKind::Model),
        };
    }
    // Without its zeros, UTF-16 reads as ASCII.
    let start: Vec<u8> = bytes.iter().take(1 << 16).filter(|byte| **byte != 0).map(u8::to_ascii_uppercase).collect();
    let has = |words: &[u8]| memchr::memmem::find(&start, words).is_some();
    let is_text = !start.iter().any(|byte| *byte < 9);
    match () {
        () if has(b"ISO-10303-21;") || has(b"FILE_SCHEMA") || has(b"=IFC") || has(b"= IFC") || has(b"<IFCXML") => {
            FileKind::Model
        }
        () if is_text && !has(b"<?XML") && !has(b"<HTML") && has(b"\n") && (has(b",") || has(b";") || has(b"\t")) => {
            FileKind::Table
        }
        () => by_name.unwrap_or(FileKind::Model),
    }
}

//! Files of kinds that are not read, each named for what it is.

use quick_xml::events::Event;

use super::archive::Archive;
use super::sheet::Workbook;
use crate::{Error, Result};

const AS_IFC: &str = "export the model as .ifc or .ifczip";
const AS_XLSX: &str = "open it in a spreadsheet program, and save it as .xlsx";
const AS_EITHER: &str = "save a model as .ifc, and a table as .xlsx or CSV";
const UNPACK: &str = "unpack it, and import what it holds";
const CITE: &str = "a fact can cite it";

const STARTS: [(&[u8], &str, &str); 8] = [
    (b"%PDF-", "a PDF document", CITE),
    (b"\x89PNG", "a picture", CITE),
    (b"\xFF\xD8\xFF", "a picture", CITE),
    (b"Rar!\x1A", "a RAR archive", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"\x1F\x8B", "a gzip archive", UNPACK),
    (b"#LcUStream", "a Navisworks file", AS_IFC),
    (b"glTF\x02", "a glTF model", AS_IFC),
];

fn zipped(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let archive = Archive::open(bytes, 0).ok()?;
    let names: Vec<String> = archive.members().map(|(_, name)| name.to_ascii_lowercase()).collect();
    let has = |endings: &[&str]| names.iter().any(|name| endings.iter().any(|ending| name.ends_with(ending)));
    Some(match () {
        () if has(&["xl/workbook.xml", "markup.bcf", "bcf.version", ".ifc", "content.xml"]) => return None,
        () if has(&["xl/workbook.bin"]) => ("a binary Excel workbook (.xlsb)", AS_XLSX),
        () if has(&[".iwa"]) => ("a document of Apple's Numbers or Pages", AS_XLSX),
        () if has(&["word/document.xml"]) => ("a Word document", CITE),
        () if has(&[".bcf", ".bcfzip"]) => ("a zip archive around a BCF file", UNPACK),
        () if has(&[".xlsx", ".xlsm", ".xls", ".ods", ".csv"]) => ("a zip archive around a table", UNPACK),
        () if has(&[".ifczip", ".zip"]) => ("a zip archive around another", UNPACK),
        () if has(&[".ifcxml"]) => ("a zip archive around an ifcXML model", AS_IFC),
        () if has(&[".ifcx"]) => ("a zip archive around an IFCX model", AS_IFC),
        () => return None,
    })
}

fn compound(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let file = cfb::CompoundFile::open(std::io::Cursor::new(bytes)).ok()?;
    let known = [
        ("BasicFileInfo", "a Revit file", AS_IFC),
        ("WordDocument", "a Word document", CITE),
        ("EncryptedPackage", "an Office file with a password", "save it with no password"),
        ("Book", "a workbook of Excel 95", AS_XLSX),
    ];
    known
        .into_iter()
        .find(|(stream, ..)| file.exists(stream) && !file.exists("Workbook"))
        .map(|(_, what, hint)| (what, hint))
}

/// The ASCII letters at the start of a file, in lower case. That tells its kind, whatever its encoding is.
pub(super) fn outline_of_start(bytes: &[u8]) -> String {
    let ascii = bytes.iter().take(1 << 16).filter(|byte| (1..128).contains(*byte));
    String::from_iter(ascii.map(|byte| char::from(byte.to_ascii_lowercase()))).trim_start().into()
}

/// If some text is XML or HTML: the name of its outermost element, without a prefix.
pub(super) fn root_element(start: &str) -> Option<String> {
    let mut reader = quick_xml::Reader::from_str(start);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => {
                let name = root.local_name().as_ref().to_owned();
                // A table may well start with a heading such as `<Name>`.
                let is_markup = start.starts_with("<?xml") || start.starts_with("<!") || xml_kind(&name).is_some();
                return is_markup.then_some(name);
            }
            Event::Decl(_) | Event::PI(_) | Event::Comment(_) | Event::DocType(_) => {}
            Event::Text(text) if text.trim().is_empty() => {}
            _ => return None,
        }
    }
}

fn xml_kind(root: &str) -> Option<(&'static str, &'static str)> {
    Some(match root {
        "html" | "table" => {
            ("a web page in HTML", "if it shows a table, open it in a spreadsheet program, and save it as .xlsx")
        }
        "workbook" => ("an Excel 2003 XML spreadsheet", AS_XLSX),
        "document" => ("a flat OpenDocument file", AS_XLSX),
        "markup" => ("one topic out of a BCF file", "import the whole .bcf file"),
        "ids" => ("an IDS file of requirements", CITE),
        "ifcxml" | "iso_10303_28" | "uos" => ("an ifcXML model", AS_IFC),
        _ => return None,
    })
}

fn text(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let start = outline_of_start(bytes);
    if start.strip_prefix(['{', '[']).is_some_and(|rest| rest.trim_start().starts_with(['"', '{'])) {
        return Some(if start.contains("ifcx") {
            ("an IFCX model, of IFC 5", AS_IFC)
        } else {
            ("a JSON file", AS_EITHER)
        });
    }
    if bytes.starts_with(b"AC10") && bytes.get(6) == Some(&0) {
        return Some(("a DWG drawing", AS_IFC));
    }
    root_element(&start).map(|root| xml_kind(&root).unwrap_or(("an XML file", AS_EITHER)))
}

pub(crate) fn check(bytes: &[u8]) -> Result<()> {
    let marked = STARTS.iter().find(|(start, ..)| bytes.starts_with(start)).map(|(_, what, hint)| (*what, *hint));
    let found = match () {
        () if Archive::may_be(bytes) => zipped(bytes),
        () if Workbook::may_be(bytes) => compound(bytes),
        () => marked.or_else(|| text(bytes)),
    };
    found.map_or(Ok(()), |(what, hint)| Err(Error::input(format!("this is {what}, which is not read")).with_hint(hint)))
}

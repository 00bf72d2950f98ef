//! Writes zip archives and workbooks.

use std::io::{Cursor, Write};

pub fn zipped<N: AsRef<str>, B: AsRef<[u8]>>(members: &[(N, B)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Each sheet is lines of cells with `|` between them. `=5` is a number, `=5~0%` one with a format, `@45000` one
/// formatted as a date, and `?` a formula with no saved value. A line that starts with `!` is hidden, and one such
/// as `&A1:B2` merges cells.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const MAIN: &str = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let formats = std::cell::RefCell::new(Vec::<String>::new());
    let (mut members, mut listed, mut links) = (Vec::new(), String::new(), String::new());
    for (number, (name, lines)) in (1..).zip(sheets) {
        let row = |(line, cells): (usize, &str)| {
            let cell = |(column, text): (char, &str)| match text.split_at_checked(1) {
                _ if text.is_empty() => String::new(),
                Some(("?", "")) => format!("<c r=\"{column}{line}\"><f>A1*2</f><v></v></c>"),
                Some(("=", rest)) if let Some((value, code)) = rest.split_once('~') => {
                    formats.borrow_mut().push(code.replace('"', "&quot;"));
                    format!("<c r=\"{column}{line}\" s=\"{}\"><v>{value}</v></c>", formats.borrow().len() + 1)
                }
                Some(("=", value)) => format!("<c r=\"{column}{line}\"><v>{value}</v></c>"),
                Some(("@", value)) => format!("<c r=\"{column}{line}\" s=\"1\"><v>{value}</v></c>"),
                _ => format!("<c r=\"{column}{line}\" t=\"inlineStr\"><is><t>{text}</t></is></c>"),
            };
            let (hidden, cells) = (u8::from(cells.starts_with('!')), cells.trim().trim_start_matches('!').split('|'));
            format!("<row r=\"{line}\" hidden=\"{hidden}\">{}</row>", ('A'..).zip(cells).map(cell).collect::<String>())
        };
        let rows: String = (1..).zip(lines.lines().filter(|line| !line.starts_with('&'))).map(row).collect();
        let merged: String =
            lines.lines().filter_map(|it| Some(format!("<mergeCell ref=\"{}\"/>", it.strip_prefix('&')?))).collect();
        members.push((
            format!("xl/worksheets/{number}.xml"),
            format!("<worksheet {MAIN}><sheetData>{rows}</sheetData><mergeCells>{merged}</mergeCells></worksheet>"),
        ));
        listed += &format!("<sheet name=\"{name}\" sheetId=\"{number}\" r:id=\"r{number}\"/>");
        links +=
            &format!("<Relationship Id=\"r{number}\" Type=\"{KIND}/worksheet\" Target=\"worksheets/{number}.xml\"/>");
    }
    let own = |(id, code): (u32, &String)| {
        (format!("<numFmt numFmtId=\"{id}\" formatCode=\"{code}\"/>"), format!("<xf numFmtId=\"{id}\"/>"))
    };
    let (codes, uses): (String, String) = (200..).zip(formats.borrow().iter()).map(own).unzip();
    let styles =
        format!("<numFmts>{codes}</numFmts><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/>{uses}</cellXfs>");
    let root = format!("<Relationship Id=\"r\" Type=\"{KIND}/officeDocument\" Target=\"xl/workbook.xml\"/>");
    members.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook {MAIN} xmlns:r=\"{KIND}\"><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), format!("<styleSheet {MAIN}>{styles}</styleSheet>")),
    ]);
    zipped(&members)
}

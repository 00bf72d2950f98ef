//! Text with separators, in whatever encoding it was saved.

use csv::{ReaderBuilder, StringRecord};

use super::{Sheet, TOP_ROWS};
use crate::decoding::{Decoding, line_at};
use crate::model::Form;
use crate::{Error, Result};

const MAX_FILE: usize = 256 << 20;
/// Of two that fit equally, the earlier is taken: commas may be decimal.
const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

/// The first rows without their quoted cells, whichever separator stands around those.
fn outside_quotes(text: &str) -> Vec<Vec<u8>> {
    let (bytes, mut at, mut rows) = (text.as_bytes(), 0, vec![Vec::new()]);
    let is_border = |byte: Option<&u8>| byte.is_none_or(|byte| *byte == b'\n' || SEPARATORS.contains(byte));
    let mut are_closed = true;
    while let Some(&byte) = bytes.get(at).filter(|_| rows.len() <= TOP_ROWS) {
        let opens = are_closed && byte == b'"' && is_border(at.checked_sub(1).map(|before| &bytes[before]));
        at += 1;
        match rows.last_mut() {
            _ if opens => match end_of_quote(bytes, at) {
                Some(end) => at = end,
                None => are_closed = false,
            },
            Some(row) if byte != b'\n' => row.push(byte),
            Some(row) if row.is_empty() => {}
            _ => rows.push(Vec::new()),
        }
    }
    rows
}

/// Just past the quote that closes a cell whose text starts here.
fn end_of_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &bytes[at..])? + 1;
        if bytes.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

/// The one that gives the most rows of one width.
fn separator_of(text: &str) -> u8 {
    let rows = outside_quotes(text);
    let score = |separator: &u8| {
        let counts = rows.iter().map(|row| memchr::memchr_iter(*separator, row).count());
        let mut counts: Vec<usize> = counts.filter(|count| *count > 0).collect();
        counts.sort_unstable();
        counts.chunk_by(usize::eq).map(<[usize]>::len).max()
    };
    // A single column has none, and a comma in it is then reported.
    SEPARATORS.into_iter().rev().max_by_key(score).filter(|it| score(it).is_some()).unwrap_or(b',')
}

/// The reader would take all that follows such a quote, up to any other, for one cell.
fn stray_quote(text: &str, separator: u8) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let is_border = |byte: Option<&u8>| byte.is_none_or(|byte| [separator, b'\n'].contains(byte));
    while let Some(open) = memchr::memchr(b'"', &bytes[at..]).map(|found| at + found) {
        at = open + 1;
        if !is_border(open.checked_sub(1).map(|before| &bytes[before])) {
            continue;
        }
        let Some(end) = end_of_quote(bytes, at) else { return Some(open) };
        at = end;
        if !is_border(bytes[at..].iter().find(|byte| **byte != b' ')) && bytes[open..at].contains(&b'\n') {
            return Some(open);
        }
    }
    None
}

/// Undoes what programs do to keep Excel from reading a cell as a formula or a number.
fn unguarded(cell: &str) -> (&str, Form) {
    let forced = cell.strip_prefix("=\"").and_then(|cell| cell.strip_suffix('"'));
    let padded = cell.strip_prefix(' ').and_then(|cell| cell.trim().strip_prefix('"')?.strip_suffix('"'));
    let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    forced.map_or((padded.or(guarded).unwrap_or(cell), Form::Typed), |text| (text, Form::Text))
}

pub(super) fn read(bytes: &[u8], decoding: &Decoding) -> Result<Sheet> {
    if bytes.len() > MAX_FILE {
        return Err(Error::input("the table is larger than the limit of 256 MiB").with_hint("import it in parts"));
    }
    let decoded = decoding.decode(bytes)?;
    if decoded.text.contains('\0') {
        let cause = format!(
            "line {}: the file ends in zeros, as one does that was not wholly saved or copied",
            decoded.text.lines().count()
        );
        return Err(Error::input(cause).with_hint("save or fetch it again"));
    }
    let mut sheet = Sheet { encoding: Some(decoded.encoding.name()), ..Sheet::default() };
    sheet.remarks.extend(decoded.remark());
    let text =
        decoded.text.trim_end_matches('\u{1A}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let declared = text.lines().next().and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.bytes().next());
    let separator = declared.filter(u8::is_ascii).unwrap_or_else(|| separator_of(&text));
    if let Some(at) = stray_quote(&text, separator) {
        return Err(Error::input(format!("line {}: a quote is opened and not closed", line_at(&text, at))));
    }
    sheet.point_in_doubt = separator != b',';
    let (mut rows, mut row, mut line, mut counted) = (reader(&text, separator), StringRecord::new(), 1, 0);
    while rows.read_record(&mut row).map_err(|cause| Error::input(cause.to_string()))? {
        // The reader's own count of lines starts a row at the empty lines before it.
        let from = row.position().map_or(counted, |position| position.byte() as usize);
        let start = from + text.as_bytes()[from..].iter().take_while(|byte| **byte == b'\n').count();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count() as u64;
        counted = start;
        for (cell, column) in row.iter().zip(0..).filter(|_| declared.is_none() || line > 1) {
            let (text, form) = unguarded(cell);
            sheet.push(line, column, text, form)?;
        }
    }
    Ok(sheet)
}

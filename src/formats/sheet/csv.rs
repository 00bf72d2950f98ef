//! Text with separators, in whatever encoding it was saved.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use csv::{ReaderBuilder, StringRecord};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Sheet, TOP_ROWS};
use crate::model::Form;
use crate::{Error, Result};

const MAX_FILE: usize = 256 << 20;
/// With fewer letters beyond ASCII than this, a guess at the code page is no better than the commonest.
const ENOUGH_TO_GUESS: usize = 16;
/// Of two that fit equally, the earlier is taken: commas may be decimal.
const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];

/// Read in a code page for the sake of a stray byte, all its other letters would be misspelled.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let sound: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().bytes().filter(|byte| *byte >= 0xC0).count()).sum();
    2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count() <= sound
}

/// The encoding, and whether it is only a guess.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, bool) {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |from: usize| start.iter().skip(from).step_by(2).filter(|byte| **byte == 0).count();
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => (encoding, false),
        None if zeros(0).max(zeros(1)) * 8 > start.len() => {
            (if zeros(1) > zeros(0) { UTF_16LE } else { UTF_16BE }, false)
        }
        None if is_mostly_utf8(bytes) => (UTF_8, false),
        None if bytes.iter().filter(|byte| !byte.is_ascii()).nth(ENOUGH_TO_GUESS).is_none() => (WINDOWS_1252, true),
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            let lines = bytes.split_inclusive(|byte| *byte == b'\n').filter(|line| !line.is_ascii());
            lines.take(2000).for_each(|line| _ = detector.feed(&line[..line.len().min(1 << 16)], false));
            (detector.guess(None, Utf8Detection::Deny), true)
        }
    }
}

fn line_at(text: &str, at: usize) -> usize {
    text[..at].matches('\n').count() + 1
}

fn decode<'a>(bytes: &'a [u8], named: Option<&str>, remarks: &mut Vec<String>) -> Result<Cow<'a, str>> {
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(Error::input("it is in UTF-32, which is not read").with_hint("save it as UTF-8"));
    }
    let (encoding, guessed) = match named {
        Some(label) => Encoding::for_label(label.as_bytes()).map(|it| (it, false)).ok_or_else(|| {
            Error::input(format!("'{label}' is no encoding"))
                .with_hint("such as utf-8, windows-1250, macintosh or shift_jis")
        })?,
        None => encoding_of(bytes),
    };
    let (text, encoding, faulty) = encoding.decode(bytes);
    if let Some(at) = text.find(|letter| letter == '\0' || (faulty && letter == '\u{FFFD}')) {
        return Err(Error::input(format!("line {}: this is not text in {}", line_at(&text, at), encoding.name()))
            .or_set("encoding", "if it is a table, save it as CSV in UTF-8, or name its encoding"));
    }
    let sample = || text.split([',', ';', '\t', '\n', '\r', '"']).find(|cell| !cell.is_ascii());
    if let Some(sample) = guessed.then(sample).flatten() {
        let sample: String = sample.chars().take(40).collect();
        remarks.push(format!("it was read as {}; if '{sample}' is misspelled, name its encoding", encoding.name()));
    }
    Ok(text)
}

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

pub(super) fn read(bytes: &[u8], encoding: Option<&str>) -> Result<Sheet> {
    if bytes.len() > MAX_FILE {
        return Err(Error::input("the table is larger than the limit of 256 MiB").with_hint("import it in parts"));
    }
    let mut sheet = Sheet::default();
    let text = decode(bytes, encoding, &mut sheet.remarks)?;
    let text = text.trim_end_matches('\u{1A}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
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

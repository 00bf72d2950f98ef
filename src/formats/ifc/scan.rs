//! One pass over the text of a STEP file (ISO 10303-21), which finds where each record lies.

use memchr::{memchr, memchr2, memchr3, memmem};
use rustc_hash::FxHashMap;

use super::step::{Arg, Span, Step, split};
use crate::{Error, Progress, Result};

/// Whether the quote at `at` ends a run of quotes, and where the run ends. A line break means
/// nothing anywhere in a STEP file, even between the two halves of a doubled quote.
fn quote_run(text: &[u8], at: usize) -> (usize, usize) {
    let length = text[at..].iter().take_while(|byte| matches!(byte, b'\'' | b'\r' | b'\n')).count();
    (text[at..at + length].iter().filter(|&&byte| byte == b'\'').count(), at + length)
}

/// Where the string that opens at `open` ends, and whether it holds a quote that was not doubled.
///
/// A quote ends a string only in front of what may follow one, so `'Owner's wall'` is read whole.
pub(super) fn string_end(text: &[u8], open: usize) -> Option<(usize, bool)> {
    let (mut at, mut stray) = (open + 1, false);
    loop {
        at += memchr(b'\'', &text[at..])?;
        let (quotes, end) = quote_run(text, at);
        // `\S\'` is one character, the section sign.
        let escaped = text[open..at].ends_with(b"\\S\\");
        let ends = matches!(text[end..].trim_ascii_start(), [] | [b',' | b')', ..] | [b'/', b'*', ..]);
        if ends && (quotes % 2 == 1 || escaped) {
            return Some((end, stray));
        }
        stray |= quotes % 2 == 1 && !escaped;
        at = end;
    }
}

struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    /// The comments in the statement last read, as ranges.
    comments: Vec<(usize, usize)>,
    /// Whether a string in that statement has a stray quote.
    stray_quote: bool,
}

impl Scanner<'_> {
    fn fault(&self, at: usize, cause: &str) -> Error {
        let line = memchr::memchr_iter(b'\n', &self.text[..at]).count() + 1;
        Error::input(format!("line {line}: {cause}"))
            .with_hint("nothing was recorded; export the model again, or ask for the file again")
    }

    fn cut_off(&self) -> Error {
        self.fault(self.text.trim_ascii_end().len(), "the file is cut off: it ends before END-ISO-10303-21")
    }

    /// The range of the next statement, without its semicolon.
    fn statement(&mut self) -> Result<(usize, usize)> {
        let text = self.text;
        let start = text.len() - text[self.at..].trim_ascii_start().len();
        let mut at = start;
        self.comments.clear();
        self.stray_quote = false;
        loop {
            at += memchr3(b';', b'\'', b'/', &text[at..]).ok_or_else(|| self.cut_off())?;
            match text[at..] {
                [b';', ..] => break,
                [b'\'', ..] => {
                    let (end, stray) = string_end(text, at).ok_or_else(|| self.cut_off())?;
                    // Guessing further would swallow the records that follow.
                    if stray
                        && memmem::find_iter(&text[at..end], b";")
                            .any(|n| text[at + n + 1..].trim_ascii_start().starts_with(b"#"))
                    {
                        return Err(self.fault(at, "a text is not closed, or holds a quote that is not doubled"));
                    }
                    self.stray_quote |= stray;
                    at = end;
                }
                [b'/', b'*', ..] => {
                    let end = at
                        + 4
                        + memmem::find(&text[at + 2..], b"*/")
                            .ok_or_else(|| self.fault(at, "a comment is not closed"))?;
                    self.comments.push((at, end));
                    at = end;
                }
                _ => at += 1,
            }
        }
        self.at = at + 1;
        Ok((start, at))
    }

    /// Appends the statement last read to `into`, without comments and line breaks.
    fn tidy(&self, (mut start, end): (usize, usize), into: &mut Vec<u8>) {
        for &(from, to) in self.comments.iter().chain(&[(end, end)]) {
            into.extend(self.text[start..from].iter().filter(|byte| !matches!(byte, b'\r' | b'\n')));
            start = to;
        }
    }
}

/// Splits `KEYWORD(…)` into the keyword and the range between the brackets.
fn keyword_and_body(statement: &[u8], from: usize) -> Option<(&[u8], usize, usize)> {
    let open = from + memchr(b'(', &statement[from..])?;
    let close = statement.trim_ascii_end().strip_suffix(b")")?.len();
    (open < close).then(|| (statement[from..open].trim_ascii(), open + 1, close))
}

/// Splits `#12=KEYWORD(…)`.
fn record(statement: &[u8]) -> Option<(u64, &[u8], usize, usize)> {
    let equals = memchr(b'=', statement)?;
    let number = Arg(statement[..equals].trim_ascii()).reference()?;
    let (keyword, start, end) = keyword_and_body(statement, equals + 1)?;
    Some((number, keyword, start, end))
}

pub(super) fn scan<'a>(text: &'a [u8], progress: &dyn Progress) -> Result<Step<'a>> {
    let mut scanner = Scanner {
        text,
        at: if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 },
        comments: Vec::new(),
        stray_quote: false,
    };
    check_start(&text[scanner.at..])?;
    progress.stage("Scanning", text.len() as u64);
    let mut step = Step::new(text);
    let mut numbers = Vec::with_capacity(step.spans.capacity());
    let mut kinds = FxHashMap::<Vec<u8>, u16>::default();
    let (mut in_data, mut had_data, mut reported) = (false, false, 0);
    loop {
        let rest = text[scanner.at..].trim_ascii();
        if rest.eq_ignore_ascii_case(b"END-ISO-10303-21") && !in_data {
            break;
        }
        let range = scanner.statement()?;
        let untidy = !scanner.comments.is_empty() || memchr2(b'\n', b'\r', &text[range.0..range.1]).is_some();
        let (offset, statement) = if untidy {
            let from = step.tidied.len();
            scanner.tidy(range, &mut step.tidied);
            (text.len() + from, &step.tidied[from..])
        } else {
            (range.0, &text[range.0..range.1])
        };
        let word = statement.trim_ascii();
        if in_data && word.starts_with(b"#") {
            // A lost semicolon joins two records, and nothing might ever look at the second.
            let whole =
                record(statement).filter(|(_, _, start, end)| !untidy || split(&statement[*start..*end]).is_some());
            let (number, keyword, start, end) =
                whole.ok_or_else(|| scanner.fault(range.0, "this record is malformed"))?;
            let kind = match kinds.get(keyword) {
                Some(kind) => *kind,
                None => {
                    let plain = keyword.len() <= 100
                        && keyword.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_!".contains(byte));
                    let kind = u16::try_from(kinds.len())
                        .ok()
                        .filter(|_| plain)
                        .ok_or_else(|| scanner.fault(range.0, "this record's class is malformed"))?;
                    step.kinds.push(String::from_utf8_lossy(keyword).to_ascii_uppercase());
                    *kinds.entry(keyword.to_vec()).or_insert(kind)
                }
            };
            if scanner.stray_quote {
                step.warnings
                    .add(Some(number), "a text holds a quote that is not doubled; it was read as part of the text");
            }
            numbers.push(number);
            step.spans.push(Span { kind, start: (offset + start) as u32, end: (offset + end) as u32 });
        } else if word.eq_ignore_ascii_case(b"ENDSEC") {
            in_data = false;
        } else if in_data && !word.is_empty() {
            return Err(scanner.fault(range.0, "a record should start here, with # and its number"));
        } else if word.eq_ignore_ascii_case(b"END-ISO-10303-21") {
            break;
        } else if word.starts_with(b"#") {
            return Err(scanner.fault(range.0, "this record stands outside the DATA section"));
        } else if word
            .split(|byte| *byte == b'(')
            .next()
            .is_some_and(|name| name.trim_ascii().eq_ignore_ascii_case(b"DATA"))
        {
            (in_data, had_data) = (true, true);
        } else if let Some((keyword, start, end)) = keyword_and_body(word, 0)
            && keyword.eq_ignore_ascii_case(b"FILE_SCHEMA")
        {
            let first = Arg(word[start..end].trim_ascii()).items().first().and_then(|name| name.text());
            step.schema = first.map(|(name, _)| name.trim().to_ascii_uppercase()).unwrap_or_default();
        }
        if scanner.at - reported > 1 << 20 {
            progress.advance((scanner.at - reported) as u64);
            reported = scanner.at;
        }
    }
    if !had_data {
        return Err(scanner.fault(scanner.at, "the file has no DATA section"));
    }
    if memmem::find(&text[scanner.at..], b"DATA;").is_some() {
        return Err(scanner.fault(scanner.at, "a second model follows the end of the first"));
    }
    step.index(numbers)?;
    Ok(step)
}

fn check_start(text: &[u8]) -> Result<()> {
    let start = text.trim_ascii_start();
    let start = String::from_utf8_lossy(&start[..start.len().min(4096)]).to_ascii_uppercase();
    if start.starts_with("ISO-10303-21") || (start.starts_with("/*") && start.contains("ISO-10303-21")) {
        return Ok(());
    }
    let cause = match start.as_bytes().first() {
        None => "the file is empty",
        Some(b'<') => "this is XML; ifcXML is not read",
        Some(_) => "this is not an IFC file: it does not start with ISO-10303-21",
    };
    Err(Error::input(cause).with_hint("export the model as .ifc or .ifczip"))
}

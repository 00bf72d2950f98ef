//! The records of a STEP file, decoded only when asked for and without copying.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU32, Ordering};

use memchr::{memchr, memrchr};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::scan::string_end;
use super::warnings::Warnings;
use crate::model::Text;
use crate::{Error, Result};

/// The deepest that brackets nest in a record. IFC needs four levels.
pub(super) const MAX_NESTING: usize = 32;
/// The most bytes in one text.
const MAX_TEXT: usize = 1 << 20;
const NONE: u32 = u32::MAX;

/// Where a record's arguments lie. Offsets past the file's end lie in [`Step::tidied`].
///
/// There is one for every 60 bytes or so of a file. So it lacks the record's number, which is seldom needed.
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
    pub kind: u16,
}

enum Numbering {
    Dense(Vec<u32>),
    Sparse(FxHashMap<u64, u32>),
}

pub(super) struct Step<'a> {
    text: &'a [u8],
    /// Copies of the records that had comments or line breaks in them, without those.
    pub tidied: Vec<u8>,
    pub spans: Vec<Span>,
    /// The keywords, in upper case.
    pub kinds: Vec<String>,
    pub schema: String,
    pub warnings: Warnings,
    numbering: Numbering,
    first_malformed: AtomicU32,
}

#[derive(Clone, Copy)]
pub(super) struct Record<'s> {
    pub step: &'s Step<'s>,
    /// Its place among the file's records.
    pub at: u32,
}

/// One argument, as it is spelled.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arg<'s>(pub &'s [u8]);

pub(super) type Items<'s> = SmallVec<[Arg<'s>; 12]>;

/// A record with its arguments.
pub(super) struct Fields<'s> {
    pub record: Record<'s>,
    args: Items<'s>,
}

/// The file has something here, but it cannot be read. A warning has said why.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Unreadable;

pub(super) type Read<T> = Result<T, Unreadable>;

/// Splits at the commas outside brackets and strings; nothing if the brackets do not pair up.
pub(super) fn split(text: &[u8]) -> Option<Items<'_>> {
    let (mut items, mut depth, mut start, mut at) = (Items::new(), 0usize, 0, 0);
    while let Some(byte) = text.get(at) {
        match byte {
            b'\'' => at = string_end(text, at)?.0 - 1,
            b'(' if depth == MAX_NESTING => return None,
            b'(' => depth += 1,
            b')' => depth = depth.checked_sub(1)?,
            b',' if depth == 0 => {
                items.push(Arg(text[start..at].trim_ascii()));
                start = at + 1;
            }
            _ => {}
        }
        at += 1;
    }
    let last = text[start..].trim_ascii();
    if !last.is_empty() {
        items.push(Arg(last));
    }
    (depth == 0).then_some(items)
}

impl<'a> Step<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self {
            text,
            tidied: Vec::new(),
            spans: Vec::with_capacity(text.len() / 64),
            kinds: Vec::new(),
            schema: String::new(),
            warnings: Warnings::default(),
            numbering: Numbering::Dense(Vec::new()),
            first_malformed: AtomicU32::new(NONE),
        }
    }

    /// Makes records findable by number, and drops those that are written twice alike. `numbers` has one for each span.
    pub fn index(&mut self, numbers: Vec<u64>) -> Result<()> {
        let highest = numbers.iter().copied().max().unwrap_or(0);
        let mut numbering = match highest / 8 < self.spans.len() as u64 {
            true => Numbering::Dense(vec![NONE; highest as usize + 1]),
            false => Numbering::Sparse(FxHashMap::default()),
        };
        let mut kept = 0;
        for (at, number) in numbers.into_iter().enumerate() {
            let slot = match &mut numbering {
                Numbering::Dense(slots) => &mut slots[number as usize],
                Numbering::Sparse(slots) => slots.entry(number).or_insert(NONE),
            };
            if *slot == NONE {
                *slot = kept as u32;
                self.spans.swap(kept, at);
                kept += 1;
                continue;
            }
            let (first, second) = (self.record(*slot), self.record(at as u32));
            if (first.kind(), first.body()) != (second.kind(), second.body()) {
                return Err(Error::input(format!("#{number}: two different records have this number"))
                    .with_hint("export the model again"));
            }
            second.warn("this record is written twice");
        }
        self.spans.truncate(kept);
        self.numbering = numbering;
        Ok(())
    }

    pub fn record(&self, at: u32) -> Record<'_> {
        Record { step: self, at }
    }

    pub fn by_number(&self, number: u64) -> Option<Record<'_>> {
        let at = match &self.numbering {
            Numbering::Dense(slots) => slots.get(usize::try_from(number).ok()?),
            Numbering::Sparse(slots) => slots.get(&number),
        };
        at.filter(|at| **at != NONE).map(|at| self.record(*at))
    }

    /// The records whose keyword passes a test, which is asked once for each keyword.
    pub fn records(&self, wanted: impl Fn(&str) -> bool) -> Vec<Record<'_>> {
        let wanted: Vec<bool> = self.kinds.iter().map(|kind| wanted(kind)).collect();
        self.spans
            .iter()
            .zip(0..)
            .filter(|(span, _)| wanted[usize::from(span.kind)])
            .map(|(_, at)| self.record(at))
            .collect()
    }

    /// Refuses the file if a record that was needed turned out malformed.
    pub fn check_well_formed(&self) -> Result<()> {
        match self.first_malformed.load(Ordering::Relaxed) {
            NONE => Ok(()),
            at => {
                let number = self.record(at).number();
                Err(Error::input(format!(
                    "#{number}: its brackets do not pair up, or nest deeper than the limit of {MAX_NESTING}"
                ))
                .with_hint("nothing was recorded; export the model again"))
            }
        }
    }
}

impl<'s> Record<'s> {
    fn span(self) -> &'s Span {
        &self.step.spans[self.at as usize]
    }

    /// Reads the `#12=` in front of it, which the scan has found to be there.
    pub fn number(self) -> u64 {
        let start = self.span().start as usize;
        let before = match start.checked_sub(self.step.text.len()) {
            Some(tidied) => &self.step.tidied[..tidied],
            None => &self.step.text[..start],
        };
        let head = &before[memrchr(b'#', before).unwrap_or(0)..];
        Arg(head[..memchr(b'=', head).unwrap_or(0)].trim_ascii()).reference().unwrap_or(0)
    }

    pub fn kind_index(self) -> usize {
        self.span().kind.into()
    }

    pub fn kind(self) -> &'s str {
        &self.step.kinds[self.kind_index()]
    }

    /// The text between its outer brackets.
    pub fn body(self) -> &'s [u8] {
        let (start, end, step) = (self.span().start as usize, self.span().end as usize, self.step);
        match start.checked_sub(step.text.len()) {
            Some(tidied) => &step.tidied[tidied..end - step.text.len()],
            None => &step.text[start..end],
        }
    }

    pub fn fields(self) -> Fields<'s> {
        let args = split(self.body()).unwrap_or_else(|| {
            self.step.first_malformed.fetch_min(self.at, Ordering::Relaxed);
            Items::new()
        });
        Fields { record: self, args }
    }

    pub fn warn(self, message: impl Into<String>) -> Unreadable {
        self.step.warnings.add(Some(self.number()), message);
        Unreadable
    }

    /// The record to which one of this record's arguments refers.
    pub fn follow(self, arg: Arg<'_>) -> Read<Self> {
        arg.reference()
            .and_then(|number| self.step.by_number(number))
            .ok_or_else(|| self.warn("it refers to a record that the file does not have"))
    }

    /// One of this record's arguments as text; nothing if it is not a string.
    pub fn text(self, arg: Arg<'s>) -> Read<Option<Cow<'s, str>>> {
        if arg.0.len() > MAX_TEXT {
            return Err(self.warn("a text is longer than the limit of 1 MiB and was skipped"));
        }
        let Some((text, guessed)) = arg.text() else { return Ok(None) };
        if guessed {
            self.warn("a text is neither escaped nor UTF-8; it was read as Windows-1252");
        }
        if matches!(text, Cow::Owned(_)) && ["\\X2\\", "\\X4\\"].iter().any(|escape| text.contains(escape)) {
            self.warn("a text has an escape that is not closed or not valid; it was kept as written");
        }
        Ok(Some(text))
    }
}

impl<'s> Fields<'s> {
    /// An argument; unset if the record is too short to have it.
    pub fn arg(&self, index: usize) -> Arg<'s> {
        self.args.get(index).copied().unwrap_or(Arg(b"$"))
    }

    pub fn args(&self) -> &[Arg<'s>] {
        &self.args
    }

    /// Where what is missing would pass for unset, a record that is too short cannot be read.
    pub fn at_least(&self, count: usize) -> Read<()> {
        if self.args.len() < count { Err(self.record.warn("this record has too few arguments")) } else { Ok(()) }
    }

    /// A text that is not blank.
    pub fn text(&self, index: usize) -> Option<Text> {
        let text = self.record.text(self.arg(index).untyped()).ok()??;
        (!text.trim().is_empty()).then(|| Text::from(&*text))
    }

    pub fn required(&self, index: usize) -> Read<Record<'s>> {
        self.record.follow(self.arg(index))
    }

    pub fn optional(&self, index: usize) -> Read<Option<Record<'s>>> {
        if self.arg(index).is_unset() { Ok(None) } else { self.required(index).map(Some) }
    }

    /// The records in a list. One reference alone counts as a list, and so does a typed list.
    pub fn list(&self, index: usize) -> impl Iterator<Item = Read<Record<'s>>> + use<'s> {
        let record = self.record;
        self.arg(index).untyped().items().into_iter().map(move |item| record.follow(item))
    }

    pub fn number(&self, index: usize) -> Read<Option<f64>> {
        let arg = self.arg(index).untyped();
        if arg.is_unset() {
            Ok(None)
        } else {
            arg.number().map(Some).ok_or_else(|| self.record.warn("a number cannot be read and was skipped"))
        }
    }
}

impl<'s> Arg<'s> {
    pub fn is_unset(self) -> bool {
        matches!(self.0, b"$" | b"*" | b"")
    }

    pub fn reference(self) -> Option<u64> {
        let digits = self.0.strip_prefix(b"#").filter(|digits| !digits.is_empty())?;
        digits.iter().try_fold(0u64, |number, byte| {
            number.checked_mul(10)?.checked_add(u64::from(char::from(*byte).to_digit(10)?))
        })
    }

    /// A finite number, in any spelling that exporters use.
    pub fn number(self) -> Option<f64> {
        let fortran =
            || self.0.iter().map(|byte| if matches!(byte, b'D' | b'd') { b'E' } else { *byte }).collect::<Vec<u8>>();
        fast_float2::parse(self.0)
            .or_else(|_| fast_float2::parse(fortran()))
            .ok()
            .filter(|number: &f64| number.is_finite())
    }

    /// The word in `.WORD.`, in upper case.
    pub fn word(self) -> Option<String> {
        let word = self.0.strip_prefix(b".")?.strip_suffix(b".")?;
        Some(String::from_utf8_lossy(word).to_ascii_uppercase())
    }

    /// A string with its escapes undone, and whether its encoding had to be guessed. That is so only in a kept file of
    /// format 1 or 2, in which each string that is not UTF-8 was read as Windows-1252.
    pub fn text(self) -> Option<(Cow<'s, str>, bool)> {
        let inner = self.0.strip_prefix(b"'")?.strip_suffix(b"'")?;
        let (raw, guessed) = match str::from_utf8(inner) {
            Ok(text) => (Cow::Borrowed(text), false),
            Err(_) => (encoding_rs::WINDOWS_1252.decode_without_bom_handling(inner).0, true),
        };
        if memchr::memchr2(b'\'', b'\\', inner).is_none() {
            return Some((raw, guessed));
        }
        let mut raw = raw.replace("''", "'");
        if raw.contains("\\x0\\") {
            raw = raw.replace("\\x0\\", "\\X0\\").replace("\\x2\\", "\\X2\\").replace("\\x4\\", "\\X4\\");
        }
        Some((Cow::Owned(ifc_lite_core::decode_ifc_string(&raw).into_owned()), guessed))
    }

    /// The two halves of `IFCLABEL('x')`.
    pub fn typed(self) -> Option<(&'s [u8], Self)> {
        let open = memchr::memchr(b'(', self.0).filter(|_| self.0[0].is_ascii_alphabetic())?;
        Some((self.0[..open].trim_ascii(), Self(self.0[open + 1..].strip_suffix(b")")?.trim_ascii())))
    }

    pub fn untyped(self) -> Self {
        self.typed().map_or(self, |(_, inner)| inner)
    }

    pub fn is_list(self) -> bool {
        self.0.starts_with(b"(")
    }

    /// The items of a list; the argument itself if it is no list; nothing if it is unset.
    pub fn items(self) -> Items<'s> {
        let inner = self.0.strip_prefix(b"(").and_then(|rest| rest.strip_suffix(b")"));
        let mut items = inner.map_or_else(|| Items::from_slice(&[self]), |inner| split(inner).unwrap_or_default());
        items.retain(|item| !item.is_unset());
        items
    }
}

//! Turns bytes into text. Every reader of a file, a query or a header does that here.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_8859_2, ISO_8859_7, UTF_8, WINDOWS_1250, WINDOWS_1253};

use crate::{Error, Result};

/// The detector is slow, so it is shown only so many of the lines that are not ASCII.
const LINES_TO_GUESS_FROM: usize = 10_000;

/// With fewer bytes beyond ASCII than this, the content alone often misleads: `Ø 20` passes for Cyrillic.
const ENOUGH_BYTES: usize = 32;

/// What is known of the encoding of some bytes. A byte-order mark overrules it.
#[derive(Debug, Clone, Default)]
pub struct Decoding {
    named: Option<&'static Encoding>,
    /// As the ending of a country's web addresses, which is what the detector takes.
    region: Option<String>,
    /// Whether there is a user, who can name the encoding if the content and the country suggest different ones.
    can_ask: bool,
}

/// Text, with the encoding in which it was read.
pub struct Decoded<'a> {
    /// The text, without a byte-order mark.
    pub text: Cow<'a, str>,
    /// The encoding.
    pub encoding: &'static Encoding,
}

impl Decoding {
    /// For bytes whose format fixes or declares their encoding.
    pub fn named(encoding: &'static Encoding) -> Self {
        Self { named: Some(encoding), ..Self::default() }
    }

    /// From a user's words: an encoding such as `windows-1251`, and a country such as `RU` that helps to guess one.
    pub fn from_words(label: Option<&str>, country: Option<&str>) -> Result<Self> {
        let find = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Error::input(format!("'{label}' is no encoding"))
                    .or_set("encoding", "name one such as utf-8, windows-1250, macintosh or shift_jis")
            })
        };
        let is_country = |code: &&str| code.len() == 2 && code.bytes().all(|letter| letter.is_ascii_alphabetic());
        Ok(Self {
            named: label.map(find).transpose()?,
            region: country.filter(is_country).map(str::to_ascii_lowercase),
            can_ask: true,
        })
    }

    /// Whether it names an encoding, and another than the one that has this name.
    pub(crate) fn names_another_than(&self, name: &str) -> bool {
        self.named.is_some_and(|named| named.name() != name)
    }

    /// The encoding in which [`Self::decode`] reads some bytes. Refuses them if a user could tell, and they do not.
    pub fn encoding_of(&self, bytes: &[u8]) -> Result<&'static Encoding> {
        if let Some(known) = Encoding::for_bom(bytes).map(|(marked, _)| marked).or(self.named) {
            return Ok(known);
        }
        if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
            return Ok(UTF_8);
        }
        let lines = bytes.split_inclusive(|byte| *byte == b'\n').filter(|line| !line.is_ascii());
        let sample = Vec::from_iter(lines.take(LINES_TO_GUESS_FROM)).concat();
        if is_damaged_utf8(&sample) {
            return Ok(UTF_8);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let region = self.region.as_deref().map(str::as_bytes);
        // The detector knows what a country's web pages use, and our users' files are from Windows.
        let of_country = match detector.guess(region, Utf8Detection::Deny) {
            web if web == ISO_8859_2 => WINDOWS_1250,
            web if web == ISO_8859_7 => WINDOWS_1253,
            same => same,
        };
        detector.feed(&sample, true);
        let [of_content, of_both] = [None, region].map(|region| detector.guess(region, Utf8Detection::Deny));

        let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&sample).0;
        let has_enough_text = sample.iter().filter(|byte| !byte.is_ascii()).count() >= ENOUGH_BYTES;
        let other = if has_enough_text { of_both } else { of_country };
        let [by_content, by_other] = [of_content, other].map(read);
        if !self.can_ask || by_content == by_other {
            return Ok(of_content);
        }
        let [first, second] = [quote(&by_content, &by_other), quote(&by_other, &by_content)];
        let (name, other) = (of_content.name(), other.name());
        Err(Error::input(format!("its encoding is in doubt: it says '{first}' in {name}, and '{second}' in {other}"))
            .or_set("encoding", "save it in UTF-8, or name the encoding in which it is spelled rightly"))
    }

    /// Refuses bytes that are not wholly text in their encoding, and names the line.
    pub fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Decoded<'a>> {
        let (text, encoding, is_damaged) = self.encoding_of(bytes)?.decode(bytes);
        let damage = if is_damaged { text.find(char::REPLACEMENT_CHARACTER) } else { None };
        // Zeros are no text, but for padding at the end. They are in any file of another kind, and in UTF-16 that is taken for something else.
        let Some(at) = damage.or_else(|| memchr::memchr(0, text.trim_end_matches(['\0', '\u{1A}']).as_bytes())) else {
            return Ok(Decoded { text, encoding });
        };
        let line = line_at(&text, at);
        Err(Error::input(format!("line {line}: this is not text in {}", encoding.name()))
            .or_set("encoding", "if the file is not damaged, save it in UTF-8, or name its encoding, such as utf-16le"))
    }
}

/// Whether more is sound UTF-8 than not. The detector takes such bytes for a code page, which would garble the sound part.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let sound = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|letter| !letter.is_ascii());
    sound.count() >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// The cells or strings of some text that are not ASCII.
fn phrases(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ';', '\t', '\n', '\r', '"', '\'']).filter(|words| !words.is_ascii())
}

/// The start of the first phrase in which one reading of some bytes differs from another.
fn quote(reading: &str, other: &str) -> String {
    let mut others = phrases(other);
    phrases(reading).find(|own| others.next() != Some(own)).unwrap_or_default().chars().take(40).collect()
}

/// The number of the line that has the byte `at` of some text.
pub(crate) fn line_at(text: &str, at: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..at.min(text.len())]).count() + 1
}

impl Decoded<'_> {
    /// For text in a code page, which nothing in a file proves: the name of that, and some words that show whether it is right.
    pub(crate) fn remark(&self) -> Option<String> {
        if self.encoding.output_encoding() == UTF_8 {
            return None;
        }
        let sample: String = phrases(&self.text).next()?.chars().take(40).collect();
        Some(format!("it was read as {}; if '{sample}' is misspelled, name its encoding", self.encoding.name()))
    }
}

//! Turns bytes into text. Every reader of a file, a query or a header does that here.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use crate::{Error, Result};

/// The detector is slow, so it is shown only so many of the lines that are not ASCII.
const LINES_TO_GUESS_FROM: usize = 10_000;

/// What is known of the encoding of some bytes. A byte-order mark overrules it.
#[derive(Debug, Clone, Default)]
pub struct Decoding {
    named: Option<&'static Encoding>,
    /// As the ending of a country's web addresses, which is what the detector takes.
    region: Option<String>,
    /// Whether a model is to be read as formats 1 and 2 did, which named no encoding.
    pub(crate) is_of_format_2: bool,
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
            is_of_format_2: false,
        })
    }

    pub(crate) fn of_format_2() -> Self {
        Self { is_of_format_2: true, ..Self::default() }
    }

    /// Whether it names an encoding, and another than the one that has this name.
    pub(crate) fn names_another_than(&self, name: &str) -> bool {
        self.named.is_some_and(|named| named.name() != name)
    }

    /// The encoding in which [`Self::decode`] reads some bytes.
    pub fn encoding_of(&self, bytes: &[u8]) -> &'static Encoding {
        if let Some(known) = Encoding::for_bom(bytes).map(|(marked, _)| marked).or(self.named) {
            return known;
        }
        // The detector would say so too, but takes seconds for a large model.
        if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
            return UTF_8;
        }
        let lines = bytes.split_inclusive(|byte| *byte == b'\n').filter(|line| !line.is_ascii());
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&Vec::from_iter(lines.take(LINES_TO_GUESS_FROM)).concat(), true);
        detector.guess(self.region.as_deref().map(str::as_bytes), Utf8Detection::Allow)
    }

    /// Refuses bytes that are not wholly text in their encoding, and names the line.
    pub fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Decoded<'a>> {
        let (text, encoding, is_damaged) = self.encoding_of(bytes).decode(bytes);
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

/// The number of the line that has the byte `at` of some text.
pub(crate) fn line_at(text: &str, at: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..at.min(text.len())]).count() + 1
}

/// The encoding that a [remark](Decoded::remark) names.
pub(crate) fn encoding_in_remark(remark: &str) -> Option<&str> {
    remark.strip_prefix("it was read as ")?.split_once("; ").map(|(encoding, _)| encoding)
}

impl Decoded<'_> {
    /// For text in a code page, which nothing in a file proves: the name of that, and some words that show whether it is right.
    pub(crate) fn remark(&self) -> Option<String> {
        if self.encoding.output_encoding() == UTF_8 {
            return None;
        }
        let mut cells_and_strings = self.text.split([',', ';', '\t', '\n', '\r', '"', '\'']);
        let sample: String = cells_and_strings.find(|words| !words.is_ascii())?.chars().take(40).collect();
        Some(format!("it was read as {}; if '{sample}' is misspelled, name its encoding", self.encoding.name()))
    }
}

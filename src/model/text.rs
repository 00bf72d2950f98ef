//! Shared, immutable text.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::fmt;
use std::hash::BuildHasher;
use std::ops::Deref;
use std::sync::Arc;

use serde::de::Visitor;
use serde::{Deserialize, Deserializer, Serialize};
use unicode_normalization::UnicodeNormalization;

/// A string that is cheap to clone. It dereferences to `str`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Text(Arc<str>);

const RECENT: usize = 4096;
const LONGEST_SHARED: usize = 256;

thread_local! {
    // A model repeats a few thousand names millions of times.
    static RECENT_TEXTS: RefCell<Vec<Option<Text>>> = RefCell::new(vec![None; RECENT]);
}

impl Text {
    /// The recent text that has these bytes, or else the one that `make` gives.
    #[inline]
    fn shared(bytes: &[u8], make: impl FnOnce() -> Option<Self>) -> Option<Self> {
        if bytes.len() > LONGEST_SHARED {
            return make();
        }
        let slot = rustc_hash::FxBuildHasher.hash_one(bytes) as usize % RECENT;
        RECENT_TEXTS.with_borrow_mut(|recent| match &recent[slot] {
            Some(seen) if seen.as_bytes() == bytes => Some(seen.clone()),
            _ => Some(recent[slot].insert(make()?).clone()),
        })
    }

    #[inline]
    pub(super) fn from_utf8(bytes: &[u8]) -> Option<Self> {
        Self::shared(bytes, || Some(Self(str::from_utf8(bytes).ok()?.into())))
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self::shared(text.as_bytes(), || Some(Self(text.into()))).expect("a str is text")
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Text {
    fn borrow(&self) -> &str {
        self
    }
}

impl PartialEq<&str> for Text {
    fn eq(&self, other: &&str) -> bool {
        *self.0 == **other
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Shared;
        impl Visitor<'_> for Shared {
            type Value = Text;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("text")
            }

            fn visit_str<E>(self, text: &str) -> Result<Text, E> {
                Ok(text.into())
            }
        }
        deserializer.deserialize_str(Shared)
    }
}

/// A name without what people vary: letter case, spaces and punctuation.
pub(crate) fn squeezed(name: &str) -> String {
    folded(name).chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// A name as it is compared with what a user has typed: trimmed, in lower case, and with its accents composed.
///
/// Windows writes `ü` as one letter, and macOS often as `u` with a mark after it.
pub fn folded(name: &str) -> String {
    let lower_case = name.trim().to_lowercase();
    if lower_case.is_ascii() { lower_case } else { composed(&lower_case) }
}

/// The items of a list that somebody has typed, such as the layers or the parts of an element.
pub(crate) fn list_items(text: &str) -> impl Iterator<Item = &str> {
    text.split([';', '\n']).flat_map(|item| item.split(" + ")).map(str::trim).filter(|item| !item.is_empty())
}

/// Some text with its accents composed, for a comparison in which the letter case counts.
pub fn composed(text: &str) -> String {
    text.nfc().collect()
}

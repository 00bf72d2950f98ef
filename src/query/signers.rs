//! Decides what to call the holder of a key, so that two people never pass for one.
//!
//! A name is usually enough. But if "Anna Berg" is enrolled, and somebody else is enrolled as "Anna Berg" with a
//! Cyrillic first letter, both are shown with the start of their keys: `Anna Berg (key 3fa9c2d1)`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{PublicKey, Text, squeezed};
use crate::projection::Roster;

/// The Hangul fillers, which count as letters and take no ink.
const INVISIBLE_LETTERS: [char; 4] = ['\u{115F}', '\u{1160}', '\u{3164}', '\u{FFA0}'];

/// Gives the names of the keys in a roster.
pub(crate) struct Signers<'a> {
    roster: &'a Roster,
    /// The names that could be taken for the name of another person's key.
    misleading: FxHashSet<&'a Text>,
}

impl<'a> Signers<'a> {
    pub fn of(roster: &'a Roster) -> Self {
        let mut by_appearance = FxHashMap::<String, Vec<(PublicKey, &Text)>>::default();
        for member in roster.members() {
            for (_, name) in &member.names {
                for appearance in appearances(name) {
                    by_appearance.entry(appearance).or_default().push((member.person, name));
                }
            }
        }
        let mut misleading = FxHashSet::default();
        for lookalikes in by_appearance.into_values() {
            let (first_person, _) = lookalikes[0];
            if lookalikes.iter().any(|(person, name)| *person != first_person || imitates_a_key(name)) {
                misleading.extend(lookalikes.into_iter().map(|(_, name)| name));
            }
        }
        Self { roster, misleading }
    }

    /// The name that a key had when it signed commit `seq`, with the start of the key if the name could mislead.
    pub fn label(&self, key: &PublicKey, seq: u64) -> Text {
        let name = self.roster.name_at(key, seq);
        if self.misleading.contains(&name) { format!("{name} (key {})", key.short()).into() } else { name }
    }
}

/// What a name looks like, by Unicode's table of letters that are easily confused.
///
/// There are two answers, since `I` looks like `l` and is also the capital of `i`. The first drops the letter case
/// after the table is applied, and the second before.
fn appearances(name: &str) -> [String; 2] {
    let appearance = |text: &str| {
        let visible = text.replace(INVISIBLE_LETTERS, "");
        squeezed(&unicode_security::skeleton(&visible).collect::<String>())
    };
    [appearance(name), appearance(&name.to_lowercase())]
}

/// Whether a name itself looks like a label with a key, as the name `Anna Berg (key 3fa9c2d1)` would.
fn imitates_a_key(name: &str) -> bool {
    let has_key_and_more = |appearance: &String| appearance.split_once("key").is_some_and(|(_, rest)| rest.len() >= 8);
    appearances(name).iter().any(has_key_and_more) && name.contains(char::is_numeric)
}

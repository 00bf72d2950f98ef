//! What to call a key, so that two keys never pass for one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{PublicKey, Text, squeezed};
use crate::projection::Roster;

/// Letters that take no ink.
const FILLERS: [char; 4] = ['\u{115F}', '\u{1160}', '\u{3164}', '\u{FFA0}'];

pub(crate) struct Signers<'a> {
    roster: &'a Roster,
    /// The names that can be taken for that of another person's key.
    shared: FxHashSet<&'a Text>,
}

/// What a name looks like, by Unicode's table of letters that are confused. Letter case is dropped
/// after that and before it, since `I` looks like `l` and also is `i`.
fn looks(name: &str) -> [String; 2] {
    let skeleton = |text: &str| squeezed(&unicode_security::skeleton(&text.replace(FILLERS, "")).collect::<String>());
    [skeleton(name), skeleton(&name.to_lowercase())]
}

/// Whether a name imitates one that has its key beside it.
fn shows_a_key(name: &str) -> bool {
    looks(name).iter().any(|look| look.split_once("key").is_some_and(|(_, rest)| rest.len() >= 8))
        && name.contains(|letter: char| letter.is_numeric())
}

impl<'a> Signers<'a> {
    pub fn of(roster: &'a Roster) -> Self {
        let mut bearers = FxHashMap::<String, Vec<(PublicKey, &Text)>>::default();
        for member in roster.members() {
            for (_, name) in &member.names {
                looks(name).into_iter().for_each(|look| bearers.entry(look).or_default().push((member.person, name)));
            }
        }
        let is_shared =
            |all: &Vec<(PublicKey, &Text)>| all.iter().any(|(person, name)| *person != all[0].0 || shows_a_key(name));
        Self { roster, shared: bearers.into_values().filter(is_shared).flatten().map(|(_, name)| name).collect() }
    }

    /// The name that a key had when it signed commit `seq`, with the key if the name alone could mislead.
    pub fn label(&self, key: &PublicKey, seq: u64) -> Text {
        let name = self.roster.name_at(key, seq);
        if self.shared.contains(&name) { format!("{name} (key {})", key.short()).into() } else { name }
    }
}

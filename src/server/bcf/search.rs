//! OData's `$search`: words and "phrases", with `AND`, `OR` and `NOT`, in any letter case.

use phaselog::composed;
use serde_json::Value;

use crate::server::message::{Answer, Refusal};

const MAX_WORDS: usize = 200;

pub struct Search {
    /// The members that are searched, with spaces between them.
    members: &'static str,
    /// A row is found by any of these, if each of its texts is there or not, as wanted.
    choices: Vec<Vec<(String, bool)>>,
}

/// Some systems write an umlaut as one character, and others as two.
fn folded(text: &str) -> String {
    composed(&text.to_lowercase())
}

/// Each with whether it is quoted.
fn terms(words: &str) -> impl Iterator<Item = (&str, bool)> {
    words.split('"').enumerate().flat_map(|(at, part)| match at % 2 {
        0 => part.split_whitespace().map(|word| (word, false)).collect(),
        _ => vec![(part, true)],
    })
}

impl Search {
    pub fn of(words: &str, members: &'static str) -> Answer<Self> {
        let refuse = |cause: &str| Err(Refusal::bad(format!("$search {cause}")));
        if members.is_empty() {
            return refuse("does not apply to this list");
        }
        if words.matches('"').count() % 2 == 1 || terms(words).count() > MAX_WORDS {
            return refuse(&format!("has a quote that is not closed, or more than {MAX_WORDS} words"));
        }
        let (mut choices, mut choice, mut is_wanted, mut is_open) = (Vec::new(), Vec::new(), true, true);
        for term in terms(words) {
            match term {
                ("AND" | "OR", false) if is_open => return refuse("lacks a word before AND or OR"),
                ("AND", false) => {}
                ("OR", false) => choices.push(std::mem::take(&mut choice)),
                ("NOT", false) => is_wanted = !is_wanted,
                (word, false) if word.contains(['(', ')']) => return refuse("takes brackets only in quotes"),
                (text, _) => choice.push((folded(text), std::mem::replace(&mut is_wanted, true))),
            }
            is_open = matches!(term, ("AND" | "OR" | "NOT", false));
        }
        choices.push(choice);
        if is_open { refuse("lacks its last word") } else { Ok(Self { members, choices }) }
    }

    pub fn finds(&self, row: &Value) -> bool {
        let values = self.members.split(' ').map(|name| &row[name]);
        let texts =
            values.flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), |all| all)).filter_map(Value::as_str);
        let texts = Vec::from_iter(texts.map(folded));
        let fits = |(words, is_wanted): &(String, bool)| texts.iter().any(|text| text.contains(words)) == *is_wanted;
        self.choices.iter().any(|choice| choice.iter().all(fits))
    }
}

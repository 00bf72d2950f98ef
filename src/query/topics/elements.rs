//! Finds what has happened to the elements of a topic since it was raised.
//!
//! This shows whether a topic was dealt with: one that is closed although none of its elements has changed deserves a
//! second look. So only real changes count, and not what an export or a move to another model brings along.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Element, State, Text, Timestamp, Topic, Value};
use crate::projection::View;
use crate::query::history::{StateRecord, history_alone};
use crate::trust::rules::IDENTITY_NAMES;
use crate::{Ledger, Result};

const PRESENT: &str = IDENTITY_NAMES[0];
const GLOBAL_ID: &str = IDENTITY_NAMES[1];
const TAG: &str = IDENTITY_NAMES[2];
const MODEL: &str = IDENTITY_NAMES[3];

/// Each element of a topic that is in the log by the view, with the states that it has taken on since the topic.
pub(crate) fn topic_changes(log: &Ledger, topic: &Topic, view: &View) -> Result<Vec<(Element, Vec<StateRecord>)>> {
    let global_ids = topic.components().filter_map(|component| component.global_id.as_deref()).collect();
    let mut changes = Vec::new();
    for &id in &topic.elements {
        if let Some(history) = history_alone(log, id, view)? {
            changes.push((history.element, changes_since(topic, &global_ids, history.states)));
        }
    }
    Ok(changes)
}

/// Those of an element's states that are real changes and came after a topic, which names these `global_ids`.
fn changes_since(topic: &Topic, global_ids: &FxHashSet<&str>, states: Vec<StateRecord>) -> Vec<StateRecord> {
    let already_seen = count_seen_by_author(global_ids, &states);
    let side_effects = SideEffects::among(&states);
    let later_states = states.into_iter().skip(already_seen);
    later_states
        .filter(|state| state.is_fact() && has_happened_since(topic, state) && !side_effects.contains(state))
        .collect()
}

fn commit_of(state: &StateRecord) -> u64 {
    state.provenance.commit.seq
}

/// How many of an element's first states the author of a topic had seen, whatever dates they bear.
///
/// The topic was raised on the delivery that gave the element a GlobalId which the topic names, or else on the
/// element's first. All states up to the last of that delivery were there to be seen.
fn count_seen_by_author(global_ids: &FxHashSet<&str>, states: &[StateRecord]) -> usize {
    let gives_named_id = |state: &&StateRecord| {
        state.name == GLOBAL_ID && matches!(&state.value, Some(Value::Text(id)) if global_ids.contains(id.trim()))
    };
    let Some(seen) = states.iter().find(gives_named_id).or(states.first()) else { return 0 };
    states.iter().rposition(|state| commit_of(state) == commit_of(seen)).map_or(0, |last| last + 1)
}

/// Whether a state holds from a date that is neither before the topic was raised, nor still to come.
fn has_happened_since(topic: &Topic, state: &StateRecord) -> bool {
    let date = state.provenance.effective_at;
    let now = Timestamp::now().max(state.provenance.commit.recorded_at);
    topic.created.known_date().is_none_or(|raised| raised <= date) && date <= now
}

/// Knows which states of an element only came along with another id or another model.
struct SideEffects {
    /// The commits that gave the element another Tag. Revit repeats the Tag at the end of the name.
    retagged_in: FxHashSet<u64>,
    /// The states that came with a move to another model, by their commit and name. In that model the element has
    /// that model's storey of the same name, and it loses its ties to what stays behind.
    of_a_move: FxHashSet<(u64, Text)>,
}

impl SideEffects {
    fn among(states: &[StateRecord]) -> Self {
        let commits_that_set = |name: &str| -> FxHashSet<u64> {
            states.iter().filter(|state| state.name == name).map(commit_of).collect()
        };
        let moved_in = commits_that_set(MODEL);
        let mut last_text = FxHashMap::default();
        let mut of_a_move = FxHashSet::default();
        for state in states {
            let reads_as_before = last_text.insert(&state.name, &state.text) == Some(&state.text);
            let is_tie = matches!(State::fixed(&state.name), Some(State::Tie { .. }));
            if moved_in.contains(&commit_of(state)) && (reads_as_before || is_tie) {
                of_a_move.insert((commit_of(state), state.name.clone()));
            }
        }
        Self { retagged_in: commits_that_set(TAG), of_a_move }
    }

    fn contains(&self, state: &StateRecord) -> bool {
        if self.of_a_move.contains(&(commit_of(state), state.name.clone())) {
            return true;
        }
        match &*state.name {
            "name" => self.retagged_in.contains(&commit_of(state)),
            PRESENT => false,
            name => IDENTITY_NAMES.contains(&name),
        }
    }
}

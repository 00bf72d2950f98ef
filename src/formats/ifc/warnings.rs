//! Collects what the reader had to guess or skip, from any thread and in any order.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use crate::model::Warning;

/// Record numbers kept for each warning; the rest are counted.
const RECORDS_KEPT: usize = 100;
/// Different warnings kept; the rest are summed up in one.
const MESSAGES_KEPT: usize = 200;

#[derive(Default)]
pub(super) struct Warnings(Mutex<BTreeMap<String, BTreeSet<u64>>>);

impl Warnings {
    pub fn add(&self, record: Option<u64>, message: impl Into<String>) {
        let mut message = message.into();
        message.truncate(message.floor_char_boundary(300));
        self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(message).or_default().extend(record);
    }

    pub fn list(&self) -> Vec<Warning> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let warning = |message: &str, records: &BTreeSet<u64>| Warning {
            message: message.into(),
            count: records.len().max(1) as u64,
            records: records.iter().copied().take(RECORDS_KEPT).collect(),
        };
        let mut list: Vec<Warning> =
            all.iter().take(MESSAGES_KEPT).map(|(message, records)| warning(message, records)).collect();
        if all.len() > MESSAGES_KEPT {
            list.push(warning("other faults", &all.values().skip(MESSAGES_KEPT).flatten().copied().collect()));
        }
        list
    }
}

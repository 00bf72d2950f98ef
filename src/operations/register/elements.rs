//! Whether the elements that a register's documents name will be there when their rows are recorded.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::Planned;
use crate::model::folded;
use crate::query::{lookup, point};
use crate::record::import::ReadModel;
use crate::{Error, FileKind, Ledger, Reason, Result, Source, Subject};

/// How many elements of a model each of some words names. The words are in lower case.
fn named_in(row: &Planned, wanted: &FxHashSet<String>) -> Result<FxHashMap<String, usize>> {
    let mut counts = FxHashMap::default();
    for element in ReadModel::of(&Source::read(&row.path)?, &row.import.reading.decoding()?, &())?.model.elements {
        let texts = [&element.global_id, &element.name, &element.tag].into_iter().flatten();
        let own = FxHashSet::from_iter(texts.map(|text| folded(text)).filter(|it| wanted.contains(it)));
        own.into_iter().for_each(|words| *counts.entry(words).or_default() += 1);
    }
    Ok(counts)
}

/// The faults, by line. `rows` are in the order of their dates.
///
/// Models are read only if the log lacks a name. A table or a workbook may create any element, so after one of
/// those, nothing is missing for certain.
pub(super) fn faults(rows: &[Planned], log: &Ledger) -> Result<BTreeMap<u64, Error>> {
    let (view, mut faults) = (point::view(log, None, None)?, BTreeMap::new());
    let pending = Vec::from_iter(rows.iter().filter(|row| row.outcome.state == "pending"));
    let unknown = |row: &Planned| {
        Vec::from_iter(
            row.import
                .elements
                .iter()
                .filter_map(|words| Some((words.clone(), lookup::find(log, words, &view).err()?))),
        )
    };
    let mut unknown = Vec::from_iter(pending.iter().map(|row| unknown(row)));
    unknown.truncate(unknown.iter().rposition(|own| !own.is_empty()).map_or(0, |last| last + 1));
    let wanted = FxHashSet::from_iter(unknown.iter().flatten().map(|(words, _)| folded(words)));

    // The names that any revision had, and those in the last revision of each model.
    let (mut ever, mut latest) = (FxHashSet::default(), FxHashMap::default());
    for (row, unknown) in pending.into_iter().zip(unknown) {
        match row.kind {
            Some(FileKind::Cobie | FileKind::Table) => break,
            Some(FileKind::Model) => match named_in(row, &wanted) {
                Ok(counts) => {
                    ever.extend(counts.keys().cloned());
                    latest.insert(row.import.model.as_deref().map(folded), counts);
                }
                Err(fault) => _ = faults.insert(row.outcome.line, fault),
            },
            _ => {}
        }
        for (words, error) in unknown {
            let key = folded(&words);
            let most = latest.values().filter_map(|counts| counts.get(&key)).max().copied().unwrap_or(0);
            let fault = match error.reason() {
                _ if most > 1 => Error::input(format!("'{words}' fits {most} elements of a model; give a GlobalId")),
                _ if ever.contains(&key) => continue,
                Some(Reason::NotFound { .. }) => Error::not_found(
                    Subject::Element,
                    format!("there is no element '{words}', in the log or in a model of an earlier row"),
                ),
                _ => error,
            };
            faults.entry(row.outcome.line).or_insert(fault);
        }
    }
    Ok(faults)
}

//! Recording the definitions of properties.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::table::{SkippedRow, TableImport, imported};
use crate::formats::dictionary::DefinitionTable;
use crate::ledger::{CommitAndEvents, Preparation};
use crate::model::json::As;
use crate::model::{Definition, NewIds, ProjectEvent, Role, Samples, Text, Understood, squeezed};
use crate::query::{Dictionary, dictionary, point};
use crate::{Error, NotRecorded, Receipt, Result, Signoff, Source};

/// What a table of definitions recorded, or would record.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DictionaryReport {
    /// The commit; none if nothing was new, or after a dry run.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// How many definitions are new.
    pub added: usize,
    /// How many differ from what the log had.
    pub revised: usize,
    /// How many do not.
    pub unchanged: usize,
    /// The line of each row that was skipped, and why.
    pub skipped: Vec<SkippedRow>,
    /// What may not be as the author meant it.
    pub warnings: Vec<String>,
    /// What else is not recorded.
    pub not_recorded: NotRecorded,
    /// How the allowed values were understood.
    pub understood: Vec<Understood>,
}

/// What finds a definition that comes with no GUID: its code, or else its group and name.
fn handle(definition: &Definition) -> String {
    definition.code.as_ref().map_or_else(|| squeezed(&definition.property()), |code| format!("code {code}"))
}

/// A row as the next version of what the log has, or none if it says the same.
fn revised(mut new: Definition, old: Option<&Definition>, new_ids: &NewIds) -> Result<Option<Definition>> {
    let Some(old) = old else {
        new.guid =
            Some(new.guid).filter(|guid| !guid.is_empty()).unwrap_or_else(|| new_ids.element().to_string().into());
        return Ok(Some(Definition { version: new.version.max(1), ..new }));
    };
    let stated = Some(new.version).filter(|version| *version > 0);
    let new = Definition { guid: old.guid.clone(), version: stated.unwrap_or(old.version), ..new };
    match new.version < old.version {
        true => Err(Error::input(format!("the log has version {} of {}, which is later", old.version, old.name()))),
        false if new == *old => Ok(None),
        false => Ok(Some(Definition { version: stated.unwrap_or(old.version.saturating_add(1)), ..new })),
    }
}

pub(crate) fn import_dictionary(
    log: &mut Preparation<'_>,
    source: &Source,
    import: &TableImport,
    signoff: &Signoff<'_>,
) -> Result<DictionaryReport> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let table = DefinitionTable::read(&source.bytes, &import.reading).map_err(|error| error.within(&source.name))?;
    let known = dictionary::dictionary(log, &point::view(log, None, None)?)?;
    // GUIDs in hexadecimal are the same in any letter case; those of 22 characters are not.
    let plain = |guid: &Text| if guid.len() > 22 { squeezed(guid) } else { guid.to_string() };
    let by_guid: FxHashMap<String, &Definition> = known.definitions().iter().map(|it| (plain(&it.guid), it)).collect();
    let by_handle: FxHashMap<String, &Definition> = known.definitions().iter().map(|it| (handle(it), it)).collect();

    let (mut report, mut faults) = (DictionaryReport::default(), BTreeMap::new());
    let (mut versions, mut lines) = (Vec::new(), FxHashMap::<String, u64>::default());
    let mut samples = Samples::default();
    for row in &table.grid.rows {
        let taken = table.definition(row, &mut samples).and_then(|new| {
            let (old, key) = match new.guid.is_empty() {
                true => (by_handle.get(&handle(&new)).copied(), handle(&new)),
                false => (by_guid.get(&plain(&new.guid)).copied(), plain(&new.guid)),
            };
            match *lines.entry(old.map_or(key, |old| plain(&old.guid))).or_insert(row.line) {
                first if first != row.line => Err(Error::input(format!("line {first} defines the same property"))),
                _ => Ok((old.is_some(), revised(new, old, &signoff.new_ids)?)),
            }
        });
        match taken {
            Ok((_, None)) => report.unchanged += 1,
            Ok((is_revision, Some(version))) => {
                *(if is_revision { &mut report.revised } else { &mut report.added }) += 1;
                versions.push(version);
            }
            Err(fault) => _ = faults.insert(row.line, fault),
        }
    }
    import.judge(&table.grid, &faults).map_err(|error| error.within(&source.name))?;
    report.skipped = faults.iter().map(|(line, fault)| SkippedRow { line: *line, cause: fault.to_string() }).collect();
    (report.not_recorded, report.understood) = (table.grid.not_recorded, samples.into_list());
    report.warnings = table.grid.remarks.clone();
    report
        .warnings
        .extend(shared_names(&Dictionary::new(known.definitions().iter().chain(&versions).cloned()), &versions));
    if !versions.is_empty() && !import.dry_run {
        draft.push(ProjectEvent::FileImported(Box::new(imported(source, &table.grid, Vec::new(), &faults))))?;
        versions.into_iter().try_for_each(|version| draft.push(ProjectEvent::PropertyDefined(Box::new(version))))?;
        report.commit = Some(log.prepare_keeping(draft, &[source])?);
    }
    Ok(report)
}

/// A name that two definitions claim for the same elements leads to neither.
fn shared_names(all: &Dictionary, new: &[Definition]) -> Vec<String> {
    let clash = |own: &Definition, name: &Text| {
        let overlaps = |other: &Definition| {
            own.classes.is_empty()
                || other.classes.is_empty()
                || own.classes.iter().any(|class| other.classes.contains(class))
        };
        let other = all.named(name).find(|other| other.active && other.guid != own.guid && overlaps(other))?;
        Some(format!("'{name}' names both {} and {}, so by itself it names neither", own.property(), other.property()))
    };
    let names = new
        .iter()
        .filter(|it| it.active)
        .flat_map(|it| it.names.iter().map(|(_, name)| name).chain(&it.aliases).map(move |name| (it, name)));
    names.filter_map(|(own, name)| clash(own, name)).take(10).collect()
}

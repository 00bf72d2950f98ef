//! Recording a table of property values or lifecycle dates.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use super::entry::{Action, Entry, EntryReport, Given, Item};
use super::names::Names;
use crate::formats::READER;
use crate::formats::ifc::global_id_in;
use crate::formats::sheet::{Grid, NotRecorded, Reading};
use crate::formats::table::{KeyKind, Line, Table};
use crate::ledger::Preparation;
use crate::model::{Bound, ElementId, FileKind, Imported, NewIds, Text, Understood, folded};
use crate::projection::View;
use crate::query::{Directory, point};
use crate::record::entry::draft_entry;
use crate::{Error, Ledger, Result, Signoff, Source};

/// Bad rows that an error lists.
const LISTED: usize = 10;
/// Skipped rows whose causes the commit keeps.
const KEPT: usize = 100;

/// How a CSV file or a workbook is read and recorded.
#[derive(Debug, Clone, Default)]
pub(crate) struct TableImport {
    pub reading: Reading,
    /// The rows are added to this entry, which gives them its phase, cause, reliability and documents.
    pub entry: Entry,
    /// Whether lifecycle dates are plans, unless their heading says that they are actual.
    pub planned: bool,
    /// Whether to create the elements that the log does not have.
    pub create: bool,
    /// Whether to record the other rows in spite of bad ones.
    pub skip_bad_rows: bool,
    /// Whether only to report what would be recorded.
    pub dry_run: bool,
}

/// What a column of a table was taken for.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[schemars(rename = "Column")]
#[non_exhaustive]
pub struct ColumnRole {
    /// Its heading.
    pub heading: String,
    /// What it holds, in words.
    pub holds: String,
}

/// A row of a table that was not recorded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SkippedRow {
    /// Its line.
    pub line: u64,
    /// What is wrong with it.
    pub cause: String,
}

/// What a table recorded, or would record.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TableReport {
    /// The commit, and what it holds.
    #[serde(flatten)]
    pub entered: EntryReport,
    /// The encoding in which a CSV file was read.
    pub encoding: Option<&'static str>,
    /// How many rows were taken.
    pub rows: usize,
    /// Each column's heading, and what it was taken for.
    pub columns: Vec<ColumnRole>,
    /// The line of each row that was skipped, and why.
    pub skipped: Vec<SkippedRow>,
    /// What else is not recorded.
    pub not_recorded: NotRecorded,
    /// How the first few cells of each column were understood.
    pub understood: Vec<Understood>,
}

impl TableImport {
    /// Stops at the bad rows, unless they are to be skipped. What could mean two things is never
    /// skipped: it is the table's fault, not the row's.
    pub(crate) fn judge(&self, grid: &Grid, faults: &BTreeMap<u64, Error>) -> Result<()> {
        if let Some((line, doubt)) = faults.iter().find_map(|(line, fault)| Some((line, fault.as_doubt_in_table()?))) {
            return Err(doubt.within(grid.place(*line)));
        }
        let Some(first) = faults.values().next().filter(|_| !self.skip_bad_rows || faults.len() >= grid.rows.len())
        else {
            return Ok(());
        };
        let mut lines: Vec<String> =
            faults.iter().take(LISTED).map(|(line, fault)| format!("{}: {fault}", grid.place(*line))).collect();
        lines.extend((faults.len() > LISTED).then(|| format!("and {} more", faults.len() - LISTED)));
        let message = match faults.len() {
            1 => lines.concat(),
            count => format!("{count} of its {} rows are bad:\n  {}", grid.rows.len(), lines.join("\n  ")),
        };
        let error = Error::input(message).with_hint("nothing was recorded").with_hint_of(first);
        let has_others = faults.len() < grid.rows.len();
        Err(if has_others {
            error.or_set("skip_bad_rows", "the other rows can be recorded by themselves")
        } else {
            error
        })
    }
}

/// The event that names a table, and says how it was read.
pub(super) fn imported(source: &Source, grid: &Grid, how: Vec<String>, faults: &BTreeMap<u64, Error>) -> Imported {
    let skipped = faults.iter().take(KEPT).map(|(line, fault)| format!("{} was skipped: {fault}", grid.place(*line)));
    let more = (faults.len() > KEPT).then(|| format!("{} more rows were skipped", faults.len() - KEPT));
    let remarks = how.into_iter().chain(grid.remarks.iter().cloned()).chain(skipped).chain(more);
    let remarks = remarks.take(1000).map(|remark| Text::from(remark.chars().take(500).collect::<String>())).collect();
    Imported {
        kind: FileKind::Table,
        file: source.document(),
        phase: None,
        model: None,
        reader: READER.into(),
        remarks,
    }
}

/// Finds the element of each row, or makes it.
struct Finder<'a> {
    names: Names<'a>,
    /// The log as the sender of a submission saw it, if its names are bound. That goes first.
    seen: Option<(Directory<'a>, View)>,
    now: (Directory<'a>, View),
    /// Whether an element was found that only the second has.
    has_unseen: bool,
    known: FxHashMap<Text, Result<Option<ElementId>>>,
    /// By key in lower case, unless that is a GlobalId.
    new: FxHashMap<String, ElementId>,
    new_ids: &'a NewIds,
}

fn look_up((directory, view): &(Directory<'_>, View), words: &Text) -> Result<Option<ElementId>> {
    let words = global_id_in(words)
        .filter(|id| directory.with_global_id(id).is_ok_and(|having| !having.is_empty()))
        .unwrap_or_else(|| words.clone());
    // A list of candidates on every line would bury the lines.
    let brief = |error: Error| Error::input(error.to_string().lines().next().unwrap_or_default().trim_end_matches(':'));
    directory.find(&words, view).map_err(|error| brief(error).with_hint("key the table by GlobalId or id"))
}

impl<'a> Finder<'a> {
    fn new(log: &'a Ledger, view: View, signoff: &'a Signoff<'_>) -> Result<Self> {
        let names = Names::of(log, signoff)?;
        Ok(Self {
            seen: names.as_seen(&view).map(|seen| (Directory::known_at(log, seen.known), seen)),
            now: (Directory::of(log), view),
            names,
            has_unseen: false,
            known: FxHashMap::default(),
            new: FxHashMap::default(),
            new_ids: &signoff.new_ids,
        })
    }

    /// Whether some words are meant as the name of an element.
    fn knows(&self, words: &str) -> bool {
        self.seen.iter().chain([&self.now]).any(|(directory, view)| !matches!(directory.find(words, view), Ok(None)))
    }

    fn find(&mut self, words: &Text) -> Result<Option<ElementId>> {
        let look = || {
            if let Some(id) = self.seen.as_ref().map(|seen| look_up(seen, words)).transpose()?.flatten() {
                return self.names.unless_corrected(id, words).map(Some);
            }
            let found = look_up(&self.now, words)?;
            self.has_unseen |= found.is_some() && self.names.are_bound();
            Ok(found)
        };
        self.known.entry(words.clone()).or_insert_with(look).clone()
    }

    /// A row's best key decides: a second, weaker one could lead to another element. Only a column
    /// such as `Id`, which may just count the rows, gives way to the next.
    fn element(&mut self, line: &Line, create: bool) -> Result<ElementId> {
        let (_, best) = line.keys.first().ok_or_else(|| Error::input("the row names no element"))?;
        let decisive = line.keys.iter().position(|(kind, _)| *kind != KeyKind::Any).unwrap_or(line.keys.len() - 1);
        let is_count =
            |(kind, words): &&(KeyKind, Text)| *kind == KeyKind::Any && words.bytes().all(|byte| byte.is_ascii_digit());
        let last = line.keys.iter().take_while(is_count).count().min(decisive);
        for (_, words) in &line.keys[..=last] {
            if let Some(id) = self.find(words)? {
                return Ok(id);
            }
        }
        match create {
            true => Ok(*self
                .new
                .entry(global_id_in(best).map_or_else(|| folded(best), |id| id.to_string()))
                .or_insert_with(|| self.new_ids.element())),
            false => Err(Error::input(format!("there is no element '{}'", line.keys[last].1))
                .or_set("create", "the elements that the log does not have can be created")),
        }
    }
}

fn creation(line: &Line) -> Action {
    let of = |wanted: KeyKind| line.keys.iter().find(|(kind, _)| *kind == wanted).map(|(_, words)| words.clone());
    let general = of(KeyKind::Chosen).or(of(KeyKind::Any));
    let global_id =
        of(KeyKind::GlobalId).map(|id| global_id_in(&id).unwrap_or(id)).or_else(|| global_id_in(general.as_ref()?));
    let general = general.filter(|words| global_id_in(words).is_none());
    // The key must find the element again, so it becomes its name or else its Tag.
    let (name, tag) = match of(KeyKind::Name) {
        Some(name) => (Some(name), general.or(of(KeyKind::Tag))),
        None => (general.or(of(KeyKind::Tag)), of(KeyKind::Tag)),
    };
    Action::Create {
        class: line.class.clone().unwrap_or_else(|| "IfcBuildingElementProxy".into()),
        name,
        global_id,
        tag,
    }
}

/// In a list of tasks, the columns that differ between the rows of one element: they are about the task.
fn of_tasks(lines: &[(u64, ElementId, Line)]) -> BTreeSet<u32> {
    let mut seen = FxHashMap::default();
    let values = lines.iter().flat_map(|(_, id, line)| line.values.iter().map(move |value| (id, line.date, value)));
    let differs = values.filter(|(id, date, (column, name, typed))| {
        *seen.entry((*id, *date, column, name)).or_insert(&typed.text) != &typed.text
    });
    differs.map(|(.., (column, ..))| *column).collect()
}

pub(crate) fn import_table(
    log: &mut Preparation<'_>,
    source: &Source,
    import: &TableImport,
    signoff: &Signoff<'_>,
) -> Result<TableReport> {
    log.draft(signoff, Some(crate::Role::Author))?.phase_for(import.entry.phase.as_deref())?;
    let (draft, mut report) = draft_table(log, source, import, signoff).map_err(|error| error.within(&source.name))?;
    if let Some(draft) = draft.filter(|_| !import.dry_run) {
        let files: Vec<&Source> = import.entry.documents.iter().chain([source]).collect();
        report.entered.commit = Some(log.prepare_keeping(draft, &files)?);
    }
    Ok(report)
}

fn draft_table<'k>(
    log: &Ledger,
    source: &Source,
    import: &TableImport,
    signoff: &Signoff<'k>,
) -> Result<(Option<crate::ledger::Draft<'k>>, TableReport)> {
    let mut finder = Finder::new(log, point::view(log, import.entry.phase.as_deref(), None)?, signoff)?;
    let mut table = Table::read(&source.bytes, &import.reading, import.planned, &|words| finder.knows(words))?;
    let (mut lines, mut faults) = (Vec::new(), BTreeMap::new());
    log.progress.stage("Reading rows", table.grid.rows.len() as u64);
    for row in &table.grid.rows {
        match table.line(row).and_then(|line| Ok((row.line, finder.element(&line, import.create)?, line))) {
            Ok(line) => lines.push(line),
            Err(fault) => _ = faults.insert(row.line, fault),
        }
        log.progress.advance(1);
    }
    if finder.has_unseen {
        table.grid.remarks.insert(0, Bound::UNSEEN_ROWS.into());
    }
    let left_out = if table.has_steps() { of_tasks(&lines) } else { BTreeSet::new() };
    let column = |(column, heading, role): (u32, String, String)| {
        let holds = if left_out.contains(&column) {
            "left out, since it differs between the rows of one element".into()
        } else {
            role
        };
        ColumnRole { heading, holds }
    };
    let columns: Vec<ColumnRole> = table.columns().into_iter().map(column).collect();

    table.grid.note_columns(left_out.iter().copied().collect(), "that differ between the rows of one element");
    // A row counts whole or not at all, so after a fault the rest are drafted again without it.
    loop {
        let (mut entry, mut new): (_, FxHashSet<ElementId>) =
            (import.entry.clone(), finder.new.values().copied().collect());
        let mut recurring = Vec::new();
        for (number, element, line) in lines.iter().filter(|(number, ..)| !faults.contains_key(number)) {
            let set = line.values.iter().filter(|(column, ..)| !left_out.contains(column)).map(|(_, name, typed)| {
                Action::Set {
                    name: name.clone(),
                    given: Given::Typed(typed.clone()),
                    date: line.date,
                    reliability: line.reliability,
                }
            });
            let item = |action| Item { element: *element, line: *number, action };
            entry.items.extend(new.remove(element).then(|| creation(line)).into_iter().chain(set).map(item));
            for cell in &line.steps {
                let step = item(Action::Step(cell.step.clone(), cell.by.clone()));
                match line.occasion_of(cell).filter(|_| !signoff.is_of_older_format()) {
                    Some(occasion) => recurring.push((occasion, step)),
                    None => entry.items.push(step),
                }
            }
        }
        recurring.sort_by_key(|(occasion, _)| *occasion);
        entry.items.extend(recurring.into_iter().map(|(_, step)| step));
        let known = faults.len();
        let drafted = draft_entry(log, &entry, signoff)?.map_err(|found| {
            found.into_iter().for_each(|(line, fault)| _ = faults.entry(line).or_insert(fault));
        });
        import.judge(&table.grid, &faults)?;
        match drafted {
            Ok(mut drafted) => {
                let steps = lines.iter().flat_map(|(.., line)| &line.steps);
                steps.for_each(|it| {
                    drafted.samples.add(&table.grid.name_of(it.column), &it.text, || it.step.to_string())
                });
                let understood = std::mem::take(&mut drafted.samples).into_list();
                let how =
                    columns.iter().map(|column| format!("the column {} is {}", column.heading, column.holds)).collect();
                let (draft, mut entered) = drafted.finish(Some(imported(source, &table.grid, how, &faults)))?;
                entered.warnings.splice(..0, table.grid.remarks.iter().cloned());
                let skipped =
                    faults.iter().map(|(line, fault)| SkippedRow { line: *line, cause: fault.to_string() }).collect();
                return Ok((
                    draft,
                    TableReport {
                        entered,
                        encoding: table.grid.encoding,
                        rows: table.grid.rows.len() - faults.len(),
                        columns,
                        skipped,
                        not_recorded: table.grid.not_recorded,
                        understood,
                    },
                ));
            }
            Err(()) if faults.len() == known => {
                return Err(faults.into_values().next().unwrap_or_else(|| Error::input("the entry is refused")));
            }
            Err(()) => {}
        }
    }
}

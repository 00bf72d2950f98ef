//! All that can be told of a register's rows before anything is recorded.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Register, RowOutcome};
use crate::formats::register::{DeliveryTable, Line};
use crate::formats::{self, bcf, ifc};
use crate::model::{Role, folded, order_by_codes};
use crate::operations::Files;
use crate::operations::write::{Import, Occasion, Reading};
use crate::projection::Catalog;
use crate::query::describer::Describer;
use crate::query::register::{Registered, registered};
use crate::query::{lookup, point, register};
use crate::render::words::day;
use crate::trust::rules::checked_name;
use crate::{Error, FileKind, Key, Ledger, Result, Signoff, Source};

pub(super) struct Planned {
    /// Its line, in words.
    pub place: String,
    pub path: PathBuf,
    /// None for a document.
    pub kind: Option<FileKind>,
    pub import: Import,
    pub reason: String,
    pub outcome: RowOutcome,
}

/// A row that names a phase or a model asks for its file to be read. So does a BCF file, which has neither.
fn kind_of(line: &Line, source: &Source, reading: &Reading) -> Result<Option<FileKind>> {
    let kind = formats::foreign::check(&source.bytes).ok().and_then(|()| formats::kind_by_content(&source.bytes));
    let lacks = |what: &str| Err(Error::input(format!("{} is a model, and its row has no {what}", source.name)));
    match (kind, source.kind(), &line.model, &line.phase) {
        (Some(FileKind::Model), _, None, _) => lacks("Model"),
        (Some(FileKind::Model | FileKind::Cobie), _, Some(_), None) => lacks("Phase"),
        (Some(FileKind::Model), ..) => {
            let file = ifc::ModelFile::new(&source.bytes, &reading.decoding()?);
            ifc::check(&file).map(|()| kind).map_err(|error| error.within(&source.name))
        }
        (Some(FileKind::Cobie), _, _, Some(_)) | (Some(FileKind::Table), _, None, Some(_)) => Ok(kind),
        (_, FileKind::Bcf, None, _) => bcf::read(&source.bytes, source.document().hash)
            .map(|_| Some(FileKind::Bcf))
            .map_err(|error| error.within(&source.name)),
        (.., Some(model), _) => {
            formats::foreign::check(&source.bytes).map_err(|error| error.within(&source.name))?;
            Err(Error::input(format!(
                "{} is no model, or is damaged, and its row names the model '{model}'",
                source.name
            )))
        }
        _ if source.bytes.is_empty() => Err(Error::input(format!("{} is empty", source.name))),
        _ => Ok(None),
    }
}

fn plan_row(register: &Register, log: &Ledger, key: &Key, number: u64, line: Line) -> Result<Planned> {
    let date = line.date.ok_or_else(|| Error::input("it has no date"))?;
    if let Some(reason) = date.unlikely_as_past(crate::Timestamp::now()).filter(|_| !register.confirmed) {
        return Err(Error::input(reason).or_set("confirmed", "if it is right, confirm it"));
    }
    let folder = register.table.parent().unwrap_or(Path::new(""));
    let path = folder.join(line.file.replace('\\', "/"));
    let source = Source::read(&path)?;
    let reading =
        Reading { encoding: line.encoding.clone(), region: register.reading.region.clone(), ..Reading::default() };
    let kind = kind_of(&line, &source, &reading)?;
    if line.encoding.is_some() && (kind.is_none() || source.encoding(&reading.decoding()?)?.is_none()) {
        return Err(Error::input(format!(
            "{} is no model or CSV file that is read, and so takes no encoding",
            source.name
        )));
    }
    let is_read = |wanted: &[FileKind]| kind.is_some_and(|kind| wanted.contains(&kind));
    if line.split_from.is_some() && !is_read(&[FileKind::Model]) {
        return Err(Error::input(format!("{} is no model, and so cannot be split from one", source.name)));
    }
    if kind.is_some() && !line.elements.is_empty() {
        return Err(Error::input(format!("{} is read, and only a document can be tied to elements", source.name)));
    }
    let member = log.roster.require(&key.public(), Some(Role::Author))?;
    for model in line.model.iter().chain(&line.split_from) {
        member.check_model(&checked_name("model", model)?)?;
    }
    line.phase.iter().try_for_each(|phase| log.catalog.require(phase).map(drop))?;
    let title = line.title.filter(|_| kind.is_none());
    kind.is_none().then(|| checked_name("document", title.as_ref().unwrap_or(&source.name))).transpose()?;

    let import = Import {
        file: Files::new().add(source),
        occasion: Occasion {
            phase: line.phase.filter(|_| is_read(&[FileKind::Model, FileKind::Cobie, FileKind::Table])),
            ..Occasion::default()
        },
        reading,
        model: line.model,
        split_from: line.split_from,
        from: line.from.clone(),
        code: line.code,
        title,
        elements: line.elements,
        confirmed: register.confirmed,
        again: true,
        as_document: kind.is_none(),
        ..Import::default()
    };
    let reason = line.reason.unwrap_or_default();
    log.draft(&import.labelled(&Signoff::new(key).message(&reason))?, Some(Role::Author))?;
    let outcome = RowOutcome {
        line: number,
        file: line.file,
        effective_at: date,
        from: line.from,
        kind: register::kind_name(kind),
        state: "pending",
        commit: None,
        statement: String::new(),
        warnings: Vec::new(),
    };
    Ok(Planned { place: String::new(), path, kind, import, reason, outcome })
}

/// Marks the rows that the log has already. Each of its deliveries answers for one row.
fn mark_known(rows: &mut [Planned], log: &Ledger, again: bool) -> Result<()> {
    let (describer, mut by_file) = (Describer::new(log, log.chain.len())?, FxHashMap::<_, Vec<Registered>>::default());
    registered(log.reader().with_withdrawn())?
        .into_iter()
        .for_each(|it| by_file.entry(it.file.hash).or_default().push(it));
    let (mut taken, now) = (FxHashSet::default(), point::view(log, None, None)?);
    for row in rows {
        let is = |own: &Option<crate::Text>, asked: &Option<String>| {
            own.as_ref().zip(asked.as_ref()).is_none_or(|(a, b)| Catalog::same_name(a, b))
        };
        let mut found = Vec::new();
        for it in by_file.get(&row.import.file.hash()).into_iter().flatten().filter(|it| !taken.contains(&it.seq)) {
            let commit = describer.commit(it.seq)?;
            let is_same = day(it.date) == day(row.outcome.effective_at)
                && (is(&it.model, &row.import.model) && is(&it.phase, &row.import.occasion.phase))
                && (it.model.is_some() || row.import.model.is_none())
                && row.import.from.as_deref().is_none_or(|from| folded(commit.standing().by) == folded(from))
                && commit.code.as_deref() == row.import.code.as_deref()
                && is(&it.title, &row.import.title)
                && row
                    .import
                    .elements
                    .iter()
                    .all(|words| lookup::find(log, words, &now).map_or(true, |id| it.elements.contains(&id)));
            found.extend(is_same.then_some((commit.withdrawn_in.is_some(), it.seq)));
        }
        if let Some((is_withdrawn, seq)) = found.into_iter().min().filter(|(is_withdrawn, _)| !(*is_withdrawn && again))
        {
            taken.insert(seq);
            (row.outcome.state, row.outcome.commit) = (if is_withdrawn { "withdrawn" } else { "known" }, Some(seq));
        }
    }
    Ok(())
}

/// By date, and else as the table has them. But a model's revisions of one date go by their codes, if all have one.
fn in_order(rows: Vec<Planned>) -> Vec<Planned> {
    let mut series = FxHashMap::<_, Vec<usize>>::default();
    for (place, row) in rows.iter().enumerate() {
        let model = row.import.model.as_ref().map(|model| (row.outcome.effective_at, folded(model)));
        model.into_iter().for_each(|model| series.entry(model).or_default().push(place));
    }
    let mut turns = Vec::from_iter(0..rows.len());
    for places in series.values() {
        let mut by_code = places.clone();
        order_by_codes(&mut by_code, |place| rows[place].import.code.as_deref());
        by_code.into_iter().zip(places).for_each(|(row, turn)| turns[row] = *turn);
    }
    let mut rows = Vec::from_iter(rows.into_iter().zip(turns));
    rows.sort_by_key(|(row, turn)| (row.outcome.effective_at, *turn));
    rows.into_iter().map(|(row, _)| row).collect()
}

/// The sound rows by date, the bad ones that are skipped, and what was left out of the table.
pub(super) type Plan = (Vec<Planned>, Vec<(u64, String)>, Vec<String>);

pub(super) fn plan(register: &Register, log: &Ledger, key: &Key) -> Result<Plan> {
    let in_table = |error: Error| error.within(register.table.display());
    let import = register.reading.table_import()?;
    let source = Source::read(&register.table)?;
    register.reading.check_for_table(&source)?;
    let table = DeliveryTable::read(&source.bytes, &import.reading).map_err(in_table)?;
    if !register.dry_run {
        crate::log::following::refuse_writes(log.chain.folder.path())?;
    }
    log.draft(&Signoff::new(key), Some(Role::Author))?;
    log.progress.stage("Checking the files", table.grid.rows.len() as u64);
    let check = |row: &formats::sheet::Row| {
        let planned = table.line(row).and_then(|line| plan_row(register, log, key, row.line, line));
        log.progress.advance(1);
        (row.line, planned)
    };
    let (mut rows, mut faults) = (Vec::new(), BTreeMap::new());
    for (line, planned) in table.grid.rows.par_iter().with_max_len(1).map(check).collect::<Vec<_>>() {
        match planned {
            Ok(planned) => rows.push(Planned { place: table.grid.place(line), ..planned }),
            Err(fault) => _ = faults.insert(line, fault),
        }
    }
    let mut rows = in_order(rows);

    let mut models: Vec<String> = log.catalog.deliveries.iter().map(|it| it.model.to_string()).collect();
    let mut seen = FxHashMap::default();
    rows.retain(|Planned { import, outcome, .. }| {
        let is_known = |name: &&String| models.iter().any(|model| Catalog::same_name(model, name));
        let what = (
            import.file.hash(),
            outcome.effective_at,
            [&import.model, &import.occasion.phase, &import.from, &import.code, &import.title].map(Clone::clone),
        );
        let first = *seen.entry(what).or_insert(outcome.line);
        let fault = match import.split_from.as_ref().filter(|name| !is_known(name)) {
            Some(name) => {
                format!("there is no model '{name}' to split from, in the log or in a row of an earlier date")
            }
            None if first != outcome.line && outcome.kind != "document" => {
                format!("it is the same delivery as line {first}")
            }
            None => {
                models.extend(import.model.clone());
                return true;
            }
        };
        faults.insert(outcome.line, Error::input(fault));
        false
    });
    mark_known(&mut rows, log, register.again)?;
    faults.extend(super::elements::faults(&rows, log)?);
    rows.retain(|row| !faults.contains_key(&row.outcome.line));
    import.judge(&table.grid, &faults).map_err(in_table)?;
    let remarks = table.grid.remarks.into_iter().chain(namesakes(&rows)).collect();
    Ok((rows, faults.into_iter().map(|(line, fault)| (line, fault.to_string())).collect(), remarks))
}

/// Documents that only their file names make revisions of each other, though they came on one day.
fn namesakes(rows: &[Planned]) -> Vec<String> {
    let (mut seen, mut remarks) = (FxHashMap::default(), Vec::new());
    for row in rows.iter().filter(|row| row.kind.is_none() && row.import.title.is_none() && row.import.code.is_none()) {
        let Some(first) = seen.insert((row.path.file_name(), &row.import.from, row.outcome.effective_at), row) else {
            continue;
        };
        remarks.extend((first.path != row.path).then(|| {
            format!(
                "{} is taken for a revision of {}, since it has the same name; if it is none, give it a Title",
                row.outcome.file, first.outcome.file
            )
        }));
    }
    remarks
}

//! `dictionary`.

use phaselog::{Breach, DataType, Definition, Source, Text};
use serde_json::{Value, json};

use super::args::{DictionaryCommand, Known, When};
use super::context::Context;
use super::failure::{Failure, Outcome};
use super::import::note_skipped;
use super::output::{FAINT, GOOD, STRONG, Table, clipped};
use crate::present::json;
use crate::present::words::{count, joined, or_blank, view_in_words};

pub fn run(command: DictionaryCommand, context: &mut Context) -> Outcome {
    let (file, dry_run, write, reading) = match command {
        DictionaryCommand::List { name, known } => return list(name.as_deref(), &known, context),
        DictionaryCommand::Check(when) => return check(&when, context),
        DictionaryCommand::Import { file, dry_run, write, reading } => (file, dry_run, write, reading),
    };
    let ((key, mut log), source) = (context.key_and_log()?, Source::read(file)?);
    let report = log.import_dictionary(&source, &reading.import()?.dry_run(dry_run), &write.signoff(&key)?)?;
    let skipped = note_skipped(&mut context.out, source.name(), &report.warnings, &report.skipped);
    let about = json!({"dry_run": dry_run, "added": report.added, "revised": report.revised, "unchanged": report.unchanged, "skipped": skipped});
    let outcome = report
        .commit
        .map_or_else(|| "Nothing was recorded".into(), |commit| format!("Recorded as commit @{}", commit.seq));
    let (new, revised, unchanged) = (count(report.added, "new definition"), report.revised, report.unchanged);
    let text = format!("{}: {new}, {revised} revised, {unchanged} unchanged. {outcome}.", source.name());
    context.out.answer(&json::with(json::receipt(report.commit), about), text)
}

fn status(it: &Definition) -> &'static str {
    if it.active { "active" } else { "inactive" }
}

fn as_json(it: &Definition) -> Value {
    let by_language = |texts: &[(Text, Text)]| {
        texts
            .iter()
            .map(|(tag, text)| json!({"language": (!tag.is_empty()).then_some(tag), "text": text}))
            .collect::<Value>()
    };
    let allowed: Value = it
        .allowed
        .iter()
        .map(|held| json!({"value": json::value(held), "unit": json::unit(Some(held)), "text": held.to_string()}))
        .collect();
    json!({
        "guid": it.guid, "code": it.code, "name": it.name(), "property": it.property(), "names": by_language(&it.names),
        "descriptions": by_language(&it.descriptions), "group": it.group, "type": it.data_type.map(DataType::name), "unit": it.unit,
        "allowed": allowed, "countries": it.countries, "status": status(it), "version": it.version, "other_names": it.aliases, "applies_to": it.classes,
    })
}

/// Under the headings that `dictionary import` reads.
fn fields(it: &Definition) -> Vec<(String, String)> {
    let by_language = |word: &'static str, texts: &[(Text, Text)]| -> Vec<(String, String)> {
        texts
            .iter()
            .map(|(tag, text)| (if tag.is_empty() { word.into() } else { format!("{word} ({tag})") }, text.to_string()))
            .collect()
    };
    let first = [("GUID", it.guid.to_string()), ("Code", or_blank(it.code.as_ref()))];
    let rest = [
        ("Group", or_blank(it.group.as_ref())),
        ("Type", or_blank(it.data_type.map(DataType::name))),
        ("Unit", or_blank(it.unit.as_ref())),
        ("Allowed values", it.allowed_in_words()),
        ("Countries", joined(&it.countries, "; ")),
        ("Status", status(it).into()),
        ("Version", it.version.to_string()),
        ("Other names", joined(&it.aliases, "; ")),
        ("Applies to", joined(&it.classes, "; ")),
    ];
    let own = |(heading, text): (&str, String)| (heading.to_owned(), text);
    let texts = by_language("Name", &it.names).into_iter().chain(by_language("Description", &it.descriptions));
    first.map(own).into_iter().chain(texts).chain(rest.map(own)).collect()
}

fn list(name: Option<&str>, known: &Known, context: &mut Context) -> Outcome {
    let log = context.glance()?;
    let (dictionary, out) = (log.dictionary(&log.view(None, known.known_at.as_deref())?)?, &mut context.out);
    drop(log);
    let all: Vec<&Definition> =
        name.map_or_else(|| dictionary.definitions().iter().collect(), |name| dictionary.named(name).collect());
    if let Some(name) = name.filter(|_| all.is_empty()) {
        return Err(
            Failure::usage(format!("no definition goes by '{name}'")).hint("`phaselog dictionary list` lists them")
        );
    }
    if out.json {
        return out.document_with_list(&json!({}), "definitions", all.into_iter().map(as_json));
    }
    if known.csv {
        let (rows, mut headings) = (all.into_iter().map(fields).collect::<Vec<_>>(), Vec::<&String>::new());
        for (heading, _) in rows.iter().flatten() {
            if !headings.contains(&heading) {
                headings.push(heading);
            }
        }
        let cells = |row: &Vec<(String, String)>| {
            headings.iter().map(|wanted| or_blank(row.iter().find(|it| it.0 == **wanted).map(|it| &it.1))).collect()
        };
        return out.csv(&headings, rows.iter().map(cells));
    }
    if name.is_some() {
        return all.into_iter().try_for_each(|it| {
            let mut table = Table::indented(2);
            fields(it)
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
                .for_each(|(heading, text)| table.row([heading, text]));
            out.styled(STRONG, it.property()).and_then(|()| out.table(&table))
        });
    }
    let mut table = Table::new(["Code", "Property", "Unit", "Allowed values", "Version", "Status", "Other names"]);
    for it in &all {
        let (allowed, others) = (clipped(&it.allowed_in_words(), 40), clipped(&joined(&it.aliases, "; "), 50));
        table.row([
            or_blank(it.code.as_ref()),
            it.property(),
            or_blank(it.unit.as_ref()),
            allowed,
            it.version.to_string(),
            status(it).into(),
            others,
        ]);
    }
    if all.is_empty() {
        out.line("There are no definitions; `phaselog dictionary import FILE` records some.")
    } else {
        out.table(&table)
    }
}

fn check(when: &When, context: &mut Context) -> Outcome {
    let log = context.read()?;
    let view = context.view(&log, when.at.as_deref(), when.known.known_at.as_deref())?;
    let ((breaches, checked), out) = (log.check_dictionary(&view)?, &mut context.out);
    if out.json {
        let row = |it: &Breach| {
            json!({
                "element": it.element, "name": it.label, "property": it.property, "value": json::value(&it.value),
                "unit": json::unit(Some(&it.value)), "definition": it.definition, "message": it.problem,
            })
        };
        out.document_with_list(
            &json!({"ok": breaches.is_empty(), "checked": checked}),
            "findings",
            breaches.iter().map(row),
        )?;
    } else if when.known.csv {
        let row = |it: &Breach| {
            vec![
                it.element.to_string(),
                it.label.clone(),
                it.property.to_string(),
                it.value.to_string(),
                it.definition.to_string(),
                it.problem.clone(),
            ]
        };
        out.csv(["id", "name", "property", "value", "definition", "message"], breaches.iter().map(row))?;
    } else {
        let mut table = Table::new(["Id", "Element", "Property", "What is wrong"]);
        breaches.iter().for_each(|it| {
            table.row([it.element.short(), it.label.clone(), it.property.to_string(), it.problem.clone()])
        });
        out.table(&table)?;
        let verdict = format!(
            "{} in {} checked against the dictionary: {} wrong.",
            count(checked, "value"),
            view_in_words(&view, &log),
            breaches.len()
        );
        out.styled(if breaches.is_empty() { GOOD } else { FAINT }, verdict)?;
    }
    out.flush()?;
    if breaches.is_empty() { Ok(()) } else { Err(Failure::silent(1)) }
}

//! `show` and `checkout`.

use std::collections::BTreeSet;

use phaselog::{Element, Snapshot};
use serde_json::json;

use super::args::{Checkout, Show};
use super::context::{Context, require_file_for_json};
use super::failure::Outcome;
use super::output::{FAINT, Out, STRONG, Table, clipped};
use crate::present::json;
use crate::present::words::{count, grounds, joined, or_blank, view_in_words, with_grounds};

pub fn run(args: &Show, context: &mut Context) -> Outcome {
    let filter = args.container.iter().fold(args.narrow.filter()?, |filter, container| filter.container(container));
    let log = if args.element.is_some() { context.glance() } else { context.read() }?;
    let (at, known_at) = (args.when.at.as_deref(), args.when.known.known_at.as_deref());
    let view = if args.standing { context.point(&log, at, known_at)? } else { context.view(&log, at, known_at)? };
    let filter = context.defined(if args.stale { filter.stale() } else { filter }, &log, &view)?;
    let snapshot = match &args.element {
        Some(words) => {
            let element = log.find(words, &view)?;
            let snapshot = log.show_element(element, &view)?;
            log.check_filter(&filter, &[&snapshot])?;
            context.out.keep_caveats_about(|id| id == element || snapshot.get(id).is_some());
            snapshot
        }
        None if args.standing => log.standing(&view, &filter)?,
        None => log.show(&view, &filter)?,
    };
    let day =
        || view.date().map_or_else(|| "today".into(), |date| format!("on {}", date.brief().trim_end_matches(" 23:59")));
    let point = if args.standing { format!("the building {}", day()) } else { view_in_words(&view, &log) };
    let out = &mut context.out;
    drop(log);
    if let (Some(words), []) = (&args.element, snapshot.elements()) {
        out.note("note", format!("{words} is not in {point}; `phaselog history` shows where it is"));
    }
    let takes = |name: &str| filter.takes_property(name);
    if out.json {
        let elements = snapshot.elements().iter().map(|element| json::element(element, &snapshot, takes));
        return out.document_with_list(&json!({"at": json::view(&view)}), "elements", elements);
    }
    // Each property that any element has, with its unit.
    let columns = || -> BTreeSet<(&str, Option<&str>)> {
        snapshot
            .elements()
            .iter()
            .flat_map(Element::properties)
            .filter(|(name, _)| takes(name))
            .map(|(name, value)| (name, json::unit(Some(value))))
            .collect()
    };
    match snapshot.elements() {
        _ if args.when.known.csv => write_csv(out, &snapshot, &columns()),
        [] if args.element.is_some() => Ok(()),
        [element] if args.element.is_some() && args.narrow.property.is_empty() => {
            print_one(out, element, &snapshot, &point)
        }
        _ => {
            let asked: BTreeSet<&str> = if args.narrow.property.is_empty() {
                let all = snapshot.elements().iter().filter(|_| args.stale);
                all.flat_map(|it| it.properties().map(|(name, _)| name).filter(|name| it.is_stale(name))).collect()
            } else {
                columns().into_iter().map(|(name, _)| name).collect()
            };
            if asked.is_empty() && !args.narrow.property.is_empty() {
                out.note(
                    "note",
                    format!("none of these elements has '{}' in {point}", args.narrow.property.join("' or '")),
                );
            }
            print_many(out, &snapshot, &asked, &point)
        }
    }
}

fn write_csv(out: &mut Out, snapshot: &Snapshot, columns: &BTreeSet<(&str, Option<&str>)>) -> Outcome {
    const FIXED: &str = "id global_id class name tag description type predefined_type classifications model container materials parts min_x min_y min_z max_x max_y max_z";
    let titles =
        columns.iter().map(|(name, unit)| unit.map_or_else(|| name.to_string(), |unit| format!("{name} [{unit}]")));
    let row =
        |element: &Element| {
            let texts = [
                &element.global_id,
                &Some(element.class.clone()),
                &element.name,
                &element.tag,
                &element.description,
                &element.type_name,
                &element.predefined_type,
            ];
            let mut cells: Vec<String> =
                [element.id.to_string()].into_iter().chain(texts.map(|text| or_blank(text.as_ref()))).collect();
            cells.extend([
                joined(&element.classifications, "; "),
                or_blank(element.model.as_ref()),
                or_blank(element.container.map(|id| snapshot.label(id))),
            ]);
            cells.extend([joined(&element.materials, "; "), joined(&element.parts, "; ")]);
            cells.extend((0..6).map(|side| or_blank(element.bounds().map(|bounds| bounds[side]))));
            cells.extend(columns.iter().map(|(name, unit)| {
                json::cell(element.property(name).filter(|value| json::unit(Some(value)) == *unit))
            }));
            cells
        };
    out.csv(FIXED.split(' ').map(str::to_owned).chain(titles), snapshot.elements().iter().map(row))
}

fn print_many(out: &mut Out, snapshot: &Snapshot, properties: &BTreeSet<&str>, point: &str) -> Outcome {
    let several_models = snapshot.elements().windows(2).any(|pair| pair[0].model != pair[1].model);
    let mut table =
        Table::new(["Id", "Class", "Name", "Model", "In", "Materials"].into_iter().chain(properties.iter().copied()));
    for element in snapshot.elements() {
        let name = joined(
            element.name.iter().chain(element.long_name.iter().filter(|long| Some(*long) != element.name.as_ref())),
            " ",
        );
        let materials =
            if properties.is_empty() { clipped(&element.material_names().join(", "), 50) } else { String::new() };
        let (model, container) = (
            or_blank(element.model.as_ref().filter(|_| several_models)),
            or_blank(element.container.map(|id| snapshot.label(id))),
        );
        let cells = [element.id.short(), element.class.to_string(), name, model, container, materials];
        table.row(cells.into_iter().chain(properties.iter().map(|name| {
            or_blank(
                element
                    .property(name)
                    .map(|value| format!("{value}{}", if element.is_stale(name) { " (stale)" } else { "" })),
            )
        })));
    }
    out.table(&table)?;
    out.styled(FAINT, format!("{} in {point}", count(snapshot.elements().len(), "element")))
}

fn print_one(out: &mut Out, element: &Element, snapshot: &Snapshot, point: &str) -> Outcome {
    out.styled(STRONG, format!("{} ({}) in {point}", element.label(), element.class))?;
    let mut parts: Vec<String> =
        element.parts.iter().map(|part| format!("{} ({})", snapshot.label(*part), part.short())).collect();
    parts.sort();
    let facts = [
        ("Id", vec![element.id.to_string()]),
        ("GlobalId", vec![or_blank(element.global_id.as_ref())]),
        ("Tag", vec![or_blank(element.tag.as_ref())]),
        ("Long name", vec![or_blank(element.long_name.as_ref())]),
        ("Description", vec![or_blank(element.description.as_ref())]),
        ("Type", vec![or_blank(element.type_name.as_ref())]),
        ("Predefined type", vec![or_blank(element.predefined_type.as_ref())]),
        ("Classification", element.classifications.iter().map(ToString::to_string).collect()),
        ("Model", vec![or_blank(element.model.as_ref())]),
        ("In", vec![or_blank(element.container.map(|id| snapshot.label(id)))]),
        ("Materials", element.materials.iter().map(ToString::to_string).collect()),
        ("Parts", if parts.is_empty() { vec!["none".into()] } else { parts }),
        ("Geometry", vec![or_blank(element.geometry.as_ref())]),
        (
            "Basis",
            json::ASPECTS
                .iter()
                .filter_map(|name| {
                    Some(format!("{name}: {}", grounds(Some(element.basis(name)?), element.is_stale(name))))
                })
                .collect(),
        ),
    ];
    let mut table = Table::indented(2);
    for (label, lines) in facts {
        for (number, line) in lines.into_iter().filter(|line| !line.is_empty()).enumerate() {
            table.row([if number == 0 { label.into() } else { String::new() }, line]);
        }
    }
    out.table(&table)?;
    let mut properties: Vec<(&str, &str, String)> = element
        .properties()
        .map(|(name, value)| (name, with_grounds(value, element.basis(name), element.is_stale(name))))
        .map(|(name, value)| (name.split_once('.').unwrap_or(("Other properties", name)), value))
        .map(|((set, name), value)| (set, name, value))
        .collect();
    properties.sort_by_key(|(set, ..)| *set == "Other properties");
    for set in properties.chunk_by(|a, b| a.0 == b.0) {
        let mut table = Table::indented(2);
        set.iter().for_each(|(_, name, value)| table.row([name.to_string(), value.clone()]));
        out.line("")?;
        out.styled(STRONG, set[0].0)?;
        out.table(&table)?;
    }
    Ok(())
}

pub fn checkout(args: &Checkout, context: &mut Context) -> Outcome {
    require_file_for_json(context.out.json, Some(&args.output))?;
    let log = context.read()?;
    let source = match &args.file {
        Some(hash) => phaselog::Source::new(&format!("the file {hash}"), log.kept_file(hash)?),
        None => {
            let view = context.point(&log, args.at.as_deref(), args.known_at.as_deref())?;
            context.out.keep_caveats_about(|_| false);
            log.checkout(&view, args.model.as_deref())?
        }
    };
    drop(log);
    context.write_bytes(Some(&args.output), source.bytes())?;
    let (name, size, written) = (source.name(), source.bytes().len(), args.output.to_string_lossy());
    super::evidence::wrote(
        context,
        Some(&args.output),
        &json!({"file": name, "size": size, "output": written}),
        format!("{name} as it was delivered ({})", count(size, "byte")),
    )
}

//! `show`.

use std::collections::BTreeSet;

use clap::Subcommand;
use phaselog::operations::ask::{self, Shown};
use phaselog::render::csv;
use phaselog::render::words::{
    ASPECTS, count, demand_in_words, grounds, joined, or_blank, view_in_words, with_grounds,
};
use phaselog::{Element, Former, Snapshot};

use super::args::Listed;
use super::context::Context;
use super::failure::Outcome;
use super::output::{FAINT, Out, STRONG, Table, clipped};
use super::totals::{csv_quantities, print_quantities};

pub fn run(Listed { question, list }: Listed<ask::Elements>, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let out = &mut context.out;
    let point = match (question.standing, answer.at.date()) {
        (true, Some(date)) => format!("the building on {}", date.brief().trim_end_matches(" 23:59")),
        (true, None) => "the building today".into(),
        (false, _) => view_in_words(&answer.at, answer.last_commit),
    };
    match &answer.elements[..] {
        _ if out.json => out.document(&answer),
        _ if let Some(it) = &answer.quantities => match list.csv {
            true => csv_quantities(out, it),
            false => out.styled(STRONG, format!("Quantities in {point}")).and_then(|()| print_quantities(out, it)),
        },
        elements if list.csv => {
            let former = answer.former.as_ref().map_or(0, Vec::len);
            if former > 0 {
                out.note("note", format!("this list lacks {} that stood there earlier", count(former, "element")));
            }
            write_csv(out, elements)
        }
        [] if question.element.is_some() => Ok(()),
        [element] if question.element.is_some() && question.property.is_empty() => {
            print_one(out, element, element.snapshot(), &point)
        }
        elements => {
            let properties = columns(elements, &question);
            if properties.is_empty() && !question.property.is_empty() {
                out.note(
                    "note",
                    format!("none of these elements has '{}' in {point}", question.property.join("' or '")),
                );
            }
            print_many(out, elements, &properties, &point)?;
            answer.former.as_deref().map_or(Ok(()), |former| print_former(out, former))
        }
    }
}

fn print_former(out: &mut Out, former: &[Former]) -> Outcome {
    let mut table = Table::new(["Id", "Class", "Name", "Model", "There from", "Commit", "Now"]);
    for it in former {
        let [name, model] = [&it.name, &it.model].map(|text| or_blank(text.as_ref()));
        table.row([
            it.id.short(),
            it.class.to_string(),
            name,
            model,
            it.effective_at.brief(),
            format!("@{}", it.commit),
            it.fate.into(),
        ]);
    }
    out.line("")?;
    out.styled(
        STRONG,
        if former.is_empty() { "Nothing else stood there earlier." } else { "These stood there earlier:" },
    )?;
    out.table(&table)
}

#[derive(Subcommand)]
pub enum FloorCommand {
    /// List the floors, each with its level and the names of its storeys
    List(Listed<ask::BuildingFloors>),
}

pub fn floors(FloorCommand::List(Listed { question, list }): FloorCommand, context: &mut Context) -> Outcome {
    let answer = context.ask(&question)?;
    let rows =
        answer.floors.iter().map(|it| vec![it.name.to_string(), it.level.to_string(), joined(&it.storeys, "; ")]);
    match &mut context.out {
        out if out.json => out.document(&answer),
        out if list.csv => out.csv(["name", "level [m]", "storeys"], rows),
        out if answer.floors.is_empty() => out.line("No model has a storey with a place."),
        out => out.table(&Table::of((["Floor", "Level, m", "Its storeys"].map(String::from).into(), rows.collect()))),
    }
}

/// The properties that were asked for, or else those that are stale.
fn columns<'a>(elements: &'a [Shown], question: &ask::Elements) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for element in elements.iter().filter(|_| question.stale || !question.property.is_empty()) {
        let own = element.asked_properties().map(|(name, _)| name);
        names.extend(own.filter(|name| !question.property.is_empty() || element.is_stale(name)));
    }
    names
}

fn write_csv(out: &mut Out, elements: &[Shown]) -> Outcome {
    const FIXED: &str = "id global_id class name tag description type predefined_type classifications model container materials parts min_x min_y min_z max_x max_y max_z";
    let properties = elements.iter().flat_map(Shown::asked_properties);
    let columns: BTreeSet<(&str, Option<&str>)> =
        properties.map(|(name, value)| (name, csv::unit(Some(value)))).collect();
    let titles =
        columns.iter().map(|(name, unit)| unit.map_or_else(|| name.to_string(), |unit| format!("{name} [{unit}]")));
    let row =
        |element: &Shown| {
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
                or_blank(element.container.map(|id| element.snapshot().label(id))),
            ]);
            cells.extend([joined(&element.materials, "; "), joined(&element.parts, "; ")]);
            cells.extend((0..6).map(|side| or_blank(element.bounds().map(|bounds| bounds[side]))));
            cells.extend(columns.iter().map(|(name, unit)| {
                csv::value(element.property(name).filter(|value| csv::unit(Some(value)) == *unit))
            }));
            cells
        };
    out.csv(FIXED.split(' ').map(str::to_owned).chain(titles), elements.iter().map(row))
}

fn print_many(out: &mut Out, elements: &[Shown], properties: &BTreeSet<&str>, point: &str) -> Outcome {
    let several_models = elements.windows(2).any(|pair| pair[0].model != pair[1].model);
    let mut table =
        Table::new(["Id", "Class", "Name", "Model", "In", "Materials"].into_iter().chain(properties.iter().copied()));
    for element in elements {
        let name = joined(
            element.name.iter().chain(element.long_name.iter().filter(|long| Some(*long) != element.name.as_ref())),
            " ",
        );
        let materials =
            if properties.is_empty() { clipped(&element.material_names().join(", "), 50) } else { String::new() };
        let (model, container) = (
            or_blank(element.model.as_ref().filter(|_| several_models)),
            or_blank(element.container.map(|id| element.snapshot().label(id))),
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
    out.styled(FAINT, format!("{} in {point}", count(elements.len(), "element")))
}

fn print_demands(out: &mut Out, element: &Element, snapshot: &Snapshot) -> Outcome {
    if element.demands().is_empty() {
        return Ok(());
    }
    let mut table = Table::indented(2);
    for demand in element.demands() {
        table.row([demand.name().into(), demand_in_words(demand, element, snapshot)]);
    }
    out.line("")?;
    out.styled(STRONG, "Required of it")?;
    out.table(&table)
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
            ASPECTS
                .iter()
                .filter_map(|name| {
                    Some(format!("{name}: {}", grounds(Some(element.basis(name)?), element.is_stale(name))))
                })
                .collect(),
        ),
    ];
    let mut table = Table::indented(2);
    let tied = |others: &[phaselog::ElementId]| {
        others.iter().map(|id| format!("{} ({})", snapshot.label(*id), id.short())).collect()
    };
    let ties = element
        .ties()
        .map(|(tie, others)| (tie.name()[..1].to_uppercase() + &tie.name()[1..].replace('_', " "), tied(others)));
    for (label, lines) in facts.into_iter().map(|(label, lines)| (label.to_owned(), lines)).chain(ties) {
        for (number, line) in lines.into_iter().filter(|line| !line.is_empty()).enumerate() {
            table.row([if number == 0 { label.clone() } else { String::new() }, line]);
        }
    }
    out.table(&table)?;
    print_demands(out, element, snapshot)?;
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

//! A workbook of COBie 2.4 or 3, as floors, spaces and components with their properties.

mod attributes;
mod sheets;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::attributes::{Extras, extras_of};
use self::sheets::Page;
use super::ifc::{element_class, global_id_in, is_spatial};
use super::sheet::{Cell, Reading, Row, Workbook};
use crate::model::{
    DateOrder, Dating, Element, ElementId, Holds, Samples, Text, Timestamp, Typed, Understood, Unit, Value, Warning,
    in_si, squeezed,
};
use crate::{Error, Result};

const MAX_VALUES: usize = 50_000_000;

/// Columns that say who wrote a row and with what. The kept workbook has them.
const BOOKKEEPING: &str = "createdby createdon extsystem externalsystem extobject externalobject";
const IDENTIFIER: &[&str] = &["extidentifier", "externalidentifier"];
const LENGTHS: &str = "nominallength nominalwidth nominalheight elevation height usableheight length";
const AREAS: &str = "grossarea netarea area";

/// The columns that COBie 3 renames, squeezed, and the names under which both versions are recorded.
const RENAMED: [(&str, &str); 2] = [("spacename", "Space"), ("levelname", "FloorName")];

/// The sheets whose rows are elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Floor,
    Space,
    Component,
}

/// A row of one of those sheets.
pub(crate) struct Asset {
    pub kind: Kind,
    /// It has a name, and no id yet.
    pub element: Element,
    /// The place in the list of the floor or space that holds it.
    pub within: Option<usize>,
}

pub(crate) struct Cobie {
    pub assets: Vec<Asset>,
    pub warnings: Vec<Warning>,
    pub understood: Vec<Understood>,
}

type Properties = BTreeMap<Text, Value>;

impl Kind {
    pub const ALL: [Self; 3] = [Self::Floor, Self::Space, Self::Component];

    fn sheet(self) -> &'static str {
        match self {
            Self::Floor => "Floor",
            Self::Space => "Space",
            Self::Component => "Component",
        }
    }

    /// The property that holds an element's name in the workbook.
    pub fn name_property(self) -> String {
        format!("COBie_{}.Name", self.sheet())
    }
}

pub(super) fn is_cobie(bytes: &[u8]) -> bool {
    Workbook::open(bytes).is_ok_and(|workbook| {
        workbook.named(&["Component"]).is_some() && workbook.named(&["Type", "Facility", "Space"]).is_some()
    })
}

struct Parser<'a> {
    workbook: Workbook<'a>,
    reading: Reading,
    /// By the word for their kind, such as `linear`.
    units: FxHashMap<&'static str, Arc<Unit>>,
    /// The sheets that have been read.
    read: Vec<String>,
    samples: Samples,
    /// Each kind of trouble, with where it first arose and how often.
    troubles: BTreeMap<&'static str, (String, u64)>,
}

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Names are keys, and people vary their letter case.
fn key(sheet: &str, name: &str) -> (String, String) {
    (squeezed(sheet).replace("level", "floor"), name.trim().to_lowercase())
}

impl Parser<'_> {
    fn warn(&mut self, page: &Page, row: &Row, trouble: &'static str) {
        self.troubles.entry(trouble).or_insert_with(|| (page.grid.place(row.line), 0)).1 += 1;
    }

    /// A unit that is not known stays beside its number, and so does one that the number cannot be given in.
    fn typed(&mut self, page: &Page, row: &Row, cell: &Cell, unit: Option<Arc<Unit>>, holds: &Holds) -> Value {
        let notation = page.grid.notation(cell);
        let typed =
            Typed { text: cell.text.clone(), notation, unit, holds: holds.for_cell(&cell.text, cell.form, notation) };
        typed.value(None, None).ok().filter(Value::is_recordable).unwrap_or_else(|| {
            let is_number = cell.text.ends_with(|letter: char| letter.is_ascii_digit());
            if is_number {
                self.warn(page, row, "a value has two readings or is not in its unit, and was kept as text");
            }
            Value::Text(
                typed
                    .unit
                    .filter(|_| is_number)
                    .map_or(typed.text, |unit| format!("{} {}", cell.text, unit.shown()).into()),
            )
        })
    }

    /// A date, or a number where the column is one of measures, or else the text as it stands:
    /// serial and model numbers are not amounts.
    fn value(&mut self, page: &Page, row: &Row, cell: &Cell, word: &str) -> Result<Option<Value>> {
        let notation = page.grid.notation(cell);
        let common = |kind: &str| self.units.get(kind).cloned();
        let of_row =
            |name: &str| page.cell(row, &[name]).map(|cell| Unit::declared(&cell.text)).or_else(|| common("duration"));
        let is_date = Holds::of(page.grid.heading(cell.column).map_or("", |heading| heading), []) == Holds::Dates;
        let unit = match word {
            _ if is_date || is_among(word, "installationdate warrantystartdate") => {
                return match Timestamp::typed(&cell.text, notation) {
                    Ok(date) => Ok((!date.is_placeholder()).then_some(Value::Date(date))),
                    Err(error) if let Some(doubt) = error.as_doubt_in_table() => {
                        Err(doubt.within(page.grid.place(row.line)))
                    }
                    Err(_) => {
                        self.warn(page, row, "a date cannot be read, and was kept as text");
                        Ok(Some(Value::Text(cell.text.clone())))
                    }
                };
            }
            "warrantydurationparts" | "warrantydurationlabor" => of_row("warrantydurationunit"),
            "expectedlife" => of_row("durationunit"),
            "replacementcost" => common("currency"),
            "nominalweight" => common("weight"),
            _ if is_among(word, LENGTHS) => common("linear"),
            _ if is_among(word, AREAS) => common("area"),
            _ => return Ok(Some(Value::Text(cell.text.clone()))),
        };
        let value = self.typed(page, row, cell, unit, &Holds::Anything);
        if word.starts_with("warranty") && value.unit().is_none() && value.number() != Some(0.0) {
            self.warn(page, row, "a warranty's duration is no number or has no unit, so its end is not known");
        }
        Ok(Some(value).filter(Value::is_recordable))
    }

    fn properties(&mut self, page: &Page, row: &Row, sheet: &str) -> Result<Properties> {
        let mut found = Properties::new();
        for cell in row.cells.iter().filter_map(|cell| page.filled(row, cell.column)) {
            let heading = page.grid.heading(cell.column).map_or("", |heading| heading);
            let word = squeezed(heading);
            let is_global_id = IDENTIFIER.contains(&&*word) && global_id_in(&cell.text).is_some();
            if !is_global_id && !word.ends_with("durationunit") && !is_among(&word, BOOKKEEPING) {
                let renamed =
                    RENAMED.iter().find(|(new, _)| *new == word && heading.contains('.')).map(|(_, old)| *old);
                let name =
                    renamed.or((word == "name").then_some("Name")).map_or_else(|| heading.replace('.', ""), Into::into);
                let Some(value) = self.value(page, row, cell, &word)? else { continue };
                let name = format!("COBie_{sheet}.{name}");
                if !matches!(value, Value::Text(_)) {
                    self.samples.add(&name, &cell.text, || in_si(&value));
                }
                found.insert(name.into(), value);
            }
        }
        Ok(found)
    }

    fn assets(&mut self) -> Result<Vec<Asset>> {
        self.find_units()?;
        let mut extras = self.attributes()?;
        self.groups("System", Kind::Component, &mut extras)?;
        self.groups("Zone", Kind::Space, &mut extras)?;
        let (mut types, mut unused) = (FxHashMap::<String, Properties>::default(), FxHashMap::default());
        if let Some(page) = self.page(&["Type"])? {
            for (row, name) in page.grid.rows.iter().filter_map(|row| Some((row, page.text(row, &["name"])?))) {
                let mut properties = self.properties(&page, row, "Type")?;
                properties.extend(extras_of(&mut extras, "Type", &name));
                types.entry(name.to_lowercase()).or_insert(properties);
                unused.entry(name.to_lowercase()).or_insert_with(|| (row.line, page.grid.place(row.line)));
            }
        }

        let (mut assets, mut places, mut values) = (Vec::new(), FxHashMap::<(String, String), usize>::default(), 0);
        for kind in Kind::ALL {
            let Some(page) = self.page(&[kind.sheet(), if kind == Kind::Floor { "Level" } else { "" }])? else {
                continue;
            };
            for row in &page.grid.rows {
                let Some(name) = page.text(row, &["name"]) else {
                    self.warn(&page, row, "a row has no name, and was skipped");
                    continue;
                };
                let type_name = page.text(row, &["typename", "type"]).filter(|_| kind == Kind::Component);
                let of_type = type_name.as_ref().map(|name| types.get(&name.to_lowercase()));
                type_name.iter().for_each(|name| _ = unused.remove(&name.to_lowercase()));
                if let Some(None) = of_type {
                    self.warn(&page, row, "a component's type is not on the sheet Type");
                }
                let mut properties = of_type.flatten().cloned().unwrap_or_default();
                properties.extend(self.properties(&page, row, kind.sheet())?);
                properties.extend(extras_of(&mut extras, kind.sheet(), &name));
                values += properties.len();
                if values > MAX_VALUES {
                    return Err(Error::input("it has more than the limit of 50 million property values"));
                }
                let (outer, named) = match kind {
                    Kind::Floor => (kind, None),
                    Kind::Space => (Kind::Floor, page.text(row, &["floorname", "levelname", "floor"])),
                    Kind::Component => (Kind::Space, page.text(row, &["space", "spacename", "spacenames"])),
                };
                // A door names both of its spaces. It is held by the first.
                let place = |names: &Text| {
                    [&**names]
                        .into_iter()
                        .chain(names.split(','))
                        .find_map(|it| places.get(&key(outer.sheet(), it)).copied())
                };
                let within = named.as_ref().and_then(place);
                if named.is_some() && within.is_none() {
                    self.warn(&page, row, "the space or floor that a row names is not on its sheet");
                }
                if *places.entry(key(kind.sheet(), &name)).or_insert(assets.len()) != assets.len() {
                    self.warn(
                        &page,
                        row,
                        "a name is used twice; such rows are followed by GlobalId, or else in their order",
                    );
                }
                let named_class =
                    page.text(row, &["extobject", "externalobject"]).and_then(|class| element_class(&class));
                let element = Element {
                    class: match kind {
                        Kind::Floor => "IfcBuildingStorey".into(),
                        Kind::Space => "IfcSpace".into(),
                        Kind::Component => named_class
                            .filter(|class| !is_spatial(class))
                            .unwrap_or_else(|| "IfcBuildingElementProxy".into()),
                    },
                    global_id: page.text(row, IDENTIFIER).and_then(|id| global_id_in(&id)),
                    tag: page.text(row, &["tagnumber"]),
                    description: page.text(row, &["description"]),
                    name: Some(name),
                    type_name,
                    properties: properties.into_iter().collect(),
                    ..Element::blank(ElementId([0; 16]))
                };
                assets.push(Asset { kind, element, within });
            }
        }
        let lost: Vec<&Extras> = extras.values().filter(|it| !it.is_used).collect();
        if let Some(first) = lost.iter().map(|it| &it.place).min_by_key(|place| (place.find(", for"), *place)) {
            let count = lost.iter().map(|it| it.properties.len() as u64).sum();
            self.troubles.insert(
                "an attribute is of no component, type, space or floor in the workbook, and was left out",
                (first.clone(), count),
            );
        }
        if let Some((_, first)) = unused.values().min() {
            self.troubles
                .insert("no component is of this type, so it was left out", (first.clone(), unused.len() as u64));
        }
        Ok(assets)
    }
}

pub(crate) fn read(bytes: &[u8], order: Option<DateOrder>) -> Result<Cobie> {
    let (workbook, reading) =
        (Workbook::open(bytes)?, Reading { dates: Dating { order, ..Dating::default() }, ..Reading::default() });
    let mut parser = Parser {
        workbook,
        reading,
        units: FxHashMap::default(),
        read: Vec::new(),
        samples: Samples::default(),
        troubles: BTreeMap::new(),
    };
    let assets = parser.assets()?;
    if assets.is_empty() {
        return Err(Error::input("the workbook has no components, spaces or floors"));
    }
    let warning = |(trouble, (place, count)): (&str, (String, u64))| {
        let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        Warning { message: format!("{place}{more}: {trouble}").into(), count, records: Vec::new() }
    };
    let unread = parser.unread_sheets();
    Ok(Cobie {
        assets,
        understood: parser.samples.into_list(),
        warnings: parser.troubles.into_iter().map(warning).chain(unread).collect(),
    })
}

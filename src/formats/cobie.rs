//! A COBie workbook, as floors, spaces and components with their properties.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ifc::{element_class, global_id_in, is_spatial};
use super::sheet::{Cell, Grid, Reading, Row, Workbook};
use crate::model::{DateOrder, Element, ElementId, Text, Timestamp, Unit, Value, Warning, squeezed};
use crate::{Error, Result};

const MAX_VALUES: usize = 50_000_000;

/// Columns that say who wrote a row and with what. The kept workbook has them.
const BOOKKEEPING: &str = "createdby createdon extsystem externalsystem extobject externalobject";
const IDENTIFIER: &[&str] = &["extidentifier", "externalidentifier"];
const LENGTHS: &str = "nominallength nominalwidth nominalheight elevation height usableheight length";
const AREAS: &str = "grossarea netarea area";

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

/// One sheet, with its columns by squeezed heading.
struct Page {
    grid: Grid,
    columns: FxHashMap<String, u32>,
}

impl Page {
    /// `n/a`, and a cell that only repeats its column's name, are no value.
    fn filled<'r>(&self, row: &'r Row, column: u32) -> Option<&'r Cell> {
        let heading = self.grid.heading(column)?;
        self.grid.value(row, column).filter(|cell| !cell.text.eq_ignore_ascii_case(heading))
    }

    fn cell<'r>(&self, row: &'r Row, names: &[&str]) -> Option<&'r Cell> {
        names.iter().find_map(|name| self.filled(row, *self.columns.get(*name)?))
    }

    fn text(&self, row: &Row, names: &[&str]) -> Option<Text> {
        self.cell(row, names).map(|cell| cell.text.clone())
    }
}

struct Parser<'a> {
    workbook: Workbook<'a>,
    reading: Reading,
    length: Option<Arc<Unit>>,
    area: Option<Arc<Unit>>,
    /// Each kind of trouble, with where it first arose and how often.
    troubles: BTreeMap<&'static str, (String, u64)>,
}

/// Names are keys, and people vary their letter case.
fn key(sheet: &str, name: &str) -> (String, String) {
    (squeezed(sheet).replace("level", "floor"), name.trim().to_lowercase())
}

impl Parser<'_> {
    fn warn(&mut self, page: &Page, row: &Row, trouble: &'static str) {
        self.troubles.entry(trouble).or_insert_with(|| (page.grid.place(row.line), 0)).1 += 1;
    }

    fn page(&mut self, names: &[&str]) -> Result<Option<Page>> {
        let Some(name) = self.workbook.named(names) else { return Ok(None) };
        let (sheet, is_key) = (self.workbook.read(&name)?, |heading: &str| squeezed(heading) == "name");
        if sheet.rows.is_empty() {
            return Ok(None);
        }
        let grid = sheet.grid(&self.reading, &is_key)?;
        let columns: FxHashMap<String, u32> =
            grid.headings.iter().rev().map(|cell| (squeezed(&cell.text), cell.column)).collect();
        match columns.contains_key("name") {
            true => Ok(Some(Page { grid, columns })),
            false => Err(Error::input(format!("sheet {name}: it has no column Name"))),
        }
    }

    /// A date, or a number where the column is one of measures, or else the text as it stands:
    /// serial and model numbers are not amounts.
    fn value(&mut self, page: &Page, row: &Row, cell: &Cell, word: &str) -> Result<Option<Value>> {
        let notation = page.grid.notation(cell);
        let is_among = |words: &str| words.split(' ').any(|known| known == word);
        let of_row = |name: &str| page.cell(row, &[name]).and_then(|cell| Unit::typed(&cell.text));
        let unit = match word {
            _ if word.ends_with("date") => {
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
            "replacementcost" => None,
            _ if is_among(LENGTHS) => self.length.clone(),
            _ if is_among(AREAS) => self.area.clone(),
            _ => return Ok(Some(Value::Text(cell.text.clone()))),
        };
        let value = unit
            .iter()
            .fold(Value::typed(&cell.text, notation).unwrap_or_else(|_| (*cell.text).into()), Value::in_unit);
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
            if !is_global_id && !word.ends_with("durationunit") && !BOOKKEEPING.split(' ').any(|known| known == word) {
                let name = if word == "name" { "Name".into() } else { heading.replace('.', "") };
                found.extend(
                    self.value(page, row, cell, &word)?.map(|value| (format!("COBie_{sheet}.{name}").into(), value)),
                );
            }
        }
        Ok(found)
    }

    /// By the sheet and the name of the row that they are about.
    fn attributes(&mut self) -> Result<FxHashMap<(String, String), Properties>> {
        let mut all = FxHashMap::<_, Properties>::default();
        let Some(page) = self.page(&["Attribute"])? else { return Ok(all) };
        for row in &page.grid.rows {
            let [name, sheet, owner] = ["name", "sheetname", "rowname"].map(|column| page.text(row, &[column]));
            let Some((((name, sheet), owner), cell)) = name.zip(sheet).zip(owner).zip(page.cell(row, &["value"]))
            else {
                continue;
            };
            let unit = page.text(row, &["unit"]).unwrap_or_else(|| "".into());
            let is_text =
                matches!(squeezed(&unit).as_str(), "classification" | "label" | "text" | "enum" | "identifier");
            let typed = Value::typed(&cell.text, page.grid.notation(cell)).ok().filter(|_| !is_text);
            let value =
                typed.map(|value| Unit::typed(&unit).iter().fold(value, Value::in_unit)).filter(Value::is_recordable);
            // Revit's exporter fills an empty attribute with its own name.
            if !cell.text.eq_ignore_ascii_case(&name) {
                let value = value.unwrap_or_else(|| Value::Text(cell.text.clone()));
                let held = all.entry(key(&sheet, &owner)).or_default().entry(format!("COBie_Attribute.{name}").into());
                if !held.or_insert_with(|| value.clone()).same(&value) {
                    self.warn(&page, row, "an attribute is given twice with different values; the first was taken");
                }
            }
        }
        Ok(all)
    }

    /// Notes in each member the systems or zones that list it.
    fn groups(&mut self, sheet: &str, of: Kind, all: &mut FxHashMap<(String, String), Properties>) -> Result<()> {
        let Some(page) = self.page(&[sheet])? else { return Ok(()) };
        let (column, mut groups) = (squeezed(of.sheet()), BTreeMap::<_, std::collections::BTreeSet<Text>>::new());
        for row in &page.grid.rows {
            let members = page.text(row, &[&format!("{column}names"), &format!("{column}name")]);
            let Some((group, members)) = page.text(row, &["name"]).zip(members) else { continue };
            for member in members.split(',').chain([&*members]) {
                groups.entry(key(of.sheet(), member)).or_default().insert(group.clone());
            }
        }
        for (member, names) in groups {
            let names = Value::List(names.into_iter().map(Value::Text).collect());
            all.entry(member).or_default().insert(format!("COBie_{}.{sheet}", of.sheet()).into(), names);
        }
        Ok(())
    }

    fn assets(&mut self) -> Result<Vec<Asset>> {
        if let Some((page, row)) =
            self.page(&["Facility"])?.and_then(|page| page.grid.rows.first().cloned().map(|row| (page, row)))
        {
            [self.length, self.area] = ["linearunits", "areaunits"].map(|name| Unit::typed(&page.text(&row, &[name])?));
        }
        let mut extras = self.attributes()?;
        self.groups("System", Kind::Component, &mut extras)?;
        self.groups("Zone", Kind::Space, &mut extras)?;
        let mut types = FxHashMap::<String, Properties>::default();
        if let Some(page) = self.page(&["Type"])? {
            for (row, name) in page.grid.rows.iter().filter_map(|row| Some((row, page.text(row, &["name"])?))) {
                let mut properties = self.properties(&page, row, "Type")?;
                properties.extend(extras.remove(&key("Type", &name)).unwrap_or_default());
                types.entry(name.to_lowercase()).or_insert(properties);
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
                if let Some(None) = of_type {
                    self.warn(&page, row, "a component's type is not on the sheet Type");
                }
                let mut properties = of_type.flatten().cloned().unwrap_or_default();
                properties.extend(self.properties(&page, row, kind.sheet())?);
                properties.extend(extras.get(&key(kind.sheet(), &name)).cloned().unwrap_or_default());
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
        Ok(assets)
    }
}

pub(crate) fn read(bytes: &[u8], order: Option<DateOrder>) -> Result<Cobie> {
    let (workbook, reading) = (Workbook::open(bytes)?, Reading { order, ..Reading::default() });
    let mut parser = Parser { workbook, reading, length: None, area: None, troubles: BTreeMap::new() };
    let assets = parser.assets()?;
    if assets.is_empty() {
        return Err(Error::input("the workbook has no components, spaces or floors"));
    }
    let warning = |(trouble, (place, count)): (&str, (String, u64))| {
        let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        Warning { message: format!("{place}{more}: {trouble}").into(), count, records: Vec::new() }
    };
    Ok(Cobie { assets, warnings: parser.troubles.into_iter().map(warning).collect() })
}

//! What the sheets Attribute, System and Zone say about the rows of other sheets.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Kind, Parser, Properties, is_among, key};
use crate::model::{Holds, Text, Unit, Value, in_si, squeezed};
use crate::{Error, Result};

/// What exporters put under `Unit` for a value that has none, and for one that is text.
const NO_UNITS: &str =
    "each ea count integer number numeric real double boolean logical yesno none unitless ratio date unit";
const TEXTS: &str = "classification label text string enum identifier";
/// The attributes of one row of another sheet.
pub(super) struct Extras {
    pub properties: Properties,
    /// Where the first stands, and whom it names.
    pub place: String,
    pub is_used: bool,
}

pub(super) type AllExtras = FxHashMap<(String, String), Extras>;

pub(super) fn extras_of<'a>(
    all: &'a mut AllExtras,
    sheet: &str,
    name: &str,
) -> impl Iterator<Item = (Text, Value)> + use<'a> {
    all.get_mut(&key(sheet, name)).into_iter().flat_map(|extras| {
        extras.is_used = true;
        extras.properties.clone()
    })
}

impl Parser<'_> {
    /// By the sheet and the name of the row that they are about.
    pub(super) fn attributes(&mut self) -> Result<AllExtras> {
        let mut all = AllExtras::default();
        let Some(page) = self.page(&["Attribute"])? else { return Ok(all) };
        let owners = [["sheetname", "table"], ["rowname", "tablename"]];
        if !page.grid.rows.is_empty()
            && !owners.iter().all(|names| names.iter().any(|name| page.columns.contains_key(*name)))
        {
            return Err(Error::input(
                "sheet Attribute: it has neither the columns SheetName and RowName nor Table and Table.Name",
            ));
        }
        // Revit's exporter fills an empty attribute with its own name.
        let said = |row| {
            page.text(row, &["name"])
                .zip(page.cell(row, &["value"]))
                .filter(|(name, cell)| !cell.text.eq_ignore_ascii_case(name))
        };
        let mut columns = FxHashMap::<Text, Vec<_>>::default();
        for (name, cell) in page.grid.rows.iter().filter_map(said) {
            columns.entry(name).or_default().push((&*cell.text, cell.form, page.grid.notation(cell)));
        }
        let holds: FxHashMap<Text, Holds> =
            columns.into_iter().map(|(name, cells)| (name.clone(), Holds::of(&name, cells))).collect();
        for row in &page.grid.rows {
            let [sheet, owner] = owners.map(|names| page.text(row, &names));
            let Some(((name, cell), (sheet, owner))) = said(row).zip(sheet.zip(owner)) else {
                self.warn(&page, row, "an attribute has no name, no value or no owner, and was left out");
                continue;
            };
            let unit = page.text(row, &["unit"]).filter(|unit| !is_among(&squeezed(unit), NO_UNITS));
            let value = match (unit.as_deref().and_then(Unit::typed), unit) {
                (None, Some(unit))
                    if is_among(&squeezed(&unit), TEXTS)
                        || !cell.text.ends_with(|letter: char| letter.is_ascii_digit()) =>
                {
                    Value::Text(cell.text.clone())
                }
                (None, Some(unit)) => format!("{} {unit}", cell.text).as_str().into(),
                (known, _) => self.typed(&page, row, cell, known, &holds[&name]),
            };
            self.samples.add(&name, &cell.text, || in_si(&value));
            let place = || format!("{}, for {sheet:.40} '{owner:.80}'", page.grid.place(row.line));
            let extras = all.entry(key(&sheet, &owner)).or_insert_with(|| Extras {
                properties: Properties::new(),
                place: place(),
                is_used: false,
            });
            if !extras
                .properties
                .entry(format!("COBie_Attribute.{name}").into())
                .or_insert_with(|| value.clone())
                .same(&value)
            {
                self.warn(&page, row, "an attribute is given twice with different values; the first was taken");
            }
        }
        Ok(all)
    }

    /// Notes in each member the systems or zones that list it.
    pub(super) fn groups(&mut self, sheet: &str, of: Kind, all: &mut AllExtras) -> Result<()> {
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
            // A list of members is also tried as one name, so one that is not found means nothing.
            let blank = || Extras { properties: Properties::new(), place: String::new(), is_used: true };
            all.entry(member)
                .or_insert_with(blank)
                .properties
                .insert(format!("COBie_{}.{sheet}", of.sheet()).into(), names);
        }
        Ok(())
    }
}

//! A table of property definitions.

use super::ifc::canonical_class;
use super::sheet::{Cell, Grid, Reading, Row, Sheet};
use crate::model::{DataType, Definition, Holds, Samples, Text, Typed, Unit, Value, in_si, squeezed};
use crate::{Error, Result};

#[derive(Clone, PartialEq)]
enum Field {
    Guid,
    Code,
    /// With its language tag.
    Name(Text),
    Description(Text),
    Group,
    DataType,
    Unit,
    Allowed,
    Least,
    Greatest,
    Countries,
    Status,
    Version,
    Aliases,
    Classes,
}

pub(crate) struct DefinitionTable {
    pub grid: Grid,
    fields: Vec<(u32, Field)>,
}

/// `Name`, `Name (de)`, `name_de` or `Name [pt-BR]`.
fn language_of(heading: &str, word: &str) -> Option<Text> {
    let rest = heading.get(word.len()..).filter(|_| heading[..word.len()].eq_ignore_ascii_case(word))?;
    let tag = rest.trim_matches(|letter: char| !letter.is_alphanumeric()).replace('_', "-");
    let is_subtag = |part: &str| (2..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphabetic());
    (tag.is_empty() || (tag.len() < rest.len() && tag.split('-').all(is_subtag))).then(|| tag.to_lowercase().into())
}

fn field(heading: &str) -> Option<Field> {
    Some(match squeezed(heading).as_str() {
        "guid" | "globallyuniqueidentifier" | "uri" => Field::Guid,
        "code" | "id" => Field::Code,
        "property" | "propertyname" => Field::Name("".into()),
        "group" | "groupofproperties" | "propertyset" | "set" => Field::Group,
        "datatype" | "type" => Field::DataType,
        "unit" | "units" | "formatunit" => Field::Unit,
        "allowed" | "allowedvalues" | "valueset" | "values" | "listofvalues" | "possiblevalues" => Field::Allowed,
        "min" | "minimum" => Field::Least,
        "max" | "maximum" => Field::Greatest,
        "countries" | "country" | "countryofuse" | "countriesofuse" => Field::Countries,
        "status" => Field::Status,
        "version" | "versionnumber" => Field::Version,
        "othernames" | "aliases" | "alias" | "synonyms" | "alsocalled" => Field::Aliases,
        "appliesto" | "classes" | "class" | "ifcclass" => Field::Classes,
        _ => (language_of(heading, "name").map(Field::Name)).or_else(|| {
            language_of(heading, "description").or(language_of(heading, "definition")).map(Field::Description)
        })?,
    })
}

/// A comma parts items only where nothing else does, and never inside a number.
fn items(text: &str) -> Vec<&str> {
    let parts: Vec<&str> = if text.contains([';', '|', '\n']) {
        text.split([';', '|', '\n']).collect()
    } else {
        text.split(", ").collect()
    };
    parts.into_iter().map(str::trim).filter(|item| !item.is_empty()).collect()
}

fn data_type(text: &str) -> Result<DataType> {
    match squeezed(text).as_str() {
        "text" | "string" | "character" | "enumeration" | "enum" | "label" => Ok(DataType::Text),
        "boolean" | "bool" | "logical" | "yesno" => Ok(DataType::Boolean),
        "integer" | "int" | "count" => Ok(DataType::Integer),
        "number" | "real" | "decimal" | "float" | "numeric" => Ok(DataType::Number),
        "date" | "time" | "datetime" => Ok(DataType::Date),
        _ => Err(Error::input(format!("'{text}' is none of text, boolean, integer, number and date"))),
    }
}

impl DefinitionTable {
    pub fn read(bytes: &[u8], reading: &Reading) -> Result<Self> {
        let is_key = |heading: &str| matches!(field(heading), Some(Field::Name(_) | Field::Guid));
        let mut grid = Sheet::read(bytes, reading, &is_key)?.grid(reading, &is_key)?;
        let (mapped, mut fields, mut unknown) = (grid.mapped(reading)?, Vec::new(), Vec::new());
        for Cell { column, text, .. } in &grid.headings {
            match (field(mapped.get(column).copied().unwrap_or(text)), mapped.get(column)) {
                (Some(field), _) => fields.push((*column, field)),
                (None, None | Some(&("" | "ignore" | "skip"))) => unknown.push(*column),
                (None, Some(target)) => return Err(Error::input(format!("a definition has no '{target}'"))),
            }
        }
        if !fields.iter().any(|(_, field)| matches!(field, Field::Name(_))) {
            return Err(Error::input("no column holds the properties' names")
                .or_set("columns", "head it Name, or say which it is, as in 'HEADING=name'"));
        }
        grid.leave_out("that are hidden", |row| row.is_hidden);
        grid.note_columns(unknown, "that a definition does not have");
        grid.note_the_rest(|column| fields.iter().any(|(own, _)| *own == column));
        // Allowed values are read in the unit and type, so those go first.
        fields.sort_by_key(|(_, field)| matches!(field, Field::Allowed | Field::Least | Field::Greatest));
        Ok(Self { grid, fields })
    }

    /// Its GUID is empty and its version 0 if the row gives none.
    pub fn definition(&self, row: &Row, samples: &mut Samples) -> Result<Definition> {
        self.grid.check_width(row)?;
        let (mut it, mut bounds) = (Definition::blank(), [None, None]);
        for (cell, field) in
            self.fields.iter().filter_map(|(column, field)| Some((self.grid.value(row, *column)?, field)))
        {
            let heading = self.grid.heading(cell.column).map_or("", |heading| heading);
            self.fill(&mut it, &mut bounds, cell, field)
                .map_err(|error| error.within(format!("column '{heading}'")))?;
        }
        match bounds {
            [None, None] => {}
            [Some(min), Some(max)] if min > max => return Err(Error::input("its least value is above its greatest")),
            [min, max] => it.allowed.push(Value::Range(min, max, it.unit.as_deref().map(Unit::declared))),
        }
        let is_limit = |field: &Field| matches!(field, Field::Allowed | Field::Least | Field::Greatest);
        let typed = self
            .fields
            .iter()
            .filter(|(_, field)| is_limit(field))
            .filter_map(|(column, _)| self.grid.value(row, *column));
        let typed = typed.map(|cell| &*cell.text).collect::<Vec<_>>().join(" | ");
        if !typed.is_empty() {
            samples.add(it.name(), &typed.into(), || in_si(&Value::List(it.allowed.clone())));
        }
        if it.names.is_empty() { Err(Error::input("the definition has no name")) } else { Ok(it) }
    }

    fn fill(&self, it: &mut Definition, bounds: &mut [Option<f64>; 2], cell: &Cell, field: &Field) -> Result<()> {
        cell.check()?;
        let text = cell.text.clone();
        // The allowed values of one row are like the cells of one column.
        let listed = items(&cell.text).into_iter().map(|item| (item, cell.form, self.grid.notation(cell)));
        let holds = if *field == Field::Allowed { Holds::of(it.name(), listed) } else { Holds::Anything };
        let value = |it: &Definition, item: &str| {
            let typed =
                Typed { text: item.into(), notation: self.grid.notation(cell), unit: None, holds: holds.clone() };
            let value = typed.value(Some(it), None)?;
            let data_type = if matches!(value, Value::Range(..)) { None } else { it.data_type };
            let breach = Definition { unit: it.unit.clone(), data_type, ..Definition::blank() }.breach(&value);
            breach.map_or(Ok(value), |breach| Err(Error::input(breach)))
        };
        match field {
            Field::Guid => it.guid = text,
            Field::Code => it.code = Some(text),
            Field::Name(language) => it.names.push((language.clone(), text)),
            Field::Description(language) => it.descriptions.push((language.clone(), text)),
            Field::Group => it.group = Some(text),
            Field::DataType => it.data_type = Some(data_type(&text)?),
            // CEN's tables put the precision before the unit: 1E0, mm.
            Field::Unit => {
                it.unit = text
                    .rsplit(", ")
                    .next()
                    .filter(|unit| !super::sheet::is_blank(unit) && *unit != "1")
                    .map(Text::from)
            }
            Field::Allowed => {
                it.allowed = items(&text).into_iter().map(|item| value(it, item)).collect::<Result<_>>()?
            }
            Field::Least | Field::Greatest => {
                let number =
                    value(it, &text)?.number().ok_or_else(|| Error::input(format!("'{text}' is not a number")))?;
                bounds[usize::from(*field == Field::Greatest)] = Some(number);
            }
            Field::Countries => {
                let is_codes = text.split([' ', ',']).all(|code| code.len() <= 2);
                let countries = if is_codes {
                    text.split([' ', ',']).filter(|code| !code.is_empty()).collect()
                } else {
                    items(&text)
                };
                it.countries = countries.into_iter().map(Text::from).collect();
            }
            Field::Status => {
                it.active = match squeezed(&text).as_str() {
                    "active" => true,
                    "inactive" | "deprecated" | "withdrawn" => false,
                    _ => return Err(Error::input(format!("'{text}' is neither active nor inactive"))),
                }
            }
            Field::Version => {
                let number = text
                    .trim_start_matches(['v', 'V'])
                    .trim_end_matches(".0")
                    .parse()
                    .ok()
                    .filter(|number| *number > 0);
                it.version = number.ok_or_else(|| Error::input(format!("'{text}' is not a whole number from 1")))?;
            }
            Field::Aliases => it.aliases.extend(items(&text).into_iter().map(Text::from)),
            Field::Classes => {
                let class = |name: &str| {
                    canonical_class(name).ok_or_else(|| Error::input(format!("IFC has no class '{name}'")))
                };
                it.classes = items(&text).into_iter().map(class).collect::<Result<_>>()?;
            }
        }
        Ok(())
    }
}

//! A table of deliveries.

use super::sheet::{Cell, Grid, Reading, Row, Sheet};
use crate::model::{Dating, Notation, Tense, Timestamp, squeezed};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Field {
    File,
    Date,
    From,
    Model,
    Phase,
    SplitFrom,
    Code,
    Status,
    Revision,
    Reason,
    Title,
    Elements,
    Encoding,
    Check,
}

pub(crate) struct DeliveryTable {
    pub grid: Grid,
    fields: Vec<(u32, Field)>,
}

/// What one row says.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    pub file: String,
    pub date: Option<Timestamp>,
    pub from: Option<String>,
    pub model: Option<String>,
    pub phase: Option<String>,
    pub split_from: Option<String>,
    pub code: Option<String>,
    pub reason: Option<String>,
    pub title: Option<String>,
    pub elements: Vec<String>,
    pub encoding: Option<String>,
}

fn field(heading: &str) -> Option<Field> {
    Some(match squeezed(heading).as_str() {
        "file" | "filename" | "path" | "datei" | "bestand" | "fichier" => Field::File,
        "date" | "delivered" | "datum" => Field::Date,
        "from" | "by" | "firm" | "sender" | "originator" | "von" | "van" => Field::From,
        "model" | "modell" => Field::Model,
        "phase" | "fase" => Field::Phase,
        "splitfrom" => Field::SplitFrom,
        "code" => Field::Code,
        "status" => Field::Status,
        "revision" | "rev" => Field::Revision,
        "reason" | "message" => Field::Reason,
        "title" => Field::Title,
        "encoding" => Field::Encoding,
        "elements" | "element" => Field::Elements,
        _ => return None,
    })
}

impl DeliveryTable {
    pub fn read(bytes: &[u8], reading: &Reading) -> Result<Self> {
        let is_key = |heading: &str| field(heading) == Some(Field::File);
        let mut grid = Sheet::read(bytes, reading, &is_key)?.grid(reading, &is_key)?;
        let (mapped, mut fields, mut unknown) = (grid.mapped(reading)?, Vec::<(u32, Field)>::new(), Vec::new());
        for Cell { column, text, .. } in &grid.headings {
            match (field(mapped.get(column).copied().unwrap_or(text)), mapped.get(column)) {
                (Some(field), _) if fields.iter().any(|(_, other)| *other == field) => {
                    return Err(Error::input(format!("the column '{text}' holds what an earlier one does"))
                        .or_set("columns", "leave one out, as in 'HEADING=ignore'"));
                }
                (Some(field), _) => fields.push((*column, field)),
                // A draft has this for its notes.
                (None, None) if squeezed(text) == "check" => fields.push((*column, Field::Check)),
                (None, None | Some(&("" | "ignore" | "skip"))) => unknown.push(*column),
                (None, Some(target)) => return Err(Error::input(format!("a register has no '{target}'"))),
            }
        }
        for (name, wanted) in [("File", Field::File), ("Date", Field::Date)] {
            if fields.iter().all(|(_, field)| *field != wanted) {
                return Err(Error::input(format!("a register needs a column {name}"))
                    .or_set("columns", format!("head one so, or say which it is, as in 'HEADING={name}'")));
            }
        }
        grid.leave_out("that are hidden", |row| row.is_hidden);
        grid.note_columns(unknown, "that a register does not have");
        grid.note_the_rest(|column| fields.iter().any(|(own, _)| *own == column));
        Ok(Self { grid, fields })
    }

    pub fn line(&self, row: &Row) -> Result<Line> {
        self.grid.check_width(row)?;
        let cell = |wanted: Field| {
            let found = self
                .fields
                .iter()
                .find(|(_, field)| *field == wanted)
                .and_then(|(column, _)| self.grid.value(row, *column));
            found.map(|cell| cell.check().map(|()| cell)).transpose()
        };
        // A draft guards a name such as `-1.ifc` against being taken for a formula.
        let bare = |text: &str| {
            text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(text).to_owned()
        };
        let text = |wanted: Field| Ok::<_, Error>(cell(wanted)?.map(|cell| bare(&cell.text)));
        let date = |cell: &Cell| {
            let notation = self.grid.notation(cell);
            Timestamp::typed(
                &cell.text,
                Notation { dates: Dating { tense: Tense::Past, ..notation.dates }, ..notation },
            )
        };
        let code: Vec<String> =
            [text(Field::Code)?, text(Field::Status)?, text(Field::Revision)?].into_iter().flatten().collect();
        let elements = text(Field::Elements)?.unwrap_or_default();
        Ok(Line {
            file: text(Field::File)?.ok_or_else(|| Error::input("it names no file"))?,
            date: cell(Field::Date)?.map(date).transpose()?,
            from: text(Field::From)?,
            model: text(Field::Model)?,
            phase: text(Field::Phase)?,
            split_from: text(Field::SplitFrom)?,
            code: (!code.is_empty()).then(|| code.join(" ")),
            reason: text(Field::Reason)?,
            title: text(Field::Title)?,
            encoding: text(Field::Encoding)?,
            elements: elements.split([';', '\n']).map(str::trim).filter(|it| !it.is_empty()).map(Into::into).collect(),
        })
    }
}

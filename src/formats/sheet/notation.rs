//! How the writer of a table spelled numbers and dates.

use rustc_hash::FxHashMap;

use super::{Cell, Reading, Row};
use crate::model::{DateOrder, Dating, DecimalMark, Form, Notation, Value, WrittenDate};

/// A remark if only another column tells what a column's `1.250` means.
pub(super) fn borrowed_mark(heading: &Cell, rows: &[Row], all: &FxHashMap<u32, Notation>) -> Option<String> {
    let notation = *all.get(&heading.column).filter(|it| it.decimal == Some(DecimalMark::Comma) && !it.is_told)?;
    let mut cells = rows.iter().filter_map(|row| row.get(heading.column)).filter(|cell| cell.form != Form::Native);
    if cells.clone().any(|cell| DecimalMark::shown_by(&cell.text).is_some()) {
        return None;
    }
    let is_open = |text: &str| Value::typed(text, Notation { decimal: None, ..notation }).is_err();
    let (text, value) =
        cells.find_map(|it| Some((&it.text, Value::typed(&it.text, notation).ok().filter(|_| is_open(&it.text))?)))?;
    Some(format!(
        "'{text}' under {} was read as {value}, since other columns have decimal commas; if that is wrong, name its decimal sign",
        heading.text
    ))
}

/// How often each of two spellings is shown beyond doubt.
#[derive(Clone, Copy, Default)]
struct Votes([usize; 2]);

impl Votes {
    fn winner<T: Copy>(self, choices: [T; 2]) -> Option<T> {
        (self.0[0] != self.0[1]).then_some(choices[usize::from(self.0[0] < self.0[1])])
    }

    /// Another column's spelling counts only if the whole table agrees on it.
    fn unanimous<T: Copy>(self, choices: [T; 2]) -> Option<T> {
        self.winner(choices).filter(|_| self.0.contains(&0))
    }
}

/// For each column: what the user says, or else what its own cells show, or else the whole table's.
pub(super) fn notations(rows: &[Row], reading: &Reading, point_in_doubt: bool) -> FxHashMap<u32, Notation> {
    const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
    const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let (mut columns, mut all) = (FxHashMap::<u32, [Votes; 3]>::default(), [Votes::default(); 3]);
    for cell in rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.form != Form::Native) {
        let own = columns.entry(cell.column).or_default();
        let date = WrittenDate::of(&cell.text, true);
        let shown = [
            date.is_none().then(|| DecimalMark::shown_by(&cell.text)).flatten().map(|mark| mark == MARKS[1]),
            date.as_ref().and_then(WrittenDate::order).map(|order| order == ORDERS[1]),
            date.as_ref().and_then(WrittenDate::shows_year_first),
        ];
        for (matter, second) in
            shown.into_iter().enumerate().filter_map(|(matter, it)| Some((matter, usize::from(it?))))
        {
            own[matter].0[second] += 1;
            all[matter].0[second] += 1;
        }
    }
    let told = reading.dates;
    let notation = |[marks, orders, years]: [Votes; 3]| Notation {
        // Where a point may part thousands, 1.1 in another column is more likely a code than a number.
        decimal: (reading.decimal.or(marks.winner(MARKS)))
            .or(all[0].unanimous(MARKS).filter(|mark| !point_in_doubt || *mark == DecimalMark::Comma)),
        point_in_doubt: point_in_doubt || all[0].0[1] > 0,
        is_told: reading.decimal.is_some(),
        dates: Dating {
            order: told.order.or(orders.winner(ORDERS)).or(all[1].unanimous(ORDERS)),
            year_first: told.year_first.or(told.order.map(|_| false)).or(years.unanimous([false, true])),
            ..told
        },
    };
    columns.into_iter().map(|(column, votes)| (column, notation(votes))).collect()
}

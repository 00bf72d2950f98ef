//! The log as tables for other programs. Every row names its log, so that those of many logs can be read as one.

#[cfg(feature = "tables")]
mod parquet;
pub(super) mod rows;
#[cfg(feature = "tables")]
mod whole;

use std::io::Write;

use super::Inquiry;
use super::give::Export;
use crate::render::cell::Cell;
use crate::render::csv::Csv;
use crate::{Error, Result};

/// Takes the rows of a table.
pub(super) type Sink<'a> = dyn FnMut(&[Cell<'_>]) -> Result<()> + 'a;

/// Each column as its name, then `#` for a whole number, `.` for any number, `?` for yes or no, `@` for a time, and else text.
pub(super) fn names(columns: &str) -> Vec<String> {
    columns.split_whitespace().map(|name| name.trim_end_matches(['#', '.', '?', '@']).into()).collect()
}

/// With the mark by which Excel knows it for UTF-8.
pub(super) fn csv(columns: &str, fill: impl FnOnce(&mut Sink<'_>) -> Result<()>) -> Result<Vec<u8>> {
    let mut bytes = Vec::from("\u{feff}");
    let mut csv = Csv::new(&mut bytes);
    csv.row(names(columns)).map_err(Error::output)?;
    fill(&mut |cells| csv.row(cells.iter().map(Cell::to_string)).map_err(Error::output))?;
    csv.finish().map_err(Error::output)?;
    Ok(bytes)
}

/// Gives the number of rows.
#[cfg(feature = "tables")]
pub(super) fn write(inquiry: &mut Inquiry<'_>, scope: &Export, out: &mut dyn Write) -> Result<u64> {
    use super::give::{Format, Table};
    use crate::render::workbook::Workbook;

    let (log, mut count) = ([inquiry.log.id(), inquiry.log.project().to_owned()].map(|it| Cell::Text(it.into())), 0);
    let columns = |table: Table| format!("log project {}", whole::columns(table));
    if scope.format == Format::Parquet {
        let table =
            scope.table.ok_or_else(|| Error::input("a Parquet file holds one table").or_set("table", "name one"))?;
        let mut file = parquet::File::new(&columns(table))?;
        whole::fill(inquiry, scope, table, &mut |cells| file.row(log.iter().chain(cells)).map(|()| count += 1))?;
        file.finish(out)?;
        return Ok(count);
    }
    let mut book = Workbook::default();
    let mut sheet = |table: Table, fill: &mut dyn FnMut(&mut Sink<'_>) -> Result<()>| {
        book.table(table.name(), names(&columns(table)))?;
        fill(&mut |cells| book.row(log.iter().chain(cells)).map(|()| count += 1))
    };
    if let Some(table) = scope.table {
        sheet(table, &mut |put| whole::fill(inquiry, scope, table, put))?;
    } else {
        let (findings, sources) = inquiry.beside(
            |inquiry| whole::changes(inquiry, scope),
            |inquiry| sheet(Table::Elements, &mut |put| whole::fill(inquiry, scope, Table::Elements, put)),
        )?;
        sheet(Table::Changes, &mut |put| rows::changes(&findings, &sources, put))?;
        sheet(Table::Commits, &mut |put| whole::fill(inquiry, scope, Table::Commits, put))?;
    }
    book.finish(out)?;
    Ok(count)
}

#[cfg(not(feature = "tables"))]
pub(super) fn write(_: &mut Inquiry<'_>, _: &Export, _: &mut dyn Write) -> Result<u64> {
    Err(Error::input("this program was built without the feature 'tables'"))
}

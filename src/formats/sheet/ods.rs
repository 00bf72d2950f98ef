//! OpenDocument spreadsheets. Each cell has its value and the text that it shows, which calamine does not give.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashSet;

use super::format::{measure, padded};
use super::workbook::unreadable;
use super::{Layout, MAX_CELL, NO_SAVED_VALUE, Sheet};
use crate::Result;
use crate::formats::xml::{attribute, referred};
use crate::model::Form;

fn times(start: &BytesStart<'_>, name: &str) -> u32 {
    attribute(start, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

fn is_hidden(start: &BytesStart<'_>) -> bool {
    attribute(start, "visibility").is_some_and(|it| it != "visible")
}

/// The text of a cell, without its comments and drawings.
fn content(reader: &mut Reader<&[u8]>) -> Result<String> {
    let (mut text, mut depth) = (String::new(), 0);
    while text.len() <= MAX_CELL {
        match reader.read_event().map_err(unreadable)? {
            Event::Start(start) if depth == 0 && !matches!(start.local_name().as_ref(), "p" | "h") => {
                reader.read_to_end(start.name()).map_err(unreadable)?;
            }
            Event::Start(start) => {
                match start.local_name().as_ref() {
                    "p" | "h" | "line-break" => text.push('\n'),
                    "tab" => text.push('\t'),
                    "s" => text.push_str(&" ".repeat(times(&start, "c").min(1000) as usize)),
                    _ => {}
                }
                depth += 1;
            }
            Event::End(_) if depth == 0 => break,
            Event::End(_) => depth -= 1,
            Event::Text(part) if depth > 0 => text.push_str(&part.xml10_content()),
            Event::GeneralRef(reference) => text.push(referred(&reference).map_err(unreadable)?),
            Event::Eof => return Err(unreadable("it is cut off")),
            _ => {}
        }
    }
    Ok(text)
}

/// A number, with whatever its format has put around it.
fn number(value: f64, shown: &str) -> (String, Form) {
    let Some(start) = shown.find(|letter: char| letter.is_ascii_digit()) else {
        return if shown.contains(char::is_alphabetic) {
            (shown.into(), Form::Typed)
        } else {
            (padded(value, 0), Form::Native)
        };
    };
    let is_part = |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || ".,'’/".contains(letter);
    let mut end = shown[start..].find(|letter| !is_part(letter)).map_or(shown.len(), |length| start + length);
    if let Some(power) = ["E+", "E-"].iter().find_map(|sign| shown[end..].strip_prefix(sign)) {
        end = shown.len() - power.trim_start_matches(|letter: char| letter.is_ascii_digit()).len();
    }
    let digits = shown[start..end].trim_end();
    let is_code = digits.starts_with('0') && digits[1..].starts_with(|letter: char| letter.is_ascii_digit());
    // Three digits after a sign may be thousands.
    let decimals = digits.rfind(['.', ',']).map(|at| digits.len() - at - 1).filter(|count| *count < 3).unwrap_or(0);
    match measure(&padded(value, decimals), shown[..start].trim_end_matches(['.', ',']), &shown[end..]) {
        Some(measure) if !is_code => (measure, Form::Native),
        _ => (shown.into(), Form::Text),
    }
}

fn cell(start: &BytesStart<'_>, shown: &str) -> (String, Form) {
    let get = |name: &str| attribute(start, name);
    let value = get("value").and_then(|value| value.parse::<f64>().ok()).filter(|value| value.is_finite());
    let is_error =
        start.attributes().flatten().any(|it| it.key.local_name().as_ref() == "value-type" && it.value == "error");
    match (get("value-type").as_deref(), value) {
        _ if is_error => (shown.into(), Form::Failed),
        (None, _) if shown.is_empty() && get("formula").is_some() => (NO_SAVED_VALUE.into(), Form::Failed),
        (Some("percentage"), Some(share)) => (format!("{} %", padded(share * 100.0, 0)), Form::Native),
        (Some("currency"), Some(sum))
            if let Some(text) = get("currency").and_then(|it| measure(&padded(sum, 0), "", &it)) =>
        {
            (text, Form::Native)
        }
        (Some("float" | "currency"), Some(value)) => number(value, shown),
        (Some("date"), _) if let Some(date) = get("date-value") => {
            (date.trim_end_matches("T00:00:00").into(), Form::Native)
        }
        (Some("boolean"), _) if let Some(yes) = get("boolean-value") => (yes, Form::Native),
        _ => (get("string-value").filter(|it| !it.is_empty()).unwrap_or_else(|| shown.into()), Form::Typed),
    }
}

/// Adds a row, which stands on each of these lines.
fn row(
    reader: &mut Reader<&[u8]>,
    lines: std::ops::RangeInclusive<u64>,
    sheet: &mut Sheet,
    layout: &mut Layout,
) -> Result<()> {
    let (mut cells, mut column, line) = (Vec::new(), 0u32, *lines.start());
    loop {
        match reader.read_event().map_err(unreadable)? {
            Event::Start(start) => {
                let (count, (text, form)) =
                    (times(&start, "number-columns-repeated"), cell(&start, content(reader)?.trim()));
                let [down, across] =
                    ["number-rows-spanned", "number-columns-spanned"].map(|name| times(&start, name) - 1);
                layout.merged.extend(
                    (down.max(across) > 0)
                        .then(|| (line..=line + u64::from(down), column..=column.saturating_add(across))),
                );
                let next = column.saturating_add(count);
                cells.extend((!text.is_empty()).then_some((column..next, text, form)));
                column = next;
            }
            Event::End(_) => break,
            Event::Eof => return Err(unreadable("it is cut off")),
            _ => {}
        }
    }
    // A few bytes can repeat a cell past the limit, which is then refused at once.
    let (before, width) = (sheet.cells, cells.iter().map(|(columns, ..)| columns.len()).sum::<usize>());
    sheet.count(line, width.saturating_mul((lines.end() - line + 1) as usize), "")?;
    sheet.cells = before;
    for line in lines.take_while(|_| width > 0) {
        for (columns, text, form) in &cells {
            columns.clone().try_for_each(|column| sheet.push(line, column, text, *form))?;
        }
    }
    Ok(())
}

/// The sheets in a `content.xml`, each with whether it is visible.
pub(super) fn read(xml: &[u8]) -> Result<Vec<(Sheet, bool)>> {
    let mut reader = Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut sheets, mut hiding, mut style) = (Vec::new(), FxHashSet::default(), None);
    let (mut sheet, mut layout, mut is_visible, mut line, mut column) =
        (Sheet::default(), Layout::default(), true, 1, 0u32);
    loop {
        match reader.read_event().map_err(unreadable)? {
            Event::Start(start) => match start.local_name().as_ref() {
                "style" => style = attribute(&start, "name"),
                "table-properties" if attribute(&start, "display").is_some_and(|it| it == "false") => {
                    hiding.extend(style.take())
                }
                "table" => {
                    (sheet.name, sheet.point_in_doubt) = (Some(attribute(&start, "name").unwrap_or_default()), true);
                    is_visible = attribute(&start, "style-name").is_none_or(|style| !hiding.contains(&style));
                    (line, column) = (1, 0);
                }
                "table-column" => {
                    let last = column.saturating_add(times(&start, "number-columns-repeated") - 1);
                    layout.hidden_columns.extend(is_hidden(&start).then_some(column..=last));
                    column = last.saturating_add(1);
                }
                "table-row" => {
                    let last = line + u64::from(times(&start, "number-rows-repeated") - 1);
                    layout.hidden_lines.extend(is_hidden(&start).then_some(line..=last));
                    row(&mut reader, line..=last, &mut sheet, &mut layout)?;
                    line = last + 1;
                }
                _ => {}
            },
            Event::End(end) if end.local_name().as_ref() == "table" => {
                sheet.lay_out(std::mem::take(&mut layout))?;
                let next = Sheet { cells: sheet.cells, bytes: sheet.bytes, ..Sheet::default() };
                sheets.push((std::mem::replace(&mut sheet, next), is_visible));
            }
            Event::Eof if sheet.name.is_some() => return Err(unreadable("it is cut off")),
            Event::Eof => return Ok(sheets),
            _ => {}
        }
    }
}

//! Workbooks of Excel 2007 and later. Cells are streamed, so that one in a far corner costs no more than any other.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use quick_xml::events::Event;
use rustc_hash::{FxHashMap, FxHashSet};

use super::format::Format;
use super::workbook::{shown, unreadable};
use super::{Layout, MAX_CELLS, NO_SAVED_VALUE, Sheet, TOO_LARGE};
use crate::formats::archive::Archive;
use crate::formats::xml::{Node, attribute};
use crate::model::Form;
use crate::{Error, Result};

pub(super) struct Book<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
    /// The member of each sheet.
    members: FxHashMap<String, usize>,
    /// Whether it asks to be calculated when it is opened. Its writer then saves zeros for results.
    is_uncalculated: bool,
}

/// The line and column of `B7`.
fn position(reference: &str) -> Option<(u64, u32)> {
    let (letters, digits) =
        reference.split_at(reference.find(|letter: char| letter.is_ascii_digit()).filter(|at| (1..=3).contains(at))?);
    let column = letters.chars().try_fold(0, |column, letter| Some(column * 26 + letter.to_digit(36)? - 9))?;
    Some((digits.parse().ok()?, column - 1))
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive<'a>) -> Result<Self> {
        let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut part = |name: &str| {
            let at = archive.find(name).ok_or_else(|| unreadable(format!("it has no {name}")))?;
            Node::read(&archive.read(at)?, &mut 1_000_000, |_| false).map_err(unreadable)
        };
        let (book, links) = (part("xl/workbook.xml")?, part("xl/_rels/workbook.xml.rels")?);
        let targets: FxHashMap<_, _> =
            links.all("Relationship").filter_map(|it| it.get("Id").zip(it.get("Target"))).collect();
        let all: FxHashMap<String, usize> = archive.members().map(|(at, name)| (name.to_lowercase(), at)).collect();
        let member = |sheet: &Node| {
            let target = targets.get(&sheet.get("id")?)?.to_lowercase();
            let path = format!("xl/{}", target.trim_start_matches('/').trim_start_matches("xl/"));
            Some((sheet.get("name")?.to_string(), *all.get(&path)?))
        };
        let members = book.items("sheet", "sheets").filter_map(member).collect();
        let is_uncalculated = book.child("calcPr").and_then(|it| it.flag("fullCalcOnLoad")) == Some(true);
        Ok(Self { xlsx, archive, members, is_uncalculated })
    }

    pub fn sheets(&self) -> &[calamine::Sheet] {
        self.xlsx.sheets_metadata()
    }

    /// Also the cells whose formulas have no saved value.
    fn layout(&mut self, name: &str) -> Result<(Layout, FxHashSet<(u64, u32)>)> {
        let member = self.members.get(name.trim()).ok_or_else(|| unreadable(format!("the sheet {name} is missing")))?;
        let bytes = self.archive.read(*member)?;
        // Parsing so many cells would take most of a minute. Each has the two tags of `v` or `is`, perhaps with a prefix.
        let count = |end: &str| memchr::memmem::find_iter(&bytes, end).count();
        if count("v>") / 2 + count("is>") / 2 > MAX_CELLS {
            return Err(Error::input(TOO_LARGE));
        }
        let mut reader = quick_xml::Reader::from_reader(&bytes[..]);
        reader.config_mut().expand_empty_elements = true;
        let (mut layout, mut unsaved) = (Layout::default(), FxHashSet::default());
        let (mut line, mut next, mut at) = (0u64, 0u32, (0, 0));
        let (mut is_text, mut is_formula, mut is_saved, mut in_value) = (false, false, false, false);
        loop {
            match reader.read_event().map_err(unreadable)? {
                Event::Start(start) => {
                    let get = |name: &str| attribute(&start, name);
                    let is_hidden = |size: &str| {
                        get("hidden").is_some_and(|it| it == "1" || it == "true")
                            || get(size).is_some_and(|it| it.parse() == Ok(0.0))
                    };
                    match start.local_name().as_ref() {
                        "c" => {
                            at = get("r").and_then(|it| position(&it)).unwrap_or((line, next));
                            (next, is_formula, is_saved) = (at.1.saturating_add(1), false, false);
                            is_text = get("t").is_some_and(|kind| kind == "str");
                        }
                        "f" => is_formula = true,
                        "v" => (in_value, is_saved) = (true, is_text),
                        "is" => is_saved = true,
                        "row" => {
                            (line, next) =
                                (get("r").and_then(|it| it.parse().ok()).unwrap_or(line.saturating_add(1)), 0);
                            layout.hidden_lines.extend(is_hidden("ht").then_some(line..=line));
                        }
                        "col" if is_hidden("width") => {
                            let [first, last] = ["min", "max"].map(|end| get(end)?.parse::<u32>().ok()?.checked_sub(1));
                            layout.hidden_columns.extend(first.zip(last).map(|(first, last)| first..=last));
                        }
                        "mergeCell" => {
                            let corners = get("ref")
                                .and_then(|it| it.split_once(':').and_then(|(a, b)| position(a).zip(position(b))));
                            layout.merged.extend(corners.map(|(a, b)| (a.0..=b.0, a.1..=b.1)));
                        }
                        _ => {}
                    }
                }
                Event::Text(text) if in_value => is_saved = !(self.is_uncalculated && text.xml10_content() == "0"),
                Event::End(end) => {
                    in_value = false;
                    unsaved.extend((is_formula && !is_saved && end.local_name().as_ref() == "c").then_some(at));
                }
                Event::Eof => return Ok((layout, unsaved)),
                _ => {}
            }
        }
    }

    pub fn read(&mut self, name: &str, sheet: &mut Sheet) -> Result<Layout> {
        let (layout, unsaved) = self.layout(name).map_err(|error| error.within(format!("sheet {name}")))?;
        let failed = |cause| unreadable(cause).within(format!("sheet {name}"));
        let (mut cells, mut formats) = (self.xlsx.worksheet_cells_reader(name).map_err(failed)?, FxHashMap::default());
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(failed)? {
            let (line, column) = (u64::from(cell.get_position().0) + 1, cell.get_position().1);
            let format = formats.entry(style).or_insert_with(|| {
                let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
                Format::of(format.map_or("General", |it| &it.format_code))
            });
            let (text, form) = match unsaved.contains(&(line, column)) {
                true => (NO_SAVED_VALUE.into(), Form::Failed),
                false => shown(&Data::from(cell.get_value().clone()), format),
            };
            sheet.push(line, column, &text, form)?;
        }
        Ok(layout)
    }
}

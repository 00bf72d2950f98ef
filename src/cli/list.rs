//! A list that goes into a file for a spreadsheet, and not to standard output.

use std::path::PathBuf;

use phaselog::render::cell::Cell;
use phaselog::render::csv::Csv;
use phaselog::render::workbook::Workbook;

use super::context::Context;
use super::failure::{Failure, Outcome};

/// Without it, Excel takes UTF-8 for the code page of Windows.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub struct ListFile {
    path: PathBuf,
    is_workbook: bool,
    /// None until the list is there.
    content: Option<Content>,
}

enum Content {
    Workbook(Box<Workbook>),
    Csv(Vec<u8>),
}

impl ListFile {
    pub fn asked(matches: &clap::ArgMatches) -> Option<Self> {
        [("xlsx", true), ("csv_file", false)].into_iter().find_map(|(flag, is_workbook)| {
            let path = matches.try_get_one::<PathBuf>(flag).ok()??.clone();
            Some(Self { path, is_workbook, content: None })
        })
    }

    /// Excel goes by a file's ending, and will not open one whose content is of the other kind.
    fn check_name(&self) -> Outcome {
        let ends_in = |ending: &str| self.path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        let (own, other, flag) =
            if self.is_workbook { ("xlsx", "csv", "--csv-file") } else { ("csv", "xlsx", "--xlsx") };
        let path = self.path.display();
        if ends_in(other) {
            return Err(Failure::usage(format!("{path} would not be what its name says"))
                .hint(format!("let the name end in .{own}, or use {flag}")));
        }
        if self.path.is_file() && !ends_in(own) {
            return Err(Failure::usage(format!("{path} is there already, and is no table")).hint("name another file"));
        }
        Ok(())
    }

    pub fn fill(&mut self, heading: Vec<String>, mut rows: impl Iterator<Item = Vec<String>>) -> Outcome {
        self.content = Some(if self.is_workbook {
            let mut book = Workbook::default();
            book.table("phaselog", heading.clone())?;
            rows.try_for_each(|row| book.row(&Cell::of_csv(&heading, row)))?;
            Content::Workbook(book.into())
        } else {
            let mut bytes = Vec::from(BYTE_ORDER_MARK);
            let mut csv = Csv::with_crlf(&mut bytes);
            let written =
                [heading].into_iter().chain(rows).try_for_each(|row| csv.row(row)).and_then(|()| csv.finish());
            written.map_err(|cause| Failure::output(self.path.display(), &cause))?;
            Content::Csv(bytes)
        });
        Ok(())
    }
}

/// Runs a command, and writes its list. A check that fails has a list too.
pub fn saving(list: Option<ListFile>, context: &mut Context, run: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
    list.iter().try_for_each(ListFile::check_name)?;
    context.out.list = list;
    let outcome = run(context);
    let Some(ListFile { path, is_workbook, content }) = context.out.list.take() else { return outcome };
    let Some(content) = content else {
        return outcome.and(Err(Failure::usage("this answer is no list, so no file was written")));
    };
    context.write_file(Some(&path), |file| match content {
        Content::Workbook(book) => Ok(book.finish(file)?),
        Content::Csv(bytes) => file.write_all(&bytes).map_err(|cause| Failure::output(path.display(), &cause)),
    })?;
    let what = if is_workbook { "a workbook" } else { "a table" };
    context.wrote(Some(&path), &(), what).and(context.out.flush()).and(outcome)
}

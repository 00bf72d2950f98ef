//! Random typed tables, in random locales and cell formats: each value is recorded rightly, or the table is refused.

use std::cell::Cell;

use chrono::{Days, NaiveDate};
use phaselog::operations::write;
use phaselog::{Source, Value, request};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::support::archive::workbook;
use crate::support::{Project, date, seeded};

/// The separator, or none for a workbook; the decimal sign; the thousands sign; the layout of dates.
type Locale = (Option<char>, char, &'static str, &'static str);

const LOCALES: [Locale; 9] = [
    (Some(','), '.', ",", "%m/%d/%Y"),
    (Some(','), '.', "", "%d/%m/%y"),
    (Some(';'), ',', ".", "%d.%m.%Y"),
    (Some(';'), ',', " ", "%y-%m-%d"),
    (Some(';'), '.', "'", "%d.%m.%y"),
    (Some('\t'), ',', ".", "%d-%m-%Y"),
    (Some('\t'), '.', ",", "%d-%b-%y"),
    (None, '.', "", ""),
    (None, '.', "", ""),
];
const HEADINGS: [&str; 10] =
    ["Length [mm]", "Width", "Share", "Height", "Test date", "Room", "Country", "Sealed", "Serves", "Rating"];

enum Meant {
    Measure(f64, &'static str),
    Exactly(Value),
}

/// A cell of a kind of column, from a number below 100,000.
fn cell(kind: usize, seed: u32, (separator, decimal, thousands, layout): Locale) -> (String, Meant) {
    let grouped = |whole: u32| {
        if whole < 1000 { whole.to_string() } else { format!("{}{thousands}{:03}", whole / 1000, whole % 1000) }
    };
    let (is_book, number) = (separator.is_none(), f64::from(seed));
    let either = |native: String, typed: String| if is_book { native } else { typed };
    let text = |native: Option<String>, text: String| {
        (native.filter(|_| is_book).unwrap_or(text.clone()), Meant::Exactly(text.as_str().into()))
    };
    match kind {
        0 => (either(format!("={seed}~#,##0"), grouped(seed)), Meant::Measure(number / 1e3, "m")),
        1 => {
            let typed = format!("{}{decimal}{} cm", grouped(seed / 10), seed % 10);
            (either(format!("={}~0.0 \"cm\"", number / 10.0), typed), Meant::Measure(number / 1e3, "m"))
        }
        2 => (
            either(format!("={}~0%", f64::from(seed % 100) / 100.0), format!("{}%", seed % 100)),
            Meant::Measure(f64::from(seed % 100), "%"),
        ),
        3 => {
            let (feet, inches, eighths) = (seed % 20, seed / 20 % 12, seed / 240 % 8);
            let fraction = if eighths > 0 { format!(" {eighths}/8") } else { String::new() };
            (
                format!("{feet}'-{inches}{fraction}\""),
                Meant::Measure(f64::from(feet * 96 + inches * 8 + eighths) * 0.003175, "m"),
            )
        }
        4 => {
            let day = NaiveDate::from_ymd_opt(2001, 1, 1).unwrap() + Days::new((seed % 9000).into());
            let written = either(format!("@{}", 36_892 + seed % 9000), day.format(layout).to_string());
            (written, Meant::Exactly(Value::Date(date(&day.to_string()))))
        }
        5 => text(None, format!("{}.{}", 1 + seed % 3, 1 + seed / 3 % 20)),
        6 => text(None, ["NO", "SE", "DK"][seed as usize % 3].into()),
        7 => (["no", "yes", "nein", "ja"][seed as usize % 4].into(), Meant::Exactly((seed % 2 == 1).into())),
        8 => text(
            None,
            (0..2 + seed % 2).map(|next| (100 + seed % 800 + next).to_string()).collect::<Vec<_>>().join(","),
        ),
        _ => text(Some(format!("={}~\"EI \"000", seed % 240)), format!("EI {:03}", seed % 240)),
    }
}

#[test]
fn each_value_is_recorded_rightly_or_refused() {
    let kinds = proptest::sample::subsequence((0..HEADINGS.len()).collect::<Vec<_>>(), 1..4);
    let rows = proptest::collection::vec(proptest::array::uniform3(0..100_000u32), 1..5);
    let (recorded, refused) = (Cell::new(0), Cell::new(0));
    let check = |(locale, kinds, rows): (Locale, Vec<usize>, Vec<[u32; 3]>)| {
        let cells =
            |row: &[u32; 3]| kinds.iter().zip(row).map(|(kind, seed)| cell(*kind, *seed, locale)).collect::<Vec<_>>();
        let separator = locale.0.unwrap_or('|').to_string();
        let quoted = |text: String| {
            if locale.0.is_some() && text.contains([',', '"']) {
                format!("\"{}\"", text.replace('"', "\"\""))
            } else {
                text
            }
        };
        let mut lines = vec![
            ["Element"]
                .into_iter()
                .chain(kinds.iter().map(|kind| HEADINGS[*kind]))
                .collect::<Vec<_>>()
                .join(&separator),
        ];
        for (number, row) in rows.iter().enumerate() {
            let texts = cells(row).into_iter().map(|(text, _)| quoted(text));
            lines.push([format!("E{number}")].into_iter().chain(texts).collect::<Vec<_>>().join(&separator));
        }
        let (table, mut project) = (lines.join("\n"), Project::new());
        let bytes = if locale.0.is_some() { table.clone().into_bytes() } else { workbook(&[("A", &table)]) };
        let import = request!(write::Import { create: true });
        if let Err(error) = project.try_import(&Source::new("table", bytes), import, None) {
            prop_assert!(error.to_string().contains("could be"), "{table}\n{error}");
            refused.set(refused.get() + 1);
            return Ok(());
        }
        recorded.set(recorded.get() + 1);
        let state = project.state("design");
        for (number, row) in rows.iter().enumerate() {
            for (kind, (_, meant)) in kinds.iter().zip(cells(row)) {
                let got = state[&format!("E{number}")].property(HEADINGS[*kind].trim_end_matches(" [mm]")).unwrap();
                let is_right = match meant {
                    Meant::Exactly(value) => *got == value,
                    Meant::Measure(si, symbol) => {
                        got.unit().is_some_and(|unit| unit.symbol() == symbol)
                            && (got.number().unwrap() - si).abs() < 1e-9
                    }
                };
                prop_assert!(is_right, "{table}\nrow {number} has {got:?}");
            }
        }
        Ok(())
    };
    TestRunner::new(seeded(200)).run(&(proptest::sample::select(&LOCALES[..]), kinds, rows), check).unwrap();
    assert!(recorded.get() > refused.get() && refused.get() > 0, "{recorded:?} recorded, {refused:?} refused");
}

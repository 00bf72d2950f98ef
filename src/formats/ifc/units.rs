//! The units in which a file's measures are given, and their conversion to SI.

use std::sync::{Arc, Mutex, PoisonError};

use ifc_lite_core::{EntityDecoder, MeasureUnit, measure_unit, resolve_unit_by_ref};
use rustc_hash::FxHashMap;

use super::excerpt::{Excerpt, Rebase};
use super::step::{Read, Record, Step, Unreadable};
use crate::model::{Scale, Unit};
use crate::{Error, Result};

const CURRENCY: &str = "MONETARYUNIT";

/// A unit as the file declares it.
#[derive(Clone)]
struct Declared {
    /// Such as `LENGTHUNIT`.
    dimension: String,
    symbol: String,
    factor: f64,
}

/// A type of measure, and the record of the value's own unit if it has one.
type Question = (Vec<u8>, Option<u32>);

pub(super) struct Units {
    assigned: FxHashMap<String, Read<Declared>>,
    answers: Mutex<FxHashMap<Question, Read<Option<Arc<Unit>>>>>,
    /// Metres in the file's unit of length.
    pub length: f64,
    /// Radians in the file's unit of angle.
    pub angle: f64,
}

/// `W/(m²·K)` as `W/(m2.K)`, which anyone can type.
fn ascii_symbol(symbol: &str) -> String {
    let plain = |letter: char| match "⁰¹²³⁴⁵⁶⁷⁸⁹·".chars().position(|special| special == letter) {
        Some(at) => char::from(b"0123456789."[at]),
        None => letter,
    };
    symbol.chars().map(plain).collect()
}

fn declared(record: Record<'_>) -> Read<Declared> {
    let fields = record.fields();
    let dimension = fields.arg(1).word().unwrap_or_default();
    let unconverted = |dimension: &str, symbol: Option<String>| {
        symbol.map(|symbol| Declared { dimension: dimension.into(), symbol, factor: 1.0 })
    };
    let found = match record.kind() {
        "IFCMONETARYUNIT" => {
            unconverted(CURRENCY, fields.arg(0).word().or(fields.text(0).map(|code| code.to_string())))
        }
        "IFCCONTEXTDEPENDENTUNIT" => unconverted("", fields.text(2).map(|name| name.to_string())),
        _ => {
            let mut excerpt = Excerpt::default();
            let number = excerpt.copy(record, Rebase::default())?;
            // The offset of such a unit follows from its name.
            let text = excerpt.text.replace("IFCCONVERSIONBASEDUNITWITHOFFSET(", "IFCCONVERSIONBASEDUNIT(");
            let resolved = resolve_unit_by_ref(&mut EntityDecoder::new(&text), number);
            resolved.map(|(_, unit, _)| Declared {
                dimension,
                symbol: ascii_symbol(&unit.symbol),
                factor: unit.si_scale,
            })
        }
    };
    found
        .filter(|unit| unit.factor.is_normal() && unit.factor > 0.0)
        .ok_or_else(|| record.warn("this unit cannot be read; values in it were skipped"))
}

impl Units {
    pub fn of(step: &Step<'_>) -> Result<Self> {
        // Only the project's assignment counts: merged files carry stray ones.
        let projects = step.records(|kind| kind == "IFCPROJECT");
        let of_project = projects
            .iter()
            .min_by_key(|project| project.number())
            .and_then(|project| project.fields().required(8).ok());
        let assignment = of_project.or_else(|| step.records(|kind| kind == "IFCUNITASSIGNMENT").first().copied());
        if let [_, second, ..] = projects[..] {
            second.warn("the file has several projects; the units of the first were used for all");
        }
        let mut assigned = FxHashMap::default();
        for unit in assignment.into_iter().flat_map(|assignment| assignment.fields().list(0)) {
            let Ok(unit) = unit else { return Err(unknown_units(assignment)) };
            let dimension =
                if unit.kind() == "IFCMONETARYUNIT" { Some(CURRENCY.into()) } else { unit.fields().arg(1).word() };
            assigned.entry(dimension.unwrap_or_default()).or_insert_with(|| declared(unit));
        }
        let factor = |dimension: &str| match assigned.get(dimension) {
            Some(Ok(Declared { factor, .. })) => Ok(*factor),
            Some(Err(Unreadable)) => Err(unknown_units(assignment)),
            None => Ok(1.0),
        };
        if !assigned.contains_key("LENGTHUNIT") {
            step.warnings.add(assignment.map(Record::number), "the file names no unit of length; metres were assumed");
        }
        Ok(Self {
            length: factor("LENGTHUNIT")?,
            angle: factor("PLANEANGLEUNIT")?,
            assigned,
            answers: Mutex::default(),
        })
    }

    /// The unit of a value of type `measure`, which may have its `own`; none for a plain number.
    pub fn of_measure(&self, measure: &[u8], own: Option<Record<'_>>) -> Read<Option<Arc<Unit>>> {
        let question = (measure.to_vec(), own.map(|record| record.at));
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        answers.entry(question).or_insert_with(|| self.resolve(&String::from_utf8_lossy(measure), own)).clone()
    }

    fn resolve(&self, measure: &str, own: Option<Record<'_>>) -> Read<Option<Arc<Unit>>> {
        let own = own.map(declared).transpose()?;
        let of_own = own.as_ref().and_then(|unit| measure_unit(&unit.dimension.replace("UNIT", "MEASURE")));
        let (dimension, si) = match (of_own, measure_unit(measure)) {
            (Some(MeasureUnit::Typed { unit_type, default_symbol }), _)
            | (_, Some(MeasureUnit::Typed { unit_type, default_symbol })) => {
                (unit_type, Some(ascii_symbol(default_symbol)))
            }
            (_, Some(MeasureUnit::Monetary)) => (CURRENCY, None),
            _ => ("no dimension", None),
        };
        let given = own.map(Ok).or_else(|| self.assigned.get(dimension).cloned()).transpose()?;
        let (si, given) = match (si, given) {
            (None, None) => return Ok(None),
            (Some(si), Some(given)) if !given.dimension.is_empty() => (si, given),
            (Some(symbol), None) | (_, Some(Declared { symbol, .. })) => return Ok(Some(Unit::new(&symbol))),
        };
        let (factor, offset) = match given.symbol.to_uppercase() {
            name if si == "K" && (name == "°C" || name.contains("CELSIUS")) => (1.0, 273.15),
            name if si == "K" && name.contains("FAHRENHEIT") => (5.0 / 9.0, 459.67 * 5.0 / 9.0),
            _ => (given.factor, 0.0),
        };
        let delivered = (factor != 1.0 || offset != 0.0).then(|| Scale { symbol: given.symbol.into(), factor, offset });
        Ok(Some(Arc::new(Unit { si: si.into(), delivered })))
    }
}

/// With an unknown unit of length, every position would be recorded wrongly.
fn unknown_units(assignment: Option<Record<'_>>) -> Error {
    Error::input(format!("#{}: the project's units cannot be read", assignment.map_or(0, Record::number)))
        .with_hint("export the model again")
}

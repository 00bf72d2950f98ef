//! Values as literals. Measures are in SI units, spelled in UCUM.

use oxrdf::Literal;
use oxrdf::vocab::xsd;

use super::pen::{Pen, term, time};
use crate::model::{Unit, Value};

const SAME_IN_UCUM: &str = "W J N Pa V Hz lx lm cd A kg m rad sr mol s K % dB S F H T Wb C Bq Gy Sv";

/// None for a currency, or a unit that a file made up.
fn ucum(unit: &Unit) -> Option<String> {
    let spelled = unit.symbol().replace('Ω', "Ohm").replace("ppm", "[ppm]");
    let is_known =
        |atom: &str| ["", "Ohm", "[ppm]"].contains(&atom) || SAME_IN_UCUM.split(' ').any(|known| known == atom);
    let mut atoms = spelled
        .split(['.', '/', '(', ')'])
        .map(|atom| atom.trim_end_matches(|it: char| it.is_ascii_digit() || it == '-'));
    (!spelled.is_empty() && atoms.all(is_known)).then_some(spelled.clone())
}

fn double(number: f64) -> Literal {
    Literal::new_typed_literal(format!("{number:E}"), xsd::DOUBLE)
}

fn measure(number: f64, unit: Option<&Unit>) -> Literal {
    unit.and_then(ucum)
        .map_or_else(|| double(number), |unit| Literal::new_typed_literal(format!("{number} {unit}"), term("cdt:ucum")))
}

/// One for each item of a list. A range has no literal but its words.
pub(super) fn literals(value: &Value) -> Vec<Literal> {
    vec![match value {
        Value::List(items) => return items.iter().flat_map(literals).collect(),
        Value::Text(text) => Literal::from(&**text),
        Value::Bool(yes) => Literal::from(*yes),
        Value::Integer(whole) => Literal::from(*whole),
        Value::Number(number) | Value::Measure(number, _) => measure(*number, value.unit()),
        Value::Date(date) if date.iso().len() == 10 => Literal::new_typed_literal(date.iso(), xsd::DATE),
        Value::Date(date) => time(*date),
        Value::Range(..) => Literal::from(value.to_string()),
    }]
}

impl Pen<'_> {
    /// Gives the subject a value; and its bare number too, since few stores can compare UCUM.
    pub(super) fn value(&mut self, value: &Value) -> &mut Self {
        if let Value::Range(min, max, unit) = value {
            for (predicate, end) in [("schema:minValue", min), ("schema:maxValue", max)] {
                end.iter().for_each(|end| _ = self.has(predicate, &measure(*end, unit.as_deref())));
            }
        } else {
            literals(value).iter().for_each(|literal| _ = self.has("schema:value", literal));
        }
        value.number().into_iter().for_each(|number| _ = self.has("pl:number", &double(number)));
        self.texts("schema:unitText", value.unit().map(Unit::symbol))
    }
}

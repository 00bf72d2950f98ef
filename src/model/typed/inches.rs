//! Feet and inches, with fractions: `7'-0"`, `3' 6 1/2"`, `7 ft 6 in`, `2½"`.

use crate::model::{Unit, Value};

const FEET: [&str; 7] = ["feet", "foot", "ft.", "ft", "'", "′", "’"];
const INCHES: [&str; 9] = ["inches", "inch", "in.", "in", "\"", "''", "″", "”", "’’"];
const FRACTIONS: [(char, f64); 7] =
    [('½', 0.5), ('¼', 0.25), ('¾', 0.75), ('⅛', 0.125), ('⅜', 0.375), ('⅝', 0.625), ('⅞', 0.875)];

fn whole(text: &str) -> Option<f64> {
    let is_digits = (1..=6).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().ok()).flatten()
}

/// `6`, `6.5`, `1/2`, `6 1/2`, `6-1/2` or `6½`.
pub(super) fn mixed_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let signed = FRACTIONS.iter().find_map(|(sign, part)| Some((text.strip_suffix(*sign)?, *part)));
    let stroked = || {
        let (rest, below) = text.split_once(['/', '⁄'])?;
        let (rest, above) = rest.rsplit_once([' ', '-']).unwrap_or(("", rest));
        Some((rest, whole(above)? / whole(below)?)).filter(|(_, part)| *part < 1.0 && !text.starts_with('-'))
    };
    match (signed.or_else(stroked), text.split_once('.')) {
        (Some(("", part)), _) => Some(part),
        (Some((rest, part)), _) => Some(whole(rest.trim_end_matches([' ', '-']))? + part),
        (None, Some((before, after))) => whole(before).and(whole(after)).and(text.parse().ok()),
        (None, None) => whole(text),
    }
}

/// A plain `6 in` or `2.5 ft` is left to the reader of all other units, which knows the notation.
pub(super) fn length(text: &str) -> Option<Value> {
    let (sign, text) = text.strip_prefix(['-', '−']).map_or((1.0, text), |rest| (-1.0, rest.trim_start()));
    let text = Some(text).filter(|it| it.starts_with(char::is_numeric))?.to_ascii_lowercase();
    let in_inches = INCHES.iter().find_map(|mark| text.strip_suffix(mark));
    let rest = in_inches.unwrap_or(&text);
    let has_fraction =
        |part: &&str| part.contains(|it| ['/', '⁄'].contains(&it) || FRACTIONS.iter().any(|(sign, _)| *sign == it));
    let (number, symbol) = match FEET.iter().find_map(|mark| rest.split_once(mark)) {
        Some((feet, "")) if in_inches.is_none() => (mixed_number(Some(feet).filter(has_fraction)?)?, "ft"),
        Some((feet, inches)) => {
            // Without their mark, three digits are the thousands of a Swiss number.
            let inches = Some(inches.trim_start_matches([' ', '-', '–']))
                .filter(|it| it.bytes().take_while(u8::is_ascii_digit).count() < 3)?;
            (whole(feet.trim())? + mixed_number(inches).filter(|inches| *inches < 12.0)? / 12.0, "ft")
        }
        None => (mixed_number(in_inches.filter(has_fraction)?)?, "in"),
    };
    Unit::typed(symbol).map(|unit| Value::Measure(unit.to_si(sign * number), unit))
}

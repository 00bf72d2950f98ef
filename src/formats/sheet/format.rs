//! What a number format, such as `0%`, `0 "mm"` or `000`, makes a cell show.
//!
//! A format that only rounds or groups changes nothing: the number is kept in full.

use crate::model::{Form, Unit};

#[derive(Debug, Clone, PartialEq)]
enum Piece {
    /// `0`, `#` or `?`.
    Digit(char),
    Point,
    Comma,
    Percent,
    /// `General`, `@`, an exponent or a fraction.
    Whole,
    Words(String),
}

#[derive(Debug, Default)]
struct Section {
    pieces: Vec<Piece>,
    /// Such as `>=` and 1000.
    condition: Option<(String, f64)>,
}

#[derive(Debug)]
pub(super) struct Format {
    sections: Vec<Section>,
}

/// Excel keeps fifteen digits; the rest is the noise of its arithmetic.
pub(super) fn spelled(number: f64) -> String {
    format!("{number:.14e}").parse::<f64>().unwrap_or(number).to_string()
}

/// With zeros added up to so many decimals, so that room 1.10 is not room 1.1.
pub(super) fn padded(number: f64, decimals: usize) -> String {
    let plain = spelled(number);
    let has = plain.split_once('.').map_or(0, |(_, after)| after.len());
    if has < decimals { format!("{number:.*}", decimals.min(30)) } else { plain }
}

/// A number and the unit that stands before or after it, if that is all there is.
pub(super) fn measure(number: &str, before: &str, after: &str) -> Option<String> {
    let [before, after] =
        [before, after].map(|words| words.trim_matches(|it: char| it.is_whitespace() || "-−+".contains(it)));
    let (before, after) = match before
        .strip_prefix('(')
        .or(before.strip_suffix('('))
        .zip(after.strip_suffix(')').or(after.strip_prefix(')')))
    {
        Some((before, after)) => (before.trim(), after.trim()),
        None => (before, after),
    };
    let is_money = |words: &str| {
        ["€", "£", "$"].contains(&words)
            || (words.len() == 3
                && Unit::typed(words)
                    .is_some_and(|it| it.symbol() == words && words.bytes().all(|byte| byte.is_ascii_uppercase())))
    };
    match (before, after) {
        ("", "") => Some(number.into()),
        ("", unit) if Unit::typed(unit).is_some() => Some(format!("{number} {unit}")),
        (unit, "") if is_money(unit) => Some(format!("{number} {unit}")),
        _ => None,
    }
}

impl Section {
    fn say(&mut self, words: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Words(so_far)) => so_far.push_str(words),
            _ => self.pieces.push(Piece::Words(words.into())),
        }
    }

    fn holds_for(&self, number: f64) -> Option<bool> {
        self.condition.as_ref().map(|(sign, limit)| match number.total_cmp(limit) {
            std::cmp::Ordering::Less => sign.contains('<'),
            std::cmp::Ordering::Equal => sign.contains('='),
            std::cmp::Ordering::Greater => sign.contains('>'),
        })
    }

    fn has_number(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::Digit(_) | Piece::Whole))
    }
}

fn words(pieces: &[Piece]) -> String {
    let text = |piece: &Piece| match piece {
        Piece::Words(words) => words.clone(),
        Piece::Percent => "%".into(),
        _ => String::new(),
    };
    pieces.iter().map(text).collect()
}

/// The digits of a whole number, set from the right into a pattern such as `000-000`.
fn filled(pattern: &[Piece], digits: &str) -> String {
    let (mut left, mut shown) = (digits.trim_start_matches('0').chars().rev(), Vec::new());
    for piece in pattern.iter().rev() {
        match piece {
            Piece::Digit(kind) => shown.extend(left.next().or((*kind == '0').then_some('0'))),
            Piece::Words(words) => shown.extend(words.chars().rev()),
            _ => {}
        }
    }
    shown.into_iter().chain(left).rev().collect()
}

impl Format {
    pub fn of(code: &str) -> Self {
        let (mut sections, mut section, mut rest) = (Vec::new(), Section::default(), code);
        while let Some(letter) = rest.chars().next() {
            let is_general = rest.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("general"));
            rest = &rest[if is_general { 7 } else { letter.len_utf8() }..];
            let follows_digit = matches!(section.pieces.last(), Some(Piece::Digit(_)));
            match letter {
                _ if is_general => section.pieces.push(Piece::Whole),
                ';' => sections.push(std::mem::take(&mut section)),
                '"' | '[' => {
                    let inside;
                    (inside, rest) = rest.split_once(if letter == '"' { '"' } else { ']' }).unwrap_or((rest, ""));
                    let limit = inside.trim_start_matches(['<', '>', '=']);
                    match inside.strip_prefix('$') {
                        _ if letter == '"' => section.say(inside),
                        Some(money) => section.say(money.split('-').next().unwrap_or_default()),
                        None if let Some(value) = limit.parse().ok().filter(|_| limit != inside) => {
                            section.condition = Some((inside[..inside.len() - limit.len()].into(), value));
                        }
                        None => {}
                    }
                }
                '\\' | '_' | '*' => {
                    let next;
                    (next, rest) = rest.split_at(rest.chars().next().map_or(0, char::len_utf8));
                    section.say(if letter == '\\' { next } else { "" });
                }
                'E' | 'e' | '/'
                    if follows_digit
                        && rest.starts_with(|next: char| {
                            "+-?#".contains(next) || (letter == '/' && ('1'..='9').contains(&next))
                        }) =>
                {
                    rest = rest.trim_start_matches(|next: char| "+-?#".contains(next) || next.is_ascii_digit());
                    section.pieces.push(Piece::Whole);
                }
                '@' => section.pieces.push(Piece::Whole),
                '0' | '#' | '?' => section.pieces.push(Piece::Digit(letter)),
                '.' => section.pieces.push(Piece::Point),
                ',' => section.pieces.push(Piece::Comma),
                '%' => section.pieces.push(Piece::Percent),
                other => section.say(other.encode_utf8(&mut [0; 4])),
            }
        }
        sections.push(section);
        // The Text format is marked by a section that no number reaches.
        if code.contains('@') && sections.len() == 1 {
            sections[0].condition = Some((String::new(), 0.0));
        }
        Self { sections }
    }

    fn of_text(&self) -> Option<&Section> {
        self.sections.first().filter(|it| it.condition.as_ref().is_some_and(|(sign, _)| sign.is_empty()))
    }

    pub fn text(&self, text: &str) -> (String, Form) {
        let Some(Section { pieces, .. }) = self.of_text() else { return (text.into(), Form::Typed) };
        let at = pieces.iter().position(|piece| *piece == Piece::Whole).unwrap_or(0);
        let shown = if text.trim().is_empty() {
            String::new()
        } else {
            format!("{}{text}{}", words(&pieces[..at]), words(&pieces[at..]))
        };
        (shown, Form::Text)
    }

    pub fn number(&self, number: f64) -> (String, Form) {
        if self.of_text().is_some() {
            return self.text(&spelled(number));
        }
        let (all, first) = (&self.sections[..self.sections.len().min(3)], &self.sections[0]);
        let own = match all.iter().any(|section| section.condition.is_some()) {
            true => all.iter().find(|section| section.holds_for(number).unwrap_or(true)),
            false => all.get(usize::from(number < 0.0) + 2 * usize::from(number == 0.0)),
        };
        let own = own.unwrap_or(first);
        // Accounts show a zero as a dash.
        let is_dash = !own.has_number() && !words(&own.pieces).contains(char::is_alphanumeric)
            || own.pieces.ends_with(&[Piece::Digit('?'), Piece::Words(String::new())]);
        let pieces = &if is_dash { first } else { own }.pieces;
        let is_number = |piece: &Piece| matches!(piece, Piece::Digit(_) | Piece::Whole);
        let Some((start, last)) = pieces.iter().position(is_number).zip(pieces.iter().rposition(is_number)) else {
            return if is_dash { (spelled(number), Form::Native) } else { (words(pieces), Form::Typed) };
        };
        let start = start - usize::from(start > 0 && pieces[start - 1] == Piece::Point);
        let count = |pieces: &[Piece], wanted: Piece| pieces.iter().filter(|piece| **piece == wanted).count();
        let thousands = pieces[last + 1..].iter().take_while(|piece| **piece == Piece::Comma).count();
        let number = number * 100f64.powi(count(pieces, Piece::Percent) as i32) / 1000f64.powi(thousands as i32);
        let (before, pattern, after) = (words(&pieces[..start]), &pieces[start..=last], words(&pieces[last + 1..]));
        let (whole, decimals) =
            pattern.split_at(pattern.iter().position(|it| *it == Piece::Point).unwrap_or(pattern.len()));
        let is_free = pattern.contains(&Piece::Whole);
        let plain = padded(number, if is_free { 0 } else { count(decimals, Piece::Digit('0')) });
        let is_code = !is_free && (count(whole, Piece::Digit('0')) > 1 || !words(whole).trim().is_empty());
        let has_unit = !before.trim().is_empty() || !after.trim().is_empty();
        if let Some(measure) =
            measure(&plain, &before, &after).filter(|shown| !is_code || (has_unit && *shown != plain))
        {
            return (measure, Form::Native);
        }
        let (sign, digits) = plain
            .strip_prefix('-')
            .map_or(("", &*plain), |digits| (if own.pieces == first.pieces { "-" } else { "" }, digits));
        let (units, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
        let units = if is_code { filled(whole, units) } else { units.into() };
        (format!("{before}{sign}{units}{fraction}{after}"), Form::Text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_what_its_format_shows() {
        for (code, number, shown) in [
            ("General", 0.1 + 0.2, "0.3"),
            ("0%", 0.35, "35 %"),
            ("0%", 0.354, "35.4 %"),
            ("0\"%\"", 35.0, "35 %"),
            ("0 \"mm\"", 250.0, "250 mm"),
            ("General\\ \\m\\²", 2.5, "2.5 m²"),
            ("#,##0.0,\" kN\"", 12_500.0, "12.5 kN"),
            ("0.00", 1.1, "1.10"),
            ("0.0", 1.26, "1.26"),
            ("#,##0.00 [$€-407];[Red]-#,##0.00 [$€-407]", -3.0, "-3.00 €"),
            ("[$CHF-807] #,##0", 12.0, "12 CHF"),
            ("#,##0 ;(#,##0)", -5.0, "-5"),
            ("_($* #,##0.00_);_($* (#,##0.00);_($* \"-\"??_);_(@_)", -5.0, "-5.00 $"),
            ("_($* #,##0.00_);_($* (#,##0.00);_($* \"-\"??_);_(@_)", 0.0, "0.00 $"),
            ("0.00E+00", 1500.0, "1500"),
            ("# ?/?\\\"", 1.5, "1.5 \""),
            ("[>=1000]0.0,\" km\";0\" m\"", 800.0, "800 m"),
            (";;;", 4.0, "4"),
        ] {
            assert_eq!(Format::of(code).number(number), (shown.into(), Form::Native), "{code}");
        }
        for (code, number, shown) in [
            ("\"EI \"0", 30.0, "EI 30"),
            ("000", 7.0, "007"),
            ("000", 101.0, "101"),
            ("\"D-\"000", 7.0, "D-007"),
            ("00\\-000", 1002.0, "01-002"),
            ("00.00", 1.1, "01.10"),
            ("0 \"pcs\"", 4.0, "4 pcs"),
            ("@", 1.5, "1.5"),
        ] {
            assert_eq!(Format::of(code).number(number), (shown.into(), Form::Text), "{code}");
        }
        assert_eq!(Format::of("\"yes\";;\"no\"").number(0.0), ("no".into(), Form::Typed));
        assert_eq!(Format::of("\"EI \"@").text("30"), ("EI 30".into(), Form::Text));
    }
}

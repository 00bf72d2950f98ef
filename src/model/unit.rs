//! Units as people type them: `mm`, `W/m²K`, `kN/m2`, `years`, `°C`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Scale, Unit};

type Terms = &'static [(&'static str, i32)];

/// The units in which values are kept, in the order in which they are written, each in base units.
/// One with no terms is a base itself.
const KEPT: &[(&str, Terms)] = &[
    ("W", &[("kg", 1), ("m", 2), ("s", -3)]),
    ("J", &[("kg", 1), ("m", 2), ("s", -2)]),
    ("N", &[("kg", 1), ("m", 1), ("s", -2)]),
    ("Pa", &[("kg", 1), ("m", -1), ("s", -2)]),
    ("V", &[("kg", 1), ("m", 2), ("s", -3), ("A", -1)]),
    ("Ω", &[("kg", 1), ("m", 2), ("s", -3), ("A", -2)]),
    ("Hz", &[("s", -1)]),
    ("lx", &[("lm", 1), ("m", -2)]),
    ("lm", &[]),
    ("cd", &[]),
    ("A", &[]),
    ("kg", &[]),
    ("m", &[]),
    ("rad", &[]),
    ("sr", &[]),
    ("mol", &[]),
    ("s", &[]),
    ("K", &[]),
    ("%", &[]),
    ("dB", &[]),
    ("ppm", &[]),
    // Whose dollar it is, the sign does not say.
    ("$", &[]),
];

const CURRENCIES: &str = "EUR USD GBP CHF SEK NOK DKK PLN CZK HUF CAD AUD NZD JPY CNY INR BRL ZAR SGD HKD AED";

const YEAR: f64 = 31_557_600.0;
const US_GALLON: f64 = 0.003_785_411_784;
const BTU: f64 = 1_055.055_852_62;
const POUND_FORCE: f64 = 4.448_221_615_260_5;

/// Other units: their spellings, of which the first is shown, and their size in kept units.
const OTHERS: &[(&str, f64, Terms)] = &[
    ("m metre meter", 1.0, &[("m", 1)]),
    ("mm MM millimetre millimeter", 1e-3, &[("m", 1)]),
    ("cm CM centimetre centimeter", 1e-2, &[("m", 1)]),
    ("km kilometre kilometer", 1e3, &[("m", 1)]),
    ("in inch inches \" ″", 0.0254, &[("m", 1)]),
    ("ft foot feet LF ' ′", 0.3048, &[("m", 1)]),
    ("yd yard", 0.9144, &[("m", 1)]),
    ("mi mile", 1609.344, &[("m", 1)]),
    ("in2 sqin squareinch squareinches", 0.000_645_16, &[("m", 2)]),
    ("yd2 sqyd SY squareyard", 0.836_127_36, &[("m", 2)]),
    ("acre", 4_046.856_422_4, &[("m", 2)]),
    ("yd3 cuyd CY cubicyard", 0.764_554_857_984, &[("m", 3)]),
    ("gal gallon", US_GALLON, &[("m", 3)]),
    ("gpm", US_GALLON / 60.0, &[("m", 3), ("s", -1)]),
    ("gph", US_GALLON / 3600.0, &[("m", 3), ("s", -1)]),
    ("fpm", 0.3048 / 60.0, &[("m", 1), ("s", -1)]),
    ("mph", 0.447_04, &[("m", 1), ("s", -1)]),
    ("oz ounce", 0.028_349_523_125, &[("kg", 1)]),
    ("pcf", 0.453_592_37 / 0.028_316_846_592, &[("kg", 1), ("m", -3)]),
    ("kip", 1e3 * POUND_FORCE, &[("N", 1)]),
    ("plf", POUND_FORCE / 0.3048, &[("N", 1), ("m", -1)]),
    ("psf", POUND_FORCE / 0.092_903_04, &[("Pa", 1)]),
    ("ksi", 1e3 * POUND_FORCE / 0.000_645_16, &[("Pa", 1)]),
    ("hp HP horsepower", 550.0 * 0.3048 * POUND_FORCE, &[("W", 1)]),
    ("Btuh", BTU / 3600.0, &[("W", 1)]),
    ("MBH", BTU / 3.6, &[("W", 1)]),
    ("m2 M2 sqm qm squaremetre squaremeter", 1.0, &[("m", 2)]),
    ("mm2 squaremillimetre squaremillimeter", 1e-6, &[("m", 2)]),
    ("ft2 sqft SF sf squarefoot squarefeet", 0.092_903_04, &[("m", 2)]),
    ("ha hectare", 1e4, &[("m", 2)]),
    ("m3 M3 cbm cubicmetre cubicmeter", 1.0, &[("m", 3)]),
    ("ft3 cuft CF cubicfoot cubicfeet", 0.028_316_846_592, &[("m", 3)]),
    ("l L litre liter", 1e-3, &[("m", 3)]),
    ("ml mL", 1e-6, &[("m", 3)]),
    ("cfm CFM", 0.028_316_846_592 / 60.0, &[("m", 3), ("s", -1)]),
    ("kg Kg KG kilogram", 1.0, &[("kg", 1)]),
    ("g gram", 1e-3, &[("kg", 1)]),
    ("mg", 1e-6, &[("kg", 1)]),
    ("t tonne", 1e3, &[("kg", 1)]),
    ("lb lbs pound", 0.453_592_37, &[("kg", 1)]),
    ("s sec second", 1.0, &[("s", 1)]),
    ("min minute", 60.0, &[("s", 1)]),
    ("h hr hour", 3600.0, &[("s", 1)]),
    ("days d day", 86_400.0, &[("s", 1)]),
    ("weeks wk week", 604_800.0, &[("s", 1)]),
    ("months mo month", YEAR / 12.0, &[("s", 1)]),
    ("years a y yr yrs year", YEAR, &[("s", 1)]),
    ("° deg degree", std::f64::consts::PI / 180.0, &[("rad", 1)]),
    ("K kelvin", 1.0, &[("K", 1)]),
    ("°C ℃ ºC degC Cel celsius", 1.0, &[("K", 1)]),
    ("°F ℉ ºF degF fahrenheit", 5.0 / 9.0, &[("K", 1)]),
    ("W watt", 1.0, &[("W", 1)]),
    ("kW kw KW kilowatt", 1e3, &[("W", 1)]),
    ("VA", 1.0, &[("V", 1), ("A", 1)]),
    ("kVA", 1e3, &[("V", 1), ("A", 1)]),
    ("Wh", 3600.0, &[("J", 1)]),
    ("kWh kwh KWh", 3.6e6, &[("J", 1)]),
    ("MWh", 3.6e9, &[("J", 1)]),
    ("Btu", BTU, &[("J", 1)]),
    ("Nm", 1.0, &[("N", 1), ("m", 1)]),
    ("kNm", 1e3, &[("N", 1), ("m", 1)]),
    ("lbf", POUND_FORCE, &[("N", 1)]),
    ("bar", 1e5, &[("Pa", 1)]),
    ("mbar", 100.0, &[("Pa", 1)]),
    ("psi", POUND_FORCE / 0.000_645_16, &[("Pa", 1)]),
    ("V volt", 1.0, &[("V", 1)]),
    ("A amp ampere", 1.0, &[("A", 1)]),
    ("Ω ohm", 1.0, &[("Ω", 1)]),
    ("Hz hertz", 1.0, &[("Hz", 1)]),
    ("rpm", 1.0 / 60.0, &[("Hz", 1)]),
    ("lm lumen", 1.0, &[("lm", 1)]),
    ("lx lux", 1.0, &[("lx", 1)]),
    ("% percent", 1.0, &[("%", 1)]),
    ("dB(A) dBA", 1.0, &[("dB", 1)]),
    ("€ euro", 1.0, &[("EUR", 1)]),
    ("£", 1.0, &[("GBP", 1)]),
    // As in W/mK and J/kgK. Nobody measures a building in millikelvin.
    ("mK", 1.0, &[("m", 1), ("K", 1)]),
    ("kgK", 1.0, &[("kg", 1), ("K", 1)]),
];

const PREFIXES: &[(char, f64)] = &[
    ('G', 1e9),
    ('M', 1e6),
    ('k', 1e3),
    ('h', 1e2),
    ('d', 1e-1),
    ('m', 1e-3),
    ('µ', 1e-6),
    ('μ', 1e-6),
    ('u', 1e-6),
    ('n', 1e-9),
];
const PREFIXED: [&str; 11] = ["W", "J", "N", "Pa", "V", "Ω", "Hz", "lx", "lm", "A", "m"];

const LONGEST: usize = 40;

/// A product of kept units.
struct Product {
    factor: f64,
    terms: Vec<(&'static str, i32)>,
}

/// One of [`OTHERS`]. A word may be in any letter case and in the plural; a symbol may not.
fn other(word: &str) -> Option<&'static (&'static str, f64, Terms)> {
    let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
    let fits = |name: &str| {
        name == word
            || (name.len() > 2 && name != "mK" && [word, singular].iter().any(|w| name.eq_ignore_ascii_case(w)))
    };
    // MWh is not mWh.
    OTHERS.iter().find(|(names, ..)| names.split(' ').any(|name| fits(name) && (name != "MWh" || word == name)))
}

fn atom(word: &str) -> Option<Product> {
    let kept = KEPT.iter().map(|(name, _)| *name).chain(CURRENCIES.split(' ')).find(|name| *name == word);
    let prefixed = || {
        PREFIXES.iter().find_map(|(prefix, factor)| {
            let name = PREFIXED.into_iter().find(|name| word.strip_prefix(*prefix) == Some(name))?;
            Some(Product { factor: *factor, terms: vec![(name, 1)] })
        })
    };
    (kept.map(|name| Product { factor: 1.0, terms: vec![(name, 1)] }))
        .or_else(|| other(word).map(|(_, factor, terms)| Product { factor: *factor, terms: terms.to_vec() }))
        .or_else(prefixed)
}

/// `square meters` and `sq. ft.` as one word. The two units of `m m` stay apart.
fn closed_up(symbol: &str) -> String {
    let is_words = symbol.len() > 5 || ["sq", "cu"].iter().any(|start| symbol.to_ascii_lowercase().starts_with(start));
    if is_words { symbol.replace([' ', '.'], "") } else { symbol.into() }
}

/// All that follows a stroke divides, since that is what people mean by `W/m2.K`.
fn product(symbol: &str) -> Option<Product> {
    if let Some(whole) = atom(&closed_up(symbol)).or_else(|| atom(symbol)) {
        return Some(whole);
    }
    let plain = |letter: char| match "⁰¹²³⁴⁵⁶⁻".chars().position(|raised| raised == letter) {
        Some(at) => char::from(b"0123456-"[at]),
        None => letter,
    };
    let symbol: String = symbol.chars().filter(|letter| *letter != '^').map(plain).collect();
    let mut all = Product { factor: 1.0, terms: Vec::new() };
    for (side, part) in symbol.split('/').enumerate() {
        let mut words = part.split([' ', '.', '·', '⋅', '*', '(', ')']).filter(|word| !word.is_empty()).peekable();
        words.peek()?;
        // In "3 a day" there is no year.
        if part.starts_with("a ") {
            return None;
        }
        for mut rest in words.filter(|word| side > 0 || part.trim() != "1" || *word != "1") {
            while !rest.is_empty() {
                let is_power = |letter: char| letter.is_ascii_digit() || letter == '-';
                let (name, tail) = rest.split_at(rest.find(is_power).unwrap_or(rest.len()));
                let (power, tail) = tail.split_at(tail.find(|letter| !is_power(letter)).unwrap_or(tail.len()));
                if !power.is_empty() && !name.ends_with(char::is_alphabetic) {
                    return None;
                }
                let power =
                    if power.is_empty() { 1 } else { power.parse().ok().filter(|p: &i32| (-6..=6).contains(p))? };
                let (found, power) = (atom(name)?, if side > 0 { -power } else { power });
                all.factor *= found.factor.powi(power);
                all.terms.extend(found.terms.iter().map(|(name, own)| (*name, own * power)));
                rest = tail;
            }
        }
    }
    Some(all).filter(|all| !all.terms.is_empty() && all.factor.is_normal())
}

impl Product {
    fn powers(&self, in_bases: bool) -> Vec<(&'static str, i32)> {
        let mut powers = BTreeMap::new();
        for &(name, power) in &self.terms {
            let bases = KEPT.iter().find(|kept| kept.0 == name && in_bases).map_or(&[][..], |kept| kept.1);
            let own = [(name, 1)];
            for (name, each) in if bases.is_empty() { &own[..] } else { bases } {
                *powers.entry((KEPT.iter().position(|kept| kept.0 == *name), *name)).or_insert(0) += power * each;
            }
        }
        powers.into_iter().map(|((_, name), power)| (name, power)).filter(|(_, power)| *power != 0).collect()
    }

    fn symbol(&self) -> String {
        let side = |sign: i32| -> Vec<String> {
            let spell = |(name, power): (&str, i32)| match power * sign {
                1 => Some(name.to_owned()),
                power => (power > 0).then(|| format!("{name}{power}")),
            };
            self.powers(false).into_iter().filter_map(spell).collect()
        };
        let above = Some(side(1).join(".")).filter(|above| !above.is_empty()).unwrap_or_else(|| "1".into());
        match &side(-1)[..] {
            [] => above,
            [only] => format!("{above}/{only}"),
            below => format!("{above}/({})", below.join(".")),
        }
    }
}

impl Unit {
    /// The unit that a symbol or an English word stands for.
    pub(crate) fn typed(symbol: &str) -> Option<Arc<Self>> {
        let symbol = Some(symbol.trim()).filter(|symbol| symbol.len() <= LONGEST)?;
        let found = product(symbol)?;
        let named = other(&closed_up(symbol)).and_then(|(names, ..)| names.split(' ').next());
        let (si, shown) = (found.symbol(), named.unwrap_or(symbol));
        let offset = match shown {
            "°C" => 273.15,
            "°F" => 459.67 * 5.0 / 9.0,
            _ => 0.0,
        };
        // Powers of 0.001 come out a hair off.
        let factor = format!("{:.14e}", found.factor).parse().ok()?;
        let delivered = (shown != si).then(|| Scale { symbol: shown.into(), factor, offset });
        Some(Arc::new(Self { si: si.into(), delivered }))
    }

    /// As [`Self::typed`], but what is no known unit, such as `pcs`, is kept as a unit of its own.
    pub(crate) fn declared(symbol: &str) -> Arc<Self> {
        Self::typed(symbol).unwrap_or_else(|| Self::new(symbol.trim()))
    }

    /// Whether numbers in the two can be compared, as those in `Pa` and `N/m2` can.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let bases = |unit: &Self| product(&unit.si).filter(|it| it.factor == 1.0).map(|it| it.powers(true));
        self.si == other.si || bases(self).is_some_and(|ours| Some(ours) == bases(other))
    }

    /// Whether the delivered unit is a known one, of the size that its name stands for.
    pub(crate) fn is_as_named(&self) -> bool {
        // Values in one unit come in their thousands, and reading a symbol is slow.
        thread_local!(static SOUND: RefCell<Vec<Unit>> = const { RefCell::new(Vec::new()) });
        if self.delivered.is_none() || SOUND.with_borrow(|sound| sound.contains(self)) {
            return true;
        }
        let is_same = |named: Arc<Self>| {
            let is_near =
                |number: f64| (self.to_si(number) - named.to_si(number)).abs() <= 1e-4 * named.to_si(number).abs();
            named.agrees_with(self) && is_near(0.0) && is_near(1e6)
        };
        let is_sound = Self::typed(self.shown()).is_some_and(is_same);
        SOUND.with_borrow_mut(|sound| sound.extend((is_sound && sound.len() < 32).then(|| self.clone())));
        is_sound
    }

    /// The symbol in which values are shown.
    pub(crate) fn shown(&self) -> &str {
        self.delivered.as_ref().map_or(&self.si, |scale| &scale.symbol)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_that_is_not_what_its_name_says_cannot_hide_the_value() {
        let shown = |symbol: &str, factor: f64, offset: f64| {
            let delivered = Some(Scale { symbol: symbol.into(), factor, offset });
            crate::Value::Measure(0.25, Arc::new(Unit { si: "m".into(), delivered })).to_string()
        };
        assert_eq!(shown("mm", 0.001, 0.0), "250 mm");
        assert_eq!(shown("mm", 0.25 / 300.0, 0.0), "300 mm (0.25 m)");
        assert_eq!(shown("mm", 0.001, -0.05), "300 mm (0.25 m)");
        assert_eq!(shown("m", 0.5, 0.0), "0.5 m (0.25 m)");
        assert_eq!(shown("g", 0.001, 0.0), "250 g (0.25 m)");
        assert_eq!(shown("\u{43c}\u{43c}", 0.0005, 0.0), "500 \u{43c}\u{43c} (0.25 m)");
    }

    #[test]
    fn spellings_of_units() {
        for (spellings, si, size) in [
            ("mm|Millimeters", "m", 0.001),
            ("W/(m2.K)|W/m²K|W/m2K|W/(m²·K)|W/m^2 K|W.m-2.K-1|W/K/m2", "W/(m2.K)", 1.0),
            ("W/mK|W/(m.K)", "W/(m.K)", 1.0),
            ("m2K/W", "m2.K/W", 1.0),
            ("N/mm2", "N/m2", 1e6),
            ("MPa", "Pa", 1e6),
            ("mPa", "Pa", 1e-3),
            ("l/s", "m3/s", 0.001),
            ("square meters|sqm|m²", "m2", 1.0),
            ("1/h", "1/s", 1.0 / 3600.0),
            ("EUR/m2|€/m²", "EUR/m2", 1.0),
            ("Year|years", "s", YEAR),
            ("°C", "K", 274.15),
        ] {
            for spelling in spellings.split('|') {
                let unit = Unit::typed(spelling).expect(spelling);
                assert_eq!(unit.symbol(), si, "{spelling}");
                assert!((unit.to_si(1.0) / size - 1.0).abs() < 1e-12, "{spelling}");
            }
        }
        for words in ["", "x", "Main Street", "m/", "m99", "-", "2", "M", "walls"] {
            assert_eq!(Unit::typed(words), None, "{words}");
        }
        assert!(Unit::new("Pa").agrees_with(&Unit::new("N/m2")) && !Unit::new("Pa").agrees_with(&Unit::new("N/m")));
    }
}

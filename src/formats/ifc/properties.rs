//! Property sets and quantity sets, as values named `Set.Name`.

use std::sync::Arc;

use smallvec::SmallVec;

use super::digest::{Digests, PassedOver, hash};
use super::schema::{Classes, is_a};
use super::step::{Arg, Fields, Read, Record, Unreadable};
use super::units::Units;
use crate::model::{ChangeKind, Text, Unit, Value, encode};

/// The deepest that complex properties and quantities nest.
const MAX_NESTING: usize = 16;
/// The most properties that a set or an element has.
pub(super) const MAX_PROPERTIES: usize = 20_000;
/// The kind of a value that another of its name hides.
const OVERRIDDEN: &str = "IfcProperty (overridden)";

/// The content of one set.
#[derive(Default)]
pub(super) struct Set {
    /// Sorted by name, each name once. No value means that the file gives none.
    pub values: Vec<(Text, Read<Option<Value>>)>,
    /// Whether it has members whose names could not be read.
    pub incomplete: bool,
    pub passed: PassedOver,
    visited: usize,
}

pub(super) struct Reader<'r> {
    pub units: &'r Units,
    pub classes: &'r Classes,
    pub digests: &'r Digests<'r>,
}

impl Reader<'_> {
    pub fn set(&self, record: Record<'_>) -> Set {
        let (fields, mut set) = (record.fields(), Set::default());
        let name = fields.text(2).unwrap_or_else(|| "(unnamed)".into());
        match record.kind() {
            "IFCPROPERTYSET" => self.members(&fields, 4, &name, 0, &mut set),
            "IFCELEMENTQUANTITY" => self.members(&fields, 5, &name, 0, &mut set),
            kind if is_a(kind, "IfcPropertySetDefinition") => self.predefined(&fields, &mut set),
            _ => set.lose(record.warn("this is used as a property set, but is none")),
        }
        if matches!(record.kind(), "IFCPROPERTYSET" | "IFCELEMENTQUANTITY") {
            let is_read = |attribute: &str| {
                matches!(attribute, "HasProperties" | "Quantities") || (attribute == "Name" && !set.values.is_empty())
            };
            self.digests.rest(&fields, &name, is_read, &mut set.passed);
        }
        self.finish(record, set)
    }

    /// Sorts what was read from a record. Of two values with one name, the later holds.
    pub fn finish(&self, record: Record<'_>, mut set: Set) -> Set {
        set.values.reverse();
        set.values.sort_by(|a, b| a.0.cmp(&b.0));
        set.values.dedup_by(|earlier, later| {
            if earlier.0 == later.0 && earlier.1 != later.1 {
                record.warn("this set gives a property two values; the last was taken");
                set.passed.add(OVERRIDDEN, hash(&encode(&(&earlier.0, earlier.1.as_ref().ok()))));
            }
            earlier.0 == later.0
        });
        if set.incomplete || set.values.iter().any(|(_, value)| value.is_err()) {
            set.passed.add(ChangeKind::Property.name(), self.digests.whole(record));
        }
        Set { passed: set.passed.folded(), ..set }
    }

    pub fn members(&self, owner: &Fields<'_>, list: usize, prefix: &str, depth: usize, set: &mut Set) {
        set.incomplete |= owner.at_least(list + 1).is_err();
        for member in owner.list(list) {
            set.visited += 1;
            if depth > MAX_NESTING || set.visited > MAX_PROPERTIES {
                return set.lose(owner.record.warn(format!("its properties pass the limit of {MAX_PROPERTIES}, or of {MAX_NESTING} levels; the rest were skipped")));
            }
            match member {
                Ok(member) => self.member(&member.fields(), prefix, depth, set),
                Err(unreadable) => set.lose(unreadable),
            }
        }
    }

    fn member(&self, fields: &Fields<'_>, prefix: &str, depth: usize, set: &mut Set) {
        let record = fields.record;
        let Ok(Some(own)) = record.text(fields.arg(0).untyped()) else {
            return set.lose(record.warn("a property has no name and was skipped"));
        };
        let name = [prefix, ".", &own].concat();
        if let Err(unreadable) = fields.at_least(if record.kind().starts_with("IFCQUANTITY") { 4 } else { 3 }) {
            return set.values.push((name.into(), Err(unreadable)));
        }
        let is_read = |attribute: &str| {
            attribute == "Name"
                || attribute.starts_with("Has")
                || ["Value", "Values", "Unit"].iter().any(|end| attribute.ends_with(end))
        };
        self.digests.rest(fields, &name, is_read, &mut set.passed);
        let value = match record.kind() {
            "IFCCOMPLEXPROPERTY" => return self.members(fields, 3, &name, depth + 1, set),
            "IFCPHYSICALCOMPLEXQUANTITY" => return self.members(fields, 2, &name, depth + 1, set),
            "IFCPROPERTYSINGLEVALUE" => {
                fields.optional(3).and_then(|unit| self.value(record, fields.arg(2), b"", unit))
            }
            "IFCPROPERTYLISTVALUE" => fields.optional(3).and_then(|unit| self.list(record, fields.arg(2), b"", unit)),
            "IFCPROPERTYENUMERATEDVALUE" => {
                let unit = fields
                    .optional(3)
                    .and_then(|choices| choices.map_or(Ok(None), |choices| choices.fields().optional(2)));
                unit.and_then(|unit| self.list(record, fields.arg(2), b"", unit))
            }
            "IFCPROPERTYBOUNDEDVALUE" => {
                let set_point = fields.optional(4).and_then(|unit| self.value(record, fields.arg(5), b"", unit));
                set.values.push((format!("{name}.SetPoint").into(), set_point));
                self.range(fields)
            }
            "IFCPROPERTYTABLEVALUE" => {
                let defining = fields.optional(5).and_then(|unit| self.list(record, fields.arg(2), b"", unit));
                set.values.push((format!("{name}.Defining").into(), defining));
                fields.optional(6).and_then(|unit| self.list(record, fields.arg(3), b"", unit))
            }
            "IFCPROPERTYREFERENCEVALUE" => fields.optional(3).map(|target| target.map(|target| self.describe(target))),
            kind => match quantity_measure(kind) {
                Some(measure) => fields.optional(2).and_then(|unit| self.value(record, fields.arg(3), measure, unit)),
                None => Err(record.warn(format!("a property of the kind {kind} is not read"))),
            },
        };
        if value == Ok(None) {
            set.passed.add("IfcProperty (without a value)", hash(name.as_bytes()));
        }
        set.values.push((name.into(), value));
    }

    /// `measure` is the type of a number that does not state its own.
    fn value(&self, record: Record<'_>, arg: Arg<'_>, measure: &[u8], unit: Option<Record<'_>>) -> Read<Option<Value>> {
        let (measure, inner) = arg.typed().unwrap_or((measure, arg));
        if inner.is_unset() {
            return Ok(None);
        }
        if inner.is_list() {
            return self.list(record, inner, b"", None);
        }
        if let Some(text) = record.text(inner)? {
            return Ok(Some(Value::from(&*text)));
        }
        if let Some(number) = inner.number() {
            return match self.units.of_measure(measure, unit)? {
                Some(unit) => measured(record, number, unit),
                None => Ok(Some(
                    str::from_utf8(inner.0)
                        .ok()
                        .and_then(|digits| digits.parse().ok())
                        .map_or(Value::Number(number), Value::Integer),
                )),
            };
        }
        match (inner.word().as_deref(), inner.0) {
            (Some("T" | "TRUE"), _) => Ok(Some(Value::Bool(true))),
            (Some("F" | "FALSE"), _) => Ok(Some(Value::Bool(false))),
            (Some("U"), _) => Ok(Some("UNKNOWN".into())),
            (Some(word), _) => Ok(Some(word.into())),
            (None, [b'"', binary @ .., b'"']) => Ok(Some(Value::from(&*String::from_utf8_lossy(binary)))),
            _ => Err(record.warn("a value cannot be read and was skipped")),
        }
    }

    fn list(&self, record: Record<'_>, arg: Arg<'_>, measure: &[u8], unit: Option<Record<'_>>) -> Read<Option<Value>> {
        let mut values = Vec::new();
        for item in arg.items() {
            match self.value(record, item, measure, unit)? {
                Some(Value::List(inner)) => values.extend(inner),
                value => values.extend(value),
            }
        }
        Ok((!values.is_empty()).then_some(Value::List(values)))
    }

    fn range(&self, fields: &Fields<'_>) -> Read<Option<Value>> {
        let unit = fields.optional(4)?;
        let [min, max] = [3, 2].map(|slot| self.value(fields.record, fields.arg(slot), b"", unit));
        let (min, max) = (min?, max?);
        let Some(either) = min.as_ref().or(max.as_ref()) else { return Ok(None) };
        if min.iter().chain(&max).any(|end| end.number().is_none()) {
            // A range of dates, say.
            let [min, max] = [min, max].map(|end| end.map(|end| end.to_string()).unwrap_or_default());
            return Ok(Some(Value::Text(format!("{min} to {max}").into())));
        }
        let unit = either.unit().cloned().map(Arc::new);
        Ok(Some(Value::Range(min.and_then(|end| end.number()), max.and_then(|end| end.number()), unit)))
    }

    /// A material, person, document or date to which a property points: its plain arguments.
    fn describe(&self, target: Record<'_>) -> Value {
        let fields = target.fields();
        let plain = |(slot, arg): (usize, &Arg<'_>)| {
            fields.text(slot).map(|text| text.to_string()).or(arg.number().map(|n| n.to_string()))
        };
        let words: Vec<String> = fields.args().iter().enumerate().filter_map(plain).collect();
        Value::Text(if words.is_empty() { self.classes.get(target).name.clone() } else { words.join(", ").into() })
    }

    /// A set whose members are attributes, such as a door's lining. It goes by its class, since
    /// exporters put the numbers of their own objects in its name.
    fn predefined(&self, fields: &Fields<'_>, set: &mut Set) {
        let class = self.classes.get(fields.record);
        let panel = self.classes.arg(fields, "PanelPosition").word().filter(|position| position != "NOTDEFINED");
        let prefix = panel.map_or_else(|| class.name.to_string(), |position| format!("{}.{position}", class.name));
        self.attributes(fields, &prefix, |_| false, set);
        self.digests.rest(fields, "", |attribute| !matches!(attribute, "Name" | "Description"), &mut set.passed);
    }

    /// Each attribute of a record as a value, but for its ids, its name and those that are read otherwise. One
    /// that refers to other records is passed over.
    pub fn attributes(&self, fields: &Fields<'_>, prefix: &str, is_read: impl Fn(&str) -> bool, set: &mut Set) {
        let (record, class) = (fields.record, self.classes.get(fields.record));
        let is_head = |name: &str| {
            class.attributes.first() == Some(&"GlobalId")
                && (class.attributes.iter().take(4).any(|it| *it == name) || name == "Tag")
        };
        let mut taken = SmallVec::<[&str; 8]>::new();
        for ((name, measure), arg) in class.attributes.iter().zip(&class.measures).zip(fields.args()) {
            if arg.is_unset() || is_head(name) || is_read(name) || (!arg.0.starts_with(b"'") && arg.0.contains(&b'#')) {
                continue;
            }
            let value = match *measure {
                "IfcCompoundPlaneAngleMeasure" => degrees(record, *arg),
                _ if arg.0.eq_ignore_ascii_case(b".NOTDEFINED.") => Ok(None),
                _ if arg.is_list() => self.list(record, *arg, measure.as_bytes(), None),
                _ => self.value(record, *arg, measure.as_bytes(), None),
            };
            taken.push(name);
            if !matches!(&value, Ok(Some(Value::Text(text))) if text.trim().is_empty()) && value != Ok(None) {
                set.values.push(([prefix, ".", name].concat().into(), value));
            }
        }
        self.digests.rest(
            fields,
            prefix,
            |name| is_head(name) || is_read(name) || taken.contains(&name),
            &mut set.passed,
        );
    }
}

/// A latitude or longitude. It is text, since as a number it could move by metres within the tolerance.
fn degrees(record: Record<'_>, arg: Arg<'_>) -> Read<Option<Value>> {
    let parts = arg
        .items()
        .into_iter()
        .zip([1.0, 60.0, 3600.0, 3.6e9])
        .map(|(part, per_degree)| Some(part.number()? / per_degree));
    let sum: f64 = parts.sum::<Option<f64>>().ok_or_else(|| record.warn("a value cannot be read and was skipped"))?;
    Ok(Some(Value::Text(format!("{}°", (sum * 1e8).round() / 1e8 + 0.0).into())))
}

impl Set {
    pub fn put(&mut self, name: String, value: impl Into<Value>) {
        self.values.push((name.into(), Ok(Some(value.into()))));
    }

    /// Makes one list of the values that share a name, as those of two documents may.
    pub fn gather(&mut self) {
        self.values.sort_by_cached_key(|(name, value)| (name.clone(), value.as_ref().ok().map(encode)));
        self.values.dedup();
        let one = |run: &[(Text, Read<Option<Value>>)]| match run {
            [only] => only.clone(),
            _ => {
                let values = run.iter().map(|(_, value)| value.clone()).collect::<Read<Vec<_>>>();
                let items = |value: Value| if let Value::List(items) = value { items } else { vec![value] };
                (
                    run[0].0.clone(),
                    values.map(|values| Some(Value::List(values.into_iter().flatten().flat_map(items).collect()))),
                )
            }
        };
        self.values = self.values.chunk_by(|a, b| a.0 == b.0).map(one).collect();
    }

    fn lose(&mut self, _: Unreadable) {
        self.incomplete = true;
    }
}

fn measured(record: Record<'_>, number: f64, unit: Arc<Unit>) -> Read<Option<Value>> {
    let si = unit.to_si(number);
    if si.is_finite() {
        Ok(Some(Value::Measure(si, unit)))
    } else {
        Err(record.warn("a value is too large and was skipped"))
    }
}

fn quantity_measure(kind: &str) -> Option<&'static [u8]> {
    Some(match kind.strip_prefix("IFCQUANTITY")? {
        "LENGTH" => b"IFCLENGTHMEASURE",
        "AREA" => b"IFCAREAMEASURE",
        "VOLUME" => b"IFCVOLUMEMEASURE",
        "WEIGHT" => b"IFCMASSMEASURE",
        "TIME" => b"IFCTIMEMEASURE",
        "COUNT" | "NUMBER" => b"",
        _ => return None,
    })
}

/// An element's properties: those of its type's sets, under those of its own. Also gives the names
/// of those that could not be read.
pub(super) fn merge(
    element: Record<'_>,
    of_type: &[&Set],
    own: &[&Set],
    passed: &mut PassedOver,
) -> (Vec<(Text, Value)>, Vec<Text>) {
    let mut sets: Vec<(bool, &Set)> =
        own.iter().map(|set| (false, *set)).chain(of_type.iter().map(|set| (true, *set))).collect();
    // Sets mostly differ in name, and then this leaves nothing for the second sort to do.
    sets.sort_by_key(|(_, set)| set.values.first().map(|(name, _)| name));
    let all = sets
        .into_iter()
        .flat_map(|(inherited, set)| set.values.iter().map(move |(name, value)| (name, inherited, value)));
    let mut all: Vec<_> = all.filter(|(.., value)| **value != Ok(None)).collect();
    // Between sets of one name the order of the records must not decide, so the values do.
    let order = |value: &Read<Option<Value>>| value.as_ref().ok().map(encode);
    all.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then_with(|| order(b.2).cmp(&order(a.2))));
    all.dedup_by(|lost, kept| {
        if (lost.0, lost.1) == (kept.0, kept.1) && lost.2 != kept.2 {
            element.warn("two of its sets have one name and disagree about a property; one value was taken");
        }
        if lost.0 == kept.0 && lost.2 != kept.2 {
            passed.add(OVERRIDDEN, hash(&encode(&(lost.0, lost.2.as_ref().ok()))));
        }
        lost.0 == kept.0
    });
    let (mut values, mut unread) = (Vec::with_capacity(all.len()), Vec::new());
    for (name, _, value) in all {
        match value {
            Ok(Some(value)) if values.len() < MAX_PROPERTIES => values.push((name.clone(), value.clone())),
            Ok(_) => {
                element.warn(format!("it has more than {MAX_PROPERTIES} properties; the rest were skipped"));
                passed.add(ChangeKind::Property.name(), hash(&encode(&(name, value.as_ref().ok()))));
                unread.push(name.clone());
            }
            Err(Unreadable) => unread.push(name.clone()),
        }
    }
    (values, unread)
}

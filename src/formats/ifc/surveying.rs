//! Where a model lies: its map conversion, its coordinate system, its north, and its grids.

use std::sync::Arc;

use glam::DAffine3;

use super::placement::{axis_placement, triple};
use super::properties::{Reader, Set};
use super::schema::is_a;
use super::step::{Fields, Record, Step};
use crate::model::reading::sets;
use crate::model::{Element, MapFrame, Text, Unit, Value};

fn metres(length: f64) -> Option<Value> {
    Some((length * 1e6).round() / 1e6 + 0.0)
        .filter(|length| length.is_finite())
        .map(|length| Value::Measure(length, Unit::new("m")))
}

fn put_angle(set: &mut Set, name: String, radians: f64) {
    if radians.abs() > 1e-12 {
        set.put(name, (radians.to_degrees() * 1e9).round() / 1e9);
    }
}

impl Reader<'_> {
    /// The values that the project has for all of its file.
    pub fn georeference(&self, step: &Step<'_>) -> Set {
        let mut set = Set::default();
        let is_spatial = |context: &Record<'_>| context.fields().arg(2).number() == Some(3.0);
        let contexts = step.records(|kind| kind == "IFCGEOMETRICREPRESENTATIONCONTEXT").into_iter();
        contexts.filter(is_spatial).for_each(|context| self.context(&context.fields(), &mut set));
        // Of several, that of the model counts before that of a plan, and the order of the records must not decide.
        let rank = |operation: &Record<'_>| {
            (!operation.fields().required(0).is_ok_and(|it| is_spatial(&it)), self.digests.peek(*operation))
        };
        if let Some(operation) = step.records(|kind| is_a(kind, "IfcCoordinateOperation")).into_iter().min_by_key(rank)
        {
            self.conversion(&operation.fields(), &mut set);
        }
        set.gather();
        set
    }

    fn context(&self, context: &Fields<'_>, set: &mut Set) {
        if let Ok(Some(Ok(north))) = context.optional(5).map(|north| north.map(triple)) {
            put_angle(set, format!("{}.TrueNorth", sets::CONTEXT), (-north.x).atan2(north.y));
        }
        let frame = context.optional(4).ok().flatten().and_then(|frame| axis_placement(frame, self.units.length).ok());
        if let Some(frame) = frame.filter(|frame| !frame.abs_diff_eq(DAffine3::IDENTITY, 1e-9)) {
            let (name, x) = (format!("{}.WorldCoordinateSystem", sets::CONTEXT), frame.matrix3.x_axis);
            put_angle(set, format!("{name}.Rotation"), x.y.atan2(x.x));
            set.put(name, Value::List(frame.translation.to_array().into_iter().filter_map(metres).collect()));
        }
    }

    fn conversion(&self, operation: &Fields<'_>, set: &mut Set) {
        const OFFSETS: [[&str; 2]; 3] =
            [["Eastings", "FirstCoordinate"], ["Northings", "SecondCoordinate"], ["OrthogonalHeight", "Height"]];
        let system = operation.required(1).ok().map(Record::fields);
        let own_unit = system.as_ref().and_then(|system| system.optional(self.classes.slot(system, "MapUnit")).ok()?);
        let unit = self
            .units
            .of_measure(b"IFCLENGTHMEASURE", own_unit)
            .ok()
            .flatten()
            .map_or(self.units.length, |unit| unit.to_si(1.0));
        let number = |attribute: &str| self.classes.arg(operation, attribute).untyped().number();
        // A rigid operation may give its place as two angles.
        let is_length = |attribute: &str| {
            self.classes
                .arg(operation, attribute)
                .typed()
                .is_none_or(|(measure, _)| measure.eq_ignore_ascii_case(b"IFCLENGTHMEASURE"))
        };
        let mut read = vec!["SourceCRS", "TargetCRS", "XAxisAbscissa", "XAxisOrdinate"];
        for (name, attribute) in OFFSETS.into_iter().flat_map(|names| names.map(|attribute| (names[0], attribute))) {
            if let Some(value) =
                number(attribute).filter(|_| is_length(attribute)).and_then(|offset| metres(offset * unit))
            {
                set.put(format!("{}.{name}", sets::MAP), value);
                read.push(attribute);
            }
        }
        put_angle(
            set,
            format!("{}.Rotation", sets::MAP),
            number("XAxisOrdinate").unwrap_or(0.0).atan2(number("XAxisAbscissa").unwrap_or(1.0)),
        );
        // Exporters disagree on whether the scale converts the units too.
        let is_plain =
            |scale: &f64| [1.0, self.units.length / unit].iter().any(|plain| (scale / plain - 1.0).abs() < 1e-9);
        read.extend(number("Scale").filter(is_plain).map(|_| "Scale"));
        self.attributes(operation, sets::MAP, |attribute| read.contains(&attribute), set);
        system.inspect(|system| self.attributes(system, sets::SYSTEM, |attribute| attribute == "MapUnit", set));
    }

    /// Each straight axis of a grid, as the coordinates of its points in the grid's own frame.
    pub fn grid_axes(&self, grid: &Fields<'_>, set: &mut Set) {
        for axis in (7..10).flat_map(|slot| grid.list(slot)).flatten().map(Record::fields) {
            let tag = axis.text(0).unwrap_or_else(|| "(unnamed)".into());
            let points = axis
                .required(1)
                .ok()
                .and_then(|curve| self.corners(&curve.fields(), axis.arg(2).word().as_deref() == Some("F")));
            self.digests.rest(&axis, &tag, |attribute| attribute == "AxisTag" || points.is_some(), &mut set.passed);
            set.put(format!("{}.{tag}", sets::GRID_AXIS), points.map_or("curved".into(), Value::List));
        }
        set.gather();
    }

    fn corners(&self, curve: &Fields<'_>, is_reversed: bool) -> Option<Vec<Value>> {
        let mut lists = match curve.record.kind() {
            "IFCPOLYLINE" => {
                curve.list(0).map(|point| Some(point.ok()?.fields().arg(0))).collect::<Option<Vec<_>>>()?
            }
            "IFCINDEXEDPOLYCURVE" if curve.arg(1).is_unset() => {
                curve.required(0).ok()?.fields().arg(0).items().to_vec()
            }
            _ => return None,
        };
        if is_reversed {
            lists.reverse();
        }
        lists
            .iter()
            .flat_map(|point| point.items())
            .map(|length| metres(length.number()? * self.units.length))
            .collect()
    }
}

/// Where the elements of a file lie on the map; none if their coordinates are the map's. IFC2X3 has a set of
/// properties for it, by convention.
pub(super) fn map_frame<'e>(elements: impl Iterator<Item = &'e Element>) -> Option<Arc<MapFrame>> {
    let holders: Vec<&Element> =
        elements.filter(|element| matches!(&*element.class, "IfcProject" | "IfcSite")).collect();
    let value = |set: &str, name: &str| {
        let name = format!("{set}.{name}");
        holders
            .iter()
            .flat_map(|holder| holder.properties())
            .filter(|(own, _)| own.eq_ignore_ascii_case(&name))
            .map(|(_, value)| value)
            .min_by_key(|it| it.to_string())
    };
    let number = |set: &str, name: &str| value(set, name).and_then(Value::number);
    let (map, system) = [(sets::MAP, sets::SYSTEM), ("ePSet_MapConversion", "ePSet_ProjectedCRS")]
        .into_iter()
        .find(|(map, _)| number(map, "Eastings").is_some())?;
    let origin = ["Eastings", "Northings", "OrthogonalHeight"].map(|name| number(map, name).unwrap_or(0.0));
    let by_axis = || number(map, "XAxisOrdinate").unwrap_or(0.0).atan2(number(map, "XAxisAbscissa").unwrap_or(1.0));
    let radians = number(map, "Rotation").map_or_else(by_axis, f64::to_radians);
    let system = value(system, "Name").map(|name| Text::from(name.to_string().trim()));
    let is_on_earth = origin.iter().all(|offset| offset.abs() < 1e9);
    (is_on_earth && (origin != [0.0; 3] || radians != 0.0)).then(|| Arc::new(MapFrame { system, origin, radians }))
}

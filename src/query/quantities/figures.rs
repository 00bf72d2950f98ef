//! Finds the length, the area and the volume of one element.
//!
//! A figure is *measured* on the element's shape where the shape shows it. Otherwise it is what the model *states* in
//! a property such as `NetVolume`. Answers tell the two apart.

use rustc_hash::FxHashMap;

use crate::formats::ifc::is_a;
use crate::model::{ChangeKind, Element, Geometry, Text, Value};
use crate::query::snapshot::Snapshot;

/// The length, the area and the volume of an element, in that order and in metres. Each figure comes with whether it
/// was measured, and not only stated.
pub(crate) type Figures = [Option<(f64, bool)>; 3];

/// The place of the volume in [`Figures`].
pub(super) const VOLUME: usize = 2;

/// For one element, at most this many wholes are summed from their parts. A faulty model can have parts in a circle.
const MAX_WHOLES: usize = 1000;

/// How models state one kind of figure.
struct StatedAs {
    unit: &'static str,
    /// The names of the properties, without their sets, the best first.
    names: &'static [&'static str],
}

const STATED_LENGTH: StatedAs = StatedAs { unit: "m", names: &["NetLength", "Length"] };
const STATED_AREA: StatedAs = StatedAs {
    unit: "m2",
    names: &["NetSideArea", "NetFloorArea", "NetArea", "Area", "GrossSideArea", "GrossFloorArea", "GrossArea"],
};
const STATED_VOLUME: StatedAs = StatedAs { unit: "m3", names: &["NetVolume", "Volume", "GrossVolume"] };

impl StatedAs {
    /// The figure that an element states under the best of the names. It must have the right unit, and be positive.
    fn find_in(&self, element: &Element) -> Option<f64> {
        let candidates = element.properties().filter_map(|(name, value)| match value {
            Value::Measure(number, unit) if unit.symbol() == self.unit && *number > 0.0 => {
                let without_set = name.rsplit('.').next()?.replace(' ', "");
                let rank = self.names.iter().position(|known| known.eq_ignore_ascii_case(&without_set))?;
                Some((rank, *number))
            }
            _ => None,
        });
        candidates.min_by_key(|(rank, _)| *rank).map(|(_, number)| number)
    }
}

/// How the elements of a class are built, which decides what their length and their area are.
#[derive(Clone, Copy, PartialEq)]
enum Build {
    Wall,
    Bar,
    /// A bar that usually stands upright.
    Post,
    Plate,
    /// A thing such as a door, which has an area that its shape does not show.
    Framed,
    Other,
}

/// The classes of each build. A subclass has the build of its class.
const BUILDS: [(Build, &[&str]); 5] = [
    (Build::Wall, &["IfcWall"]),
    (Build::Post, &["IfcColumn", "IfcPile"]),
    (Build::Bar, &["IfcBeam", "IfcMember", "IfcFlowSegment", "IfcRailing", "IfcReinforcingBar", "IfcTendon"]),
    (Build::Plate, &["IfcSlab", "IfcPlate", "IfcCovering", "IfcRoof"]),
    (Build::Framed, &["IfcDoor", "IfcWindow", "IfcCurtainWall", "IfcSpace"]),
];

impl Build {
    fn of(class: &str) -> Self {
        let found = BUILDS.iter().find(|(_, classes)| classes.iter().any(|ancestor| is_a(class, ancestor)));
        found.map_or(Self::Other, |(build, _)| *build)
    }

    fn has_length(self) -> bool {
        matches!(self, Self::Wall | Self::Bar | Self::Post)
    }

    fn has_area(self) -> bool {
        matches!(self, Self::Wall | Self::Plate | Self::Framed)
    }

    /// The length and the area of a shape of this build, as far as the shape shows them.
    fn length_and_area(self, shape: &Geometry) -> (Option<f64>, Option<f64>) {
        match self {
            Self::Wall => match shape.wall_extent() {
                Some((length, area)) => (Some(length), area),
                None => (None, None),
            },
            Self::Bar | Self::Post => (shape.bar_length(self == Self::Post), None),
            Self::Plate => (None, shape.plate_area()),
            Self::Framed | Self::Other => (None, None),
        }
    }
}

/// Finds the figures of elements, and remembers the build of each class that it has met.
#[derive(Default)]
pub(crate) struct Surveyor {
    builds: FxHashMap<Text, Build>,
}

impl Surveyor {
    /// The figures that an element's shape shows, or else those that its model states. A slab has no length, and a
    /// beam has no area.
    pub fn figures(&mut self, element: &Element) -> Figures {
        let build = *self.builds.entry(element.class.clone()).or_insert_with(|| Build::of(&element.class));
        // If the reader has missed a piece of the shape, the measures of the rest are too small.
        let lacks_a_piece = element.reading.as_ref().is_some_and(|reading| reading.has(ChangeKind::Shape));
        let shape = if lacks_a_piece { None } else { element.geometry.as_deref() };
        let (length, area) = shape.map_or((None, None), |shape| build.length_and_area(shape));
        let volume = shape.and_then(Geometry::volume);

        let measured_or_stated = |measured: Option<f64>, stated: &StatedAs| match measured {
            Some(number) => Some((number, true)),
            None => stated.find_in(element).map(|number| (number, false)),
        };
        [
            if build.has_length() { measured_or_stated(length, &STATED_LENGTH) } else { None },
            if build.has_area() { measured_or_stated(area, &STATED_AREA) } else { None },
            measured_or_stated(volume, &STATED_VOLUME),
        ]
    }

    /// Like [`Self::figures`], but an element without a shape of its own has the volume of its parts, if they all have
    /// one.
    pub(super) fn figures_with_parts(&mut self, snapshot: &Snapshot, element: &Element) -> Figures {
        let mut wholes_left = MAX_WHOLES;
        self.figures_within(snapshot, element, &mut wholes_left)
    }

    fn figures_within(&mut self, snapshot: &Snapshot, element: &Element, wholes_left: &mut usize) -> Figures {
        let mut figures = self.figures(element);
        if element.bounds().is_none() && !element.parts.is_empty() && *wholes_left > 0 {
            *wholes_left -= 1;
            if let Some(volume) = self.volume_of_parts(snapshot, element, wholes_left) {
                figures[VOLUME] = Some(volume);
            }
        }
        figures
    }

    /// The volume of all parts of a whole, and whether every one was measured. It is `None` if any part has no volume.
    fn volume_of_parts(
        &mut self,
        snapshot: &Snapshot,
        whole: &Element,
        wholes_left: &mut usize,
    ) -> Option<(f64, bool)> {
        let mut total = 0.0;
        let mut all_measured = true;
        for &part in &whole.parts {
            let (volume, is_measured) = self.figures_within(snapshot, snapshot.get(part)?, wholes_left)[VOLUME]?;
            total += volume;
            all_measured &= is_measured;
        }
        Some((total, all_measured))
    }
}

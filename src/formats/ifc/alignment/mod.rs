//! Alignments: curves along which things are placed by their station. A station is measured in plan.

mod segment;

use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine3, DMat3, DVec3};
use rustc_hash::FxHashMap;

use self::segment::knots;
use super::placement::{axes, axis_placement, direction, triple};
use super::step::{Read, Record};

/// In metres: how far past its ends a curve is taken to go on, for stations that are rounded.
const OVERRUN: f64 = 1.0;
/// The most points on one curve.
const MAX_POINTS: usize = 1_000_000;

/// Values at rising stations, each with its rate of change. Between two, it follows both.
#[derive(Clone, Default)]
struct Run(Vec<(f64, DVec3, DVec3)>);

impl Run {
    fn at(&self, station: f64) -> Option<(DVec3, DVec3)> {
        let next = self.0.partition_point(|(own, ..)| *own <= station);
        let &(from, a, rate_a) = self.0.get(next.saturating_sub(1))?;
        let Some(&(to, b, rate_b)) = self.0.get(next).filter(|_| next > 0) else {
            return Some((a + rate_a * (station - from), rate_a));
        };
        let (length, mean) = (to - from, (b - a) / (to - from));
        let t = (station - from) / length;
        let (square, cube) = (3.0 * mean - 2.0 * rate_a - rate_b, rate_a + rate_b - 2.0 * mean);
        Some((a + (rate_a + (square + cube * t) * t) * t * length, rate_a + (2.0 * square + 3.0 * cube * t) * t))
    }

    /// A segment may reach past the start of the next, which then holds.
    fn append(&mut self, more: impl IntoIterator<Item = (f64, DVec3, DVec3)>, curve: Record<'_>) -> Read<()> {
        for point in more {
            self.0.truncate(self.0.partition_point(|(own, ..)| *own <= point.0));
            self.0.push(point);
        }
        if self.0.len() > MAX_POINTS {
            Err(curve.warn(format!("it has more than the limit of {MAX_POINTS} points")))
        } else {
            Ok(())
        }
    }
}

/// In metres.
#[derive(Clone, Default)]
pub(super) struct Curve {
    base: Run,
    /// Its z is the height.
    gradient: Run,
    /// Its x is the tilt about the curve, and its z what the cant adds to the height.
    cant: Run,
}

/// A place beside a curve.
#[derive(Debug, Clone, Copy)]
pub(super) struct Station {
    pub along: f64,
    /// Onward, to the left, and up.
    offset: DVec3,
    axis: Option<DVec3>,
    reference: Option<DVec3>,
}

impl Station {
    pub fn at(along: f64) -> Self {
        Self { along, offset: DVec3::ZERO, axis: None, reference: None }
    }

    /// An `IfcAxis2PlacementLinear`, and its curve.
    fn of(placement: Record<'_>, metres: f64) -> Read<(Self, Record<'_>)> {
        let fields = placement.fields();
        let point = fields.required(0)?.fields();
        let length = |slot: usize| Ok(point.number(slot)?.unwrap_or(0.0) * metres);
        let offset = DVec3::new(length(3)?, length(1)?, length(2)?);
        Ok((
            Self { along: length(0)?, offset, axis: direction(&fields, 1)?, reference: direction(&fields, 2)? },
            point.required(4)?,
        ))
    }

    /// Some exporters give a section's own x axis as its reference direction, where others give the way onward.
    pub fn of_section(placement: Record<'_>, metres: f64) -> Read<Self> {
        Self::of(placement, metres).map(|(it, _)| Self { reference: it.reference.filter(|way| way.x > 0.5), ..it })
    }

    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |a: Option<DVec3>, b: Option<DVec3>, default: DVec3| {
            a.or(b).and_then(|_| a.unwrap_or(default).lerp(b.unwrap_or(default), share).try_normalize())
        };
        Self {
            along: self.along + (other.along - self.along) * share,
            offset: self.offset.lerp(other.offset, share),
            axis: between(self.axis, other.axis, DVec3::Z),
            reference: between(self.reference, other.reference, DVec3::X),
        }
    }
}

impl Curve {
    pub fn is_of_segments(curve: Record<'_>) -> bool {
        matches!(curve.kind(), "IFCCOMPOSITECURVE" | "IFCGRADIENTCURVE" | "IFCSEGMENTEDREFERENCECURVE")
            && curve.fields().list(0).next().is_some_and(|first| first.is_ok_and(|it| it.kind() == "IFCCURVESEGMENT"))
    }

    fn through(points: &[DVec3], curve: Record<'_>) -> Read<Self> {
        let mut this = Self::default();
        for (from, to) in points.iter().zip(points.iter().skip(1)).filter(|(from, to)| from != to) {
            let (start, way) = (this.end(), (to - from).normalize());
            this.base.append([(start, *from, way), (start + from.distance(*to), *to, way)], curve)?;
        }
        Ok(this)
    }

    fn read(curve: Record<'_>, metres: f64) -> Read<Self> {
        let fields = curve.fields();
        let base = || {
            fields.required(2).and_then(|base| {
                match base.kind() == curve.kind() || base.kind() == "IFCSEGMENTEDREFERENCECURVE" {
                    true => Err(curve.warn("its base curve is of the wrong kind")),
                    false => Self::read(base, metres),
                }
            })
        };
        let mut this = Self::default();
        match curve.kind() {
            "IFCPOLYLINE" => {
                this = Self::through(
                    &fields.list(0).map(|point| Ok(triple(point?)? * metres)).collect::<Read<Vec<_>>>()?,
                    curve,
                )?;
            }
            "IFCINDEXEDPOLYCURVE" if fields.arg(1).is_unset() => {
                let points = super::arcs::listed_points(fields.required(0)?)
                    .ok_or_else(|| curve.warn("its points cannot be read"))?;
                this = Self::through(&Vec::from_iter(points.into_iter().map(|point| point * metres)), curve)?;
            }
            "IFCCOMPOSITECURVE" if Self::is_of_segments(curve) => {
                for segment in fields.list(0) {
                    let (start, knots) = (this.end(), knots(segment?, metres)?);
                    this.base.append(
                        knots.iter().map(|it| (start + it.along, it.point.extend(0.0), it.heading.extend(0.0))),
                        curve,
                    )?;
                }
            }
            "IFCGRADIENTCURVE" => {
                this = base()?;
                for segment in fields.list(0) {
                    let height =
                        |it: segment::Knot| (it.point.x, DVec3::Z * it.point.y, DVec3::Z * it.heading.y / it.heading.x);
                    this.gradient.append(knots(segment?, metres)?.into_iter().map(height), curve)?;
                }
            }
            "IFCSEGMENTEDREFERENCECURVE" => {
                this = base()?;
                this.cant = cant(curve, metres)?;
            }
            kind => return Err(curve.warn(format!("nothing is placed along a curve of the kind {kind}"))),
        }
        Ok(this)
    }

    pub fn start(&self) -> f64 {
        self.gradient.0.first().map_or(0.0, |(station, ..)| station.clamp(0.0, self.end()))
    }

    pub fn end(&self) -> f64 {
        self.base.0.last().map_or(0.0, |(station, ..)| *station)
    }

    /// Where it bends between two stations, as shares of the way from 0 to 1. None unless the second is the later.
    pub fn steps(&self, from: f64, to: f64) -> Option<Vec<f64>> {
        let within = |run: &Run| {
            let [first, last] = [from + 1e-3, to - 1e-3].map(|end| run.0.partition_point(|(own, ..)| *own < end));
            Vec::from_iter(run.0.get(first..last).into_iter().flatten().map(|(station, ..)| *station))
        };
        let mut all = [vec![from, to], within(&self.base), within(&self.gradient), within(&self.cant)].concat();
        all.sort_by(f64::total_cmp);
        all.dedup_by(|next, last| *next - *last < 1e-4);
        (from < to).then(|| all.into_iter().map(|station| (station - from) / (to - from)).collect())
    }

    /// Its x axis points onward. None past the curve's ends.
    pub fn frame(&self, station: &Station) -> Option<DAffine3> {
        let (point, way) =
            self.base.at(station.along).filter(|_| (-OVERRUN..=self.end() + OVERRUN).contains(&station.along))?;
        let (height, grade) = self.gradient.at(station.along).unwrap_or_default();
        let cant = self.cant.at(station.along).unwrap_or_default().0;
        let onward = (way + grade).try_normalize()?;
        let left = DVec3::Z.cross(onward).normalize_or(DVec3::Y);
        let own = DMat3::from_cols(onward, left, onward.cross(left)) * DMat3::from_rotation_x(cant.x);
        // A given axis is taken against the plumb line, so that what is meant to stand upright does.
        let level = DMat3::from_cols(left.cross(DVec3::Z), left, DVec3::Z) * DMat3::from_rotation_x(cant.x);
        let turned = if station.axis.is_some() { level } else { own } * axes(station.axis, station.reference);
        let origin = point + height + DVec3::Z * cant.z + own * station.offset;
        Some(DAffine3::from_mat3_translation(turned, origin)).filter(DAffine3::is_finite)
    }
}

/// Each segment states the cant at its start. Between two it changes evenly for a clothoid, and else smoothly.
fn cant(curve: Record<'_>, metres: f64) -> Read<Run> {
    let mut starts = Vec::new();
    for segment in curve.fields().list(0) {
        let fields = segment?.fields();
        let frame = axis_placement(fields.required(1)?, metres)?;
        let up = frame.matrix3.z_axis;
        let is_even = matches!(fields.required(4)?.kind(), "IFCLINE" | "IFCCLOTHOID");
        if !is_even {
            fields.record.warn("this transition of cant was taken as a cubic one");
        }
        starts.push((frame.translation.x, DVec3::new((-up.y).atan2(up.z), 0.0, frame.translation.y), is_even));
    }
    let mut run = Run::default();
    for (at, &(from, a, is_even)) in starts.iter().enumerate() {
        match starts.get(at + 1).filter(|(to, ..)| *to > from) {
            Some(&(to, b, _)) => {
                let rate = if is_even { (b - a) / (to - from) } else { DVec3::ZERO };
                run.append([(from, a, rate), (to, b, rate)], curve)?;
            }
            None => run.append([(from, a, DVec3::ZERO)], curve)?,
        }
    }
    Ok(run)
}

/// The curves of a file, each followed once.
pub(super) struct Curves {
    metres: f64,
    known: Mutex<FxHashMap<u32, Read<Arc<Curve>>>>,
}

impl Curves {
    pub fn new(metres: f64) -> Self {
        Self { metres, known: Mutex::default() }
    }

    pub fn of(&self, curve: Record<'_>) -> Read<Arc<Curve>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(curve.at).or_insert_with(|| Curve::read(curve, self.metres).map(Arc::new)).clone()
    }

    /// The frame that an `IfcLinearPlacement` of IFC4X3 adds to the one that it is relative to.
    pub fn placement(&self, placement: Record<'_>) -> Read<DAffine3> {
        let fields = placement.fields();
        if let Some(position) = fields.optional(2)? {
            return axis_placement(position, self.metres);
        }
        let (station, curve) = Station::of(fields.required(1)?, self.metres)?;
        self.of(curve)?
            .frame(&station)
            .ok_or_else(|| placement.warn("its station lies beyond its curve; the geometry that uses it was skipped"))
    }
}

//! Finds whether a model was shifted, or turned about the vertical, as a whole.
//!
//! Elements of a rare shape suggest motions; the motion under which the most elements coincide
//! wins, if it does far better than no motion at all.

use glam::{DAffine3, DVec3, Vec3Swizzles};
use rustc_hash::FxHashSet;

use super::nearest::Tree;
use super::subject::{Subject, groups};
use crate::model::plain_number;

/// Elements on which each motion is tried.
const SAMPLE: usize = 200;
const ANCHORS: usize = 48;
const MOTIONS: usize = 300;
/// In metres: centres this close coincide.
const CLOSE: f64 = 0.005;

/// A motion of a whole model: a turn about the world's vertical axis, then a shift.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// The turn, anticlockwise seen from above.
    pub degrees: f64,
    /// The shift in metres.
    pub shift: [f64; 3],
}

impl Alignment {
    fn through(from: DVec3, to: DVec3, radians: f64) -> Self {
        // A turn this small is rounding: a hundredth of a millimetre in ten metres.
        let radians = Some(radians.sin().atan2(radians.cos())).filter(|radians| radians.abs() > 1e-6).unwrap_or(0.0);
        Self {
            degrees: radians.to_degrees(),
            shift: (to - DAffine3::from_rotation_z(radians).transform_point3(from)).to_array(),
        }
    }

    pub(super) fn undoing(self) -> DAffine3 {
        DAffine3::from_rotation_z(-self.degrees.to_radians()) * DAffine3::from_translation(-DVec3::from(self.shift))
    }
}

/// For people: `turned 30° and shifted by (10, 0, 0) m`.
impl std::fmt::Display for Alignment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rounded = |number: f64| plain_number((number * 1e3).round() / 1e3);
        if self.degrees != 0.0 {
            write!(f, "turned {}° and ", rounded(self.degrees))?;
        }
        write!(f, "shifted by ({}) m", self.shift.map(rounded).join(", "))
    }
}

/// A solid by what no such motion changes, and by where it is.
#[derive(Clone, Copy)]
struct Marker {
    shape: (i64, i64),
    area: f32,
    namesake: u64,
    centre: DVec3,
    heading: f64,
}

fn markers(subjects: &[Subject<'_>]) -> Vec<Marker> {
    let marker = |subject: &Subject<'_>| {
        let (body, axes) = (subject.body()?, subject.element.geometry.as_ref()?.axes());
        let level = if axes.x_axis.z.abs() < 0.9 { axes.x_axis } else { axes.z_axis };
        let shape = (((body.high().z - body.low().z) * 500.0 + 0.37) as i64, (body.area.ln() * 100.0) as i64);
        Some(Marker {
            shape,
            area: body.area,
            namesake: subject.namesake,
            centre: body.centre.into(),
            heading: level.xy().to_angle(),
        })
    };
    let mut markers: Vec<Marker> = subjects.iter().filter_map(marker).collect();
    // By place, so that the sample does not depend on ids.
    markers.sort_by_key(|marker| (super::subject::cell(marker.centre), marker.shape, marker.namesake));
    markers
}

fn doubled(point: DVec3) -> [f64; 6] {
    [point.x, point.y, point.z, point.x, point.y, point.z]
}

/// Pairs that may be one element. Of many alike, only the outermost are tried.
fn anchors(old: &[Marker], new: &[Marker]) -> Vec<(Marker, Marker)> {
    let keyed = |markers: &[Marker]| markers.iter().map(|marker| marker.shape).zip(0..).collect::<Vec<_>>().into_iter();
    let mut alike = groups(keyed(old), keyed(new));
    alike.sort_by_key(|(old, new)| old.len() * new.len());
    let outermost = |all: &[Marker], group: &[usize], count: usize| {
        let middle = group.iter().map(|&at| all[at].centre).sum::<DVec3>() / group.len() as f64;
        let mut members: Vec<Marker> = group.iter().map(|&at| all[at]).collect();
        members.sort_by(|a, b| b.centre.distance(middle).total_cmp(&a.centre.distance(middle)));
        members.into_iter().take(count)
    };
    let pairs = alike.iter().flat_map(|(ours, theirs)| {
        let ours: Vec<Marker> = outermost(old, ours, 8).collect();
        outermost(new, theirs, 4).flat_map(move |theirs| ours.clone().into_iter().map(move |ours| (ours, theirs)))
    });
    pairs.take(ANCHORS).collect()
}

fn motions(anchors: &[(Marker, Marker)]) -> impl Iterator<Item = Alignment> {
    let from_one = [0.0, 1.0].into_iter().flat_map(move |turning| {
        anchors
            .iter()
            .map(move |(old, new)| Alignment::through(old.centre, new.centre, turning * (new.heading - old.heading)))
    });
    // Placements may say nothing of the turn; the line between two elements does.
    let from_two = anchors.iter().enumerate().flat_map(move |(at, (old, new))| {
        anchors[..at].iter().filter_map(move |(other_old, other_new)| {
            let (before, after) = (other_old.centre - old.centre, other_new.centre - new.centre);
            let fits = (before.length() - after.length()).abs() < CLOSE
                && (before.z - after.z).abs() < CLOSE
                && before.xy().length() > 0.5;
            fits.then(|| Alignment::through(old.centre, new.centre, after.xy().to_angle() - before.xy().to_angle()))
        })
    });
    let (mut seen, probe) = (FxHashSet::default(), anchors.first().map_or(DVec3::ZERO, |(_, new)| new.centre));
    let key = move |motion: &Alignment| {
        (super::subject::cell(motion.undoing().transform_point3(probe) / 10.0), (motion.degrees * 1e3).round() as i64)
    };
    from_one.chain(from_two).filter(move |motion| seen.insert(key(motion))).take(MOTIONS)
}

/// The motion, and whether nearly all elements follow it. One that only many follow still helps to
/// match them, but is no motion of the whole.
pub(super) fn find(old: &[Subject<'_>], new: &[Subject<'_>]) -> Option<(Alignment, bool)> {
    let (old, new) = (markers(old), markers(new));
    let tree = Tree::new(old.iter().map(|marker| doubled(marker.centre)).zip(0..).collect());
    let stride = new.len().div_ceil(SAMPLE).max(1);
    // The ends are in, because in a regular pattern only they tell one step from the next.
    let sample: Vec<&Marker> = new.iter().step_by(stride).chain(new.last().filter(|_| stride > 1)).collect();
    // How many coincide; and how many of those with a namesake, to choose in a symmetric building.
    let score = |undo: DAffine3| {
        sample.iter().fold((0, 0), |(hits, named), marker| {
            let near = tree.nearest(&doubled(undo.transform_point3(marker.centre)), 4, CLOSE);
            let alike = near.iter().map(|(_, at)| &old[*at]).filter(|other| {
                other.namesake == marker.namesake || (other.area - marker.area).abs() <= 0.05 * marker.area
            });
            alike
                .map(|other| other.namesake == marker.namesake)
                .max()
                .map_or((hits, named), |same| (hits + 1, named + usize::from(same)))
        })
    };
    let possible = sample.len() as f64 * (old.len() as f64 / new.len() as f64).min(1.0);
    let unmoved = score(DAffine3::IDENTITY).0;
    // A regular pattern that is shifted by a whole step mostly coincides with itself unmoved.
    let middle = |markers: &[Marker]| markers.iter().map(|marker| marker.centre).sum::<DVec3>() / markers.len() as f64;
    if old.len() == new.len() && new.len() >= 3 && middle(&old).distance(middle(&new)) > CLOSE {
        let shift = Alignment::through(middle(&old), middle(&new), 0.0);
        if score(shift.undoing()).0 == sample.len() {
            return Some((shift, true));
        }
    }
    if unmoved as f64 >= 0.5 * possible {
        return None;
    }
    let scored = motions(&anchors(&old, &new)).map(|motion| (score(motion.undoing()), motion)).collect::<Vec<_>>();
    // Of equal scores the first wins, and plain shifts come first.
    let ((hits, _), best) = scored.into_iter().rev().max_by_key(|(score, _)| *score)?;
    (hits >= 3 && hits > 2 * unmoved && hits as f64 >= 0.3 * possible).then_some((best, hits as f64 >= 0.75 * possible))
}

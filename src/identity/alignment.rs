//! Finds whether a model was shifted, turned about the vertical, mirrored or scaled as a whole.
//!
//! Elements of a rare shape suggest motions; the motion under which the most elements coincide
//! wins, if it does far better than no motion at all.

use std::f64::consts::PI;

use glam::{DAffine3, DVec3, Vec3Swizzles};
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

use super::nearest::Tree;
use super::subject::{Subject, groups};
use crate::model::plain_number;

/// Elements on which each motion is tried.
const SAMPLE: usize = 200;
const ANCHORS: usize = 48;
const MOTIONS: usize = 400;
/// In metres: centres this close coincide.
const CLOSE: f64 = 0.005;

/// The same for a survey, or for elements that were all edited a little.
const ROUGHLY: f64 = 0.2;
/// The ratios of the units in which models are drawn: millimetres, centimetres, metres, inches and feet.
const UNITS: [f64; 5] = [0.001, 0.01, 1.0, 0.0254, 0.3048];
/// A motion must fit one of so many elements to be tried on all.
const TRIAL: usize = 16;

/// A motion of a whole model: a mirroring and a scaling, if any; a turn about the world's vertical axis; then a shift.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Alignment {
    /// The turn, anticlockwise seen from above.
    pub degrees: f64,
    /// The shift in metres.
    pub shift: [f64; 3],
    /// Whether each y has changed its sign.
    pub mirrored: bool,
    /// How many times as large it is. Anything but 1 means that one of the files names the wrong unit.
    pub scale: f64,
}

impl Alignment {
    const NONE: Self = Self { degrees: 0.0, shift: [0.0; 3], mirrored: false, scale: 1.0 };

    fn through(from: DVec3, to: DVec3, radians: f64) -> Self {
        // A turn this small is rounding: a hundredth of a millimetre in ten metres.
        let radians = Some(radians.sin().atan2(radians.cos())).filter(|radians| radians.abs() > 1e-6).unwrap_or(0.0);
        Self {
            degrees: radians.to_degrees(),
            shift: (to - DAffine3::from_rotation_z(radians).transform_point3(from)).to_array(),
            ..Self::NONE
        }
    }

    /// From a motion that was found on a model with `form` undone.
    fn after(self, form: Self) -> Self {
        let degrees = if form.mirrored { -self.degrees } else { self.degrees } + 0.0;
        Self { degrees, shift: (DVec3::from(self.shift) * form.stretch()).to_array(), ..form }
    }

    fn stretch(self) -> DVec3 {
        DVec3::new(1.0, if self.mirrored { -1.0 } else { 1.0 }, 1.0) * self.scale
    }

    pub(super) fn undoing(self) -> DAffine3 {
        DAffine3::from_scale(self.stretch().recip())
            * DAffine3::from_rotation_z(-self.degrees.to_radians())
            * DAffine3::from_translation(-DVec3::from(self.shift))
    }

    /// Whether it takes a box on the world's axes to another.
    pub(super) fn keeps_boxes(self) -> bool {
        (self.degrees - (self.degrees / 90.0).round() * 90.0).abs() < 1e-4
    }
}

/// For people: `turned 30° and shifted by (10, 0, 0) m`.
impl std::fmt::Display for Alignment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let rounded = |number: f64| plain_number((number * 1e3).round() / 1e3);
        let is_only_shifted = Self { shift: [0.0; 3], ..*self } == Self::NONE;
        let steps = [
            (self.scale != 1.0).then(|| format!("{} times as large", plain_number(self.scale))),
            self.mirrored.then(|| "mirrored".into()),
            (self.degrees != 0.0).then(|| format!("turned {}°", rounded(self.degrees))),
            (is_only_shifted || DVec3::from(self.shift).length() > CLOSE * self.scale)
                .then(|| format!("shifted by ({}) m", self.shift.map(rounded).join(", "))),
        ];
        f.write_str(&Vec::from_iter(steps.into_iter().flatten()).join(" and "))
    }
}

/// A solid by what no such motion changes, and by where it is.
#[derive(Clone, Copy)]
struct Marker {
    shape: (i64, i64),
    area: f32,
    family: u64,
    namesake: u64,
    content: u64,
    centre: DVec3,
    heading: f64,
}

/// With their coordinates multiplied by `stretch`.
fn markers(subjects: &[Subject<'_>], stretch: DVec3) -> Vec<Marker> {
    let marker = |subject: &Subject<'_>| {
        let (body, axes) = (subject.body()?, subject.element.geometry.as_ref()?.axes());
        let (level, area) = (
            if axes.x_axis.z.abs() < 0.9 { axes.x_axis } else { axes.z_axis },
            body.area * (stretch.x * stretch.x) as f32,
        );
        let shape = (((body.high().z - body.low().z) * stretch.z * 500.0 + 0.37) as i64, (area.ln() * 100.0) as i64);
        Some(Marker {
            shape,
            area,
            family: super::subject::hash(subject.family),
            namesake: subject.namesake,
            content: subject.content,
            centre: DVec3::from(body.centre) * stretch,
            heading: (level * stretch).xy().to_angle(),
        })
    };
    let mut markers: Vec<Marker> = subjects.iter().filter_map(marker).collect();
    // By place, so that the sample does not depend on ids.
    markers.sort_by_key(|marker| (super::subject::cell(marker.centre), marker.shape, marker.namesake));
    markers
}

fn middle(markers: &[Marker]) -> DVec3 {
    markers.iter().map(|marker| marker.centre).sum::<DVec3>() / markers.len() as f64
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

fn motions(anchors: &[(Marker, Marker)], close: f64) -> impl Iterator<Item = Alignment> {
    let from_one = [(0.0, 0.0), (1.0, 0.0), (0.0, PI), (1.0, PI)].into_iter().flat_map(move |(turning, more)| {
        anchors.iter().map(move |(old, new)| {
            Alignment::through(old.centre, new.centre, turning * (new.heading - old.heading) + more)
        })
    });
    // Placements may say nothing of the turn; the line between two elements does.
    let from_two = anchors.iter().enumerate().flat_map(move |(at, (old, new))| {
        anchors[..at].iter().filter_map(move |(other_old, other_new)| {
            let (before, after) = (other_old.centre - old.centre, other_new.centre - new.centre);
            let fits = (before.length() - after.length()).abs() < close
                && (before.z - after.z).abs() < close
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

/// How well a motion fits: how many elements coincide; of those, how many with a namesake, and how many with their
/// very likeness. The latter two choose in a symmetric building.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    hits: usize,
    named: usize,
    exact: usize,
}

impl Score {
    fn total(self) -> usize {
        self.hits + self.named + self.exact
    }
}

/// The old model, on which motions of the new one are tried.
struct Target {
    markers: Vec<Marker>,
    tree: Tree,
    close: f64,
}

impl Target {
    fn score(&self, sample: &[&Marker], undo: DAffine3) -> Score {
        sample.iter().fold(Score::default(), |score, marker| {
            let near = self.tree.nearest(&doubled(undo.transform_point3(marker.centre)), 4, self.close);
            let alike = near.iter().map(|(_, at)| &self.markers[*at]).filter(|other| {
                other.namesake == marker.namesake
                    || (other.area - marker.area).abs() <= 0.05 * marker.area
                    || (self.close > CLOSE && other.family == marker.family)
            });
            match alike.map(|other| (other.namesake == marker.namesake, other.content == marker.content)).max() {
                Some((named, exact)) => Score {
                    hits: score.hits + 1,
                    named: score.named + usize::from(named),
                    exact: score.exact + usize::from(exact),
                },
                None => score,
            }
        })
    }

    /// The motion that takes the elements that roughly coincide under another onto each other, by least squares.
    fn refined(&self, sample: &[&Marker], motion: Alignment) -> Alignment {
        let partner = |marker: &&Marker| {
            let near =
                self.tree.nearest(&doubled(motion.undoing().transform_point3(marker.centre)), 4, 3.0 * self.close);
            let other = near
                .iter()
                .map(|(_, at)| &self.markers[*at])
                .find(|other| other.family == marker.family && other.shape == marker.shape)?;
            Some((other.centre, marker.centre))
        };
        let pairs = Vec::from_iter(sample.iter().filter_map(partner));
        let (from, to) = pairs.iter().fold((DVec3::ZERO, DVec3::ZERO), |sum, (old, new)| (sum.0 + *old, sum.1 + *new));
        let (from, to) = (from / pairs.len() as f64, to / pairs.len() as f64);
        let turn = pairs.iter().map(|(old, new)| ((*old - from).xy(), (*new - to).xy()));
        let radians =
            turn.map(|(old, new)| glam::DVec2::new(old.dot(new), old.perp_dot(new))).sum::<glam::DVec2>().to_angle();
        // Noise must not pass for a turn.
        let square = (radians / (PI / 2.0)).round() * PI / 2.0;
        if pairs.len() < 3 {
            motion
        } else {
            Alignment::through(from, to, if (radians - square).abs() < 0.002 { square } else { radians })
        }
    }

    /// A motion under which nearly all elements roughly coincide, and clearly more than under none.
    fn roughly(&self, subjects: &[Subject<'_>], new: &[Marker], possible: f64) -> Option<Alignment> {
        let mut least = self.score(&sample(new, SAMPLE), DAffine3::IDENTITY).hits as f64 + (0.08 * possible).max(3.0);
        let forms = [
            Some(Alignment::NONE),
            suspected_scale(&self.markers, new).map(|scale| Alignment { scale, ..Alignment::NONE }),
            Some(Alignment { mirrored: true, ..Alignment::NONE }),
        ];
        let mut best = None;
        for form in forms.into_iter().flatten() {
            if possible < 12.0 || least > possible {
                break;
            }
            let new = markers(subjects, form.stretch().recip());
            let sample = sample(&new, SAMPLE);
            // In a regular pattern, few pairs of like elements suggest the right shift.
            let motions = [
                Some(Alignment::through(middle(&self.markers), middle(&new), 0.0)),
                self.best(&new).map(|(_, motion)| motion),
            ];
            let refined = motions.into_iter().flatten().map(|motion| self.refined(&sample, motion));
            let scored = refined.map(|motion| (self.score(&sample, motion.undoing()), motion));
            let Some((score, motion)) = scored.reduce(|best, next| if next.0 > best.0 { next } else { best }) else {
                continue;
            };
            let hits = score.hits as f64;
            if hits >= least.max(0.85 * possible) {
                (best, least) = (Some(motion.after(form)), hits + (0.08 * possible).max(3.0));
            }
        }
        best
    }

    /// The best motion onto `new`. Of equal scores the first wins, and plain shifts come first.
    fn best(&self, new: &[Marker]) -> Option<(Score, Alignment)> {
        let sample = sample(new, SAMPLE);
        let (trial, anchors) = (self::sample(new, TRIAL), anchors(&self.markers, new));
        let promising = motions(&anchors, self.close)
            .filter(|motion| self.score(&trial, motion.undoing()).hits >= trial.len().div_ceil(8));
        promising
            .map(|motion| (self.score(&sample, motion.undoing()), motion))
            .reduce(|best, next| if next.0 > best.0 { next } else { best })
    }
}

/// The ends are in, because in a regular pattern only they tell one step from the next.
fn sample(markers: &[Marker], count: usize) -> Vec<&Marker> {
    let stride = markers.len().div_ceil(count).max(1);
    markers.iter().step_by(stride).chain(markers.last().filter(|_| stride > 1)).collect()
}

/// The ratio of two units, if the middling solids of two models differ in size by about that.
fn suspected_scale(old: &[Marker], new: &[Marker]) -> Option<f64> {
    let middling = |markers: &[Marker]| {
        let mut areas = Vec::from_iter(markers.iter().map(|marker| f64::from(marker.area)));
        let middle = areas.len().checked_sub(1)? / 2;
        Some(areas.select_nth_unstable_by(middle, f64::total_cmp).1.sqrt())
    };
    let ratio = middling(new)? / middling(old)?;
    let ratios = UNITS.into_iter().flat_map(|one| UNITS.map(|other| one / other));
    ratios.min_by(|a, b| (a / ratio).ln().abs().total_cmp(&(b / ratio).ln().abs())).filter(|scale| *scale != 1.0)
}

/// The motion, and whether nearly all elements follow it. One that only many follow still helps to
/// match them, but is no motion of the whole.
pub(super) fn find(old: &[Subject<'_>], subjects: &[Subject<'_>]) -> Option<(Alignment, bool)> {
    let (old, new) = (markers(old, DVec3::ONE), markers(subjects, DVec3::ONE));
    let target = Target {
        tree: Tree::new(old.iter().map(|marker| doubled(marker.centre)).zip(0..).collect()),
        markers: old,
        close: CLOSE,
    };
    let (old, sample) = (&target.markers, sample(&new, SAMPLE));
    let possible = sample.len() as f64 * (old.len() as f64 / new.len() as f64).min(1.0);
    let unmoved = target.score(&sample, DAffine3::IDENTITY);
    // A regular pattern that is shifted by a whole step mostly coincides with itself unmoved.
    let is_shifted = old.len() == new.len() && new.len() >= 3 && middle(old).distance(middle(&new)) > CLOSE;
    let shift = is_shifted
        .then(|| Alignment::through(middle(old), middle(&new), 0.0))
        .map(|shift| (target.score(&sample, shift.undoing()), shift));
    let does_far_better = |(score, _): &(Score, Alignment)| {
        score.hits >= 3 && score.hits > 2 * unmoved.hits && score.hits as f64 >= 0.3 * possible
    };
    let searched = ((unmoved.hits as f64) < 0.5 * possible).then(|| target.best(&new)).flatten();
    let rigid = shift.filter(|(score, _)| score.hits == sample.len()).or(searched.filter(does_far_better));

    // A building that is nearly symmetric mostly coincides with its mirror image, so only the rest can tell.
    let plain = rigid.or(searched).map_or(unmoved, |(score, _)| score.max(unmoved));
    let margin = (0.05 * possible).max(3.0) as usize;
    let is_better = |(score, _): &(Score, Alignment)| {
        let share = if (plain.hits as f64) < 0.3 * possible { 0.5 } else { 0.9 };
        score.hits as f64 >= (share * possible).max(4.0)
            && score.hits >= plain.hits
            && score.total() >= plain.total() + margin
    };
    let scale = ((plain.hits as f64) < 0.3 * possible).then(|| suspected_scale(old, &new)).flatten();
    let forms = [
        scale.map(|scale| Alignment { scale, ..Alignment::NONE }),
        Some(Alignment { mirrored: true, ..Alignment::NONE }),
    ];
    let reformed =
        forms.into_iter().flatten().filter(|_| plain.total() + margin <= 3 * sample.len()).find_map(|form| {
            let (score, motion) = target.best(&markers(subjects, form.stretch().recip())).filter(is_better)?;
            Some((score, motion.after(form)))
        });
    let exact = reformed.or(rigid).map(|(score, motion)| (motion, score.hits as f64 >= 0.75 * possible));
    if exact.is_some_and(|(motion, is_of_all)| is_of_all || motion.stretch() != DVec3::ONE) {
        return exact;
    }
    let rough = Target { close: ROUGHLY, ..target }.roughly(subjects, &new, possible);
    rough.map(|motion| (motion, true)).or(exact)
}

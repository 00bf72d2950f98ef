//! Solids that run along an alignment. The geometry crate turns these upside down, and measures stations up the slope.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::facets::Facet;
use super::mesher::Mesher;
use super::solid::Solid;
use crate::formats::ifc::alignment::{Curve, Station};
use crate::formats::ifc::placement::{axis_placement, triple};
use crate::formats::ifc::step::Record;

/// The most corners in one solid.
const MAX_CORNERS: usize = 2_000_000;

/// A plane figure, in metres.
pub(super) struct Profile {
    /// The outline anticlockwise, and then the holes clockwise.
    pub rings: Vec<Vec<DVec2>>,
    /// Triangles that fill it, as places among the corners of all rings.
    pub filling: Vec<[usize; 3]>,
}

impl Profile {
    pub fn convex(outline: Vec<DVec2>) -> Self {
        Self { filling: (2..outline.len()).map(|at| [0, at - 1, at]).collect(), rings: vec![outline] }
    }

    fn corners(&self) -> Vec<DVec2> {
        self.rings.concat()
    }

    /// Between two heights in a frame.
    pub fn prism(&self, frame: DAffine3, heights: [f64; 2]) -> Vec<Facet> {
        let at = |height: f64| self.corners().iter().map(|it| frame.transform_point3(it.extend(height))).collect();
        skin(self, self, &heights.map(at))
    }
}

/// Joins sections that each have the corners of a profile, and closes the two ends.
fn skin(first: &Profile, last: &Profile, sections: &[Vec<DVec3>]) -> Vec<Facet> {
    let (mut triangles, mut start) = (Vec::new(), 0);
    for length in first.rings.iter().map(Vec::len) {
        for (from, to) in (0..length).map(|at| (start + at, start + (at + 1) % length)) {
            for (near, far) in sections.iter().zip(&sections[1..]) {
                triangles.extend([[near[from], near[to], far[to]], [near[from], far[to], far[from]]]);
            }
        }
        start += length;
    }
    triangles.extend(first.filling.iter().map(|&[a, b, c]| [a, c, b].map(|at| sections[0][at])));
    triangles.extend(last.filling.iter().map(|corners| corners.map(|at| sections[sections.len() - 1][at])));
    triangles.into_iter().map(|corners| Facet { corners, sag: 0.0 }).collect()
}

fn solid(first: &Profile, last: &Profile, sections: &[Vec<DVec3>]) -> Option<Solid> {
    let offset = sections.get(sections.len() / 2).filter(|_| sections.len() > 1)?.first()?.round();
    Solid::new(offset, skin(first, last, sections).iter().map(|facet| facet.corners.map(|it| (it - offset).as_vec3())))
}

/// A section in a frame whose x axis points onward: its own x runs to the left, and its y up.
fn upright(corners: impl Iterator<Item = DVec2>, frame: DAffine3) -> Vec<DVec3> {
    corners.map(|it| frame.transform_point3(DVec3::new(0.0, it.x, it.y))).collect()
}

/// Whether a solid is one of these, and so must not go to the geometry crate.
pub(super) fn runs_along_alignment(item: Record<'_>) -> bool {
    let directrix = |slot: usize| item.fields().required(slot).ok();
    match item.kind() {
        // IFC4X1 has other curves and places.
        "IFCSECTIONEDSOLIDHORIZONTAL" => {
            item.fields().list(2).flatten().any(|it| it.kind() == "IFCAXIS2PLACEMENTLINEAR")
        }
        "IFCFIXEDREFERENCESWEPTAREASOLID" | "IFCDIRECTRIXDERIVEDREFERENCESWEPTAREASOLID" => {
            directrix(2).is_some_and(Curve::is_of_segments)
        }
        _ => false,
    }
}

impl Mesher<'_> {
    pub(super) fn along_alignment(&self, item: Record<'_>) -> Option<Solid> {
        if item.kind() == "IFCSECTIONEDSOLIDHORIZONTAL" { self.sectioned(item) } else { self.swept(item) }
    }

    fn sectioned(&self, item: Record<'_>) -> Option<Solid> {
        let fields = item.fields();
        let curve = self.curves.of(fields.required(0).ok()?).ok()?;
        let profiles = fields.list(1).map(|profile| self.profile(profile.ok()?)).collect::<Option<Vec<_>>>()?;
        let stations = fields
            .list(2)
            .map(|place| Station::of_section(place.ok()?, self.units.length).ok())
            .collect::<Option<Vec<_>>>()?;
        let sizes = |profile: &Profile| Vec::from_iter(profile.rings.iter().map(Vec::len));
        if profiles.len() != stations.len() || profiles.windows(2).any(|pair| sizes(&pair[0]) != sizes(&pair[1])) {
            return None;
        }
        let mut sections = Vec::new();
        for (at, (from, to)) in stations.iter().zip(stations.get(1..)?).enumerate() {
            let (before, after) = (profiles[at].corners(), profiles[at + 1].corners());
            let steps = curve.steps(from.along, to.along)?;
            if (sections.len() + steps.len()) * before.len() > MAX_CORNERS {
                return None;
            }
            for share in steps.into_iter().skip(usize::from(at > 0)) {
                let corners = before.iter().zip(&after).map(|(a, b)| a.lerp(*b, share));
                sections.push(upright(corners, curve.frame(&from.towards(to, share))?));
            }
        }
        solid(profiles.first()?, profiles.last()?, &sections)
    }

    /// The profile's x axis follows the fixed reference.
    fn swept(&self, item: Record<'_>) -> Option<Solid> {
        let (fields, metres) = (item.fields(), self.units.length);
        let (profile, curve) =
            (self.profile(fields.required(0).ok()?)?, self.curves.of(fields.required(2).ok()?).ok()?);
        let position = fields.optional(1).ok()?.map_or(Ok(DAffine3::IDENTITY), |it| axis_placement(it, metres)).ok()?;
        let end = |slot: usize, default: f64| fields.number(slot).ok().map(|it| it.map_or(default, |it| it * metres));
        let (from, to, reference) =
            (end(3, curve.start())?, end(4, curve.end())?.min(curve.end()), triple(fields.required(5).ok()?).ok()?);
        let (corners, steps) = (profile.corners(), curve.steps(from, to)?);
        let first = curve.frame(&Station::at(from))?.matrix3;
        let section = |share: f64| {
            let frame = curve.frame(&Station::at(from + (to - from) * share))?;
            // A derived reference keeps its place against the curve, and so tilts with a cant.
            let reference = if item.kind().contains("DERIVED") {
                frame.matrix3 * (first.transpose() * reference)
            } else {
                reference
            };
            let onward = frame.matrix3.x_axis;
            let x = reference.reject_from(onward).try_normalize()?;
            let frame = position
                * DAffine3::from_mat3_translation(
                    DMat3::from_cols(x, DVec3::cross(onward, x), onward),
                    frame.translation,
                );
            Some(corners.iter().map(|it| frame.transform_point3(it.extend(0.0))).collect())
        };
        let fits = steps.len() * corners.len() <= MAX_CORNERS;
        solid(&profile, &profile, &fits.then(|| steps.into_iter().map(section).collect::<Option<Vec<_>>>())??)
    }
}

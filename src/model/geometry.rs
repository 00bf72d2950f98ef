//! Place and shape, as measures that do not depend on how a solid was cut into triangles.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use serde::{Deserialize, Serialize};

use super::{Guid, Text};

/// An element's position and extent in the world, in metres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub(crate) origin: [f64; 3],
    pub(crate) x_axis: [f32; 3],
    pub(crate) z_axis: [f32; 3],
    pub(crate) body: Option<Body>,
    /// It is encoded beside the rest, by [`detailed`].
    #[serde(skip)]
    pub(crate) detail: Detail,
}

/// What format 1 did not have.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Detail {
    pub surface: Option<Surface>,
    pub map: Option<Arc<MapFrame>>,
}

/// What tells two solids apart whose measures agree.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Surface {
    /// The digest of the mesh with which this surface was first delivered.
    pub form: Guid,
    /// The form that it took the place of, if the two were compared and differ.
    pub unlike: Option<Guid>,
}

/// Where a model's own coordinates lie on a map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MapFrame {
    pub system: Option<Text>,
    pub origin: [f64; 3],
    /// From the map's east to the model's x axis, anticlockwise.
    pub radians: f64,
}

impl MapFrame {
    /// Whether a building of a hundred metres would show that the two differ.
    pub fn lies_apart_from(&self, other: &Self) -> bool {
        let shift = DVec3::from(self.origin).distance(other.origin.into());
        shift + 100.0 * (self.radians - other.radians).abs() > super::LENGTH_TOLERANCE
    }
}

/// A geometry with its detail, for `#[serde(with)]`.
pub(super) mod detailed {
    use serde::{Deserializer, Serializer};

    use super::*;

    pub fn serialize<S: Serializer>(geometry: &Arc<Geometry>, serializer: S) -> Result<S::Ok, S::Error> {
        (geometry, &geometry.detail).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Geometry>, D::Error> {
        Deserialize::deserialize(deserializer).map(|(geometry, detail)| Arc::new(Geometry { detail, ..geometry }))
    }
}

/// An element of a file, as a plan draws it. Walls, columns, doors and windows are cut 1.2 m above
/// their foot, or half way up if that is lower. All else is seen from above.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outline {
    /// Its GlobalId in the file.
    pub global_id: Option<Text>,
    /// Its world box, which tells apart those that share a GlobalId.
    pub bounds: [f64; 6],
    /// Closed rings of x and y in the world, to be filled by the non-zero rule.
    pub rings: Vec<Vec<[f64; 2]>>,
}

/// The measures of a solid, its openings taken out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Body {
    pub bounds: [f64; 6],
    /// The centre of the volume; of the surface, if that is not closed.
    pub centre: [f64; 3],
    /// The extent along the element's own axes.
    pub size: [f32; 3],
    /// The covariance about `centre`, on the world's axes: xx, yy, zz, xy, xz, yz.
    pub spread: [f32; 6],
    /// Zero if the surface is not closed.
    pub volume: f32,
    pub area: f32,
    /// The number of separate solids, whose shared faces add to `area`.
    pub pieces: u32,
    /// Least x first.
    pub openings: Vec<Opening>,
    pub curves: Option<Curves>,
}

/// What is cut out of a body. A small one is lost in the measures of a large slab.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Opening {
    /// The centre of the cutting solid, from the least corner of the body's box.
    pub at: [f32; 3],
    /// The volume of the cutting solid.
    pub volume: f32,
}

/// By how much flat faces fall short of the curves for which they stand.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Curves {
    /// The number of edges between such faces.
    pub facets: u32,
    /// The furthest that they lie from their curve, along each of the world's axes.
    pub sag: [f32; 3],
    pub volume: f32,
    pub area: f32,
}

pub(super) fn widen(vector: [f32; 3]) -> DVec3 {
    DVec3::from_array(vector.map(f64::from))
}

impl Geometry {
    /// The origin of the element's placement.
    pub fn position(&self) -> [f64; 3] {
        self.origin
    }

    /// The world box: least x, y and z, then greatest.
    pub fn bounds(&self) -> Option<[f64; 6]> {
        self.body.as_ref().map(|body| body.bounds)
    }

    /// The extent along the element's own axes.
    pub fn size(&self) -> Option<[f64; 3]> {
        self.body.as_ref().map(|body| widen(body.size).to_array())
    }

    /// The volume in cubic metres, if the shape is a closed solid.
    pub fn volume(&self) -> Option<f64> {
        self.body.as_ref().map(|body| f64::from(body.volume)).filter(|volume| *volume > 0.0)
    }

    /// The middle of the box, or the position of an element with no shape.
    pub(crate) fn middle(&self) -> DVec3 {
        self.body.as_ref().map_or(self.origin.into(), |body| (body.low() + body.high()) / 2.0)
    }

    /// From the coordinates of its model to those of the map.
    pub(crate) fn onto_map(&self) -> DAffine3 {
        let frame = |map: &Arc<MapFrame>| {
            DAffine3::from_translation(map.origin.into()) * DAffine3::from_rotation_z(map.radians)
        };
        self.detail.map.as_ref().map_or(DAffine3::IDENTITY, frame)
    }

    /// What may carry `new` back onto this: the move of its model on the map, nothing, or the shift of its box.
    pub(crate) fn motions_from(&self, new: &Self) -> [DAffine3; 3] {
        [
            self.onto_map().inverse() * new.onto_map(),
            DAffine3::IDENTITY,
            DAffine3::from_translation(self.middle() - new.middle()),
        ]
    }

    /// In the coordinates of another's model. A box cannot be turned, so after a turn it is of the other's size.
    pub(super) fn seen_from(&self, other: &Self) -> Self {
        let motion = other.onto_map().inverse() * self.onto_map();
        let (turn, carry) = (motion.matrix3, |point: DVec3| motion.transform_point3(point));
        let body = |body: &Body| {
            let [low, high] = match &other.body {
                Some(like) if !turn.abs_diff_eq(DMat3::IDENTITY, 1e-9) => {
                    [like.low(), like.high()].map(|end| end + carry(body.centre.into()) - DVec3::from(like.centre))
                }
                _ => [body.low(), body.high()].map(carry),
            };
            let [xx, xy, xz, _, yy, yz, _, _, zz] =
                (turn * body.covariance() * turn.transpose()).as_mat3().to_cols_array();
            let opening =
                |it: &Opening| Opening { at: (carry(body.low() + widen(it.at)) - low).as_vec3().into(), ..*it };
            Body {
                bounds: [low.x, low.y, low.z, high.x, high.y, high.z],
                centre: carry(body.centre.into()).into(),
                spread: [xx, yy, zz, xy, xz, yz],
                openings: body.openings.iter().map(opening).collect(),
                ..*body
            }
        };
        let [x_axis, z_axis] = [self.x_axis, self.z_axis].map(|axis| (turn * widen(axis)).as_vec3().into());
        let detail = Detail { map: other.detail.map.clone(), ..self.detail };
        Self { origin: carry(self.origin.into()).into(), x_axis, z_axis, body: self.body.as_ref().map(body), detail }
    }

    pub(crate) fn axes(&self) -> DMat3 {
        let (x, z) = (widen(self.x_axis), widen(self.z_axis));
        DMat3::from_cols(x, z.cross(x), z)
    }
}

impl Body {
    pub fn low(&self) -> DVec3 {
        DVec3::from_slice(&self.bounds[..3])
    }

    pub fn high(&self) -> DVec3 {
        DVec3::from_slice(&self.bounds[3..])
    }

    pub fn covariance(&self) -> DMat3 {
        let [xx, yy, zz, xy, xz, yz] = self.spread.map(f64::from);
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz])
    }

    /// The radii of gyration about its principal axes, least first. Turning does not change them.
    pub fn radii(&self) -> DVec3 {
        let covariance = self.covariance();
        let mean = (covariance.x_axis.x + covariance.y_axis.y + covariance.z_axis.z) / 3.0;
        let deviation = covariance - DMat3::IDENTITY * mean;
        let scale = (deviation.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 6.0).sqrt();
        let phase =
            if scale > 0.0 { ((deviation / scale).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0 } else { 0.0 };
        let root =
            |third: f64| (mean + 2.0 * scale * (phase + third * std::f64::consts::TAU / 3.0).cos()).max(0.0).sqrt();
        DVec3::new(root(1.0), root(2.0), root(0.0))
    }
}

//! Place and shape, as measures that do not depend on how a solid was cut into triangles.

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

/// An element's position and extent in the world, in metres.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub(crate) origin: [f64; 3],
    pub(crate) x_axis: [f32; 3],
    pub(crate) z_axis: [f32; 3],
    pub(crate) body: Option<Body>,
}

/// An element of a file, as a plan draws it. Walls, columns, doors and windows are cut 1.2 m above
/// their foot, or half way up if that is lower. All else is seen from above.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outline {
    /// Its GlobalId in the file.
    pub global_id: Option<super::Text>,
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

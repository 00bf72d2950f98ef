//! From the solids of a file to its drawing, in which each different mesh stands once.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::Shape;
use super::solid::Solid;
use crate::model::{Drawing, Drawn, Mesh, Outline};

/// A solid as a mesh in the unit cube, and the matrix that gives it its size again.
fn in_cube(solid: &Solid) -> (Mesh, DAffine3) {
    let [low, high] = solid.extent(&DAffine3::IDENTITY);
    let size = (high - low).max(DVec3::splat(1e-3));
    let (points, triangles) = solid.mesh();
    let steps =
        |point: &glam::Vec3| ((point.as_dvec3() - low) / size * f64::from(u16::MAX)).round().as_u16vec3().into();
    let triangles = triangles.iter().copied().filter(|[a, b, c]| a != b && b != c && c != a);
    let matrix = DAffine3::from_translation(low) * DAffine3::from_scale(size);
    (Mesh::new(points.iter().map(steps).collect(), triangles.collect()), matrix)
}

pub(super) fn of(elements: &[(Outline, Shape)]) -> Drawing {
    let (mut meshes, mut by_key, mut by_solid) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
    let mut piece = |(solid, matrix): &(Arc<Solid>, DAffine3)| {
        let (place, sized) = *by_solid.entry(Arc::as_ptr(solid)).or_insert_with(|| {
            let (mesh, sized) = in_cube(solid);
            let place = *by_key.entry(mesh.key).or_insert(meshes.len());
            meshes.extend((place == meshes.len()).then(|| Arc::new(mesh)));
            (place, sized)
        });
        (place, (*matrix * sized).to_cols_array_2d())
    };
    let drawn = |(outline, shape): &(Outline, Shape)| Drawn {
        outline: outline.clone(),
        pieces: shape.solids.iter().map(&mut piece).collect(),
    };
    let elements = elements.iter().map(drawn).collect();
    Drawing::new(meshes, elements)
}

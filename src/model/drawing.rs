//! The shapes of one file, for pictures. No verdict or value rests on them.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::{Element, Outline};

/// A shape is an element's if their boxes agree this well, in metres.
const TOLERANCE: f64 = 0.05;

/// Triangles that are stretched to fill the unit cube, so that solids which differ only in place and size share them.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    /// The same for the same points and triangles, in any file.
    pub key: u64,
    /// 65,535 stands for 1.
    pub points: Vec<[u16; 3]>,
    /// Each as three places among the points.
    pub triangles: Vec<[u32; 3]>,
}

/// A mesh in its place.
#[derive(Debug, Clone)]
pub struct Piece {
    /// What it looks like.
    pub mesh: Arc<Mesh>,
    /// Where the cube's three edges run in the world, and then where its corner lies.
    pub matrix: [[f64; 3]; 4],
}

/// Every element of a file that has a shape.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Drawing {
    meshes: Vec<Arc<Mesh>>,
    /// By GlobalId, and then from west to east.
    elements: Vec<Drawn>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Drawn {
    pub outline: Outline,
    /// Each with the place of its mesh.
    pub pieces: Vec<(usize, [[f64; 3]; 4])>,
}

impl Mesh {
    pub(crate) fn new(points: Vec<[u16; 3]>, triangles: Vec<[u32; 3]>) -> Self {
        let numbers =
            points.as_flattened().iter().map(|it| u32::from(*it)).chain(triangles.as_flattened().iter().copied());
        let bytes = Vec::from_iter(numbers.chain([points.len() as u32]).flat_map(u32::to_le_bytes));
        let hash = blake3::hash(&bytes);
        Self { key: u64::from_le_bytes(std::array::from_fn(|at| hash.as_bytes()[at])), points, triangles }
    }
}

impl Piece {
    /// A box, from its least corner and its greatest.
    pub fn of_box([x, y, z, far_x, far_y, far_z]: [f64; 6]) -> Self {
        static CUBE: LazyLock<Arc<Mesh>> = LazyLock::new(|| {
            let corner = |number: u16| [0, 1, 2].map(|axis| (number >> axis & 1) * u16::MAX);
            let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
            let triangles = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
            Arc::new(Mesh::new((0..8).map(corner).collect(), triangles.collect()))
        });
        let [width, depth, height] = [far_x - x, far_y - y, far_z - z].map(|side| side.max(1e-3));
        Self { mesh: CUBE.clone(), matrix: [[width, 0.0, 0.0], [0.0, depth, 0.0], [0.0, 0.0, height], [x, y, z]] }
    }

    /// The points of its mesh, in the world.
    pub fn points(&self) -> impl Iterator<Item = [f64; 3]> {
        let matrix = glam::DAffine3::from_cols_array_2d(&self.matrix);
        let in_cube = |point: &[u16; 3]| glam::DVec3::from(point.map(f64::from)) / f64::from(u16::MAX);
        self.mesh.points.iter().map(move |point| matrix.transform_point3(in_cube(point)).into())
    }
}

impl Drawing {
    pub(crate) fn new(meshes: Vec<Arc<Mesh>>, mut elements: Vec<Drawn>) -> Self {
        let west = |it: &Drawn| it.outline.bounds[0];
        elements
            .sort_unstable_by(|a, b| a.outline.global_id.cmp(&b.outline.global_id).then(west(a).total_cmp(&west(b))));
        Self { meshes, elements }
    }

    /// The one with an element's GlobalId whose box is most like the element's, if that is near enough.
    fn find(&self, element: &Element) -> Option<&Drawn> {
        let (id, bounds) = (&element.global_id, element.bounds()?);
        let place =
            |west: f64| self.elements.partition_point(|it| (&it.outline.global_id, it.outline.bounds[0]) < (id, west));
        let gap = |it: &Drawn| it.outline.bounds.iter().zip(bounds).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let near = self.elements.get(place(bounds[0] - TOLERANCE)..place(bounds[0] + TOLERANCE))?;
        near.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|it| gap(it) < TOLERANCE)
    }

    /// As a plan draws an element. None unless the file has it as it stands.
    pub fn outline(&self, element: &Element) -> Option<&Outline> {
        self.find(element).map(|it| &it.outline)
    }

    /// The same, in three dimensions.
    pub fn pieces(&self, element: &Element) -> Option<Vec<Piece>> {
        let piece =
            |(mesh, matrix): &(usize, _)| Some(Piece { mesh: self.meshes.get(*mesh)?.clone(), matrix: *matrix });
        self.find(element)?.pieces.iter().map(piece).collect()
    }

    pub(crate) fn into_outlines(self) -> Vec<Outline> {
        self.elements.into_iter().map(|it| it.outline).collect()
    }
}

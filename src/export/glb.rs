//! Coloured shapes as binary glTF 2.0. Each mesh is written once, and has no normals, so that a viewer shades it flat.

use std::io::Write;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::model::Piece;
use crate::{Error, Result};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
/// A building that lies further than this from the origin, in metres, is brought near it. Viewers count in 32 bits.
const FAR: f64 = 1000.0;

/// A name, a colour as a screen has it, and how opaque that is.
pub(crate) type Material = (&'static str, [u8; 3], f64);

/// A file in the making.
#[derive(Default)]
pub(crate) struct Glb {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
    meshes: Vec<Value>,
    materials: Vec<Material>,
    nodes: Vec<Value>,
    /// The nodes of the elements.
    elements: Vec<usize>,
    origin: Option<DVec3>,
    /// The accessor of each mesh's points; that of its triangles follows.
    written: FxHashMap<u64, usize>,
    /// By accessor and material.
    coloured: FxHashMap<(usize, usize), usize>,
}

fn material((name, colour, opacity): &Material) -> Value {
    let [red, green, blue] = colour.map(|part| ((f64::from(part) / 255.0 + 0.055) / 1.055).powf(2.4));
    json!({
        "name": name,
        "pbrMetallicRoughness": {"baseColorFactor": [red, green, blue, opacity], "metallicFactor": 0},
        "alphaMode": if *opacity < 1.0 { "BLEND" } else { "OPAQUE" },
        "doubleSided": true,
    })
}

impl Glb {
    fn accessor(&mut self, bytes: impl Iterator<Item = [u8; 4]>, target: u32, mut accessor: Value) {
        let start = self.bytes.len();
        self.bytes.extend(bytes.flatten());
        accessor["bufferView"] = self.views.len().into();
        self.views
            .push(json!({"buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start, "target": target}));
        self.accessors.push(accessor);
    }

    /// Gives the accessor of the points.
    fn write_mesh(&mut self, points: &[[f32; 3]], triangles: &[[u32; 3]]) -> usize {
        let end = |pick: fn(f32, f32) -> f32| [0, 1, 2].map(|axis| points.iter().map(|it| it[axis]).reduce(pick));
        let about = json!({"componentType": FLOAT, "type": "VEC3", "count": points.len(), "min": end(f32::min), "max": end(f32::max)});
        self.accessor(points.as_flattened().iter().map(|it| it.to_le_bytes()), ARRAY_BUFFER, about);
        let about = json!({"componentType": UNSIGNED_INT, "type": "SCALAR", "count": 3 * triangles.len()});
        self.accessor(triangles.as_flattened().iter().map(|it| it.to_le_bytes()), ELEMENT_ARRAY_BUFFER, about);
        self.accessors.len() - 2
    }

    fn node(&mut self, piece: &Piece, material: usize) -> Value {
        let matrix = DAffine3::from_cols_array_2d(&piece.matrix);
        let near = |at: DVec3| if at.length() > FAR { at.round() } else { DVec3::ZERO };
        let origin = *self.origin.get_or_insert_with(|| near(matrix.translation));
        let (scale, rotation, at) = matrix.to_scale_rotation_translation();
        let rotation = rotation.normalize();
        let mut node = json!({"translation": (at - origin).to_array()});
        // A node cannot shear, so such a piece gets points of its own.
        let points = if DAffine3::from_scale_rotation_translation(scale, rotation, at).abs_diff_eq(matrix, 1e-4) {
            (node["rotation"], node["scale"]) = (json!(rotation.to_array()), json!(scale.to_array()));
            let in_cube = |point: &[u16; 3]| point.map(|it| f32::from(it) / f32::from(u16::MAX));
            let known = self.written.get(&piece.mesh.key).copied();
            let write =
                || self.write_mesh(&Vec::from_iter(piece.mesh.points.iter().map(in_cube)), &piece.mesh.triangles);
            let points = known.unwrap_or_else(write);
            *self.written.entry(piece.mesh.key).or_insert(points)
        } else {
            let points = piece.points().map(|point| (DVec3::from(point) - at).as_vec3().to_array());
            self.write_mesh(&Vec::from_iter(points), &piece.mesh.triangles)
        };
        let mesh = *self.coloured.entry((points, material)).or_insert(self.meshes.len());
        if mesh == self.meshes.len() {
            let primitive = json!({"attributes": {"POSITION": points}, "indices": points + 1, "material": material});
            self.meshes.push(json!({"primitives": [primitive]}));
        }
        node["mesh"] = mesh.into();
        node
    }

    /// Adds a node for an element, unless it has no triangles.
    pub fn add(&mut self, name: String, extras: Value, pieces: &[Piece], material: Material) {
        let pieces = Vec::from_iter(pieces.iter().filter(|it| !it.mesh.triangles.is_empty()));
        if pieces.is_empty() {
            return;
        }
        let place = self.materials.iter().position(|it| *it == material).unwrap_or(self.materials.len());
        self.materials.extend((place == self.materials.len()).then_some(material));
        let mut own = Vec::from_iter(pieces.into_iter().map(|piece| self.node(piece, place)));
        let mut node = match own.len() {
            1 => own.remove(0),
            count => json!({"children": Vec::from_iter(self.nodes.len()..self.nodes.len() + count)}),
        };
        self.nodes.extend(own);
        (node["name"], node["extras"]) = (name.into(), extras);
        self.elements.push(self.nodes.len());
        self.nodes.push(node);
    }

    /// `about` goes into the asset's extras, with the place of the file's origin in the models' coordinates.
    pub fn finish(mut self, title: &str, mut about: Value, out: &mut dyn Write) -> Result<()> {
        // glTF has y up, and a building has z.
        let half = std::f64::consts::FRAC_1_SQRT_2;
        let mut root = json!({"name": title, "rotation": [-half, 0, 0, half]});
        if !self.elements.is_empty() {
            root["children"] = self.elements.into();
        }
        about["origin"] = json!(self.origin.unwrap_or_default().to_array());
        let asset =
            json!({"version": "2.0", "generator": concat!("phaselog ", env!("CARGO_PKG_VERSION")), "extras": about});
        let mut document = json!({"asset": asset, "scene": 0, "scenes": [{"nodes": [self.nodes.len()]}]});
        self.nodes.push(root);
        let buffers = Vec::from_iter((!self.bytes.is_empty()).then(|| json!({"byteLength": self.bytes.len()})));
        let lists = [
            ("nodes", self.nodes),
            ("meshes", self.meshes),
            ("materials", self.materials.iter().map(material).collect()),
            ("accessors", self.accessors),
            ("bufferViews", self.views),
            ("buffers", buffers),
        ];
        lists.into_iter().filter(|(_, list)| !list.is_empty()).for_each(|(name, list)| document[name] = list.into());
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');

        let chunks =
            Vec::from_iter([(b"JSON", &text), (b"BIN\0", &self.bytes)].into_iter().filter(|it| !it.1.is_empty()));
        let length = u32::try_from(chunks.iter().map(|(_, chunk)| 8 + chunk.len()).sum::<usize>() + 12);
        let length = length.map_err(|_| {
            Error::input("this is more than the 4 GiB that a glTF file holds").or_set("model", "narrow it")
        })?;
        out.write_all(&[*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].concat()).map_err(Error::output)?;
        for (kind, chunk) in chunks {
            let head = [(chunk.len() as u32).to_le_bytes(), *kind].concat();
            out.write_all(&head).and_then(|()| out.write_all(chunk)).map_err(Error::output)?;
        }
        Ok(())
    }
}

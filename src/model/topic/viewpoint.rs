//! What a topic shows: a camera, components and a snapshot. Lengths are in metres.

use serde::{Deserialize, Serialize};

use super::Attachment;
use crate::model::{Element, ElementId, Guid, Text};

/// A view of the model. Once recorded, it never changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Its identity.
    pub guid: Guid,
    /// Its place in a list.
    pub index: Option<i64>,
    /// From where it is seen.
    pub camera: Option<Camera>,
    /// What is selected.
    pub selection: Vec<Component>,
    /// What is shown and hidden.
    pub visibility: Option<Visibility>,
    /// What is coloured.
    pub colouring: Vec<Colouring>,
    /// The start and end of each line that is drawn in.
    pub lines: Vec<[[f64; 3]; 2]>,
    /// A point of each clipping plane, and the direction of what it cuts away.
    pub clipping_planes: Vec<[[f64; 3]; 2]>,
    /// Pictures that are placed in the model.
    pub bitmaps: Vec<Bitmap>,
    /// A picture of the view.
    pub snapshot: Option<Attachment>,
}

/// A perspective or orthogonal camera.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Camera {
    /// Where it is.
    pub position: [f64; 3],
    /// Where it looks.
    pub direction: [f64; 3],
    /// What is up in its picture.
    pub up: [f64; 3],
    /// Whether it has no perspective.
    pub orthogonal: bool,
    /// The height of its picture: in metres if it is orthogonal, and else in degrees.
    pub extent: f64,
    /// The width of its picture over the height.
    pub aspect_ratio: Option<f64>,
}

/// An element, as a viewpoint names it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Component {
    /// Its GlobalId in the model that was open.
    pub global_id: Option<Text>,
    /// The program that made it.
    pub originating_system: Option<Text>,
    /// Its id in that program.
    pub authoring_tool_id: Option<Text>,
    /// Its lasting id, if it had no GlobalId.
    pub element: Option<ElementId>,
}

/// What a viewpoint shows and hides.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Visibility {
    /// Whether elements are shown, but for the exceptions.
    pub default: bool,
    /// The exceptions.
    pub exceptions: Vec<Component>,
    /// Whether spaces are shown.
    pub spaces: bool,
    /// Whether the boundaries of spaces are shown.
    pub space_boundaries: bool,
    /// Whether openings are shown.
    pub openings: bool,
}

/// Components of one colour.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Colouring {
    /// `RRGGBB` or `AARRGGBB`, in hexadecimal digits.
    pub colour: Text,
    /// What has it.
    pub components: Vec<Component>,
}

/// A picture that is placed in the model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bitmap {
    /// The picture.
    pub file: Attachment,
    /// Whether it is a JPEG. If not, it is a PNG.
    pub jpeg: bool,
    /// Its centre.
    pub location: [f64; 3],
    /// Where it faces.
    pub normal: [f64; 3],
    /// What is up in it.
    pub up: [f64; 3],
    /// Its height.
    pub height: f64,
}

impl Colouring {
    /// None if the colour is not six or eight hexadecimal digits, with or without `#`.
    pub fn new(colour: &str, components: Vec<Component>) -> Option<Self> {
        let digits = colour.trim().trim_start_matches('#');
        (matches!(digits.len(), 6 | 8) && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .then(|| Self { colour: digits.to_ascii_uppercase().into(), components })
    }
}

impl Bitmap {
    /// A picture with its centre, its normal and its up vector.
    pub fn new(file: Attachment, jpeg: bool, [location, normal, up]: [[f64; 3]; 3], height: f64) -> Self {
        Self { file, jpeg, location, normal, up, height }
    }
}

impl Camera {
    /// Looks down at a corner of some boxes, from far enough to see them whole; with none, at the origin.
    pub(crate) fn facing(boxes: impl IntoIterator<Item = [f64; 6]>) -> Self {
        let join = |a: [f64; 6], b: [f64; 6]| {
            std::array::from_fn(|at| if at < 3 { a[at].min(b[at]) } else { a[at].max(b[at]) })
        };
        let bounds = boxes.into_iter().reduce(join).unwrap_or([-10.0, -10.0, 0.0, 10.0, 10.0, 10.0]);
        let [least, greatest] = [&bounds[..3], &bounds[3..]].map(glam::DVec3::from_slice);
        let direction = glam::DVec3::new(1.0, 1.0, -0.7).normalize();
        let position = least.midpoint(greatest) - direction * (1.2 * least.distance(greatest)).max(2.0);
        let up = glam::DVec3::Z.reject_from(direction).normalize();
        let [position, direction, up] = [position, direction, up].map(Into::into);
        Self { position, direction, up, orthogonal: false, extent: 60.0, aspect_ratio: Some(1.5) }
    }
}

impl Viewpoint {
    /// A new viewpoint that selects some elements and looks at them.
    pub fn of(elements: &[Element]) -> Self {
        let component = |it: &Element| Component {
            global_id: it.global_id.clone(),
            element: it.global_id.is_none().then_some(it.id),
            ..Component::default()
        };
        let boxes: Vec<[f64; 6]> = elements.iter().filter_map(Element::bounds).collect();
        let camera = (!boxes.is_empty()).then(|| Camera::facing(boxes));
        Self { camera, selection: elements.iter().map(component).collect(), ..Self::blank(Guid::random()) }
    }

    pub(crate) fn blank(guid: Guid) -> Self {
        Self {
            guid,
            index: None,
            camera: None,
            selection: Vec::new(),
            visibility: None,
            colouring: Vec::new(),
            lines: Vec::new(),
            clipping_planes: Vec::new(),
            bitmaps: Vec::new(),
            snapshot: None,
        }
    }

    /// What it is about: the selection, or else what is coloured, or else what alone is shown.
    pub fn concerned(&self) -> Vec<&Component> {
        let coloured = self.colouring.iter().flat_map(|it| &it.components).collect();
        let isolated = self.visibility.iter().filter(|it| !it.default).flat_map(|it| &it.exceptions).collect();
        let all: [Vec<&Component>; 3] = [self.selection.iter().collect(), coloured, isolated];
        all.into_iter().find(|components| !components.is_empty()).unwrap_or_default()
    }

    pub(crate) fn components(&self) -> impl Iterator<Item = &Component> {
        let exceptions = self.visibility.iter().flat_map(|it| &it.exceptions);
        self.selection.iter().chain(exceptions).chain(self.colouring.iter().flat_map(|it| &it.components))
    }

    pub(crate) fn components_mut(&mut self) -> impl Iterator<Item = &mut Component> {
        let exceptions = self.visibility.iter_mut().flat_map(|it| &mut it.exceptions);
        self.selection.iter_mut().chain(exceptions).chain(self.colouring.iter_mut().flat_map(|it| &mut it.components))
    }

    pub(crate) fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.snapshot.iter().chain(self.bitmaps.iter().map(|bitmap| &bitmap.file))
    }

    pub(crate) fn is_finite(&self) -> bool {
        let of_camera = self
            .camera
            .iter()
            .flat_map(|it| [it.position, it.direction, it.up, [it.extent, it.aspect_ratio.unwrap_or(1.0), 0.0]]);
        let of_bitmaps = self.bitmaps.iter().flat_map(|it| [it.location, it.normal, it.up, [it.height; 3]]);
        let pairs = self.lines.iter().chain(&self.clipping_planes).flatten().copied();
        of_camera.chain(of_bitmaps).chain(pairs).flatten().all(f64::is_finite)
    }
}

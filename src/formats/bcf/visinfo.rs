//! Reads and writes a `.bcfv`, the XML of a viewpoint.

use std::collections::BTreeMap;

use super::Version;
use super::package::Package;
use crate::Result;
use crate::formats::ifc::global_id_in;
use crate::formats::xml::Node;
use crate::model::{Attachment, Bitmap, Camera, Colouring, Component, Text, Viewpoint, Visibility};

const HINTS: [&str; 3] = ["SpacesVisible", "SpaceBoundariesVisible", "OpeningsVisible"];

fn number(node: &Node, name: &str) -> Option<f64> {
    node.get(name)?.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

fn point(node: &Node, name: &str) -> Option<[f64; 3]> {
    let node = node.child(name)?;
    Some([number(node, "X")?, number(node, "Y")?, number(node, "Z")?])
}

fn camera(root: &Node) -> Option<Camera> {
    let read = |(name, extent, orthogonal): (&str, &str, bool)| {
        let node = root.child(name)?;
        Some(Camera {
            position: point(node, "CameraViewPoint")?,
            direction: point(node, "CameraDirection")?,
            up: point(node, "CameraUpVector")?,
            orthogonal,
            extent: number(node, extent).or((!orthogonal).then_some(60.0))?,
            aspect_ratio: number(node, "AspectRatio").filter(|ratio| *ratio > 0.0),
        })
    };
    [("PerspectiveCamera", "FieldOfView", false), ("OrthogonalCamera", "ViewToWorldScale", true)]
        .into_iter()
        .find_map(read)
}

fn component(node: &Node) -> Component {
    Component {
        global_id: node.get("IfcGuid").map(|id| global_id_in(&id).unwrap_or(id)),
        originating_system: node.get("OriginatingSystem"),
        authoring_tool_id: node.get("AuthoringToolId"),
        element: None,
    }
}

fn components_in(node: &Node) -> Vec<Component> {
    node.items("Component", "Components").map(component).filter(|it| *it != Component::default()).collect()
}

/// Up to BCF 2.0, each component says for itself how it is shown.
fn read_flat(list: &Node, viewpoint: &mut Viewpoint) {
    let (mut hidden, mut shown, mut colours) = (Vec::new(), Vec::new(), BTreeMap::<Text, Vec<Component>>::new());
    for node in list.all("Component") {
        let (selected, visible, colour) = (node.flag("Selected"), node.flag("Visible"), node.get("Color"));
        if selected.unwrap_or(visible.is_none() && colour.is_none()) {
            viewpoint.selection.push(component(node));
        } else if visible == Some(true) && colour.is_none() {
            shown.push(component(node));
        }
        hidden.extend((visible == Some(false)).then(|| component(node)));
        colour.into_iter().for_each(|colour| colours.entry(colour).or_default().push(component(node)));
    }
    viewpoint.colouring.extend(colours.into_iter().filter_map(|(colour, all)| Colouring::new(&colour, all)));
    let (default, exceptions) = if hidden.is_empty() { (false, shown) } else { (true, hidden) };
    viewpoint.visibility =
        (!exceptions.is_empty()).then(|| Visibility { default, exceptions, ..Visibility::default() });
}

fn read_components(list: &Node, viewpoint: &mut Viewpoint) {
    read_flat(list, viewpoint);
    viewpoint.selection.extend(list.all("Selection").flat_map(components_in));
    let colours = list.all("Coloring").flat_map(|it| it.all("Color"));
    viewpoint.colouring.extend(colours.filter_map(|it| Colouring::new(&it.get("Color")?, components_in(it))));
    viewpoint.colouring.retain(|it| !it.components.is_empty());
    if let Some(node) = list.child("Visibility") {
        let hints = node.child("ViewSetupHints").or(list.child("ViewSetupHints"));
        let [spaces, space_boundaries, openings] = HINTS.map(|name| hints.and_then(|it| it.flag(name)) == Some(true));
        let (default, exceptions) =
            (node.flag("DefaultVisibility") == Some(true), node.all("Exceptions").flat_map(components_in));
        viewpoint.visibility =
            Some(Visibility { default, exceptions: exceptions.collect(), spaces, space_boundaries, openings });
    }
}

pub(super) fn read(root: &Node, package: &mut Package<'_>, at: usize, viewpoint: &mut Viewpoint) -> Result<()> {
    root.child("Components").into_iter().for_each(|list| read_components(list, viewpoint));
    viewpoint.camera = camera(root);
    let has_position = |name: &str| root.child(name).is_some_and(|it| it.child("CameraViewPoint").is_some());
    if viewpoint.camera.is_none() && (has_position("PerspectiveCamera") || has_position("OrthogonalCamera")) {
        package.warn(at, "its camera lacks a number, and was left out");
    }
    let pairs = |item, list, [a, b]: [&str; 2]| {
        root.items(item, list).filter_map(|it| Some([point(it, a)?, point(it, b)?])).collect()
    };
    viewpoint.lines = pairs("Line", "Lines", ["StartPoint", "EndPoint"]);
    viewpoint.clipping_planes = pairs("ClippingPlane", "ClippingPlanes", ["Location", "Direction"]);
    for node in root.items("Bitmap", "Bitmaps") {
        let placed =
            || Some(([point(node, "Location")?, point(node, "Normal")?, point(node, "Up")?], number(node, "Height")?));
        let member = node.get("Reference").and_then(|path| package.expect(at, &path));
        let Some(((frame, height), member)) = placed().zip(member) else { continue };
        let jpeg = node.get("Format").or(node.get("Bitmap")).is_some_and(|it| it.starts_with(['j', 'J']));
        viewpoint.bitmaps.push(Bitmap::new(package.attachment(member)?, jpeg, frame, height));
    }
    Ok(())
}

fn point_node(name: &str, [x, y, z]: [f64; 3]) -> Node {
    Node::new(name).leaves("X", [x]).leaves("Y", [y]).leaves("Z", [z])
}

/// A GlobalId that the schema would refuse is kept as the tool's id.
fn component_nodes(components: &[Component]) -> impl Iterator<Item = Node> {
    components.iter().map(|it| {
        let sound = it.global_id.as_deref().and_then(global_id_in);
        let other = it.global_id.as_deref().map(str::to_owned).or(it.element.map(|id| id.to_string()));
        Node::new("Component")
            .leaves("OriginatingSystem", &it.originating_system)
            .leaves("AuthoringToolId", it.authoring_tool_id.as_deref().or(other.as_deref().filter(|_| sound.is_none())))
            .attribute("IfcGuid", sound)
    })
}

fn components_node(viewpoint: &Viewpoint, version: Version) -> Node {
    let is_new = version == Version::V3_0;
    let shown = viewpoint.visibility.clone().unwrap_or(Visibility { default: true, ..Visibility::default() });
    let hints = || {
        let flags = HINTS.into_iter().zip([shown.spaces, shown.space_boundaries, shown.openings]);
        flags.fold(Node::new("ViewSetupHints"), |node, (name, flag)| node.attribute(name, Some(flag)))
    };
    let visibility = Node::new("Visibility").attribute("DefaultVisibility", Some(shown.default));
    let colour = |it: &Colouring| {
        let (node, components) =
            (Node::new("Color").attribute("Color", Some(&it.colour)), component_nodes(&it.components));
        if is_new { node.list("Components", components) } else { node.with(components) }
    };
    Node::new("Components")
        .with((!is_new).then(hints))
        .list("Selection", component_nodes(&viewpoint.selection))
        .with([visibility.with(is_new.then(hints)).list("Exceptions", component_nodes(&shown.exceptions))])
        .list("Coloring", viewpoint.colouring.iter().filter(|it| !it.components.is_empty()).map(colour))
}

fn camera_node(camera: &Camera, version: Version) -> Node {
    let (name, extent, value) = match (camera.orthogonal, version) {
        (true, _) => ("OrthogonalCamera", "ViewToWorldScale", camera.extent),
        (_, Version::V2_1) => ("PerspectiveCamera", "FieldOfView", camera.extent.clamp(45.0, 60.0)),
        (_, Version::V3_0) => (
            "PerspectiveCamera",
            "FieldOfView",
            Some(camera.extent).filter(|it| 0.0 < *it && *it < 180.0).unwrap_or(60.0),
        ),
    };
    let frame =
        [("CameraViewPoint", camera.position), ("CameraDirection", camera.direction), ("CameraUpVector", camera.up)];
    let ratio = (version == Version::V3_0).then(|| camera.aspect_ratio.filter(|ratio| *ratio > 0.0).unwrap_or(1.0));
    Node::new(name)
        .with(frame.map(|(name, it)| point_node(name, it)))
        .leaves(extent, [value])
        .leaves("AspectRatio", ratio)
}

/// Nothing for a viewpoint that is only a snapshot. `place` gives an attachment its name in the topic's folder.
pub(super) fn write(
    viewpoint: &Viewpoint,
    version: Version,
    mut place: impl FnMut(&Attachment, bool) -> String,
) -> Option<Node> {
    if *viewpoint
        == (Viewpoint {
            index: viewpoint.index,
            snapshot: viewpoint.snapshot.clone(),
            ..Viewpoint::blank(viewpoint.guid)
        })
    {
        return None;
    }
    let camera = viewpoint.camera.clone().or((version == Version::V3_0).then(|| Camera::facing([])));
    let pair = |name: &'static str, [a, b]: [&'static str; 2]| {
        move |it: &[[f64; 3]; 2]| Node::new(name).with([point_node(a, it[0]), point_node(b, it[1])])
    };
    let bitmaps = viewpoint.bitmaps.iter().map(|it| {
        let format = if it.jpeg { "jpg" } else { "png" };
        let node = match version {
            Version::V2_1 => Node::new("Bitmap").leaves("Bitmap", [format.to_uppercase()]),
            Version::V3_0 => Node::new("Bitmap").leaves("Format", [format]),
        };
        let frame = [point_node("Location", it.location), point_node("Normal", it.normal), point_node("Up", it.up)];
        node.leaves("Reference", [place(&it.file, it.jpeg)]).with(frame).leaves("Height", [it.height])
    });
    let root = Node::new("VisualizationInfo")
        .attribute("Guid", Some(viewpoint.guid))
        .with([components_node(viewpoint, version)])
        .with(camera.map(|camera| camera_node(&camera, version)))
        .list("Lines", viewpoint.lines.iter().map(pair("Line", ["StartPoint", "EndPoint"])))
        .list("ClippingPlanes", viewpoint.clipping_planes.iter().map(pair("ClippingPlane", ["Location", "Direction"])));
    Some(if version == Version::V3_0 { root.list("Bitmaps", bitmaps) } else { root.with(bitmaps) })
}

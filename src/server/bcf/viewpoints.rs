//! Viewpoints. Their components are served with the GlobalIds of today's model.

use std::sync::Arc;

use base64::Engine;
use phaselog::bcf::{
    Attachment, Bitmap, Camera, Colouring, Component, Guid, Submission, Topic, TopicHistory, Viewpoint, Visibility,
};
use phaselog::{Source, Text};
use serde::Deserialize;
use serde_json::{Value, json};

use super::topics::guid_of;
use super::{Call, absent, conflict, created, guid, ok};
use crate::server::message::{Answer, Refusal};

#[derive(Deserialize, Clone, Copy)]
struct Vector {
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Deserialize)]
struct Posted {
    guid: Option<Guid>,
    index: Option<i64>,
    orthogonal_camera: Option<PostedCamera>,
    perspective_camera: Option<PostedCamera>,
    lines: Option<Vec<Line>>,
    clipping_planes: Option<Vec<Plane>>,
    bitmaps: Option<Vec<PostedBitmap>>,
    snapshot: Option<Snapshot>,
    components: Option<Components>,
}

#[derive(Deserialize)]
struct PostedCamera {
    camera_view_point: Vector,
    camera_direction: Vector,
    camera_up_vector: Vector,
    #[serde(alias = "view_to_world_scale")]
    field_of_view: f64,
    aspect_ratio: Option<f64>,
}

#[derive(Deserialize)]
struct Line {
    start_point: Vector,
    end_point: Vector,
}

#[derive(Deserialize)]
struct Plane {
    location: Vector,
    direction: Vector,
}

#[derive(Deserialize)]
struct PostedBitmap {
    bitmap_data: String,
    location: Vector,
    normal: Vector,
    up: Vector,
    height: f64,
}

#[derive(Deserialize)]
struct Snapshot {
    snapshot_data: String,
}

#[derive(Deserialize, Default)]
struct Components {
    selection: Option<Vec<PostedComponent>>,
    coloring: Option<Vec<PostedColouring>>,
    visibility: Option<PostedVisibility>,
}

#[derive(Deserialize)]
struct PostedComponent {
    ifc_guid: Option<Text>,
    originating_system: Option<Text>,
    authoring_tool_id: Option<Text>,
}

#[derive(Deserialize)]
struct PostedColouring {
    color: String,
    components: Option<Vec<PostedComponent>>,
}

#[derive(Deserialize)]
struct PostedVisibility {
    default_visibility: Option<bool>,
    exceptions: Option<Vec<PostedComponent>>,
    #[serde(default)]
    view_setup_hints: Value,
}

impl From<Vector> for [f64; 3] {
    fn from(it: Vector) -> Self {
        [it.x, it.y, it.z]
    }
}

fn components(posted: Option<Vec<PostedComponent>>) -> Vec<Component> {
    let component = |it: PostedComponent| {
        let mut own = Component::default();
        (own.global_id, own.originating_system, own.authoring_tool_id) =
            (it.ifc_guid, it.originating_system, it.authoring_tool_id);
        own
    };
    posted.into_iter().flatten().map(component).collect()
}

fn picture(name: &str, data: &str, submission: &mut Submission) -> Answer<Attachment> {
    let digits: String = data.chars().filter(|digit| !digit.is_whitespace() && *digit != '=').collect();
    let bytes = base64::prelude::BASE64_STANDARD_NO_PAD.decode(digits);
    let bytes = bytes.map_err(|cause| Refusal::bad(format!("the {name} is not in Base64: {cause}")))?;
    Ok(submission.attach_picture(Source::new(name, bytes))?)
}

impl Posted {
    fn viewpoint(self, submission: &mut Submission) -> Answer<Viewpoint> {
        let (mut it, shown) = (Viewpoint::of(&[]), self.components.unwrap_or_default());
        if self.orthogonal_camera.is_some() && self.perspective_camera.is_some() {
            return Err(Refusal::bad("a viewpoint has an orthogonal or a perspective camera, and not both"));
        }
        let orthogonal = self.orthogonal_camera.is_some();
        it.camera = self.orthogonal_camera.or(self.perspective_camera).map(|posted| {
            let mut own = Camera::default();
            [own.position, own.direction, own.up] =
                [posted.camera_view_point, posted.camera_direction, posted.camera_up_vector].map(Into::into);
            (own.orthogonal, own.extent, own.aspect_ratio) = (orthogonal, posted.field_of_view, posted.aspect_ratio);
            own
        });
        (it.guid, it.index, it.selection) = (self.guid.unwrap_or(it.guid), self.index, components(shown.selection));
        it.lines =
            self.lines.into_iter().flatten().map(|line| [line.start_point.into(), line.end_point.into()]).collect();
        it.clipping_planes =
            self.clipping_planes.into_iter().flatten().map(|it| [it.location.into(), it.direction.into()]).collect();
        it.snapshot = self.snapshot.map(|posted| picture("snapshot", &posted.snapshot_data, submission)).transpose()?;
        for posted in self.bitmaps.into_iter().flatten() {
            let file = picture("bitmap", &posted.bitmap_data, submission)?;
            let jpeg = picture_type(&file) == "jpg";
            it.bitmaps.push(Bitmap::new(
                file,
                jpeg,
                [posted.location, posted.normal, posted.up].map(Into::into),
                posted.height,
            ));
        }
        for posted in shown.coloring.into_iter().flatten() {
            let colouring = Colouring::new(&posted.color, components(posted.components));
            it.colouring
                .push(colouring.ok_or_else(|| Refusal::bad(format!("'{}' is no colour like RRGGBB", posted.color)))?);
        }
        it.visibility = shown.visibility.map(|posted| {
            let mut own = Visibility::default();
            (own.default, own.exceptions) = (posted.default_visibility.unwrap_or(false), components(posted.exceptions));
            [own.spaces, own.space_boundaries, own.openings] =
                ["spaces_visible", "space_boundaries_visible", "openings_visible"]
                    .map(|name| posted.view_setup_hints[name] == true);
            own
        });
        if it.camera.is_none() && it.snapshot.is_none() && it.concerned().is_empty() {
            return Err(Refusal::bad("a viewpoint needs a camera, a snapshot or a component"));
        }
        Ok(it)
    }
}

fn picture_type(file: &Attachment) -> &'static str {
    if [".jpg", ".jpeg"].iter().any(|ending| file.name.to_lowercase().ends_with(ending)) { "jpg" } else { "png" }
}

fn vector([x, y, z]: [f64; 3]) -> Value {
    json!({"x": x, "y": y, "z": z})
}

fn listed(components: &[Component]) -> Value {
    let component = |it: &Component| json!({"ifc_guid": it.global_id, "originating_system": it.originating_system, "authoring_tool_id": it.authoring_tool_id});
    components.iter().map(component).collect()
}

fn spell(it: &Viewpoint) -> Value {
    let pairs = |pairs: &[[[f64; 3]; 2]], first: &str, second: &str| -> Value {
        pairs.iter().map(|[a, b]| json!({first: vector(*a), second: vector(*b)})).collect()
    };
    let bitmap = |it: &Bitmap| {
        json!({
            "guid": guid_of(it.file.hash), "bitmap_type": if it.jpeg { "jpg" } else { "png" },
            "location": vector(it.location), "normal": vector(it.normal), "up": vector(it.up), "height": it.height,
        })
    };
    let mut own = json!({
        "guid": it.guid, "index": it.index, "lines": pairs(&it.lines, "start_point", "end_point"),
        "clipping_planes": pairs(&it.clipping_planes, "location", "direction"), "bitmaps": it.bitmaps.iter().map(bitmap).collect::<Value>(),
    });
    if let Some(camera) = &it.camera {
        let (kind, extent) = if camera.orthogonal {
            ("orthogonal_camera", "view_to_world_scale")
        } else {
            ("perspective_camera", "field_of_view")
        };
        own[kind] = json!({
            "camera_view_point": vector(camera.position), "camera_direction": vector(camera.direction), "camera_up_vector": vector(camera.up),
            extent: camera.extent, "aspect_ratio": camera.aspect_ratio.unwrap_or(1.0),
        });
    }
    if let Some(file) = &it.snapshot {
        own["snapshot"] = json!({"snapshot_type": picture_type(file)});
    }
    own
}

/// One that hides nothing shows everything.
fn visibility(it: Option<&Visibility>) -> Value {
    let hints = it.map_or([false; 3], |it| [it.spaces, it.space_boundaries, it.openings]);
    json!({
        "default_visibility": it.is_none_or(|it| it.default), "exceptions": listed(it.map_or(&[], |it| &it.exceptions)),
        "view_setup_hints": {"spaces_visible": hints[0], "space_boundaries_visible": hints[1], "openings_visible": hints[2]},
    })
}

impl Call<'_, '_> {
    fn add_viewpoint(&mut self, history: &TopicHistory) -> Answer {
        let mut submission = self.submission()?;
        let viewpoint = Arc::new(self.body::<Posted>()?.viewpoint(&mut submission)?);
        let (guid, mut operations) =
            (viewpoint.guid.to_string(), history.steps.iter().flat_map(|step| &step.operations));
        if operations.any(|it| it.name == "viewpoint_added" && it.value.as_ref() == Some(&guid)) {
            return Err(conflict("viewpoint", viewpoint.guid));
        }
        self.edit(history.topic.guid, &submission, |topic| topic.viewpoints.push(viewpoint.clone()))?;
        created(&spell(&viewpoint))
    }

    pub(super) fn viewpoints(&mut self, method: &str, mut history: TopicHistory, path: &[&str]) -> Answer {
        self.log.fit_viewpoints(std::slice::from_mut(&mut history.topic), &self.log.view(None, None)?)?;
        let topic = &history.topic;
        let (words, rest) = match (method, path) {
            ("GET", []) => return ok(&topic.viewpoints.iter().map(|it| spell(it)).collect()),
            ("POST", []) => return self.add_viewpoint(&history),
            (_, [words, rest @ ..]) => (words, rest),
            _ => return Err(self.unserved()),
        };
        let wanted = guid(words, "viewpoint")?;
        let it = topic.viewpoints.iter().find(|it| it.guid == wanted).ok_or_else(|| absent("viewpoint", words))?;
        match (method, rest) {
            ("GET", []) => ok(&spell(it)),
            ("GET", ["snapshot"]) => self.attachment(it.snapshot.as_ref().ok_or_else(|| absent("snapshot of", words))?),
            ("GET", ["bitmaps", guid]) => {
                let file =
                    it.bitmaps.iter().map(|it| &it.file).find(|file| guid_of(file.hash).eq_ignore_ascii_case(guid));
                self.attachment(file.ok_or_else(|| absent("bitmap", guid))?)
            }
            ("GET", ["selection"]) => ok(&json!({"selection": listed(&it.selection)})),
            ("GET", ["coloring"]) => {
                let all: Value = it
                    .colouring
                    .iter()
                    .map(|it| json!({"color": it.colour, "components": listed(&it.components)}))
                    .collect();
                ok(&json!({"coloring": all}))
            }
            ("GET", ["visibility"]) => ok(&json!({"visibility": visibility(it.visibility.as_ref())})),
            ("DELETE", []) if topic.comments.iter().any(|comment| comment.viewpoint == Some(wanted)) => {
                Err(Refusal::new(409, "a comment is about this viewpoint").hint("delete or change that comment first"))
            }
            ("DELETE", []) => {
                let delete = |topic: &mut Topic| topic.viewpoints.retain(|it| it.guid != wanted);
                self.edit(topic.guid, &self.submission()?, delete).and(ok(&json!({})))
            }
            _ => Err(self.unserved()),
        }
    }
}

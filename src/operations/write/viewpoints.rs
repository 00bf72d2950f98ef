//! Viewpoints that a viewer has made.

use std::sync::Arc;

use base64::Engine;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::TopicRecorded;
use super::topics::{edit_context, taken, whole_history};
use crate::bcf::{Attachment, Bitmap, Camera, Colouring, Component, Guid, Viewpoint, Visibility};
use crate::ledger::Preparation;
use crate::operations::{Files, Write};
use crate::record::topics::{EditContext, edit};
use crate::{Error, Result, Signoff, Source, Subject, Text};

/// Adds a viewpoint to a topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddViewpoint {
    /// The topic's GUID, number or title.
    pub topic: String,
    /// The viewpoint.
    pub viewpoint: BcfViewpoint,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

/// A viewpoint that has been added.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ViewpointRecorded {
    /// The commit and the topic.
    #[serde(flatten)]
    pub topic: TopicRecorded,
    /// The viewpoint's GUID.
    pub viewpoint: Guid,
}

impl Write for AddViewpoint {
    type Outcome = ViewpointRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<ViewpointRecorded> {
        let (history, mut context) = (whole_history(log, &self.topic, signoff)?, edit_context(&self.on_behalf_of));
        let viewpoint = self.viewpoint.clone().viewpoint(signoff.new_ids.guid(), &mut context)?;
        let (guid, mut operations) = (viewpoint.guid, history.steps.iter().flat_map(|step| &step.operations));
        if operations.any(|it| it.name == "viewpoint_added" && it.value == Some(guid.to_string())) {
            return Err(taken("viewpoint", guid));
        }
        let commit = edit::edit_topic(log, history.topic.guid, &context, signoff, |topic| {
            topic.viewpoints.push(Arc::new(viewpoint))
        })?;
        Ok(ViewpointRecorded {
            topic: TopicRecorded::of(&history.topic, commit, "Added a viewpoint to"),
            viewpoint: guid,
        })
    }
}

/// Deletes a viewpoint that no comment is about. It stays in the history.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DeleteViewpoint {
    /// The topic's GUID, number or title.
    pub topic: String,
    /// The viewpoint's GUID.
    pub viewpoint: String,
    /// The user for whom the signer only passes it on.
    pub on_behalf_of: Option<String>,
}

impl Write for DeleteViewpoint {
    type Outcome = TopicRecorded;

    fn prepare(&self, log: &mut Preparation<'_>, _: &Files, signoff: &Signoff<'_>) -> Result<TopicRecorded> {
        let topic = whole_history(log, &self.topic, signoff)?.topic;
        let guid = self.viewpoint.parse().ok().filter(|guid| topic.viewpoints.iter().any(|it| it.guid == *guid));
        let guid =
            guid.ok_or_else(|| Error::not_found(Subject::Value, format!("there is no viewpoint {}", self.viewpoint)))?;
        if topic.comments.iter().any(|comment| comment.viewpoint == Some(guid)) {
            return Err(
                Error::refused("a comment is about this viewpoint").with_hint("delete or change that comment first")
            );
        }
        let commit = edit::edit_topic(log, topic.guid, &edit_context(&self.on_behalf_of), signoff, |topic| {
            topic.viewpoints.retain(|it| it.guid != guid)
        })?;
        Ok(TopicRecorded::of(&topic, commit, "Deleted a viewpoint of"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Vector {
    x: f64,
    y: f64,
    z: f64,
}

/// A viewpoint in the JSON of the BCF API 3.0, with its pictures in Base64. It is made by deserializing that.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct BcfViewpoint {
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct PostedCamera {
    camera_view_point: Vector,
    camera_direction: Vector,
    camera_up_vector: Vector,
    field_of_view: Option<f64>,
    view_to_world_scale: Option<f64>,
    aspect_ratio: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Line {
    start_point: Vector,
    end_point: Vector,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Plane {
    location: Vector,
    direction: Vector,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct PostedBitmap {
    bitmap_data: String,
    location: Vector,
    normal: Vector,
    up: Vector,
    height: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Snapshot {
    snapshot_data: String,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
struct Components {
    selection: Option<Vec<PostedComponent>>,
    coloring: Option<Vec<PostedColouring>>,
    visibility: Option<PostedVisibility>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct PostedComponent {
    ifc_guid: Option<Text>,
    originating_system: Option<Text>,
    authoring_tool_id: Option<Text>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
struct PostedColouring {
    color: String,
    components: Option<Vec<PostedComponent>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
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

fn picture(name: &str, data: &str, context: &mut EditContext) -> Result<Attachment> {
    // A viewer in a browser sends what its canvas gives, as in `data:image/png;base64,iVBOR…`.
    let data = data
        .trim_start()
        .strip_prefix("data:")
        .and_then(|rest| rest.split_once(";base64,"))
        .map_or(data, |(_, digits)| digits);
    let digits: String = data.chars().filter(|digit| !digit.is_whitespace() && *digit != '=').collect();
    let bytes = base64::prelude::BASE64_STANDARD_NO_PAD.decode(digits);
    let bytes = bytes.map_err(|cause| Error::input(format!("the {name} is not in Base64: {cause}")))?;
    context.attach_picture(Source::new(name, bytes))
}

impl PostedCamera {
    fn camera(self, orthogonal: bool) -> Result<Camera> {
        let mut it = Camera::default();
        [it.position, it.direction, it.up] =
            [self.camera_view_point, self.camera_direction, self.camera_up_vector].map(Into::into);
        let (extent, most) = match orthogonal {
            true => (self.view_to_world_scale, f64::INFINITY),
            false => (self.field_of_view, 180.0),
        };
        (it.orthogonal, it.extent, it.aspect_ratio) = (orthogonal, extent.unwrap_or(0.0), self.aspect_ratio);
        let [direction, up] = [it.direction, it.up].map(|it| glam::DVec3::from(it).normalize_or_zero());
        let fault = match it.extent > 0.0 && it.extent < most {
            false if orthogonal => "a view_to_world_scale above 0",
            false => "a field_of_view between 0 and 180 degrees",
            true if direction.cross(up).length() < 1e-9 => {
                "a direction and an up vector that are neither zero nor parallel"
            }
            true if it.aspect_ratio.is_some_and(|ratio| ratio <= 0.0) => "an aspect_ratio above 0",
            true => return Ok(it),
        };
        Err(Error::input(format!("the camera needs {fault}")))
    }
}

impl BcfViewpoint {
    fn viewpoint(self, new_guid: Guid, context: &mut EditContext) -> Result<Viewpoint> {
        let (mut it, shown) = (Viewpoint::blank(new_guid), self.components.unwrap_or_default());
        if self.orthogonal_camera.is_some() && self.perspective_camera.is_some() {
            return Err(Error::input("a viewpoint has an orthogonal or a perspective camera, and not both"));
        }
        let orthogonal = self.orthogonal_camera.is_some();
        it.camera = self.orthogonal_camera.or(self.perspective_camera).map(|it| it.camera(orthogonal)).transpose()?;
        (it.guid, it.index, it.selection) = (self.guid.unwrap_or(it.guid), self.index, components(shown.selection));
        it.lines =
            self.lines.into_iter().flatten().map(|line| [line.start_point.into(), line.end_point.into()]).collect();
        it.clipping_planes =
            self.clipping_planes.into_iter().flatten().map(|it| [it.location.into(), it.direction.into()]).collect();
        if it.clipping_planes.iter().any(|[_, direction]| *direction == [0.0; 3]) {
            return Err(Error::input("a clipping plane needs a direction that is not zero"));
        }
        it.snapshot = self.snapshot.map(|posted| picture("snapshot", &posted.snapshot_data, context)).transpose()?;
        for posted in self.bitmaps.into_iter().flatten() {
            let file = picture("bitmap", &posted.bitmap_data, context)?;
            let jpeg = file.name.ends_with(".jpg");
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
                .push(colouring.ok_or_else(|| Error::input(format!("'{}' is no colour like RRGGBB", posted.color)))?);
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
            return Err(Error::input("a viewpoint needs a camera, a snapshot or a component"));
        }
        Ok(it)
    }
}

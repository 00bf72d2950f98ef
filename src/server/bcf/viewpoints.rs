//! Viewpoints. Their components are served with the GlobalIds of today's model.

use phaselog::bcf::{Attachment, Bitmap, Component, Topic, TopicHistory, Viewpoint, Visibility};
use phaselog::operations::{serving, write};
use phaselog::request;
use serde_json::{Value, json};

use super::documents::guid_of;
use super::{Call, absent, created, guid, ok};
use crate::server::message::Answer;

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
    /// One that a comment is about cannot be deleted.
    fn spell_viewpoint(&self, topic: &Topic, it: &Viewpoint) -> Value {
        let (mut own, is_free) = (spell(it), topic.comments.iter().all(|comment| comment.viewpoint != Some(it.guid)));
        own["authorization"] = json!({"viewpoint_actions": self.actions(if is_free { "delete" } else { "" })});
        own
    }

    fn add_viewpoint(&mut self, history: &TopicHistory) -> Answer {
        let (topic, on_behalf_of) = (history.topic.guid.to_string(), self.user()?);
        let added =
            self.record(&request!(write::AddViewpoint { topic, viewpoint: self.body()?, on_behalf_of }))?.viewpoint;
        let topic = self.history(history.topic.guid)?.topic;
        let it = topic.viewpoints.iter().find(|it| it.guid == added).ok_or_else(|| absent("viewpoint", added))?;
        created(&self.spell_viewpoint(&topic, it))
    }

    pub(super) fn viewpoints(&mut self, method: &str, mut history: TopicHistory, path: &[&str]) -> Answer {
        serving::fit_viewpoints(&self.log, &mut history.topic)?;
        let topic = &history.topic;
        let (words, rest) = match (method, path) {
            ("GET", []) => return ok(&topic.viewpoints.iter().map(|it| self.spell_viewpoint(topic, it)).collect()),
            ("POST", []) => return self.add_viewpoint(&history),
            (_, [words, rest @ ..]) => (words, rest),
            _ => return Err(self.unserved()),
        };
        let wanted = guid(words, "viewpoint")?;
        let it = topic.viewpoints.iter().find(|it| it.guid == wanted).ok_or_else(|| absent("viewpoint", words))?;
        match (method, rest) {
            ("GET", []) => ok(&self.spell_viewpoint(topic, it)),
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
            ("DELETE", []) => {
                let (topic, viewpoint) = (topic.guid.to_string(), wanted.to_string());
                self.record(&request!(write::DeleteViewpoint { topic, viewpoint, on_behalf_of: self.user()? }))
                    .and(ok(&json!({})))
            }
            _ => Err(self.unserved()),
        }
    }
}

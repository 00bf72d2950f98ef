//! Viewpoints. Their components are served with the GlobalIds of today's model.

use std::sync::Arc;

use phaselog::bcf::{Attachment, Bitmap, Component, Topic, Viewpoint, Visibility};
use phaselog::operations::{serving, write};
use phaselog::request;
use serde_json::{Value, json};

use super::documents::guid_of;
use super::odata::paged;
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

    /// The topic that the path names, with its viewpoints fitted to today's model.
    fn fitted_topic(&self) -> Answer<Topic> {
        let mut topic = self.named_topic()?.topic;
        serving::fit_viewpoints(&self.log, &mut topic)?;
        Ok(topic)
    }

    /// The same, with the viewpoint of it that the path names.
    fn named_viewpoint(&self) -> Answer<(Topic, Arc<Viewpoint>)> {
        let topic = self.fitted_topic()?;
        let wanted = guid(self.request.segment("viewpoint")?, "viewpoint")?;
        let found = topic.viewpoints.iter().find(|viewpoint| viewpoint.guid == wanted).cloned();
        Ok((topic, found.ok_or_else(|| absent("viewpoint", wanted))?))
    }

    pub(super) fn list_viewpoints(&self) -> Answer {
        let topic = self.fitted_topic()?;
        ok(&paged(self.request, topic.viewpoints.iter().map(|viewpoint| self.spell_viewpoint(&topic, viewpoint)))?)
    }

    pub(super) fn add_viewpoint(&mut self) -> Answer {
        let guid = self.named_topic()?.topic.guid;
        let add = request!(write::AddViewpoint {
            topic: guid.to_string(),
            viewpoint: self.body()?,
            on_behalf_of: self.user()?
        });
        let added = self.record(&add)?.viewpoint;
        let topic = self.history(guid)?.topic;
        let found = topic.viewpoints.iter().find(|viewpoint| viewpoint.guid == added);
        created(&self.spell_viewpoint(&topic, found.ok_or_else(|| absent("viewpoint", added))?))
    }

    pub(super) fn get_viewpoint(&self) -> Answer {
        let (topic, viewpoint) = self.named_viewpoint()?;
        ok(&self.spell_viewpoint(&topic, &viewpoint))
    }

    pub(super) fn delete_viewpoint(&mut self) -> Answer {
        let (topic, viewpoint) = self.named_viewpoint()?;
        self.record(&request!(write::DeleteViewpoint {
            topic: topic.guid.to_string(),
            viewpoint: viewpoint.guid.to_string(),
            on_behalf_of: self.user()?
        }))?;
        ok(&json!({}))
    }

    pub(super) fn get_snapshot(&self) -> Answer {
        let (_, viewpoint) = self.named_viewpoint()?;
        self.attachment(viewpoint.snapshot.as_ref().ok_or_else(|| absent("snapshot of", viewpoint.guid))?)
    }

    pub(super) fn get_bitmap(&self) -> Answer {
        let (_, viewpoint) = self.named_viewpoint()?;
        let wanted = self.request.segment("bitmap")?;
        let found = viewpoint.bitmaps.iter().find(|bitmap| guid_of(bitmap.file.hash).eq_ignore_ascii_case(wanted));
        self.attachment(&found.ok_or_else(|| absent("bitmap", wanted))?.file)
    }

    pub(super) fn get_selection(&self) -> Answer {
        let (_, viewpoint) = self.named_viewpoint()?;
        ok(&json!({"selection": listed(&viewpoint.selection)}))
    }

    pub(super) fn get_colouring(&self) -> Answer {
        let (_, viewpoint) = self.named_viewpoint()?;
        let groups = viewpoint
            .colouring
            .iter()
            .map(|group| json!({"color": group.colour, "components": listed(&group.components)}));
        ok(&json!({"coloring": Vec::from_iter(groups)}))
    }

    pub(super) fn get_visibility(&self) -> Answer {
        let (_, viewpoint) = self.named_viewpoint()?;
        ok(&json!({"visibility": visibility(viewpoint.visibility.as_ref())}))
    }
}

//! The building, or its changes between two points, as a coloured 3D model.

use std::io::Write;
use std::sync::Arc;

use serde_json::json;

use super::Export;
use crate::export::glb::{Glb, Material};
use crate::operations::Inquiry;
use crate::operations::scene::{Against, Mark, Staging, draw};
use crate::query::point;
use crate::render::totals::hidden;
use crate::render::words::{left_out, point_in_words, unread};
use crate::{Error, Result};

const PLAIN: Material = ("element", [0xc9, 0xce, 0xd4], 1.0);
const EARLIER: Material = ("earlier place or shape", [0x2f, 0x6f, 0xd0], 0.25);

/// The colours of the pages.
fn material(mark: Mark) -> Material {
    match mark {
        Mark::Added => ("added", [0x22, 0x93, 0x5a], 1.0),
        Mark::Removed => ("removed", [0xd0, 0x42, 0x3a], 0.6),
        Mark::Moved => ("moved", [0x2f, 0x6f, 0xd0], 1.0),
        Mark::Changed => ("changed", [0xdd, 0x9a, 0x1e], 1.0),
        Mark::NotCompared => ("not compared", [0x8a, 0x56, 0xc2], 1.0),
        Mark::Rest => ("the rest", PLAIN.1, 0.12),
    }
}

/// Gives the number of elements that have a shape in it.
pub(super) fn write(inquiry: &mut Inquiry<'_>, scope: &Export, out: &mut dyn Write) -> Result<u64> {
    let (log, only) = (inquiry.log, &scope.only);
    let is_of_changes =
        !(only.kind.is_empty() && only.property.is_empty() && only.ignore.is_empty() && only.tolerance.is_none());
    if is_of_changes && scope.from.is_none() {
        return Err(
            Error::input("that narrows changes, and nothing is compared").or_set("from", "name the earlier point")
        );
    }
    let against = scope.from.clone().map_or(Against::Nothing, Against::Point);
    let staging = Staging {
        at: scope.at.clone(),
        against,
        standing: false,
        only: only.clone(),
        known_at: scope.known_at.clone(),
    };
    let scene = staging.content(inquiry)?;
    let (shapes, mut glb, mut count) = (scene.shapes(|file| draw(log, file).map(Arc::new))?, Glb::default(), 0);
    for item in scene.items(&[]) {
        let (it, colour) = (item.element, scene.diff.as_ref().map_or(PLAIN, |_| material(item.mark)));
        let about = |shows: &str| json!({"id": it.id, "global_id": it.global_id, "class": it.class, "model": it.model, "firm": scene.firm(it), "shows": shows});
        let pieces = shapes.pieces(it, item.mark == Mark::Removed);
        count += u64::from(!pieces.is_empty());
        glb.add(it.label(), about(colour.0), &pieces, colour);
        if let Some(was) = item.was {
            glb.add(format!("{} (before)", was.label()), about(EARLIER.0), &shapes.pieces(was, true), EARLIER);
        }
    }
    let point = |point: Option<&str>| {
        point::view(log, point, scope.known_at.as_deref()).map(|view| point_in_words(point, &view, log.head().seq))
    };
    let from = scope.from.as_deref().map(|from| point(Some(from))).transpose()?;
    let notes =
        Vec::from_iter(scene.diff.iter().flat_map(|it| [left_out(it), unread(it), hidden(&it.hidden)]).flatten());
    let about = json!({"log": log.id(), "from": from, "at": point(scope.at.as_deref())?, "notes": notes});
    notes.into_iter().for_each(|words| inquiry.note(words));
    glb.finish(log.project(), about, out).map(|()| count)
}

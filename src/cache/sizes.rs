//! Estimates of the bytes that cached values keep alive.
//!
//! Each counts the value's own structs, its lists, and the texts that can be long. Names that many values share, such
//! as those of classes and properties, count only as pointers. A part that may be shared, such as a shape, counts in
//! full for each value that holds it.

use crate::bcf::{Component, TopicHistory};
use crate::model::{Drawing, Mesh};
use crate::{
    Change, ChangeSet, CommitInfo, Diff, Doubt, Element, ElementDiff, ElementId, Geometry, Lives, Snapshot, Text, Value,
};

/// What the allocator and a reference count add to one allocation.
const OVERHEAD: usize = 32;

fn text(text: &str) -> usize {
    OVERHEAD + text.len()
}

fn texts<'a>(all: impl IntoIterator<Item = &'a Option<Text>>) -> usize {
    all.into_iter().flatten().map(|each| text(each)).sum()
}

/// Estimates a list, given what each item holds outside itself.
fn list<T>(items: &[T], outside: impl Fn(&T) -> usize) -> usize {
    size_of_val(items) + items.iter().map(outside).sum::<usize>()
}

fn outside_value(value: &Value) -> usize {
    match value {
        Value::Text(own) => text(own),
        Value::List(items) => list(items, outside_value),
        _ => 0,
    }
}

fn outside_element(element: &Element) -> usize {
    let names = texts([&element.global_id, &element.tag, &element.name, &element.long_name, &element.description]);
    let shape = if element.geometry.is_some() { OVERHEAD + size_of::<Geometry>() } else { 0 };
    let lists = size_of_val(&*element.materials) + size_of_val(&*element.parts) + size_of_val(&*element.notes);
    let ties = list(&element.ties, |(_, others)| size_of_val(&**others));
    names + shape + lists + ties + list(&element.properties, |(_, value)| outside_value(value))
}

fn outside_change(change: &Change) -> usize {
    text(&change.text) + change.from.iter().chain(&change.to).map(outside_value).sum::<usize>()
}

fn outside_row(row: &ElementDiff) -> usize {
    let shapes = row.geometries.iter().flatten().count() * (OVERHEAD + size_of::<Geometry>());
    let names = texts([&row.name, &row.from_global_id, &row.to_global_id]);
    names + shapes + size_of_val(&*row.sources) + list(&row.changes, outside_change)
}

fn outside_commit(commit: &CommitInfo) -> usize {
    let replies = list(&commit.replies, |reply| text(&reply.message));
    text(&commit.message) + text(&commit.summary) + list(&commit.remarks, |remark| text(remark)) + replies
}

fn outside_topic(history: &TopicHistory) -> usize {
    let topic = &history.topic;
    let comments = list(&topic.comments, |comment| text(&comment.text));
    let component = size_of::<Component>() + OVERHEAD;
    let viewpoints =
        list(&topic.viewpoints, |viewpoint| size_of_val(&**viewpoint) + viewpoint.components().count() * component);
    let steps = list(&history.steps, |step| {
        list(&step.operations, |operation| text(&operation.name) + operation.value.as_deref().map_or(0, text))
    });
    // A history also keeps the change behind each operation, which is about as large.
    text(&topic.title) + texts([&topic.description]) + comments + viewpoints + 2 * steps
}

/// Estimates a state, with its index by id.
pub fn snapshot(snapshot: &Snapshot) -> usize {
    let place = size_of::<(ElementId, usize)>();
    [snapshot.elements(), snapshot.others()]
        .into_iter()
        .map(|part| list(part, |each| place + outside_element(each)))
        .sum()
}

/// Estimates a comparison.
pub fn diff(diff: &Diff) -> usize {
    list(&diff.elements, outside_row) + list(&diff.context, outside_row)
}

/// Estimates what some deliveries changed.
pub fn change_sets(sets: &[ChangeSet]) -> usize {
    list(sets, |set| size_of::<CommitInfo>() + outside_commit(&set.commit) + diff(&set.diff))
}

/// Estimates an audit trail.
pub fn commits(commits: &[CommitInfo]) -> usize {
    list(commits, outside_commit)
}

/// Estimates the histories of topics.
pub fn topics(histories: &[TopicHistory]) -> usize {
    list(histories, outside_topic)
}

/// Estimates the lifecycles of elements.
pub fn lives(lives: &Lives) -> usize {
    list(&lives.lives, |life| outside_element(&life.element) + size_of_val(&*life.steps))
}

/// Estimates doubtful matches, each with both its elements.
pub fn doubts(doubts: &[Doubt]) -> usize {
    list(doubts, |doubt| {
        outside_element(&doubt.before) + outside_element(&doubt.after) + list(&doubt.changes, outside_change)
    })
}

/// Estimates one mesh.
pub fn mesh(mesh: &Mesh) -> usize {
    size_of::<Mesh>() + size_of_val(&*mesh.points) + size_of_val(&*mesh.triangles)
}

/// Estimates a file's drawing. That is nearly all numbers, which take as much in an encoding of fixed width as in memory.
pub fn drawing(drawing: &Drawing) -> usize {
    bincode::serde::encode_into_std_write(drawing, &mut std::io::sink(), bincode::config::legacy()).unwrap_or(0)
}

//! What the server's pages and its BCF API need, and no question of the JSON contract gives.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use crate::bcf::{Attachment, Topic};
use crate::model::is_closing;
use crate::operations::Point;
use crate::query::describer::Describer;
use crate::query::{events, files, point, show};
use crate::record::keys;
use crate::{CommitInfo, Document, Element, ElementId, EventRecord, Ledger, Member, PublicKey, Result, View, export};

/// Finds the phase, the date and the commits that two points stand for, without reading any element.
pub fn view(log: &Ledger, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
    point::view(log, at, known_at)
}

/// Whether an element is a site, a storey, a space, a system or the like, which lists and counts leave out by default.
pub fn is_context(element: &Element) -> bool {
    crate::formats::ifc::is_context(&element.class)
}

/// Finds the holder of a key that is enrolled and not revoked.
pub fn member<'a>(log: &'a Ledger, key: &PublicKey) -> Option<&'a Member> {
    keys::member(log, key)
}

/// Describes some commits by their numbers, without a pass over the others.
pub fn commits(log: &Ledger, numbers: impl IntoIterator<Item = u64>) -> Result<Vec<Arc<CommitInfo>>> {
    let describer = Describer::new(log, log.head().seq)?;
    numbers.into_iter().map(|number| describer.commit(number)).collect()
}

/// The file that a commit delivered. The closing of a model is recorded as a delivery, but has no file.
pub fn delivered_file(commit: &CommitInfo) -> Option<&Document> {
    commit.source.as_ref().filter(|file| !is_closing(&file.hash))
}

/// Reads the events of a commit whose places in it are in a range.
pub fn events(log: &Ledger, commit: u64, places: Range<u64>) -> Result<Vec<EventRecord>> {
    events::events(log, commit, places)
}

/// Gives the components of a topic's viewpoints the GlobalIds that their elements have today.
pub fn fit_viewpoints(log: &Ledger, topic: &mut Topic) -> Result<()> {
    export::bcf::fit_viewpoints(log, std::slice::from_mut(topic), &point::view(log, None, None)?)
}

/// Reads a topic's snapshot or document, without searching the log for its hash.
pub fn attachment(log: &Ledger, attachment: &Attachment) -> Result<Vec<u8>> {
    files::attachment(log, attachment)
}

/// Reads an element and all its parts as a commit left them, each with the file of its model.
/// The list is empty if the element is not there.
pub fn element_with_parts(log: &Ledger, id: ElementId, commit: u64) -> Result<Vec<(Element, Option<Document>)>> {
    let view = point::view(log, Some(&Point::commit(commit)), None)?;
    let files = files::models_at(log, &view)?;
    let mut unread = vec![id];
    let mut seen = HashSet::from([id]);
    let mut found = Vec::new();
    while !unread.is_empty() {
        for element in show::show_elements(log, &std::mem::take(&mut unread), &view)?.elements() {
            let file = element.model.as_ref().and_then(|model| files.get(model));
            unread.extend(element.parts.iter().filter(|part| seen.insert(**part)));
            found.push((element.clone(), file.cloned()));
        }
    }
    Ok(found)
}

//! Topics, and differences, as BCF files.

use std::io::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::formats::bcf::{Version, Writer};
use crate::model::{
    Byline, Camera, Component, Diff, ElementDiff, ElementId, Guid, Outcome, Timestamp, Topic, Viewpoint,
};
use crate::query::files::for_each_attachment;
use crate::query::topics::Resolver;
use crate::query::{show, topics};
use crate::render::words::{not_compared, status_in_words};
use crate::{Ledger, Result, View};

pub(crate) fn fit_viewpoints(log: &Ledger, topics: &mut [Topic], view: &View) -> Result<()> {
    let components = || topics.iter().flat_map(|topic| &topic.viewpoints).flat_map(|it| it.components());
    let resolver = Resolver::of(log.reader_for(view), components())?;
    let ids: FxHashSet<ElementId> = components().flat_map(|it| resolver.elements(it)).collect();
    let snapshot = show::show_elements(log, &Vec::from_iter(ids), view)?;
    let element = |component: &Component| {
        let there = resolver.elements(component).filter_map(|id| snapshot.get(id));
        there.min_by_key(|element| element.global_id != component.global_id)
    };
    for viewpoint in topics.iter_mut().flat_map(|topic| &mut topic.viewpoints).map(Arc::make_mut) {
        let boxes: Vec<_> = viewpoint.concerned().into_iter().filter_map(|it| element(it)?.bounds()).collect();
        viewpoint.camera = viewpoint.camera.take().or((!boxes.is_empty()).then(|| Camera::facing(boxes)));
        for component in viewpoint.components_mut() {
            component.global_id = element(component).and_then(|it| it.global_id.clone()).or(component.global_id.take());
        }
    }
    Ok(())
}

pub(crate) fn export_bcf(log: &Ledger, view: &View, version: Version, out: &mut dyn Write) -> Result<usize> {
    let (mut topics, mut writer) = (topics::topics(log, view)?, Writer::new(version));
    fit_viewpoints(log, &mut topics, view)?;
    topics.iter().try_for_each(|topic| writer.add(topic))?;
    let wanted = writer.wanted();
    let attachments: Vec<_> = wanted.iter().map(|(_, attachment)| attachment).collect();
    for_each_attachment(log, &attachments, |place, content| writer.attach(&wanted[place].0, &content))?;
    writer.finish(&log.id(), log.project(), out)?;
    Ok(topics.len())
}

fn topic_of(row: &ElementDiff, heading: &str, date: Timestamp) -> Topic {
    let (name, what) = (row.name.as_deref().unwrap_or(&row.class), &*status_in_words(row));
    let changes = row
        .changes
        .iter()
        .map(|change| (&*change.name, &*change.text))
        .chain(not_compared(row).map(|(kind, why)| (kind as &str, why as &str)));
    let changes: String = changes.map(|(name, text)| format!("\n{name}: {text}")).collect();
    let ids = format!("{date} {} {:?} {:?}", row.id, row.from_global_id, row.to_global_id);
    // Written again, it is the same topic; but under a later date that would undo what has become of it.
    let guid = Guid::derived(&[ids.as_bytes(), what.as_bytes(), changes.as_bytes()]);
    let global_id = row.to_global_id.clone().or(row.from_global_id.clone());
    let viewpoint = Viewpoint {
        camera: row.bounds.map(|bounds| Camera::facing([bounds])),
        selection: vec![Component {
            element: global_id.is_none().then_some(row.id),
            global_id,
            ..Component::default()
        }],
        ..Viewpoint::blank(Guid::derived(&[&guid.0]))
    };
    Topic {
        title: format!("{name} {what}").into(),
        description: Some(format!("{heading}, this {} was {what}.{changes}", row.class).into()),
        status: Some("Open".into()),
        kind: Some("Change".into()),
        labels: vec![what.into()],
        viewpoints: vec![Arc::new(viewpoint)],
        created: Byline { author: Some("phaselog".into()), date, dated: true },
        ..Topic::blank(guid)
    }
}

/// Writes a BCF file with a topic for each element that differs, and gives their number. `heading`
/// begins each description, as in `From design to as-built`, and the topics are raised on `date`.
pub fn write_diff(diff: &Diff, heading: &str, date: Timestamp, version: Version, out: &mut dyn Write) -> Result<usize> {
    let mut writer = Writer::new(version);
    let rows = || diff.elements.iter().filter(|row| row.status != Outcome::Unchanged);
    rows().try_for_each(|row| writer.add(&topic_of(row, heading, date)))?;
    writer.finish(&Guid::derived(&[heading.as_bytes()]).to_string(), heading, out)?;
    Ok(rows().count())
}

//! Reads topics from the log as they stand at a view, each with its history and its elements.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::history::TopicHistory;
use super::resolver::{Resolver, assigned_global_id};
use crate::model::{ElementId, Event, Guid, Text, Topic, TopicChange, TopicEvent};
use crate::projection::{EventReader, IndexKey, Owners, Recorded, View};
use crate::query::provenance::Origins;
use crate::{Ledger, Result};

/// The topics that are not deleted, by number.
pub(crate) fn topics(log: &Ledger, view: &View) -> Result<Vec<Topic>> {
    let histories = topic_histories(log, view)?;
    Ok(histories.into_iter().map(|history| history.topic).filter(|topic| !topic.deleted).collect())
}

/// The histories of all topics, deleted ones too, by number.
pub(crate) fn topic_histories(log: &Ledger, view: &View) -> Result<Vec<TopicHistory>> {
    read_histories(log, None, view)
}

/// The history of one topic, or `None` if the topic had not been raised by the view.
pub(crate) fn topic_history(log: &Ledger, topic: Guid, view: &View) -> Result<Option<TopicHistory>> {
    Ok(read_histories(log, Some(&FxHashSet::from_iter([topic])), view)?.pop())
}

/// The histories of the topics that are about an element. `timeline` must hold the element's events.
pub(crate) fn topics_of(
    log: &Ledger,
    element: ElementId,
    timeline: &[Recorded],
    view: &View,
) -> Result<Vec<TopicHistory>> {
    // A topic can name the element by any GlobalId that it has had, by its id, or by an id that it had before a correction.
    let global_ids = timeline.iter().filter_map(|recorded| assigned_global_id(&recorded.event));
    let mut keys: Vec<IndexKey> = global_ids.map(IndexKey::component).collect();
    keys.extend(Owners::of(&log.catalog, timeline).ids().map(IndexKey::mention));
    keys.push(IndexKey::mention(element));

    let mut candidates = FxHashSet::default();
    for recorded in log.reader_for(view).general(&keys)? {
        if let Event::Topic(event) = recorded.event {
            candidates.insert(event.topic);
        }
    }
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let mut histories = read_histories(log, Some(&candidates), view)?;
    histories.retain(|history| history.topic.elements.contains(&element));
    Ok(histories)
}

/// The histories of all topics or of `only` some, by number.
fn read_histories(log: &Ledger, only: Option<&FxHashSet<Guid>>, view: &View) -> Result<Vec<TopicHistory>> {
    let mut origins = Origins::new(log, view.known)?;
    let closing = closing_statuses(log, view.known);
    let mut histories = Vec::new();
    let reader = log.reader_for(view);
    let mut threads = reader.with_withdrawn().threads(only)?;
    follow_corrections(reader, threads.values_mut().flatten().collect())?;
    for events in threads.into_values() {
        let (withdrawn, events): (Vec<_>, Vec<_>) =
            events.into_iter().partition(|recorded| log.catalog.is_withdrawn(recorded.seq(), reader.horizon));
        if let Some(mut history) = TopicHistory::fold(&events, view, &mut origins, &closing)? {
            if let Some(seq) =
                withdrawn.iter().filter_map(|recorded| log.catalog.withdrawals.get(&recorded.seq())).max()
            {
                history.withdrawn_at = Some(log.chain.commit(*seq)?.header.recorded_at);
            }
            histories.push(history);
        }
    }
    histories.sort_by_key(|history| history.topic.number);

    let components = histories.iter().flat_map(|history| history.topic.components());
    let resolver = Resolver::of(log.reader_for(view), components)?;
    for TopicHistory { topic, .. } in &mut histories {
        let mut elements: Vec<ElementId> =
            topic.components().flat_map(|component| resolver.elements(component)).collect();
        let mut seen = FxHashSet::default();
        elements.retain(|id| seen.insert(*id));
        topic.elements = elements;
    }
    Ok(histories)
}

/// Gives each component that names a lasting id the id of the element that is meant now.
fn follow_corrections(reader: EventReader<'_>, events: Vec<&mut Recorded<TopicEvent>>) -> Result<()> {
    let mut named = Vec::new();
    for recorded in &events {
        if let TopicChange::ViewpointAdded(viewpoint) = &recorded.event.change {
            named.extend(viewpoint.components().filter_map(|component| component.element));
        }
    }
    let owners = reader.owners_of(named)?;
    if owners.ids().next().is_none() {
        return Ok(());
    }
    for recorded in events {
        let entry = Recorded {
            position: recorded.position,
            effective_at: recorded.effective_at,
            hash: recorded.hash,
            event: (),
        };
        if let TopicChange::ViewpointAdded(viewpoint) = &mut recorded.event.change {
            for component in Arc::make_mut(viewpoint).components_mut() {
                component.element = component.element.map(|id| owners.of_id(id, &entry, None));
            }
        }
    }
    Ok(())
}

/// The statuses that mean that a topic is closed, as they were last named by commit `known`.
fn closing_statuses(log: &Ledger, known: u64) -> Arc<[Text]> {
    match log.catalog.closing.iter().rfind(|(seq, _)| *seq <= known) {
        Some((_, statuses)) => Arc::from(&statuses[..]),
        None => Arc::from([]),
    }
}

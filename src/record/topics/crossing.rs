//! Words the changes of a direct edit so that they come out right when edits arrive in another order than they were made.

use super::context::EditContext;
use crate::Result;
use crate::ledger::{Draft, Ledger};
use crate::model::{Field, Text, Timestamp, Topic, TopicChange, TopicEvent};
use crate::projection::Recorded;

/// A list that has only grown is recorded as what was added. The whole list would displace what others add meanwhile.
pub(super) fn as_addition(change: TopicChange, old: &Topic) -> TopicChange {
    match &change {
        TopicChange::Set(Field::Links(all)) if let Some(added) = all.strip_prefix(&old.links[..]) => {
            TopicChange::LinksAdded(added.to_vec())
        }
        TopicChange::Set(Field::Documents(all)) if let Some(added) = all.strip_prefix(&old.documents[..]) => {
            TopicChange::DocumentsAdded(added.to_vec())
        }
        _ => change,
    }
}

/// What the edit asks for and the topic has already. An earlier edit that arrives later must not undo that.
pub(super) fn restated(
    old: &Topic,
    changes: &[TopicChange],
    context: &EditContext,
    date: Timestamp,
) -> Vec<TopicChange> {
    if context.restates_deletion && changes.is_empty() {
        return vec![if old.deleted { TopicChange::Deleted } else { TopicChange::Delivered { newest: date } }];
    }
    let fields = old.fields().into_iter().filter(|field| context.restated_fields.contains(&field.name()));
    let as_it_stands = |label: &Text| {
        if old.labels.contains(label) {
            TopicChange::LabelAdded(label.clone())
        } else {
            TopicChange::LabelRemoved(label.clone())
        }
    };
    let asked = fields.map(TopicChange::Set).chain(context.restated_labels.iter().map(as_it_stands));
    asked.filter(|asked| !old.deleted && !changes.iter().any(|change| have_one_subject(asked, change))).collect()
}

/// Marks the changes that give way to one of the same date which was signed later.
pub(super) fn give_way(
    changes: &mut [TopicChange],
    thread: &[Recorded<TopicEvent>],
    draft: &Draft<'_>,
    log: &Ledger,
) -> Result<()> {
    for other in thread.iter().filter(|other| other.effective_at == draft.date()) {
        for change in changes.iter_mut().filter(|change| have_one_subject(change, &other.event.change)) {
            if draft.is_overtaken_by(log, other.seq())? {
                *change = overtaken(change.clone(), other.seq());
            }
        }
    }
    Ok(())
}

/// Whether two changes are of the same field or the same label, or both say whether the topic is deleted.
fn have_one_subject(first: &TopicChange, second: &TopicChange) -> bool {
    use TopicChange::{Deleted, Delivered, LabelAdded, LabelRemoved, Set};
    match (first, second) {
        (Set(first), Set(second)) => first.name() == second.name(),
        (LabelAdded(first) | LabelRemoved(first), LabelAdded(second) | LabelRemoved(second)) => first == second,
        (Deleted | Delivered { .. }, Deleted | Delivered { .. }) => true,
        _ => false,
    }
}

fn overtaken(change: TopicChange, by: u64) -> TopicChange {
    match change {
        TopicChange::Set(field) => TopicChange::SetOvertaken { by, field },
        TopicChange::LabelAdded(label) => TopicChange::LabelOvertaken { by, label, is_added: true },
        TopicChange::LabelRemoved(label) => TopicChange::LabelOvertaken { by, label, is_added: false },
        TopicChange::Deleted => TopicChange::DeletionOvertaken { by, is_deleted: true },
        TopicChange::Delivered { .. } => TopicChange::DeletionOvertaken { by, is_deleted: false },
        other => other,
    }
}

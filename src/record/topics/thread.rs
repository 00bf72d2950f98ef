//! What the recorded changes of a topic add up to.

use crate::model::{Byline, Hash, Topic, TopicChange, TopicEvent};
use crate::projection::Recorded;

/// The topic after some changes, with no regard to who made them.
pub(super) fn state<'a>(topic: Topic, changes: impl Iterator<Item = &'a TopicChange>) -> Topic {
    let nobody = Byline::nobody(topic.created.date);
    let mut met: rustc_hash::FxHashSet<_> = topic.comments.iter().map(|comment| comment.guid).collect();
    changes.fold(topic, |mut topic, change| {
        topic.apply(change, &nobody, Hash([0; 32]), &mut met);
        topic
    })
}

/// The highest number that some events have given a topic, or 0.
pub(super) fn last_number<'a>(events: impl Iterator<Item = &'a Recorded<TopicEvent>>) -> u32 {
    events
        .filter_map(|it| if let TopicChange::Created { number } = it.event.change { Some(number) } else { None })
        .max()
        .unwrap_or(0)
}

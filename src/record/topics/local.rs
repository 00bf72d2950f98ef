//! Tells topics apart whose ids, such as `1`, mean something only within their own files.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::bcf::{Bcf, Markup};
use crate::model::{Field, Guid, TopicChange, TopicEvent};
use crate::projection::Recorded;

/// It was raised by the same person at the same time, and has a title or a comment of the thread.
fn continues(markup: &Markup, thread: &[Recorded<TopicEvent>]) -> bool {
    let raised = |it: &&Recorded<TopicEvent>| matches!(it.event.change, TopicChange::Created { .. });
    let is_raised_alike = thread.iter().filter(raised).filter_map(|it| it.event.claim.as_ref()).any(|claim| {
        let seconds = |date: crate::Timestamp| date.millis().div_euclid(1000);
        claim.author == markup.created.author && claim.date.map(seconds) == markup.created.date.map(seconds)
    });
    let said: FxHashSet<_> =
        markup.comments.iter().map(|it| (it.remark.guid, &it.remark.text, it.created.date)).collect();
    is_raised_alike
        && thread.iter().any(|Recorded { event, .. }| match &event.change {
            TopicChange::Set(Field::Title(title)) => *title == markup.topic.title,
            TopicChange::CommentCreated(it) => {
                said.contains(&(it.guid, &it.text, event.claim.as_ref().and_then(|it| it.date)))
            }
            _ => false,
        })
}

/// Gives each such topic the GUID of the one in the log that it continues, or else one that is free.
pub(super) fn assign_guids<'a>(bcf: &mut Bcf, thread: impl Fn(&Guid) -> Option<&'a Vec<Recorded<TopicEvent>>>) {
    let (mut taken, mut moved) = (FxHashSet::default(), FxHashMap::default());
    for markup in bcf.topics.iter_mut().filter(|markup| markup.is_local) {
        let mut guid = markup.topic.guid;
        while thread(&guid).is_some_and(|thread| !continues(markup, thread)) || !taken.insert(guid) {
            guid = Guid::derived(&[&guid.0, b"another"]);
        }
        moved.insert(std::mem::replace(&mut markup.topic.guid, guid), guid);
    }
    for related in bcf.topics.iter_mut().flat_map(|markup| &mut markup.topic.related) {
        *related = *moved.get(related).unwrap_or(related);
    }
}

//! Direct changes to a topic: what the caller leaves is compared with what was there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::EditContext;
use super::crossing;
use super::thread::{last_number, state};
use crate::formats::bcf::MAX_ITEMS;
use crate::ledger::{Draft, Preparation};
use crate::model::{
    Attachment, Claim, Field, Guid, Hash, Role, Text, Topic, TopicChange, TopicEvent, composed, plain_text,
};
use crate::projection::Recorded;
use crate::record::checked_name;
use crate::{Error, Receipt, Result, Signoff, Subject};

/// Texts as a BCF file gives them back, so that an export can be imported with no change.
fn tidy(topic: &mut Topic) {
    let plain = |text: &Text| plain_text(text).unwrap_or_else(|| "".into());
    topic.title = plain(&topic.title);
    topic.comments.iter_mut().for_each(|comment| comment.text = plain(&comment.text));
    let Topic { description, status, kind, priority, assigned_to, stage, server_id, .. } = topic;
    [description, status, kind, priority, assigned_to, stage, server_id]
        .into_iter()
        .for_each(|text| *text = text.as_deref().and_then(plain_text));
    for texts in [&mut topic.labels, &mut topic.links] {
        let mut seen = FxHashSet::default();
        *texts = texts.iter().filter_map(|text| plain_text(text)).filter(|text| seen.insert(text.clone())).collect();
    }
}

/// A label that differs from a known one only in how its accents are composed is that label.
fn spell_as_known(labels: &mut [Text], known: &[Text]) {
    let known = FxHashMap::from_iter(known.iter().map(|label| (composed(label), label)));
    for label in labels {
        if let Some(&spelling) = known.get(&composed(label)) {
            label.clone_from(spelling);
        }
    }
}

fn viewpoint_changes(old: &Topic, new: &Topic, thread: &[Recorded<TopicEvent>]) -> Result<Vec<TopicChange>> {
    let added = thread.iter().filter_map(|it| {
        if let TopicChange::ViewpointAdded(it) = &it.event.change { Some((it.guid, it)) } else { None }
    });
    let (ever, had): (FxHashMap<_, _>, FxHashSet<Guid>) =
        (added.collect(), old.viewpoints.iter().map(|it| it.guid).collect());
    let (mut has, mut changes) = (FxHashSet::default(), Vec::new());
    for viewpoint in &new.viewpoints {
        if !has.insert(viewpoint.guid) || ever.get(&viewpoint.guid).is_some_and(|first| *first != viewpoint) {
            return Err(Error::input(format!(
                "the topic has the viewpoint {} already, and a viewpoint never changes",
                viewpoint.guid
            )));
        }
        if !viewpoint.is_finite() {
            return Err(Error::input("a viewpoint's numbers must be finite"));
        }
        changes.extend((!had.contains(&viewpoint.guid)).then(|| TopicChange::ViewpointAdded(viewpoint.clone())));
    }
    changes.extend(
        old.viewpoints.iter().filter(|it| !has.contains(&it.guid)).map(|it| TopicChange::ViewpointDeleted(it.guid)),
    );
    Ok(changes)
}

fn comment_changes(old: &Topic, new: &Topic) -> Result<Vec<TopicChange>> {
    let had: FxHashMap<Guid, _> = old.comments.iter().map(|it| (it.guid, it.remark())).collect();
    let (mut has, mut changes) = (FxHashSet::default(), Vec::new());
    for remark in new.comments.iter().map(|comment| comment.remark()) {
        let (is_twice, before) = (!has.insert(remark.guid), had.get(&remark.guid));
        let is_missing = |guid: &Guid| new.viewpoints.iter().all(|it| it.guid != *guid);
        changes.push(match (before, remark.viewpoint) {
            _ if is_twice => return Err(Error::input(format!("the topic has the comment {} already", remark.guid))),
            (Some(before), _) if (&before.text, before.viewpoint) == (&remark.text, remark.viewpoint) => continue,
            (_, None) if remark.text.is_empty() => return Err(Error::input("the comment is empty")),
            (_, Some(guid)) if is_missing(&guid) && before.is_none_or(|it| it.viewpoint != Some(guid)) => {
                return Err(Error::input(format!("the topic has no viewpoint {guid}")));
            }
            (Some(_), _) => TopicChange::CommentUpdated(remark),
            (None, _) => TopicChange::CommentCreated(remark),
        });
    }
    changes.extend(
        old.comments.iter().filter(|it| !has.contains(&it.guid)).map(|it| TopicChange::CommentDeleted(it.guid)),
    );
    Ok(changes)
}

fn changes(
    old: &Topic,
    mut new: Topic,
    thread: &[Recorded<TopicEvent>],
    draft: &Draft<'_>,
) -> Result<Vec<TopicChange>> {
    tidy(&mut new);
    if draft.date() > draft.header.recorded_at {
        return Err(Error::input("a topic cannot be changed at a date that has not come yet"));
    }
    if new.title.is_empty() && (old.number == 0 || !old.title.is_empty()) {
        return Err(Error::input("the title of the topic is empty"));
    }
    if new.comments.len().max(new.viewpoints.len()).max(new.labels.len()) > MAX_ITEMS {
        return Err(Error::input(format!("a topic is limited to {MAX_ITEMS} comments, viewpoints or labels")));
    }
    let mut changes =
        [old.changes_towards(&new), viewpoint_changes(old, &new, thread)?, comment_changes(old, &new)?].concat();
    match (old.deleted, new.deleted) {
        (true, true) if !changes.is_empty() => {
            return Err(
                Error::refused(format!("topic {} is deleted", old.number)).or_use("restore_topic", "restore it first")
            );
        }
        (true, false) => changes.insert(0, TopicChange::Delivered { newest: draft.date() }),
        (false, true) => changes.push(TopicChange::Deleted),
        _ => {}
    }
    Ok(changes)
}

/// Gives the commit, and the number of the new topic.
pub(crate) fn add_topic(
    log: &mut Preparation<'_>,
    topic: &Topic,
    context: &EditContext,
    signoff: &Signoff<'_>,
) -> Result<(Receipt, u32)> {
    let (draft, threads) = (log.draft(signoff, Some(Role::Author))?, log.reader().with_withdrawn().threads(None)?);
    if threads.contains_key(&topic.guid) {
        return Err(Error::input(format!("there is a topic {} already", topic.guid)));
    }
    let number = last_number(threads.values().flatten()) + 1;
    let created = TopicChange::Created { number };
    let changes = [vec![created], changes(&Topic::blank(topic.guid), topic.clone(), &[], &draft)?].concat();
    Ok((submit(log, draft, topic.guid, changes, context, &[], signoff)?, number))
}

pub(crate) fn edit_topic(
    log: &mut Preparation<'_>,
    topic: Guid,
    context: &EditContext,
    signoff: &Signoff<'_>,
    edit: impl FnOnce(&mut Topic),
) -> Result<Option<Receipt>> {
    let draft = log.draft(signoff, Some(Role::Author))?;
    let thread = log.reader().threads(Some(&FxHashSet::from_iter([topic])))?.remove(&topic);
    let thread = thread.ok_or_else(|| Error::not_found(Subject::Topic, format!("there is no topic {topic}")))?;
    if let Some(first) = thread.first().filter(|first| first.effective_at > draft.date()) {
        return Err(Error::refused(format!("the topic was only raised on {}", first.effective_at.brief()))
            .or_set("date", "give a later date, with its time if need be"));
    }
    let old = state(
        Topic::blank(topic),
        thread.iter().filter(|it| it.effective_at <= draft.date()).map(|it| &it.event.change),
    );
    let mut new = old.clone();
    edit(&mut new);
    if !draft.is_of_older_format() {
        spell_as_known(&mut new.labels, &old.labels);
    }
    let mut changes = changes(&old, new, &thread, &draft)?;
    let is_comment =
        |change: &TopicChange| matches!(change, TopicChange::CommentCreated(_) | TopicChange::ViewpointAdded(_));
    if changes.is_empty() || !changes.iter().all(is_comment) {
        for later in thread.iter().filter(|later| later.effective_at > draft.date() && !is_comment(&later.event.change))
        {
            log.check_clock_of(later.seq(), signoff)?;
        }
    }
    if !draft.is_of_older_format() {
        changes = changes.into_iter().map(|change| crossing::as_addition(change, &old)).collect();
    }
    changes.extend(crossing::restated(&old, &changes, context, draft.date()));
    crossing::give_way(&mut changes, &thread, &draft, log)?;
    (!changes.is_empty()).then(|| submit(log, draft, topic, changes, context, &thread, signoff)).transpose()
}

fn submit(
    log: &mut Preparation<'_>,
    mut draft: Draft<'_>,
    topic: Guid,
    changes: Vec<TopicChange>,
    context: &EditContext,
    thread: &[Recorded<TopicEvent>],
    signoff: &Signoff<'_>,
) -> Result<Receipt> {
    context.files.iter().try_for_each(|file| file.check_size())?;
    let place = |it: &Attachment| (it.hash, it.archive.as_ref().map(|(archive, _)| *archive));
    let kept = thread.iter().flat_map(|it| it.event.change.attachments()).map(place);
    let at_hand: FxHashSet<_> =
        context.files.iter().map(|file| (Hash::of_file(&file.bytes), None)).chain(kept).collect();
    if let Some(missing) = changes.iter().flat_map(TopicChange::attachments).find(|it| !at_hand.contains(&place(it))) {
        return Err(Error::input(format!("{} is neither in the topic nor in the context", missing.name)));
    }
    for change in &changes {
        if let TopicChange::Set(Field::DueDate(Some(due))) = change {
            signoff.check_date(due.unlikely_as_plan(signoff.now()))?;
        }
    }
    let user = context.user.as_deref().map(|user| checked_name("user", user)).transpose()?;
    let claim = user.map(|user| Claim { author: Some(user), date: None });
    changes
        .into_iter()
        .try_for_each(|change| draft.push(TopicEvent { topic, effective_at: None, claim: claim.clone(), change }))?;
    log.prepare_keeping(draft, &context.files.iter().collect::<Vec<_>>())
}

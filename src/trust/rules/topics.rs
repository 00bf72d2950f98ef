//! The rules for BCF topics.

use rustc_hash::FxHashMap;

use super::Case;
use super::names::check_name;
use crate::Result;
use crate::model::{Claim, Guid, Timestamp, TopicChange, TopicEvent};
use crate::trust::Header;

/// A topic's number, and the date of its earliest event.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Raised {
    pub number: u32,
    pub date: Timestamp,
}

/// What the rules need to know of a topic's event.
#[derive(Debug, Clone)]
pub(crate) struct TopicOutline {
    pub topic: Guid,
    /// The date from which it holds.
    pub date: Timestamp,
    /// The number, if it raises the topic.
    pub number: Option<u32>,
    has_own_date: bool,
    claim: Option<Claim>,
}

impl TopicOutline {
    pub(super) fn of(header: &Header, event: &TopicEvent) -> Self {
        Self {
            topic: event.topic,
            date: event.effective_at.unwrap_or(header.effective_at),
            number: if let TopicChange::Created { number } = event.change { Some(number) } else { None },
            has_own_date: event.effective_at.is_some(),
            claim: event.claim.clone(),
        }
    }
}

pub(super) fn check(case: &Case<'_>, is_imported: bool) -> Result<()> {
    let events = &case.outline.topics;
    let (mut known, mut last_number) = (FxHashMap::<Guid, Raised>::default(), None);
    for event in events {
        require!(
            event.date <= case.header.recorded_at,
            "topic-date",
            "a topic cannot be changed at a date that has not come yet"
        );
        require!(
            event.has_own_date == is_imported,
            "topic-date",
            "only a file's changes to a topic have dates of their own"
        );
        check_claim(event, &events[0], is_imported)?;

        let raised =
            known.get(&event.topic).copied().map_or_else(|| case.past.topic(event.topic), |it| Ok(Some(it)))?;
        if let Some(raised) = raised {
            // A file may show that a topic is older than was known.
            let keeps_number = event.number.is_none_or(|number| is_imported && number == raised.number);
            require!(keeps_number, "topic-number", "topic {} is raised a second time", raised.number);
            require!(is_imported || event.date >= raised.date, "topic-date", "a topic is changed before it was raised");
            known.insert(event.topic, raised);
        } else {
            let number = last_number.map_or_else(|| case.past.last_topic_number(), Ok)?.saturating_add(1);
            require!(event.number == Some(number), "topic-number", "a new topic is not raised as number {number}");
            last_number = Some(number);
            known.insert(event.topic, Raised { number, date: event.date });
        }
    }
    Ok(())
}

/// A change is a file's claim, the signer's own, or made for one named user, and a commit has one kind.
fn check_claim(event: &TopicOutline, first: &TopicOutline, is_imported: bool) -> Result<()> {
    if is_imported {
        require!(event.claim.is_some(), "topic-claim", "a file's change to a topic passes for the signer's own");
        return Ok(());
    }
    let is_one_change = (event.topic, &event.claim) == (first.topic, &first.claim);
    require!(is_one_change, "topic-claim", "it changes several topics, or one in the name of several people");
    let Some(claim) = &event.claim else { return Ok(()) };
    require!(claim.date.is_none(), "topic-claim", "a change that is made for a user claims a date");
    check_name("user", claim.author.as_deref().unwrap_or_default())
}

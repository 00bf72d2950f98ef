//! Finds the topic that a user means by its number, its GUID or its title.

use super::read::topic_histories;
use crate::model::{Guid, Topic, folded};
use crate::projection::View;
use crate::{Error, Ledger, Result, Subject};

/// The fewest characters that are taken for the start of a GUID.
const MIN_PREFIX: usize = 4;
/// An error lists at most this many of the topics that could be meant.
const MAX_LISTED: usize = 10;

/// The ways in which some words can name a topic, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TopicFit {
    Number,
    StartOfGuid,
    Title,
    TitleOfDeleted,
    PartOfTitle,
}

impl TopicFit {
    /// The best way in which `words`, which must be in lower case, name a topic.
    fn of(topic: &Topic, words: &str) -> Option<Self> {
        let number = words.trim_start_matches('#').parse().ok();
        let digits = words.trim_matches(['{', '}']);
        let title = folded(&topic.title);
        if number == Some(topic.number) {
            Some(Self::Number)
        } else if digits.len() >= MIN_PREFIX && topic.guid.to_string().starts_with(digits) {
            Some(Self::StartOfGuid)
        } else if title == words {
            Some(if topic.deleted { Self::TitleOfDeleted } else { Self::Title })
        } else if number.is_none() && !words.is_empty() && title.contains(words) {
            // A mistyped number must not find a topic that has those digits in its title.
            Some(Self::PartOfTitle)
        } else {
            None
        }
    }
}

/// The GUID of the topic that `words` mean, among all that a view has. It is an error if they mean none, or several.
pub(crate) fn find_topic(log: &Ledger, words: &str, view: &View) -> Result<Guid> {
    let words = folded(words);
    let histories = topic_histories(log, view)?;
    let topics = histories.iter().map(|history| &history.topic);
    let Some(best) = topics.clone().filter_map(|topic| TopicFit::of(topic, &words)).min() else {
        return Err(Error::not_found(Subject::Topic, format!("there is no topic '{words}'"))
            .or_use("topics", "give its number, GUID or title, as the list of topics has them"));
    };
    let candidates: Vec<&Topic> = topics.filter(|topic| TopicFit::of(topic, &words) == Some(best)).collect();
    if let [only] = candidates[..] {
        return Ok(only.guid);
    }

    let mut message = format!("'{words}' fits {} topics:", candidates.len());
    for topic in candidates.iter().take(MAX_LISTED) {
        message += &format!("\n  {}  {}", topic.number, topic.title.replace(char::is_control, " "));
    }
    let guids = candidates.iter().map(|topic| topic.guid);
    Err(Error::ambiguous(Subject::Topic, guids, message).with_hint("name one by its number"))
}

//! Finds the lasting id of the element that a user means by some words.
//!
//! The words can be a GlobalId, a name, a Tag, or the start of a lasting id, and they are tried in that order. They can
//! be what the element was called at any time, so an old name still finds it. [`find`] works in three steps:
//!
//! 1. Find the events that gave an element these words. If there are none, find the ids that start with them.
//! 2. Turn the strands of those events into lasting ids, which differ from them only after a correction.
//! 3. If that leaves several elements, prefer those that are present and still called so.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::point::before_the_log;
use super::show::show_elements;
use super::snapshot::Snapshot;
use crate::formats::ifc::{is_context, is_spatial};
use crate::model::{Aspect, Attribute, Element, ElementEvent, ElementId, Event, Fact, Text, folded};
use crate::projection::{EventReader, IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::trust::Position;
use crate::{Error, Ledger, Result, Subject};

/// An error lists at most this many of the elements that could be meant.
const MAX_LISTED: usize = 10;
/// The characters in a well-formed GlobalId.
const GLOBAL_ID_LENGTH: usize = 22;
/// The hexadecimal digits in a lasting id.
const ID_DIGITS: usize = 32;
/// The fewest digits that are taken for the start of an id.
const MIN_PREFIX: usize = 4;
/// The start of an id, as answers print it, has this many digits.
const SHORT_ID: usize = 8;

/// The lasting id of the element that `words` mean at a view. It is an error if they mean none, or several.
pub(crate) fn find(log: &Ledger, words: &str, view: &View) -> Result<ElementId> {
    let words = words.trim();
    let reader = log.reader_for(view);
    let found = match WordMatches::find(log, words, view)? {
        Some(matches) => Found::ByWords(matches),
        None => Found::ById(IdMatches::find(log, words, reader)?),
    };

    // Only a correction can make a strand anything but itself, and most logs have none.
    let strands = found.strands();
    if log.reader().is_uncorrected()?
        && strands.len() == 1
        && let Some(only) = strands.iter().next()
    {
        return Ok(*only);
    }

    let events = reader.strands(&strands)?;
    let marks = Marks::of(&events);
    let at_view = Strands::of(log.catalog.event_filter(view), &events);
    let ever = match &found {
        Found::ByWords(matches) => matches.elements(&marks),
        Found::ById(matches) => matches.elements(&reader, &marks)?,
    };
    let mut now = BTreeSet::new();
    for (lasting, strand) in at_view.standing() {
        let still_fits = match &found {
            Found::ByWords(matches) => {
                matches.still_fits(&at_view.by_id[&strand].element(lasting, SourceFilter::All), words)
            }
            Found::ById(_) => ever.contains(&lasting),
        };
        if still_fits {
            now.insert(lasting);
        }
    }
    let mut candidates = if now.is_empty() { ever } else { now };

    // Older readers did not follow systems or the project. A name keeps its meaning when one of those has it too.
    if candidates.len() > 1 && !candidates.iter().all(|id| is_system_or_project(*id, &at_view)) {
        candidates.retain(|id| !is_system_or_project(*id, &at_view));
    }

    let withdrawn_in = last_withdrawal_of(log, words, view)?;
    match candidates.first() {
        Some(only) if candidates.len() == 1 => Ok(*only),
        Some(_) => Err(ambiguity(log, words, &candidates, view)?),
        None if withdrawn_in.is_none()
            && let Some(error) = not_yet_known(log, words, view)? =>
        {
            Err(error)
        }
        None => Err(no_such_element(words, withdrawn_in)),
    }
}

/// Whether some words have ever been the name, the Tag or the GlobalId of an element, or are the start of its id.
pub(crate) fn ever_meant(log: &Ledger, words: &str, id: ElementId) -> Result<bool> {
    let words = words.trim();
    let events = log.reader().timelines(&FxHashSet::from_iter([id]))?;
    let has_had_them = events.iter().any(|recorded| Fit::of(&recorded.event, words).is_some());
    Ok(has_had_them || IdMatches::find(log, words, log.reader())?.ids.contains(&id))
}

/// What the first step of [`find`] has found.
enum Found {
    ByWords(WordMatches),
    ById(IdMatches),
}

impl Found {
    fn strands(&self) -> FxHashSet<ElementId> {
        match self {
            Self::ByWords(matches) => matches.events.iter().map(|recorded| recorded.event.element).collect(),
            Self::ById(matches) => matches.strands.clone(),
        }
    }
}

/// The ways in which an event can give an element some words, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    GlobalId,
    NameOrTag,
    /// The words are a name or a Tag in another letter case, or with its accents composed otherwise.
    OtherCase,
}

impl Fit {
    fn of(event: &ElementEvent, words: &str) -> Option<Self> {
        let name_or_tag = match &event.fact {
            Fact::Assigned(assignment) if assignment.global_id.as_deref().map(str::trim) == Some(words) => {
                return Some(Self::GlobalId);
            }
            Fact::Assigned(assignment) => assignment.tag.as_ref()?.trim(),
            _ => event.name()?.trim(),
        };
        if name_or_tag == words {
            Some(Self::NameOrTag)
        } else if folded(name_or_tag) == folded(words) {
            Some(Self::OtherCase)
        } else {
            None
        }
    }
}

/// The events that fit some words in any way, in the order of the log.
fn events_that_fit(reader: &EventReader<'_>, words: &str) -> Result<Vec<Recorded>> {
    reader.elements(&[IndexKey::word(words)], |event| Fit::of(event, words).is_some())
}

/// The events that gave an element some words as its GlobalId, name or Tag. Only those that fit best are kept.
struct WordMatches {
    events: Vec<Recorded>,
    fit: Fit,
    /// Whether the words were a name before they were a GlobalId. The GlobalId then counts only as much as a name.
    was_name_first: bool,
}

impl WordMatches {
    /// `None` if no event fits the words, or if they must be read as an id.
    fn find(log: &Ledger, words: &str, view: &View) -> Result<Option<Self>> {
        let mut events = events_that_fit(&log.reader_for(view), words)?;
        if events.is_empty() {
            return Ok(None);
        }
        let starts_an_id = |known: u64| -> Result<bool> {
            Ok(!IdMatches::find(log, words, log.reader_for(view).up_to(known))?.strands.is_empty())
        };

        // What was recorded after a point must not change which element some words mean there.
        let is_by_the_point = |recorded: &Recorded| recorded.seq() <= view.through;
        if events.iter().any(is_by_the_point) {
            events.retain(is_by_the_point);
        } else if words.len() >= SHORT_ID && starts_an_id(view.through)? {
            return Ok(None);
        }
        // A whole id always means its own element, even if another element has that id for a name.
        if words.parse::<ElementId>().is_ok() && starts_an_id(view.known)? {
            return Ok(None);
        }

        // Any text can be delivered as a GlobalId, but that does not take a name from an element that had it first.
        let first_commit_with =
            |fit: Fit| events.iter().find(|recorded| Fit::of(&recorded.event, words) == Some(fit)).map(Recorded::seq);
        let was_name_first = match (first_commit_with(Fit::NameOrTag), first_commit_with(Fit::GlobalId)) {
            (Some(as_name), Some(as_global_id)) => words.len() != GLOBAL_ID_LENGTH && as_name < as_global_id,
            _ => false,
        };
        let fit_of = |recorded: &Recorded| match Fit::of(&recorded.event, words) {
            Some(Fit::GlobalId) if was_name_first => Some(Fit::NameOrTag),
            fit => fit,
        };
        let Some(best) = events.iter().filter_map(fit_of).min() else { return Ok(None) };
        events.retain(|recorded| fit_of(recorded) == Some(best));
        Ok(Some(Self { events, fit: best, was_name_first }))
    }

    /// The lasting ids of the elements that have had the words.
    ///
    /// A GlobalId or a Tag comes with an assignment, which is of one element. A name belongs to a strand, and so to
    /// every element that the strand has been.
    fn elements(&self, marks: &Marks) -> BTreeSet<ElementId> {
        let mut elements = BTreeSet::new();
        for recorded in &self.events {
            if matches!(recorded.event.fact, Fact::Assigned(_))
                && let Some(lasting) = marks.elements.get(&Mark::of(recorded))
            {
                elements.insert(*lasting);
            } else {
                elements.extend(marks.of_strand(recorded.event.element).map(|(_, lasting)| lasting));
            }
        }
        elements
    }

    /// Whether an element, as it stands, still has the words in the way in which they were found.
    fn still_fits(&self, element: &Element, words: &str) -> bool {
        let words = folded(words);
        let is_words = |text: &Option<Text>| text.as_ref().is_some_and(|text| folded(text) == words);
        if self.fit == Fit::GlobalId {
            is_words(&element.global_id)
        } else {
            is_words(&element.name) || is_words(&element.tag) || (self.was_name_first && is_words(&element.global_id))
        }
    }
}

/// The ids that start with some digits.
#[derive(Default)]
struct IdMatches {
    ids: BTreeSet<ElementId>,
    /// The strands that have one of those ids, or that a correction has given one.
    strands: FxHashSet<ElementId>,
}

impl IdMatches {
    /// Words that cannot be the start of an id match nothing.
    fn find(log: &Ledger, words: &str, reader: EventReader<'_>) -> Result<Self> {
        let mut matches = Self::default();
        let digits = words.replace('-', "").to_ascii_lowercase();
        if digits.len() < MIN_PREFIX {
            return Ok(matches);
        }
        let missing = ID_DIGITS.saturating_sub(digits.len());
        let padded_with = |digit: &str| format!("{digits}{}", digit.repeat(missing)).parse::<ElementId>();
        let (Ok(first), Ok(last)) = (padded_with("0"), padded_with("f")) else { return Ok(matches) };
        let wanted = first..=last;

        // A correction is an event of another strand, so it cannot be told by its own id without decoding it.
        let has_corrections = !log.reader().is_uncorrected()?;
        let could_fit =
            |bytes: &[u8]| Event::peek_element(bytes).is_some_and(|id| has_corrections || wanted.contains(&id));
        let keys = IndexKey::element(first)..=IndexKey::element(last);
        let events = reader.search(vec![keys], could_fit)?;
        for Recorded { event, .. } in events.into_iter().filter_map(Recorded::of_element) {
            if let Fact::Reidentified { lasting, .. } = event.fact
                && wanted.contains(&lasting)
            {
                matches.ids.insert(lasting);
                matches.strands.insert(event.element);
            }
            if wanted.contains(&event.element) {
                matches.ids.insert(event.element);
                matches.strands.insert(event.element);
            }
        }
        Ok(matches)
    }

    /// The lasting ids that the ids stand for. An id that was linked into another element leads to that element.
    fn elements(&self, reader: &EventReader<'_>, marks: &Marks) -> Result<BTreeSet<ElementId>> {
        let timelines = reader.timelines(&self.ids.iter().copied().collect())?;
        let still_in_use: BTreeSet<ElementId> = Marks::of(&timelines).elements.into_values().collect();
        let mut elements = BTreeSet::new();
        for &id in &self.ids {
            if still_in_use.contains(&id) {
                elements.insert(id);
            } else {
                elements.extend(marks.of_strand(id).map(|(_, lasting)| lasting));
            }
        }
        Ok(elements)
    }
}

/// Whether an element is neither a physical thing nor a place, as a system and the project are.
fn is_system_or_project(id: ElementId, strands: &Strands) -> bool {
    let Some(strand) = strands.by_id.get(&id) else { return false };
    let class = strand.element(id, SourceFilter::All).class;
    is_context(&class) && !is_spatial(&class)
}

/// The last commit that withdrew a commit in which an element was given these words.
fn last_withdrawal_of(log: &Ledger, words: &str, view: &View) -> Result<Option<u64>> {
    if log.catalog.withdrawals.is_empty() {
        return Ok(None);
    }
    let events = events_that_fit(&log.reader_for(view).with_withdrawn(), words)?;
    Ok(events.iter().filter_map(|recorded| log.catalog.withdrawals.get(&recorded.seq()).copied()).max())
}

/// The error for words that mean an element only in the commits after those that are known at a view, if they do.
fn not_yet_known(log: &Ledger, words: &str, view: &View) -> Result<Option<Error>> {
    if view.known >= log.chain.len() {
        return Ok(None);
    }
    let reader = log.reader();
    let mut events = events_that_fit(&reader, words)?;
    if events.is_empty() {
        events = reader.strands(&IdMatches::find(log, words, reader)?.strands)?;
    }
    let Some(first) = events.iter().map(Recorded::seq).find(|seq| *seq > view.known) else { return Ok(None) };
    let cause = match view.known {
        0 => before_the_log(log)?,
        _ => format!(
            "it was first recorded on {}, in commit @{first}",
            log.chain.commit(first)?.header.recorded_at.brief()
        ),
    };
    let error =
        Error::not_found(Subject::Element, format!("the log did not know '{words}' yet at that point: {cause}"));
    Ok(Some(error.or_set("at", "to ask what held on a date, whenever it was recorded, name that as the point")))
}

/// The error for words that mean no element, with the likeliest reason.
fn no_such_element(words: &str, withdrawn_in: Option<u64>) -> Error {
    let message = format!("there is no element '{words}'");
    if let Some(seq) = withdrawn_in {
        let message = format!("{message}: the commit that brought it was withdrawn in commit @{seq}");
        return Error::not_found(Subject::Element, message)
            .or_set("known_at", format!("it still shows as known at commit:{}", seq - 1));
    }
    let error = Error::not_found(Subject::Element, message);
    if looks_like_cut_global_id(words) {
        error
            .with_hint(
                "if that is the start of a GlobalId, a shell has dropped what follows a $: put it in single quotes",
            )
            .or_use("elements", "or look it up in the list of elements")
    } else {
        error.or_use("elements", "give its name, Tag, GlobalId or id, as the list of elements has them")
    }
}

/// Whether some words could be what a shell leaves of a GlobalId with a `$` in it: `2O2Fr` of `2O2Fr$t4X7Zf8NOew3FNr2`.
fn looks_like_cut_global_id(words: &str) -> bool {
    words.len() < GLOBAL_ID_LENGTH
        && words.starts_with(['0', '1', '2', '3'])
        && words.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && words.bytes().any(|byte| byte.is_ascii_uppercase())
}

/// The error for words that mean several elements. It lists the first few, so that the user can choose.
fn ambiguity(log: &Ledger, words: &str, candidates: &BTreeSet<ElementId>, view: &View) -> Result<Error> {
    let listed: Vec<ElementId> = candidates.iter().copied().take(MAX_LISTED).collect();
    let snapshot = show_elements(log, &listed, view)?;
    let mut message = format!("'{words}' fits {} elements:", candidates.len());
    for &id in &listed {
        message += &format!("\n  {id}  {}", candidate_in_words(id, &snapshot));
    }
    if candidates.len() > MAX_LISTED {
        message += &format!("\n  and {} more", candidates.len() - MAX_LISTED);
    }
    Ok(Error::ambiguous(Subject::Element, candidates, message).with_hint("name one by the start of its id"))
}

/// One line that tells an element from its namesakes, as in `IfcDoor D-01 in Level 1, model main`.
fn candidate_in_words(id: ElementId, snapshot: &Snapshot) -> String {
    let Some(element) = snapshot.get(id) else { return "(not present at this point)".into() };
    let mut words = format!("{} {}", element.class, element.label());
    if let Some(container) = element.container {
        words += &format!(" in {}", snapshot.label(container));
    }
    if let Some(model) = &element.model {
        words += &format!(", model {model}");
    }
    words.replace(char::is_control, " ")
}

/// The events that gave an event's element the name and the GlobalId that it had at the time of that event.
///
/// A proof of the event includes them, so that its reader can tell which element the event is about.
pub(crate) fn events_that_identify(log: &Ledger, event: &Event, position: Position) -> Result<Vec<Position>> {
    let Event::Element(event) = event else { return Ok(Vec::new()) };
    let seq = position.seq.into();
    let date = event.effective_at.unwrap_or(log.chain.commit(seq)?.header.effective_at);
    let view = View::new(Some(event.phase.clone()), Some(date), seq, seq);
    let events = log.reader_at(seq).strands(&FxHashSet::from_iter([event.element]))?;
    let strands = Strands::of(log.catalog.delivery_filter(&view), &events);

    let mut positions = Vec::new();
    for strand in strands.by_id.values() {
        if let Some(name) = strand.held(Aspect::Attribute(Attribute::Name)) {
            positions.push(name.rank.position);
        }
        if let Some((rank, _)) = strand.assignment() {
            positions.push(rank.position);
        }
    }
    Ok(positions)
}

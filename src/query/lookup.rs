//! From what a user calls an element to its lasting id.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::formats::ifc::{is_context, is_spatial};
use crate::model::{Aspect, Attribute, Element, ElementEvent, ElementId, Event, Fact, Text};
use crate::projection::{IndexKey, Mark, Marks, Recorded, SourceFilter, Strand, Strands, View};
use crate::query::show;
use crate::trust::Position;
use crate::{Error, Ledger, Result, Subject};

/// Candidates listed in an error.
const LISTED: usize = 10;
const GLOBAL_ID_LENGTH: usize = 22;

/// The ways in which an event can fit the words, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    GlobalId,
    NameOrTag,
    OtherCase,
}

fn fit(event: &ElementEvent, words: &str) -> Option<Fit> {
    let called = |text: &Option<Text>| match text.as_deref()?.trim() {
        text if text == words => Some(Fit::NameOrTag),
        text => (text.to_lowercase() == words.to_lowercase()).then_some(Fit::OtherCase),
    };
    match &event.fact {
        Fact::Assigned(assignment) if assignment.global_id.as_deref().map(str::trim) == Some(words) => {
            Some(Fit::GlobalId)
        }
        Fact::Assigned(assignment) => called(&assignment.tag),
        fact => called(&fact.name().cloned()),
    }
}

pub(crate) fn find(log: &Ledger, words: &str, view: &View) -> Result<ElementId> {
    let (words, reader) = (words.trim(), log.reader_for(view));
    let mut hits = reader.elements(&[IndexKey::word(words)], |event| fit(event, words).is_some())?;
    // What was recorded after a point must not change which element some words mean there, and
    // no name stands for an id.
    let is_by_then = |hit: &Recorded| hit.seq() <= view.through;
    if hits.iter().any(is_by_then) {
        hits.retain(is_by_then);
    } else if !hits.is_empty() && words.len() >= 8 && !with_prefix(log, words, view.through)?.0.is_empty() {
        hits.clear();
    }
    if !hits.is_empty() && words.parse::<ElementId>().is_ok() && !with_prefix(log, words, view.known)?.0.is_empty() {
        hits.clear();
    }
    // Any text can be delivered as a GlobalId, but that does not take a name from an element that had it first.
    let first = |wanted: Fit| hits.iter().find(|hit| fit(&hit.event, words) == Some(wanted)).map(Recorded::seq);
    let was_name = words.len() != GLOBAL_ID_LENGTH
        && first(Fit::NameOrTag).zip(first(Fit::GlobalId)).is_some_and(|(name, id)| name < id);
    let rank = |hit: &Recorded| fit(&hit.event, words).map(|fit| if was_name { fit.max(Fit::NameOrTag) } else { fit });
    let best = hits.iter().filter_map(rank).min();
    hits.retain(|hit| rank(hit) == best);
    let (strands, named) = match best {
        Some(_) => (hits.iter().map(|hit| hit.event.element).collect(), BTreeSet::new()),
        None => with_prefix(log, words, view.known)?,
    };
    // Only a correction can make a strand anything but itself, and most logs have none.
    if let (Some(only), 1, true) = (strands.iter().next(), strands.len(), log.reader().is_uncorrected()?) {
        return Ok(*only);
    }

    let events = reader.strands(&strands)?;
    let (marks, here) = (Marks::of(&events), Strands::of(log.catalog.event_filter(view), &events));
    let of_strand = |strand: ElementId| marks.of_strand(strand).map(|(_, lasting)| lasting);
    let candidates: BTreeSet<ElementId> = if best.is_some() {
        let at_hit = |hit: &Recorded| {
            marks.0.get(&Mark::of(hit)).copied().filter(|_| matches!(hit.event.fact, Fact::Assigned(_)))
        };
        hits.iter()
            .flat_map(|hit| at_hit(hit).map_or_else(|| of_strand(hit.event.element).collect(), |lasting| vec![lasting]))
            .collect()
    } else {
        // An id that was linked into another element leads to that one.
        let all = reader.timelines(&named.iter().copied().collect())?;
        let alive: BTreeSet<ElementId> = Marks::of(&all).0.into_values().collect();
        named.iter().flat_map(|id| if alive.contains(id) { vec![*id] } else { of_strand(*id).collect() }).collect()
    };
    let has_it = |element: &Element| {
        let is_words =
            |text: &Option<Text>| text.as_ref().is_some_and(|text| text.trim().to_lowercase() == words.to_lowercase());
        best.is_none_or(|fit| {
            if fit == Fit::GlobalId {
                is_words(&element.global_id)
            } else {
                is_words(&element.name) || is_words(&element.tag) || (was_name && is_words(&element.global_id))
            }
        })
    };
    let standing = here.standing().into_iter().filter(|(lasting, _)| best.is_some() || candidates.contains(lasting));
    let current: BTreeSet<ElementId> = standing
        .filter(|(lasting, id)| has_it(&here.by_id[id].element(*lasting, SourceFilter::All)))
        .map(|(lasting, _)| lasting)
        .collect();
    let mut chosen = if current.is_empty() { candidates } else { current };
    // A name keeps its meaning when a system or the project, which were not always followed, has it too.
    let class = |strand: &Strand| strand.element(ElementId([0; 16]), SourceFilter::All).class;
    let is_minor =
        |id: &ElementId| here.by_id.get(id).map(class).is_some_and(|class| is_context(&class) && !is_spatial(&class));
    if chosen.len() > 1 && !chosen.iter().all(is_minor) {
        chosen.retain(|id| !is_minor(id));
    }
    if let Some(by) = hidden_by(log, words, view)?.filter(|_| chosen.is_empty()) {
        return Err(Error::not_found(
            Subject::Element,
            format!("there is no element '{words}': the commit that brought it was withdrawn in commit @{by}"),
        )
        .or_set("known_at", format!("it still shows as known at commit:{}", by - 1)));
    }
    match (chosen.first(), chosen.len()) {
        (Some(only), 1) => Ok(*only),
        (None, _) if is_cut_global_id(words) => {
            Err(Error::not_found(Subject::Element, format!("there is no element '{words}'"))
                .with_hint(
                    "if that is the start of a GlobalId, a shell has dropped what follows a $: put it in single quotes",
                )
                .or_use("elements", "or look it up in the list of elements"))
        }
        (None, _) => Err(Error::not_found(Subject::Element, format!("there is no element '{words}'"))
            .or_use("elements", "give its name, Tag, GlobalId or id, as the list of elements has them")),
        _ => Err(ambiguity(log, words, &chosen, view)?),
    }
}

fn is_cut_global_id(words: &str) -> bool {
    let is_of_id =
        words.starts_with(['0', '1', '2', '3']) && words.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_');
    is_of_id && words.len() < GLOBAL_ID_LENGTH && words.bytes().any(|it| it.is_ascii_uppercase())
}

/// The last withdrawal of a commit in which some words named an element.
fn hidden_by(log: &Ledger, words: &str, view: &View) -> Result<Option<u64>> {
    if log.catalog.withdrawals.is_empty() {
        return Ok(None);
    }
    let hits = log
        .reader_for(view)
        .with_withdrawn()
        .elements(&[IndexKey::word(words)], |event| fit(event, words).is_some())?;
    Ok(hits.iter().filter_map(|hit| log.catalog.withdrawals.get(&hit.seq()).copied()).max())
}

/// The events that gave the element of an event its GlobalId and name as of that event.
pub(crate) fn events_that_identify(log: &Ledger, event: &Event, position: Position) -> Result<Vec<Position>> {
    let Event::Element(event) = event else { return Ok(Vec::new()) };
    let seq = position.seq.into();
    let date = event.effective_at.unwrap_or(log.chain.commit(seq)?.header.effective_at);
    let view = View::new(Some(event.phase.clone()), Some(date), seq, seq);
    let strands = Strands::of(
        log.catalog.event_filter(&view).inheriting_all(),
        &log.reader_at(seq).strands(&FxHashSet::from_iter([event.element]))?,
    );
    let ranks = strands.by_id.values().flat_map(|strand| {
        [
            strand.held(Aspect::Attribute(Attribute::Name)).map(|held| held.rank),
            strand.assignment().map(|(rank, _)| rank),
        ]
    });
    Ok(ranks.flatten().map(|rank| rank.position).collect())
}

/// The strands that have or go by an id that starts with these digits, and those ids.
fn with_prefix(log: &Ledger, words: &str, known: u64) -> Result<(FxHashSet<ElementId>, BTreeSet<ElementId>)> {
    let digits = words.replace('-', "").to_ascii_lowercase();
    let [Ok(first), Ok(last)] = ["0", "f"]
        .map(|pad| format!("{digits}{}", pad.repeat(32usize.saturating_sub(digits.len()))).parse::<ElementId>())
    else {
        return Ok(Default::default());
    };
    if digits.len() < 4 {
        return Ok(Default::default());
    }
    let (ids, corrected) = (first..=last, !log.reader().is_uncorrected()?);
    let could_fit = |bytes: &[u8]| Event::peek_element(bytes).is_some_and(|id| corrected || ids.contains(&id));
    let events = log.reader_at(known).search(vec![IndexKey::element(first)..=IndexKey::element(last)], could_fit)?;
    let pairs = events.into_iter().filter_map(Recorded::of_element).flat_map(|Recorded { event, .. }| {
        let claimed = match event.fact {
            Fact::Reidentified { lasting, .. } => Some(lasting),
            _ => None,
        };
        claimed.into_iter().chain([event.element]).filter(|id| ids.contains(id)).map(move |id| (event.element, id))
    });
    Ok(pairs.unzip())
}

fn ambiguity(log: &Ledger, words: &str, candidates: &BTreeSet<ElementId>, view: &View) -> Result<Error> {
    let listed: Vec<ElementId> = candidates.iter().copied().take(LISTED).collect();
    let snapshot = show::show_elements(log, &listed, view)?;
    let describe = |id: &ElementId| match snapshot.get(*id) {
        Some(element) => {
            let place =
                element.container.map(|container| format!(" in {}", snapshot.label(container))).unwrap_or_default();
            let model = element.model.as_ref().map(|model| format!(", model {model}")).unwrap_or_default();
            let place = format!("{} {}{place}{model}", element.class, element.label()).replace(char::is_control, " ");
            format!("\n  {id}  {place}")
        }
        None => format!("\n  {id}  (not present at this point)"),
    };
    let more =
        if candidates.len() > LISTED { format!("\n  and {} more", candidates.len() - LISTED) } else { String::new() };
    Ok(Error::ambiguous(
        Subject::Element,
        candidates,
        format!(
            "'{words}' fits {} elements:{}{more}",
            candidates.len(),
            listed.iter().map(describe).collect::<String>()
        ),
    )
    .with_hint("name one by the start of its id"))
}

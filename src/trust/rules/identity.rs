//! The rules for which element is which.
//!
//! The events that share an element's id form a *strand*. A *mark* is a place at which a strand is taken
//! for an element: an assignment, or the delivery at which a correction takes effect.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Case;
use crate::model::{ElementEvent, ElementId, Fact, Text, Timestamp};
use crate::{Error, Result};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Mark {
    strand: ElementId,
    phase: Text,
    date: Timestamp,
    /// The commit with which it takes effect.
    since: u64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Seen {
    Assigned { lasting: ElementId },
    Retired,
    Reidentified { lasting: ElementId },
    Confirmed,
}

/// An event that says whether a strand is present, or which element it is.
#[derive(Debug, Clone)]
pub(crate) struct Sighting {
    at: Mark,
    model: Option<Text>,
    seen: Seen,
}

impl Sighting {
    /// `date` is the one from which the event holds.
    pub fn of(seq: u64, date: Timestamp, event: &ElementEvent) -> Option<Self> {
        let (since, seen) = match &event.fact {
            Fact::Assigned(it) => (seq, Seen::Assigned { lasting: it.lasting.unwrap_or(event.element) }),
            Fact::Retired => (seq, Seen::Retired),
            Fact::Reidentified { since, lasting } => (*since, Seen::Reidentified { lasting: *lasting }),
            Fact::Confirmed { since } => (*since, Seen::Confirmed),
            _ => return None,
        };
        let at = Mark { strand: event.element, phase: event.phase.clone(), date, since };
        Some(Self { at, model: event.model.clone(), seen })
    }

    pub fn strand(&self) -> ElementId {
        self.at.strand
    }

    pub fn phase(&self) -> &Text {
        &self.at.phase
    }

    /// Its commit; for a correction, that of the delivery which it corrects.
    pub fn since(&self) -> u64 {
        self.at.since
    }

    pub fn is_correction(&self) -> bool {
        !matches!(self.seen, Seen::Assigned { .. } | Seen::Retired)
    }

    /// The model, if it is a model's assignment.
    pub fn assigned_by(&self) -> Option<&Text> {
        self.model.as_ref().filter(|_| matches!(self.seen, Seen::Assigned { .. }))
    }

    /// The element for which it takes its strand.
    pub fn lasting(&self) -> Option<ElementId> {
        match self.seen {
            Seen::Assigned { lasting } | Seen::Reidentified { lasting } => Some(lasting),
            Seen::Retired | Seen::Confirmed => None,
        }
    }
}

/// The element at each mark.
type Marks<'a> = BTreeMap<&'a Mark, ElementId>;

fn marks<'a>(sightings: impl IntoIterator<Item = &'a Sighting>) -> Marks<'a> {
    let mut marks = Marks::new();
    marks.extend(sightings.into_iter().filter_map(|it| Some((&it.at, it.lasting()?))));
    marks
}

/// The ids that a later import will give out can be foreseen, so nothing may be said of them before.
fn check_known(case: &Case<'_>, new: impl Iterator<Item = ElementId>) -> Result<()> {
    let new: FxHashSet<ElementId> = new.collect();
    let others: Vec<ElementId> =
        case.outline.subjects.iter().chain(&case.outline.references).copied().filter(|id| !new.contains(id)).collect();
    match case.past.unknown_among(&others)? {
        Some(id) => Err(Error::breach("element", format!("there is no element {id}"))),
        None => Ok(()),
    }
}

pub(super) fn check_assignments(case: &Case<'_>) -> Result<()> {
    let assigned = || case.outline.sightings.iter().filter(|it| matches!(it.seen, Seen::Assigned { .. }));
    check_known(case, assigned().map(Sighting::strand))?;

    // Only a correction, which the audit trail shows as one, lets a person take one element for another.
    let renamed: Vec<_> = assigned().filter(|it| it.model.is_none() && it.lasting() != Some(it.strand())).collect();
    if !renamed.is_empty() {
        let earlier = case.past.sightings(&renamed.iter().map(|it| it.strand()).collect())?;
        let known: FxHashSet<_> = earlier.iter().map(|it| (it.strand(), it.lasting())).collect();
        require!(
            renamed.iter().all(|it| known.contains(&(it.strand(), it.lasting()))),
            "correction",
            "a fact entered by hand takes one element for another"
        );
    }
    Ok(())
}

pub(super) fn check_correction(case: &Case<'_>) -> Result<()> {
    let own = &case.outline.sightings;
    let is_of_delivery = |at: &Mark| {
        let deliveries = &case.catalog.deliveries;
        let found = deliveries.binary_search_by_key(&at.since, |it| it.seq).map(|place| &deliveries[place]);
        found.is_ok_and(|it| (&it.phase, it.date) == (&at.phase, at.date))
    };
    let alike = own.first().map(|first| first.seen).filter(|first| own.iter().all(|it| it.seen == *first));
    let Some(Seen::Reidentified { lasting }) = alike else {
        require!(alike.is_some(), "correction", "one correction gives one element's id, or only confirms");
        require!(own.iter().all(|it| is_of_delivery(&it.at)), "correction", "it confirms what no delivery decided");
        return check_known(case, [].into_iter());
    };
    check_known(case, [].into_iter())?;

    let earlier = case.past.sightings(&own.iter().map(Sighting::strand).chain([lasting]).collect())?;
    let before = marks(&earlier);
    let new_marks: Vec<&Mark> = own.iter().map(|it| &it.at).filter(|at| !before.contains_key(at)).collect();
    // A split at a backdated delivery also marks the later revisions that were recorded before it.
    let are_alike = new_marks.windows(2).all(|pair| case.format >= 3 && pair[0].strand == pair[1].strand);
    require!(
        are_alike && new_marks.iter().all(|at| is_of_delivery(at)),
        "correction",
        "it corrects what no commit decided"
    );
    let former: BTreeSet<_> = own.iter().filter_map(|it| before.get(&it.at)).collect();
    require!(former.len() <= 1, "correction", "it corrects several elements at once");

    // Format 1 looked at one model only, where an element was in several.
    let models: BTreeSet<&Text> = earlier.iter().filter_map(|it| it.model.as_ref()).collect();
    if case.format >= 2 || models.len() < 2 {
        let after = marks(earlier.iter().chain(own));
        for (at, _) in after.iter().filter(|(_, id)| **id == lasting) {
            check_apart(at, &earlier, &before, &after, lasting)?;
        }
    }
    Ok(())
}

/// Two models may each hold one thing; one model cannot hold it twice.
fn check_apart(
    at: &Mark,
    earlier: &[Sighting],
    before: &Marks<'_>,
    after: &Marks<'_>,
    lasting: ElementId,
) -> Result<()> {
    let counts = |other: &Mark| other.phase == at.phase && other.date <= at.date && other.since <= at.since;
    let element = |marks: &Marks<'_>, strand: ElementId| {
        let own = marks.iter().filter(|(mark, _)| mark.strand == strand && counts(mark));
        own.map(|(_, id)| *id).next_back()
    };
    let mut of_models: Vec<&Sighting> = earlier.iter().filter(|it| it.model.is_some() && counts(&it.at)).collect();
    of_models.sort_by_key(|it| (it.at.date, it.at.since));
    let mut last_words = BTreeMap::new();
    last_words.extend(of_models.into_iter().map(|it| (it.strand(), it)));
    for retired in earlier.iter().filter(|it| it.model.is_none() && it.seen == Seen::Retired && it.at.since <= at.since)
    {
        last_words.remove(&retired.strand());
    }

    let mut was_in = BTreeMap::new();
    for (strand, word) in last_words {
        if word.seen != Seen::Retired && element(after, strand) == Some(lasting) {
            let was = element(before, strand);
            require!(
                *was_in.entry(&word.model).or_insert(was) == was,
                "two-elements",
                "both stand in the phase {} as of commit @{}, so they are two elements",
                at.phase,
                at.since
            );
        }
    }
    Ok(())
}

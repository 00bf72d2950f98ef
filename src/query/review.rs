//! Lists the matches that a person should look at.
//!
//! An import decides which known element each delivered one is. Where it is unsure, it records a doubt: it has linked
//! two elements that may be different, or has left two apart that may be one. The doubt stays open until a person
//! confirms or corrects the decision.

use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::{self, As};
use crate::model::{Change, Element, ElementId, Evidence, Fact, Kinship, Text, changes};
use crate::projection::{IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::{Ledger, Result};

/// A link that may be wrong, or two elements that may be one.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Doubt {
    /// The id of the element that the delivery has.
    pub id: ElementId,
    /// Whether the import took the two for one element.
    pub linked: bool,
    /// The element as it was known before the delivery.
    #[serde(with = "As::<json::Candidate>")]
    pub before: Element,
    /// The element that the delivery has. If the two are linked, it has the same id as `before`.
    #[serde(with = "As::<json::Candidate>")]
    pub after: Element,
    /// How the two differ.
    pub changes: Vec<Change>,
    /// What the link rests on, or `None` if the two were left apart.
    #[serde(rename = "matched_by")]
    pub evidence: Option<Evidence>,
    /// How sure the import was that the two are one, from 0 to 100.
    pub confidence: u8,
    /// The phase of the delivery.
    pub phase: Text,
    /// The commit of the delivery.
    pub commit: u64,
    /// The assignment that a confirmation or a correction would be about.
    #[serde(skip)]
    pub(crate) mark: Mark,
}

/// The doubts that are still open, by their delivery, and there with the least certain first.
pub(crate) fn doubts(log: &Ledger, view: &View) -> Result<Vec<Doubt>> {
    let reader = log.reader_for(view);
    let decided = reader.confirmations()?;
    let events = reader.elements(&[IndexKey::DOUBTS], |event| RecordedDoubt::in_fact(&event.fact).is_some())?;
    let mut open = Vec::new();
    let mut involved = FxHashSet::default();
    for recorded in &events {
        if !decided.contains(&(recorded.event.element, recorded.seq()))
            && let Some(doubt) = RecordedDoubt::in_fact(&recorded.event.fact)
        {
            involved.extend(doubt.known_element);
            involved.insert(recorded.event.element);
            open.push((Mark::of(recorded), doubt));
        }
    }

    let timelines = Timelines::new(log, view.known, reader.timelines(&involved)?);
    let mut doubts: Vec<Doubt> =
        open.into_iter().filter_map(|(mark, doubt)| timelines.side_by_side(mark, &doubt)).collect();
    doubts.sort_by_key(|doubt| (doubt.commit, doubt.confidence));
    Ok(doubts)
}

/// A doubt as an event has it, without the states of its two elements.
struct RecordedDoubt {
    /// What the link rests on, or `None` if the two were left apart.
    evidence: Option<Evidence>,
    confidence: u8,
    /// The known element that the delivered one may be, if that has another id than the event's own strand.
    known_element: Option<ElementId>,
}

impl RecordedDoubt {
    fn in_fact(fact: &Fact) -> Option<Self> {
        match fact {
            Fact::Assigned(assignment) => {
                let link = assignment.link.filter(|link| link.doubtful)?;
                Some(Self {
                    evidence: Some(link.evidence),
                    confidence: link.confidence,
                    known_element: assignment.lasting,
                })
            }
            Fact::Related { kinship: Kinship::MayBe, other, confidence } => {
                Some(Self { evidence: None, confidence: *confidence, known_element: Some(*other) })
            }
            _ => None,
        }
    }
}

/// The events of the elements that are in doubt, from which any of them can be seen as any delivery had it.
struct Timelines<'a> {
    log: &'a Ledger,
    known: u64,
    marks: Marks,
    by_strand: FxHashMap<ElementId, Vec<Recorded>>,
    /// The strands that have gone by each lasting id.
    strands_of: FxHashMap<ElementId, Vec<ElementId>>,
}

impl<'a> Timelines<'a> {
    fn new(log: &'a Ledger, known: u64, events: Vec<Recorded>) -> Self {
        let marks = Marks::of(&events);
        let mut by_strand = FxHashMap::<ElementId, Vec<Recorded>>::default();
        for recorded in events {
            by_strand.entry(recorded.event.element).or_default().push(recorded);
        }
        let mut strands_of = FxHashMap::<ElementId, Vec<ElementId>>::default();
        for (mark, lasting) in &marks.elements {
            strands_of.entry(*lasting).or_default().push(mark.strand);
        }
        Self { log, known, marks, by_strand, strands_of }
    }

    /// The doubt that was recorded at a mark, with both of its elements.
    fn side_by_side(&self, mark: Mark, doubt: &RecordedDoubt) -> Option<Doubt> {
        let after = self.as_delivered(mark.strand, &mark, mark.since + 1)?;
        let before = self.just_before(doubt.known_element.unwrap_or(after.id), &mark)?;
        let were_left_apart = doubt.evidence.is_none();
        if were_left_apart == (before.id == after.id) {
            // The two have been made one since, or have been parted, so there is nothing left to decide.
            return None;
        }
        // To name containers, parts and ties we would need to read those elements too, and they say little here.
        let without_references =
            |element: &Element| Element { container: None, parts: Vec::new(), ties: Vec::new(), ..element.clone() };
        let changes =
            changes(&without_references(&before), &without_references(&after), |id| id.short(), |id| id.short());
        Some(Doubt {
            id: after.id,
            linked: !were_left_apart,
            before,
            after,
            changes,
            evidence: doubt.evidence,
            confidence: doubt.confidence,
            phase: mark.phase.clone(),
            commit: mark.since,
            mark,
        })
    }

    /// An element as it was just before the delivery at a mark: in the same phase, or else where it was last assigned.
    fn just_before(&self, element: ElementId, mark: &Mark) -> Option<Element> {
        let strands = self.strands_of.get(&element)?;
        if let Some(in_same_phase) = strands.iter().find_map(|strand| self.as_delivered(*strand, mark, mark.since)) {
            return Some(in_same_phase);
        }
        let own_marks = strands.iter().flat_map(|strand| self.marks.of_strand(*strand)).map(|(other, _)| other);
        let last = own_marks.filter(|other| other.since < mark.since).max_by_key(|other| other.since)?;
        self.as_delivered(last.strand, last, mark.since)
    }

    /// A strand as its model had it in the phase and on the date of a mark, from the commits before `end`.
    fn as_delivered(&self, strand: ElementId, mark: &Mark, end: u64) -> Option<Element> {
        let view = View::new(Some(mark.phase.clone()), Some(mark.effective_at), mark.since.max(end - 1), self.known);
        let events = self.by_strand.get(&strand)?.iter().filter(|recorded| Mark::of(recorded).since < end);
        let strands = Strands::of(self.log.catalog.delivery_filter(&view), events);
        let folded = strands.by_id.get(&strand).filter(|folded| folded.assignment().is_some())?;
        Some(folded.element(folded.lasting(strand), SourceFilter::ModelOnly))
    }
}

//! The matches that a person should look at.

use rustc_hash::FxHashMap;

use crate::model::{Change, Element, ElementId, Evidence, Fact, Kinship, Text, changes};
use crate::projection::{IndexKey, Mark, Marks, Recorded, SourceFilter, Strands, View};
use crate::{Ledger, Result};

/// A link that may be wrong, or two elements that may be one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Doubt {
    /// The element as it was known.
    pub before: Element,
    /// What the delivery has. If the two are linked, it has the same id.
    pub after: Element,
    /// How they differ.
    pub changes: Vec<Change>,
    /// What the link rests on; none if the two were left apart.
    pub evidence: Option<Evidence>,
    /// From 0 to 100.
    pub confidence: u8,
    /// The phase of the delivery.
    pub phase: Text,
    /// The commit of the delivery.
    pub commit: u64,
    pub(crate) mark: Mark,
}

/// The events of some strands, with what is needed to see any of them at any time.
struct Files<'a> {
    log: &'a Ledger,
    known: u64,
    marks: Marks,
    by_strand: FxHashMap<ElementId, Vec<Recorded>>,
}

impl Files<'_> {
    /// A strand as of a mark, from the commits before `limit`.
    fn at(&self, strand: ElementId, mark: &Mark, limit: u64) -> Option<Element> {
        let view = View::new(Some(mark.phase.clone()), Some(mark.effective_at), mark.since.max(limit - 1), self.known);
        let events = self.by_strand.get(&strand)?.iter().filter(|recorded| Mark::of(recorded).since < limit);
        let strands = Strands::of(self.log.catalog.event_filter(&view).inheriting_all(), events);
        strands
            .by_id
            .get(&strand)
            .filter(|found| found.assignment().is_some())
            .map(|found| found.element(found.lasting(strand), SourceFilter::ModelOnly))
    }

    /// An element as it was just before a delivery: in the same phase, or else where it was last.
    fn before(&self, strands: &[ElementId], mark: &Mark) -> Option<Element> {
        let here = strands.iter().find_map(|strand| self.at(*strand, mark, mark.since));
        here.or_else(|| {
            let earlier = strands
                .iter()
                .flat_map(|strand| self.marks.of_strand(*strand))
                .filter(|(other, _)| other.since < mark.since);
            let (last, _) = earlier.max_by_key(|(other, _)| other.since)?;
            self.at(last.strand, last, mark.since)
        })
    }
}

pub(crate) fn doubts(log: &Ledger, view: &View) -> Result<Vec<Doubt>> {
    let doubt = |fact: &Fact| match fact {
        Fact::Assigned(assignment) => assignment
            .link
            .filter(|link| link.doubtful)
            .map(|link| (Some(link.evidence), link.confidence, assignment.lasting)),
        Fact::Related { kinship: Kinship::MayBe, other, confidence } => Some((None, *confidence, Some(*other))),
        _ => None,
    };
    let reader = log.reader_for(view);
    let settled = reader.confirmations()?;
    let mut open = reader.elements(&[IndexKey::DOUBTS], |event| doubt(&event.fact).is_some())?;
    open.retain(|recorded| !settled.contains(&(recorded.event.element, recorded.seq())));
    let involved = open.iter().flat_map(|recorded| {
        doubt(&recorded.event.fact).and_then(|(.., other)| other).into_iter().chain([recorded.event.element])
    });
    let events = reader.timelines(&involved.collect())?;
    let mut files = Files { log, known: view.known, marks: Marks::of(&events), by_strand: FxHashMap::default() };
    events.into_iter().for_each(|recorded| files.by_strand.entry(recorded.event.element).or_default().push(recorded));
    let mut strands_of = FxHashMap::<ElementId, Vec<ElementId>>::default();
    files.marks.0.iter().for_each(|(mark, lasting)| strands_of.entry(*lasting).or_default().push(mark.strand));

    let side_by_side = |recorded: &Recorded| {
        let (mark, (evidence, confidence, other)) = (Mark::of(recorded), doubt(&recorded.event.fact)?);
        let after = files.at(mark.strand, &mark, mark.since + 1)?;
        let before = files.before(strands_of.get(&other.unwrap_or(after.id))?, &mark)?;
        // Containers, parts and ties would need elements of their own to be named, and say little here.
        let bare =
            |element: &Element| Element { container: None, parts: Vec::new(), ties: Vec::new(), ..element.clone() };
        let changes = changes(&bare(&before), &bare(&after), |id| id.short(), |id| id.short());
        (evidence.is_some() || before.id != after.id).then(|| Doubt {
            before,
            after,
            changes,
            evidence,
            confidence,
            phase: mark.phase.clone(),
            commit: mark.since,
            mark,
        })
    };
    let mut doubts: Vec<Doubt> = open.iter().filter_map(side_by_side).collect();
    doubts.sort_by_key(|doubt| (doubt.commit, doubt.confidence));
    Ok(doubts)
}

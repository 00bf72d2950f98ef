//! Which events count at a point.

use rustc_hash::FxHashMap;

use super::{Catalog, PhaseRecord, Rank, Recorded};
use crate::model::{ElementId, Fact, Text, Timestamp};
use crate::trust::rules::Delivered;
use crate::{Error, Result, Subject};

/// A point in a building's history, and how much of the log is taken as known.
///
/// [`Log::view`](crate::Log::view) makes one.
#[derive(Debug, Clone, PartialEq)]
pub struct View {
    pub(crate) phase: Option<Text>,
    pub(crate) date: Option<Timestamp>,
    /// The last commit whose facts count.
    pub(crate) through: u64,
    /// The last commit whose corrections of identity count. A milestone fixes the facts for ever,
    /// but still follows a later correction.
    pub(crate) known: u64,
    pub(crate) caveats: Vec<Caveat>,
}

/// A reason why an answer at a point may not be what its reader takes it for.
#[derive(Debug, Clone, PartialEq, serde::Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Caveat {
    /// The commit that gives the reason.
    pub commit: u64,
    /// The elements that it is about, under their former and present ids. With none, it is about all.
    pub elements: Vec<ElementId>,
    /// In words.
    pub text: String,
}

impl View {
    pub(crate) fn new(phase: Option<Text>, date: Option<Timestamp>, through: u64, known: u64) -> Self {
        Self { phase, date, through, known, caveats: Vec::new() }
    }

    /// What must be said with any answer at this point, such as that a correction has altered its milestone.
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }

    /// The phase; none at a point before anything was recorded.
    pub fn phase(&self) -> Option<&str> {
        self.phase.as_deref()
    }

    /// The date, if the point has one.
    pub fn date(&self) -> Option<Timestamp> {
        self.date
    }

    /// The number of the last commit whose facts count.
    pub fn through(&self) -> u64 {
        self.through
    }
}

/// Picks and ranks the events that make up the state at a view.
#[derive(Debug, Clone)]
pub(crate) struct EventFilter {
    /// The phases that it inherits from, oldest first, then its own; each with its last commit.
    layers: Vec<(Text, u64)>,
    /// Later phases that have not begun by the date. What was entered by hand there about an
    /// earlier day is true of that day.
    unbegun: Vec<Text>,
    /// For each model, the last layer that has a delivery of it by the date.
    in_force: FxHashMap<Text, u32>,
    /// The commits that are withdrawn by then, in order.
    withdrawn: Vec<u64>,
    /// Whether what it inherits counts whatever its date.
    inherits_all: bool,
    through: u64,
    date: Timestamp,
    known: u64,
}

impl Catalog {
    pub fn require(&self, name: &str) -> Result<&PhaseRecord> {
        self.named(name).ok_or_else(|| {
            Error::not_found(Subject::Phase, format!("there is no phase '{name}'"))
                .with_hint(format!("the phases are {}", self.listed()))
                .or_use("add_phase", "you can add one")
        })
    }

    pub fn listed(&self) -> String {
        self.phases.iter().map(|phase| &*phase.name).collect::<Vec<_>>().join(", ")
    }

    /// The latest phase that has content by a date.
    pub fn latest(&self, date: Option<Timestamp>, through: u64) -> Option<&PhaseRecord> {
        self.phases.iter().rev().find(|phase| phase.has_begun(date, through))
    }

    /// The nearest earlier phase that has content, or else the phase itself.
    pub fn preceding<'a>(&'a self, phase: &'a Text) -> &'a Text {
        self.begun_before(phase).unwrap_or(phase)
    }

    /// The delivery of a model that is in force under an event filter, with its depth.
    pub fn in_force(&self, event_filter: &EventFilter, model: &Text) -> Option<(u32, &Delivered)> {
        let own = self.every_delivery().filter(|it| it.model == *model);
        own.filter_map(|it| Some((event_filter.counts(&it.phase, it.seq, it.date)?, it)))
            .max_by_key(|(depth, it)| (*depth, it.date, it.seq))
    }

    pub fn event_filter(&self, view: &View) -> EventFilter {
        let find =
            |name: &Option<Text>| name.as_ref().and_then(|name| self.place(name)).map(|place| &self.phases[place]);
        let date = view.date.unwrap_or(Timestamp::MAX);
        let own = find(&view.phase).filter(|phase| phase.start(view.through).is_some_and(|start| start <= date));
        let lineage = std::iter::successors(own.map(|phase| (phase, view.through)), |(phase, through)| {
            let begun = phase.begun(view.through)?;
            Some((find(&begun.base)?, (*through).min(begun.first - 1)))
        });
        let mut layers: Vec<(Text, u64)> = lineage.map(|(phase, through)| (phase.name.clone(), through)).collect();
        layers.reverse();
        let in_force = self.latest(view.date, view.through).map(|phase| &phase.name);
        let later = self.phases.iter().rev().map(|phase| &phase.name).take_while(|name| Some(*name) != in_force);
        let unbegun = later.filter(|_| view.date.is_some() && view.phase.as_ref() == in_force).cloned().collect();
        let (through, known) = (view.through, view.known);
        let withdrawn = self.withdrawals.keys().copied().filter(|seq| self.is_withdrawn(*seq, through)).collect();
        let mut event_filter = EventFilter {
            layers,
            unbegun,
            withdrawn,
            in_force: FxHashMap::default(),
            inherits_all: false,
            through,
            date,
            known,
        };
        for delivered in self.every_delivery().filter(|_| view.date.is_some() && event_filter.layers.len() > 1) {
            if let Some(depth) = event_filter.counts(&delivered.phase, delivered.seq, delivered.date) {
                let last = event_filter.in_force.entry(delivered.model.clone()).or_insert(depth);
                *last = depth.max(*last);
            }
        }
        event_filter
    }
}

impl EventFilter {
    /// The event filter through which a delivery is compared with what came before it. A file records only
    /// how it differs from all that its phase inherits, whatever dates that bears.
    pub fn inheriting_all(self) -> Self {
        Self { inherits_all: true, ..self }
    }

    /// The depth of the view's own phase in a [`Rank`].
    pub fn own_depth(&self) -> u32 {
        self.layers.len().saturating_sub(1) as u32
    }

    /// Whether it takes in all that a phase held as of commit `seq`.
    pub fn inherits(&self, phase: &Text, seq: u64) -> bool {
        self.depth(phase, seq).is_some()
    }

    /// Where an event stands among those that count; nothing if it does not count.
    pub fn rank(&self, recorded: &Recorded) -> Option<Rank> {
        let since = since(recorded);
        self.rank_in(&recorded.event.phase, since, recorded).or_else(|| {
            let (event, effective_at, position) = (&recorded.event, recorded.effective_at, recorded.position);
            let in_time =
                effective_at <= self.date && since <= self.through && recorded.seq() <= self.known && self.has(since);
            (in_time && event.model.is_none() && self.unbegun.contains(&event.phase)).then(|| Rank {
                depth: self.own_depth(),
                effective_at,
                since: since as u32,
                position,
            })
        })
    }

    /// The rank of an inherited event that does not count only because its date has not come yet.
    pub fn rank_ahead(&self, recorded: &Recorded) -> Option<Rank> {
        let (since, &Recorded { effective_at, position, .. }) = (since(recorded), recorded);
        if effective_at <= self.date || self.inherits_all || recorded.seq() > self.known {
            return None;
        }
        let depth = self.depth(&recorded.event.phase, since).filter(|depth| *depth < self.own_depth())?;
        Some(Rank { depth, effective_at, since: since as u32, position })
    }

    /// Whether an inherited fact bears a date that has not come yet.
    pub fn is_ahead(&self, rank: Rank) -> bool {
        rank.effective_at > self.date
    }

    /// Whether a later layer than `depth` has a delivery of a model by the date.
    pub fn supersedes(&self, model: &Text, depth: u32) -> bool {
        self.in_force.get(model).is_some_and(|last| *last > depth)
    }

    /// The rank of any event that is about a phase and takes effect with commit `since`.
    pub fn rank_in<E>(&self, phase: &Text, since: u64, recorded: &Recorded<E>) -> Option<Rank> {
        let depth = self.counts(phase, since, recorded.effective_at).filter(|_| recorded.seq() <= self.known)?;
        Some(Rank { depth, effective_at: recorded.effective_at, since: since as u32, position: recorded.position })
    }

    /// The depth of what commit `seq` says about a phase from a date on, if that counts.
    pub fn counts(&self, phase: &Text, seq: u64, date: Timestamp) -> Option<u32> {
        let depth = self.depth(phase, seq)?;
        (date <= self.date || (self.inherits_all && depth < self.own_depth())).then_some(depth)
    }

    /// The depth of what commit `seq` says about a phase, if that is one of the layers and takes it in.
    pub fn depth(&self, phase: &Text, seq: u64) -> Option<u32> {
        let depth = self.layers.iter().rposition(|(layer, _)| layer == phase)?;
        (seq <= self.layers[depth].1 && self.has(seq)).then_some(depth as u32)
    }

    fn has(&self, seq: u64) -> bool {
        self.withdrawn.binary_search(&seq).is_err()
    }
}

/// A correction takes effect where the decision that it corrects did.
fn since(recorded: &Recorded) -> u64 {
    match recorded.event.fact {
        Fact::Reidentified { since, .. } => since.min(recorded.seq()),
        _ => recorded.seq(),
    }
}

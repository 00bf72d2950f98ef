//! A project's phases, milestones and deliveries.

use std::collections::{BTreeMap, BTreeSet};

use super::names::plain;
use crate::model::{FileKind, Hash, Milestone, ProjectEvent, Text, Timestamp};

#[derive(Debug, Clone)]
pub(crate) struct PhaseRecord {
    pub name: Text,
    /// The commit that added it.
    pub added: u64,
    /// Each commit that changed how it has begun, and how it has from then on.
    changes: Vec<(u64, Option<Begun>)>,
    /// The commits that gave it its first content, or content of an earlier date, and are not withdrawn.
    beginnings: Vec<(u64, Timestamp)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Begun {
    /// The commit before which it inherits.
    pub first: u64,
    /// The phase from which it started.
    pub base: Option<Text>,
    /// The earliest date of its content.
    pub start: Timestamp,
}

impl PhaseRecord {
    /// As the commits up to `through` have it; none if it has no content.
    pub fn begun(&self, through: u64) -> Option<&Begun> {
        self.changes.iter().rfind(|(seq, _)| *seq <= through)?.1.as_ref()
    }

    /// The first commit that gave it content, even if that is withdrawn.
    pub fn first_beginning(&self) -> Option<u64> {
        self.changes.first().map(|(seq, _)| *seq)
    }

    pub fn now(&self) -> Option<&Begun> {
        self.begun(u64::MAX)
    }

    pub fn start(&self, through: u64) -> Option<Timestamp> {
        self.begun(through).map(|begun| begun.start)
    }

    /// Whether it has content by a date, if there is one, in the commits up to `through`.
    pub fn has_begun(&self, date: Option<Timestamp>, through: u64) -> bool {
        self.start(through).is_some_and(|start| date.is_none_or(|date| start <= date))
    }
}

/// A revision of a model, or of a series of COBie workbooks.
#[derive(Debug, Clone)]
pub(crate) struct Delivered {
    pub seq: u64,
    pub date: Timestamp,
    pub phase: Text,
    pub model: Text,
    pub file: Hash,
}

/// The phases stand in one list, each name once, so no cycle can be written down. All else is in the
/// order of the log.
#[derive(Debug, Clone, Default)]
pub(crate) struct Catalog {
    pub project: Option<Text>,
    pub phases: Vec<PhaseRecord>,
    /// Each with the commit that named it.
    pub milestones: Vec<(u64, Milestone)>,
    /// Without those that are withdrawn.
    pub deliveries: Vec<Delivered>,
    pub workbooks: Vec<Delivered>,
    /// For each withdrawn commit, the one that withdrew it.
    pub withdrawals: BTreeMap<u64, u64>,
    /// They still count at the points before their withdrawal.
    withdrawn_deliveries: Vec<Delivered>,
    withdrawn_workbooks: Vec<Delivered>,
    /// The statuses that mean closed, each list with the commit that named it.
    pub closing: Vec<(u64, Vec<Text>)>,
    /// The BCF files.
    pub(super) archives: BTreeSet<Hash>,
    /// The first commit of format 3, from which phases begin for each model. No rule depends on it.
    pub first_of_format_3: Option<u64>,
}

impl Catalog {
    /// Takes in an event of commit `seq`, whose facts hold from `date`.
    pub fn apply(&mut self, seq: u64, date: Timestamp, event: &ProjectEvent) {
        let delivered = |phase: &Text, model: &Text, file: Hash| Delivered {
            seq,
            date,
            phase: phase.clone(),
            model: model.clone(),
            file,
        };
        match event {
            ProjectEvent::Named { name } => self.project = Some(name.clone()),
            ProjectEvent::PhaseAdded { name, after } if self.place(name).is_none() => {
                let place = after.as_ref().and_then(|after| self.place(after)).map_or(0, |place| place + 1);
                self.phases.insert(
                    place,
                    PhaseRecord { name: name.clone(), added: seq, changes: Vec::new(), beginnings: Vec::new() },
                );
            }
            ProjectEvent::PhaseBegan { name, base } => {
                let Some(place) = self.place(name) else { return };
                let base = base.clone().filter(|base| self.place(base).is_some_and(|earlier| earlier < place));
                let begun = self.phases[place].now().cloned().unwrap_or(Begun { first: seq, base, start: date });
                self.phases[place].changes.push((seq, Some(Begun { start: begun.start.min(date), ..begun })));
                self.phases[place].beginnings.push((seq, date));
            }
            ProjectEvent::ClosingNamed { statuses } => self.closing.push((seq, statuses.clone())),
            ProjectEvent::MilestoneNamed(milestone) => self.milestones.push((seq, milestone.clone())),
            ProjectEvent::ModelDelivered(it) => self.deliveries.push(delivered(&it.phase, &it.model, it.hash)),
            ProjectEvent::FileImported(it) => match (it.kind, &it.phase, &it.model) {
                (FileKind::Cobie, Some(phase), Some(series)) => {
                    self.workbooks.push(delivered(phase, series, it.file.hash))
                }
                (FileKind::Bcf, ..) => _ = self.archives.insert(it.file.hash),
                _ => {}
            },
            ProjectEvent::CommitWithdrawn { seq: withdrawn, empties, .. } => {
                self.withdraw(*withdrawn, seq, empties.as_ref())
            }
            ProjectEvent::PhaseAdded { .. }
            | ProjectEvent::TransitionRecorded(_)
            | ProjectEvent::PropertyDefined(_)
            | ProjectEvent::Labelled(_)
            | ProjectEvent::DocumentDelivered(_)
            | ProjectEvent::RevisionOvertaken(_) => {}
        }
    }

    /// A phase that keeps some content keeps what it inherits, since that content builds on it.
    fn withdraw(&mut self, seq: u64, by: u64, empties: Option<&Text>) {
        self.withdrawals.insert(seq, by);
        self.withdrawn_deliveries.extend(self.deliveries.extract_if(.., |it| it.seq == seq));
        self.withdrawn_workbooks.extend(self.workbooks.extract_if(.., |workbook| workbook.seq == seq));
        for phase in &mut self.phases {
            phase.beginnings.retain(|(began, _)| *began != seq);
            let Some(begun) = phase.now().cloned() else { continue };
            let files = self.deliveries.iter().chain(&self.workbooks).filter(|it| it.phase == phase.name);
            let start = files.map(|it| it.date).chain(phase.beginnings.iter().map(|(_, date)| *date)).min();
            if empties == Some(&phase.name) {
                phase.changes.push((by, None));
            } else if let Some(start) = start.filter(|start| *start != begun.start) {
                phase.changes.push((by, Some(Begun { start, ..begun })));
            }
        }
    }

    /// Whether commit `seq` is withdrawn by the commits up to `through`.
    pub fn is_withdrawn(&self, seq: u64, through: u64) -> bool {
        self.withdrawals.get(&seq).is_some_and(|by| *by <= through)
    }

    /// The deliveries of models; or, for [`FileKind::Cobie`], the workbooks.
    pub fn revisions(&self, kind: FileKind) -> &[Delivered] {
        if kind == FileKind::Cobie { &self.workbooks } else { &self.deliveries }
    }

    /// The delivery of a model in commit `seq`, even if it is withdrawn.
    pub fn delivery_in(&self, seq: u64) -> Option<&Delivered> {
        match self.deliveries.binary_search_by_key(&seq, |delivery| delivery.seq) {
            Ok(place) => Some(&self.deliveries[place]),
            Err(_) => self.withdrawn_deliveries.iter().find(|delivery| delivery.seq == seq),
        }
    }

    /// With those that are withdrawn, and in no order.
    pub fn every_delivery(&self) -> impl Iterator<Item = &Delivered> {
        self.deliveries.iter().chain(&self.withdrawn_deliveries)
    }

    /// With those that are withdrawn, and in no order.
    pub fn every_workbook(&self) -> impl Iterator<Item = &Delivered> {
        self.workbooks.iter().chain(&self.withdrawn_workbooks)
    }

    /// Takes note of the format of the next commit, which has the number `seq`.
    pub fn note_format(&mut self, seq: u64, format: u32) {
        if format >= 3 {
            self.first_of_format_3.get_or_insert(seq);
        }
    }

    /// Forgets the deliveries from commit `seq` on.
    pub fn forget_deliveries_from(&mut self, seq: u64) {
        self.deliveries.retain(|it| it.seq < seq);
        self.withdrawn_deliveries.retain(|it| it.seq < seq);
    }

    /// A phase's place in the order.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.phases.iter().position(|phase| phase.name == name)
    }

    /// The phase that has exactly this name.
    pub fn phase(&self, name: &str) -> Option<&PhaseRecord> {
        self.place(name).map(|place| &self.phases[place])
    }

    /// The phase that a user names, in any letter case and with spaces for hyphens.
    pub fn named(&self, name: &str) -> Option<&PhaseRecord> {
        let wanted = plain(name);
        self.phase(name).or_else(|| self.phases.iter().find(|phase| plain(&phase.name) == wanted))
    }

    /// The milestone that a user names, with the commit that named it.
    pub fn milestone(&self, name: &str) -> Option<&(u64, Milestone)> {
        let wanted = plain(name);
        let exact = self.milestones.iter().find(|(_, milestone)| milestone.name == name);
        exact.or_else(|| self.milestones.iter().find(|(_, milestone)| plain(&milestone.name) == wanted))
    }

    pub fn same_name(a: &str, b: &str) -> bool {
        a == b || plain(a) == plain(b)
    }

    /// The nearest earlier phase that has content.
    pub fn begun_before(&self, phase: &str) -> Option<&Text> {
        let earlier = self.phases.iter().take_while(|earlier| earlier.name != phase);
        earlier.filter(|earlier| earlier.now().is_some()).last().map(|earlier| &earlier.name)
    }

    /// The event, if one is needed, with which a phase takes content of this date. A fact entered
    /// `by_hand` does not make a phase begin earlier while another was still in force.
    pub fn beginning(&self, phase: &PhaseRecord, date: Timestamp, by_hand: bool) -> Option<ProjectEvent> {
        let base = phase.now().map_or_else(|| self.begun_before(&phase.name), |begun| begun.base.as_ref());
        let needs_none =
            phase.has_begun(Some(date), u64::MAX) || (by_hand && phase.now().is_some_and(|begun| begun.base.is_some()));
        (!needs_none).then(|| ProjectEvent::PhaseBegan { name: phase.name.clone(), base: base.cloned() })
    }

    /// The date of a model's next delivery in a phase.
    pub fn next_delivery(&self, model: &Text, phase: &Text, after: Timestamp) -> Option<Timestamp> {
        let own = self.deliveries.iter().filter(|it| it.model == *model && it.phase == *phase);
        own.map(|it| it.date).filter(|date| *date > after).min()
    }
}

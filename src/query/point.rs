//! From the words for a point (a phase, a milestone, a commit, a date) to a view.

use crate::model::{Delivery, Event, Fact, Imported, Milestone, ProjectEvent, Timestamp};
use crate::projection::{IndexKey, Recorded, View};
use crate::{Error, Log, Result};

enum Point {
    Phase(crate::Text),
    /// With the commit that named it.
    Milestone(Milestone, u64),
    Commit(u64),
    /// In a phase, or else in the latest that had content by then.
    Date(Option<crate::Text>, Timestamp),
}

impl Log {
    /// What held `at` a point, from only the commits recorded by `known_at`.
    ///
    /// A point is a phase, a milestone, a commit (`@12` or the start of its hash), a date, or a phase on a
    /// date (`design@2025-03-31`). With no `at`, the view is of the latest phase that has content.
    pub fn view(&self, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
        let known = known_at.map_or(Ok(self.chain.len()), |point| self.commit_number(point))?;
        let latest =
            |date: Option<Timestamp>, through: u64| self.catalog.latest(date, through).map(|phase| phase.name.clone());
        let (phase, date, through) = match at.map(|point| self.point(point)).transpose()? {
            None => (latest(None, known), None, known),
            Some(Point::Phase(phase)) => (Some(phase), None, known),
            Some(Point::Date(phase, date)) => (phase.or_else(|| latest(Some(date), known)), Some(date), known),
            Some(Point::Milestone(milestone, _)) => {
                (Some(milestone.phase), milestone.date, milestone.through.min(known))
            }
            Some(Point::Commit(seq)) => match self.written_by(seq)? {
                Some((phase, date)) if seq <= known => {
                    // A fact entered by hand may be older than its phase.
                    let start = self.catalog.named(&phase).and_then(|phase| phase.start(seq));
                    (Some(phase), start.max(Some(date)), seq)
                }
                _ => (latest(None, seq.min(known)), None, seq.min(known)),
            },
        };
        Ok(View { phase, date, through, known })
    }

    /// Whether anything is recorded at a view.
    pub fn has_content(&self, view: &View) -> bool {
        let start = view.phase.as_ref().and_then(|phase| self.catalog.named(phase)?.start(view.through));
        start.is_some_and(|start| view.date.is_none_or(|date| start <= date))
    }

    /// The commit that a point stands for: the commit itself, the one that named a milestone, the
    /// last that wrote to a phase, or the last recorded by a date (0 if there is none).
    pub fn commit_number(&self, point: &str) -> Result<u64> {
        match self.point(point)? {
            Point::Commit(seq) | Point::Milestone(_, seq) => Ok(seq),
            Point::Phase(phase) => {
                let key = IndexKey::phase(phase.as_bytes());
                let mut commits: Vec<u64> = self
                    .index
                    .find(&self.chain.store, vec![key..=key])?
                    .iter()
                    .map(|posting| posting.seq.into())
                    .collect();
                commits.sort_unstable();
                for seq in commits.into_iter().rev() {
                    if self.written_by(seq)?.is_some_and(|(written, _)| written == phase) {
                        return Ok(seq);
                    }
                }
                Err(Error::input(format!("nothing is recorded in the phase {phase}")))
            }
            Point::Date(_, date) => {
                let (mut by_then, mut after) = (0, self.chain.len() + 1);
                while after - by_then > 1 {
                    let middle = by_then.midpoint(after);
                    *(if self.chain.commit(middle)?.header.recorded_at <= date { &mut by_then } else { &mut after }) =
                        middle;
                }
                Ok(by_then)
            }
        }
    }

    fn point(&self, words: &str) -> Result<Point> {
        let words = words.trim();
        if let Some(phase) = self.catalog.named(words) {
            return Ok(Point::Phase(phase.name.clone()));
        }
        let last = self.chain.len();
        let number = words.strip_prefix('@').and_then(|digits| digits.parse::<u64>().ok());
        if let Some(seq) = number.filter(|seq| (1..=last).contains(seq)) {
            return Ok(Point::Commit(seq));
        }
        if let Ok(date) = Timestamp::parse_end(words) {
            return Ok(Point::Date(None, date));
        }
        if let Some((seq, milestone)) = self.catalog.milestone(words) {
            return Ok(Point::Milestone(milestone.clone(), *seq));
        }
        if let Some((phase, date)) =
            words.rsplit_once('@').and_then(|(phase, date)| Some((self.catalog.named(phase)?, date)))
        {
            return Ok(Point::Date(Some(phase.name.clone()), Timestamp::parse_end(date)?));
        }
        let prefix = words.trim_start_matches('@').to_ascii_lowercase();
        if prefix.len() >= 6 && prefix.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            let starts = |commit: &Result<crate::trust::Commit>| {
                commit.as_ref().map_or(true, |commit| commit.hash.to_string().starts_with(&prefix))
            };
            match self.chain.commits(last).filter(starts).take(2).collect::<Result<Vec<_>>>()?.as_slice() {
                [only] => return Ok(Point::Commit(only.seq())),
                [a, b] => {
                    return Err(Error::input(format!("'{words}' is the start of both @{} and @{}", a.seq(), b.seq())));
                }
                _ => {}
            }
        }
        let names: Vec<&str> = self.catalog.milestones.iter().map(|(_, it)| &*it.name).collect();
        let milestones = if names.is_empty() { String::new() } else { format!(" a milestone ({}),", names.join(", ")) };
        Err(Error::input(format!("'{words}' is no point in this log")).with_hint(format!(
            "name a phase ({}),{milestones} a commit (@1 to @{last}) or a date, year first (2025-03-31)",
            self.catalog.listed()
        )))
    }

    /// The phase to which a commit wrote, and its date.
    pub(crate) fn written_by(&self, seq: u64) -> Result<Option<(crate::Text, Timestamp)>> {
        let commit = self.chain.commit(seq)?;
        let phase =
            self.chain.block(&commit, 0)?.events().next().and_then(|(_, bytes)| match Event::decode(bytes).ok()? {
                Event::Project(ProjectEvent::ModelDelivered(delivery)) => Some(delivery.phase),
                Event::Project(ProjectEvent::PhaseBegan { name, .. }) => Some(name),
                Event::Project(ProjectEvent::FileImported(imported)) => imported.phase,
                Event::Project(ProjectEvent::TransitionRecorded(caused)) => Some(caused.to),
                Event::Element(event) => match event.fact {
                    Fact::Stated(_) | Fact::Assigned(_) | Fact::Retired | Fact::Reinstated => Some(event.phase),
                    _ => None,
                },
                _ => None,
            });
        Ok(phase.map(|phase| (phase, commit.header.effective_at)))
    }

    pub(super) fn project_events<E>(
        &self,
        key: IndexKey,
        known: u64,
        pick: fn(ProjectEvent) -> Option<E>,
    ) -> Result<Vec<Recorded<E>>> {
        let picked = |Recorded { position, effective_at, hash, event }| match event {
            Event::Project(event) => Some(Recorded { position, effective_at, hash, event: pick(event)? }),
            _ => None,
        };
        Ok(self.reader_at(known).general(&[key])?.into_iter().filter_map(picked).collect())
    }

    pub(crate) fn deliveries(&self, known: u64) -> Result<Vec<Recorded<Delivery>>> {
        self.project_events(IndexKey::DELIVERIES, known, |event| {
            if let ProjectEvent::ModelDelivered(delivery) = event { Some(*delivery) } else { None }
        })
    }

    pub(crate) fn imports(&self, known: u64) -> Result<Vec<Recorded<Imported>>> {
        self.project_events(IndexKey::IMPORTS, known, |event| {
            if let ProjectEvent::FileImported(imported) = event { Some(*imported) } else { None }
        })
    }
}

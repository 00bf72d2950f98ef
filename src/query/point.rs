//! From the words for a point (a phase, a milestone, a commit, a date) to a view.

use crate::model::{Event, Fact, Milestone, ProjectEvent, Timestamp};
use crate::projection::{Caveat, EventFilter, IndexKey, View};
use crate::query::caveats::{later_corrections, later_withdrawals, view_of_milestone};
use crate::trust::rules::HASH_DIGITS;
use crate::{Error, Ledger, Result, Subject};

enum Point {
    Phase(crate::Text),
    /// With the commit that named it.
    Milestone(Milestone, u64),
    Commit(u64),
    /// In a phase, or else in the latest that had content by then.
    Date(Option<crate::Text>, Timestamp),
}

/// A point that some words can mean, and the commit from which they could.
struct Meaning {
    since: u64,
    point: Point,
}

pub(crate) fn view(log: &Ledger, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
    let known = known_at.map_or(Ok(log.chain.len()), |point| commit_number(log, point))?;
    let latest =
        |date: Option<Timestamp>, through: u64| log.catalog.latest(date, through).map(|phase| phase.name.clone());
    let (point, shadowed) = at.map(|words| point_named(log, words)).transpose()?.unzip();
    let is_commit = matches!(point, Some(Point::Commit(_)));
    let (phase, date, through) = match point {
        None => (latest(None, known), None, known),
        Some(Point::Phase(phase)) => (Some(phase), None, known),
        Some(Point::Date(phase, date)) => (phase.or_else(|| latest(Some(date), known)), Some(date), known),
        Some(Point::Milestone(milestone, seq)) => {
            let mut view = view_of_milestone(log, &milestone, seq, known)?;
            view.caveats.extend(shadowed.flatten());
            return Ok(view);
        }
        Some(Point::Commit(seq)) => match written_by(log, seq)? {
            Some((phase, date)) if seq <= known => {
                // A fact entered by hand may be older than its phase.
                let start = log.catalog.named(&phase).and_then(|phase| phase.start(seq));
                (Some(phase), start.max(Some(date)), seq)
            }
            _ => (latest(None, seq.min(known)), None, seq.min(known)),
        },
    };
    let view = View::new(phase, date, through, known);
    let mut caveats = if is_commit { later_corrections(log, None, through, &view)? } else { Vec::new() };
    caveats.extend(later_withdrawals(log, &view)?);
    caveats.extend(shadowed.flatten());
    Ok(View { caveats, ..view })
}

/// One end of a period, by which deliveries and entries lie within it or beyond.
#[derive(Debug, Clone)]
pub(crate) enum Bound {
    Commit(u64),
    Date(Timestamp),
    /// What came to an earlier phase after this one began is no part of it, and so lies beyond.
    View(EventFilter),
}

impl Bound {
    /// A period that starts on a day has all of that day.
    pub fn of(log: &Ledger, words: &str, view: &View, is_start: bool) -> Result<Self> {
        Ok(match point_named(log, words)?.0 {
            Point::Commit(seq) => Self::Commit(seq),
            Point::Date(None, _) if is_start => Self::Date(
                Timestamp::from_millis(Timestamp::parse_start(words.trim())?.millis() - 1).unwrap_or(Timestamp::MIN),
            ),
            Point::Date(None, date) => Self::Date(date),
            _ => Self::View(log.catalog.event_filter(view)),
        })
    }

    /// Whether what a commit says of a phase from a date on has happened by this end.
    pub fn has(&self, seq: u64, phase: &crate::Text, date: Timestamp) -> bool {
        match self {
            Self::Commit(last) => seq <= *last,
            Self::Date(last) => date <= *last,
            Self::View(event_filter) => event_filter.counts(phase, seq, date).is_some(),
        }
    }
}

pub(crate) fn has_content(log: &Ledger, view: &View) -> bool {
    let start = view.phase.as_ref().and_then(|phase| log.catalog.named(phase)?.start(view.through));
    start.is_some_and(|start| view.date.is_none_or(|date| start <= date))
}

pub(crate) fn commit_number(log: &Ledger, point: &str) -> Result<u64> {
    match point_named(log, point)?.0 {
        Point::Commit(seq) | Point::Milestone(_, seq) => Ok(seq),
        Point::Phase(phase) => {
            let key = IndexKey::phase(phase.as_bytes());
            let mut commits: Vec<u64> =
                log.index.find(&log.chain.store, vec![key..=key])?.iter().map(|posting| posting.seq.into()).collect();
            commits.sort_unstable();
            // A withdrawal counts as a write to the phase of what it withdraws.
            let mut withdrawal = None;
            for seq in commits.into_iter().rev().filter(|seq| *seq <= log.chain.len()) {
                if written_by(log, seq)?.is_some_and(|(written, _)| written == phase) {
                    match log.catalog.withdrawals.get(&seq) {
                        Some(by) => withdrawal = withdrawal.max(Some(*by)),
                        None => return Ok(seq.max(withdrawal.unwrap_or(0))),
                    }
                }
            }
            Err(Error::input(format!("nothing is recorded in the phase {phase}")))
        }
        Point::Date(_, date) => {
            let (mut by_then, mut after) = (0, log.chain.len() + 1);
            while after - by_then > 1 {
                let middle = by_then.midpoint(after);
                *(if log.chain.commit(middle)?.header.recorded_at <= date { &mut by_then } else { &mut after }) =
                    middle;
            }
            Ok(by_then)
        }
    }
}

/// A point, once it has a meaning, keeps it: of all that some words can mean, the oldest holds.
/// Only format 1 allowed a name that has another meaning already, and the caveat tells of that.
fn point_named(log: &Ledger, words: &str) -> Result<(Point, Option<Caveat>)> {
    let words = words.trim();
    let mut meanings = meanings(log, words)?;
    meanings.sort_by_key(|meaning| meaning.since);
    let mut meanings = meanings.into_iter();
    let Meaning { point, .. } = meanings.next().ok_or_else(|| no_point(log, words))?;
    let caveat = meanings.next().map(|Meaning { since, point }| {
        let other = match point {
            Point::Phase(_) => "the name of a phase",
            Point::Milestone(..) => "the name of a milestone",
            Point::Commit(_) => "the start of that commit's hash",
            Point::Date(..) => "a phase on a date",
        };
        let text =
            format!("Since commit @{since}, '{words}' is also {other}. It keeps the meaning that it had before.");
        Caveat { commit: since, elements: Vec::new(), text }
    });
    Ok((point, caveat))
}

fn meanings(log: &Ledger, words: &str) -> Result<Vec<Meaning>> {
    let mut all = Vec::new();
    let mut add = |since: u64, point: Point| all.push(Meaning { since, point });
    let lower = words.to_ascii_lowercase();
    let of_commit = lower.strip_prefix('@').or(lower.strip_prefix("commit:")).map(str::trim_start);
    let number = of_commit
        .filter(|digits| !digits.starts_with('+'))
        .and_then(|digits| digits.parse().ok())
        .filter(|seq| (1..=log.chain.len()).contains(seq));
    let digits = of_commit.unwrap_or(&lower);
    if let Some(seq) = number {
        add(0, Point::Commit(seq));
    } else if let Some(seq) = commit_with_hash(log, digits)? {
        add(seq, Point::Commit(seq));
    }
    if let Ok(date) = Timestamp::parse_end(words) {
        add(0, Point::Date(None, date));
    }
    if let Some(phase) = log.catalog.named(words) {
        add(phase.added, Point::Phase(phase.name.clone()));
    }
    if let Some((seq, milestone)) = log.catalog.milestone(words) {
        add(*seq, Point::Milestone(milestone.clone(), *seq));
    }
    if let Some((phase, date)) =
        words.rsplit_once('@').and_then(|(phase, date)| Some((log.catalog.named(phase)?, date)))
    {
        match Timestamp::parse_end(date) {
            Ok(date) => add(phase.added, Point::Date(Some(phase.name.clone()), date)),
            Err(error) if all.is_empty() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(all)
}

/// The commit whose hash starts with some digits. Of two, neither is guessed at, unless a name came before both.
fn commit_with_hash(log: &Ledger, digits: &str) -> Result<Option<u64>> {
    if digits.len() < HASH_DIGITS || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Ok(None);
    }
    let starts = |commit: &Result<crate::trust::Commit>| {
        commit.as_ref().map_or(true, |commit| commit.hash.to_string().starts_with(digits))
    };
    let found = log.chain.commits(u64::MAX).filter(starts).take(2).collect::<Result<Vec<_>>>()?;
    let named = log.catalog.named(digits).map(|phase| phase.added).or(log.catalog.milestone(digits).map(|it| it.0));
    match &found[..] {
        [a, b] if named.is_none_or(|named| named > a.seq()) => Err(Error::ambiguous(
            Subject::Point,
            [a.hash, b.hash],
            format!("'{digits}' is the start of both @{} and @{}", a.seq(), b.seq()),
        )),
        _ => Ok(found.first().map(|commit| commit.seq())),
    }
}

fn no_point(log: &Ledger, words: &str) -> Error {
    let names: Vec<&str> = log.catalog.milestones.iter().map(|(_, it)| &*it.name).collect();
    let milestones = if names.is_empty() { String::new() } else { format!(" a milestone ({}),", names.join(", ")) };
    Error::not_found(Subject::Point, format!("'{words}' is no point in this log")).with_hint(format!(
        "name a phase ({}),{milestones} a commit (commit:1 to commit:{}) or a date, year first (2025-03-31)",
        log.catalog.listed(),
        log.chain.len()
    ))
}

/// The phase to which a commit wrote, and its date.
pub(crate) fn written_by(log: &Ledger, seq: u64) -> Result<Option<(crate::Text, Timestamp)>> {
    let commit = log.chain.commit(seq)?;
    let block = log.chain.block(&commit, 0)?;
    let first = block.events().map_while(|(_, bytes)| Event::decode(bytes).ok()).find(|event| !event.is_preamble());
    let phase = first.and_then(|event| match event {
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

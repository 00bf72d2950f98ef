//! Turns the words that a user gives for a point in the history into a [`View`].
//!
//! A point is a phase (`as-built`), a milestone (`handover`), a commit (`@12`, `commit:12` or the start of its hash),
//! a date (`2025-03-31`) or a phase on a date (`as-built@2025-03-31`). The section "Points" of `schema/events.md` says
//! which meaning holds when the same words have several.

use super::caveats::{later_corrections, later_withdrawals, view_of_milestone};
use super::recorded_by::{doubts_about_clocks, last_recorded_by};
pub(crate) use super::written::written_by;
use crate::model::{Milestone, Text, Timestamp};
use crate::projection::{Caveat, EventFilter, IndexKey, View};
use crate::trust::rules::HASH_DIGITS;
use crate::{Error, Ledger, Result, Subject};

/// What the words for a point stand for.
enum Point {
    Phase(Text),
    Milestone {
        milestone: Milestone,
        /// The commit that named the milestone.
        named_in: u64,
    },
    Commit(u64),
    Date {
        /// Without a phase, the point lies in the latest phase that had content by the date.
        phase: Option<Text>,
        date: Timestamp,
    },
}

/// One of the points that some words can mean.
struct Meaning {
    point: Point,
    /// The commit from which the words have had this meaning. It is 0 for a commit's number and for a date, which
    /// have always had theirs.
    since: u64,
}

/// The view of the point `at`, as it was known at the point `known_at`.
///
/// Without `at`, the view is of the latest phase that has content. Without `known_at`, the whole log is known.
pub(crate) fn view(log: &Ledger, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
    let known = match known_at {
        Some(words) => commit_number(log, words)?,
        None => log.chain.len(),
    };
    let mut view = view_as_known(log, at, known)?;
    if let Some(words) = known_at
        && let (Point::Date { date, .. }, _) = point_named(log, words)?
    {
        view.caveats.extend(doubts_about_clocks(log, date, known)?);
    }
    Ok(view)
}

fn view_as_known(log: &Ledger, at: Option<&str>, known: u64) -> Result<View> {
    let Some(words) = at else {
        let present = View::new(latest_phase(log, None, known), None, known, known);
        return with_withdrawal_caveats(log, present);
    };
    let (point, younger_meaning) = point_named(log, words)?;
    let mut view = match point {
        Point::Phase(phase) => with_withdrawal_caveats(log, View::new(Some(phase), None, known, known))?,
        Point::Date { phase, date } => {
            let phase = phase.or_else(|| latest_phase(log, Some(date), known));
            with_withdrawal_caveats(log, View::new(phase, Some(date), known, known))?
        }
        Point::Milestone { milestone, named_in } => view_of_milestone(log, &milestone, named_in, known)?,
        Point::Commit(seq) => view_of_commit(log, seq, known)?,
    };
    view.caveats.extend(younger_meaning);
    Ok(view)
}

/// The view of what commit `seq` left behind: the phase to which it wrote, on the commit's date.
///
/// A commit that wrote to no phase shows the latest phase instead, and so does one that comes after `known`.
fn view_of_commit(log: &Ledger, seq: u64, known: u64) -> Result<View> {
    let through = seq.min(known);
    let mut view = match written_by(log, seq)? {
        Some((phase, date)) if seq <= known => {
            // A fact entered by hand may be older than its phase, and the phase is empty before its start.
            let phase_start = log.catalog.named(&phase).and_then(|phase| phase.start(seq));
            View::new(Some(phase), phase_start.max(Some(date)), through, known)
        }
        _ => View::new(latest_phase(log, None, through), None, through, known),
    };
    view.caveats = later_corrections(log, None, through, &view)?;
    with_withdrawal_caveats(log, view)
}

fn with_withdrawal_caveats(log: &Ledger, mut view: View) -> Result<View> {
    let caveats = later_withdrawals(log, &view)?;
    view.caveats.extend(caveats);
    Ok(view)
}

/// The name of the latest phase that has content by `date`, in the commits up to `through`.
fn latest_phase(log: &Ledger, date: Option<Timestamp>, through: u64) -> Option<Text> {
    log.catalog.latest(date, through).map(|phase| phase.name.clone())
}

/// Why nothing is known at a time before the first commit, in words.
pub(crate) fn before_the_log(log: &Ledger) -> Result<String> {
    Ok(format!("the log itself began only on {}", log.chain.commit(1)?.header.recorded_at.brief()))
}

/// Whether the view's phase has begun by the view's date.
pub(crate) fn has_content(log: &Ledger, view: &View) -> bool {
    let start = view.phase.as_ref().and_then(|phase| log.catalog.named(phase)?.start(view.through));
    start.is_some_and(|start| view.date.is_none_or(|date| start <= date))
}

/// The start or the end of a period. Each delivery and each entry has either happened by a bound or lies beyond it.
#[derive(Debug, Clone)]
pub(crate) enum Bound {
    /// This commit and all before it have happened.
    Commit(u64),
    /// Everything that holds from this date or an earlier one has happened.
    Date(Timestamp),
    /// Everything that counts at a view has happened. What came to an earlier phase after the view's phase began is
    /// no part of the view, and so lies beyond the bound.
    View(Box<EventFilter>),
}

impl Bound {
    /// The bound that `words` name. `view` must be the view of the same words.
    ///
    /// A period that starts on a day includes all of that day, so its bound is the last moment of the day before.
    pub fn of(log: &Ledger, words: &str, view: &View, is_start: bool) -> Result<Self> {
        let (point, _) = point_named(log, words)?;
        Ok(match point {
            Point::Commit(seq) => Self::Commit(seq),
            Point::Date { phase: None, .. } if is_start => {
                let start = Timestamp::parse_start(words.trim())?;
                Self::Date(Timestamp::from_millis(start.millis() - 1).unwrap_or(Timestamp::MIN))
            }
            Point::Date { phase: None, date } => Self::Date(date),
            _ => Self::View(Box::new(log.catalog.event_filter(view))),
        })
    }

    /// Whether commit `seq`, which writes to `phase` and holds from `date`, has happened by this bound.
    pub fn has(&self, seq: u64, phase: &Text, date: Timestamp) -> bool {
        match self {
            Self::Commit(last) => seq <= *last,
            Self::Date(last) => date <= *last,
            Self::View(event_filter) => event_filter.counts(phase, seq, date).is_some(),
        }
    }
}

/// The commit that a point stands for where a commit is wanted, as in `known_at`.
///
/// A milestone stands for the commit that named it, a phase for the last commit that wrote to it, and a date for the
/// last commit that was recorded by then.
pub(crate) fn commit_number(log: &Ledger, point: &str) -> Result<u64> {
    let (point, _) = point_named(log, point)?;
    match point {
        Point::Commit(seq) => Ok(seq),
        Point::Milestone { named_in, .. } => Ok(named_in),
        Point::Phase(phase) => last_write_to(log, &phase),
        Point::Date { date, .. } => last_recorded_by(log, date),
    }
}

/// Where the elements of an entry by hand are looked up: in its phase if that has content, and else in the latest.
pub(crate) fn view_for_entry(log: &Ledger, phase: Option<&str>) -> Result<View> {
    let in_phase = phase.and_then(|phase| view(log, Some(phase), None).ok());
    in_phase.filter(|in_phase| has_content(log, in_phase)).map_or_else(|| view(log, None, None), Ok)
}

/// The last commit that wrote to a phase. A withdrawal counts as a write to the phase of the commit that it withdraws.
fn last_write_to(log: &Ledger, phase: &Text) -> Result<u64> {
    let key = IndexKey::phase(phase.as_bytes());
    let candidates = log.reader().with_withdrawn().commits_with(vec![key..=key])?;

    let mut last_withdrawal = 0;
    for seq in candidates.into_iter().rev() {
        let wrote_to_phase = written_by(log, seq)?.is_some_and(|(written, _)| written == *phase);
        if !wrote_to_phase {
            continue;
        }
        match log.catalog.withdrawals.get(&seq) {
            Some(&withdrawn_in) => last_withdrawal = last_withdrawal.max(withdrawn_in),
            None => return Ok(seq.max(last_withdrawal)),
        }
    }
    Err(Error::input(format!("nothing is recorded in the phase {phase}")))
}

/// The point that some words mean, and a caveat if they have a younger meaning too.
///
/// Words that have a meaning keep it for ever, so of all their meanings the oldest holds. Only format 1 allowed a new
/// name that had another meaning already.
fn point_named(log: &Ledger, words: &str) -> Result<(Point, Option<Caveat>)> {
    let words = words.trim();
    let mut meanings = meanings(log, words)?;
    meanings.sort_by_key(|meaning| meaning.since);
    let mut oldest_first = meanings.into_iter();
    let oldest = oldest_first.next().ok_or_else(|| no_such_point(log, words))?;
    let caveat = oldest_first.next().map(|younger| younger_meaning_caveat(words, &younger));
    Ok((oldest.point, caveat))
}

fn younger_meaning_caveat(words: &str, younger: &Meaning) -> Caveat {
    let since = younger.since;
    let other = match younger.point {
        Point::Phase(_) => "the name of a phase",
        Point::Milestone { .. } => "the name of a milestone",
        Point::Commit(_) => "the start of that commit's hash",
        Point::Date { .. } => "a phase on a date",
    };
    let text = format!("Since commit @{since}, '{words}' is also {other}. It keeps the meaning that it had before.");
    Caveat { commit: since, elements: Vec::new(), text }
}

/// Every point that some words can mean in this log.
fn meanings(log: &Ledger, words: &str) -> Result<Vec<Meaning>> {
    let mut meanings = Vec::new();
    if let Some(commit) = meaning_as_commit(log, words)? {
        meanings.push(commit);
    }
    if let Ok(date) = Timestamp::parse_end(words) {
        meanings.push(Meaning { point: Point::Date { phase: None, date }, since: 0 });
    }
    if let Some(phase) = log.catalog.named(words) {
        meanings.push(Meaning { point: Point::Phase(phase.name.clone()), since: phase.added });
    }
    if let Some((named_in, milestone)) = log.catalog.milestone(words) {
        let point = Point::Milestone { milestone: milestone.clone(), named_in: *named_in };
        meanings.push(Meaning { point, since: *named_in });
    }
    if let Some((phase, date)) = words.rsplit_once('@')
        && let Some(phase) = log.catalog.named(phase)
    {
        match Timestamp::parse_end(date) {
            Ok(date) => {
                let point = Point::Date { phase: Some(phase.name.clone()), date };
                meanings.push(Meaning { point, since: phase.added });
            }
            // The words mean nothing else, so the user has mistyped the date.
            Err(error) if meanings.is_empty() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(meanings)
}

/// Reads words as a commit. A number needs `@` or `commit:` before it, and the start of a hash may go without.
fn meaning_as_commit(log: &Ledger, words: &str) -> Result<Option<Meaning>> {
    let words = words.to_ascii_lowercase();
    let after_prefix = words.strip_prefix('@').or(words.strip_prefix("commit:")).map(str::trim_start);
    if let Some(digits) = after_prefix
        && !digits.starts_with('+')
        && let Ok(seq) = digits.parse::<u64>()
        && (1..=log.chain.len()).contains(&seq)
    {
        return Ok(Some(Meaning { point: Point::Commit(seq), since: 0 }));
    }
    let by_hash = commit_with_hash(log, after_prefix.unwrap_or(&words))?;
    Ok(by_hash.map(|seq| Meaning { point: Point::Commit(seq), since: seq }))
}

/// The commit whose hash starts with `digits`.
///
/// Digits that start two hashes are refused, because either commit would be a guess. The exception is a phase or a
/// milestone of that name that is older than both commits: the name then holds, and there is nothing to guess.
fn commit_with_hash(log: &Ledger, digits: &str) -> Result<Option<u64>> {
    if digits.len() < HASH_DIGITS || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Ok(None);
    }
    let mut found = Vec::new();
    for commit in log.chain.commits(u64::MAX) {
        let commit = commit?;
        if commit.hash.to_string().starts_with(digits) {
            found.push(commit);
        }
        if found.len() == 2 {
            break;
        }
    }
    if let [first, second] = &found[..] {
        let phase_since = log.catalog.named(digits).map(|phase| phase.added);
        let milestone_since = log.catalog.milestone(digits).map(|(named_in, _)| *named_in);
        let is_older_name = phase_since.or(milestone_since).is_some_and(|since| since <= first.seq());
        if !is_older_name {
            let message = format!("'{digits}' is the start of both @{} and @{}", first.seq(), second.seq());
            return Err(Error::ambiguous(Subject::Point, [first.hash, second.hash], message));
        }
    }
    Ok(found.first().map(|commit| commit.seq()))
}

/// The error for words that mean no point. Its hint lists the points that the log has.
fn no_such_point(log: &Ledger, words: &str) -> Error {
    let names: Vec<&str> = log.catalog.milestones.iter().map(|(_, milestone)| &*milestone.name).collect();
    let milestones = if names.is_empty() { String::new() } else { format!(" a milestone ({}),", names.join(", ")) };
    Error::not_found(Subject::Point, format!("'{words}' is no point in this log")).with_hint(format!(
        "name a phase ({}),{milestones} a commit (commit:1 to commit:{}) or a date, year first (2025-03-31)",
        log.catalog.listed(),
        log.chain.len()
    ))
}

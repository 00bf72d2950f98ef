//! What each delivery and entry of a period changed, and by whom.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::json::{self, As};
use crate::operations::answer::list;
use crate::operations::{Inquiry, Narrowing, Point, Question};
use crate::query::changes::{Period, changes};
use crate::query::point::{self, Bound};
use crate::query::register::check_firms;
use crate::render::words::joined;
use crate::{Author, ChangeGroup, ChangeSet, Error, Hidden, Ledger, Quantities, Result, View};

/// What each delivery or entry changed, in any phase, by the date from which it holds. A delivery is compared with
/// its model's previous one. A question about a property also finds the elements that came or went with it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Changes {
    /// Only deliveries and entries from this day on, after this commit, or that are no part of this milestone or phase.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub since: Option<Point>,
    /// Only those up to this day or commit, or that are part of this milestone or phase.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub until: Option<Point>,
    /// Only what this commit changed.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub commit: Option<Point>,
    /// Only those by this firm.
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FIRM"))]
    pub by: Vec<String>,
    /// Which elements and changes.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub only: Narrowing,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The changes of a period.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ChangeList {
    /// Who made them.
    pub authors: Vec<Author>,
    /// Like changes put together, the weightiest first.
    pub groups: Vec<ChangeGroup>,
    /// What the question has left out.
    pub hidden: Hidden,
    /// How many deliveries and entries the period has. With a filter, only those that it leaves something of are
    /// listed.
    pub examined: usize,
    /// The elements concerned, before these, and with all that these changed.
    #[serde(flatten, with = "As::<json::Quantities>")]
    pub quantities: Option<Quantities>,
    /// Each delivery or entry, by date.
    pub deliveries: Vec<ChangeSet>,
}

list!(ChangeList, deliveries);

impl Changes {
    /// What one commit changed, with its quantities.
    pub fn of_commit(seq: u64, known_at: Option<Point>) -> Self {
        let only = Narrowing { quantities: true, ..Narrowing::default() };
        Self { commit: Some(Point::commit(seq)), only, known_at, ..Self::default() }
    }
}

/// A date or a phase could mean many commits, so only a commit's own number or hash will do.
fn commit_named(log: &Ledger, point: &Point) -> Result<u64> {
    match Bound::of(log, point, &point::view(log, Some(point), None)?, false)? {
        Bound::Commit(seq) => Ok(seq),
        _ => Err(Error::input(format!("'{point}' is no commit")).or_set("commit", "name one, as in commit:12")),
    }
}

impl Question for Changes {
    type Content = ChangeList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ChangeList> {
        let (log, known) = (inquiry.log, inquiry.view(None, self.known_at.as_ref())?);
        check_firms(log, &self.by)?;
        let mut bound = |point: &Option<Point>, is_start: bool| {
            let Some(point) = point else { return Result::Ok((None, known.through)) };
            let view = inquiry.view(Some(point), self.known_at.as_ref())?;
            Ok((Some(Bound::of(log, point, &view, is_start)?), view.through))
        };
        let (since, _) = bound(&self.since, true)?;
        let (until, through) = bound(&self.until, false)?;
        // What was recorded after a milestone or a commit plays no part in a period that ends there, even if backdated.
        let known = View { through, ..known };
        let commit = self.commit.as_ref().map(|point| commit_named(log, point)).transpose()?;
        let period = Period { since, until, commit, firms: &self.by };
        match (&period.since, &period.until) {
            (Some(Bound::Date(start)), Some(Bound::Date(end))) if start >= end => Err(()),
            (Some(Bound::Commit(start)), Some(Bound::Commit(end))) if start > end => Err(()),
            _ => Ok(()),
        }
        .map_err(|()| Error::input("the period ends before it starts").or_set("until", "give a later point"))?;
        let found = changes(log, &period, &self.only.filter(inquiry, &[], &known)?, &known)?;
        if found.examined == 0 && self.commit.is_some() {
            let note = "that commit has no such changes: it may be withdrawn, or overtaken by a submission that was signed later, or hold only demands, issues or the like";
            inquiry.note(note.into());
        } else if found.examined == 0 {
            let is_narrowed = !self.by.is_empty() || !self.only.given().is_empty();
            let which = if is_narrowed { " that fits the filters" } else { "" };
            inquiry.note(format!("no delivery or entry{which} lies in that period"));
        }
        if found.quantities.is_some()
            && (!self.by.is_empty() || found.sets.windows(2).any(|two| two[0].phase != two[1].phase))
        {
            inquiry.note("the quantities afterwards are those before with just these changes, so they need not be those of any one date or phase".into());
        }
        if !found.withdrawn.is_empty() {
            inquiry.note(format!(
                "withdrawn, and so left out: {}",
                joined(found.withdrawn.iter().map(|seq| format!("commit @{seq}")), ", ")
            ));
        }
        Ok(ChangeList {
            groups: ChangeGroup::of(found.sets.iter().flat_map(|set| &set.diff.elements)),
            authors: found.authors,
            hidden: found.hidden,
            examined: found.examined,
            quantities: found.quantities,
            deliveries: found.sets,
        })
    }
}

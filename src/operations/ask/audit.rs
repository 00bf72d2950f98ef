//! Who recorded what: by commit, and by element.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::operations::answer::list;
use crate::operations::{Inquiry, Place, Point, Question, Row};
use crate::query::audit::{check_author, touching};
use crate::query::{AuditFilter, caveats, history, lookup};
use crate::{CommitInfo, Error, Filter, Result, Timestamp};

/// The audit trail, oldest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Commits {
    /// Only commits by this author, or on their behalf; part of the name will do.
    #[cfg_attr(feature = "cli", arg(long))]
    pub author: Option<String>,
    /// Only commits recorded on or after this date.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE"))]
    pub since: Option<String>,
    /// Only commits recorded on or before this date.
    #[cfg_attr(feature = "cli", arg(long, value_name = "DATE"))]
    pub until: Option<String>,
    /// Only commits about this element.
    #[cfg_attr(feature = "cli", arg(long))]
    pub element: Option<String>,
    /// Only those about an element that stands or stood there.
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub place: Place,
    /// Only those that play a part at this point.
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "POINT", help = "What held then [default: the latest phase that has content]")
    )]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
}

/// The commits.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CommitList {
    /// The commits.
    pub commits: Vec<Row<CommitInfo>>,
}

list!(CommitList, commits);

impl Question for Commits {
    type Content = CommitList;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<CommitList> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let latest = inquiry.view(None, self.known_at.as_ref())?;
        let filter = AuditFilter {
            author: self.author.clone(),
            since: self.since.as_deref().map(Timestamp::parse_start).transpose()?,
            until: self.until.as_deref().map(Timestamp::parse_end).transpose()?,
            element: inquiry.find(self.element.as_deref(), &latest)?,
        };
        if filter.since.zip(filter.until).is_some_and(|(since, until)| since > until) {
            return Err(Error::input("the period ends before it begins"));
        }
        let commits = inquiry.commits(self.at.as_deref(), self.known_at.as_deref(), &filter)?;
        if let Some(author) = self.author.as_deref().filter(|_| commits.is_empty()) {
            check_author(inquiry.log, author)?;
        }
        let there = self.place.elements(inquiry, &self.at, &self.known_at)?;
        let about = there.map(|elements| touching(inquiry.log, &elements, &view)).transpose()?;
        let is_wanted = |it: &Row<CommitInfo>| about.as_ref().is_none_or(|seqs| seqs.contains(&it.seq));
        Ok(CommitList { commits: Row::all_of(commits).filter(is_wanted).collect() })
    }
}

/// An element's history. Its list is the states.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct History {
    /// Its id or the start of it, any GlobalId that it ever had, or its name or Tag.
    pub element: String,
    /// Only this property, named with or without its set, or by its definition.
    #[serde(default)]
    pub property: Vec<String>,
    /// What held then. By default the latest phase that has content.
    pub at: Option<Point>,
    /// From only the commits recorded by then.
    pub known_at: Option<Point>,
}

/// All that is recorded about an element.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ElementHistory {
    /// The history.
    #[serde(flatten)]
    pub history: crate::History,
}

list!(ElementHistory, history.states);

impl Question for History {
    type Content = ElementHistory;

    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<ElementHistory> {
        let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
        let history = history::history(inquiry.log, lookup::find(inquiry.log, &self.element, &view)?, &view)?;
        inquiry.add_caveats(&caveats::withdrawn_about(inquiry.log, history.element.id, &view)?);
        // A history knows the dictionary itself, so this only brings the caveat on the names.
        inquiry.with_properties(Filter::new(), &self.property, &view)?;
        inquiry.keep_caveats_about(|id| {
            id == history.element.id || history.phases.iter().any(|it| it.snapshot.get(id).is_some())
        });
        Ok(ElementHistory {
            history: if self.property.is_empty() { history } else { history.only_any(&self.property)? },
        })
    }
}

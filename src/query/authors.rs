//! Sums up what each firm added, removed and changed.

use std::collections::{BTreeMap, BTreeSet};

use super::commit_info::CommitInfo;
use super::standing::Review;
use crate::model::{Author, Outcome, Strength, Text, Timestamp};

/// What one commit did to one element.
pub(super) struct Deed<'a> {
    pub commit: &'a CommitInfo,
    /// The date from which that holds.
    pub date: Timestamp,
    /// What became of the element. None only names the commit, which may have changed no element.
    pub outcome: Option<Outcome>,
    /// Whether a comparison has the commit at its first point only.
    pub only_at_first_point: bool,
}

/// By name. A firm is listed once for what it signed, and once more for what is only claimed to be its own.
pub(super) fn authors<'a>(deeds: impl IntoIterator<Item = Deed<'a>>) -> Vec<Author> {
    let mut by_firm = BTreeMap::<(&Text, Strength, bool), (Author, BTreeSet<u64>)>::new();
    for Deed { commit, date, outcome, only_at_first_point } in deeds {
        let standing = commit.standing();
        let new = || Author {
            by: standing.by.clone(),
            by_strength: standing.strength,
            only_at_first_point,
            commits: Vec::new(),
            rejected: Vec::new(),
            first: date,
            last: date,
            added: 0,
            removed: 0,
            changed: 0,
        };
        let (author, commits) = by_firm
            .entry((standing.by, standing.strength, only_at_first_point))
            .or_insert_with(|| (new(), BTreeSet::new()));
        author.first = author.first.min(date);
        author.last = author.last.max(date);
        if commits.insert(commit.seq) && standing.review == Some(Review::Rejected) {
            author.rejected.push(commit.seq);
            author.rejected.sort_unstable();
        }
        match outcome {
            Some(Outcome::Added) => author.added += 1,
            Some(Outcome::Removed) => author.removed += 1,
            Some(Outcome::Changed) => author.changed += 1,
            // What could not be compared is not known to be anybody's change.
            Some(Outcome::NotCompared | Outcome::Unchanged) | None => {}
        }
    }
    let with_commits =
        |(author, commits): (Author, BTreeSet<u64>)| Author { commits: commits.into_iter().collect(), ..author };
    let mut authors: Vec<Author> = by_firm.into_values().map(with_commits).collect();
    authors.sort_by_cached_key(|author| author.by.to_lowercase());
    authors
}

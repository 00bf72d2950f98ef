//! Copies of a log's own files that lie in its folder, and the commits that may be lost in them.

use std::path::Path;

use crate::log::{Chain, Folder, Store, Stray, disk};
use crate::trust::{Audit, Commit};
use crate::{Error, Result};

/// A problem for each copy that holds a commit which the log lacks, and a warning for each other.
pub(crate) fn examine_strays(folder: &Folder, audit: &Audit) -> (Vec<Error>, Vec<String>) {
    let (mut problems, mut warnings) = (Vec::new(), Vec::new());
    let last_in = |store: Result<Store>| Some(Chain::load(folder.clone(), store.ok()?).ok()?.head().clone());
    for stray in folder.strays() {
        let (path, last) = match &stray {
            Stray::Head(path) => (path, folder.head_in(&disk::name(path)).ok()),
            Stray::Db(path) => (path, last_in(Store::open_beside(path))),
            Stray::Store(path) => (path, last_in(Store::open_copy(path, false))),
            Stray::Other(path) => (path, None),
            Stray::Snapshot(path) => {
                warnings.push(format!(
                    "{} shows that this folder once held another state of the log, which may have had later commits. \
                     Delete it once you have checked the log against your latest checkpoint.",
                    path.display()
                ));
                continue;
            }
        };
        let is_of_this_log = |commit: &Commit| {
            audit.last.as_ref().is_some_and(|last| last.header.log == commit.header.log)
                && commit.check_signature().is_ok()
        };
        let is_in_log =
            |commit: &Commit| audit.commits.get(commit.seq() as usize - 1).is_some_and(|it| it.hash == commit.hash);
        let finding = match last.filter(is_of_this_log) {
            Some(commit) if !is_in_log(&commit) => {
                problems.push(lost(path, &commit, audit));
                continue;
            }
            Some(_) => "Its commits are all in the log",
            None => "No commit of this log can be read from it",
        };
        warnings.push(format!(
            "{} is no part of the log, and looks like a conflict copy from a sync client. {finding}. \
             Keep a log out of synced folders.",
            path.display()
        ));
    }
    (problems, warnings)
}

fn lost(copy: &Path, commit: &Commit, audit: &Audit) -> Error {
    let header = &commit.header;
    Error::damaged(format!(
        "{} is a conflict copy, and holds a commit that the log lacks: @{} ({}), recorded {} by {} (key {})",
        copy.display(),
        header.seq,
        commit.hash.short(),
        header.recorded_at.brief(),
        audit.roster.name_at(&header.author, header.seq),
        header.author.short()
    ))
    .with_hint(
        "to see the lost commits, copy the log's folder, and there let the conflict copies replace their originals. \
         Record those commits again in the log, move the conflict copies elsewhere, and keep the log out of synced folders",
    )
}

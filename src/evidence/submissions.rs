//! Finds out whether a keeper has made of each submission what its sender asked for.
//!
//! Only `operations` can carry out a request, so it supplies the [`SubmissionCheck`]. This file asks it about the commits
//! that need it, and remembers the answers.

use rustc_hash::FxHashSet;

use crate::model::Hash;
use crate::trust::{NotJudged, Submissions};
use crate::{Error, Ledger, Result};

/// What came of checking one submission.
pub(crate) enum Finding {
    AsAsked,
    /// With why that cannot be told.
    Unchecked(String),
    /// With how the commit differs from what was asked for.
    Forged(String),
}

/// Gives a finding for each of some submitted commits, which are in the order of the log. The hashes are those of the kept
/// files that a bundle has left out.
pub(crate) type SubmissionCheck = fn(&Ledger, &[u64], &FxHashSet<Hash>) -> Result<Vec<Finding>>;

/// One run of checks on the submissions of a log.
pub(crate) struct Examiner<'a> {
    pub check: SubmissionCheck,
    pub left_out: &'a FxHashSet<Hash>,
    /// Whether to pass over those that were found sound before.
    pub remembers: bool,
}

impl Examiner<'_> {
    /// What is found of some submitted commits, and a problem for each that is forged.
    pub fn examine(&self, log: &Ledger, mut commits: Vec<u64>) -> Result<(Submissions, Vec<Error>)> {
        let id = log.chain.head().header.log;
        let was_sound = log.checked.sound(id);
        let (mut found, mut problems) = (Submissions::default(), Vec::new());
        let (mut to_check, mut hashes) = (Vec::new(), Vec::new());
        commits.sort_unstable();
        for seq in commits {
            let hash = log.chain.commit(seq)?.hash;
            if self.remembers && was_sound(&hash) {
                found.as_asked.push(seq);
            } else {
                to_check.push(seq);
                hashes.push(hash);
            }
        }

        let (mut sound, mut doubted) = (Vec::new(), Vec::new());
        let findings = (self.check)(log, &to_check, self.left_out)?;
        for ((seq, hash), finding) in to_check.into_iter().zip(hashes).zip(findings) {
            match finding {
                Finding::AsAsked => {
                    found.as_asked.push(seq);
                    sound.push(hash);
                }
                Finding::Unchecked(reason) => {
                    // Another copy may have the file that this one lacks.
                    if self.left_out.is_empty() {
                        doubted.push((hash, reason.as_str().into()));
                    }
                    found.not_checked.push(NotJudged { commit: seq, reason });
                }
                Finding::Forged(fault) => {
                    let message = format!("its events are not what its submission asks for: {fault}");
                    doubted.push((hash, message.as_str().into()));
                    let hint = "rely on the submission, and ask the keeper how the events were made";
                    problems.push(Error::refuted(message).in_commit(seq).with_hint(hint));
                }
            }
        }
        found.as_asked.sort_unstable();
        log.checked.note_sound(id, sound.into_iter().filter(|hash| !was_sound(hash)));
        log.checked.note_doubted(id, doubted);
        Ok((found, problems))
    }
}

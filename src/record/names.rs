//! Finds the element or the topic that a write means by a name.
//!
//! For a submission whose names are [`Bound`], that is the one which its sender saw, whatever was renamed since.

use rustc_hash::FxHashSet;

use crate::model::{Bound, ElementId, Guid};
use crate::projection::View;
use crate::query::{lookup, topics};
use crate::{Error, Ledger, Reason, Result, Signoff};

pub(crate) struct Names<'a> {
    log: &'a Ledger,
    bound: Option<Bound>,
    /// The last commit that the sender has seen. A log that was restored from a backup may lack it.
    seen: Option<u64>,
    /// The elements that were linked or split after that.
    corrected: FxHashSet<ElementId>,
}

/// The element that some words mean for one write.
pub(crate) fn find(log: &Ledger, words: &str, view: &View, signoff: &Signoff<'_>) -> Result<ElementId> {
    Names::of(log, signoff)?.find(words, view)
}

/// The ids that the corrections after commit `seen` have given to a strand, or taken from one.
fn corrected_after(log: &Ledger, seen: u64) -> Result<FxHashSet<ElementId>> {
    let corrections = log.reader().corrections()?;
    let later = corrections.iter().filter(|correction| correction.seq() > seen);
    let mut ids = FxHashSet::from_iter(later.map(|correction| correction.event.element));
    let events = log.reader().strands(&ids)?;
    ids.extend(events.iter().filter_map(|recorded| recorded.event.claimed_id()));
    Ok(ids)
}

impl<'a> Names<'a> {
    pub fn of(log: &'a Ledger, signoff: &Signoff<'_>) -> Result<Self> {
        let request = signoff.submission.as_ref().map(|carried| &carried.submitted.request);
        let bound = request.map(|request| request.bound()).transpose()?.flatten();
        let mut names = Self { log, bound, seen: None, corrected: FxHashSet::default() };
        if let Some(Bound { seen, .. }) = names.bound
            && (1..=log.chain.len()).contains(&seen.seq)
            && log.chain.commit(seen.seq)?.hash == seen.hash
        {
            names.seen = Some(seen.seq);
            names.corrected = corrected_after(log, seen.seq)?;
        }
        Ok(names)
    }

    /// Whether the sender has signed what the names meant.
    pub fn are_bound(&self) -> bool {
        self.bound.is_some()
    }

    /// A view as the sender had it. None unless the names are bound to a commit of this log.
    pub fn as_seen(&self, view: &View) -> Option<View> {
        let seen = self.seen?;
        Some(View { through: view.through.min(seen), known: view.known.min(seen), ..view.clone() })
    }

    pub fn find(&self, words: &str, view: &View) -> Result<ElementId> {
        if let Some(&id) = self.bound.as_ref().and_then(|bound| bound.elements.get(words.trim())) {
            // A server that gave the sender another element's id gains nothing by that.
            if !lookup::ever_meant(self.log, words, id)? {
                return Err(Error::refused(format!(
                    "it takes '{words}' for the element {id}, which was never called so"
                )));
            }
            let now = lookup::find(self.log, &self.unless_corrected(id, words)?.to_string(), view)?;
            return if now == id { Ok(id) } else { Err(moved(words)) };
        }
        match self.as_seen(view).map(|seen| lookup::find(self.log, words, &seen)) {
            Some(Err(error)) if matches!(error.reason(), Some(Reason::NotFound { .. })) => {
                lookup::find(self.log, words, view)
            }
            Some(found) => self.unless_corrected(found?, words),
            None => lookup::find(self.log, words, view),
        }
    }

    /// The topic that the sender has signed for its number or its title, if any. `view` has the whole log.
    pub fn topic(&self, words: &str, view: &View) -> Result<Option<Guid>> {
        let Some(guid) = self.bound.as_ref().and_then(|bound| bound.topic) else { return Ok(None) };
        if topics::find_topic(self.log, words, self.as_seen(view).as_ref().unwrap_or(view))? != guid {
            return Err(Error::refused(format!("it takes '{words}' for the topic {guid}, which was not called so")));
        }
        Ok(Some(guid))
    }

    /// Refuses an element that is no longer just what the sender saw.
    pub fn unless_corrected(&self, id: ElementId, words: &str) -> Result<ElementId> {
        if self.corrected.contains(&id) { Err(moved(words)) } else { Ok(id) }
    }
}

fn moved(words: &str) -> Error {
    Error::refused(format!("'{words}' has been linked with another element, or split, since its sender saw it"))
        .with_hint("its sender must fetch what is new, and sign it again")
}

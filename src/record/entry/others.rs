//! How an entry stands to what other commits have said of its elements.
//!
//! Two things turn on that. A second person's word is recorded even if it holds already, so that it outlasts a withdrawal
//! of the first. And of two words with one date, the one that was signed later holds, whichever arrives last.

use super::draft::EntryDraft;
use super::later_words::Subject;
use crate::Result;
use crate::model::{ElementEvent, ElementId, Fact, composed};
use crate::query::describer::Describer;

impl EntryDraft<'_, '_> {
    /// Whether to record a fact although commit `said_in` says it already. None is for what nobody has had to say.
    pub(super) fn says_again(&mut self, said_in: Option<u64>) -> Result<bool> {
        if self.signoff.in_full {
            return Ok(true);
        }
        let Some(seq) = said_in.filter(|seq| *seq < self.draft.header.seq) else { return Ok(false) };
        if let Some(is_own) = self.own_words.get(&seq) {
            return Ok(!is_own);
        }
        let commit = Describer::new(self.log, seq)?.commit(seq)?;
        let own_firm = self.signoff.label.as_ref().and_then(|label| label.from.as_deref()).map(composed);
        let is_own = commit.from.as_deref() == own_firm.as_deref()
            && self.log.roster.same_holder(&commit.actor_key(), &self.draft.actor);
        self.own_words.insert(seq, is_own);
        Ok(!is_own)
    }

    /// Whether a word on an element's presence gives way to one of its date that was signed later. It is then recorded
    /// as overtaken, so that the other cannot be withdrawn as if nobody else had spoken.
    pub(super) fn presence_is_overtaken(&mut self, element: ElementId, is_retired: bool) -> bool {
        let later_words = |strand: ElementId| {
            let commits = self.later_words.about(&Subject::presence(strand), self.draft.date());
            Some((commits.into_iter().max()?, strand))
        };
        let later = self.now.going_by(element).into_iter().filter_map(|(strand, _)| later_words(strand)).max();
        let Some((by, strand)) = later else { return false };
        let word = ElementEvent::by_hand(strand, &self.phase, Fact::PresenceOvertaken { by, is_retired });
        self.push(ElementEvent { basis: self.cited(), ..word });
        let label = self.label(element);
        self.warn("later presence", &label, || {
            format!("commit @{by} was signed later, and says whether {label} is there on that date")
        });
        self.report.unchanged += 1;
        true
    }
}

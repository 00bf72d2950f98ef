//! Where a split has made a strand another element, and what that means for the states that name the strand.
//!
//! Say a frame has a beam as its part, and a person finds that April's beam is not March's. The frame has then lost one
//! part in April and gained another, though no event about the frame says so.

use super::fold::Strands;
use super::rank::Rank;
use super::states::Held;
use super::strand::{Identity, Strand, still_valid};
use crate::model::{ElementId, State};

/// From one delivery on, a strand is another element.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Turn {
    /// The strand's own id.
    pub strand: ElementId,
    /// The event that says so, which is mostly a correction. The delivery's own assignment may still name the older element.
    pub rank: Rank,
    /// The element that the strand was before.
    pub from: ElementId,
    /// The element that it is afterwards.
    pub to: ElementId,
}

impl Turn {
    /// Whether it has come since a state was said.
    pub fn is_since(self, held: &Held) -> bool {
        self.rank.moment() > held.rank.moment() || (held.by_hand && self.rank.effective_at > held.rank.effective_at)
    }
}

impl Strand {
    /// The event with which this strand meets the turn of another that it names: that of the turn, or else its own comeback
    /// afterwards, since a file that lacks it says nothing of its parts.
    pub fn meets(&self, turn: Turn) -> Rank {
        self.comeback().filter(|comeback| comeback.moment() > turn.rank.moment()).unwrap_or(turn.rank)
    }

    /// Its turns, oldest first. `own` is the strand's own id.
    pub fn turns(&self, own: ElementId) -> Vec<Turn> {
        if !self.is_corrected() {
            return Vec::new();
        }
        let mut identities = Vec::from_iter(still_valid(self.identities.iter()).copied());
        identities.sort_unstable();
        // A correction stands with the delivery that it corrects, and has the last word there.
        let delivery = |identity: &Identity| identity.rank.moment();
        let mut turns = Vec::new();
        let mut before = None;
        for together in identities.chunk_by(|a, b| delivery(a) == delivery(b)) {
            let last = together[together.len() - 1];
            let to = last.lasting.unwrap_or(own);
            if let Some(from) = before.replace(to).filter(|from| *from != to) {
                turns.push(Turn { strand: own, rank: last.rank, from, to });
            }
        }
        turns
    }
}

impl Strands {
    /// The turns of one strand, oldest first.
    pub fn turns_of(&self, id: ElementId) -> Vec<Turn> {
        self.by_id.get(&id).map_or_else(Vec::new, |strand| strand.turns(id))
    }

    /// The turns of the strands that a state names: its container, its parts, or what it is tied to.
    pub fn turns_named_by(&self, state: &State) -> impl Iterator<Item = Turn> {
        state.references().iter().flat_map(|id| self.turns_of(*id))
    }

    /// The last of those turns.
    pub fn last_turn_named_by(&self, state: &State) -> Option<Turn> {
        self.turns_named_by(state).max_by_key(|turn| turn.rank)
    }

    /// The event to which a state of a `strand` is owed, if what it names has become another element since it was said.
    pub fn named_anew_by(&self, strand: &Strand, held: &Held) -> Option<Rank> {
        let turn = self.last_turn_named_by(&held.state).filter(|turn| turn.is_since(held))?;
        Some(strand.meets(turn))
    }

    /// The element that a strand was when an event of some rank took effect.
    pub fn lasting_when(&self, strand: ElementId, at: Rank) -> ElementId {
        let next_turn = self.turns_of(strand).into_iter().find(|turn| turn.rank.moment() > at.moment());
        next_turn.map_or_else(|| self.lasting(strand), |turn| turn.from)
    }
}

//! Which of two events about the same thing holds.

use crate::model::Timestamp;
use crate::trust::Position;

/// Where an event stands among those that count at a view: by phase, then by date, then by commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// The place of its phase in the order of the phases.
    pub depth: u16,
    pub effective_at: Timestamp,
    /// Its commit. For a correction, the commit of the delivery that it corrects.
    pub since: u32,
    pub position: Position,
    /// Whether it came to an earlier phase after the view's own phase had begun.
    pub is_late: bool,
}

impl Rank {
    /// What the events that take effect together have in common.
    pub fn moment(self) -> (u16, Timestamp, u32) {
        (self.depth, self.effective_at, self.since)
    }
}

/// An event's claim to hold, which decides between the events of a model and those entered by hand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    pub rank: Rank,
    pub by_hand: bool,
    /// Whether it is inherited, and of a later date than the view's.
    pub is_ahead: bool,
}

/// A strand keeps the best event of each layer, so that the order in which they were recorded plays no part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layer {
    Model,
    ByHand,
    LateByHand,
}

impl Claim {
    pub fn layer(self) -> Layer {
        match (self.by_hand, self.rank.is_late) {
            (false, _) => Layer::Model,
            (true, false) => Layer::ByHand,
            (true, true) => Layer::LateByHand,
        }
    }

    /// Whether the other holds in place of this one.
    ///
    /// Between two events of a model the rank decides. Facts by hand go by date first, so that a backdated fact in a
    /// later phase leaves a newer one in force.
    pub fn yields_to(self, other: Self) -> bool {
        if self.lies_over(other) {
            return false;
        }
        if other.lies_over(self) {
            return true;
        }
        let is_older = self.is_older_than(other);
        match (self.by_hand, other.by_hand) {
            (true, true) => is_older,
            (false, true) => self.rank <= other.rank && is_older,
            (_, false) => self.rank <= other.rank,
        }
    }

    /// A fact by hand lies over those that are entered for an earlier phase once its own has begun, whichever is recorded
    /// first. For example, a fire rating that was surveyed as built stays, whatever the architect enters for the design.
    fn lies_over(self, other: Self) -> bool {
        self.by_hand && other.by_hand && other.rank.is_late && other.rank.depth < self.rank.depth
    }

    pub fn is_older_than(self, other: Self) -> bool {
        self.age() <= other.age()
    }

    /// A date that has not come yet counts as the earliest of all.
    fn age(self) -> (Option<Timestamp>, Rank) {
        ((!self.is_ahead).then_some(self.rank.effective_at), self.rank)
    }
}

//! The states of one strand: for each aspect, the one that its model gives it and those entered by hand.

use std::num::NonZeroU32;
use std::sync::Arc;

use smallvec::SmallVec;

use super::rank::{Claim, Layer, Rank};
use crate::model::{Aspect, Basis, State};

/// A state, with what is known of the event that gave it.
#[derive(Debug, Clone)]
pub(crate) struct Held {
    pub rank: Rank,
    pub by_hand: bool,
    /// Whether it is inherited, and of a later date than the view's.
    pub(super) is_ahead: bool,
    /// For a model's state: the first commit by hand of its date that was signed after it, and recorded before.
    pub(super) overtaken_by: Option<NonZeroU32>,
    pub basis: Option<Arc<Basis>>,
    pub state: State,
}

impl Held {
    pub(super) fn yields_to(&self, other: &Self) -> bool {
        let is_overtaken = self.overtaken_by.is_some_and(|seq| {
            let (depth, date, _) = self.rank.moment();
            other.by_hand && other.rank.moment() >= (depth, date, seq.get()) && other.rank.effective_at == date
        });
        is_overtaken || self.claim().yields_to(other.claim())
    }

    pub(super) fn claim(&self) -> Claim {
        Claim { rank: self.rank, by_hand: self.by_hand, is_ahead: self.is_ahead }
    }

    /// The order in which states are kept.
    fn slot(&self) -> (Aspect<'_>, Layer) {
        (self.state.aspect(), self.claim().layer())
    }
}

/// A new state moves at most so many others, however many an element has.
const PIECE: usize = 256;

/// A sorted list, kept in pieces. No piece is empty, and the states of an aspect lie in one piece. Nearly every
/// element has just one piece.
#[derive(Debug, Clone, Default)]
pub(super) struct States(SmallVec<[Vec<Held>; 1]>);

fn is_one_aspect(a: &Held, b: &Held) -> bool {
    a.state.aspect() == b.state.aspect()
}

impl States {
    /// The place of the piece that has an aspect, or would get it.
    fn piece_of(&self, aspect: Aspect<'_>) -> usize {
        let before_last = &self.0[..self.0.len().saturating_sub(1)];
        before_last.partition_point(|piece| piece.last().is_some_and(|last| last.state.aspect() < aspect))
    }

    /// Takes a state, unless the one that is in its slot already holds against it.
    pub fn hold(&mut self, held: Held) {
        let place = self.piece_of(held.state.aspect());
        let Some(piece) = self.0.get_mut(place) else { return self.0.push(vec![held]) };
        // A delivery gives an element's states in order, so most belong at the end.
        let found = if piece.last().is_some_and(|last| last.slot() < held.slot()) {
            Err(piece.len())
        } else {
            piece.binary_search_by(|other| other.slot().cmp(&held.slot()))
        };
        match found {
            Ok(at) if piece[at].yields_to(&held) => piece[at] = held,
            Ok(_) => {}
            Err(at) => piece.insert(at, held),
        }
        if piece.len() > PIECE {
            let (front, back) = piece.split_at(PIECE / 2);
            let straddling = back.iter().take_while(|held| is_one_aspect(held, &front[front.len() - 1])).count();
            let rest = piece.split_off(PIECE / 2 + straddling);
            self.0.insert(place + 1, rest);
        }
    }

    /// The states of one aspect: at most one of each layer, in the order of those.
    pub fn of(&self, aspect: Aspect<'_>) -> &[Held] {
        let piece = self.0.get(self.piece_of(aspect)).map_or(&[][..], Vec::as_slice);
        let rest = &piece[piece.partition_point(|held| held.state.aspect() < aspect)..];
        &rest[..rest.iter().take_while(|held| held.state.aspect() == aspect).count()]
    }

    /// As [`Self::of`], for each aspect in order.
    pub fn by_aspect(&self) -> impl Iterator<Item = &[Held]> {
        self.0.iter().flat_map(|piece| piece.chunk_by(is_one_aspect))
    }

    /// How many states are of this aspect or a later one.
    pub fn count_from(&self, aspect: Aspect<'_>) -> usize {
        self.0.iter().map(|piece| piece.len() - piece.partition_point(|held| held.state.aspect() < aspect)).sum()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Held) -> bool) {
        for piece in &mut self.0 {
            piece.retain(&mut keep);
        }
        self.0.retain(|piece| !piece.is_empty());
    }
}

//! The states of one strand in the order of their aspects, and for each the model's word before the hand's.

use smallvec::SmallVec;

use super::Held;
use crate::model::Aspect;

/// A new state moves at most so many others, however many an element has.
const PIECE: usize = 256;

/// No piece is empty, and the two states of an aspect lie in one. Nearly every element has just one piece.
#[derive(Debug, Clone, Default)]
pub(super) struct States(SmallVec<[Vec<Held>; 1]>);

fn is_one_aspect(a: &Held, b: &Held) -> bool {
    a.state.aspect() == b.state.aspect()
}

impl States {
    fn piece_of(&self, aspect: Aspect<'_>) -> usize {
        let before_last = &self.0[..self.0.len().saturating_sub(1)];
        before_last.partition_point(|piece| piece.last().is_some_and(|last| last.state.aspect() < aspect))
    }

    /// Takes a state, unless one of the same aspect and voice outranks it.
    pub fn hold(&mut self, held: Held) {
        let place = self.piece_of(held.state.aspect());
        let Some(piece) = self.0.get_mut(place) else { return self.0.push(vec![held]) };
        let order = |other: &Held| (other.state.aspect(), other.by_hand).cmp(&(held.state.aspect(), held.by_hand));
        let is_last = piece.last().is_some_and(|last| order(last).is_lt());
        match if is_last { Err(piece.len()) } else { piece.binary_search_by(order) } {
            Ok(at) if piece[at].yields_to(&held) => piece[at] = held,
            Ok(_) => {}
            Err(at) => piece.insert(at, held),
        }
        if piece.len() > PIECE {
            let half = PIECE / 2;
            let rest = piece.split_off(half + usize::from(is_one_aspect(&piece[half - 1], &piece[half])));
            self.0.insert(place + 1, rest);
        }
    }

    /// The states of one aspect.
    pub fn of(&self, aspect: Aspect<'_>) -> &[Held] {
        let piece = self.0.get(self.piece_of(aspect)).map_or(&[][..], Vec::as_slice);
        let rest = &piece[piece.partition_point(|held| held.state.aspect() < aspect)..];
        &rest[..rest.iter().take_while(|held| held.state.aspect() == aspect).count()]
    }

    pub fn by_aspect(&self) -> impl Iterator<Item = &[Held]> {
        self.0.iter().flat_map(|piece| piece.chunk_by(is_one_aspect))
    }

    pub fn count_from(&self, aspect: Aspect<'_>) -> usize {
        self.0.iter().map(|piece| piece.len() - piece.partition_point(|held| held.state.aspect() < aspect)).sum()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Held) -> bool) {
        self.0.iter_mut().for_each(|piece| piece.retain(&mut keep));
        self.0.retain(|piece| !piece.is_empty());
    }
}

//! All that decides whether evidence holds.

mod block;
mod commit;
pub(crate) mod merkle;
mod signature;

pub(crate) use block::{BLOCK_EVENTS, Block, MAX_BLOCK, MAX_EVENT, Position, event_hash};
pub(crate) use commit::{Commit, Header};
pub(crate) use signature::Signature;

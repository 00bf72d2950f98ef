//! Commits, hashing, signatures and their storage. To this module an event is bytes.

mod block;
mod chain;
mod commit;
pub(crate) mod disk;
mod folder;
mod key;
pub(crate) mod merkle;
mod sources;
mod store;

pub(crate) use block::{BLOCK_EVENTS, Block, Packed, Packer, Position, event_hash};
pub(crate) use chain::Chain;
pub(crate) use commit::{Commit, Header, Signature};
pub(crate) use folder::{Access, FORMAT, Folder};
pub use key::Key;
pub(crate) use sources::Sources;
pub(crate) use store::{Space, Store};

//! Keeping commits and files on the disk, and signing. To this module an event is bytes.

mod chain;
pub(crate) mod disk;
mod folder;
mod key;
mod packer;
pub(crate) mod snapshots;
mod sources;
mod store;

pub(crate) use chain::Chain;
pub(crate) use folder::{Access, Folder, Stray};
pub use key::Key;
pub(crate) use packer::{Packed, Packer};
pub(crate) use sources::Sources;
pub(crate) use store::{Space, Store};

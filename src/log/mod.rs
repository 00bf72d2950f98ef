//! Keeping commits and files on the disk, and signing. To this module an event is bytes.

mod chain;
pub(crate) mod disk;
mod folder;
pub(crate) mod following;
mod image;
mod key;
mod large_values;
mod lease;
mod lock;
mod packer;
mod pipeline;
mod scratch;
mod seal;
pub(crate) mod snapshots;
mod sources;
mod space;
mod store;

pub(crate) use chain::{Chain, block_key};
pub(crate) use folder::{Access, Folder, Stray};
pub(crate) use image::{lease_chain, take_image};
pub use key::Key;
pub(crate) use lock::Wait;
pub(crate) use packer::{Packed, Packer, StoredBlock, compress};
pub(crate) use pipeline::in_order;
pub(crate) use scratch::Scratch;
pub use scratch::exit_tidily;
pub(crate) use sources::Sources;
pub(crate) use space::Space;
pub(crate) use store::Store;

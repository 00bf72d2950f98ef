//! Verification, checkpoints, proofs, bundles and timestamps. Nothing here knows about buildings.

mod audit;
mod bundle;
mod checkpoint;
#[cfg(test)]
mod forgeries;
mod proof;
mod replica;
mod stamping;
mod token;
#[cfg(test)]
mod vectors;
mod verdict;
mod verify;

pub(crate) use audit::audit_chain;
pub use bundle::verify_bundle;
pub use proof::verify_proof;
pub use replica::{Cloned, clone_bundle};
pub use stamping::{Stamp, TimestampRequest};
pub use verdict::{Checks, Verification};
pub use verify::{rebuild, salvage, verify_log};

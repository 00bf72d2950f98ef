//! Giving and checking evidence: this brings files and the store to `trust`, which decides.

pub(crate) mod audit;
pub(crate) mod bundle;
pub(crate) mod checkpoint;
mod checks;
pub(crate) mod deep;
mod follow;
#[cfg(test)]
mod forgeries;
#[cfg(test)]
mod keeper_forgeries;
pub(crate) mod kept;
pub(crate) mod pack;
pub(crate) mod proof;
mod replica;
pub(crate) mod stamping;
mod strays;
pub(crate) mod submissions;
#[cfg(test)]
mod tampering;
mod trial;
#[cfg(test)]
mod vectors;
mod verify;

pub(crate) use audit::audit_chain;
pub use bundle::verify_bundle;
pub use checks::Checks;
pub use follow::{Keeper, follow, followed};
pub use pack::verify_pack;
pub use proof::verify_proof;
pub use replica::{Cloned, clone_bundle};
pub(crate) use strays::examine_strays;
pub use verify::{rebuild, salvage, verify_log};

pub use crate::trust::{Gap, NotJudged, Rereading, Stamp, Submissions, Verdict, Verification};

//! The log in the formats of other programs.

pub(crate) mod bcf;
pub(crate) mod events;
pub(crate) mod glb;
pub(crate) mod icdd;
pub(crate) mod rdf;
#[cfg(feature = "sparql")]
pub(crate) mod sparql;

pub use bcf::write_diff;

//! The log in the formats of other programs.

mod bcf;
mod icdd;
pub(crate) mod rdf;
#[cfg(feature = "sparql")]
pub(crate) mod sparql;

pub use bcf::write_diff;

//! The log in the formats of other programs.

mod bcf;

pub use bcf::write_diff;

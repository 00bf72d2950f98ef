//! The library's values as words, CSV and HTML, for the report, the command and the pages alike.
//!
//! It is public only so that the command can use it, and may change in any release.

pub mod cell;
pub mod csv;
pub mod escape;
pub mod history;
pub mod html;
pub mod totals;
pub mod words;
#[cfg(feature = "tables")]
pub mod workbook;

//! The library's values as words, JSON and HTML, for both the command and the server.

pub mod history;
pub mod html;
pub mod json;
pub mod report;
pub mod tame;
pub mod words;

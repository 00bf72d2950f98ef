//! The variables by which the geometry crate lets its surroundings change a shape.
//!
//! It reads them itself, and a library cannot safely unset a variable. So no model is read while one is set.

use std::ffi::OsString;

use crate::{Error, Result};

const PREFIXES: [&str; 2] = ["IFC_LITE_", "IFCLITE_"];

/// The names of those that are set in this process. Windows ignores their case.
pub fn mesher_variables() -> Vec<OsString> {
    let steers = |name: &OsString| {
        let name = name.to_string_lossy().to_ascii_uppercase();
        PREFIXES.iter().any(|prefix| name.starts_with(prefix))
    };
    std::env::vars_os().map(|(name, _)| name).filter(steers).collect()
}

pub(super) fn require_none() -> Result<()> {
    match mesher_variables().first().filter(|_| cfg!(feature = "geometry")) {
        Some(name) => Err(Error::refused(format!(
            "the environment variable {} is set, and would change how shapes are measured",
            name.to_string_lossy()
        ))
        .with_hint("start the program without it")),
        None => Ok(()),
    }
}

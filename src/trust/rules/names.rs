//! What a name may be.

use crate::Result;
use crate::model::{Text, folded};

const MAX_NAME: usize = 200;

/// What a history shows beside an element's aspects.
pub(crate) const IDENTITY_NAMES: [&str; 4] = ["present", "global_id", "tag", "model"];

/// A name that a user gives to a project, person, phase, milestone or model, as it is recorded.
pub(crate) fn checked_name(what: &str, name: &str) -> Result<Text> {
    let name = name.trim();
    require!(!name.is_empty(), "name", "the name of the {what} is empty");
    require!(
        name.chars().count() <= MAX_NAME,
        "name",
        "the name of the {what} is longer than the limit of {MAX_NAME} characters"
    );
    require!(
        !name.contains(char::is_control),
        "name",
        "the name of the {what} holds a line break or another control character"
    );
    Ok(name.into())
}

pub(super) fn check_name(what: &str, name: &str) -> Result<()> {
    require!(checked_name(what, name)? == name, "name", "the name of the {what} starts or ends with a space");
    Ok(())
}

/// A name without what does not tell two apart: letter case, how accents are composed, and spaces or underscores for hyphens.
pub(super) fn plain(name: &str) -> String {
    folded(name).replace([' ', '_'], "-")
}

/// Whether a commit of a format may not bring a name beside an older one. Before format 3, two names could differ in
/// nothing but how their accents are composed.
pub(super) fn clashes(older: &str, name: &str, format: u32) -> bool {
    let as_composed = |name: &str| name.trim().to_lowercase().replace([' ', '_'], "-");
    if format >= 3 { plain(older) == plain(name) } else { as_composed(older) == as_composed(name) }
}

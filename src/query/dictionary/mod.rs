//! The property dictionary, which says what each property of the project means and which values it may have.
//!
//! `definitions` finds the definition under which a property falls. `breaches` finds the values that break theirs.

mod breaches;
mod definitions;

pub use self::breaches::Breach;
pub(crate) use self::breaches::check_dictionary;
pub use self::definitions::Dictionary;
pub(crate) use self::definitions::{Aliases, dictionary, forms};

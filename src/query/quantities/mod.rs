//! Works out the count, length, area and volume of some elements, so that each thing is in the sum once.
//!
//! 1. `figures` finds the length, area and volume of one element.
//! 2. `counting` decides whether a whole or its parts are counted, and in which groups each element is.
//! 3. `sums` adds the elements up, by group and in total.

mod counting;
mod figures;
mod sums;

pub(crate) use self::counting::{Counted, Item, Whole, count};
#[cfg(feature = "tables")]
pub(crate) use self::figures::Surveyor;
pub(super) use self::sums::{add_step, sum};

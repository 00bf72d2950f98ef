//! Questions about where things are. All of them go by the elements' boxes in world coordinates.
//!
//! - `region` has boxes, and the region that a filter asks for.
//! - `extent` finds the box of an element, and `near` the region around one.
//! - `floors` finds the floors of the building, and the floor of each element.
//! - `former` finds the elements that once were in a place.
//! - `overlap` finds the elements that take up the same room.

mod extent;
mod floors;
mod former;
mod near;
mod overlap;
mod region;

pub use self::floors::{Floor, Floors};
pub use self::former::Former;
pub(crate) use self::former::former;
pub(crate) use self::overlap::displaced;
pub(super) use self::overlap::{Solid, covered_twice};
use self::region::point;
pub(crate) use self::region::{Bounds, Region, length};

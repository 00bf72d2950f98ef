//! Questions about where things are. All of them go by the elements' boxes in world coordinates.
//!
//! - `region` has boxes, and the region that a filter asks for.
//! - `extent` finds the box of an element, and `near` the region around one.
//! - `floors` finds the floors of the building, and the floor of each element.
//! - `former` finds the elements that once were in a place.
//! - `overlap` finds the elements that take up the same room, and `displaced` those that stand where an older one does.

mod displaced;
mod extent;
mod floors;
mod former;
mod near;
mod overlap;
mod region;

pub(crate) use self::displaced::displaced;
pub use self::floors::{Floor, Floors};
pub use self::former::Former;
pub(crate) use self::former::former;
pub(super) use self::overlap::{Solid, covered_twice};
use self::region::point;
pub(crate) use self::region::{Bounds, Region, length};

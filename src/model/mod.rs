//! Ids, values, elements and events. Nothing here does I/O.

mod change;
mod codec;
mod congruence;
mod diff;
mod element;
mod event;
mod geometry;
mod ids;
mod shortcut;
mod statement;
mod text;
mod time;
mod value;

pub use change::{Change, ChangeKind};
pub(crate) use change::{changes, geometry_changes, name_without_tag, plain_class};
pub(crate) use codec::{decode, encode, encode_into};
pub(crate) use congruence::LENGTH_TOLERANCE;
pub use diff::{Diff, ElementDiff, Status, Summary};
pub(crate) use element::{Aspect, Attribute, State};
pub use element::{Element, Layer};
pub(crate) use event::{Assignment, ElementEvent, Event, Fact, Milestone, ProjectEvent, TrustEvent};
pub use event::{Delivery, Evidence, Kinship, Link, Role, Warning};
pub use geometry::Geometry;
pub(crate) use geometry::{Body, Curves, Opening};
pub(crate) use ids::LogId;
pub use ids::{ElementId, Hash, PublicKey};
pub use text::Text;
pub use time::Timestamp;
pub(crate) use value::{NUMBER_TOLERANCE, Scale, plain_number};
pub use value::{Unit, Value};

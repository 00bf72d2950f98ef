//! The questions, each beside the content of its answer.

mod audit;
mod changes;
mod compare;
mod dictionary;
mod elements;
mod lifecycle;
mod project;
mod register;
#[cfg(feature = "sparql")]
mod sparql;
mod topics;

pub use self::audit::*;
pub use self::changes::*;
pub use self::compare::*;
pub use self::dictionary::*;
pub(super) use self::elements::filter_of;
pub use self::elements::*;
pub use self::lifecycle::*;
pub use self::project::*;
pub use self::register::*;
#[cfg(feature = "sparql")]
pub use self::sparql::*;
pub(super) use self::topics::history_of;
pub use self::topics::*;

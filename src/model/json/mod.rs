//! The JSON form of the values that are hashed. Scripts rely on these names: add members, rename none.
//!
//! An answer derives `Serialize` itself. A hashed value cannot, since its `Serialize` is the signed encoding, and every
//! field of that is part of the format. So each has a *form* here, and an answer names the form on the field that holds
//! such a value:
//!
//! ```text
//! #[serde(with = "Each::<json::Document>")]
//! pub documents: Vec<Document>,
//! ```
//!
//! The doc comments of the forms are the descriptions in `schema/openapi.yaml`.

mod definition;
mod delivery;
mod element;
mod form;
mod quantities;
mod topic;
mod value;

pub(crate) use self::definition::*;
pub(crate) use self::delivery::*;
pub(crate) use self::element::*;
pub(crate) use self::form::{As, Each, Form, Maybe};
pub(crate) use self::quantities::*;
pub(crate) use self::topic::*;
pub(crate) use self::value::*;

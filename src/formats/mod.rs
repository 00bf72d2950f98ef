//! Files, each to or from plain values. Nothing here knows of the store.

pub(crate) mod ifc;

//! The JSON form of the library's values. Scripts rely on these names: add members, rename none.
//!
//! These types are apart from those that are hashed, whose every field is part of the format. Their
//! doc comments are the descriptions in `schema/openapi.yaml`.

mod change;
mod commit;
mod element;
mod history;
mod recorded;
mod topic;
mod totals;
mod value;
mod verdict;

use std::borrow::{Borrow, Cow};
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

pub(super) use self::change::*;
pub(super) use self::commit::*;
pub(super) use self::element::*;
pub(super) use self::history::*;
pub(super) use self::recorded::*;
pub(super) use self::topic::*;
pub(super) use self::totals::*;
pub(super) use self::value::*;
pub(super) use self::verdict::*;

/// The JSON form of a value.
pub(super) trait Form: Serialize + JsonSchema + Sized {
    type Of;

    fn of(it: &Self::Of) -> Self;

    fn all<'a>(items: impl IntoIterator<Item = &'a Self::Of>) -> Vec<Self>
    where
        Self::Of: 'a,
    {
        items.into_iter().map(Self::of).collect()
    }
}

/// For `#[serde(with)]`: a field is written in the form `F`.
pub(super) struct As<F>(PhantomData<F>);

/// For `#[serde(with)]`: each item of a list is written in the form `F`, and only one is held so at a time.
pub(super) struct Each<F>(PhantomData<F>);

impl<F: Form> As<F> {
    pub fn serialize<S: Serializer>(value: &impl Borrow<F::Of>, serializer: S) -> Result<S::Ok, S::Error> {
        F::of(value.borrow()).serialize(serializer)
    }
}

impl<F: Form> Each<F> {
    pub fn serialize<S: Serializer>(items: &[impl Borrow<F::Of>], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(items.iter().map(|item| F::of(item.borrow())))
    }
}

impl<F: Form> JsonSchema for As<F> {
    fn schema_name() -> Cow<'static, str> {
        F::schema_name()
    }

    fn schema_id() -> Cow<'static, str> {
        F::schema_id()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        F::json_schema(generator)
    }
}

impl<F: Form> JsonSchema for Each<F> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        Vec::<F>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<F>::json_schema(generator)
    }
}

//! Lets a field be written in another form than its type's own.

use std::borrow::{Borrow, Cow};
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

/// The JSON form of a value.
pub(crate) trait Form: Serialize + JsonSchema + Sized {
    type Of;

    fn of(value: &Self::Of) -> Self;

    fn all<'a>(items: impl IntoIterator<Item = &'a Self::Of>) -> Vec<Self>
    where
        Self::Of: 'a,
    {
        items.into_iter().map(Self::of).collect()
    }
}

/// For `#[serde(with)]`: a field is written in the form `F`.
pub(crate) struct As<F>(PhantomData<F>);

/// For `#[serde(with)]`: each item of a list is written in the form `F`, and only one is held so at a time.
pub(crate) struct Each<F>(PhantomData<F>);

/// For `#[serde(with)]`: an optional field is written in the form `F`, or as null.
pub(crate) struct Maybe<F>(PhantomData<F>);

impl<F: Form> Maybe<F> {
    pub fn serialize<S: Serializer>(value: &Option<F::Of>, serializer: S) -> Result<S::Ok, S::Error> {
        value.as_ref().map(F::of).serialize(serializer)
    }
}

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

impl<F: Form> JsonSchema for Maybe<F> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        Option::<F>::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Option::<F>::json_schema(generator)
    }
}

//! Whether every number in a value is finite. JSON has no other, so no proof could hold one.
//!
//! It walks the value as serde does, so that a field added later cannot be overlooked.

use std::fmt::Error;

use serde::ser::{self, Serialize, Serializer};

pub(crate) fn all_finite(value: &impl Serialize) -> bool {
    value.serialize(Finite).is_ok()
}

struct Finite;

/// Methods that have nothing to look at.
macro_rules! pass {
    ($($method:ident($($argument:ty),*) -> $result:ty = $value:expr;)*) => {
        $(fn $method(self, $(_: $argument),*) -> Result<$result, Error> {
            Ok($value)
        })*
    };
}

/// A method that looks at its last argument.
macro_rules! look {
    ($method:ident($this:ty $(, $argument:ty)*)) => {
        fn $method<T: Serialize + ?Sized>(self: $this, $(_: $argument,)* value: &T) -> Result<(), Error> {
            value.serialize(Finite)
        }
    };
}

macro_rules! compound {
    ($($name:ident: $($method:ident($($argument:ty),*)),+;)*) => {
        $(impl ser::$name for Finite {
            type Ok = ();
            type Error = Error;

            $(look!($method(&mut Self $(, $argument)*));)+
            pass!(end() -> () = (););
        })*
    };
}

compound! {
    SerializeSeq: serialize_element();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeTupleVariant: serialize_field();
    SerializeMap: serialize_key(), serialize_value();
    SerializeStruct: serialize_field(&'static str);
    SerializeStructVariant: serialize_field(&'static str);
}

impl Serializer for Finite {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    fn serialize_f64(self, number: f64) -> Result<(), Error> {
        if number.is_finite() { Ok(()) } else { Err(Error) }
    }

    fn serialize_f32(self, number: f32) -> Result<(), Error> {
        self.serialize_f64(number.into())
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    look!(serialize_some(Self));
    look!(serialize_newtype_struct(Self, &'static str));
    look!(serialize_newtype_variant(Self, &'static str, u32, &'static str));

    pass! {
        serialize_bool(bool) -> () = ();
        serialize_i8(i8) -> () = ();
        serialize_i16(i16) -> () = ();
        serialize_i32(i32) -> () = ();
        serialize_i64(i64) -> () = ();
        serialize_u8(u8) -> () = ();
        serialize_u16(u16) -> () = ();
        serialize_u32(u32) -> () = ();
        serialize_u64(u64) -> () = ();
        serialize_char(char) -> () = ();
        serialize_str(&str) -> () = ();
        serialize_bytes(&[u8]) -> () = ();
        serialize_none() -> () = ();
        serialize_unit() -> () = ();
        serialize_unit_struct(&'static str) -> () = ();
        serialize_unit_variant(&'static str, u32, &'static str) -> () = ();
        serialize_seq(Option<usize>) -> Self = Self;
        serialize_tuple(usize) -> Self = Self;
        serialize_tuple_struct(&'static str, usize) -> Self = Self;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Self = Self;
        serialize_map(Option<usize>) -> Self = Self;
        serialize_struct(&'static str, usize) -> Self = Self;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Self = Self;
    }
}

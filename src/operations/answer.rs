//! What every answer has, and how a long one is paged.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use crate::Caveat;

/// What a question found, with all that must be said beside it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answer<T> {
    /// What it found.
    #[serde(flatten)]
    pub content: T,
    /// Why it may not be what its reader takes it for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub caveats: Vec<Caveat>,
    /// What else could mislead, such as why it is empty.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The last commit of the log that was asked.
    #[serde(skip)]
    pub last_commit: u64,
}

impl<T> Deref for Answer<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.content
    }
}

/// The content of an answer that is mainly one list.
pub trait List {
    /// Keeps at most `limit` items, after the first `offset`. Gives the number that there were.
    fn keep(&mut self, offset: usize, limit: usize) -> usize;
}

/// An answer with a part of its list.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Page<T> {
    /// The length of the whole list.
    pub total: usize,
    /// How many first items are left out.
    pub offset: usize,
    /// How many were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<usize>,
    /// The answer.
    #[serde(flatten)]
    pub answer: Answer<T>,
}

impl<T: List> Answer<T> {
    /// With only a part of its list.
    pub fn page(mut self, offset: usize, limit: Option<usize>) -> Page<T> {
        let total = self.content.keep(offset, limit.unwrap_or(usize::MAX));
        Page { total, offset, limit, answer: self }
    }
}

impl<T> List for Vec<T> {
    fn keep(&mut self, offset: usize, limit: usize) -> usize {
        let total = self.len();
        self.drain(..offset.min(total));
        self.truncate(limit);
        total
    }
}

impl List for std::ops::Range<usize> {
    fn keep(&mut self, offset: usize, limit: usize) -> usize {
        let total = self.len();
        self.start += offset.min(total);
        self.end = self.end.min(self.start.saturating_add(limit));
        total
    }
}

/// Says which field of an answer is its list.
macro_rules! list {
    ($content:ty, $($field:ident).+) => {
        impl $crate::operations::List for $content {
            fn keep(&mut self, offset: usize, limit: usize) -> usize {
                $crate::operations::List::keep(&mut self.$($field).+, offset, limit)
            }
        }
    };
}
pub(super) use list;

/// An item of a list that a cache may hold too. It dereferences to the item.
#[derive(Clone)]
pub struct Row<T> {
    all: Arc<dyn AsRef<[T]> + Send + Sync>,
    place: usize,
}

impl<T> Row<T> {
    pub(super) fn all_of(list: Arc<impl AsRef<[T]> + Send + Sync + 'static>) -> impl Iterator<Item = Self> {
        (0..(*list).as_ref().len()).map(move |place| Self { all: list.clone(), place })
    }
}

impl<T> Deref for Row<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &(*self.all).as_ref()[self.place]
    }
}

impl<T: Serialize> Serialize for Row<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

impl<T: JsonSchema> JsonSchema for Row<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        generator.subschema_for::<T>()
    }
}

impl<T> Borrow<T> for Row<T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: fmt::Debug> fmt::Debug for Row<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

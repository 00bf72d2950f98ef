//! Values that took long to make, kept for whoever wants them next, within a limit of memory.

pub mod sizes;

use std::fmt::Debug;
use std::sync::Arc;

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use crate::Ledger;

/// A mebibyte, for stating limits.
pub const MIB: u64 = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    /// The last commit of the log from which the value was made, if it depends on that.
    commit: Option<u64>,
    /// What the value was made from, as `Debug` prints it.
    arguments: String,
}

#[derive(Clone)]
struct ByStoredWeight;

impl<T> Weighter<Key, (Arc<T>, u64)> for ByStoredWeight {
    fn weight(&self, _: &Key, (_, weight): &(Arc<T>, u64)) -> u64 {
        *weight
    }
}

/// A cache that holds at most so many bytes and so many values.
///
/// Callers who want the same missing value wait for the first of them to make it. A value of more than half the limit
/// is handed to them all, but is not kept.
pub struct BoundedCache<T> {
    values: Cache<Key, (Arc<T>, u64), ByStoredWeight>,
    size_of: fn(&T) -> usize,
    /// A smaller value counts as this many bytes, which is what limits the number of values.
    least_weight: u64,
}

impl<T> BoundedCache<T> {
    /// `size_of` estimates the bytes that a value keeps alive.
    pub fn new(max_bytes: u64, max_values: u64, size_of: fn(&T) -> usize) -> Self {
        let options = OptionsBuilder::new()
            .weight_capacity(max_bytes)
            // Each shard has only its part of the capacity, which would be too little for one large model.
            .shards(1)
            // By default, old values may fill 97%, and a large new one is then dropped as soon as it is made. With
            // half the room reserved, and no way for a value to skip that half, the newest value always stays.
            .hot_allocation(0.5)
            .ghost_allocation(0.0)
            .build()
            .expect("the capacity is set");
        let values =
            Cache::with_options(options, ByStoredWeight, DefaultHashBuilder::default(), DefaultLifecycle::default());
        Self { values, size_of, least_weight: max_bytes / max_values }
    }

    /// Gives the value for some arguments, and makes it if it is missing. A failure is not kept.
    pub fn get<E>(&self, arguments: impl Debug, make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        self.get_or_make(Key { commit: None, arguments: format!("{arguments:?}") }, make)
    }

    /// As [`Self::get`], for a value that holds until the log's next commit. Making it drops the values of earlier commits.
    pub fn get_for<E>(
        &self,
        log: &Ledger,
        arguments: impl Debug,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let head = log.head();
        self.get_or_make(Key { commit: Some(head.seq), arguments: format!("{} {arguments:?}", head.hash) }, || {
            self.values.retain(|key, _| key.commit.is_none_or(|commit| commit >= head.seq));
            make()
        })
    }

    /// Gives the value that [`Self::get`] made for some arguments, if that is still kept.
    pub fn find(&self, arguments: impl Debug) -> Option<Arc<T>> {
        self.values.get(&Key { commit: None, arguments: format!("{arguments:?}") }).map(|(value, _)| value)
    }

    fn get_or_make<E>(&self, key: Key, make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        let (value, _) = self.values.get_or_insert_with(&key, || {
            let value = make()?;
            let bytes = (self.size_of)(&value) + key.arguments.len();
            Ok((Arc::new(value), self.least_weight.max(bytes as u64)))
        })?;
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    /// Each value is the number of bytes that it claims to take.
    fn cache(max_bytes: u64, max_values: u64) -> BoundedCache<usize> {
        BoundedCache::new(max_bytes, max_values, |bytes| *bytes)
    }

    fn add(cache: &BoundedCache<usize>, name: usize, bytes: usize) {
        assert_eq!(cache.get(name, || Ok::<_, ()>(bytes)).as_deref(), Ok(&bytes));
    }

    #[test]
    fn the_newest_value_stays_and_both_limits_hold() {
        let cache = cache(10_000, 8);
        let sizes = [10, 4_900, 10, 10, 10, 10, 10, 10, 10, 10, 10, 4_900, 3_000, 4_900, 4_900, 1_500];
        for (name, bytes) in sizes.into_iter().cycle().take(100).enumerate() {
            add(&cache, name, bytes);
            assert!(cache.find(name).is_some(), "value {name} was dropped at once");
            let kept = Vec::from_iter(cache.values.iter().map(|(_, (bytes, _))| *bytes));
            assert!(kept.len() <= 8 && kept.iter().sum::<usize>() <= 10_000, "{kept:?}");
        }
    }

    #[test]
    fn a_failure_and_a_value_of_more_than_half_the_limit_are_not_kept() {
        let cache = cache(10_000, 8);
        add(&cache, 1, 100);
        add(&cache, 2, 6_000);
        assert_eq!(cache.get(3, || Err("damaged")), Err("damaged"));
        assert_eq!([1, 2, 3].map(|name| cache.find(name).is_some()), [true, false, false]);
    }

    #[test]
    fn callers_who_want_the_same_value_make_it_once() {
        let cache = cache(10_000, 8);
        let made = AtomicUsize::new(0);
        let start = Barrier::new(8);
        let make = || {
            made.fetch_add(1, Ordering::SeqCst);
            // The others get the chance to ask while the value is missing.
            (0..100).for_each(|_| std::thread::yield_now());
            Ok::<_, ()>(100)
        };
        std::thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    start.wait();
                    cache.get("model", make).unwrap();
                });
            }
        });
        assert_eq!(made.into_inner(), 1);
    }
}

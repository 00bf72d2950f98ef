//! Answers that took a pass over the log, kept for the next request.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::message::{Answer, Refusal};

/// Locked while its value is made, so that those who want the same wait for it, and no others.
type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

/// The `N` values that were used last.
pub struct Cache<T, const N: usize>(Mutex<Vec<(String, Slot<T>)>>);

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T, const N: usize> Cache<T, N> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    fn slot(&self, key: String) -> Slot<T> {
        let mut entries = locked(&self.0);
        let found = entries.iter().position(|(own, _)| *own == key).map(|at| entries.remove(at).1);
        entries.insert(0, (key, found.unwrap_or_default()));
        entries.truncate(N);
        entries[0].1.clone()
    }

    pub fn get<E: Into<Refusal>>(&self, key: impl Debug, make: impl FnOnce() -> Result<T, E>) -> Answer<Arc<T>> {
        let slot = self.slot(format!("{key:?}"));
        let mut held = locked(&slot);
        let value = held.take().map_or_else(|| make().map(Arc::new).map_err(Into::into), Ok)?;
        Ok(held.insert(value).clone())
    }
}

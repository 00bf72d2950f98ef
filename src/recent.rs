//! Values that took long to make, kept for whoever wants them next.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, PoisonError};

/// Locked while its value is made, so that those who want the same wait for it, and no others.
type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

/// The `N` values that were used last.
pub struct Recent<T, const N: usize>(Mutex<Vec<(String, Slot<T>)>>);

impl<T, const N: usize> Default for Recent<T, N> {
    fn default() -> Self {
        Self(Mutex::new(Vec::new()))
    }
}

impl<T, const N: usize> Recent<T, N> {
    fn slot(&self, key: String) -> Slot<T> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let found = entries.iter().position(|(own, _)| *own == key).map(|at| entries.remove(at).1);
        entries.insert(0, (key, found.unwrap_or_default()));
        entries.truncate(N);
        entries[0].1.clone()
    }

    pub fn get<E>(&self, key: impl Debug, make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        let slot = self.slot(format!("{key:?}"));
        let mut held = slot.lock().unwrap_or_else(PoisonError::into_inner);
        let value = held.take().map_or_else(|| make().map(Arc::new), Ok)?;
        Ok(held.insert(value).clone())
    }
}

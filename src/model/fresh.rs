//! New ids. Those of a submission follow from it, so that it gives the same events when it is carried out again.

use std::cell::RefCell;

use super::Hash;

thread_local! {
    static SEEDED: RefCell<Option<blake3::OutputReader>> = const { RefCell::new(None) };
}

pub(super) fn uuid() -> [u8; 16] {
    SEEDED.with_borrow_mut(|seeded| {
        let Some(stream) = seeded else { return uuid::Uuid::new_v4().into_bytes() };
        let mut bytes = [0; 16];
        stream.fill(&mut bytes);
        uuid::Builder::from_random_bytes(bytes).into_uuid().into_bytes()
    })
}

/// While this lives, the ids that this thread makes follow from a seed.
pub(crate) struct SeededIds(());

impl SeededIds {
    pub fn from(seed: Hash) -> Self {
        SEEDED.set(Some(blake3::Hasher::new_keyed(&seed.0).finalize_xof()));
        Self(())
    }
}

impl Drop for SeededIds {
    fn drop(&mut self) {
        SEEDED.set(None);
    }
}

//! Where the ids of new elements, topics, comments and viewpoints come from.

use std::sync::{Arc, Mutex, PoisonError};

use super::{ElementId, Guid, Hash};

/// A source of new ids: random by default, or a fixed sequence that follows from a seed.
///
/// A submission is carried out with its own id as the seed. So a verifier who carries it out again gets the same
/// events, as long as the ids are asked for in the same order. Clones share one sequence.
#[derive(Debug, Clone, Default)]
pub(crate) struct NewIds {
    seeded: Option<Arc<Mutex<blake3::OutputReader>>>,
}

impl NewIds {
    pub fn from_seed(seed: Hash) -> Self {
        let stream = blake3::Hasher::new_keyed(&seed.0).finalize_xof();
        Self { seeded: Some(Arc::new(Mutex::new(stream))) }
    }

    /// The same source, from the start of its sequence.
    pub fn restarted(&self) -> Self {
        let Some(stream) = &self.seeded else { return Self::default() };
        let mut stream = stream.lock().unwrap_or_else(PoisonError::into_inner).clone();
        stream.set_position(0);
        Self { seeded: Some(Arc::new(Mutex::new(stream))) }
    }

    pub fn element(&self) -> ElementId {
        ElementId(self.uuid())
    }

    pub fn guid(&self) -> Guid {
        Guid(self.uuid())
    }

    fn uuid(&self) -> [u8; 16] {
        let Some(stream) = &self.seeded else { return uuid::Uuid::new_v4().into_bytes() };
        let mut bytes = [0; 16];
        stream.lock().unwrap_or_else(PoisonError::into_inner).fill(&mut bytes);
        uuid::Builder::from_random_bytes(bytes).into_uuid().into_bytes()
    }
}

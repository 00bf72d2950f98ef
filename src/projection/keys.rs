//! The keys of the index: what can be looked for.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use crate::model::{ElementId, Guid, Hash, Timestamp, folded};

/// A short hash of what is looked for. Two things may share one, so readers check what they find.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct IndexKey(pub u32);

/// Says that a block of a commit has an event with this key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Posting {
    pub key: IndexKey,
    pub seq: u32,
    pub block: u32,
}

/// In metres: the side of the cubes into which space is divided.
const CELL: f64 = 16.0;
/// The minutes in which submissions were signed take the keys from here on. They last until the year 2097.
const FIRST_MINUTE: u32 = u32::MAX - (1 << 26);

impl IndexKey {
    pub const CATALOG: Self = Self(0);
    pub const ROSTER: Self = Self(1);
    pub const MILESTONES: Self = Self(2);
    pub const DELIVERIES: Self = Self(3);
    pub const APPROVALS: Self = Self(4);
    pub const TIMESTAMPS: Self = Self(5);
    pub const CORRECTIONS: Self = Self(6);
    pub const DOUBTS: Self = Self(7);
    pub const IMPORTS: Self = Self(8);
    pub const CAUSES: Self = Self(9);
    pub const DEFINITIONS: Self = Self(10);
    pub const TOPICS: Self = Self(11);
    pub const DOCUMENTS: Self = Self(12);
    pub const SUBMISSIONS: Self = Self(13);
    /// Lifecycle steps that are entered or taken back.
    pub const STEPS: Self = Self(14);
    /// Elements that a person retires or reinstates.
    pub const RETIRED_BY_HAND: Self = Self(15);
    /// Elements that a model retires.
    pub const RETIRED_BY_MODEL: Self = Self(16);
    /// Elements to which a person gives a class.
    pub const CLASS_BY_HAND: Self = Self(17);
    /// Events that take a strand for another element than the one of its own id.
    pub const CLAIMS: Self = Self(18);
    /// Events that name a file which the log keeps.
    pub const KEPT_FILES: Self = Self(19);
    /// Values that are required.
    pub const DEMANDS: Self = Self(20);
    pub const LAST: Self = Self(u32::MAX);

    fn hashed(kind: u8, bytes: &[u8]) -> Self {
        Self(XxHash3_64::oneshot_with_seed(kind.into(), bytes) as u32)
    }

    /// The events of an element. The key is the start of its id, so a prefix is a range of keys.
    pub fn element(id: ElementId) -> Self {
        Self(u32::from_be_bytes([id.0[0], id.0[1], id.0[2], id.0[3]]))
    }

    /// The events of other elements that name this one.
    pub fn mention(id: ElementId) -> Self {
        Self::hashed(b'm', &id.0)
    }

    /// The events that give an element this GlobalId, Tag or name, in any letter case.
    pub fn word(word: &str) -> Self {
        Self::hashed(b'w', folded(word).as_bytes())
    }

    /// As [`Self::word`] is in the index of a store of `format`. Before format 3, accents stayed as they were composed.
    pub(super) fn word_in_format(word: &str, format: u32) -> Self {
        if format >= 3 { Self::word(word) } else { Self::hashed(b'w', word.trim().to_lowercase().as_bytes()) }
    }

    /// The events by which a model gives an element a name that starts with the same word as this one.
    pub fn first_word(name: &str) -> Self {
        let word = name.trim().split(|letter: char| !letter.is_alphanumeric()).next().unwrap_or_default();
        Self::hashed(b'n', word.as_bytes())
    }

    /// The events by which a model places the middle of an element in the same cube of space as this point.
    pub fn cell(point: DVec3) -> Self {
        let numbers = (point / CELL).floor().to_array().map(|number| (number as i64).to_le_bytes());
        Self::hashed(b'x', numbers.as_flattened())
    }

    pub fn submission(id: Hash) -> Self {
        Self::hashed(b's', &id.0)
    }

    /// The submissions that were signed in the same minute. A later minute has a greater key.
    pub fn signed_at(time: Timestamp) -> Self {
        let minute = (time.millis() / 60_000).clamp(0, (u32::MAX - FIRST_MINUTE).into());
        Self(FIRST_MINUTE + minute as u32)
    }

    /// The deliveries of a file: as a model, a table, a workbook, topics or a document.
    pub fn file(hash: Hash) -> Self {
        Self::hashed(b'f', &hash.0)
    }

    /// The revisions of the document that has this title.
    pub fn title(title: &str) -> Self {
        Self::hashed(b'd', folded(title).as_bytes())
    }

    /// The events of a topic.
    pub fn topic(guid: Guid) -> Self {
        Self::hashed(b't', &guid.0)
    }

    /// The viewpoints that are about a GlobalId.
    pub fn component(global_id: &str) -> Self {
        Self::hashed(b'c', global_id.trim().as_bytes())
    }

    /// The first block of each commit that writes to this phase.
    pub fn phase(name: &[u8]) -> Self {
        Self::hashed(b'p', name)
    }

    /// Every block that has a fact by hand about the state of this phase.
    pub fn by_hand(phase: &[u8]) -> Self {
        Self::hashed(b'h', phase)
    }
}

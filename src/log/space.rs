//! The kinds of key in the store.

/// What a key belongs to. The bytes are part of the stored format.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Space {
    Commits = b'c',
    Events = b'e',
    IndexPages = b'i',
    IndexRuns = b'r',
    Register = b'g',
    ListHeads = b'l',
    ListPages = b's',
    Tree = b't',
}

impl Space {
    pub const ALL: [Self; 8] = [
        Self::Commits,
        Self::Events,
        Self::IndexPages,
        Self::IndexRuns,
        Self::Register,
        Self::ListHeads,
        Self::ListPages,
        Self::Tree,
    ];

    /// Whether its values are worked out from the commits and their events, and so can be made again.
    pub fn is_projection(self) -> bool {
        !matches!(self, Self::Commits | Self::Events)
    }

    pub(super) fn key_length(self) -> usize {
        match self {
            Self::Commits | Self::Register => 8,
            Self::Events | Self::ListPages | Self::ListHeads => 12,
            Self::Tree => 5,
            Self::IndexPages => 16,
            Self::IndexRuns => 1,
        }
    }
}

pub(super) fn full_key(space: Space, key: &[u8]) -> Vec<u8> {
    [&[space as u8], key].concat()
}

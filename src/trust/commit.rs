//! A commit's signed header, and its place in the chain.

use serde::{Deserialize, Serialize};

use super::{BLOCK_EVENTS, Signature};
use crate::model::{Hash, LogId, PublicKey, Timestamp, decode, encode};
use crate::{Error, Result};

/// The newest format, which this release writes.
pub(crate) const FORMAT: u32 = 3;

/// With these, a header fits in one value of the store.
pub(super) const MAX_MESSAGE: usize = 4000;
pub(super) const MAX_SOURCES: usize = 32;

/// What the author of a commit signs. Its encoding is fixed by `schema/format.md`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub log: LogId,
    /// The first commit is number 1.
    pub seq: u64,
    /// Zeros in the first commit.
    pub previous: Hash,
    pub events: u64,
    pub root: Hash,
    pub author: PublicKey,
    pub recorded_at: Timestamp,
    pub effective_at: Timestamp,
    pub message: String,
    pub sources: Vec<Hash>,
    /// The format by whose rules the commit is judged. Format 1 has no such field.
    #[serde(default = "first_format", skip_serializing_if = "is_first_format")]
    pub format: u32,
}

fn first_format() -> u32 {
    1
}

fn is_first_format(format: &u32) -> bool {
    *format == 1
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Commit {
    pub header: Header,
    pub hash: Hash,
    pub signature: Signature,
}

impl Header {
    /// The prefix keeps the signature from meaning anything in SSH or in a signed note.
    pub fn signed_bytes(&self) -> Vec<u8> {
        [b"phaselog 1 commit signature\0".as_slice(), &encode(self)].concat()
    }

    /// Whether its time fits after that of the commit before. From format 3 on it may go back by more than a day, which says
    /// that the clock before it was wrong.
    fn may_follow(&self, previous: Timestamp) -> bool {
        previous <= self.recorded_at || (self.format >= 3 && previous.is_well_after(self.recorded_at))
    }

    pub fn check_limits(&self) -> Result<(), String> {
        if self.message.len() > MAX_MESSAGE {
            Err(format!("the reason is longer than the limit of {MAX_MESSAGE} bytes"))
        } else if self.sources.len() > MAX_SOURCES {
            Err(format!("it cites more than {MAX_SOURCES} files"))
        } else if self.events == 0
            || self.events > u64::from(u32::MAX)
            || self.seq == 0
            || self.seq > u64::from(u32::MAX)
        {
            Err("its number or its count of events is out of range".into())
        } else if !(1..=FORMAT).contains(&self.format) {
            Err("its format is unknown".into())
        } else {
            Ok(())
        }
    }
}

/// The hash covers the signature too, so that a timestamp shows when the signature existed.
fn commit_hash(header_and_signature: &[u8]) -> Hash {
    Hash(blake3::keyed_hash(b"phaselog 1 commit...............", header_and_signature).into())
}

impl Commit {
    pub fn assemble(header: Header, signature: Signature) -> Self {
        Self { hash: commit_hash(&[&encode(&header), signature.as_slice()].concat()), header, signature }
    }

    pub fn seq(&self) -> u64 {
        self.header.seq
    }

    pub fn block_count(&self) -> u64 {
        self.header.events.div_ceil(BLOCK_EVENTS)
    }

    /// The header followed by the signature.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&encode(&self.header), self.signature.as_slice()].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let read = || {
            let (encoded, signature) = bytes.split_last_chunk().ok_or("it is cut short")?;
            let header: Header = decode(encoded).or_else(|_| decode(&[encoded, &encode(&first_format())].concat()))?;
            header.check_limits()?;
            if encode(&header) != encoded {
                return Err("it spells a number in a longer way than the format allows".to_owned());
            }
            Ok(Self { header, hash: commit_hash(bytes), signature: *signature })
        };
        read().map_err(|cause| Error::damaged(format!("a commit's header cannot be read: {cause}")))
    }

    pub fn check_signature(&self) -> Result<()> {
        let good = self.header.author.signed(&self.header.signed_bytes(), &self.signature);
        good.then_some(()).ok_or_else(|| Error::damaged("the signature does not fit the header").in_commit(self.seq()))
    }

    /// Checks that this commit comes directly after `previous`, or first if there is none.
    pub fn check_link(&self, previous: Option<&Self>) -> Result<()> {
        let (seq, hash) = previous.map_or((1, Hash([0; 32])), |previous| (previous.seq() + 1, previous.hash));
        let fault = if self.seq() != seq {
            format!("it is missing, and @{} stands in its place", self.seq())
        } else if previous.is_some_and(|previous| previous.header.log != self.header.log) {
            "it belongs to another log".into()
        } else if self.header.previous != hash {
            "it does not follow the commit before it: one of the two was replaced".into()
        } else if previous.is_some_and(|previous| !self.header.may_follow(previous.header.recorded_at)) {
            "it claims to be recorded before the commit that it follows".into()
        } else if previous.is_some_and(|previous| previous.header.format > self.header.format) {
            "it goes back to an older format, whose rules are looser".into()
        } else {
            return Ok(());
        };
        Err(Error::damaged(fault).in_commit(seq))
    }
}

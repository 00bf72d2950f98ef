//! The bytes of a submission: what its sender signs, and the head of the file that carries it.

use super::Signature;
use super::commit::{MAX_MESSAGE, MAX_SOURCES};
use crate::model::{Hash, MAX_SOURCE, Request, Submitted, decode, encode, size_in_words};
use crate::{Error, Result};

/// The first line of a file. The length of the signed request follows, in four little-endian bytes.
pub const MAGIC: &[u8; 22] = b"phaselog submission 2\n";
/// The most bytes in a request with its signature.
pub const MAX_HEAD: usize = 1 << 20;

impl Request {
    pub fn signed_bytes(&self) -> Vec<u8> {
        [b"phaselog 2 submission signature\0".as_slice(), &encode(self)].concat()
    }

    /// What a log knows it by.
    pub fn id(&self) -> Hash {
        Hash(blake3::keyed_hash(b"phaselog 2 submission...........", &encode(self)).into())
    }

    /// How many bytes its files have together.
    pub fn size(&self) -> u64 {
        self.files.iter().fold(0, |sum, file| sum.saturating_add(file.size))
    }

    pub fn check_limits(&self) -> Result<(), String> {
        Err(match () {
            () if self.message.len() > MAX_MESSAGE => {
                format!("the reason is longer than the limit of {MAX_MESSAGE} bytes")
            }
            () if self.files.len() > MAX_SOURCES => format!("it has more than {MAX_SOURCES} files"),
            () if self.size() > MAX_SOURCE => {
                format!("its files are larger than the limit of {}", size_in_words(MAX_SOURCE))
            }
            () if encode(self).len() + 64 > MAX_HEAD => "its request is longer than the limit of 1 MiB".into(),
            () => return Ok(()),
        })
    }
}

impl Submitted {
    pub fn new(request: Request, signature: Signature, program: &str) -> Self {
        let half = |from: usize| Hash(std::array::from_fn(|at| signature[from + at]));
        Self { request, signature: [half(0), half(32)], program: program.into() }
    }

    fn signature(&self) -> Signature {
        std::array::from_fn(|at| self.signature[at / 32].0[at % 32])
    }

    pub fn is_signed(&self) -> bool {
        self.request.key.signed(&self.request.signed_bytes(), &self.signature())
    }

    /// All of its file but the files that it encloses.
    pub fn head(&self) -> Vec<u8> {
        let signed = [&encode(&self.request)[..], &self.signature()].concat();
        [MAGIC.as_slice(), &(signed.len() as u32).to_le_bytes(), &signed].concat()
    }

    /// The length of the head with which some bytes start; none if they are too few to tell.
    pub fn head_length(start: &[u8]) -> Result<Option<usize>> {
        let Some((magic, length)) =
            start.split_at_checked(MAGIC.len()).and_then(|(magic, rest)| Some((magic, rest.first_chunk()?)))
        else {
            return Ok(None);
        };
        match (magic.strip_prefix(b"phaselog submission "), u32::from_le_bytes(*length) as usize) {
            (Some(b"2\n"), length @ ..=MAX_HEAD) => Ok(Some(MAGIC.len() + 4 + length)),
            (Some([b'3'..=b'9', b'\n']), _) => {
                Err(Error::input("this submission is damaged, or in a newer format than this release reads")
                    .with_hint("ask for it again, or install a newer phaselog"))
            }
            _ => Err(damaged("it does not start as a submission does")),
        }
    }

    /// Reads a whole head, and checks its signature.
    pub fn from_head(head: &[u8], program: &str) -> Result<Self> {
        let signed = head.get(MAGIC.len() + 4..).and_then(<[u8]>::split_last_chunk);
        let (encoded, signature) = signed.ok_or_else(|| damaged("it is cut short"))?;
        let this = Self::new(decode(encoded).map_err(damaged)?, *signature, program);
        if encode(&this.request) != encoded || !this.is_signed() {
            return Err(damaged("it is not what its sender signed"));
        }
        this.request.check_limits().map_err(Error::input)?;
        Ok(this)
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("this submission is damaged: {cause}")).with_hint("ask its sender for it again")
}

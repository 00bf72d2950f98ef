//! A newtype for each kind of id. Each is raw bytes when hashed, and text in JSON.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use uuid::Uuid;

use crate::{Error, Result};

fn in_hex(bytes: [u8; 32]) -> impl fmt::Display {
    blake3::Hash::from_bytes(bytes).to_hex()
}

macro_rules! id {
    ($(#[$doc:meta])* $visible:vis $name:ident, $size:literal, $what:literal, $spell:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visible struct $name(pub(crate) [u8; $size]);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}", $spell(self.0))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let mut bytes = [0; $size];
                hex::decode_to_slice(text.trim().replace('-', ""), &mut bytes)
                    .map_err(|_| Error::input(format!("'{text}' is not {}", $what)))?;
                Ok(Self(bytes))
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() { serializer.collect_str(self) } else { self.0.serialize(serializer) }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
                } else {
                    Deserialize::deserialize(deserializer).map(Self)
                }
            }
        }
    };
}

id!(
    /// An element's lasting identity: a UUID of ours, whatever GlobalIds the element has had.
    pub ElementId, 16, "an element's id", Uuid::from_bytes
);
id!(
    /// What tells one log from every other.
    pub(crate) LogId, 16, "a log's id", Uuid::from_bytes
);
id!(
    /// The identity of a BCF topic, comment or viewpoint.
    pub Guid, 16, "a GUID", Uuid::from_bytes
);
id!(
    /// The BLAKE3 hash of an event, a commit or a file.
    pub Hash, 32, "a hash", in_hex
);
id!(
    /// An Ed25519 public key.
    pub PublicKey, 32, "a public key", in_hex
);

impl ElementId {
    /// The `number`th id that a commit gives out, where `giver` tells it from all others. It has no time in it, so that
    /// short prefixes differ, and no chance, so that a dry run shows the ids of the real one.
    pub(crate) fn minted(giver: &[u8], number: u64) -> Self {
        let mut hasher = blake3::Hasher::new_keyed(b"phaselog 1 element id...........");
        hasher.update(giver).update(&number.to_le_bytes());
        let mut bytes = [0; 16];
        hasher.finalize_xof().fill(&mut bytes);
        Self(uuid::Builder::from_custom_bytes(bytes).into_uuid().into_bytes())
    }

    pub(crate) fn random() -> Self {
        Self(uuid::Uuid::new_v4().into_bytes())
    }

    /// The first eight digits, which name the element on the command line.
    pub fn short(&self) -> String {
        hex::encode(&self.0[..4])
    }
}

impl Guid {
    /// A new one.
    pub fn random() -> Self {
        Self(uuid::Uuid::new_v4().into_bytes())
    }

    /// For something that has none of its own: the same parts always give the same.
    pub(crate) fn derived(parts: &[&[u8]]) -> Self {
        let mut hasher = blake3::Hasher::new_keyed(b"phaselog 1 guid.................");
        parts.iter().for_each(|part| _ = hasher.update(&(part.len() as u64).to_le_bytes()).update(part));
        let mut bytes = [0; 16];
        hasher.finalize_xof().fill(&mut bytes);
        Self(uuid::Builder::from_custom_bytes(bytes).into_uuid().into_bytes())
    }
}

impl Hash {
    /// The plain BLAKE3 hash of a file, as `b3sum` prints it.
    pub(crate) fn of_file(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    /// The first twelve digits.
    pub fn short(&self) -> String {
        hex::encode(&self.0[..6])
    }
}

impl PublicKey {
    /// The first sixteen digits: enough to tell keys apart, too few to trust one by.
    pub fn short(&self) -> String {
        hex::encode(&self.0[..8])
    }
}

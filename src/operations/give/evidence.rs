//! Checkpoints, proofs, and requests for a timestamp.

use std::io::Write;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::put;
use crate::evidence::proof::prove;
use crate::evidence::{checkpoint, stamping};
use crate::operations::{Give, Giver, Inquiry};
use crate::{Checks, Error, Key, Result};

fn key_of<'a>(giver: &Giver<'a>) -> Result<&'a Key> {
    giver.key.ok_or_else(|| Error::refused("this must be signed, and no key was given").or_set("key", "give one"))
}

/// A signed statement of the log's length and content. The whole log is checked first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Checkpoint {}

/// A signed statement of a log's length and content.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SignedCheckpoint {
    /// Its five lines.
    pub checkpoint: String,
    /// How many commits it covers.
    pub commits: u64,
}

impl Give for Checkpoint {
    type Summary = SignedCheckpoint;

    fn write(&self, inquiry: &mut Inquiry<'_>, giver: &Giver<'_>, out: &mut dyn Write) -> Result<SignedCheckpoint> {
        let checkpoint = checkpoint::checkpoint(inquiry.log, key_of(giver)?)?;
        put(out, &checkpoint)?;
        Ok(SignedCheckpoint { checkpoint, commits: inquiry.log.head().seq })
    }
}

/// A proof of one event, which can be checked with no log.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Proof {
    /// Its hash, or at least eight digits of it.
    pub event: String,
}

/// A proof that has been made.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Proved {
    /// The key that signed its checkpoint.
    pub verifier_key: String,
    /// Whether a timestamp covers the event.
    pub has_timestamp: bool,
}

impl Give for Proof {
    type Summary = Proved;

    fn write(&self, inquiry: &mut Inquiry<'_>, giver: &Giver<'_>, out: &mut dyn Write) -> Result<Proved> {
        let (log, key) = (inquiry.log, key_of(giver)?);
        let (text, has_timestamp) = prove(log, &self.event, key, giver.checks.unwrap_or(&Checks::new()))?;
        put(out, text)?;
        let origin = crate::trust::origin(log.chain.head().header.log);
        Ok(Proved { verifier_key: key.public().under_name(&origin), has_timestamp })
    }
}

/// An RFC 3161 request for a timestamp of every commit so far. It holds only a hash.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TimestampQuery {}

/// A request for a timestamp that has been made.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Queried {
    /// The number that the authority's reply must repeat, in decimal digits.
    pub nonce: String,
}

impl Give for TimestampQuery {
    type Summary = Queried;

    fn write(&self, inquiry: &mut Inquiry<'_>, _: &Giver<'_>, out: &mut dyn Write) -> Result<Queried> {
        let request = stamping::timestamp_request(inquiry.log)?;
        put(out, request.bytes())?;
        Ok(Queried { nonce: request.nonce.to_string() })
    }
}

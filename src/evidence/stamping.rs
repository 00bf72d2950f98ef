//! Getting a checkpoint timestamped, and recording the token.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::{Checks, Stamp};
use crate::ledger::Preparation;
use crate::model::{Hash, TrustEvent};
use crate::trust::Checkpoint;
use crate::trust::timestamp::{self, Flaw, Token};
use crate::{Error, Ledger, Receipt, Result, Signoff};

/// An RFC 3161 request for the log as it is. It holds only a hash.
#[derive(Debug, Clone)]
pub(crate) struct TimestampRequest {
    bytes: Vec<u8>,
    pub(crate) nonce: u64,
}

impl TimestampRequest {
    /// What to send to the authority.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

fn commit_hashes(log: &Ledger) -> Result<Vec<Hash>> {
    log.chain.commits(u64::MAX).map(|commit| Ok(commit?.hash)).collect()
}

pub(crate) fn timestamp_request(log: &Ledger) -> Result<TimestampRequest> {
    let checkpoint = Checkpoint::of(log.chain.head().header.log, &commit_hashes(log)?);
    let nonce = uuid::Uuid::new_v4().as_u64_pair().1;
    Ok(TimestampRequest { bytes: timestamp::request(&checkpoint.imprint(), nonce), nonce })
}

pub(crate) fn record_timestamp(
    log: &mut Preparation<'_>,
    reply: &[u8],
    nonce: Option<u64>,
    checks: &Checks,
    signoff: &Signoff<'_>,
) -> Result<(Stamp, Receipt)> {
    let mut draft = log.draft(signoff, None)?;
    let bytes = timestamp::from_reply(reply).map_err(Error::input)?;
    let refusal = |flaw: Flaw| Error::input(flaw.to_string());
    let stated = Token::parse(bytes).map_err(refusal)?.statement;
    if nonce.is_some() && stated.nonce != nonce {
        return Err(Error::input("the reply does not answer the request that was sent"));
    }
    let hashes = commit_hashes(log)?;
    let checkpoint =
        Checkpoint::every(draft.header.log, &hashes).find(|checkpoint| stated.imprint == checkpoint.imprint());
    let checkpoint = checkpoint.ok_or_else(|| {
        Error::input("the reply is not about this log").or_use("timestamp_request", "make a new request")
    })?;
    let token = BASE64.encode(bytes);
    let stamp = Stamp::check(&token, &checkpoint, &checks.anchors.authorities).map_err(refusal)?;
    let stamp = stamp.between(log.chain.commit(checkpoint.size)?.header.recorded_at, Some(draft.header.recorded_at));
    draft.push(TrustEvent::CheckpointTimestamped { size: checkpoint.size, token })?;
    Ok((stamp, log.prepare(draft)?))
}

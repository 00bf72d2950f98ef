//! Getting a checkpoint timestamped, and recording the token.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::{Checks, Stamp};
use crate::model::{Hash, TrustEvent};
use crate::trust::Checkpoint;
use crate::trust::timestamp::{self, Flaw, Token};
use crate::{Error, Log, Receipt, Result, Signoff};

/// An RFC 3161 request for the log as it is. It holds only a hash.
#[derive(Debug, Clone)]
pub struct TimestampRequest {
    bytes: Vec<u8>,
    nonce: u64,
}

impl TimestampRequest {
    /// What to send to the authority.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Log {
    fn commit_hashes(&self) -> Result<Vec<Hash>> {
        self.chain.commits(u64::MAX).map(|commit| Ok(commit?.hash)).collect()
    }

    /// A request for a timestamp of every commit so far.
    pub fn timestamp_request(&self) -> Result<TimestampRequest> {
        let checkpoint = Checkpoint::of(self.chain.head().header.log, &self.commit_hashes()?);
        let nonce = uuid::Uuid::new_v4().as_u64_pair().1;
        Ok(TimestampRequest { bytes: timestamp::request(&checkpoint.imprint(), nonce), nonce })
    }

    /// Checks an authority's reply and records its token. The log may have grown since the request.
    ///
    /// If the `request` is given, the reply must answer that very one. Of `checks`, only the
    /// authorities are used.
    pub fn record_timestamp(
        &mut self,
        reply: &[u8],
        request: Option<&TimestampRequest>,
        checks: &Checks,
        signoff: &Signoff<'_>,
    ) -> Result<(Stamp, Receipt)> {
        let mut draft = self.draft(signoff, None)?;
        let bytes = timestamp::from_reply(reply).map_err(Error::input)?;
        let refusal = |flaw: Flaw| Error::input(flaw.to_string());
        let stated = Token::parse(bytes).map_err(refusal)?.statement;
        if request.is_some_and(|request| stated.nonce != Some(request.nonce)) {
            return Err(Error::input("the reply does not answer the request that was sent"));
        }
        let hashes = self.commit_hashes()?;
        let checkpoint =
            Checkpoint::every(draft.header.log, &hashes).find(|checkpoint| stated.imprint == checkpoint.imprint());
        let checkpoint = checkpoint.ok_or_else(|| {
            Error::input("the reply is not about this log").or_use("timestamp_request", "make a new request")
        })?;
        let token = BASE64.encode(bytes);
        let stamp = Stamp::check(&token, &checkpoint, &checks.anchors.authorities).map_err(refusal)?;
        let stamp =
            stamp.between(self.chain.commit(checkpoint.size)?.header.recorded_at, Some(draft.header.recorded_at));
        draft.push(TrustEvent::CheckpointTimestamped { size: checkpoint.size, token })?;
        Ok((stamp, self.commit(draft)?))
    }
}

//! Getting a checkpoint timestamped, and recording the token.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use x509_cert::Certificate;

use super::Checks;
use super::checkpoint::{Checkpoint, sha256};
use super::token::{self, Token};
use crate::model::{Hash, Timestamp, TrustEvent};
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

/// An authority's word that some commits existed by some time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stamp {
    /// It covers the commits from the first to this one.
    pub through: u64,
    /// The time that the authority states.
    pub time: Timestamp,
    /// The subject of the authority's certificate.
    pub authority: String,
    /// Whether that certificate was checked against ones that the user supplied.
    pub anchored: bool,
}

impl Stamp {
    /// Checks a recorded token against the checkpoint that it should be about.
    pub(super) fn check(encoded: &str, checkpoint: &Checkpoint, trusted: &[Certificate]) -> Result<Self, String> {
        let token = Token::parse(&BASE64.decode(encoded).unwrap_or_default())?;
        if token.imprint != sha256(&[checkpoint.text().as_bytes()]) {
            return Err("the token is about something else than this log's commits".into());
        }
        Ok(Self {
            through: checkpoint.size,
            time: token.time,
            authority: token.check(trusted)?,
            anchored: !trusted.is_empty(),
        })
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
        Ok(TimestampRequest { bytes: token::request(&sha256(&[checkpoint.text().as_bytes()]), nonce), nonce })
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
        let bytes = token::from_reply(reply).map_err(Error::input)?;
        let token = Token::parse(&bytes).map_err(Error::input)?;
        if request.is_some_and(|request| token.nonce != Some(request.nonce)) {
            return Err(Error::input("the reply does not answer the request that was sent"));
        }
        let hashes = self.commit_hashes()?;
        let checkpoint = Checkpoint::every(draft.header.log, &hashes)
            .find(|checkpoint| token.imprint == sha256(&[checkpoint.text().as_bytes()]));
        let checkpoint = checkpoint.ok_or_else(|| {
            Error::input("the reply is not about this log")
                .with_hint("make a request with `phaselog timestamp --request FILE`")
        })?;
        let token = BASE64.encode(bytes);
        let stamp = Stamp::check(&token, &checkpoint, &checks.authorities).map_err(Error::input)?;
        draft.push(TrustEvent::CheckpointTimestamped { size: checkpoint.size, token })?;
        Ok((stamp, self.commit(draft)?))
    }
}

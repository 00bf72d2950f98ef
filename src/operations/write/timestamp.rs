//! Recording an authority's timestamp.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::evidence::stamping::record_timestamp;
use crate::ledger::{CommitAndEvents, Preparation};
use crate::model::json::As;
use crate::operations::{File, Files, Write, verdict};
use crate::{Checks, Error, Receipt, Result, Signoff, Stamp};

/// Checks an authority's reply to a request for a timestamp, and records its token.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AddTimestamp {
    /// The reply.
    pub reply: File,
    /// That of the request, if the reply must answer this very one.
    pub nonce: Option<String>,
    /// Record it only if it leads to one of these certificates, PEM or DER.
    #[serde(default)]
    pub authorities: Vec<File>,
}

/// A timestamp that has been recorded.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Stamped {
    /// The commit that holds it.
    #[serde(flatten, with = "As::<CommitAndEvents>")]
    pub commit: Option<Receipt>,
    /// What its authority states.
    #[serde(flatten, with = "As::<verdict::Stamp>")]
    pub stamp: Stamp,
}

impl Write for AddTimestamp {
    type Outcome = Stamped;

    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<Stamped> {
        let checks = self.authorities.iter().try_fold(Checks::new(), |checks, file| {
            let source = files.get(file)?;
            checks.authority(&source.bytes).map_err(|error| error.within(&source.name))
        })?;
        let nonce = self.nonce.as_ref().map(|digits| digits.parse()).transpose();
        let (nonce, reply) =
            (nonce.map_err(|_| Error::input("the nonce is not that of a request"))?, files.get(&self.reply)?);
        let (stamp, commit) =
            record_timestamp(log, &reply.bytes, nonce, &checks, signoff).map_err(|error| match error.kind() {
                crate::ErrorKind::Input => error.within(&reply.name),
                _ => error,
            })?;
        Ok(Stamped { commit: Some(commit), stamp })
    }
}

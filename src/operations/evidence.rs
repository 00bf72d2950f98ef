//! The answers of the checks. These have no request: what a verifier trusts is not for a sender to choose.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::json::As;
use crate::operations::verdict;
use crate::render::words::not_checked;
use crate::{Cloned, Verification};

/// The outcome of checking a log, a bundle or a proof.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Checked(#[serde(with = "As::<verdict::Verification>")] pub Verification);

/// The outcome of cloning a bundle.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Copied {
    /// How many commits the log gained.
    pub added: u64,
    /// How many it has now.
    pub commits: u64,
    /// Whether a trusted key signed any of the bundle.
    pub anchored: bool,
    /// The last commit for which a trusted key vouches.
    pub vouched_through: Option<u64>,
    /// For how much of the bundle nobody vouches.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What the check of the bundle warns of.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl From<Cloned> for Copied {
    fn from(Cloned { added, commits, verification }: Cloned) -> Self {
        let unchecked = not_checked(&verification);
        let Verification { anchored, vouched_through, mut warnings, .. } = verification;
        warnings.extend(unchecked);
        let note = match vouched_through {
            _ if !anchored => Some(
                "the bundle's signatures are unanchored, until they are checked against a key that you know".into(),
            ),
            Some(seq) if seq < verification.commits => {
                Some(format!("a key that you trust vouches for the bundle only up to commit @{seq}"))
            }
            _ => None,
        };
        Self { added, commits, anchored, vouched_through, notes: Vec::from_iter(note), warnings }
    }
}

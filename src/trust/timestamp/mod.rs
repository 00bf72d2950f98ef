//! RFC 3161 timestamps: an authority's word that a checkpoint existed by some time.

mod algorithms;
mod ber;
mod certificate;
mod token;

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;

pub(crate) use self::certificate::Certificate;
pub(crate) use self::token::{Token, from_reply, request};
use super::Checkpoint;
use crate::model::Timestamp;

/// Two honest clocks differ by less.
const CLOCK_SLACK: Duration = Duration::from_secs(60);

/// Why a token does not show what it says.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Flaw {
    /// It is malformed, forged or about something else.
    #[error("{0}")]
    Unsound(String),
    /// It may well be sound, but that cannot be told here.
    #[error("the token cannot be checked: {0}")]
    Unchecked(String),
    /// It is sound, and from an authority that the verifier does not know.
    #[error("{0}")]
    Unanchored(String),
}

impl Flaw {
    fn malformed() -> Self {
        Self::Unsound("this is not an RFC 3161 token over a SHA-256 hash".into())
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
    /// By how much the authority says that its clock may be off.
    pub accuracy: Option<Duration>,
    /// The subject of the authority's certificate.
    pub authority: String,
    /// Whether that certificate was checked against ones that the user supplied.
    pub anchored: bool,
    /// Where its time does not fit the times that commits claim.
    pub warnings: Vec<String>,
}

impl Stamp {
    /// Checks a recorded token against the checkpoint that it should be about, and against the
    /// `supplied` certificates if there are any.
    pub(crate) fn check(encoded: &str, checkpoint: &Checkpoint, supplied: &[Certificate]) -> Result<Self, Flaw> {
        let bytes = BASE64.decode(encoded).map_err(|_| Flaw::malformed())?;
        let token = Token::parse(&bytes)?;
        if token.statement.imprint != checkpoint.imprint() {
            return Err(Flaw::Unsound("the token is about something else than this log's commits".into()));
        }
        Ok(Self {
            through: checkpoint.size,
            time: token.statement.time,
            accuracy: token.statement.accuracy,
            authority: token.check(supplied)?,
            anchored: !supplied.is_empty(),
            warnings: Vec::new(),
        })
    }

    /// Holds its time against when the last commit that it covers claims to be recorded, and the
    /// commit that holds it, if that is known.
    pub(crate) fn between(mut self, covered: Timestamp, held: Option<Timestamp>) -> Self {
        let slack = CLOCK_SLACK.saturating_add(self.accuracy.unwrap_or_default()).as_millis();
        let is_after =
            |a: Timestamp, b: Timestamp| u128::try_from(a.millis() - b.millis()).is_ok_and(|gap| gap > slack);
        let dated = format!("The timestamp of {} is dated {}", self.authority, self.time);
        if is_after(covered, self.time) {
            self.warnings.push(format!(
                "{dated}, before the commit that it covers, which claims to be recorded at {covered}. One of the two clocks was wrong."
            ));
        }
        if let Some(held) = held.filter(|held| is_after(self.time, *held)) {
            self.warnings.push(format!(
                "{dated}, after the commit that holds it, which claims to be recorded at {held}. One of the two clocks was wrong."
            ));
        }
        self
    }
}

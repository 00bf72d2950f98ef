//! What a verifier brings from outside the log: keys, checkpoints and certificates.

use std::path::Path;

use rustls_pki_types::CertificateDer;
use rustls_pki_types::pem::PemObject;

use crate::decoding::Decoding;
use crate::log::{Folder, disk};
use crate::model::{PublicKey, Timestamp};
use crate::trust::{Anchors, Audit, Certificate, Note, Rereading, Verification, origin};
use crate::{Error, Ledger, Options, Result};

/// Adds to what a rereading of the models has found, and to the problems.
type SubmissionCheck = fn(Ledger, &mut Rereading, &mut Vec<Error>) -> Result<()>;

/// What the verifier knows independently of whoever holds the log.
#[derive(Clone, Default)]
pub struct Checks {
    pub(super) anchors: Anchors,
    pub(super) options: Options,
    /// For a deep check: how to judge the submissions. Only `operations` can carry out a request, so it supplies this.
    pub(crate) deep: Option<SubmissionCheck>,
}

impl Checks {
    /// Nothing: the log is only checked against itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// A key that the verifier got from its holder.
    #[must_use]
    pub fn trust(mut self, key: PublicKey) -> Self {
        self.anchors.keys.push(key);
        self
    }

    /// A checkpoint that the verifier kept, a text with several, or a proof or receipt, which holds one.
    pub fn checkpoint(mut self, note: &str) -> Result<Self> {
        let proof = serde_json::from_str::<serde_json::Value>(note).unwrap_or_default();
        self.anchors.notes.extend(Note::parse_all(proof["checkpoint"].as_str().unwrap_or(note))?);
        Ok(self)
    }

    /// A checkpoint in a file, which may be a saved e-mail, a proof or a pack.
    pub fn checkpoint_file(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let of_pack = super::pack::checkpoint_in(path).map_err(|error| error.within(path.display()))?;
        self.checkpoint(&of_pack.map_or_else(|| disk::read_text(path, 1 << 20), Ok)?)
            .map_err(|error| error.within(path.display()))
    }

    /// A file of certificates, PEM or DER, of timestamp authorities or of their issuers.
    pub fn authority_file(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        self.authority(&disk::read(path, 4 << 20)?).map_err(|error| error.within(path.display()))
    }

    /// The same, from the content of such a file.
    pub fn authority(mut self, file: &[u8]) -> Result<Self> {
        self.anchors.authorities.extend(certificates(file).map_err(Error::input)?);
        Ok(self)
    }

    /// As [`Self::verdict`], for commits in which nothing is wrong so far, and that `log` has.
    pub(super) fn deep_verdict(&self, audit: &Audit, log: Ledger) -> Result<Verification> {
        let (mut found, mut problems) = super::deep::reread(&log)?;
        if let Some(check_submissions) = self.deep {
            check_submissions(log, &mut found, &mut problems)?;
        }
        let mut verdict = self.verdict(audit, problems);
        verdict.add_rereading(found);
        Ok(verdict)
    }

    /// How to open the log, and who is told about progress.
    #[must_use]
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Judges the sound commits of a log or bundle, in which `problems` were found.
    pub(super) fn verdict(&self, audit: &Audit, problems: Vec<Error>) -> Verification {
        Verification::of(audit, problems, &self.anchors, Timestamp::now())
    }
}

/// The certificates in a PEM or DER file.
fn certificates(file: &[u8]) -> Result<Vec<Certificate>, String> {
    let text = Decoding::default().decode(file).map(|decoded| decoded.text).unwrap_or_default();
    let mut blocks = CertificateDer::pem_slice_iter(text.as_bytes())
        .collect::<Result<Vec<_>, _>>()
        .map_err(|cause| format!("a certificate cannot be read ({cause})"))?;
    if blocks.is_empty() {
        blocks.push(file.into());
    }
    let read: Option<Vec<Certificate>> = blocks.iter().map(|block| Certificate::from_der(block)).collect();
    read.ok_or_else(|| "this is not a certificate in PEM or DER".into())
}

impl PublicKey {
    /// Reads a signed-note verifier key, a line of an OpenSSH `.pub` file, or 64 hexadecimal digits.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let from_ssh = || Some(Self(ssh_key::PublicKey::from_openssh(text).ok()?.key_data().ed25519()?.0));
        Self::from_verifier_key(text).or_else(from_ssh).or_else(|| text.parse().ok()).ok_or_else(|| {
            // It may be a private key, which must not end up on a screen or in a report.
            let shown = if text.contains("PRIVATE KEY") {
                "a private key".into()
            } else {
                format!("'{}'", text.chars().take(120).collect::<String>())
            };
            Error::input(format!("{shown} is not an Ed25519 public key"))
                .or_use("show_key", "give an OpenSSH .pub file, or the whole line that its holder is shown")
        })
    }

    /// As a signed-note verifier key: under the name with which it signs the checkpoints of the log
    /// in a folder, or under a general name if there is none. The log is not opened.
    pub fn verifier_key(&self, log: Option<&Path>) -> String {
        let head = log.and_then(|path| Folder::head_of(path).ok());
        self.under_name(&head.map_or_else(|| "phaselog".into(), |head| origin(head.header.log)))
    }

    /// Reads a file that holds a key in any form that [`PublicKey::parse`] reads.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&disk::read_text(path, 1 << 16)?).map_err(|error| error.within(path.display()))
    }
}

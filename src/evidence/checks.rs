//! What a verifier brings from outside the log: keys, checkpoints and certificates.

use std::path::Path;

use rustc_hash::FxHashSet;
use rustls_pki_types::CertificateDer;
use rustls_pki_types::pem::PemObject;

use super::submissions::{Examiner, SubmissionCheck};
use crate::decoding::Decoding;
use crate::log::{Folder, disk};
use crate::model::{Hash, PublicKey, Timestamp};
use crate::trust::{Anchors, Audit, Certificate, Note, Verification, origin};
use crate::{Error, Ledger, Options, Result};

/// What the verifier knows independently of whoever holds the log.
#[derive(Clone)]
pub struct Checks {
    pub(super) anchors: Anchors,
    pub(super) options: Options,
    pub(super) is_deep: bool,
    only_new: bool,
    check_submissions: SubmissionCheck,
}

impl Checks {
    /// Nothing: the log is only checked against itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// For [`Default`], which `operations` implements.
    pub(crate) fn with(check_submissions: SubmissionCheck) -> Self {
        let (anchors, options) = Default::default();
        Self { anchors, options, is_deep: false, only_new: false, check_submissions }
    }

    /// Also reads again each model that a signer has recorded itself, and compares it with the events. That takes about as
    /// long as importing them all.
    #[must_use]
    pub fn deep(self, is_deep: bool) -> Self {
        Self { is_deep, ..self }
    }

    /// Passes over the submissions that are [remembered](Options::remember_checks_in) to be sound.
    #[must_use]
    pub fn only_new_submissions(self) -> Self {
        Self { only_new: true, ..self }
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

    /// Whether there is more to check than an `audit` shows, in the commits after number `after`.
    pub(super) fn needs_log(&self, audit: &Audit, after: u64) -> bool {
        self.is_deep || audit.submissions.values().any(|seq| *seq > after)
    }

    /// As [`Self::verdict`], for commits in which nothing is wrong so far, and that `log` has. The submissions up to commit
    /// `after` were checked when they came.
    pub(super) fn verdict_with(
        &self,
        audit: &Audit,
        log: &Ledger,
        after: u64,
        left_out: &FxHashSet<Hash>,
    ) -> Result<Verification> {
        let examiner = Examiner { check: self.check_submissions, left_out, remembers: self.only_new };
        let new = audit.submissions.values().copied().filter(|seq| *seq > after).collect();
        let (submissions, mut problems) = examiner.examine(log, new)?;
        let mut rereading = None;
        if self.is_deep {
            let (mut found, mut faults) = super::deep::reread(log)?;
            found.not_judged.retain(|doubt| audit.submissions.values().all(|seq| *seq != doubt.commit));
            found.submissions.clone_from(&submissions.as_asked);
            faults.retain(|fault| problems.iter().all(|known| known.commit() != fault.commit()));
            problems.extend(faults);
            rereading = Some(found);
        }
        let mut verdict = self.verdict(audit, problems);
        verdict.add_submissions(submissions);
        if let Some(found) = rereading {
            verdict.add_rereading(found);
        }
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

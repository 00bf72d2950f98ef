//! RFC 3161 timestamp requests, replies and tokens.

use cms::cert::CertificateChoices;
use cms::content_info::ContentInfo;
use cms::signed_data::{SignedData, SignerInfo};
use der::asn1::{AnyRef, ObjectIdentifier as Oid, OctetString};
use der::{Decode, Encode, Reader, Sequence, SliceReader, Tag, Tagged};
use p256::ecdsa::signature::hazmat::PrehashVerifier;
use ring::{digest, signature};
use rustls_pki_types::{CertificateDer, UnixTime};
use x509_cert::Certificate;
use x509_cert::ext::pkix::ExtendedKeyUsage;
use x509_cert::spki::AlgorithmIdentifierOwned;

use crate::model::Timestamp;

const SHA_256: Oid = Oid::new_unwrap("2.16.840.1.101.3.4.2.1");
const SHA_384: Oid = Oid::new_unwrap("2.16.840.1.101.3.4.2.2");
const SHA_512: Oid = Oid::new_unwrap("2.16.840.1.101.3.4.2.3");
const TST_INFO: Oid = Oid::new_unwrap("1.2.840.113549.1.9.16.1.4");
const CONTENT_TYPE: Oid = Oid::new_unwrap("1.2.840.113549.1.9.3");
const MESSAGE_DIGEST: Oid = Oid::new_unwrap("1.2.840.113549.1.9.4");
const TIME_STAMPING: Oid = Oid::new_unwrap("1.3.6.1.5.5.7.3.8");
const RSA: Oid = Oid::new_unwrap("1.2.840.113549.1.1.1");
const RSA_PSS: Oid = Oid::new_unwrap("1.2.840.113549.1.1.10");

/// The most bytes in a reply. Real ones have under 10,000.
pub(super) const MAX_REPLY: usize = 1 << 18;
const MAX_CERTIFICATES: usize = 16;

#[derive(Sequence)]
struct Imprint {
    algorithm: AlgorithmIdentifierOwned,
    hash: OctetString,
}

#[derive(Sequence)]
struct Request {
    version: u8,
    imprint: Imprint,
    nonce: u64,
    wants_certificate: bool,
}

/// A request for a token over something with this SHA-256 hash.
pub(super) fn request(hash: &[u8; 32], nonce: u64) -> Vec<u8> {
    let algorithm = AlgorithmIdentifierOwned { oid: SHA_256, parameters: Some(der::Any::null()) };
    let encode = || {
        Request {
            version: 1,
            imprint: Imprint { algorithm, hash: OctetString::new(*hash)? },
            nonce,
            wants_certificate: true,
        }
        .to_der()
    };
    encode().expect("a request of fixed size can be encoded")
}

fn members(sequence: AnyRef<'_>) -> der::Result<Vec<AnyRef<'_>>> {
    sequence.tag().assert_eq(Tag::Sequence)?;
    let (mut reader, mut members) = (SliceReader::new(sequence.value())?, Vec::new());
    while !reader.is_finished() {
        members.push(reader.decode()?);
    }
    Ok(members)
}

/// The token in an authority's reply. A bare token is taken too.
pub(super) fn from_reply(reply: &[u8]) -> Result<Vec<u8>, String> {
    let malformed = |cause: der::Error| format!("this is not an RFC 3161 reply ({cause})");
    if reply.len() > MAX_REPLY {
        return Err("this is too large for an RFC 3161 reply".into());
    }
    match AnyRef::from_der(reply).and_then(members).map_err(malformed)?[..] {
        [first, ..] if first.tag() == Tag::ObjectIdentifier => Ok(reply.to_vec()),
        [status, ref token @ ..] => {
            let status = members(status).map_err(malformed)?;
            match (status.first().map(|code| code.value()), token) {
                (Some([0 | 1]), [token]) => token.to_der().map_err(malformed),
                _ => {
                    let reason = status.get(1).and_then(|texts| {
                        Some(String::from_utf8_lossy(members(*texts).ok()?.first()?.value()).into_owned())
                    });
                    Err(format!(
                        "this reply holds no token; the authority says: {}",
                        reason.unwrap_or_else(|| "nothing".into())
                    ))
                }
            }
        }
        [] => Err("this is not an RFC 3161 reply".into()),
    }
}

/// The certificates in a PEM or DER file.
pub(super) fn certificates(file: &[u8]) -> Result<Vec<Certificate>, String> {
    use rustls_pki_types::pem::PemObject;
    let text = encoding_rs::UTF_8.decode(file).0;
    let mut blocks = CertificateDer::pem_slice_iter(text.as_bytes())
        .collect::<Result<Vec<_>, _>>()
        .map_err(|cause| format!("a certificate cannot be read ({cause})"))?;
    if blocks.is_empty() {
        blocks.push(file.into());
    }
    blocks
        .iter()
        .map(|block| Certificate::from_der(block).map_err(|_| "this is not a certificate in PEM or DER".to_owned()))
        .collect()
}

/// A token whose signature has not been checked yet.
pub(super) struct Token {
    pub time: Timestamp,
    /// The SHA-256 hash of what was stamped.
    pub imprint: Vec<u8>,
    pub nonce: Option<u64>,
    content: Vec<u8>,
    signer: SignerInfo,
    certificates: Vec<Certificate>,
}

impl Token {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let read = || -> Option<Self> {
            let signed: SignedData = ContentInfo::from_der(bytes).ok()?.content.decode_as().ok()?;
            let content = signed
                .encap_content_info
                .econtent
                .filter(|_| signed.encap_content_info.econtent_type == TST_INFO)?
                .value()
                .to_vec();
            let info = members(AnyRef::from_der(&content).ok()?).ok()?;
            let imprint = info
                .get(2)?
                .decode_as::<Imprint>()
                .ok()
                .filter(|imprint| imprint.algorithm.oid == SHA_256)?
                .hash
                .into_bytes();
            // Unlike a certificate's, this time may have fractions of a second.
            let time =
                chrono::NaiveDateTime::parse_from_str(str::from_utf8(info.get(4)?.value()).ok()?, "%Y%m%d%H%M%S%.fZ")
                    .ok()?;
            let nonce =
                info[5..].iter().find(|member| member.tag() == Tag::Integer).and_then(|nonce| nonce.decode_as().ok());
            let certificates =
                signed.certificates.iter().flat_map(|set| set.0.iter()).filter_map(|choice| match choice {
                    CertificateChoices::Certificate(certificate) => Some(certificate.clone()),
                    CertificateChoices::Other(_) => None,
                });
            let (time, signer) =
                (Timestamp::from_millis(time.and_utc().timestamp_millis())?, signed.signer_infos.0.get(0)?.clone());
            Some(Self {
                time,
                imprint,
                nonce,
                signer,
                certificates: certificates.take(MAX_CERTIFICATES).collect(),
                content,
            })
        };
        (bytes.len() <= MAX_REPLY)
            .then(read)
            .flatten()
            .ok_or_else(|| "this is not an RFC 3161 token over a SHA-256 hash".into())
    }

    /// Checks the signature and gives the authority's name. With `trusted` certificates, also checks
    /// that the authority's is one of them or leads to one, as of the token's own time.
    pub fn check(&self, trusted: &[Certificate]) -> Result<String, String> {
        let algorithm = match self.signer.digest_alg.oid {
            SHA_256 => &digest::SHA256,
            SHA_384 => &digest::SHA384,
            SHA_512 => &digest::SHA512,
            other => return Err(format!("the token is signed over a hash that is not accepted ({other})")),
        };
        let attributes = self.signer.signed_attrs.as_ref().ok_or("the token has no signed attributes")?;
        let value = |oid: Oid| {
            attributes
                .iter()
                .find(|attribute| attribute.oid == oid)
                .and_then(|attribute| attribute.values.get(0))
                .map(der::Any::value)
        };
        if value(MESSAGE_DIGEST) != Some(digest::digest(algorithm, &self.content).as_ref())
            || value(CONTENT_TYPE) != Some(TST_INFO.as_bytes())
        {
            return Err("the token's content is not what the authority signed".into());
        }
        let message = attributes.to_der().map_err(|cause| cause.to_string())?;
        let mut signers = trusted
            .iter()
            .chain(&self.certificates)
            .filter(|certificate| self.is_signed_by(certificate, algorithm, &message));
        let first =
            signers.next().ok_or("the token's signature fits no certificate that it carries or that was supplied")?;
        let verdict = self.check_authority(first, trusted);
        verdict.clone().or_else(|_| {
            signers.map(|other| self.check_authority(other, trusted)).find(Result::is_ok).unwrap_or(verdict)
        })
    }

    fn is_signed_by(&self, certificate: &Certificate, algorithm: &'static digest::Algorithm, message: &[u8]) -> bool {
        let (info, signed) = (&certificate.tbs_certificate.subject_public_key_info, self.signer.signature.as_bytes());
        let key = info.subject_public_key.raw_bytes();
        if info.algorithm.oid == RSA {
            let scheme = match (self.signer.signature_algorithm.oid == RSA_PSS, algorithm.output_len()) {
                (false, 32) => &signature::RSA_PKCS1_2048_8192_SHA256,
                (false, 48) => &signature::RSA_PKCS1_2048_8192_SHA384,
                (false, _) => &signature::RSA_PKCS1_2048_8192_SHA512,
                (true, 32) => &signature::RSA_PSS_2048_8192_SHA256,
                (true, 48) => &signature::RSA_PSS_2048_8192_SHA384,
                (true, _) => &signature::RSA_PSS_2048_8192_SHA512,
            };
            return signature::UnparsedPublicKey::new(scheme, key).verify(message, signed).is_ok();
        }
        // Authorities pair any curve with any hash, which ring does not offer.
        let hash = digest::digest(algorithm, message);
        let on_p256 = || {
            p256::ecdsa::VerifyingKey::from_sec1_bytes(key)?
                .verify_prehash(hash.as_ref(), &p256::ecdsa::Signature::from_der(signed)?)
        };
        let on_p384 = || {
            p384::ecdsa::VerifyingKey::from_sec1_bytes(key)?
                .verify_prehash(hash.as_ref(), &p384::ecdsa::Signature::from_der(signed)?)
        };
        on_p256().or_else(|_| on_p384()).is_ok()
    }

    fn check_authority(&self, certificate: &Certificate, trusted: &[Certificate]) -> Result<String, String> {
        let (body, at) =
            (&certificate.tbs_certificate, std::time::Duration::from_millis(self.time.millis().max(0) as u64));
        let name = body.subject.to_string();
        if !body
            .get::<ExtendedKeyUsage>()
            .is_ok_and(|usage| usage.is_some_and(|(_, usage)| usage.0.contains(&TIME_STAMPING)))
        {
            return Err(format!("the certificate of {name} is not one for timestamping"));
        }
        if !(body.validity.not_before.to_unix_duration()..=body.validity.not_after.to_unix_duration()).contains(&at) {
            return Err(format!("the certificate of {name} was not valid at the token's time"));
        }
        if trusted.is_empty() || trusted.contains(certificate) {
            return Ok(name);
        }
        let encode = |list: &[Certificate]| {
            list.iter()
                .filter_map(|certificate| Some(CertificateDer::from(certificate.to_der().ok()?)))
                .collect::<Vec<_>>()
        };
        let (own, roots, others) = (
            CertificateDer::from(certificate.to_der().unwrap_or_default()),
            encode(trusted),
            encode(&self.certificates),
        );
        let anchors: Vec<_> = roots.iter().filter_map(|root| webpki::anchor_from_trusted_cert(root).ok()).collect();
        // An issuer that lists no purposes allows them all; the authority's own were checked above.
        let usage = webpki::KeyUsage::required_if_present(&[43, 6, 1, 5, 5, 7, 3, 8]);
        let chain = webpki::EndEntityCert::try_from(&own).and_then(|own| {
            own.verify_for_usage(
                webpki::ALL_VERIFICATION_ALGS,
                &anchors,
                &others,
                UnixTime::since_unix_epoch(at),
                usage,
                None,
                None,
            )
            .map(drop)
        });
        chain
            .map(|()| name.clone())
            .map_err(|cause| format!("the certificate of {name} does not lead to one that was supplied ({cause})"))
    }
}

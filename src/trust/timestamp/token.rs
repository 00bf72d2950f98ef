//! The parts of an RFC 3161 request, reply and token.

use std::time::Duration;

use super::Flaw;
use super::algorithms::{Digest, Scheme};
use super::ber::{self, FIELD, INTEGER, Item, OCTETS, OID, SEQUENCE, SET, TIME};
use super::certificate::Certificate;
use crate::model::Timestamp;

const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";
const TST_INFO: &str = "1.2.840.113549.1.9.16.1.4";
const CONTENT_TYPE: &str = "1.2.840.113549.1.9.3";
const MESSAGE_DIGEST: &str = "1.2.840.113549.1.9.4";

/// The most bytes in a reply. Real ones have under 10,000.
const MAX_REPLY: usize = 1 << 18;
const MAX_CERTIFICATES: usize = 16;

fn is(item: Item<'_>, oid: &str) -> bool {
    item.oid().is_some_and(|own| own.to_string() == oid)
}

/// A request for a token over something with this SHA-256 hash, and for the authority's certificate.
pub fn request(hash: &[u8; 32], nonce: u64) -> Vec<u8> {
    const SHA_256: [u8; 15] = [SEQUENCE, 13, OID, 9, 0x60, 0x86, 0x48, 1, 0x65, 3, 4, 2, 1, 5, 0];
    const VERSION: [u8; 3] = [INTEGER, 1, 1];
    const TRUE: [u8; 3] = [1, 1, 0xFF];
    let imprint = ber::encode(SEQUENCE, &[&SHA_256[..], &ber::encode(OCTETS, hash)].concat());
    // The shortest form whose first bit is 0, which makes it positive.
    let digits = u128::from(nonce).to_be_bytes();
    let nonce = ber::encode(INTEGER, &digits[15 - (64 - nonce.leading_zeros() as usize) / 8..]);
    ber::encode(SEQUENCE, &[&VERSION[..], &imprint, &nonce, &TRUE].concat())
}

/// The token in an authority's reply. A bare token is taken too.
pub fn from_reply(reply: &[u8]) -> Result<&[u8], String> {
    const MALFORMED: &str = "this is not an RFC 3161 reply";
    if reply.len() > MAX_REPLY {
        return Err("this is too large for an RFC 3161 reply".into());
    }
    let members = Item::of(reply).and_then(|reply| reply.members(SEQUENCE)).ok_or(MALFORMED)?;
    let (first, token) = members.split_first().ok_or(MALFORMED)?;
    if first.tag == OID {
        return Ok(reply);
    }
    let status = first.members(SEQUENCE).ok_or(MALFORMED)?;
    if let (Some(0 | 1), [token]) = (status.first().and_then(|code| code.number()), token) {
        return Ok(token.whole);
    }
    let reason = status.get(1).and_then(|texts| texts.first()).map(|text| String::from_utf8_lossy(text.content));
    Err(format!("this reply holds no token; the authority says: {}", reason.unwrap_or("nothing".into())))
}

/// What an authority states.
pub struct Statement {
    pub time: Timestamp,
    /// By how much its clock may be off.
    pub accuracy: Option<Duration>,
    /// The SHA-256 hash of what was stamped.
    pub imprint: Vec<u8>,
    pub nonce: Option<u64>,
}

impl Statement {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let members = Item::of(bytes)?.members(SEQUENCE)?;
        let [_version, _policy, imprint, _serial, time, ref optional @ ..] = members[..] else { return None };
        let [algorithm, hash] = imprint.members(SEQUENCE)?[..] else { return None };
        // Unlike a certificate's, this time may have fractions of a second.
        let time = str::from_utf8(time.content).ok().filter(|_| time.tag == TIME)?;
        let time = chrono::NaiveDateTime::parse_from_str(time, "%Y%m%d%H%M%S%.fZ").ok()?;
        let optional = |tag: u8| optional.iter().copied().find(|member| member.tag == tag);
        Some(Self {
            time: Timestamp::from_millis(time.and_utc().timestamp_millis())?,
            accuracy: optional(SEQUENCE).and_then(accuracy),
            imprint: hash.octets().filter(|_| Digest::of(algorithm).ok() == Some(Digest::Sha256))?,
            nonce: optional(INTEGER).and_then(Item::number),
        })
    }
}

/// Seconds, milliseconds `[0]` and microseconds `[1]`. With none of them, nothing is stated.
fn accuracy(item: Item<'_>) -> Option<Duration> {
    let part = |part: &Item<'_>| match part.tag {
        INTEGER => part.number().map(Duration::from_secs),
        0x80 => part.number().map(Duration::from_millis),
        0x81 => part.number().map(Duration::from_micros),
        _ => None,
    };
    let parts = item.members(SEQUENCE).filter(|parts| !parts.is_empty())?;
    parts.iter().try_fold(Duration::ZERO, |sum, next| sum.checked_add(part(next)?))
}

/// A token whose signature has not been checked yet.
pub struct Token<'a> {
    pub statement: Statement,
    content: Vec<u8>,
    certificates: Vec<Certificate>,
    digest: Item<'a>,
    attributes: Item<'a>,
    algorithm: Item<'a>,
    signature: Vec<u8>,
}

impl<'a> Token<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Flaw> {
        (bytes.len() <= MAX_REPLY).then(|| Self::read(bytes)).flatten().ok_or_else(Flaw::malformed)
    }

    fn read(bytes: &'a [u8]) -> Option<Self> {
        let [kind, signed] = Item::of(bytes)?.members(SEQUENCE)?[..] else { return None };
        let signed = signed.first().filter(|_| is(kind, SIGNED_DATA))?.members(SEQUENCE)?;
        let [_version, _digests, content, ref optional @ .., signers] = signed[..] else { return None };
        let [kind, content] = content.members(SEQUENCE)?[..] else { return None };
        let content = content.first().filter(|_| is(kind, TST_INFO))?.octets()?;
        let signer = signers.members(SET)?.first()?.members(SEQUENCE)?;
        let [_version, _id, digest, attributes, algorithm, signature, ..] = signer[..] else { return None };

        // Revocation data and attribute certificates have other tags, and play no part.
        let mut carried = optional.iter().find_map(|field| field.members(FIELD)).unwrap_or_default();
        carried.retain(|choice| choice.tag == SEQUENCE);
        carried.sort_by_key(|choice| choice.whole);
        carried.dedup_by_key(|choice| choice.whole);
        let certificates = carried.iter().filter_map(|choice| Certificate::from_der(choice.whole));
        Some(Self {
            statement: Statement::parse(&content)?,
            content,
            certificates: certificates.take(MAX_CERTIFICATES).collect(),
            digest,
            attributes: (attributes.tag == FIELD).then_some(attributes)?,
            algorithm,
            signature: signature.octets()?,
        })
    }

    /// What the authority may have signed: its attributes in their given order, or sorted as DER wants.
    fn signed_bytes(&self, digest: Digest) -> Option<[Vec<u8>; 2]> {
        let attributes = self.attributes.members(FIELD)?;
        let value = |oid: &str| {
            let mut found = attributes.iter().filter(|attribute| attribute.first().is_some_and(|kind| is(kind, oid)));
            let only = found.next().filter(|_| found.next().is_none())?;
            only.members(SEQUENCE)?.get(1)?.first()
        };
        if value(MESSAGE_DIGEST)?.octets()? != digest.hash(&self.content) || !is(value(CONTENT_TYPE)?, TST_INFO) {
            return None;
        }
        let mut encoded: Vec<_> = attributes.iter().map(|it| it.with_definite_lengths()).collect::<Option<_>>()?;
        let as_given = ber::encode(SET, &encoded.concat());
        encoded.sort();
        Some([as_given, ber::encode(SET, &encoded.concat())])
    }

    /// Checks the signature and gives the authority's name. With `supplied` certificates, also checks
    /// that the authority's is one of them or leads to one, as of the token's own time.
    pub fn check(&self, supplied: &[Certificate]) -> Result<String, Flaw> {
        let digest = Digest::of(self.digest)?;
        let messages = self.signed_bytes(digest);
        let messages = messages.ok_or(Flaw::Unsound("the token's content is not what the authority signed".into()))?;
        let scheme = Scheme::of(self.algorithm, Some(digest))?;
        let mut flaw = match self.certificates.iter().any(Certificate::is_for_timestamps) {
            true => Flaw::Unsound("the token's signature does not fit its authority's certificate".into()),
            false => Flaw::Unchecked("it does not carry its authority's certificate, and that was not supplied".into()),
        };
        let mut is_signed = false;
        for certificate in self.certificates.iter().chain(supplied) {
            let signs = |message: &Vec<u8>| certificate.signs(scheme, message, &self.signature);
            match signs(&messages[0]).and_then(|signed| Ok(signed || signs(&messages[1])?)) {
                Ok(true) => match self.check_authority(certificate, supplied) {
                    Ok(()) => return Ok(certificate.name()),
                    Err(found) if !std::mem::replace(&mut is_signed, true) => flaw = found,
                    Err(_) => {}
                },
                Err(unsupported) if !is_signed && certificate.is_for_timestamps() => flaw = unsupported,
                Ok(false) | Err(_) => {}
            }
        }
        Err(flaw)
    }

    fn check_authority(&self, certificate: &Certificate, supplied: &[Certificate]) -> Result<(), Flaw> {
        let unsound = |cause: &str| Err(Flaw::Unsound(format!("the certificate of {} {cause}", certificate.name())));
        if !certificate.is_for_timestamps() {
            unsound("is not one for timestamping")
        } else if !certificate.is_valid_at(self.statement.time) {
            unsound("was not valid at the token's time")
        } else if supplied.is_empty() {
            Ok(())
        } else {
            certificate.check_path(&self.certificates, supplied, self.statement.time)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nonce_is_written_as_a_positive_number_in_its_shortest_form() {
        for nonce in [0, 0x7F, 0x80, 0xFFFF, u64::MAX >> 1, u64::MAX] {
            let request = request(&[7; 32], nonce);
            let written = Item::of(&request).unwrap().members(SEQUENCE).unwrap()[2];
            assert_eq!(written.whole, der::Encode::to_der(&nonce).unwrap());
            assert_eq!(written.number(), Some(nonce));
        }
    }
}

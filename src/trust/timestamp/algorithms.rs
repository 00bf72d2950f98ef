//! The hashes and signatures of authorities and of their issuers.

use der::asn1::ObjectIdentifier as Oid;
use p256::ecdsa::signature::hazmat::PrehashVerifier;
use ring::signature::{self, UnparsedPublicKey};
use rsa::{BigUint, Pss, RsaPublicKey};
use sha2::{Digest as _, Sha256, Sha384, Sha512};
use x509_cert::spki::SubjectPublicKeyInfoOwned;

use super::Flaw;
use super::ber::{FIELD, Item, SEQUENCE};

const RSA: &str = "1.2.840.113549.1.1.1";
const RSA_PSS: &str = "1.2.840.113549.1.1.10";
const ELLIPTIC_CURVE: &str = "1.2.840.10045.2.1";
const ED25519: &str = "1.3.101.112";
const SHA_1: &str = "1.3.14.3.2.26";
const RSA_BITS: std::ops::RangeInclusive<usize> = 2048..=8192;

/// What is known by name, but not accepted. An entry that ends in a full stop stands for a family.
const NAMES: [(&str, &str); 18] = [
    (SHA_1, "SHA-1"),
    ("1.2.840.113549.1.1.5", "SHA-1"),
    ("1.2.840.10045.4.1", "SHA-1"),
    ("1.2.840.113549.2.5", "MD5"),
    ("1.2.840.113549.1.1.4", "MD5"),
    ("2.16.840.1.101.3.4.2.4", "SHA-224"),
    ("1.2.840.113549.1.1.14", "SHA-224"),
    ("1.2.840.10045.4.3.1", "SHA-224"),
    ("2.16.840.1.101.3.4.2.8", "SHA3-256"),
    ("2.16.840.1.101.3.4.2.9", "SHA3-384"),
    ("2.16.840.1.101.3.4.2.10", "SHA3-512"),
    ("1.2.840.10040.4.", "DSA"),
    ("1.3.36.3.3.2.8.", "a Brainpool curve"),
    ("1.3.132.0.10", "the curve secp256k1"),
    ("1.3.132.0.33", "the curve P-224"),
    ("1.3.101.113", "Ed448"),
    ("1.2.643.", "a GOST algorithm"),
    ("1.2.156.10197.", "SM2 or SM3"),
];

fn unsupported(what: impl std::fmt::Display) -> Flaw {
    Flaw::Unchecked(format!("it uses {what}, which phaselog does not support"))
}

fn unknown(oid: &str) -> Flaw {
    let fits = |known: &str| oid == known || (known.ends_with('.') && oid.starts_with(known));
    match NAMES.iter().find(|(known, _)| fits(known)) {
        Some((_, name)) => unsupported(name),
        None => unsupported(format_args!("the algorithm with the number {oid}")),
    }
}

/// The number of an `AlgorithmIdentifier`. Whether its parameters are NULL or left out is all one.
fn identifier(algorithm: Item<'_>) -> Result<String, Flaw> {
    algorithm.first().and_then(Item::oid).map(|oid| oid.to_string()).ok_or_else(Flaw::malformed)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Digest {
    Sha256,
    Sha384,
    Sha512,
}

impl Digest {
    /// The hash that an algorithm is, or with which it signs.
    pub fn of(algorithm: Item<'_>) -> Result<Self, Flaw> {
        match identifier(algorithm)?.as_str() {
            "2.16.840.1.101.3.4.2.1" | "1.2.840.113549.1.1.11" | "1.2.840.10045.4.3.2" => Ok(Self::Sha256),
            "2.16.840.1.101.3.4.2.2" | "1.2.840.113549.1.1.12" | "1.2.840.10045.4.3.3" => Ok(Self::Sha384),
            "2.16.840.1.101.3.4.2.3" | "1.2.840.113549.1.1.13" | "1.2.840.10045.4.3.4" | ED25519 => Ok(Self::Sha512),
            other => Err(unknown(other)),
        }
    }

    pub fn hash(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::Sha256 => Sha256::digest(bytes).to_vec(),
            Self::Sha384 => Sha384::digest(bytes).to_vec(),
            Self::Sha512 => Sha512::digest(bytes).to_vec(),
        }
    }
}

/// How a signature is made, as far as the key does not settle that.
#[derive(Clone, Copy)]
pub struct Scheme {
    digest: Digest,
    /// For RSA-PSS, the length of the salt.
    salt: Option<usize>,
}

impl Scheme {
    /// A token states its `digest` beside the algorithm, and a certificate within it.
    pub fn of(algorithm: Item<'_>, digest: Option<Digest>) -> Result<Self, Flaw> {
        if identifier(algorithm)? != RSA_PSS {
            return Ok(Self { digest: digest.map_or_else(|| Digest::of(algorithm), Ok)?, salt: None });
        }
        let parameters = algorithm.members(SEQUENCE).and_then(|members| members.get(1)?.members(SEQUENCE));
        let field = |number: u8| parameters.iter().flatten().find(|field| field.tag == FIELD + number)?.first();
        let digest = digest.map_or_else(|| field(0).map_or(Err(unknown(SHA_1)), Digest::of), Ok)?;
        let mask = field(1).and_then(|function| function.members(SEQUENCE)?.get(1).copied());
        if mask.is_some_and(|mask| Digest::of(mask).ok() != Some(digest)) {
            return Err(unsupported("RSA-PSS with two different hashes"));
        }
        let salt = field(2).map_or(Some(20), Item::number).filter(|salt| *salt <= 1024).ok_or_else(Flaw::malformed)?;
        Ok(Self { digest, salt: Some(salt as usize) })
    }

    /// Whether a key made a signature.
    pub fn signs(self, key: &SubjectPublicKeyInfoOwned, message: &[u8], signature: &[u8]) -> Result<bool, Flaw> {
        let bytes = key.subject_public_key.raw_bytes();
        match key.algorithm.oid.to_string().as_str() {
            RSA | RSA_PSS => self.signs_with_rsa(bytes, message, signature),
            ELLIPTIC_CURVE => {
                let curve = key.algorithm.parameters.as_ref().and_then(|curve| curve.decode_as::<Oid>().ok());
                let curve = curve.ok_or_else(|| unsupported("a curve that has no name"))?;
                signs_on_curve(&curve.to_string(), bytes, &self.digest.hash(message), signature)
            }
            ED25519 => Ok(UnparsedPublicKey::new(&signature::ED25519, bytes).verify(message, signature).is_ok()),
            other => Err(unknown(other)),
        }
    }

    fn signs_with_rsa(self, key: &[u8], message: &[u8], signature: &[u8]) -> Result<bool, Flaw> {
        let numbers = Item::of(key).and_then(|key| key.members(SEQUENCE)).unwrap_or_default();
        let [modulus, exponent] = numbers[..] else { return Ok(false) };
        let [modulus, exponent] = [modulus, exponent].map(|number| BigUint::from_bytes_be(number.content));
        if !RSA_BITS.contains(&modulus.bits().next_multiple_of(8)) {
            return Err(unsupported(format_args!("an RSA key of {} bits", modulus.bits())));
        }
        let Some(salt) = self.salt else {
            let padding = match self.digest {
                Digest::Sha256 => &signature::RSA_PKCS1_2048_8192_SHA256,
                Digest::Sha384 => &signature::RSA_PKCS1_2048_8192_SHA384,
                Digest::Sha512 => &signature::RSA_PKCS1_2048_8192_SHA512,
            };
            return Ok(UnparsedPublicKey::new(padding, key).verify(message, signature).is_ok());
        };
        let Ok(key) = RsaPublicKey::new_with_max_size(modulus, exponent, *RSA_BITS.end()) else { return Ok(false) };
        let hash = self.digest.hash(message);
        let padding = |salt: usize| match self.digest {
            Digest::Sha256 => Pss::new_with_salt::<Sha256>(salt),
            Digest::Sha384 => Pss::new_with_salt::<Sha384>(salt),
            Digest::Sha512 => Pss::new_with_salt::<Sha512>(salt),
        };
        // Format 1 took a salt as long as the hash, whatever the parameters said.
        Ok([salt, hash.len()].into_iter().any(|salt| key.verify(padding(salt), &hash, signature).is_ok()))
    }
}

/// Authorities pair any curve with any hash, which ring does not offer.
fn signs_on_curve(curve: &str, key: &[u8], hash: &[u8], signature: &[u8]) -> Result<bool, Flaw> {
    macro_rules! on {
        ($curve:ident, $hash:expr) => {
            $curve::ecdsa::VerifyingKey::from_sec1_bytes(key)
                .and_then(|key| key.verify_prehash($hash, &$curve::ecdsa::Signature::from_der(signature)?))
                .is_ok()
        };
    }
    match curve {
        "1.2.840.10045.3.1.7" => Ok(on!(p256, hash)),
        "1.3.132.0.34" => Ok(on!(p384, hash)),
        // The crate refuses a hash of less than half the curve's 66 bytes; zeros in front keep its value.
        "1.3.132.0.35" => Ok(on!(p521, &[&vec![0; 66 - hash.len()], hash].concat())),
        other => Err(unknown(other)),
    }
}

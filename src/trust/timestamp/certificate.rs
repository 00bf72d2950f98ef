//! The way from an authority's certificate to one that the verifier supplied.
//!
//! Web libraries refuse what qualified authorities have, such as critical policies and P-521.

use std::collections::VecDeque;
use std::time::Duration;

use der::Decode;
use der::asn1::ObjectIdentifier as Oid;
use x509_cert::TbsCertificate;
use x509_cert::ext::pkix::constraints::name::GeneralSubtree;
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints, SubjectAltName};

use super::Flaw;
use super::algorithms::Scheme;
use super::ber::{Item, SEQUENCE};
use crate::model::Timestamp;

const TIME_STAMPING: Oid = Oid::new_unwrap("1.3.6.1.5.5.7.3.8");
const ANY_PURPOSE: Oid = Oid::new_unwrap("2.5.29.37.0");
/// The extensions 2.5.29.n that may be critical: key ids and usages, names, constraints, the places of
/// revocation lists, and policies. The verifier asks for no policy, so any will do.
const UNDERSTOOD: [u8; 12] = [14, 15, 17, 19, 30, 31, 32, 33, 35, 36, 37, 54];

/// An X.509 certificate, with the bytes that its issuer signed.
#[derive(Clone, PartialEq)]
pub struct Certificate {
    body: TbsCertificate,
    bytes: Vec<u8>,
}

impl Certificate {
    pub fn from_der(bytes: &[u8]) -> Option<Self> {
        let body = TbsCertificate::from_der(&Item::of(bytes)?.first()?.with_definite_lengths()?).ok()?;
        Some(Self { body, bytes: bytes.to_vec() })
    }

    pub(super) fn name(&self) -> String {
        self.body.subject.to_string()
    }

    fn extension<'a, T: Decode<'a> + der::oid::AssociatedOid>(&'a self) -> Option<T> {
        Some(self.body.get::<T>().ok()??.1)
    }

    fn has<T: der::oid::AssociatedOid>(&self) -> bool {
        self.body.extensions.iter().flatten().any(|extension| extension.extn_id == T::OID)
    }

    pub(super) fn is_for_timestamps(&self) -> bool {
        self.extension::<ExtendedKeyUsage>().is_some_and(|usage| usage.0.contains(&TIME_STAMPING))
    }

    pub(super) fn is_valid_at(&self, time: Timestamp) -> bool {
        let validity = &self.body.validity;
        let second = Duration::from_secs(time.millis().max(0) as u64 / 1000);
        (validity.not_before.to_unix_duration()..=validity.not_after.to_unix_duration()).contains(&second)
    }

    pub(super) fn signs(&self, scheme: Scheme, message: &[u8], signature: &[u8]) -> Result<bool, Flaw> {
        scheme.signs(&self.body.subject_public_key_info, message, signature)
    }

    fn has_issued(&self, other: &Self) -> Result<bool, Flaw> {
        let parts = Item::of(&other.bytes).and_then(|whole| whole.members(SEQUENCE)).unwrap_or_default();
        let [body, algorithm, signature] = parts[..] else { return Ok(false) };
        let Some(signature) = signature.content.strip_prefix(&[0]) else { return Ok(false) };
        Ok(self.name().to_lowercase() == other.body.issuer.to_string().to_lowercase()
            && self.signs(Scheme::of(algorithm, None)?, body.whole, signature)?)
    }

    fn check_extensions(&self) -> Result<(), Flaw> {
        let is_understood = |oid: &Oid| matches!(oid.as_bytes(), [0x55, 0x1D, number] if UNDERSTOOD.contains(number));
        match self.body.extensions.iter().flatten().find(|it| it.critical && !is_understood(&it.extn_id)) {
            None => Ok(()),
            Some(extension) => Err(Flaw::Unchecked(format!(
                "the certificate of {} has a critical extension ({}), which phaselog does not support",
                self.name(),
                extension.extn_id
            ))),
        }
    }

    /// Whether it may issue the last of `below`, which starts with the authority's own certificate.
    fn may_issue(&self, below: &[&Self], is_supplied: bool) -> bool {
        let constraints = self.extension::<BasicConstraints>();
        let is_issuer = constraints.as_ref().is_some_and(|it| it.ca);
        if is_supplied {
            // Old roots have no extensions at all.
            return is_issuer || self.body.subject == self.body.issuer;
        }
        let between = below[1..].iter().filter(|it| it.body.subject != it.body.issuer).count();
        let has_room = constraints.and_then(|it| it.path_len_constraint).is_none_or(|most| between <= most.into());
        let signs_certificates =
            !self.has::<KeyUsage>() || self.extension().is_some_and(|it: KeyUsage| it.key_cert_sign());
        let has_purpose = !self.has::<ExtendedKeyUsage>()
            || self.is_for_timestamps()
            || self.extension().is_some_and(|it: ExtendedKeyUsage| it.0.contains(&ANY_PURPOSE));
        is_issuer && has_room && signs_certificates && has_purpose
    }

    /// Whether its name constraints allow another certificate's subject.
    fn allows_names_of(&self, other: &Self) -> Result<bool, Flaw> {
        let Some(constraints) = self.extension::<NameConstraints>() else { return Ok(!self.has::<NameConstraints>()) };
        let permitted = constraints.permitted_subtrees.unwrap_or_default();
        let excluded = constraints.excluded_subtrees.unwrap_or_default();
        let other_names = other.extension::<SubjectAltName>().map_or(Vec::new(), |names| names.0);
        let is_constrained = |name: &GeneralName| {
            permitted.iter().chain(&excluded).any(|it| std::mem::discriminant(&it.base) == std::mem::discriminant(name))
        };
        if other_names.iter().any(is_constrained) {
            return Err(Flaw::Unchecked(format!(
                "the certificate of {} constrains alternative names, which phaselog does not support",
                self.name()
            )));
        }
        let covering = |subtrees: &[GeneralSubtree]| -> Vec<bool> {
            let covers = |it: &GeneralSubtree| match &it.base {
                GeneralName::DirectoryName(start) => Some(other.body.subject.0.starts_with(&start.0)),
                _ => None,
            };
            subtrees.iter().filter_map(covers).collect()
        };
        let inside = covering(&permitted);
        Ok((inside.is_empty() || inside.contains(&true)) && !covering(&excluded).contains(&true))
    }

    /// Whether it is the next link above `below`.
    fn continues(&self, below: &[&Self], time: Timestamp, is_supplied: bool) -> Result<bool, Flaw> {
        let last = below[below.len() - 1];
        if !(self.may_issue(below, is_supplied) && (is_supplied || self.is_valid_at(time)) && self.has_issued(last)?) {
            return Ok(false);
        }
        last.check_extensions()?;
        below.iter().try_fold(true, |allowed, other| Ok(allowed && self.allows_names_of(other)?))
    }

    /// Checks that it is one of the `supplied`, or leads to one through those that a token `carries`, as of `time`.
    pub(super) fn check_path(&self, carried: &[Self], supplied: &[Self], time: Timestamp) -> Result<(), Flaw> {
        if supplied.contains(self) {
            return Ok(());
        }
        let mut flaw =
            Flaw::Unanchored(format!("the certificate of {} does not lead to one that was supplied", self.name()));
        let mut unused: Vec<&Self> = carried.iter().filter(|it| *it != self).collect();
        let mut paths = VecDeque::from([vec![self]]);
        while let Some(path) = paths.pop_front() {
            let mut continues = |issuer: &Self, is_supplied: bool| {
                issuer.continues(&path, time, is_supplied).unwrap_or_else(|unsupported| {
                    flaw = unsupported;
                    false
                })
            };
            if supplied.iter().any(|anchor| continues(anchor, true)) {
                return Ok(());
            }
            for issuer in unused.extract_if(.., |issuer| continues(issuer, false)) {
                paths.push_back([&path[..], &[issuer]].concat());
            }
        }
        Err(flaw)
    }
}

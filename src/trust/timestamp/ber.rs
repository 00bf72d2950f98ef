//! ASN.1 as authorities write it: in BER, and with sets in any order.
//!
//! A DER library refuses the first and sorts the second, and the signature is then over other bytes.

use der::asn1::ObjectIdentifier as Oid;

pub const INTEGER: u8 = 0x02;
pub const OCTETS: u8 = 0x04;
pub const OID: u8 = 0x06;
pub const TIME: u8 = 0x18;
pub const SEQUENCE: u8 = 0x30;
pub const SET: u8 = 0x31;
/// `[0]`; add n for `[n]`.
pub const FIELD: u8 = 0xA0;

const CONSTRUCTED: u8 = 0x20;
const INDEFINITE: u8 = 0x80;
const MAX_DEPTH: u8 = 32;

/// One value.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub tag: u8,
    pub content: &'a [u8],
    /// With its tag and length, as it was written.
    pub whole: &'a [u8],
    depth: u8,
}

/// Takes the first value off some bytes.
fn take<'a>(bytes: &mut &'a [u8], depth: u8) -> Option<Item<'a>> {
    let start = *bytes;
    let tag = *bytes.split_off_first().filter(|tag| **tag & 0x1F != 0x1F && depth < MAX_DEPTH)?;
    let content = match *bytes.split_off_first()? {
        INDEFINITE if tag & CONSTRUCTED != 0 => {
            let from = *bytes;
            while !bytes.starts_with(&[0, 0]) {
                take(bytes, depth + 1)?;
            }
            let content = &from[..from.len() - bytes.len()];
            bytes.split_off(..2)?;
            content
        }
        INDEFINITE => return None,
        short @ ..INDEFINITE => bytes.split_off(..usize::from(short))?,
        long => {
            let length = number(bytes.split_off(..usize::from(long - INDEFINITE))?)?;
            bytes.split_off(..usize::try_from(length).ok()?)?
        }
    };
    Some(Item { tag, content, whole: &start[..start.len() - bytes.len()], depth })
}

fn number(digits: &[u8]) -> Option<u64> {
    digits.iter().try_fold(0u64, |number, digit| number.checked_mul(256)?.checked_add((*digit).into()))
}

/// A value in DER.
pub fn encode(tag: u8, content: &[u8]) -> Vec<u8> {
    let length = content.len().to_be_bytes();
    let digits = &length[content.len().leading_zeros() as usize / 8..];
    match content.len() {
        short @ ..0x80 => [&[tag, short as u8], content].concat(),
        _ => [&[tag, INDEFINITE + digits.len() as u8], digits, content].concat(),
    }
}

impl<'a> Item<'a> {
    /// The one value that fills some bytes.
    pub fn of(mut bytes: &'a [u8]) -> Option<Self> {
        take(&mut bytes, 0).filter(|_| bytes.is_empty())
    }

    /// Its members, if it has this tag.
    pub fn members(self, tag: u8) -> Option<Vec<Self>> {
        let mut rest = (self.tag == tag).then_some(self.content)?;
        let mut members = Vec::new();
        while !rest.is_empty() {
            members.push(take(&mut rest, self.depth + 1)?);
        }
        Some(members)
    }

    /// The first member of a sequence, a set or a field.
    pub fn first(self) -> Option<Self> {
        take(&mut { self.content }, self.depth + 1).filter(|_| self.tag & CONSTRUCTED != 0)
    }

    /// The bytes of an octet string, which BER may cut into pieces.
    pub fn octets(self) -> Option<Vec<u8>> {
        if self.tag == OCTETS {
            return Some(self.content.to_vec());
        }
        let pieces: Option<Vec<_>> = self.members(OCTETS | CONSTRUCTED)?.into_iter().map(Self::octets).collect();
        Some(pieces?.concat())
    }

    pub fn oid(self) -> Option<Oid> {
        Oid::from_bytes(self.content).ok().filter(|_| self.tag == OID)
    }

    /// Its content as a number that is not negative.
    pub fn number(self) -> Option<u64> {
        number(self.content).filter(|_| self.content.first().is_some_and(|first| *first < 0x80))
    }

    /// With DER's lengths throughout, and all members in their given order.
    pub fn with_definite_lengths(self) -> Option<Vec<u8>> {
        if self.tag & !CONSTRUCTED == OCTETS {
            return Some(encode(OCTETS, &self.octets()?));
        }
        if self.tag & CONSTRUCTED == 0 {
            return Some(encode(self.tag, self.content));
        }
        let members: Option<Vec<_>> = self.members(self.tag)?.into_iter().map(Self::with_definite_lengths).collect();
        Some(encode(self.tag, &members?.concat()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_length_gives_the_same_value() {
        let der = [0x30, 7, 0x04, 2, 7, 8, 0x02, 1, 5];
        let long = [0x30, 0x82, 0, 8, 0x04, 0x81, 2, 7, 8, 0x02, 1, 5];
        let indefinite = [0x30, 0x80, 0x24, 0x80, 0x04, 1, 7, 0x04, 1, 8, 0, 0, 0x02, 1, 5, 0, 0];
        for bytes in [&der[..], &long, &indefinite] {
            assert_eq!(Item::of(bytes).unwrap().with_definite_lengths().unwrap(), der);
            assert!((0..bytes.len()).all(|cut| Item::of(&bytes[..cut]).is_none()));
        }
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(Item::of(&[[0x30, 0x80].repeat(100_000), [0, 0].repeat(100_000)].concat()).is_none());
        let definite = (0..1000).fold(Vec::new(), |inner, _| encode(SEQUENCE, &inner));
        assert!(Item::of(&definite).unwrap().with_definite_lengths().is_none());
    }
}

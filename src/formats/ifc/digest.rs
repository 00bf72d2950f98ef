//! Digests of what is not interpreted, so that a difference in it can at least be counted.
//!
//! A digest does not depend on record numbers, GlobalIds, units, the order of a set, or how a number or a text is
//! spelled. It reads records without warning of anything: a fault in them harms no recorded value.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use rustc_hash::FxHashSet;

use super::MAX_DEPTH;
use super::schema::{Classes, Family};
use super::step::{Arg, Fields, Record, Step, split};
use super::units::Units;
use crate::model::{READING, Reading, Text};

/// The low bits of a digest hold the length of the longest chain below its record.
const HEIGHT: u64 = 0x3FF;
const TOO_DEEP: u64 = u64::MAX;
/// Ids, bookkeeping, and the attributes by which a style or a layer points back at a shape.
const IGNORED: [&str; 9] = [
    "GlobalId",
    "OwnerHistory",
    "Tag",
    "ContextOfItems",
    "Item",
    "AssignedItems",
    "MappedTo",
    "ShapeRepresentations",
    "PartOfProductDefinitionShape",
];
/// The lists of records whose order means something.
const ORDERED: [&str; 10] = [
    "Points",
    "Polygon",
    "Segments",
    "EdgeList",
    "ControlPointsList",
    "CrossSections",
    "CrossSectionPositions",
    "MaterialLayers",
    "Values",
    "Rows",
];

pub(super) fn hash(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(std::array::from_fn({
        let hash = blake3::hash(bytes);
        move |at| hash.as_bytes()[at]
    }))
}

/// One digest for several, in this order.
pub(super) fn joint(digests: &[u64]) -> u64 {
    match digests {
        [only] => *only,
        _ => hash(&Vec::from_iter(digests.iter().flat_map(|digest| digest.to_le_bytes()))),
    }
}

/// Digests by kind; see [`Reading`].
#[derive(Debug, Clone, Default)]
pub(super) struct PassedOver(pub Vec<(Text, u64)>);

impl PassedOver {
    pub fn add(&mut self, kind: &str, digest: u64) {
        self.0.push((kind.into(), digest));
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    fn by_kind(mut self) -> Vec<(Text, Vec<u64>)> {
        self.0.sort_unstable();
        self.0.dedup();
        self.0
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0.clone(), run.iter().map(|(_, digest)| *digest).collect()))
            .collect()
    }

    pub fn joint(&self) -> u64 {
        joint(&Vec::from_iter(self.0.iter().map(|(_, digest)| *digest)))
    }

    /// With one digest for each kind.
    pub fn folded(self) -> Self {
        Self(self.by_kind().into_iter().map(|(kind, digests)| (kind, joint(&digests))).collect())
    }

    pub fn into_reading(mut self) -> Reading {
        // Many readers of JSON keep only 53 bits of a number.
        self.0.iter_mut().for_each(|(_, digest)| *digest >>= 11);
        Reading { version: READING, unread: self.by_kind() }
    }
}

/// Exporters put the numbers of their own objects in the names of openings, ports and linings.
pub(super) fn without_serials(name: &str) -> Vec<u8> {
    let runs = name.trim().as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.filter(|run| run.len() < 5 || !run[0].is_ascii_digit()).flatten().copied().collect()
}

pub(super) struct Digests<'s> {
    classes: &'s Classes,
    units: &'s Units,
    /// For each record; zero until it is known.
    known: Vec<AtomicU64>,
    /// Whether a record was read, or is a part of some digest.
    claimed: Vec<AtomicBool>,
    /// The elements and their placements, which answer for themselves.
    followed: FxHashSet<u32>,
}

/// What goes into the digest of one record.
struct Spelling {
    bytes: Vec<u8>,
    depth: usize,
    height: u64,
}

/// An attribute that is being spelled.
#[derive(Clone, Copy)]
struct Slot<'a> {
    name: &'a str,
    measure: &'a [u8],
    is_name_of_object: bool,
}

impl<'s> Digests<'s> {
    pub fn new(step: &Step<'_>, classes: &'s Classes, units: &'s Units, elements: &[Record<'_>]) -> Self {
        let placed = elements.iter().filter(|element| classes.get(**element).is_product);
        let placements = placed.filter_map(|element| step.by_number(element.fields().arg(5).reference()?));
        Self {
            classes,
            units,
            known: step.spans.iter().map(|_| AtomicU64::default()).collect(),
            claimed: step.spans.iter().map(|_| AtomicBool::default()).collect(),
            followed: placements.chain(elements.iter().copied()).map(|record| record.at).collect(),
        }
    }

    pub fn claim(&self, record: Record<'_>) {
        self.claimed[record.at as usize].store(true, Relaxed);
    }

    pub fn is_claimed(&self, record: Record<'_>) -> bool {
        self.claimed[record.at as usize].load(Relaxed)
    }

    /// Of a record and all below it, which it claims.
    pub fn whole(&self, record: Record<'_>) -> u64 {
        self.claim(record);
        self.peek(record)
    }

    /// As [`Self::whole`], but it claims only what is below.
    pub fn peek(&self, record: Record<'_>) -> u64 {
        self.visit(record, 0).unwrap_or_else(|| hash(record.body()))
    }

    /// Claims a record, and notes each attribute that is set and is not read. `of` tells whose it is.
    pub fn rest(&self, fields: &Fields<'_>, of: &str, is_read: impl Fn(&str) -> bool, into: &mut PassedOver) {
        let (record, class) = (fields.record, self.classes.get(fields.record));
        self.claim(record);
        for (slot, arg) in self.slots(record, fields.args()).filter(|(slot, _)| !is_read(slot.name)) {
            let mut spelling = Spelling { bytes: Vec::new(), depth: 0, height: 0 };
            if self.spell(record, slot, arg, &mut spelling).is_none() {
                spelling.bytes.extend(arg.0);
            }
            if !spelling.bytes.is_empty() {
                spelling.bytes.extend([b"\0", of.as_bytes()].concat());
                into.add(&[&class.name, ".", slot.name].concat(), hash(&spelling.bytes));
            }
        }
    }

    fn slots<'a>(&self, record: Record<'_>, args: &[Arg<'a>]) -> impl Iterator<Item = (Slot<'s>, Arg<'a>)> {
        let class = self.classes.get(record);
        let is_ignored = move |name: &str| {
            IGNORED.contains(&name) || (class.family == Family::Relationship && matches!(name, "Name" | "Description"))
        };
        args.iter().enumerate().filter(|(_, arg)| !arg.is_unset()).filter_map(move |(at, arg)| {
            let name = class.attributes.get(at).filter(|_| class.known || at < 8).copied().unwrap_or("(other)");
            let (measure, is_rooted) = (
                class.measures.get(at).map_or(&b""[..], |it| it.as_bytes()),
                class.attributes.first() == Some(&"GlobalId"),
            );
            let slot = Slot { name, measure, is_name_of_object: is_rooted && matches!(name, "Name" | "Description") };
            // Of a class that no schema has, only a GlobalId can be told.
            let is_known = class.known || arg.text().is_some_and(|(text, _)| text.len() == 22);
            (!(is_known && is_ignored(name))).then_some((slot, *arg))
        })
    }

    /// None for a circle, or a chain that is too long.
    fn visit(&self, record: Record<'_>, depth: usize) -> Option<u64> {
        let known = &self.known[record.at as usize];
        match known.load(Relaxed) {
            0 if depth < 2 * MAX_DEPTH => {}
            0 | TOO_DEEP => return None,
            digest => return Some(digest),
        }
        let found = self.spell_record(record, depth);
        // Further down, the fault may be only that of the way by which the record was reached.
        if found.is_some() || depth < MAX_DEPTH {
            known.store(found.unwrap_or(TOO_DEEP), Relaxed);
        }
        found
    }

    fn spell_record(&self, record: Record<'_>, depth: usize) -> Option<u64> {
        let mut spelling = Spelling { bytes: Vec::with_capacity(128), depth, height: 0 };
        spelling.bytes.extend(record.kind().as_bytes());
        let args = split(record.body()).unwrap_or_else(|| [Arg(b""), Arg(b""), Arg(record.body())][..].into());
        for (slot, arg) in self.slots(record, &args) {
            let before = spelling.bytes.len();
            self.spell(record, slot, arg, &mut spelling)?;
            if spelling.bytes.len() > before {
                spelling.bytes.extend(slot.name.bytes().chain([0]));
            }
        }
        (spelling.height < MAX_DEPTH as u64).then(|| hash(&spelling.bytes) & !HEIGHT | (spelling.height + 1))
    }

    fn spell(&self, record: Record<'_>, slot: Slot<'_>, arg: Arg<'_>, into: &mut Spelling) -> Option<()> {
        let mut put = |mark: u8, bytes: &[u8]| {
            into.bytes.extend([mark].into_iter().chain((bytes.len() as u32).to_le_bytes()));
            into.bytes.extend(bytes);
        };
        match arg.0.first() {
            Some(b'#') => {
                let digest = self.target(record, arg, into)?;
                into.bytes.extend(digest.into_iter().flat_map(u64::to_le_bytes));
            }
            Some(b'(') => self.spell_list(record, slot, arg, into)?,
            _ if let Some((text, _)) = arg.text() => match text.trim() {
                "" => {}
                text if slot.is_name_of_object => put(b'\'', &without_serials(text)),
                text => put(b'\'', text.as_bytes()),
            },
            _ if let Some(number) = arg.number() => put(b'0', &self.rounded(number, slot.measure).to_le_bytes()),
            _ if let Some((measure, inner)) = arg.typed() => {
                self.spell(record, Slot { measure, ..slot }, inner, into)?
            }
            _ if arg.is_unset() || arg.0.eq_ignore_ascii_case(b".NOTDEFINED.") => {}
            _ => put(b'.', &arg.0.to_ascii_uppercase()),
        }
        Some(())
    }

    fn spell_list(&self, record: Record<'_>, slot: Slot<'_>, list: Arg<'_>, into: &mut Spelling) -> Option<()> {
        let (items, start) = (list.items(), into.bytes.len());
        if items.iter().all(|item| item.0.starts_with(b"#")) && !ORDERED.contains(&slot.name) {
            let mut digests = items.iter().map(|item| self.target(record, *item, into)).collect::<Option<Vec<_>>>()?;
            digests.sort_unstable();
            into.bytes.extend(digests.into_iter().flatten().flat_map(u64::to_le_bytes));
        } else {
            // A list whose brackets do not pair up is its own only item.
            items
                .iter()
                .filter(|item| item.0.len() < list.0.len())
                .try_for_each(|item| self.spell(record, slot, *item, into))?;
        }
        into.bytes.extend((into.bytes.len() > start).then_some(b')'));
        Some(())
    }

    /// The digest for a reference, if it needs one. An object counts by itself, so its name does here.
    fn target(&self, record: Record<'_>, arg: Arg<'_>, into: &mut Spelling) -> Option<Option<u64>> {
        let Some(target) = arg.reference().and_then(|number| record.step.by_number(number)) else {
            return Some(Some(0));
        };
        match self.classes.get(target).family {
            _ if self.followed.contains(&target.at) => Some(None),
            Family::Tracked | Family::Relationship => Some(None),
            Family::Object => Some(Some(self.name_of(target))),
            Family::Part | Family::Other => {
                self.claim(target);
                let digest = self.visit(target, into.depth + 1)?;
                into.height = into.height.max(digest & HEIGHT);
                Some(Some(digest))
            }
        }
    }

    pub fn name_of(&self, object: Record<'_>) -> u64 {
        let name = split(object.body()).and_then(|args| Some(without_serials(&args.get(2)?.text()?.0)));
        hash(&[object.kind().as_bytes(), &name.unwrap_or_default()].concat())
    }

    /// In steps that are offset, so that round figures lie mid-step.
    pub fn rounded(&self, number: f64, measure: &[u8]) -> u64 {
        let is = |name: &[u8]| {
            measure.len() >= name.len() && measure[measure.len() - name.len()..].eq_ignore_ascii_case(name)
        };
        let factor = match () {
            () if is(b"LengthMeasure") => self.units.length,
            () if is(b"PlaneAngleMeasure") => self.units.angle,
            () if measure.is_empty() => 1.0,
            () => match self.units.of_measure(measure, None) {
                Ok(Some(unit)) => return (unit.to_si(number) as f32 + 0.0).to_bits().into(),
                _ => 1.0,
            },
        };
        (number * factor * 1e5 + 0.37).floor().to_bits()
    }
}

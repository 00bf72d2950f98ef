//! A direct decoder and encoder for the state of a single-valued property, which nearly every event is.
//!
//! Through serde, decoding costs more than hashing. This gives the same event or declines, and
//! whatever it declines goes the usual way.

use std::cell::RefCell;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{ElementEvent, ElementId, Event, Fact, State, Text, Unit, Value, all_finite, decode, encode, encode_into};

/// A model uses a handful of units.
const UNITS_KEPT: usize = 16;

thread_local! {
    static RECENT_UNITS: RefCell<Vec<(Vec<u8>, Arc<Unit>)>> = const { RefCell::new(Vec::new()) };
}

/// The parts of such an event, not yet known to be UTF-8.
pub(crate) struct PlainState<'a> {
    pub element: ElementId,
    pub phase: &'a [u8],
    pub model: Option<&'a [u8]>,
    pub name: &'a [u8],
    value: Spelled<'a>,
}

/// An event that gives a state of any kind, which is still encoded.
struct StateStart<'a> {
    element: ElementId,
    phase: &'a [u8],
    model: Option<&'a [u8]>,
    state: &'a [u8],
}

enum Spelled<'a> {
    Text(&'a [u8]),
    Measure(f64, &'a [u8]),
    Other(&'a [u8]),
}

#[inline]
fn short_text<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = rest.split_off_first().filter(|length| **length <= 250)?;
    rest.split_off(..usize::from(*length))
}

#[inline]
fn state_start(bytes: &[u8]) -> Option<StateStart<'_>> {
    let element = Event::peek_element(bytes)?;
    let mut rest = &bytes[17..];
    let phase = short_text(&mut rest)?;
    let model = match rest.split_off_first()? {
        0 => None,
        1 => Some(short_text(&mut rest)?),
        _ => return None,
    };
    // No date of its own; no basis; a state.
    Some(StateStart { element, phase, model, state: rest.strip_prefix(&[0, 0, 0])? })
}

#[inline]
fn parts(bytes: &[u8]) -> Option<PlainState<'_>> {
    const PROPERTY: u8 = 6;
    let StateStart { element, phase, model, state } = state_start(bytes)?;
    let mut rest = state.strip_prefix(&[PROPERTY])?;
    let name = short_text(&mut rest)?;
    let value = match rest {
        [1, 0, length @ 0..=250, text @ ..] if text.len() == usize::from(*length) => Spelled::Text(text),
        [1, 4, measure @ ..] => {
            measure.split_first_chunk().map(|(number, unit)| Spelled::Measure(f64::from_le_bytes(*number), unit))?
        }
        [1, other @ ..] => Spelled::Other(other),
        _ => return None,
    };
    Some(PlainState { element, phase, model, name, value })
}

/// Declines what a verifier must look at more closely: a long spelling, or a number that is not finite.
fn decode_regular<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    decode(bytes).ok().filter(|value| all_finite(value) && encode(value) == bytes)
}

fn with_unit<T>(bytes: &[u8], take: impl FnOnce(&Arc<Unit>) -> T) -> Option<T> {
    RECENT_UNITS.with_borrow_mut(|recent| {
        if let Some((_, unit)) = recent.iter().find(|(seen, _)| seen.iter().eq(bytes)) {
            return Some(take(unit));
        }
        let unit: Arc<Unit> = decode_regular(bytes)?;
        recent.truncate(UNITS_KEPT - 1);
        recent.insert(0, (bytes.to_vec(), unit));
        Some(take(&recent[0].1))
    })
}

#[inline]
pub(super) fn property_event(bytes: &[u8]) -> Option<Event> {
    let PlainState { element, phase, model, name, value } = parts(bytes)?;
    let value = Some(match value {
        Spelled::Text(text) => Value::Text(Text::from_utf8(text)?),
        Spelled::Measure(number, unit) => Value::Measure(number, with_unit(unit, Arc::clone)?),
        Spelled::Other(other) => decode(other).ok()?,
    });
    let model = model.map_or(Some(None), |model| Text::from_utf8(model).map(Some))?;
    let fact = Fact::Stated(State::Property { name: Text::from_utf8(name)?, value });
    Some(ElementEvent { element, phase: Text::from_utf8(phase)?, model, effective_at: None, basis: None, fact }.into())
}

impl Event {
    /// Tells of most encoded events that give a state that they do, without decoding them.
    #[inline]
    pub fn is_surely_a_state(bytes: &[u8]) -> bool {
        state_start(bytes).is_some()
    }

    /// Appends the bytes that [`encode`] gives.
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        if write_property_event(self, bytes).is_none() {
            bytes.truncate(start);
            encode_into(self, bytes);
        }
    }
}

#[inline]
fn write_short_text(text: &str, bytes: &mut Vec<u8>) -> Option<()> {
    bytes.push(u8::try_from(text.len()).ok().filter(|length| *length <= 250)?);
    bytes.extend_from_slice(text.as_bytes());
    Some(())
}

#[inline]
fn write_property_event(event: &Event, bytes: &mut Vec<u8>) -> Option<()> {
    let Event::Element(ElementEvent { element, phase, model, effective_at: None, basis: None, fact }) = event else {
        return None;
    };
    let Fact::Stated(State::Property { name, value: Some(value) }) = fact else { return None };
    bytes.push(2);
    bytes.extend_from_slice(&element.0);
    write_short_text(phase, bytes)?;
    bytes.push(model.is_some().into());
    model.iter().try_for_each(|model| write_short_text(model, bytes))?;
    bytes.extend_from_slice(&[0, 0, 0, 6]);
    write_short_text(name, bytes)?;
    match value {
        Value::Text(text) => {
            bytes.extend_from_slice(&[1, 0]);
            write_short_text(text, bytes)?;
        }
        Value::Measure(number, unit) if unit.delivered.is_none() => {
            bytes.extend_from_slice(&[1, 4]);
            bytes.extend_from_slice(&number.to_le_bytes());
            write_short_text(&unit.si, bytes)?;
            bytes.push(0);
        }
        other => encode_into(&Some(other), bytes),
    }
    Some(())
}

impl<'a> PlainState<'a> {
    /// The model that delivered such an event, if one did.
    #[inline]
    pub fn model_of(bytes: &'a [u8]) -> Option<&'a [u8]> {
        parts(bytes)?.model
    }

    /// The parts of such an event, without building it; but only if it is well-formed, in its shortest
    /// spelling, finite, and of a property in a set.
    #[inline]
    pub fn skim(bytes: &'a [u8]) -> Option<Self> {
        let state = parts(bytes)?;
        let is_text = |bytes: &[u8]| bytes.is_ascii() || str::from_utf8(bytes).is_ok();
        let has_value = match state.value {
            Spelled::Text(text) => is_text(text),
            Spelled::Measure(number, unit) => number.is_finite() && with_unit(unit, |_| ()).is_some(),
            // Yes, no, or a small whole number.
            Spelled::Other([1, 0 | 1] | [2, 0..=250]) => true,
            Spelled::Other([3, number @ ..]) => number.try_into().is_ok_and(|it| f64::from_le_bytes(it).is_finite()),
            Spelled::Other(other) => decode_regular::<Value>(other).is_some(),
        };
        let has_texts = is_text(state.phase) && state.model.is_none_or(is_text) && is_text(state.name);
        (has_value && has_texts && state.name.contains(&b'.')).then_some(state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_never_disagrees_with_the_usual_decoder_whatever_byte_is_changed() {
        let vectors: serde_json::Value = serde_json::from_str(include_str!("../../schema/vectors.json")).unwrap();
        let (mut taken, mut skimmed) = (0, 0);
        for vector in vectors["events"].as_array().unwrap() {
            let bytes = hex::decode(vector["bytes"].as_str().unwrap()).unwrap();
            let changed = (0..bytes.len()).flat_map(|at| {
                [0, 1, 2, 4, 6, 0x80, 251, 255].map(|byte| [&bytes[..at], &[byte], &bytes[at + 1..]].concat())
            });
            let resized =
                (0..=bytes.len()).flat_map(|at| [bytes[..at].to_vec(), [&bytes[..at], &[0], &bytes[at..]].concat()]);
            for bytes in changed.chain(resized) {
                // No input may make either of them panic.
                let usual = decode::<Event>(&bytes);
                if let Ok(event) = &usual {
                    let mut written = Vec::new();
                    event.write(&mut written);
                    assert_eq!(written, encode(event));
                }
                if let Some(state) = PlainState::skim(&bytes) {
                    let event = property_event(&bytes).unwrap();
                    assert!(all_finite(&event) && encode(&event) == bytes);
                    assert_eq!(Some(state.element), Event::peek_element(&bytes));
                    skimmed += 1;
                }
                if let Some(event) = property_event(&bytes) {
                    assert_eq!(encode(&event), encode(&usual.unwrap()));
                    taken += 1;
                }
            }
        }
        assert!(taken > 1000 && skimmed > 500, "{taken}, {skimmed}");
    }
}

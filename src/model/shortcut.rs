//! A direct decoder for the state of a single-valued property, which nearly every event is.
//!
//! Through serde, decoding costs more than hashing. This gives the same event or declines, and
//! whatever it declines goes the usual way.

use std::cell::RefCell;
use std::sync::Arc;

use super::{ElementEvent, ElementId, Event, Fact, State, Text, Unit, Value, decode};

/// A model uses a handful of units.
const UNITS_KEPT: usize = 16;

thread_local! {
    static RECENT_UNITS: RefCell<Vec<(Vec<u8>, Arc<Unit>)>> = const { RefCell::new(Vec::new()) };
}

#[inline]
fn short_text(rest: &mut &[u8]) -> Option<Text> {
    let [length @ 0..=250, tail @ ..] = *rest else { return None };
    let (text, tail) = tail.split_at_checked(usize::from(*length))?;
    *rest = tail;
    Text::from_utf8(text)
}

fn unit(bytes: &[u8]) -> Option<Arc<Unit>> {
    RECENT_UNITS.with_borrow_mut(|recent| {
        if let Some((_, unit)) = recent.iter().find(|(seen, _)| seen == bytes) {
            return Some(unit.clone());
        }
        let unit: Arc<Unit> = decode(bytes).ok()?;
        recent.truncate(UNITS_KEPT - 1);
        recent.insert(0, (bytes.to_vec(), unit.clone()));
        Some(unit)
    })
}

#[inline]
pub(super) fn property_event(bytes: &[u8]) -> Option<Event> {
    let (element, mut rest): (ElementId, _) = (Event::peek_element(bytes)?, &bytes[17..]);
    let phase = short_text(&mut rest)?;
    let model = match rest.split_off_first()? {
        0 => None,
        1 => Some(short_text(&mut rest)?),
        _ => return None,
    };
    // No date of its own; a state; of a property.
    rest = rest.strip_prefix(&[0, 0, 6])?;
    let name = short_text(&mut rest)?;
    let value = match *rest {
        [1, 0, ref text @ ..] => {
            rest = text;
            Value::Text(short_text(&mut rest).filter(|_| rest.is_empty())?)
        }
        [1, 4, ref measure @ ..] => {
            let (number, of_unit) = measure.split_first_chunk()?;
            Value::Measure(f64::from_le_bytes(*number), unit(of_unit)?)
        }
        [1, ref other @ ..] => decode(other).ok()?,
        _ => return None,
    };
    Some(
        ElementEvent {
            element,
            phase,
            model,
            effective_at: None,
            fact: Fact::Stated(State::Property { name, value: Some(value) }),
        }
        .into(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::encode;

    #[test]
    fn it_never_disagrees_with_the_usual_decoder_whatever_byte_is_changed() {
        let vectors: serde_json::Value = serde_json::from_str(include_str!("../../schema/vectors.json")).unwrap();
        let mut taken = 0;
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
                if let Some(event) = property_event(&bytes) {
                    assert_eq!(encode(&event), encode(&usual.unwrap()));
                    taken += 1;
                }
            }
        }
        assert!(taken > 1000, "{taken}");
    }
}

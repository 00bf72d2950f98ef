//! How the events of a commit differ from those that its submission comes to.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::format_2;
use crate::ledger::Prepared;
use crate::model::{Event, State};
use crate::projection::read_event;
use crate::trust::{Block, Header, Position};
use crate::{Error, Ledger, Result};

/// Two machines work out sines and the like to different last digits. Measures that are closer than this, or than this part
/// of themselves, are the same.
const NOISE: f64 = 1e-6;

pub(super) enum Difference {
    /// The request does not come to a commit at all.
    Refused(Error),
    Events {
        /// The events that only the commit has.
        recorded: Vec<Event>,
        /// The events that only the request comes to.
        asked: Vec<Event>,
        /// Whether the keeper's machine has measured some shape to other last digits than this one.
        has_noise: bool,
    },
}

/// The events of some blocks, as they are encoded.
fn encoded(blocks: &[Block]) -> Vec<(Position, &[u8])> {
    blocks.iter().flat_map(Block::events).collect()
}

/// The events of `own` that `others` lack. The bytes of the rest are returned too, in their order.
fn without<'a>(own: &[(Position, &'a [u8])], others: &[(Position, &[u8])]) -> Result<(Vec<Event>, Vec<&'a [u8]>)> {
    let mut counts = FxHashMap::<&[u8], usize>::default();
    for (_, bytes) in others {
        *counts.entry(bytes).or_default() += 1;
    }
    let (mut lacking, mut shared) = (Vec::new(), Vec::new());
    for &(position, bytes) in own {
        match counts.get_mut(bytes).filter(|count| **count > 0) {
            Some(count) => {
                *count -= 1;
                shared.push(bytes);
            }
            None => lacking.push(read_event(position, bytes)?),
        }
    }
    Ok((lacking, shared))
}

/// Whether two JSON values are the same but for noise in their numbers, and for the digests of meshes, which follow from those.
fn is_alike(first: &Value, second: &Value) -> bool {
    match (first, second) {
        (Value::Object(first), Value::Object(second)) => {
            let agrees = |(name, value): (&String, &Value)| {
                second.get(name).is_some_and(|other| name == "form" || is_alike(value, other))
            };
            first.len() == second.len() && first.iter().all(agrees)
        }
        (Value::Array(first), Value::Array(second)) => {
            first.len() == second.len() && first.iter().zip(second).all(|(value, other)| is_alike(value, other))
        }
        _ => match first.as_f64().zip(second.as_f64()) {
            // A place on a map has millions of metres, so the part has a bound too.
            Some((first, second)) => (first - second).abs() <= NOISE * first.abs().clamp(1.0, 100.0),
            None => first == second,
        },
    }
}

fn is_same_shape(first: &Event, second: &Event) -> bool {
    let is_shape = matches!(first, Event::Element(event) if matches!(event.state(), Some(State::Shape(_))));
    let as_json = |event: &Event| serde_json::to_value(event).unwrap_or_default();
    is_shape && is_alike(&as_json(first), &as_json(second))
}

impl Difference {
    /// None if the commit with this `header` says the same as the one that was prepared `again`.
    pub fn between(log: &Ledger, header: &Header, again: &Prepared) -> Result<Option<Self>> {
        let commit = log.chain.commit(header.seq)?;
        let own_blocks: Vec<Block> =
            (0..commit.block_count()).map(|number| log.chain.block(&commit, number)).collect::<Result<_>>()?;
        let other_blocks = again.blocks()?;
        let [own, others] = [&own_blocks, &other_blocks].map(|blocks| encoded(blocks));
        let (mut recorded, shared_as_recorded) = without(&own, &others)?;
        let (mut asked, shared_as_asked) = without(&others, &own)?;
        if header.format < 3 {
            recorded.iter_mut().chain(&mut asked).for_each(format_2::forget_remark_on_encoding);
        }

        let is_same = |(own, other): (&Event, &Event)| own == other || is_same_shape(own, other);
        let is_in_order = shared_as_recorded == shared_as_asked;
        if is_in_order && recorded.len() == asked.len() && recorded.iter().zip(&asked).all(is_same) {
            return Ok(None);
        }
        let has_noise = recorded.iter().zip(&asked).any(|(own, other)| is_same_shape(own, other));
        let (recorded_first, asked_first) = (recorded.first(), asked.first());
        if recorded_first.is_some() && recorded_first == asked_first {
            recorded.remove(0);
            asked.remove(0);
        }
        Ok(Some(Self::Events { recorded, asked, has_noise }))
    }

    /// The first thing that differs. `header` is that of the commit.
    pub fn in_words(&self, header: &Header) -> String {
        let told = |event: &Event| format!("{:.300}", event.statement(header.effective_at, &[]).trim_end_matches('.'));
        match self {
            Self::Refused(error) => format!("that is refused: {error}"),
            Self::Events { recorded, asked, .. } => match (recorded.first(), asked.first()) {
                (Some(own), Some(other)) => format!("the commit says \"{}\", and not \"{}\"", told(own), told(other)),
                (Some(own), None) => format!("the commit adds \"{}\"", told(own)),
                (None, Some(other)) => format!("the commit lacks \"{}\"", told(other)),
                (None, None) => "the commit has its events in another order".into(),
            },
        }
    }
}

//! The rows of changes and of states, which reports carry too. Numbers are in SI units.

use super::Sink;
use crate::operations::charges::Sources;
use crate::operations::findings::{Difference, Findings};
use crate::query::chronicle::StateList;
use crate::render::cell::Cell;
use crate::render::csv;
use crate::render::words::joined;
use crate::{Result, Review, Standing, Value};

pub const CHANGES: &str = "element global_id class name model status kind changed text from_text to_text from_number. to_number. unit \
    by by_strength effective_at@ recorded_at@ commit# previous# event approved_milestones review only_at_first_point? \
    unbound_names";
pub const STATES: &str = "element class name state text value_text value_number. unit deleted? is_current? phase \
    by by_strength effective_at@ recorded_at@ commit# event review reliability is_demanded? unbound_names";

/// As text, and as a number if it is one.
fn value(value: Option<&Value>) -> [Cell<'_>; 2] {
    let text = match value {
        Some(Value::Text(text)) => Cell::text(Some(text)),
        Some(_) => Cell::Text(csv::value(value).into()),
        None => Cell::Empty,
    };
    [text, Cell::number(value.and_then(Value::number))]
}

/// The names that a sender has signed without the ids that they stand for.
pub(super) fn unbound_names(standing: &Standing<'_>) -> Cell<'static> {
    Cell::shown((!standing.unbound_names.is_empty()).then(|| standing.unbound_names.join("; ")))
}

/// A row for each change, and for each element that came or went.
pub(in crate::operations) fn changes(findings: &Findings, sources: &Sources, put: &mut Sink<'_>) -> Result<()> {
    for difference in [false, true].into_iter().flat_map(|is_context| findings.differences(is_context)) {
        let Difference { set, row, state, change, not_compared: why } = difference;
        let charge = sources.charge(set, row, state);
        let (commit, standing) = charge.as_ref().map(|charge| (charge.commit, &charge.standing)).unzip();
        let approved = standing.into_iter().flat_map(Standing::approved_milestones);
        let (from, to) = (change.and_then(|it| it.from.as_ref()), change.and_then(|it| it.to.as_ref()));
        let ([from_text, from_number], [to_text, to_number]) = (value(from), value(to));

        put(&[
            Cell::shown(Some(row.id)),
            Cell::text(row.to_global_id.as_deref().or(row.from_global_id.as_deref())),
            Cell::text(Some(&row.class)),
            Cell::text(row.name.as_deref()),
            Cell::text(row.model.as_deref()),
            Cell::text(Some(row.status.name())),
            Cell::text(change.map(|it| it.kind.name()).or(why.map(|it| it.0))),
            Cell::text(change.map(|it| &*it.name)),
            Cell::text(change.map(|it| &*it.text).or(why.map(|it| it.1))),
            from_text,
            to_text,
            from_number,
            to_number,
            Cell::text(csv::unit(to).or(csv::unit(from))),
            Cell::text(standing.map(|standing| &**standing.by)),
            Cell::text(standing.map(|standing| standing.strength.name())),
            Cell::time(standing.map(|standing| standing.effective_at)),
            Cell::time(commit.map(|it| it.recorded_at)),
            Cell::whole(commit.map(|it| it.seq)),
            Cell::whole(set.and_then(|it| it.previous)),
            Cell::shown(charge.as_ref().and_then(|charge| charge.event)),
            Cell::shown(Some(joined(approved.map(|it| &it.name), "; ")).filter(|it| !it.is_empty())),
            Cell::text(standing.and_then(|standing| standing.review).map(Review::name)),
            Cell::Flag(row.is_of_first_point(state)),
            standing.map_or(Cell::Empty, unbound_names),
        ])?;
    }
    Ok(())
}

pub(in crate::operations) fn states(element: &StateList, put: &mut Sink<'_>) -> Result<()> {
    let id = element.id.to_string();
    element.states.iter().try_for_each(|(it, holds)| {
        let (from, [text, number]) = (&it.provenance, value(it.value.as_ref()));
        let standing = from.standing();
        put(&[
            Cell::text(Some(&id)),
            Cell::text(Some(&element.class)),
            Cell::text(element.name.as_deref()),
            Cell::text(Some(&it.name)),
            Cell::text(Some(&it.text)),
            text,
            number,
            Cell::text(csv::unit(it.value.as_ref())),
            Cell::Flag(it.value.is_none()),
            Cell::Flag(*holds && !it.is_demand()),
            Cell::text(Some(&from.phase)),
            Cell::text(Some(standing.by)),
            Cell::text(Some(standing.strength.name())),
            Cell::Time(standing.effective_at),
            Cell::Time(from.commit.recorded_at),
            Cell::whole(Some(from.commit.seq)),
            Cell::shown(Some(from.event)),
            Cell::text(standing.review.map(Review::name)),
            Cell::text(it.basis.as_ref().and_then(|basis| basis.reliability).map(|mark| mark.name())),
            Cell::Flag(*holds && it.is_demand()),
            unbound_names(&standing),
        ])
    })
}

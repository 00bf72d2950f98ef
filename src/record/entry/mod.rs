//! What a person records without a model: states, elements, transitions and lifecycle dates.

pub(crate) mod draft;
mod elements;
mod facts;
mod later_words;
mod names;
mod others;
mod report;
mod states;
mod stating;
mod steps;

use self::draft::EntryDraft;
pub(crate) use self::facts::{Action, Entry, Given, Item};
pub use self::report::EntryReport;
use crate::ledger::Preparation;
use crate::model::Timing;
use crate::{Error, Ledger, Result, Signoff, Source};

/// An entry, ready to be committed, or the faults of its items with their lines.
pub(super) type Drafted<'a, 'k> = std::result::Result<EntryDraft<'a, 'k>, Vec<(u64, Error)>>;

pub(crate) fn enter(log: &mut Preparation<'_>, entry: &Entry, signoff: &Signoff<'_>) -> Result<EntryReport> {
    let drafted = draft_entry(log.ledger(), entry, signoff)?.map_err(|mut faults| faults.swap_remove(0).1)?;
    let (draft, mut entered) = drafted.finish(None)?;
    let documents: Vec<&Source> = entry.documents.iter().collect();
    entered.commit = draft.map(|draft| log.prepare_keeping(draft, &documents)).transpose()?;
    Ok(entered)
}

/// The items, with the plans for steps that recur last, unless their own row says that they were done.
///
/// A plan counts as made after the work that was entered before it. So a failed test does not fulfil the plan for its
/// retest, whichever of the two rows comes first.
fn in_order_of_entry<'a>(items: &'a [Item], signoff: &Signoff<'_>) -> Vec<&'a Item> {
    let mut ordered = Vec::with_capacity(items.len());
    let mut open_plans = Vec::new();
    for row in items.chunk_by(|a, b| (a.line, a.element) == (b.line, b.element)) {
        let steps = row.iter().filter_map(|item| match &item.action {
            Action::Step(step, _) => Some(step),
            _ => None,
        });
        let is_done = |kind| steps.clone().any(|step| step.kind == kind && matches!(step.timing, Timing::Actual(_)));
        for item in row {
            let is_open_plan = matches!(&item.action, Action::Step(step, _)
                if step.is_planned() && step.kind.repeats() && !is_done(step.kind));
            if is_open_plan && !signoff.is_of_older_format() { open_plans.push(item) } else { ordered.push(item) }
        }
    }
    ordered.extend(open_plans);
    ordered
}

pub(super) fn draft_entry<'a, 'k>(log: &'a Ledger, entry: &'a Entry, signoff: &Signoff<'k>) -> Result<Drafted<'a, 'k>> {
    let (mut drafted, mut faults) = (EntryDraft::open(log, entry, signoff)?, Vec::new());
    for Item { element, line, action } in in_order_of_entry(&entry.items, signoff) {
        let is_deed =
            !matches!(action, Action::Set { .. } | Action::Restore { .. } | Action::Step(..) | Action::Withdraw(_));
        if is_deed && drafted.basis.is_demand() && !signoff.is_of_older_format() {
            return Err(Error::input(
                "this would really add, retire or change an element, and only values and dates can be required",
            )
            .or_set("reliability", "record what has happened with no such mark, and each demand by itself"));
        }
        let done = match action {
            Action::Create { class, name, global_id, tag } => {
                drafted.create(*element, class, name.as_ref(), [global_id, tag])
            }
            Action::Set { name, given, date, reliability } => {
                drafted.set(*element, *line, name, given, *date, *reliability)
            }
            Action::Restore { name, from } => drafted.restore(*element, name, from.as_ref()),
            Action::Retire => drafted.retire(*element, None),
            Action::Reinstate => drafted.reinstate(*element),
            Action::Replace(old) => drafted.replace(*old, *element),
            Action::Transition => drafted.transition(*element),
            Action::Step(step, by) => drafted.step(*element, *line, step, by),
            Action::Withdraw(step) => drafted.withdraw(*element, step),
        };
        faults.extend(done.err().map(|error| (*line, error)));
    }
    Ok(if faults.is_empty() { Ok(drafted) } else { Err(faults) })
}

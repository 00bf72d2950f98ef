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

pub(super) fn draft_entry<'a, 'k>(log: &'a Ledger, entry: &'a Entry, signoff: &Signoff<'k>) -> Result<Drafted<'a, 'k>> {
    let (mut drafted, mut faults) = (EntryDraft::open(log, entry, signoff)?, Vec::new());
    for Item { element, line, action } in &entry.items {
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

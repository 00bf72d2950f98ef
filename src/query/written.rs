//! Finds the phase to which a commit wrote.

use crate::model::{Event, Fact, ProjectEvent, Text, Timestamp};
use crate::{Ledger, Result};

/// The phase to which commit `seq` wrote, and the date from which the commit holds.
///
/// The first event after the commit's preamble decides. A commit that belongs to no phase, such as an approval, a
/// comment on a topic or a lifecycle date, gives `None`.
pub(crate) fn written_by(log: &Ledger, seq: u64) -> Result<Option<(Text, Timestamp)>> {
    let commit = log.chain.commit(seq)?;
    let block = log.chain.block(&commit, 0)?;
    let mut events = block.events().map_while(|(_, bytes)| Event::decode(bytes).ok());
    let first_event = events.find(|event| !event.is_preamble());
    Ok(first_event.and_then(phase_written_to).map(|phase| (phase, commit.header.effective_at)))
}

fn phase_written_to(event: Event) -> Option<Text> {
    match event {
        Event::Project(ProjectEvent::ModelDelivered(delivery)) => Some(delivery.phase),
        Event::Project(ProjectEvent::PhaseBegan { name, .. }) => Some(name),
        Event::Project(ProjectEvent::FileImported(imported)) => imported.phase,
        Event::Project(ProjectEvent::TransitionRecorded(transition)) => Some(transition.to),
        Event::Element(event) => match event.fact {
            Fact::Stated(_) | Fact::StatedBehind(_) | Fact::Assigned(_) | Fact::Retired | Fact::Reinstated => {
                Some(event.phase)
            }
            _ => None,
        },
        _ => None,
    }
}

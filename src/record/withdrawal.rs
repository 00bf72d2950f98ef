//! Withdrawing a commit, unless later work rests on it.
//!
//! The rules keep each model what its file says. This also looks after the later facts that would go missing.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ledger::Preparation;
use crate::model::{
    Aspect, ElementId, Event, Fact, FileKind, Guid, Hash, Kinship, ProjectEvent, Role, Text, TrustEvent,
};
use crate::projection::{Recorded, View};
use crate::query::describer::Describer;
use crate::query::point;
use crate::trust::rules::{Past, built_on, emptied_by};
use crate::{Error, Ledger, Receipt, Result, Signoff};

/// Dependent commits that a refusal lists.
const LISTED: usize = 10;

/// What a commit has to do with.
#[derive(Default)]
struct Reach {
    is_model: bool,
    /// Whether it was read from a table or a workbook, and so leaves out whatever held already.
    is_table: bool,
    /// Whether it is a submission, whose table leaves out only the values that have more grounds than its own.
    is_submitted: bool,
    has_grounds: bool,
    /// The aspects that it takes over from what held: those that it restores, and the place of what it replaces.
    inherited: FxHashSet<Text>,
    /// The file that it has read; and the one that it has only kept, as it does if the log had all that the file says.
    read: Option<Hash>,
    kept: Option<Hash>,
    has_definitions: bool,
    assigned: FxHashSet<ElementId>,
    /// The elements that it names, but for the mere twins of a model's own.
    elements: FxHashSet<ElementId>,
    /// The properties, other aspects and kinds of step that it gives.
    aspects: FxHashSet<Text>,
    topics: FxHashSet<Guid>,
    /// The deliveries whose links it corrects.
    corrected: FxHashSet<u64>,
    /// The revision to which its own has given way.
    overtaken_by: Option<u64>,
    /// The commits to which its retirements and the like have given way.
    gave_way_to: FxHashSet<u64>,
}

impl Reach {
    fn of(log: &Ledger, seq: u64) -> Result<Self> {
        let mut this = Self::default();
        log.reader().for_each_event_of(seq, |_, event| {
            this.add(event);
            Ok(())
        })?;
        Ok(this)
    }

    fn add(&mut self, event: Event) {
        self.gave_way_to.extend(event.overtaken_by());
        match event {
            Event::Project(ProjectEvent::ModelDelivered(_)) => self.is_model = true,
            Event::Project(ProjectEvent::FileImported(it)) => {
                self.is_table = it.kind != FileKind::Bcf;
                self.is_submitted &= it.kind == FileKind::Table;
                self.read = Some(it.file.hash);
            }
            Event::Trust(TrustEvent::Submitted(_)) => self.is_submitted = true,
            Event::Project(ProjectEvent::PropertyDefined(_)) => self.has_definitions = true,
            Event::Project(ProjectEvent::DocumentDelivered(it)) => {
                self.kept = Some(it.file.hash);
                self.elements.extend(it.elements);
            }
            Event::Project(ProjectEvent::TransitionRecorded(it)) => self.elements.extend(it.elements),
            Event::Project(ProjectEvent::RevisionOvertaken(late)) => self.overtaken_by = Some(late.by),
            Event::Topic(event) => _ = self.topics.insert(event.topic),
            Event::Element(event) => {
                self.elements.extend(event.fact.references().iter().chain([&event.element]));
                self.elements.extend(event.basis.iter().flat_map(|it| &it.inputs).map(|input| input.element));
                let (state, step) = (event.fact.state(), event.fact.dated());
                let aspect = state.map(|it| it.aspect().name()).or(step.map(|(it, _)| it.kind.name()));
                self.aspects.extend(aspect.filter(|_| !self.is_model).map(Text::from));
                self.has_grounds |= event.basis.is_some() || matches!(event.fact, Fact::DatedBy(_));
                let restores = event.basis.as_ref().is_some_and(|it| it.restores.is_some());
                self.inherited.extend(aspect.filter(|_| restores).map(Text::from));
                if matches!(event.fact, Fact::Related { kinship: Kinship::Replaces, .. }) {
                    self.inherited.extend([Aspect::Container, Aspect::Parthood].map(|it| it.name().into()));
                }
                match event.fact {
                    Fact::Assigned(_) => _ = self.assigned.insert(event.element),
                    Fact::Related { other, .. } if !self.is_model => _ = self.elements.insert(other),
                    Fact::Reidentified { since, lasting } => {
                        self.corrected.insert(since);
                        self.elements.insert(lasting);
                    }
                    _ => {}
                }
            }
            Event::Trust(_) | Event::Project(_) => {}
        }
    }
}

/// The elements that would not be there without commit `seq`.
fn brought_about(
    log: &Ledger,
    seq: u64,
    assigned: &FxHashSet<ElementId>,
    signoff: &Signoff<'_>,
) -> Result<FxHashSet<ElementId>> {
    // A delivery also brings what it has taken from a revision which its phase does not build on.
    let delivery = log.catalog.delivery_in(seq).filter(|_| !signoff.is_of_older_format());
    let own_view = delivery.map(|delivery| View::new(Some(delivery.phase.clone()), None, seq, seq));
    let event_filter = own_view.map(|view| log.catalog.delivery_filter(&view));
    let is_built_on = |recorded: &Recorded| {
        recorded.seq() < seq
            && event_filter.as_ref().is_none_or(|filter| filter.inherits(&recorded.event.phase, recorded.seq()))
    };

    let mut were_there = FxHashMap::default();
    for recorded in log.reader().strands(assigned)?.into_iter().filter(is_built_on) {
        match recorded.event.fact {
            Fact::Assigned(_) => _ = were_there.insert(recorded.event.element, true),
            Fact::Retired if recorded.event.model.is_some() => _ = were_there.insert(recorded.event.element, false),
            _ => {}
        }
    }
    Ok(assigned.iter().copied().filter(|id| were_there.get(id) != Some(&true)).collect())
}

/// Each later commit that rests on commit `seq`, with how.
fn dependents(log: &Ledger, seq: u64, signoff: &Signoff<'_>) -> Result<Vec<(u64, &'static str)>> {
    let (own, revisions): (_, BTreeSet<u64>) = (Reach::of(log, seq)?, built_on(&log.catalog, &log.reader(), seq)?);
    let (new, mut found) = (brought_about(log, seq, &own.assigned, signoff)?, Vec::new());
    let is_delivery = |seq: u64| log.catalog.deliveries.binary_search_by_key(&seq, |it| it.seq).is_ok();
    for other in (seq + 1..=log.chain.len()).filter(|other| !log.catalog.withdrawals.contains_key(other)) {
        if revisions.contains(&other) || is_delivery(other) {
            found.extend(revisions.contains(&other).then_some((other, "it records only how the model differs")));
            continue;
        }
        let later = Reach::of(log, other)?;
        let overlaps = !(later.elements.is_disjoint(&own.elements) && later.aspects.is_disjoint(&own.aspects));
        let leaves_out = later.is_table && (!later.is_submitted || own.has_grounds);
        let how = match () {
            () if !later.elements.is_disjoint(&new) => "it is about an element that would go",
            () if later.overtaken_by == Some(seq) => "it gave way to this revision, and was not read",
            () if later.gave_way_to.contains(&seq) => "it gave way to this commit, and would not hold in its place",
            () if later.corrected.contains(&seq) => "it corrects one of its links",
            () if !later.topics.is_disjoint(&own.topics) => "it changes the same topic",
            () if later.has_definitions && own.has_definitions => "it records only the definitions that differ",
            () if leaves_out && overlaps && !own.aspects.is_empty() => "it left out the values that held already",
            () if !later.elements.is_disjoint(&own.elements) && !later.inherited.is_disjoint(&own.aspects) => {
                "it has taken over a value of that element"
            }
            () if later.kept.is_some() && later.kept == own.read => "it is the same file, and was not read again",
            () => continue,
        };
        found.push((other, how));
    }
    Ok(found)
}

pub(crate) fn withdraw(log: &mut Preparation<'_>, seq: u64, signoff: &Signoff<'_>) -> Result<Option<Receipt>> {
    let mut draft = log.draft(signoff, Some(Role::Author))?;
    let hash = log.chain.commit(point::commit_number(log, &format!("@{seq}"))?)?.hash;
    if log.catalog.withdrawals.contains_key(&seq) {
        return Ok(None);
    }
    let describer = Describer::new(log, log.chain.len())?;
    if !log.reader().footprint(seq)?.can_be_withdrawn {
        let cause = format!("commit @{seq} {}, and that cannot be withdrawn", describer.commit(seq)?.summary);
        return Err(Error::breach("withdrawal", cause).with_hint(
            "deliveries, entries, definitions and changes of topics can be. A key can be revoked, a correction corrected, and a withdrawn file delivered again",
        ));
    }
    let dependents = dependents(log, seq, signoff)?;
    if !dependents.is_empty() {
        let line = |(other, how): &(u64, &str)| {
            describer.commit(*other).map(|it| format!("\n  @{other}  {} {}: {how}", it.actor(), it.summary))
        };
        let lines = dependents.iter().take(LISTED).map(line).collect::<Result<String>>()?;
        let more = if dependents.len() > LISTED {
            format!("\n  and {} more", dependents.len() - LISTED)
        } else {
            String::new()
        };
        return Err(Error::refused(format!("commit @{seq} cannot be withdrawn, since later commits depend on it:{lines}{more}"))
            .with_hint("withdraw those first, the last one first, and record them again afterwards; or leave it, and record what is right"));
    }
    let empties = emptied_by(&log.catalog, &log.reader(), seq, draft.header.seq)?;
    draft.push(ProjectEvent::CommitWithdrawn { seq, hash, empties })?;
    log.prepare(draft).map(Some)
}

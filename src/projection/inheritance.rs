//! Which commits of the earlier phases count in a later one.
//!
//! There are two rules, and `schema/events.md` specifies both.
//!
//! - **With the phase.** A phase starts from what its base held when the phase got its first content. In formats 1
//!   and 2 that is all, so a later commit to the base never shows.
//! - **With the model.** From format 3 on, a phase begins for each model with that model's first delivery there. Until
//!   then the phase shows the model's latest revision from an earlier phase, whenever that was recorded.
//!
//! A model comes under the second rule with its first delivery in format 3. So the state at an older commit, and with
//! it every older milestone, is what it always was.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::rank::Rank;
use crate::model::{Text, Timestamp};
use crate::trust::rules::{Catalog, Delivered};

/// For each phase, by its place in the order: the last of its commits that counts, or 0 if none does.
pub(super) type Cuts = Vec<u64>;

/// What the phase at `place` holds under the first rule, from its own commits up to `last`.
///
/// `through` is the last commit of the view, which says how each phase has begun.
pub(super) fn cuts_of_phase(catalog: &Catalog, place: usize, last: u64, through: u64) -> Cuts {
    let mut cuts = vec![0; place + 1];
    let mut next = Some((place, last));
    while let Some((place, last)) = next {
        cuts[place] = last;
        let begun = catalog.phases[place].begun(through);
        next = begun.and_then(|begun| Some((catalog.place(begun.base.as_ref()?)?, last.min(begun.first - 1))));
    }
    cuts
}

/// A delivery, with the place of its phase.
pub(super) struct Placed<'a> {
    pub place: usize,
    pub delivery: &'a Delivered,
}

/// The deliveries of each model that is under the second rule as of commit `through`, oldest first. Withdrawn
/// deliveries are left out.
pub(super) fn models_with_own_phases(catalog: &Catalog, through: u64) -> Vec<Vec<Placed<'_>>> {
    let Some(first_of_format_3) = catalog.first_of_format_3.filter(|first| *first <= through) else {
        return Vec::new();
    };
    let mut by_model = FxHashMap::<&Text, Vec<Placed<'_>>>::default();
    for delivery in catalog.every_delivery() {
        if delivery.seq <= through
            && !catalog.is_withdrawn(delivery.seq, through)
            && let Some(place) = catalog.place(&delivery.phase)
        {
            by_model.entry(&delivery.model).or_default().push(Placed { place, delivery });
        }
    }
    let mut models = Vec::from_iter(by_model.into_values());
    models.retain(|own| own.iter().any(|placed| placed.delivery.seq >= first_of_format_3));
    for own in &mut models {
        own.sort_unstable_by_key(|placed| placed.delivery.seq);
    }
    models
}

/// What one model holds under the second rule, where `top` is the place of the phase that has its revision in force.
///
/// A delivery records only how its file differs from what came before. So the model's first delivery in a phase
/// builds for ever on just the earlier deliveries that it was compared with.
pub(super) fn cuts_of_model(catalog: &Catalog, own: &[Placed<'_>], top: usize, through: u64) -> Cuts {
    let mut cuts = vec![0; top + 1];
    let mut next = Some((top, through));
    while let Some((place, last)) = next {
        let Some(first) = own.iter().find(|placed| placed.place == place).map(|placed| placed.delivery.seq) else {
            break;
        };
        if catalog.first_of_format_3.is_none_or(|first_of_format_3| first < first_of_format_3) {
            cuts[..=place].copy_from_slice(&cuts_of_phase(catalog, place, last, through));
            break;
        }
        cuts[place] = last;
        let earlier = own.iter().filter(|placed| placed.delivery.seq < first && placed.place < place);
        next = earlier.map(|placed| placed.place).max().map(|base| (base, first - 1));
    }
    cuts
}

/// The dates of the files of one model that a phase has inherited when it began. Any other revision is *late*.
///
/// A surveyor's value lies over the late revisions, whichever is recorded first. But one that is dated before the inherited
/// file tells of the past, and displaces no later state.
#[derive(Debug, Clone)]
pub(super) struct InheritedDates(
    /// For each phase: the latest date in that or an earlier one.
    Arc<[Timestamp]>,
);

impl InheritedDates {
    /// `cuts` are those of the first rule. None if no delivery is late.
    pub fn of(own: &[Placed<'_>], cuts: &Cuts) -> Option<Self> {
        let is_late = |placed: &Placed<'_>| placed.delivery.seq > cuts[placed.place];
        let up_to = |place: usize| {
            let inherited = own.iter().filter(|placed| placed.place <= place && !is_late(placed));
            inherited.map(|placed| placed.delivery.date).max().unwrap_or(Timestamp::MIN)
        };
        own.iter().any(is_late).then(|| Self((0..cuts.len()).map(up_to).collect()))
    }

    /// Whether a fact by hand lies over an event of the model, whatever the date of that.
    pub fn lets_lie_over(&self, by_hand: Rank, of_model: Rank) -> bool {
        let inherited = self.0.get(usize::from(of_model.depth));
        of_model.is_late
            && of_model.depth < by_hand.depth
            && inherited.is_some_and(|date| *date <= by_hand.effective_at)
    }
}

/// The COBie workbooks that came to a phase after their series had gone on to a later one, up to the phase at
/// `top`. A workbook too records only differences, so these must not show there.
pub(super) fn overtaken_workbooks(catalog: &Catalog, top: usize, through: u64) -> Vec<u64> {
    let mut workbooks = Vec::from_iter(catalog.every_workbook());
    workbooks.retain(|workbook| workbook.seq <= through && !catalog.is_withdrawn(workbook.seq, through));
    workbooks.sort_unstable_by_key(|workbook| workbook.seq);
    let mut furthest = FxHashMap::<&Text, usize>::default();
    let mut overtaken = Vec::new();
    for workbook in workbooks {
        let Some(place) = catalog.place(&workbook.phase).filter(|place| *place <= top) else { continue };
        let reached = furthest.entry(&workbook.model).or_insert(place);
        if place < *reached {
            overtaken.push(workbook.seq);
        }
        *reached = place.max(*reached);
    }
    overtaken
}

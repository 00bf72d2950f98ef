//! One question being answered: its log, the cache, and what will have to be said with the answer.

use std::sync::Arc;

use super::ask::{ChangeList, Changes};
use super::{Answer, Point, Question};
use crate::bcf::TopicHistory;
use crate::cache::{BoundedCache, MIB, sizes};
use crate::query::caveats::caveat_on_filter;
use crate::query::diff::compare;
use crate::query::{AuditFilter, audit, carried_over, dictionary, lifecycle, lookup, point, review, show, topics};
use crate::{
    Caveat, CommitInfo, Diff, Doubt, ElementId, Filter, Ledger, Lives, Result, Snapshot, Text, Timestamp, View,
};

/// What recent questions took a pass over the log to find. Each part is kept under the hash of the
/// log's last commit, so it is never out of date. Each kind of value has a limit in bytes.
pub struct Cache {
    snapshots: BoundedCache<Snapshot>,
    diffs: BoundedCache<Diff>,
    commits: BoundedCache<Vec<CommitInfo>>,
    topics: BoundedCache<Vec<TopicHistory>>,
    lives: BoundedCache<Lives>,
    doubts: BoundedCache<Vec<Doubt>>,
    changes: BoundedCache<Answer<ChangeList>>,
    #[cfg(feature = "sparql")]
    graph: crate::export::sparql::LastGraph,
}

impl Default for Cache {
    /// A value may take half of its limit. That holds the state of 100,000 elements with 100 properties each.
    fn default() -> Self {
        Self {
            snapshots: BoundedCache::new(2048 * MIB, 6, sizes::snapshot),
            diffs: BoundedCache::new(1024 * MIB, 4, sizes::diff),
            commits: BoundedCache::new(512 * MIB, 4, |commits| sizes::commits(commits)),
            topics: BoundedCache::new(512 * MIB, 4, |topics| sizes::topics(topics)),
            lives: BoundedCache::new(2048 * MIB, 2, sizes::lives),
            doubts: BoundedCache::new(512 * MIB, 2, |doubts| sizes::doubts(doubts)),
            changes: BoundedCache::new(1024 * MIB, 8, |changes| sizes::change_sets(&changes.deliveries)),
            #[cfg(feature = "sparql")]
            graph: Default::default(),
        }
    }
}

impl Cache {
    /// As [`Question::ask_with`], but the whole answer is kept.
    #[doc(hidden)]
    pub fn changes(&self, log: &Ledger, question: &Changes) -> Result<Arc<Answer<ChangeList>>> {
        self.changes.get_for(log, question, || question.ask_with(log, self))
    }
}

#[allow(unnameable_types, reason = "it seals the trait `Question`")]
pub struct Inquiry<'a> {
    pub(super) log: &'a Ledger,
    cache: &'a Cache,
    caveats: Vec<Caveat>,
    notes: Vec<String>,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(log: &'a Ledger, cache: &'a Cache) -> Self {
        Self { log, cache, caveats: Vec::new(), notes: Vec::new() }
    }

    pub(super) fn answer<T>(self, content: T) -> Answer<T> {
        Answer { content, caveats: self.caveats, notes: self.notes, last_commit: self.log.head().seq }
    }

    /// Does two parts of the work at once. What either has to say goes with the answer.
    #[cfg(feature = "tables")]
    pub(super) fn beside<T: Send>(
        &mut self,
        other: impl FnOnce(&mut Inquiry<'a>) -> Result<T> + Send,
        own: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<T> {
        let (mut second, mut found) = (Self::new(self.log, self.cache), None);
        let done = rayon::in_place_scope(|scope| {
            scope.spawn(|_| found = Some(other(&mut second)));
            own(self)
        });
        self.add_caveats(&second.caveats);
        second.notes.into_iter().for_each(|note| self.note(note));
        done.and(found.expect("a scope waits for what it has spawned"))
    }

    /// The view of a point. Its caveats go with the answer.
    pub(super) fn view(&mut self, at: Option<&Point>, known_at: Option<&Point>) -> Result<View> {
        let view = point::view(self.log, at.map(|it| &**it), known_at.map(|it| &**it))?;
        self.add_caveats(view.caveats());
        if view.known == 0 {
            self.note(format!("nothing was known by then, since {}", point::before_the_log(self.log)?));
        }
        Ok(view)
    }

    /// As [`Self::view`], with a note if nothing is there.
    pub(super) fn view_of_content(&mut self, at: Option<&Point>, known_at: Option<&Point>) -> Result<View> {
        let view = self.view(at, known_at)?;
        if view.known > 0 && !point::has_content(self.log, &view) {
            let place = at.map_or_else(|| "in any phase".into(), |point| format!("at {point}"));
            let known = known_at.map(|point| format!(" as known at {point}")).unwrap_or_default();
            self.note(format!("nothing is recorded {place}{known}"));
        }
        Ok(view)
    }

    pub(super) fn find(&self, words: Option<&str>, view: &View) -> Result<Option<ElementId>> {
        words.map(|words| lookup::find(self.log, words, view)).transpose()
    }

    /// Adds properties to a filter, each with the other names that the dictionary has for it.
    pub(super) fn with_properties(&mut self, filter: Filter, names: &[String], view: &View) -> Result<Filter> {
        let filter = names.iter().fold(filter, |filter, name| filter.property(name));
        self.add_caveats(caveat_on_filter(self.log, &filter, view)?.as_slice());
        Ok(filter.defined_by(&dictionary::dictionary(self.log, view)?))
    }

    pub(super) fn note(&mut self, note: String) {
        // An export of several tables asks for the same point once for each.
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Says which of the models in an answer have not been delivered in the view's phase, and so show an earlier one.
    pub(super) fn note_earlier_phases(&mut self, view: &View, is_in_answer: impl Fn(&Text) -> bool) {
        self.notes.extend(carried_over::notes(&self.log.catalog, view, is_in_answer));
    }

    pub(super) fn add_caveats(&mut self, caveats: &[Caveat]) {
        let new: Vec<Caveat> = caveats.iter().filter(|it| !self.caveats.contains(it)).cloned().collect();
        self.caveats.extend(new);
    }

    /// Drops those that are only about elements which the answer does not have.
    pub(super) fn keep_caveats_about(&mut self, is_in_answer: impl Fn(ElementId) -> bool) {
        self.caveats.retain(|it| it.elements.is_empty() || it.elements.iter().any(|id| is_in_answer(*id)));
    }

    /// Everything at a view, so that any filter can be put on it.
    pub(super) fn snapshot(&self, view: &View) -> Result<Arc<Snapshot>> {
        self.cache.snapshots.get_for(self.log, view, || show::show(self.log, view, &Filter::new()))
    }

    /// As [`Self::snapshot`], but it may lack the elements of all models but these.
    pub(super) fn snapshot_of_models(&self, view: &View, models: &[String]) -> Result<Arc<Snapshot>> {
        self.cache.snapshots.get_for(self.log, (view, models), || show::show_models(self.log, view, models))
    }

    pub(super) fn standing(&self, view: &View, filter: &Filter) -> Result<Arc<Snapshot>> {
        self.cache
            .snapshots
            .get_for(self.log, (view, filter, moment(view)), || lifecycle::standing(self.log, view, filter))
    }

    /// The same pass leaves both states ready for [`Self::snapshot`].
    pub(super) fn diff(&self, from: &View, to: &View, filter: &Filter) -> Result<Arc<Diff>> {
        self.cache.diffs.get_for(self.log, (from, to, filter), || {
            let (diff, states) = compare(self.log, from, to, filter)?;
            for (view, state) in [from, to].into_iter().zip(states) {
                self.cache.snapshots.get_for(self.log, view, || Result::<_>::Ok(state.narrowed(&Filter::new())))?;
            }
            Ok(diff)
        })
    }

    pub(super) fn commits(
        &self,
        at: Option<&str>,
        known_at: Option<&str>,
        filter: &AuditFilter,
    ) -> Result<Arc<Vec<CommitInfo>>> {
        self.cache.commits.get_for(self.log, (at, known_at, filter), || audit::commits(self.log, at, known_at, filter))
    }

    pub(super) fn topics(&self, view: &View) -> Result<Arc<Vec<TopicHistory>>> {
        self.cache.topics.get_for(self.log, view, || topics::topic_histories(self.log, view))
    }

    pub(super) fn lives(&self, view: &View, element: Option<ElementId>) -> Result<Arc<Lives>> {
        self.cache
            .lives
            .get_for(self.log, (view, element, moment(view).day()), || lifecycle::lifecycle(self.log, view, element))
    }

    #[cfg(feature = "sparql")]
    pub(super) fn graph(&self, view: &View, whole: &crate::rdf::Selection, query: &str) -> Result<crate::rdf::Graph> {
        self.cache.graph.for_query(self.log, view, whole, query)
    }

    pub(super) fn changes(&self, question: &Changes) -> Result<Arc<Answer<ChangeList>>> {
        self.cache.changes(self.log, question)
    }

    pub(super) fn doubts(&self, view: &View) -> Result<Arc<Vec<Doubt>>> {
        self.cache.doubts.get_for(self.log, view, || review::doubts(self.log, view))
    }
}

/// Without a date of its own, what stands and what is due depend on the clock.
fn moment(view: &View) -> Timestamp {
    view.date().unwrap_or_else(Timestamp::now)
}

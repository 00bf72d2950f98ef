//! The questions that a log answers.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::bcf::{Attachment, Guid, Topic, TopicHistory};
use crate::{
    AuditFilter, Breach, CommitInfo, Dictionary, Diff, Document, Doubt, Element, ElementId, Error, EventRecord, Filter,
    History, Ledger, Lives, Member, Milestone, Phase, PublicKey, Result, Snapshot, Source, StateRecord, Text,
    Transition, View, query, record,
};

impl Ledger {
    /// What held `at` a point, from only the commits recorded by `known_at`.
    ///
    /// A point is a phase, a milestone, a commit (`commit:12`, `@12` or the start of its hash), a date, or a phase on a
    /// date (`design@2025-03-31`). With no `at`, the view is of the latest phase that has content.
    pub fn view(&self, at: Option<&str>, known_at: Option<&str>) -> Result<View> {
        query::point::view(self, at, known_at)
    }

    /// Whether anything is recorded at a view.
    pub fn has_content(&self, view: &View) -> bool {
        query::point::has_content(self, view)
    }

    /// The commit that a point stands for: the commit itself, the one that named a milestone, the
    /// last that wrote to a phase, or the last recorded by a date (0 if there is none).
    pub fn commit_number(&self, point: &str) -> Result<u64> {
        query::point::commit_number(self, point)
    }

    /// The element that has this id or start of one, or ever had this GlobalId, name or Tag.
    ///
    /// If several did, the one that has it at `view` is meant; if that leaves several, the error
    /// lists them.
    pub fn find(&self, words: &str, view: &View) -> Result<ElementId> {
        query::lookup::find(self, words, view)
    }

    /// Every element at a view that passes a filter.
    pub fn show(&self, view: &View, filter: &Filter) -> Result<Snapshot> {
        query::show::show(self, view, filter)
    }

    /// One element at a view; the snapshot is empty if it is not there. This reads only the
    /// element's own events and those of its container and parts, however large the log.
    pub fn show_element(&self, element: ElementId, view: &View) -> Result<Snapshot> {
        query::show::show_element(self, element, view)
    }

    /// As [`Log::show_element`], for several at once.
    pub fn show_elements(&self, elements: &[ElementId], view: &View) -> Result<Snapshot> {
        query::show::show_elements(self, elements, view)
    }

    /// What became of each element between two views.
    pub fn diff(&self, from: &View, to: &View, filter: &Filter) -> Result<Diff> {
        query::diff::diff(self, from, to, filter)
    }

    /// The history of an element up to a view: its phases up to the view's, by the view's date.
    pub fn history(&self, element: ElementId, view: &View) -> Result<History> {
        query::history::history(self, element, view)
    }

    /// Hands on the histories of many elements, much sooner than [`Log::history`] gives them one by one.
    /// These have no topics, and of their relations only those in which the element is the newer.
    pub fn for_each_history(&self, elements: &[ElementId], view: &View, each: impl FnMut(&History)) -> Result<()> {
        query::sweep::for_each_history(self, elements, view, each)
    }

    /// The transitions up to a view, oldest first: all, or those of one element. Sites, storeys and
    /// spaces are left out of those that have no cause.
    pub fn transitions(&self, view: &View, element: Option<ElementId>) -> Result<Vec<Transition>> {
        query::transitions::transitions(self, view, element)
    }

    /// The doubtful links and possible links that nobody has settled, as known at a view, the least
    /// certain of each delivery first.
    pub fn doubts(&self, view: &View) -> Result<Vec<Doubt>> {
        query::review::doubts(self, view)
    }

    /// The lifecycle of one element, or of all that have dates or a replacement.
    pub fn lifecycle(&self, view: &View, element: Option<ElementId>) -> Result<Lives> {
        query::lifecycle::lifecycle(self, view, element)
    }

    /// What physically stood on the date of a view, or today if it has none.
    ///
    /// An element stands from [`Life::built_at`](crate::Life::built_at) until [`Life::gone_at`](crate::Life::gone_at). One with no such date
    /// stands while it is present in `as-built` or a later phase.
    pub fn standing(&self, view: &View, filter: &Filter) -> Result<Snapshot> {
        query::lifecycle::standing(self, view, filter)
    }

    /// The dictionary as the commits of a view have it.
    pub fn dictionary(&self, view: &View) -> Result<Dictionary> {
        query::dictionary::dictionary(self, view)
    }

    /// The values at a view that break an active definition, and how many values were checked.
    pub fn check_dictionary(&self, view: &View) -> Result<(Vec<Breach>, usize)> {
        query::dictionary::check_dictionary(self, view)
    }

    /// The topics at a view that are not deleted, by number.
    pub fn topics(&self, view: &View) -> Result<Vec<Topic>> {
        query::topics::topics(self, view)
    }

    /// The history of every topic up to a view, deleted ones too, by number. Topics belong to no
    /// phase: only the view's date and commit count.
    pub fn topic_histories(&self, view: &View) -> Result<Vec<TopicHistory>> {
        query::topics::topic_histories(self, view)
    }

    /// The history of one topic; none if it had not been raised by then.
    pub fn topic_history(&self, topic: Guid, view: &View) -> Result<Option<TopicHistory>> {
        query::topics::topic_history(self, topic, view)
    }

    /// The topic that has this number, GUID or start of one, or title, or alone has these words in its title.
    pub fn find_topic(&self, words: &str) -> Result<Guid> {
        query::topics::find_topic(self, words)
    }

    /// Each element of a topic that is in the log at a view, with the states that it has taken on
    /// since the topic was raised. A new GlobalId or Tag is no change; a removal is.
    pub fn topic_changes(&self, topic: &Topic, view: &View) -> Result<Vec<(Element, Vec<StateRecord>)>> {
        query::topics::elements::topic_changes(self, topic, view)
    }

    /// The commits that pass a filter, oldest first. The points are those of [`Log::view`]; with
    /// `at`, the facts that play no part in the state there are left out.
    pub fn commits(&self, at: Option<&str>, known_at: Option<&str>, filter: &AuditFilter) -> Result<Vec<CommitInfo>> {
        query::audit::commits(self, at, known_at, filter)
    }

    /// The phases in their order, as known at a view.
    pub fn phases(&self, view: &View) -> Result<Vec<Phase>> {
        query::audit::phases(self, view)
    }

    /// The milestones, oldest first, as known at a view.
    pub fn milestones(&self, view: &View) -> Result<Vec<Milestone>> {
        query::audit::milestones(self, view)
    }

    /// Every key that is or was enrolled, oldest first.
    pub fn members(&self) -> Result<Vec<Member>> {
        record::keys::members(self)
    }

    /// The holder of a key that is enrolled and not revoked.
    pub fn member(&self, key: &PublicKey) -> Option<&Member> {
        record::keys::member(self, key)
    }

    /// Those events of a commit whose places in it are in a range.
    pub fn events(&self, commit: u64, places: Range<u64>) -> Result<Vec<EventRecord>> {
        query::events::events(self, commit, places)
    }

    /// Hands on each event of the commits up to number `through`, in order, until `each` fails.
    pub fn for_each_event<E: From<Error>>(
        &self,
        through: u64,
        each: impl FnMut(&CommitInfo, EventRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        query::events::for_each_event(self, through, each)
    }

    /// The IFC file of each model that is in force at a view. [`Log::kept_file`] gives its content.
    pub fn models_at(&self, view: &View) -> Result<BTreeMap<Text, Document>> {
        query::files::models_at(self, view)
    }

    /// The file of a model that is in force at a view, byte for byte; its COBie workbook, if it has
    /// no IFC file. `model` may be left out if there is only one, or one called `main`.
    pub fn checkout(&self, view: &View, model: Option<&str>) -> Result<Source> {
        query::files::checkout(self, view, model)
    }

    /// The content of a topic's snapshot or document.
    pub fn attachment(&self, attachment: &Attachment) -> Result<Vec<u8>> {
        query::files::attachment(self, attachment)
    }

    /// The content of any file that a commit cites or a topic holds, by its hash or at least eight digits of it.
    pub fn kept_file(&self, hash: &str) -> Result<Vec<u8>> {
        query::files::kept_file(self, hash)
    }
}

//! Fits one topic of a file into the history that the log has of it.
//!
//! A file gives the fields as of its `ModifiedDate`. A `Delivered` event marks that date, so that an
//! older file which comes later can be put before it, and the newer state be said again at the mark.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::bcf::{Bcf, FileComment, Markup};
use crate::model::{Claim, Field, Guid, Remark, Timestamp, Topic, TopicChange, TopicEvent, Viewpoint};
use crate::projection::Recorded;
use crate::query::Resolver;
use crate::trust::Header;

pub(super) struct Merge<'a> {
    bcf: &'a Bcf,
    markup: &'a Markup,
    /// Those of the log and then the new ones, each with its date.
    events: Vec<(Timestamp, TopicEvent)>,
    known: usize,
    born: Timestamp,
    now: Timestamp,
    /// For what the file does not date.
    fallback: Timestamp,
}

pub(super) struct Merged {
    pub events: Vec<TopicEvent>,
    pub is_outdated: bool,
    pub warning: Option<String>,
}

fn is_of_fields(change: &TopicChange) -> bool {
    use TopicChange::{Delivered, LabelAdded, LabelRemoved, Set};
    matches!(change, Delivered { .. } | Set(_) | LabelAdded(_) | LabelRemoved(_)) || change.extends_a_list()
}

/// Many tools drop the fractions of a second from the dates that they pass on.
fn is_cut_from(date: Timestamp, exact: Timestamp) -> bool {
    date.millis() == exact.millis() - exact.millis().rem_euclid(1000)
}

/// Tools rewrite numbers and GlobalIds as they pass a viewpoint on.
fn shows_the_same(a: &Viewpoint, b: &Viewpoint, resolver: &Resolver) -> bool {
    let elements =
        |it: &Viewpoint| it.concerned().into_iter().flat_map(|it| resolver.elements(it)).collect::<FxHashSet<_>>();
    let (ours, theirs) = (elements(a), elements(b));
    if !(ours.is_subset(&theirs) || theirs.is_subset(&ours)) {
        return false;
    }
    let near = |(a, b): ([f64; 3], [f64; 3])| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 0.001);
    let positions = a.camera.as_ref().zip(b.camera.as_ref()).map(|(a, b)| (a.position, b.position));
    positions.is_none_or(near) && a.snapshot.as_ref().zip(b.snapshot.as_ref()).is_none_or(|(a, b)| a == b)
}

impl<'a> Merge<'a> {
    pub fn new(bcf: &'a Bcf, markup: &'a Markup, thread: Vec<Recorded<TopicEvent>>, header: &Header) -> Self {
        let (now, fallback) = (header.recorded_at, header.effective_at.min(header.recorded_at));
        let events: Vec<_> = thread.into_iter().map(|it| (it.effective_at, it.event)).collect();
        let logged = events.first().map(|(date, _)| *date);
        let created = markup.created.date.filter(|date| !logged.is_some_and(|logged| is_cut_from(*date, logged)));
        let born = logged.into_iter().chain(created).min().or(markup.modified.date).unwrap_or(fallback).min(now);
        Self { bcf, markup, known: events.len(), events, born, now, fallback }
    }

    fn place(&self, date: Option<Timestamp>) -> Timestamp {
        date.unwrap_or(self.fallback).clamp(self.born, self.now)
    }

    /// The date of the last such change in the log from which `date` may be cut, or else `date`.
    fn exact(&self, date: Option<Timestamp>, such: impl Fn(&TopicChange) -> bool) -> Option<Timestamp> {
        let fits =
            |(own, it): &&(Timestamp, TopicEvent)| date.is_some_and(|date| is_cut_from(date, *own)) && such(&it.change);
        self.events[..self.known].iter().rfind(fits).map(|(own, _)| *own).or(date)
    }

    fn push(&mut self, date: Timestamp, claim: &Claim, change: TopicChange) {
        let (topic, claim) = (self.markup.topic.guid, Some(claim.clone()));
        self.events.push((date, TopicEvent { topic, effective_at: Some(date), claim, change }));
    }

    /// The fields and labels, from the events that count.
    fn fields(&self, counts: impl Fn(Timestamp, &TopicEvent) -> bool) -> Topic {
        let mut events: Vec<_> =
            self.events.iter().filter(|(date, it)| is_of_fields(&it.change) && counts(*date, it)).collect();
        events.sort_by_key(|(date, _)| *date);
        super::thread::state(Topic::blank(self.markup.topic.guid), events.into_iter().map(|(_, it)| &it.change))
    }

    /// The date of each mark in the log, the newest date in its file, and its claim.
    fn marks(&self) -> impl Iterator<Item = (Timestamp, Timestamp, &Option<Claim>)> {
        self.events[..self.known].iter().filter_map(|(date, it)| match it.change {
            TopicChange::Delivered { newest } => Some((*date, newest, &it.claim)),
            _ => None,
        })
    }

    fn changes_from(&self, base: &Topic) -> Vec<TopicChange> {
        let (mut wanted, theirs) = (base.clone(), &self.markup.topic);
        for field in theirs.fields().iter().filter(|field| field.words().is_some() || self.bcf.withdraws(field)) {
            field.put(&mut wanted);
        }
        if self.bcf.has_labels() || !theirs.labels.is_empty() {
            wanted.labels.clone_from(&theirs.labels);
        }
        base.changes_towards(&wanted)
    }

    /// Adds changes, and says again at the next mark after `stated` what they would undo there.
    fn insert(&mut self, stated: Timestamp, date: Timestamp, claim: &Claim, changes: Vec<TopicChange>) {
        let next = self
            .marks()
            .find(|(mark, ..)| *mark > stated)
            .map(|(mark, _, claim)| (mark, claim.clone().unwrap_or_default()));
        let next = next.map(|(mark, claim)| (mark, claim, self.fields(|date, _| date <= mark)));
        let date = next.as_ref().map_or(date, |(mark, ..)| date.min(*mark));
        changes.into_iter().for_each(|change| self.push(date, claim, change));
        let Some((mark, claim, before)) = next else { return };
        for change in self.fields(|date, _| date <= mark).changes_towards(&before) {
            if !matches!(&change, TopicChange::Set(field) if field.words().is_none() && !Bcf::can_withdraw(field)) {
                self.push(mark, &claim, change);
            }
        }
    }

    fn viewpoints(&mut self, date: Timestamp, claim: &Claim, resolver: &Resolver) -> Option<String> {
        let added = |(_, it): &(_, TopicEvent)| {
            if let TopicChange::ViewpointAdded(it) = &it.change { Some((it.guid, it.clone())) } else { None }
        };
        let (known, markup, mut warning) =
            (self.events.iter().filter_map(added).collect::<FxHashMap<_, _>>(), self.markup, None);
        let first_said: FxHashMap<Guid, &Claim> =
            markup.comments.iter().rev().filter_map(|it| Some((it.remark.viewpoint?, &it.created))).collect();
        for viewpoint in &markup.viewpoints {
            let change = TopicChange::ViewpointAdded(viewpoint.clone());
            match (known.get(&viewpoint.guid), first_said.get(&viewpoint.guid)) {
                (Some(old), _) if shows_the_same(old, viewpoint, resolver) => {}
                (Some(old), _) => {
                    warning = Some(format!("the viewpoint {} differs from the one recorded, which stays", old.guid))
                }
                (None, Some(said)) => self.push(self.place(said.date), said, change),
                (None, None) if self.known == 0 => self.push(self.born, &markup.created, change),
                (None, None) => self.push(date, claim, change),
            }
        }
        warning
    }

    fn new_comment(&mut self, said: &FileComment) {
        let date = self.place(said.created.date);
        self.push(date, &said.created, TopicChange::CommentCreated(said.remark.clone()));
        // Even if it holds already, since an older comment may yet come before this one.
        said.sets.iter().for_each(|field| self.push(date, &said.created, TopicChange::Set(field.clone())));
        if said.modified.date.is_some_and(|modified| self.place(Some(modified)) > date) {
            self.push(self.place(said.modified.date), &said.modified, TopicChange::CommentUpdated(said.remark.clone()));
        }
    }

    fn known_comment(
        &mut self,
        said: &FileComment,
        versions: &[(Timestamp, Remark)],
        newest: Timestamp,
        is_outdated: bool,
    ) {
        let date = self.place(said.modified.date.or(said.created.date));
        let since = &versions[versions.iter().rposition(|(own, _)| *own <= date).unwrap_or(0)..];
        let remark = Remark { viewpoint: said.remark.viewpoint.or(since[0].1.viewpoint), ..said.remark.clone() };
        if since.iter().any(|(_, own)| own.text == remark.text && own.viewpoint == remark.viewpoint) {
            return;
        }
        match (since, said.modified.date) {
            ([(own, _)], _) if is_outdated && *own >= date => {}
            ([(own, _)], None) => self.push(newest.max(*own), &said.modified, TopicChange::CommentUpdated(remark)),
            (_, None) => self.push(date.max(since[0].0), &said.created, TopicChange::CommentUpdated(remark)),
            _ => self.push(date.max(since[0].0), &said.modified, TopicChange::CommentUpdated(remark)),
        }
    }

    fn comments(&mut self, newest: Timestamp, is_outdated: bool) {
        let (mut versions, mut deleted) = (FxHashMap::<Guid, Vec<_>>::default(), FxHashSet::default());
        for (date, event) in &self.events {
            match &event.change {
                TopicChange::CommentCreated(it) | TopicChange::CommentUpdated(it) => {
                    versions.entry(it.guid).or_default().push((*date, it.clone()))
                }
                TopicChange::CommentDeleted(guid) => _ = deleted.insert(*guid),
                _ => {}
            }
        }
        let markup = self.markup;
        for said in markup.comments.iter().filter(|said| !deleted.contains(&said.remark.guid)) {
            match versions.get(&said.remark.guid) {
                Some(versions) => self.known_comment(said, versions, newest, is_outdated),
                None => self.new_comment(said),
            }
        }
        // Some tools change the status in the last comment, without adding one.
        if let Some(said) =
            markup.comments.last().filter(|said| !is_outdated && versions.contains_key(&said.remark.guid))
        {
            let date = self.place(said.created.date);
            let held: Vec<Field> = self.fields(|own, _| own <= date).fields();
            said.sets
                .iter()
                .filter(|field| !held.contains(field))
                .for_each(|field| self.push(date, &Claim::default(), TopicChange::Set(field.clone())));
        }
    }

    /// `number` is for a new topic.
    pub fn run(mut self, number: u32, resolver: &Resolver) -> Merged {
        let markup = self.markup;
        match self.events.first() {
            None => self.push(self.born, &markup.created, TopicChange::Created { number }),
            Some(&(date, TopicEvent { change: TopicChange::Created { number }, .. })) if self.born < date => {
                self.push(self.born, &markup.created, TopicChange::Created { number });
            }
            Some(_) => {}
        }
        let has_own = markup.modified.date.is_some() || (self.known > 0 && markup.created.date.is_none());
        let claim = if has_own { &markup.modified } else { &markup.created };
        let stated = self.place(if has_own { self.exact(claim.date, is_of_fields) } else { claim.date });
        let newest = self.place(self.exact(markup.newest(), |_| true));
        let newest = newest.max(stated);
        let is_outdated = self.marks().any(|(_, theirs, _)| theirs > newest);
        let mark = TopicChange::Delivered { newest };

        let has_state = self.events[..self.known].iter().any(|(date, it)| *date == stated && is_of_fields(&it.change));
        let (date, author) = if has_state {
            // The fields have changed and their date has not: nobody is named, and the file's last date is the best guess.
            if !self.marks().any(|(date, theirs, _)| date == stated && theirs > newest) {
                let base = self.fields(|date, it| date <= stated || (date <= newest && it.effective_at.is_some()));
                self.insert(stated, newest, &Claim::default(), self.changes_from(&base));
            }
            (newest, &Claim::default())
        } else {
            let changes = self.changes_from(&self.fields(|date, _| date <= stated));
            if !changes.is_empty() || claim.date.is_some_and(|date| date <= self.now) {
                self.push(stated, claim, mark.clone());
            }
            self.insert(stated, stated, claim, changes);
            (stated, claim)
        };
        let warning = self.viewpoints(date, author, resolver);
        self.comments(newest, is_outdated);
        if has_state && self.events.len() > self.known && !is_outdated {
            self.push(stated, claim, mark);
        }
        Merged { events: self.events.drain(self.known..).map(|(_, event)| event).collect(), is_outdated, warning }
    }
}

//! What all requests share: the log, the server's key, and the answers that took a pass over the log.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use phaselog::bcf::TopicHistory;
use phaselog::{
    AuditFilter, Caveat, ChangeKind, Checks, CommitInfo, Diff, Doubt, Element, Filter, Key, Lives, Log, Snapshot,
    Timestamp, Verification, View,
};

use super::cache::{Cache, locked};
use super::drawings::Drawings;
use super::keeper::Keeper;
use super::message::{Answer, Refusal, Request};

/// A verification that is newer than this, in milliseconds, is not repeated.
const FRESH: i64 = 2000;

pub struct Site {
    pub keeper: Keeper,
    pub project: String,
    pub id: String,
    /// None unless it is enrolled.
    pub key: Option<Key>,
    #[cfg(feature = "sparql")]
    pub sparql: super::sparql::Endpoint,
    checks: Checks,
    verifying: Mutex<()>,
    verified: Mutex<Option<Arc<Verified>>>,
    snapshots: Cache<Snapshot, 4>,
    diffs: Cache<Diff, 4>,
    commits: Cache<Vec<CommitInfo>, 3>,
    topics: Cache<Vec<TopicHistory>, 2>,
    lives: Cache<Lives, 2>,
    doubts: Cache<Vec<Doubt>, 1>,
    pub(super) drawings: Drawings,
}

pub struct Verified {
    pub at: Timestamp,
    pub verdict: Verification,
}

impl Site {
    pub fn new(path: PathBuf, log: &Log, key: Option<Key>, checks: Checks, caches: Option<PathBuf>) -> Self {
        Self {
            #[cfg(feature = "sparql")]
            sparql: super::sparql::Endpoint::new(path.clone()),
            keeper: Keeper::new(path),
            project: log.project().into(),
            id: log.id(),
            key,
            checks,
            verifying: Mutex::new(()),
            verified: Mutex::new(None),
            snapshots: Cache::new(),
            diffs: Cache::new(),
            commits: Cache::new(),
            topics: Cache::new(),
            lives: Cache::new(),
            doubts: Cache::new(),
            drawings: Drawings::new(caches),
        }
    }

    /// It may have been revoked since the server started.
    pub(super) fn signing_key(&self, log: &Log) -> Answer<&Key> {
        let members = log.members()?;
        self.key
            .as_ref()
            .filter(|key| members.iter().any(|it| it.key == key.public() && it.revoked.is_none()))
            .ok_or_else(|| {
                Refusal::new(403, "this server has no key that is enrolled in the log, so it can sign nothing")
                    .hint("start it with --key")
            })
    }

    pub(super) fn last_verified(&self) -> Option<Arc<Verified>> {
        locked(&self.verified).clone()
    }

    pub(super) fn verify(&self) -> Answer<Arc<Verified>> {
        let _turn = locked(&self.verifying);
        let is_fresh = |last: &Arc<Verified>| (0..FRESH).contains(&(Timestamp::now().millis() - last.at.millis()));
        if let Some(last) = self.last_verified().filter(is_fresh) {
            return Ok(last);
        }
        let verdict = phaselog::verify_log(self.keeper.path(), &self.checks)?;
        // Later answers come from the files that were checked.
        self.keeper.forget();
        Ok(locked(&self.verified).insert(Arc::new(Verified { at: Timestamp::now(), verdict })).clone())
    }

    /// The last verification; a new one if the request has `again`.
    pub(super) fn verification(&self, request: &Request) -> Answer<Arc<Verified>> {
        self.last_verified().filter(|_| request.get("again").is_none()).map_or_else(|| self.verify(), Ok)
    }

    pub(super) fn proof(&self, event: &str) -> Answer<String> {
        self.keeper.read(|log| log.prove(event, self.signing_key(log)?, &self.checks).map_err(Refusal::missing))
    }

    pub(super) fn show(&self, log: &Log, view: &View, filter: &Filter) -> Answer<Arc<Snapshot>> {
        self.snapshots.get((log.head(), view, filter), || log.show(view, filter))
    }

    /// For a view that has a date.
    pub(super) fn standing(&self, log: &Log, view: &View) -> Answer<Arc<Snapshot>> {
        self.snapshots.get((log.head(), view), || log.standing(view, &Filter::new()))
    }

    pub(super) fn diff(&self, log: &Log, from: &View, to: &View, filter: &Filter) -> Answer<Arc<Diff>> {
        self.diffs.get((log.head(), from, to, filter), || log.diff(from, to, filter))
    }

    /// As [`Self::diff`] with no filter. The same pass leaves both states ready for [`Self::show`].
    pub(super) fn diff_before_showing(&self, log: &Log, from: &View, to: &View) -> Answer<Arc<Diff>> {
        let filter = &Filter::new();
        self.diffs.get((log.head(), from, to, filter), || {
            let (diff, states) = log.diff_and_show(from, to, filter)?;
            for (view, state) in [from, to].into_iter().zip(states) {
                self.snapshots.get((log.head(), view, filter), || Answer::Ok(state))?;
            }
            Answer::Ok(diff)
        })
    }

    pub(super) fn all_commits(&self, log: &Log) -> Answer<Arc<Vec<CommitInfo>>> {
        self.commits.get(log.head(), || log.commits(None, None, &AuditFilter::default()))
    }

    /// Those that fit the request's parameters.
    pub(super) fn commits(&self, log: &Log, request: &Request) -> Answer<Arc<Vec<CommitInfo>>> {
        let (mut filter, points) = (AuditFilter::default(), ["at", "known_at"].map(|name| request.get(name)));
        filter.author = request.get("author").map(Into::into);
        filter.since = request.get("since").map(Timestamp::parse_start).transpose()?;
        filter.until = request.get("until").map(Timestamp::parse_end).transpose()?;
        filter.element =
            request.get("element").map(|words| log.find(words, &log.view(None, points[1])?)).transpose()?;
        self.commits.get((log.head(), points, &filter), || log.commits(points[0], points[1], &filter))
    }

    pub(super) fn topics(&self, log: &Log, view: &View) -> Answer<Arc<Vec<TopicHistory>>> {
        self.topics.get((log.head(), view), || log.topic_histories(view))
    }

    pub(super) fn lives(&self, log: &Log, view: &View) -> Answer<Arc<Lives>> {
        let today = crate::present::words::day(Timestamp::now());
        self.lives.get((log.head(), view, today), || log.lifecycle(view, None))
    }

    pub(super) fn doubts(&self, log: &Log, view: &View) -> Answer<Arc<Vec<Doubt>>> {
        self.doubts.get((log.head(), view), || log.doubts(view))
    }
}

impl Request {
    /// Of its `at` and `known_at`.
    pub fn view(&self, log: &Log) -> Answer<View> {
        Ok(log.view(self.get("at"), self.get("known_at"))?)
    }

    /// What must be said of the points that it names.
    pub fn caveats(&self, log: &Log) -> Vec<Caveat> {
        let mut all = Vec::new();
        for view in
            ["from", "to", "at"].iter().filter_map(|name| log.view(Some(self.get(name)?), self.get("known_at")).ok())
        {
            let of_filter =
                log.caveat_on_filter(&self.all("property").fold(Filter::new(), Filter::property), &view).ok().flatten();
            all.extend(
                view.caveats().iter().chain(&of_filter).filter(|it| !all.contains(*it)).cloned().collect::<Vec<_>>(),
            );
        }
        all
    }

    pub fn kinds(&self) -> Answer<Vec<ChangeKind>> {
        let kind = |name: &str| ChangeKind::ALL.iter().copied().find(|kind| kind.name().eq_ignore_ascii_case(name));
        let names = self.all("kind").flat_map(|names| names.split(','));
        names.map(|name| kind(name).ok_or_else(|| Refusal::bad(format!("'{name}' is no kind of change")))).collect()
    }

    /// Of its `class`, `model`, `container`, `kind` and `property`.
    pub fn filter(&self, log: &Log, view: &View) -> Answer<Filter> {
        let filter = self.all("class").flat_map(|names| names.split(',')).try_fold(Filter::new(), Filter::class)?;
        let filter = self.all("container").fold(self.all("model").fold(filter, Filter::model), Filter::container);
        let filter = self.all("property").fold(self.kinds()?.into_iter().fold(filter, Filter::kind), Filter::property);
        Ok(filter.defined_by(&log.dictionary(view)?))
    }

    /// Those that have every word of its `q` in a name, an id, their class or their type.
    pub fn search<'a>(&self, elements: impl Iterator<Item = &'a Element>) -> Vec<&'a Element> {
        let query = self.get("q").unwrap_or_default().to_lowercase();
        let words: Vec<&str> = query.split_whitespace().take(20).collect();
        let fits = |it: &&Element| {
            let texts = [&it.name, &it.long_name, &it.tag, &it.type_name].into_iter().flatten().chain([&it.class]);
            let text = texts.map(|text| &**text).collect::<Vec<_>>().join("\n").to_lowercase();
            // A short word would be found in the ids by chance.
            let ids = || [it.id.to_string(), it.global_id.as_deref().unwrap_or_default().to_lowercase()];
            words
                .iter()
                .all(|word| text.contains(word) || (word.len() >= 6 && ids().iter().any(|id| id.starts_with(word))))
        };
        elements.filter(|it| words.is_empty() || fits(it)).collect()
    }
}

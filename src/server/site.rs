//! What all requests share: the log, the server's key, and what took a pass over the log.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use phaselog::operations::{self, Cache, Checked, Question};
use phaselog::{Checks, Key, Log, Subject, Timestamp};

use super::api::Verified;
use super::drawings::Drawings;
use super::message::{Answer, Refusal, Request};
use super::shared_log::SharedLog;

/// A verification that is newer than this, in milliseconds, is not repeated.
const FRESH: i64 = 2000;

pub struct Site {
    pub shared_log: SharedLog,
    pub project: String,
    pub id: String,
    /// None unless it is enrolled.
    pub key: Option<Key>,
    #[cfg(feature = "sparql")]
    pub sparql: super::sparql::Endpoint,
    checks: Checks,
    verifying: Mutex<()>,
    verified: Mutex<Option<Arc<Verified>>>,
    pub(super) cache: Cache,
    pub(super) drawings: Drawings,
}

impl Site {
    pub fn new(path: PathBuf, log: &Log, key: Option<Key>, checks: Checks, caches: Option<PathBuf>) -> Self {
        Self {
            #[cfg(feature = "sparql")]
            sparql: super::sparql::Endpoint::new(path.clone()),
            shared_log: SharedLog::new(path),
            project: log.project().into(),
            id: log.id(),
            key,
            checks,
            verifying: Mutex::new(()),
            verified: Mutex::new(None),
            cache: Cache::default(),
            drawings: Drawings::new(caches),
        }
    }

    /// It may have been revoked since the server started.
    pub(super) fn signing_key(&self, log: &Log) -> Answer<&Key> {
        self.key.as_ref().filter(|key| log.member(&key.public()).is_some()).ok_or_else(|| {
            Refusal::new(403, "this server has no key that is enrolled in the log, so it can sign nothing")
                .hint("start it with --key")
        })
    }

    pub(super) fn last_verified(&self) -> Option<Arc<Verified>> {
        locked(&self.verified).clone()
    }

    pub(super) fn verify(&self) -> Answer<Arc<Verified>> {
        let _turn = locked(&self.verifying);
        let is_fresh =
            |last: &Arc<Verified>| (0..FRESH).contains(&(Timestamp::now().millis() - last.verified_at.millis()));
        if let Some(last) = self.last_verified().filter(is_fresh) {
            return Ok(last);
        }
        let verdict = phaselog::verify_log(self.shared_log.path(), &self.checks)?;
        // Later answers come from the files that were checked.
        self.shared_log.forget();
        Ok(locked(&self.verified)
            .insert(Arc::new(Verified { verified_at: Timestamp::now(), checked: Checked(verdict) }))
            .clone())
    }

    /// The last verification; a new one if the request has `again`.
    pub(super) fn verification(&self, request: &Request) -> Answer<Arc<Verified>> {
        self.last_verified().filter(|_| request.get("again").is_none()).map_or_else(|| self.verify(), Ok)
    }

    pub(super) fn proof(&self, event: &str) -> Answer<String> {
        self.shared_log.read(|log| {
            log.prove(event, self.signing_key(log)?, &self.checks)
                .map_err(|error| Refusal::at_path(Some(Subject::Event), error))
        })
    }

    pub(super) fn ask<Q: Question>(&self, log: &Log, question: &Q) -> Answer<operations::Answer<Q::Content>> {
        Ok(question.ask_with(log, &self.cache)?)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

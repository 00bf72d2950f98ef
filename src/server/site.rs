//! What all requests share: the log, the server's key, and what took a pass over the log.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use phaselog::operations::{self, Cache, Checked, Give, Giver, Question, give, serving};
use phaselog::{Checks, Hash, Key, Ledger, Options, Subject, Timestamp, request};

use super::api::Verified;
use super::drawings::Drawings;
use super::message::{Answer, Refusal, Request};
use super::people::invitations::Invitations;
use super::shared_log::SharedLog;
use super::tokens::Tokens;

pub struct Site {
    pub shared_log: SharedLog,
    pub project: String,

    /// None unless it is enrolled.
    pub key: Option<Key>,
    #[cfg(feature = "sparql")]
    pub sparql: super::sparql::Endpoint,
    pub(super) checks: Checks,
    pub tokens: Tokens,
    /// Held while an invitation is changed, so that each is used once.
    inviting: Mutex<()>,
    pub(super) codes: Mutex<super::oauth::Codes>,
    pub(super) jobs: super::jobs::Jobs,
    pub(super) scenes: super::scenes::Scenes,
    /// Held during a verification. It has the moment at which the last one began.
    verifying: Mutex<Option<Instant>>,
    verified: Mutex<Option<Arc<Verified>>>,
    pub(super) cache: Cache,
    pub(super) drawings: Drawings,
    pub(super) intake: super::intake::Intake,
    pub(super) bundles: super::downloads::Bundles,
}

impl Site {
    pub fn new(
        path: PathBuf,
        log: &Ledger,
        key: Option<Key>,
        checks: Checks,
        options: Options,
        tokens: Tokens,
        caches: Option<PathBuf>,
    ) -> Self {
        Self {
            #[cfg(feature = "sparql")]
            sparql: super::sparql::Endpoint::new(path.clone()),
            shared_log: SharedLog::new(path, log.id(), options.clone()),
            project: log.project().into(),
            key,
            checks: checks.options(options).only_new_submissions(),
            tokens,
            inviting: Mutex::new(()),
            codes: Default::default(),
            jobs: Default::default(),
            scenes: Default::default(),
            verifying: Mutex::new(None),
            verified: Mutex::new(None),
            cache: Cache::default(),
            drawings: Drawings::new(caches),
            intake: Default::default(),
            bundles: Default::default(),
        }
    }

    pub(super) fn invitations(&self) -> Invitations {
        Invitations::beside(&self.tokens)
    }

    pub(super) fn inviting(&self) -> MutexGuard<'_, ()> {
        locked(&self.inviting)
    }

    /// It may have been revoked since the server started.
    pub(super) fn signing_key(&self, log: &Ledger) -> Answer<&Key> {
        self.key.as_ref().filter(|key| serving::member(log, &key.public()).is_some()).ok_or_else(|| {
            Refusal::new(403, "this server has no key that is enrolled in the log, so it can sign nothing")
                .hint("start it with --key")
        })
    }

    pub(super) fn last_verified(&self) -> Option<Arc<Verified>> {
        locked(&self.verified).clone()
    }

    /// Those who ask while one runs share the next.
    pub(super) fn verify(&self) -> Answer<Arc<Verified>> {
        let asked = Instant::now();
        let mut last_began = locked(&self.verifying);
        if let Some(last) = self.last_verified().filter(|_| last_began.is_some_and(|began| began >= asked)) {
            return Ok(last);
        }
        let began = Instant::now();
        let verdict = phaselog::verify_log(self.shared_log.path(), &self.checks).map_err(Refusal::of_the_log)?;
        *last_began = Some(began);
        // Later answers come from the files that were checked.
        self.shared_log.forget();
        Ok(locked(&self.verified)
            .insert(Arc::new(Verified { verified_at: Timestamp::now(), checked: Checked(verdict) }))
            .clone())
    }

    /// The last verification; a new one if the request has `again`, or if the log is no longer the one that passed.
    pub(super) fn verification(&self, request: &Request) -> Answer<Arc<Verified>> {
        let still_holds = |last: &Arc<Verified>| {
            let verdict = &last.checked.0;
            let has_head = |head: Hash| {
                self.shared_log
                    .current()
                    .is_ok_and(|log| serving::view(&log, None, Some(&format!("commit:{head}"))).is_ok())
            };
            !verdict.ok() || verdict.head.is_some_and(has_head)
        };
        let last = self.last_verified().filter(|last| request.get("again").is_none() && still_holds(last));
        let verified = last.map_or_else(|| self.verify(), Ok)?;
        // Another log in its place may well be sound.
        if verified.checked.0.ok() {
            self.shared_log.current()?;
        }
        Ok(verified)
    }

    /// The file, and what is said of it. The path names a `subject`, so that it is a 404 if there is none.
    pub(super) fn give<G: Give>(&self, request: &G, subject: Option<Subject>) -> Answer<(Vec<u8>, G::Summary)> {
        self.shared_log.read(|log| {
            let (giver, mut file) =
                (request!(Giver { key: self.key.as_ref(), checks: Some(&self.checks) }), Vec::new());
            let answer = request.give(log, &giver, &mut file).map_err(|error| Refusal::at_path(subject, error))?;
            Ok((file, answer.content))
        })
    }

    /// As [`Self::give`], for what is signed.
    pub(super) fn sign<G: Give>(&self, request: &G, subject: Option<Subject>) -> Answer<(Vec<u8>, G::Summary)> {
        self.signing_key(&*self.shared_log.current()?)?;
        self.give(request, subject)
    }

    pub(super) fn proof(&self, event: &str) -> Answer<Vec<u8>> {
        Ok(self.sign(&request!(give::Proof { event: event.into() }), Some(Subject::Event))?.0)
    }

    pub(super) fn ask<Q: Question>(&self, log: &Ledger, question: &Q) -> Answer<operations::Answer<Q::Content>> {
        Ok(question.ask_with(log, &self.cache)?)
    }
}

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! Gives each request the log as it is, without keeping another request or a command waiting.

use std::borrow::Borrow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use phaselog::{Ledger, Log, Options};

use super::message::{Answer, Refusal};

pub struct SharedLog {
    path: PathBuf,
    /// The id of the log. Tokens and addresses are for this one alone, whatever the folder comes to hold.
    id: String,
    pub options: Options,
    /// The copy in memory from which questions are answered.
    copy: Mutex<Option<Arc<Ledger>>>,
    /// Held by the request that writes, so that the others need no thread to wait for the log's lock.
    writing: Mutex<()>,
}

impl SharedLog {
    pub fn new(path: PathBuf, id: String, options: Options) -> Self {
        Self { path, id, options, copy: Mutex::new(None), writing: Mutex::new(()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn copy(&self) -> MutexGuard<'_, Option<Arc<Ledger>>> {
        self.copy.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    /// What was opened, if that is still this log.
    fn checked<L: Borrow<Ledger>>(&self, opened: phaselog::Result<L>) -> Answer<L> {
        match opened {
            Ok(log) if log.borrow().id() == self.id => Ok(log),
            Ok(_) => Err(Refusal::new(500, "the server's folder now holds another log").hint("start the server again")),
            Err(error) => Err(Refusal::of_the_log(error)),
        }
    }

    /// The log up to the last commit that anybody has been told of.
    pub fn current(&self) -> Answer<Arc<Ledger>> {
        let (mut copy, options) = (self.copy(), &self.options);
        let log = match copy.take() {
            Some(log) => match log.read_again(options).transpose() {
                Some(newer) => Arc::new(self.checked(newer)?),
                None => log,
            },
            None => Arc::new(self.checked(Ledger::read(&self.path, options))?),
        };
        Ok(copy.insert(log).clone())
    }

    /// The next request reads all of the log from the disk again.
    pub fn forget(&self) {
        *self.copy() = None;
    }

    pub fn read<T>(&self, work: impl FnOnce(&Ledger) -> Answer<T>) -> Answer<T> {
        // The damage may have been mended since the copy was taken.
        work(&*self.current()?).inspect_err(|refusal| {
            if refusal.status >= 500 {
                self.forget();
            }
        })
    }

    pub fn write<T>(&self, work: impl FnOnce(&mut Log) -> Answer<T>) -> Answer<T> {
        let _turn = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        work(&mut self.checked(Log::open_with(&self.path, &self.options))?)
    }
}

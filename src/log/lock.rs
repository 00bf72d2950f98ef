//! Waiting for a log's lock, in such a way that writers go before readers.

use std::fs::{File, TryLockError};
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::Progress;

/// A shorter wait is not worth a word.
const UNTOLD: Duration = Duration::from_millis(200);
/// How often one who yields tries the lock.
const RETRY: Duration = Duration::from_millis(10);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Wait {
    pub patience: Duration,
    /// Tries the lock now and then. Whoever does not yield is woken by the system as soon as it is free.
    pub yields: bool,
}

fn is_taken(file: &File) -> io::Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(cause)) => Err(cause),
    }
}

impl Wait {
    /// The file with its lock; None if patience runs out.
    pub fn lock(self, file: File, progress: &dyn Progress) -> io::Result<Option<File>> {
        if is_taken(&file)? {
            return Ok(Some(file));
        }
        if self.patience.is_zero() {
            return Ok(None);
        }
        let (sender, receiver) = mpsc::sync_channel(1);
        // The system's wait has no time limit. If the lock comes too late, the thread drops it.
        std::thread::Builder::new().spawn(move || _ = sender.send(self.until_taken(file)))?;
        let first = self.patience.min(UNTOLD);
        let outcome = receiver.recv_timeout(first).or_else(|_| match self.patience > first {
            true => {
                progress.waiting();
                receiver.recv_timeout(self.patience - first)
            }
            false => Err(RecvTimeoutError::Timeout),
        });
        outcome.unwrap_or(Ok(None))
    }

    fn until_taken(self, file: File) -> io::Result<Option<File>> {
        if !self.yields {
            return file.lock().map(|()| Some(file));
        }
        let start = Instant::now();
        while start.elapsed() < self.patience {
            std::thread::sleep(RETRY);
            if is_taken(&file)? {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// Leaves the lock free for long enough that those who wait for it get a turn.
    pub fn give_way() {
        std::thread::sleep(RETRY + RETRY / 2);
    }
}

//! Lends the log to one request at a time, and keeps it closed otherwise, so that commands can use it too.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phaselog::{Log, Options};

use super::message::Answer;

/// How long a request waits for the log.
const PATIENCE: Duration = Duration::from_secs(30);
/// After this much work without a break, the log stays closed for `BREAK`.
const TURN: Duration = Duration::from_millis(250);
/// Long enough for a waiting command to try the lock several times.
const BREAK: Duration = Duration::from_millis(20);

pub struct Keeper {
    path: PathBuf,
    turn: Mutex<Turn>,
    waiting: AtomicUsize,
}

struct Turn {
    /// Still open only if another request is waiting.
    log: Option<Log>,
    began: Instant,
    last_used: Instant,
}

impl Keeper {
    pub fn new(path: PathBuf) -> Self {
        let turn = Turn { log: None, began: Instant::now(), last_used: Instant::now() };
        Self { path, turn: Mutex::new(turn), waiting: AtomicUsize::new(0) }
    }

    fn wait(&self) -> MutexGuard<'_, Turn> {
        self.waiting.fetch_add(1, Ordering::SeqCst);
        let mut turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        self.waiting.fetch_sub(1, Ordering::SeqCst);
        let was_idle = turn.log.is_none() && turn.last_used.elapsed() > BREAK;
        if was_idle || turn.began.elapsed() > TURN {
            turn.log = None;
            std::thread::sleep(if was_idle { Duration::ZERO } else { BREAK });
            turn.began = Instant::now();
        }
        turn
    }

    pub fn with<T>(&self, work: impl FnOnce(&mut Log) -> Answer<T>) -> Answer<T> {
        let (asked, mut turn) = (Instant::now(), self.wait());
        let options = Options::default().patience(PATIENCE.saturating_sub(asked.elapsed()));
        let mut log = turn.log.take().map_or_else(|| Log::open_with(&self.path, &options), Ok)?;
        let done = work(&mut log);
        let is_sound = done.as_ref().err().is_none_or(|refusal| refusal.status < 500);
        turn.log = Some(log).filter(|_| is_sound && self.waiting.load(Ordering::SeqCst) > 0);
        turn.last_used = Instant::now();
        done
    }

    /// For work that opens the log itself.
    pub fn closed<T>(&self, work: impl FnOnce(&Path) -> T) -> T {
        let mut turn = self.wait();
        turn.log = None;
        let done = work(&self.path);
        turn.last_used = Instant::now();
        done
    }
}

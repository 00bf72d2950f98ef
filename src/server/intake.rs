//! Shares the server among the senders of submissions, so that one firm cannot stop the others.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use phaselog::PublicKey;

use super::Site;
use super::message::{Answer, Refusal};
use super::site::locked;

/// For each key. Names, and receipts that are asked for again, are counted apart, since anyone who has seen a head can ask.
const PER_MINUTE: usize = 120;
const AT_ONCE: usize = 4;
/// Of one key's submissions that unpack to more bytes than this, one at a time is worked on.
const MEDIUM: u64 = 8 << 20;
/// So it is with all submissions that unpack to more than this.
const LARGE: u64 = 64 << 20;

#[derive(Default)]
struct Usage {
    recent: VecDeque<Instant>,
    running: usize,
    medium: Arc<Mutex<()>>,
}

/// What each key has sent lately.
#[derive(Default)]
pub struct Intake {
    usage: Mutex<HashMap<(PublicKey, bool), Usage>>,
    large: Mutex<()>,
}

/// A place among those that a key may have at once.
pub struct Turn {
    site: Arc<Site>,
    of: (PublicKey, bool),
    medium: Arc<Mutex<()>>,
}

/// The right to hold some bytes in memory.
#[derive(Default)]
pub struct Room<'a> {
    medium: Option<MutexGuard<'a, ()>>,
    large: Option<MutexGuard<'a, ()>>,
}

impl Turn {
    pub fn take(site: &Arc<Site>, key: PublicKey, only_asks: bool) -> Answer<Self> {
        let mut all = locked(&site.intake.usage);
        let usage = all.entry((key, only_asks)).or_default();
        usage.recent.retain(|time| time.elapsed() < Duration::from_secs(60));
        if usage.recent.len() >= PER_MINUTE || usage.running >= AT_ONCE {
            let cause =
                format!("this key is past the limit of {PER_MINUTE} submissions a minute, or {AT_ONCE} at once");
            return Err(Refusal::new(429, cause).hint("send it again in a moment"));
        }
        usage.recent.push_back(Instant::now());
        usage.running += 1;
        Ok(Self { site: site.clone(), of: (key, only_asks), medium: usage.medium.clone() })
    }

    /// Waits until some `room` is enough for so many bytes.
    pub fn make_room<'a>(&'a self, room: &mut Room<'a>, bytes: u64) {
        if bytes > MEDIUM {
            room.medium.get_or_insert_with(|| locked(&self.medium));
        }
        if bytes > LARGE {
            room.large.get_or_insert_with(|| locked(&self.site.intake.large));
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        locked(&self.site.intake.usage).entry(self.of).and_modify(|usage| usage.running -= 1);
    }
}

/// Runs some work for a sender on threads of its own. So it waits for no reader, and for no other sender's work.
pub async fn apart<T: Send + 'static>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
    let no_thread =
        |cause: rayon::ThreadPoolBuildError| Refusal::new(503, format!("no thread can be started: {cause}"));
    // A panic drops the sender, and the receiver then tells of it.
    let threads = rayon::ThreadPoolBuilder::new().stack_size(8 << 20).panic_handler(drop).build().map_err(no_thread)?;
    let (sender, receiver) = tokio::sync::oneshot::channel();
    threads.spawn(move || _ = sender.send(work()));
    receiver
        .await
        .unwrap_or_else(|_| Err(Refusal::new(500, "phaselog has a bug: the work on a submission has ended early")))
}

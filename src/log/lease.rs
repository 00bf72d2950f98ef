//! Holding something that others wait for, but only while it is in use.
//!
//! sled lets one process in at a time. A question or an import reads a little, thinks for long, and may then read
//! again. With a lease it need not say when it is thinking: the store is closed after a short pause, and is opened
//! again by the next read.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::lock::Wait;
use crate::Result;

/// What has not been used for this long is let go.
const IDLE: Duration = Duration::from_millis(25);
/// What has been held for this long is let go once, so that those who wait get a turn.
const TURN: Duration = Duration::from_millis(200);

type Reopen<T> = Box<dyn Fn() -> Result<T> + Send + Sync>;

pub(super) struct Lease<T> {
    slot: Arc<Mutex<Option<Holding<T>>>>,
    reopen: Reopen<T>,
}

struct Holding<T> {
    value: Arc<T>,
    opened_at: Instant,
    last_used_at: Instant,
}

impl<T> Holding<T> {
    fn new(value: T) -> Self {
        let now = Instant::now();
        Self { value: Arc::new(value), opened_at: now, last_used_at: now }
    }

    fn is_in_use(&self) -> bool {
        Arc::strong_count(&self.value) > 1
    }
}

fn locked<T>(slot: &Mutex<T>) -> MutexGuard<'_, T> {
    slot.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs in a thread of its own until the lease is gone.
fn let_go_when_idle<T>(slot: &Weak<Mutex<Option<Holding<T>>>>) {
    loop {
        std::thread::sleep(IDLE / 2);
        let Some(slot) = slot.upgrade() else { return };
        locked(&slot).take_if(|holding| !holding.is_in_use() && holding.last_used_at.elapsed() >= IDLE);
    }
}

impl<T: Send + Sync + 'static> Lease<T> {
    /// Starts with a value that is open already.
    pub fn new(value: T, reopen: Reopen<T>) -> Self {
        let slot = Arc::new(Mutex::new(Some(Holding::new(value))));
        let watched = Arc::downgrade(&slot);
        // If the system has no thread to spare, the value is only let go between turns and at the end.
        _ = std::thread::Builder::new().spawn(move || let_go_when_idle(&watched));
        Self { slot, reopen }
    }

    /// Lets go now, unless the value is in use. This spares the others the pause after which it would be let go anyway.
    pub fn let_go(&self) {
        locked(&self.slot).take_if(|holding| !holding.is_in_use());
    }

    /// The value, opened again if need be. It is not let go while the caller keeps it.
    pub fn hold(&self) -> Result<Arc<T>> {
        let mut slot = locked(&self.slot);
        let turn_is_over =
            slot.take_if(|holding| !holding.is_in_use() && holding.opened_at.elapsed() >= TURN).is_some();
        if turn_is_over {
            Wait::give_way();
        }
        let holding = match &mut *slot {
            Some(holding) => holding,
            empty => empty.insert(Holding::new((self.reopen)()?)),
        };
        holding.last_used_at = Instant::now();
        Ok(holding.value.clone())
    }
}

/// Lets go at once, even if the watching thread has the slot at this moment.
impl<T> Drop for Lease<T> {
    fn drop(&mut self) {
        locked(&self.slot).take();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// Says when it is let go.
    struct Token(mpsc::Sender<()>);

    impl Drop for Token {
        fn drop(&mut self) {
            _ = self.0.send(());
        }
    }

    #[test]
    fn a_value_is_let_go_when_idle_and_never_while_it_is_held() {
        let (sender, released) = mpsc::channel();
        let lease = Lease::new(Token(sender.clone()), Box::new(move || Ok(Token(sender.clone()))));
        released.recv().unwrap();

        let held = lease.hold().unwrap();
        assert!(released.recv_timeout(TURN + IDLE).is_err());
        assert!(Arc::ptr_eq(&held, &lease.hold().unwrap()));
        drop(held);
        released.recv().unwrap();
    }
}

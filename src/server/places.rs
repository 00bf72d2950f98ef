//! The places for connections. When all are taken, one that is only waiting for its client makes room.
//!
//! Else a few hundred clients that send half a request, or never read their answer, would keep everybody out.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};

use super::site::locked;

const CONNECTIONS: usize = 500;

/// What is known of one connection. Each of its requests has this among its extensions.
#[derive(Default)]
pub struct Connection {
    /// Whether the server is working for it, or taking a file from a sender who was admitted.
    is_busy: AtomicBool,
    /// Whether a request has shown a token, a cookie or an enrolled key. Such a connection goes last.
    is_known: AtomicBool,
    pub must_leave: Notify,
}

/// Keeps a connection in its place for as long as it lives.
pub struct Busy(Arc<Connection>);

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.is_busy.store(false, Ordering::Relaxed);
    }
}

impl Connection {
    pub fn busy(self: &Arc<Self>, is_known: bool) -> Busy {
        self.is_known.fetch_or(is_known, Ordering::Relaxed);
        self.is_busy.store(true, Ordering::Relaxed);
        Busy(self.clone())
    }
}

/// By the order in which they came.
type Open = Arc<Mutex<BTreeMap<u64, Arc<Connection>>>>;

pub struct Places {
    free: Arc<Semaphore>,
    open: Open,
    taken_so_far: u64,
}

/// One place, which is free again when this is dropped.
pub struct Place {
    pub connection: Arc<Connection>,
    number: u64,
    open: Open,
    _permit: Option<OwnedSemaphorePermit>,
}

impl Drop for Place {
    fn drop(&mut self) {
        locked(&self.open).remove(&self.number);
    }
}

impl Places {
    pub fn new() -> Self {
        Self { free: Arc::new(Semaphore::new(CONNECTIONS)), open: Open::default(), taken_so_far: 0 }
    }

    /// Waits only if the server is working for every connection.
    pub async fn take(&mut self) -> Place {
        if self.free.available_permits() == 0 {
            self.make_room();
        }
        let permit = self.free.clone().acquire_owned().await.ok();
        self.taken_so_far += 1;
        let connection = Arc::new(Connection::default());
        locked(&self.open).insert(self.taken_so_far, connection.clone());
        Place { connection, number: self.taken_so_far, open: self.open.clone(), _permit: permit }
    }

    /// Closes the oldest connection that is not busy: a stranger's, if one of those is no longer new.
    fn make_room(&self) {
        let mut open = locked(&self.open);
        let is_new = |number: u64| self.taken_so_far - number < CONNECTIONS as u64 / 5;
        let idle = open.iter().filter(|(_, connection)| !connection.is_busy.load(Ordering::Relaxed));
        let first_to_go =
            idle.min_by_key(|(number, connection)| (is_new(**number), connection.is_known.load(Ordering::Relaxed)));
        if let Some(connection) = first_to_go.map(|(number, _)| *number).and_then(|number| open.remove(&number)) {
            connection.must_leave.notify_one();
        }
    }
}

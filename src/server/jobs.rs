//! How far the work on an upload has come, for the page that waits for it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use phaselog::Progress;
use serde::Serialize;

use super::message::{Reply, Request};
use super::site::locked;

#[derive(Default, Clone, Serialize)]
struct Stage {
    name: String,
    done: u64,
    /// Zero if they cannot be counted.
    steps: u64,
}

#[derive(Default)]
pub struct Job(Mutex<Stage>);

/// By the name that the page gave each, in the parameter `job`.
#[derive(Default)]
pub struct Jobs(Mutex<HashMap<String, Weak<Job>>>);

impl Progress for Job {
    fn stage(&self, name: &str, steps: u64) {
        *locked(&self.0) = Stage { name: name.into(), done: 0, steps };
    }

    fn advance(&self, steps: u64) {
        locked(&self.0).done += steps;
    }

    fn waiting(&self) {
        self.stage("Waiting for the log", 0);
    }
}

impl Jobs {
    /// It is known for as long as it is held.
    pub fn start(&self, request: &Request) -> Arc<Job> {
        let (job, mut all) = (Arc::new(Job::default()), locked(&self.0));
        all.retain(|_, it| it.strong_count() > 0);
        all.extend(request.get("job").map(|name| (name.to_owned(), Arc::downgrade(&job))));
        job
    }

    pub fn progress(&self, request: &Request) -> Reply {
        let job = request.get("job").and_then(|name| locked(&self.0).get(name)?.upgrade());
        Reply::json(&job.map(|job| locked(&job.0).clone()))
    }
}

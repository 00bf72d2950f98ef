//! Taking submissions. A signature is all the permission that one needs, and it is checked before any file is taken.

use std::collections::{HashMap, VecDeque};
use std::io::{BufReader, Seek};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::body::Body;
use phaselog::operations::submission::{Head, Submission};
use phaselog::{Options, PublicKey};
use tokio::time::timeout;

use super::message::{Answer, Refusal, Reply, Request};
use super::route::{Access, Route};
use super::site::locked;
use super::uploads::{blocking, next_bytes, no_room, spool};
use super::{Site, pages};

/// For each key. Receipts that are asked for again are counted apart, since anyone who has seen a submission can ask.
const PER_MINUTE: usize = 120;
const AT_ONCE: usize = 4;
const HEAD_TIME: Duration = Duration::from_secs(30);
/// Larger ones are read into memory one at a time.
const SMALL: u64 = 8 << 20;

#[derive(Default)]
struct Usage {
    recent: VecDeque<Instant>,
    running: usize,
}

/// What each key has sent lately.
#[derive(Default)]
pub struct Intake {
    usage: Mutex<HashMap<(PublicKey, bool), Usage>>,
    large: Mutex<()>,
}

/// A place among those that a key may have at once.
struct Turn {
    site: Arc<Site>,
    of: (PublicKey, bool),
}

impl Turn {
    fn take(site: &Arc<Site>, key: PublicKey, is_known: bool) -> Answer<Self> {
        let mut all = locked(&site.intake.usage);
        let usage = all.entry((key, is_known)).or_default();
        usage.recent.retain(|time| time.elapsed() < Duration::from_secs(60));
        if usage.recent.len() >= PER_MINUTE || usage.running >= AT_ONCE {
            let cause =
                format!("this key is past the limit of {PER_MINUTE} submissions a minute, or {AT_ONCE} at once");
            return Err(Refusal::new(429, cause).hint("send it again in a moment"));
        }
        usage.recent.push_back(Instant::now());
        usage.running += 1;
        Ok(Self { site: site.clone(), of: (key, is_known) })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        locked(&self.site.intake.usage).entry(self.of).and_modify(|usage| usage.running -= 1);
    }
}

/// The head, and what has come after it already.
async fn read_head(body: &mut Body) -> Answer<(Head, Vec<u8>)> {
    let mut bytes = Vec::new();
    while Head::length(&bytes)?.is_none_or(|length| bytes.len() < length) {
        let Some(more) = next_bytes(body).await? else { break };
        bytes.extend(more);
    }
    let mut rest = &bytes[..];
    Ok((Head::read(&mut rest)?, rest.to_vec()))
}

/// What the sender of a submission wants done with it.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Record,
    /// The body is just the head. The answer is the receipt, or 204 if the rest is welcome.
    Ask,
    /// The submission is the dry run of an import, and the answer is a part of a page.
    Preview,
}

pub fn routes() -> Vec<Route> {
    let log_id = |site: &Site, _: &Request| Ok(Reply::json(&serde_json::json!({"log": site.shared_log.id()})));
    let record = |site, request, body| receive(site, request, body, Purpose::Record);
    let ask = |site, request, body| receive(site, request, body, Purpose::Ask);
    let preview = |site, request, body| receive(site, request, body, Purpose::Preview);
    vec![
        // A sender has a key instead of a token, and needs only the log's id from the server.
        Route::get("/api/v1/submissions", Access::Public, log_id).taking([]),
        Route::upload("/api/v1/submissions", Access::Public, record).taking(["job"]),
        Route::upload("/api/v1/submissions/check", Access::Public, ask).taking([]),
        // A preview shows what the log holds, so a signature is not enough.
        Route::upload("/preview", Access::Reader, preview),
        Route::get("/view/progress", Access::Reader, |site, request| Ok(site.jobs.progress(request))),
    ]
}

async fn receive(site: Arc<Site>, request: Arc<Request>, mut body: Body, purpose: Purpose) -> Answer {
    let only_asks = purpose == Purpose::Ask;
    let head = timeout(HEAD_TIME, read_head(&mut body)).await;
    let (head, start) = head.map_err(|_| Refusal::new(408, "the signed part took too long to arrive"))??;
    let (own_site, own_head) = (site.clone(), head.clone());
    let admit = move |log: &phaselog::Ledger| Ok(own_head.admit(log)?);
    let known =
        blocking(move || own_site.shared_log.read(|log| own_site.signing_key(log).and_then(|_| admit(log)))).await?;
    if only_asks && known.is_none() {
        return Ok(Reply::new("text/plain", "").status(204));
    }
    let turn = Turn::take(&site, head.key(), known.is_some())?;
    // A file with no name goes even if the server is killed.
    let mut file = (!only_asks).then(tempfile::tempfile).transpose().map_err(no_room)?;
    if let Some(file) = &mut file {
        spool(&mut body, start, file, (head.size(), "its sender signed")).await?;
        file.rewind().map_err(no_room)?;
    }
    // From here on it is seen to its end, whether or not its sender waits.
    blocking(move || {
        let (log, path) = (site.shared_log.current()?, site.shared_log.path());
        let (key, _turn) = (site.signing_key(&log)?, turn);
        let options = Options::default().patience(Duration::from_secs(600)).progress(site.jobs.start(&request));
        let accepted = match (known, file) {
            (None, Some(file)) => {
                let _alone = (head.size() > SMALL).then(|| locked(&site.intake.large));
                let submission = Submission::read_after(head, BufReader::new(file))?;
                if purpose == Purpose::Preview {
                    return Ok(pages::preview(&submission.preview_in(path, &options, key)?));
                }
                submission.record_in(path, &options, key)?
            }
            (known, _) => head.accepted(&log, known.unwrap_or_default(), key)?,
        };
        Ok(Reply::json(&accepted).status(if accepted.recorded { 201 } else { 200 }))
    })
    .await
}

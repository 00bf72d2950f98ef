//! Taking submissions. A signature is all the permission that one needs, and it is checked before any file is taken.

use std::collections::{HashMap, VecDeque};
use std::io::{BufReader, Seek, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use http_body_util::BodyExt;
use hyper::body::{Bytes, Incoming};
use phaselog::operations::submission::{Head, Submission};
use phaselog::{Options, PublicKey};
use tokio::time::timeout;

use super::Site;
use super::message::{Answer, Refusal, Reply};

/// For each key. Receipts that are asked for again are counted apart, since anyone who has seen a submission can ask.
const PER_MINUTE: usize = 120;
const AT_ONCE: usize = 4;
const HEAD_TIME: Duration = Duration::from_secs(30);
/// The longest pause in a body.
const PAUSE: Duration = Duration::from_secs(60);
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

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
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

async fn next_bytes(body: &mut Incoming) -> Answer<Option<Bytes>> {
    let frame =
        timeout(PAUSE, body.frame()).await.map_err(|_| Refusal::new(408, "the body took too long to arrive"))?;
    let frame = frame.transpose().map_err(|cause| Refusal::bad(format!("the body cannot be read: {cause}")))?;
    Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

/// The head, and what has come after it already.
async fn read_head(body: &mut Incoming) -> Answer<(Head, Vec<u8>)> {
    let mut bytes = Vec::new();
    while Head::length(&bytes)?.is_none_or(|length| bytes.len() < length) {
        let Some(more) = next_bytes(body).await? else { break };
        bytes.extend(more);
    }
    let mut rest = &bytes[..];
    Ok((Head::read(&mut rest)?, rest.to_vec()))
}

/// A file with no name, which goes even if the server is killed.
async fn spool(body: &mut Incoming, start: Vec<u8>, size: u64) -> Answer<std::fs::File> {
    let full = |cause: std::io::Error| Refusal::new(507, format!("the server has no room for it: {cause}"));
    let (mut file, mut taken, mut next) = (tempfile::tempfile().map_err(full)?, 0, Some(Bytes::from(start)));
    while let Some(bytes) = next {
        taken += bytes.len() as u64;
        if taken > size {
            return Err(Refusal::new(413, "the body is longer than its sender signed"));
        }
        file.write_all(&bytes).map_err(full)?;
        next = next_bytes(body).await?;
    }
    file.rewind().map(|()| file).map_err(full)
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
    let done = tokio::task::spawn_blocking(work).await;
    done.unwrap_or_else(|cause| Err(Refusal::new(500, format!("phaselog has a bug: {cause}"))))
}

/// With `only_asks`, the body is just the head. The answer is then the receipt, or 204 if the rest is welcome.
pub async fn receive(site: Arc<Site>, mut body: Incoming, only_asks: bool) -> Answer {
    let head = timeout(HEAD_TIME, read_head(&mut body)).await;
    let (head, start) = head.map_err(|_| Refusal::new(408, "the signed part took too long to arrive"))??;
    let (own_site, own_head) = (site.clone(), head.clone());
    let admit = move |log: &phaselog::Log| Ok(own_head.admit(log)?);
    let known =
        blocking(move || own_site.shared_log.read(|log| own_site.signing_key(log).and_then(|_| admit(log)))).await?;
    if only_asks && known.is_none() {
        return Ok(Reply::new("text/plain", "").status(204));
    }
    let turn = Turn::take(&site, head.key(), known.is_some())?;
    let file = if only_asks { None } else { Some(spool(&mut body, start, head.size()).await?) };
    // From here on it is seen to its end, whether or not its sender waits.
    blocking(move || {
        let log = site.shared_log.current()?;
        let (key, _turn) = (site.signing_key(&log)?, turn);
        let accepted = match (known, file) {
            (None, Some(file)) => {
                let _alone = (head.size() > SMALL).then(|| locked(&site.intake.large));
                let submission = Submission::read_after(head, BufReader::new(file))?;
                submission.record_in(
                    site.shared_log.path(),
                    &Options::default().patience(Duration::from_secs(600)),
                    key,
                )?
            }
            (known, _) => head.accepted(&log, known.unwrap_or_default(), key)?,
        };
        Ok(Reply::json(&accepted).status(if accepted.recorded { 201 } else { 200 }))
    })
    .await
}

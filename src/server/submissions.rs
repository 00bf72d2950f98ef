//! Taking submissions. A signature is all the permission that one needs, and it is checked before any file is taken.

use std::io::{BufReader, Seek};
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use phaselog::operations::submission::{Bound, Head, Submission};
use tokio::time::{Instant, timeout_at};

use super::intake::{Room, Turn, apart};
use super::message::{Answer, Refusal, Reply, Request};
use super::route::{Access, Route};
use super::uploads::{next_bytes, no_room, spool};
use super::{Site, pages};

const HEAD_TIME: Duration = Duration::from_secs(30);

/// The head, and what has come after it already.
async fn read_head(body: &mut Body) -> Answer<(Head, Vec<u8>)> {
    let mut bytes = Vec::new();
    let deadline = Instant::now() + HEAD_TIME;
    while Head::length(&bytes)?.is_none_or(|length| bytes.len() < length) {
        let next = timeout_at(deadline, next_bytes(body)).await;
        let Some(more) = next.map_err(|_| Refusal::new(408, "the signed part took too long to arrive"))?? else {
            break;
        };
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
        Route::upload("/api/v1/submissions/names", Access::Public, names_for_sender).taking([]),
        Route::post("/view/names", Access::Reader, names_for_page),
        // A preview shows what the log holds, so a signature is not enough.
        Route::upload("/preview", Access::Reader, preview),
        Route::get("/view/progress", Access::Reader, |site, request| Ok(site.jobs.progress(request))),
    ]
}

/// A write as a page is about to sign it.
#[derive(serde::Deserialize)]
struct Unsigned {
    operation: String,
    arguments: serde_json::Value,
}

/// The answer is what the names in a write mean, or null if it has none.
fn names_for_page(site: &Site, request: &Request) -> Answer {
    let write: Unsigned = serde_json::from_slice(&request.body).map_err(|cause| Refusal::bad(cause.to_string()))?;
    site.shared_log.read(|log| Ok(Reply::json(&Bound::of(log, &write.operation, &write.arguments)?)))
}

/// The same for a sender who has a key and no token. The body is the head of the write as a dry run.
async fn names_for_sender(site: Arc<Site>, _: Arc<Request>, mut body: Body) -> Answer {
    let (head, _) = read_head(&mut body).await?;
    if !head.is_question() {
        return Err(Refusal::bad("only a dry run can ask what its names mean"));
    }
    apart(move || {
        let log = site.shared_log.current()?;
        head.admit(&log)?;
        let _turn = Turn::take(&site, head.key(), true)?;
        Ok(Reply::json(&head.names_in(&log)?))
    })
    .await
}

async fn receive(site: Arc<Site>, request: Arc<Request>, mut body: Body, purpose: Purpose) -> Answer {
    let only_asks = purpose == Purpose::Ask;
    let (head, start) = read_head(&mut body).await?;
    let (own_site, own_head) = (site.clone(), head.clone());
    let admit = move |log: &phaselog::Ledger| Ok(own_head.admit(log)?);
    let known =
        apart(move || own_site.shared_log.read(|log| own_site.signing_key(log).and_then(|_| admit(log)))).await?;
    if only_asks && known.is_none() {
        return Ok(Reply::new("text/plain", "").status(204));
    }
    let turn = Turn::take(&site, head.key(), known.is_some())?;
    let _busy = request.connection.busy(true);
    // A file with no name goes even if the server is killed.
    let mut file = (!only_asks).then(tempfile::tempfile).transpose().map_err(no_room)?;
    if let Some(file) = &mut file {
        spool(&mut body, start, file, (head.size(), "its sender signed")).await?;
        file.rewind().map_err(no_room)?;
    }
    // From here on it is seen to its end, whether or not its sender waits.
    apart(move || {
        let (log, path) = (site.shared_log.current()?, site.shared_log.path());
        let key = site.signing_key(&log)?;
        let options =
            site.shared_log.options.clone().patience(Duration::from_secs(600)).progress(site.jobs.start(&request));
        let accepted = match (known, file) {
            (None, Some(file)) => {
                let mut room = Room::default();
                turn.make_room(&mut room, head.size());
                let submission = Submission::read_after(head, BufReader::new(file))?;
                turn.make_room(&mut room, submission.unpacked_size());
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

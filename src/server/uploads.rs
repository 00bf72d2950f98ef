//! Bodies that go to the disk as they arrive.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::BodyExt;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::message::{Answer, Refusal, Request};
use super::{Site, pages};

/// The longest pause in a body.
const PAUSE: Duration = Duration::from_secs(60);
/// Of a proof or a pack.
const MAX_CHECKED: u64 = 2 << 30;
static CHECKING: Semaphore = Semaphore::const_new(2);

pub(super) async fn next_bytes(body: &mut Body) -> Answer<Option<Bytes>> {
    let frame =
        timeout(PAUSE, body.frame()).await.map_err(|_| Refusal::new(408, "the body took too long to arrive"))?;
    let frame = frame.transpose().map_err(|cause| Refusal::bad(format!("the body cannot be read: {cause}")))?;
    Ok(frame.map(|frame| frame.into_data().unwrap_or_default()))
}

pub(super) fn no_room(cause: std::io::Error) -> Refusal {
    Refusal::new(507, format!("the server has no room for it: {cause}"))
}

/// Writes what has come already, and then the rest. The limit comes with the words for it.
pub(super) async fn spool(body: &mut Body, start: Vec<u8>, file: &mut impl Write, limit: (u64, &str)) -> Answer<()> {
    let (mut taken, mut next) = (0, Some(Bytes::from(start)));
    while let Some(bytes) = next {
        taken += bytes.len() as u64;
        if taken.saturating_add(body.size_hint().lower()) > limit.0 {
            return Err(Refusal::new(413, format!("the body is longer than {}", limit.1)));
        }
        file.write_all(&bytes).map_err(no_room)?;
        next = next_bytes(body).await?;
    }
    Ok(())
}

pub(super) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
    let done = tokio::task::spawn_blocking(work).await;
    done.unwrap_or_else(|cause| Err(Refusal::new(500, format!("phaselog has a bug: {cause}"))))
}

/// The body is a proof, a receipt or a pack, and the answer is the verdict on it, as a part of a page.
pub async fn check(site: Arc<Site>, request: Arc<Request>, mut body: Body) -> Answer {
    let turn = CHECKING
        .try_acquire()
        .map_err(|_| Refusal::new(503, "other files are being checked").hint("try again in a moment"))?;
    let _busy = request.connection.busy(true);
    let mut file = tempfile::NamedTempFile::new().map_err(no_room)?;
    spool(&mut body, Vec::new(), &mut file, (MAX_CHECKED, "the limit of 2 GiB")).await?;
    blocking(move || {
        let _turn = turn;
        pages::checked(&site, &request, file.path())
    })
    .await
}

//! Large answers, which wait on the disk while they are sent. So a client that reads slowly, or not at all, holds no memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::pin::Pin;
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::task::{Context, Poll};

use axum::body::{Bytes, HttpBody};
use hyper::body::{Frame, SizeHint};
use phaselog::Hash;

use super::message::{Answer, Refusal};
use super::site::locked;
use super::uploads::no_room;

const CHUNK: u64 = 64 << 10;
/// So many different bundles may be on their way at once.
const BUNDLES: usize = 32;

/// A temporary file with no name, which goes with its last reader.
pub struct Download {
    file: Mutex<File>,
    length: u64,
}

impl Download {
    pub fn written_by(write: impl FnOnce(&mut dyn Write) -> Answer<()>) -> Answer<Self> {
        let mut output = BufWriter::new(tempfile::tempfile().map_err(no_room)?);
        write(&mut output)?;
        let mut file = output.into_inner().map_err(|cause| no_room(cause.into_error()))?;
        Ok(Self { length: file.stream_position().map_err(no_room)?, file: Mutex::new(file) })
    }

    fn chunk_at(&self, offset: u64) -> io::Result<Bytes> {
        let mut chunk = vec![0; CHUNK.min(self.length - offset) as usize];
        let mut file = locked(&self.file);
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut chunk).map(|()| chunk.into())
    }
}

/// One client's way through a download.
pub struct Sending {
    download: Arc<Download>,
    offset: u64,
}

impl Sending {
    pub fn of(download: Arc<Download>) -> Self {
        Self { download, offset: 0 }
    }
}

impl HttpBody for Sending {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let chunk = (self.offset < self.download.length).then(|| self.download.chunk_at(self.offset));
        self.offset = self.download.length.min(self.offset + CHUNK);
        Poll::Ready(chunk.map(|chunk| chunk.map(Frame::data)))
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.download.length - self.offset)
    }
}

/// The log's last commit, and the commits after which and up to which a bundle goes.
type BundleName = (Hash, u64, Option<u64>);
/// A bundle that is being made, and that all who ask meanwhile wait for.
type Making = OnceLock<Answer<Arc<Download>>>;

/// How far a bundle is. Neither is there once all who asked for it have it.
type Progress = (Weak<Making>, Weak<Download>);

/// The bundles that are being made or sent. Those who ask for the same one share it.
#[derive(Default)]
pub struct Bundles {
    known: Mutex<HashMap<BundleName, Progress>>,
    /// Each takes the memory of an audit, so they are made one at a time.
    making: Mutex<()>,
}

impl Bundles {
    pub fn get(&self, name: BundleName, write: impl FnOnce(&mut dyn Write) -> Answer<()>) -> Answer<Arc<Download>> {
        let making = {
            let mut known = locked(&self.known);
            known.retain(|_, (making, made)| making.strong_count() + made.strong_count() > 0);
            if known.len() >= BUNDLES && !known.contains_key(&name) {
                return Err(
                    Refusal::new(503, format!("{BUNDLES} other bundles are being sent")).hint("try again in a moment")
                );
            }
            let (making, made) = known.entry(name).or_default();
            if let Some(download) = made.upgrade() {
                return Ok(download);
            }
            let shared = making.upgrade().unwrap_or_default();
            *making = Arc::downgrade(&shared);
            shared
        };
        let make = || {
            let _alone = locked(&self.making);
            let download = Arc::new(Download::written_by(write)?);
            locked(&self.known).entry(name).or_default().1 = Arc::downgrade(&download);
            Ok(download)
        };
        making.get_or_init(make).clone()
    }
}

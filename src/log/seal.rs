//! Tells whether sled can open a store without destroying any of it.
//!
//! As sled opens a store, it reads what was written since its last snapshot. At the first damage it stops, and it
//! overwrites all that follows. So whoever closes a store leaves a *seal* in it: a hash of just what sled will read.
//! A store whose seal does not fit, after damage or after a crash, is first tried as a copy.

use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use twox_hash::XxHash3_64;

use super::{disk, snapshots};

const SEAL_FILE: &str = "seal";
/// sled's file `db` is made of segments of this many bytes.
const SEGMENT: u64 = 512 * 1024;
/// A segment starts with a checksum, the place in sled's log at which it begins, and one more such place.
const SEGMENT_HEADER: usize = 20;

/// The place in sled's log at which a segment begins. It is negative if the segment is not in use.
fn start_of_segment(header: &[u8; SEGMENT_HEADER]) -> i64 {
    let stored = i64::from_le_bytes(std::array::from_fn(|at| header[4 + at]));
    if stored == 0 { -1 } else { stored ^ i64::MAX }
}

/// The hash of the snapshots, of each segment's header, and of the segments that the last snapshot does not cover.
fn fingerprint(store: &Path) -> io::Result<[u8; 8]> {
    let mut hasher = XxHash3_64::new();
    let mut covered = 0;
    for snapshot in snapshots::in_folder(store) {
        hasher.write(disk::name(&snapshot).as_bytes());
        hasher.write(&fs::read(&snapshot)?);
        covered = snapshots::place(&snapshot).unwrap_or(0);
    }
    let mut db = File::open(store.join("db"))?;
    let length = db.metadata()?.len();
    let mut content = Vec::with_capacity(SEGMENT as usize);
    for offset in (0..length.saturating_sub(SEGMENT_HEADER as u64)).step_by(SEGMENT as usize) {
        let mut header = [0; SEGMENT_HEADER];
        db.seek(SeekFrom::Start(offset))?;
        db.read_exact(&mut header)?;
        hasher.write(&header);
        if start_of_segment(&header).saturating_add(SEGMENT as i64) > covered.max(SEGMENT as i64 - 1) {
            content.clear();
            (&db).take(SEGMENT - SEGMENT_HEADER as u64).read_to_end(&mut content)?;
            hasher.write(&content);
        }
    }
    Ok(hasher.finish().to_le_bytes())
}

/// Whether a store is as its last user has left it.
pub(super) fn fits(store: &Path) -> bool {
    let Ok(seal) = disk::read(&store.join(SEAL_FILE), 8) else { return false };
    disk::patiently(|| fingerprint(store)).is_ok_and(|fingerprint| seal == fingerprint)
}

/// Seals a store that has just been closed. A seal that is lost costs only time, so this neither syncs nor fails.
pub(super) fn renew(store: &Path) {
    let Ok(fingerprint) = disk::patiently(|| fingerprint(store)) else { return };
    let path = store.join(SEAL_FILE);
    if !disk::read(&path, 8).is_ok_and(|seal| seal == fingerprint) {
        _ = fs::write(path, fingerprint);
    }
}

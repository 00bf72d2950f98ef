//! The shapes of each delivered file. Meshing is slow and a file never changes, so they are kept
//! on the disk: outside the log, since only pictures are drawn from them and no verdict or value.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phaselog::cache::{BoundedCache, MIB, sizes};
use phaselog::operations::scene::{Drawing, draw};
use phaselog::{Document, Ledger};

use super::message::Answer;

pub struct Drawings {
    /// None if the user has no folder for caches.
    folder: Option<PathBuf>,
    /// A plan needs the files of all models at two points at once.
    in_memory: BoundedCache<Drawing>,
}

/// Ties the content of a cache file to its name, so that one which is damaged or misplaced is passed over.
fn seal(file: &Document, packed: &[u8]) -> [u8; 32] {
    blake3::Hasher::new().update(file.hash.to_string().as_bytes()).update(packed).finalize().into()
}

fn load(path: &Path, file: &Document) -> Option<Drawing> {
    let bytes = std::fs::read(path).ok()?;
    let (_, packed) = bytes.split_first_chunk().filter(|(sum, packed)| **sum == seal(file, packed))?;
    let encoding = bincode::config::standard().with_limit::<{ 1 << 30 }>();
    Some(bincode::serde::decode_from_slice(&zstd::decode_all(packed).ok()?, encoding).ok()?.0)
}

fn save(path: &Path, file: &Document, drawing: &Drawing) -> Option<()> {
    let encoded = bincode::serde::encode_to_vec(drawing, bincode::config::standard()).ok()?;
    let (packed, folder) = (zstd::encode_all(&encoded[..], 1).ok()?, path.parent()?);
    std::fs::create_dir_all(folder).ok()?;
    let mut staged = tempfile::NamedTempFile::new_in(folder).ok()?;
    staged.write_all(&[&seal(file, &packed)[..], &packed].concat()).ok()?;
    staged.persist(path).ok().map(drop)
}

impl Drawings {
    pub fn new(caches: Option<PathBuf>) -> Self {
        let name = concat!("drawings-", env!("CARGO_PKG_VERSION"));
        Self {
            folder: caches.map(|caches| caches.join(name)),
            in_memory: BoundedCache::new(2048 * MIB, 512, sizes::drawing),
        }
    }

    pub fn of(&self, log: &Ledger, file: &Document) -> Answer<Arc<Drawing>> {
        self.in_memory.get(file.hash, || {
            let path = self.folder.as_ref().map(|folder| folder.join(file.hash.to_string()));
            if let Some(drawing) = path.as_ref().and_then(|path| load(path, file)) {
                return Ok(drawing);
            }
            let drawing = draw(log, file)?;
            // A cache that cannot be written only costs time.
            _ = path.and_then(|path| save(&path, file, &drawing));
            Ok(drawing)
        })
    }
}

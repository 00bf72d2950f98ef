//! The delivered files, compressed and named by their hash.
//!
//! A revision is mostly its predecessor again, so it may be kept as a patch on that. A patch
//! always rests on a whole file, never on another patch: losing one file loses few.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;

use zstd::zstd_safe::{CParameter, get_frame_content_size};

use super::disk::Staged;
use crate::model::{Hash, MAX_SOURCE};
use crate::{Error, Result};

/// A patch starts with a frame that zstd skips, which holds the hash of its base.
const PATCH_MARK: [u8; 8] = [0x50, 0x2A, 0x4D, 0x18, 32, 0, 0, 0];
/// A patch needs both files in memory and in zstd's window.
const MAX_PATCHED: usize = 256 << 20;
const PATCH_WINDOW_LOG: u32 = 29;

pub(crate) struct Sources {
    folder: PathBuf,
    /// A second folder, which is only read.
    loose: Option<PathBuf>,
}

fn compress(bytes: &[u8], base: Option<&[u8]>, mut output: Vec<u8>) -> io::Result<Vec<u8>> {
    let mut encoder = match base {
        None => zstd::Encoder::new(&mut output, 3)?,
        Some(base) => {
            let mut encoder = zstd::Encoder::with_ref_prefix(&mut output, 3, base)?;
            encoder.window_log((base.len() + bytes.len()).max(1024).next_power_of_two().ilog2())?;
            encoder.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
            encoder
        }
    };
    encoder.set_pledged_src_size(Some(bytes.len() as u64))?;
    encoder.write_all(bytes)?;
    encoder.finish()?;
    Ok(output)
}

impl Sources {
    pub fn new(folder: PathBuf, loose: Option<PathBuf>) -> Self {
        Self { folder, loose }
    }

    pub fn file_name(hash: &Hash) -> String {
        format!("{hash}.zst")
    }

    fn path(&self, hash: &Hash) -> PathBuf {
        let name = Self::file_name(hash);
        let loose = self.loose.as_ref().map(|folder| folder.join(&name)).filter(|path| path.is_file());
        loose.unwrap_or_else(|| self.folder.join(name))
    }

    /// Refuses a file that is not there. This does not read it.
    pub fn require(&self, hash: &Hash) -> Result<()> {
        let path = self.path(hash);
        if path.is_file() {
            return Ok(());
        }
        Err(Error::damaged(format!("{}: the kept file is missing, so nothing is added to this log", path.display()))
            .with_hint(
                "a folder that is copied while it is in use can lack one. Copy the file from the original, or clone a bundle. \
                 If it is lost for good, an empty file of that name lets the log go on, and every check still reports it",
            ))
    }

    fn base_of(&self, hash: &Hash) -> Option<Hash> {
        let (mut file, mut mark, mut base) = (File::open(self.path(hash)).ok()?, [0; 8], [0; 32]);
        file.read_exact(&mut mark).and_then(|()| file.read_exact(&mut base)).ok()?;
        (mark == PATCH_MARK).then_some(Hash(base))
    }

    /// What [`Self::keep`] must write for a file; nothing if it is kept already.
    pub fn prepare(&self, hash: &Hash, bytes: &[u8], predecessor: Option<Hash>) -> Result<Option<Vec<u8>>> {
        let fail = |cause: io::Error| Error::disk(&self.path(hash), cause);
        if self.path(hash).exists() {
            // Writing over a damaged copy would be a silent repair.
            return self.read(hash).map(|_| None);
        }
        let base = predecessor.map(|hash| self.base_of(&hash).unwrap_or(hash)).filter(|_| bytes.len() <= MAX_PATCHED);
        if let Some(base) = base
            && let Ok(whole_size) = fs::metadata(self.path(&base)).map(|file| file.len())
            && let Ok(base_bytes) = self.unpack(&base, None, MAX_PATCHED as u64)
        {
            let patch = compress(bytes, Some(&base_bytes), [&PATCH_MARK[..], &base.0].concat()).map_err(fail)?;
            // It pays if it takes under half of what the base's own ratio promises for a whole copy.
            if (2 * patch.len() as u128) * (base_bytes.len() as u128) < u128::from(whole_size) * bytes.len() as u128 {
                return Ok(Some(patch));
            }
        }
        compress(bytes, None, Vec::new()).map(Some).map_err(fail)
    }

    pub fn keep(&self, hash: &Hash, prepared: Option<Vec<u8>>) -> Result<()> {
        // Some ways of copying a log leave out its empty folders.
        if !self.folder.exists() {
            fs::create_dir(&self.folder)
                .and_then(|()| super::disk::sync_folder(super::disk::parent(&self.folder)))
                .map_err(|cause| Error::disk(&self.folder, cause))?;
        }
        match prepared {
            Some(bytes) => Staged::write(&self.path(hash), &bytes)?.publish(),
            // A run that was killed may have left the file's name unsynced.
            None => super::disk::sync_folder(&self.folder).map_err(|cause| Error::disk(&self.folder, cause)),
        }
    }

    /// The file as it was delivered, checked against its hash.
    pub fn read(&self, hash: &Hash) -> Result<Vec<u8>> {
        let base = self.base_of(hash).map(|base| self.unpack(&base, None, MAX_PATCHED as u64)).transpose()?;
        self.unpack(hash, base.as_deref(), MAX_SOURCE)
    }

    fn unpack(&self, hash: &Hash, base: Option<&[u8]>, limit: u64) -> Result<Vec<u8>> {
        let path = self.path(hash);
        let read = || -> io::Result<Vec<u8>> {
            let packed = fs::read(&path)?;
            let frame = &packed[if base.is_some() { packed.len().min(40) } else { 0 }..];
            // A list that grows as it is read would take half as much memory again as the file.
            let stated_size = get_frame_content_size(frame).ok().flatten().unwrap_or(0);
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(stated_size.min(limit) as usize)?;
            let mut decoder = zstd::Decoder::with_ref_prefix(frame, base.unwrap_or_default())?;
            decoder.window_log_max(PATCH_WINDOW_LOG)?;
            decoder.take(limit).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        match read() {
            Ok(bytes) if Hash::of_file(&bytes) == *hash => Ok(bytes),
            Ok(_) => Err(Error::damaged(format!("{}: this is not the file that was delivered", path.display()))),
            Err(cause) => Err(Error::damaged(format!("{}: the kept file cannot be read: {cause}", path.display()))),
        }
    }
}

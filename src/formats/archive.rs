//! Zip archives, written, and read within a limit on what they unpack to. A member's name is never used as a path.

use std::io::{self, Cursor, Read, Seek, Write};

use tempfile::SpooledTempFile;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::model::size_in_words;
use crate::{Error, Result};

const MAX_MEMBERS: usize = 500_000;

pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    members: Vec<(usize, String)>,
    limit: u64,
    unpacked: u64,
}

impl<'a> Archive<'a> {
    /// Whether some bytes start as a zip archive does. A table whose first column is headed `PK` does not.
    pub fn may_be(bytes: &[u8]) -> bool {
        matches!(bytes, [b'P', b'K', 1..=8, ..])
    }

    /// `limit` is for all that is read from it, together.
    pub fn open(bytes: &'a [u8], limit: u64) -> Result<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| {
            Error::input(format!("the zip archive is cut off or damaged: {cause}")).with_hint("ask for the file again")
        })?;
        if zip.len() > MAX_MEMBERS {
            return Err(Error::input(format!("the zip archive has more than the limit of {MAX_MEMBERS} members")));
        }
        let mut members = Vec::new();
        for at in 0..zip.len() {
            let listed = zip.name_for_index(at).and_then(Result::ok).map(|name| name.replace('\\', "/"));
            let raw = || Some(String::from_utf8_lossy(zip.by_index_raw(at).ok()?.name_raw()).replace('\\', "/"));
            // macOS adds a hidden twin of every file that it zips.
            let is_real =
                |name: &String| name.rsplit('/').next().is_some_and(|file| !file.is_empty() && !file.starts_with("._"));
            members.extend(listed.or_else(raw).filter(is_real).map(|name| (at, name)));
        }
        Ok(Self { zip, members, limit, unpacked: 0 })
    }

    /// The number and name of each file in it, with strokes between folders.
    pub fn members(&self) -> impl Iterator<Item = (usize, &str)> {
        self.members.iter().map(|(at, name)| (*at, name.as_str()))
    }

    /// The member with this name, in any letter case.
    pub fn find(&self, wanted: &str) -> Option<usize> {
        self.members().find(|(_, name)| name.eq_ignore_ascii_case(wanted)).map(|(at, _)| at)
    }

    pub fn name(&self, at: usize) -> &str {
        self.members.binary_search_by_key(&at, |(at, _)| *at).map_or("", |found| &self.members[found].1)
    }

    /// As the archive states it.
    pub fn size(&mut self, at: usize) -> u64 {
        self.zip.by_index_raw(at).map_or(u64::MAX, |member| member.size())
    }

    /// Of all that is in it, as it states that. No more is ever unpacked.
    pub fn unpacked_size(mut self) -> u64 {
        (0..self.zip.len()).map(|at| self.size(at)).fold(0, u64::saturating_add)
    }

    /// Whether something that is not among its members, such as a folder, has content all the same.
    pub fn hides_content(&mut self) -> bool {
        (0..self.zip.len()).any(|at| self.name(at).is_empty() && self.size(at) > 0)
    }

    /// Whether the directory in its bytes has more entries than are listed here, where the last of each name stands for all.
    pub fn hides_namesakes(&self, bytes: &[u8]) -> bool {
        let (mut at, mut entries) = (self.zip.central_directory_start() as usize, 0);
        while let Some(entry) =
            bytes.get(at..).and_then(|rest| rest.get(..46)).filter(|it| it.starts_with(b"PK\x01\x02"))
        {
            at += 46
                + [28, 30, 32]
                    .map(|field| usize::from(u16::from_le_bytes([entry[field], entry[field + 1]])))
                    .iter()
                    .sum::<usize>();
            entries += 1;
        }
        entries != self.zip.len()
    }

    /// Whether a program that reads it from the front finds just what its directory lists: the entries lie end to end,
    /// each under its own name, and nothing stands before or behind them all.
    pub fn is_laid_out_plainly(&mut self, bytes: &[u8]) -> bool {
        /// The sizes of a data descriptor, which may follow an entry.
        const DESCRIPTORS: [u64; 4] = [12, 16, 20, 24];
        const HEADER: usize = 30;
        const END: usize = 22;
        let count = self.zip.len();
        let extent = |at: usize| {
            let entry = self.zip.by_index_raw(at).ok()?;
            let (header, rest) = bytes.get(usize::try_from(entry.header_start()).ok()?..)?.split_at_checked(HEADER)?;
            let [flags, name, extra] =
                [6, 26, 28].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
            let size = u32::from_le_bytes(header[18..22].try_into().ok()?);
            let has_descriptor = flags & 8 != 0;
            let is_same_size = has_descriptor || size == u32::MAX || u64::from(size) == entry.compressed_size();
            let end = (entry.header_start() + (HEADER + name + extra) as u64).checked_add(entry.compressed_size())?;
            (is_same_size && rest.get(..name)? == entry.name_raw()).then_some((
                entry.header_start(),
                end,
                has_descriptor,
            ))
        };
        let Some(mut extents) = (0..count).map(extent).collect::<Option<Vec<_>>>() else { return false };
        extents.sort_unstable();
        let ends = [(0, false)].into_iter().chain(extents.iter().map(|it| (it.1, it.2)));
        let starts = extents.iter().map(|it| it.0).chain([self.zip.central_directory_start()]);
        let adjoins = |((end, has_descriptor), start): ((u64, bool), u64)| {
            start.checked_sub(end).is_some_and(|gap| gap == 0 || (has_descriptor && DESCRIPTORS.contains(&gap)))
        };
        ends.zip(starts).all(adjoins) && bytes[bytes.len().saturating_sub(END)..].starts_with(b"PK\x05\x06")
    }

    pub fn unpack(&mut self, at: usize, into: &mut impl io::Write) -> Result<()> {
        let name = self.name(at).to_owned();
        let broken = |cause: &dyn std::fmt::Display| Error::input(format!("{name} cannot be unzipped: {cause}"));
        let member = self.zip.by_index(at).map_err(|cause| broken(&cause))?;
        let size = member.size();
        self.unpacked = self.unpacked.saturating_add(size);
        if self.unpacked > self.limit {
            let limit = size_in_words(self.limit);
            return Err(Error::input(format!("unzipped, {name} takes the archive past the limit of {limit}")));
        }
        match io::copy(&mut member.take(size + 1), into).map_err(|cause| broken(&cause))? == size {
            true => Ok(()),
            false => Err(broken(&"it is not of the size that the archive states")),
        }
    }

    pub fn read(&mut self, at: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.unpack(at, &mut bytes).map(|()| bytes)
    }

    /// Checks every member's size and checksum, for a reader that would not.
    pub fn check(mut self) -> Result<()> {
        (0..self.zip.len()).try_for_each(|at| self.unpack(at, &mut io::sink()))
    }
}

/// Writes an archive. It waits in a temporary file if it is large, since zip needs to seek.
pub(crate) struct Packer(ZipWriter<SpooledTempFile>);

impl Packer {
    pub fn new() -> Self {
        Self(ZipWriter::new(SpooledTempFile::new(32 << 20)))
    }

    /// Begins a member, and gives what takes its content.
    pub fn start(&mut self, name: &str, may_be_huge: bool) -> Result<&mut dyn Write> {
        self.0.start_file(name, SimpleFileOptions::default().large_file(may_be_huge)).map_err(Error::output)?;
        Ok(&mut self.0)
    }

    pub fn add_folder(&mut self, name: &str) -> Result<()> {
        self.0.add_directory(name, SimpleFileOptions::default()).map_err(Error::output)
    }

    pub fn add(&mut self, name: &str, content: &[u8]) -> Result<()> {
        self.start(name, false)?.write_all(content).map_err(Error::output)
    }

    pub fn finish(self, out: &mut dyn Write) -> Result<()> {
        let mut file = self.0.finish().map_err(Error::output)?;
        file.rewind().and_then(|()| io::copy(&mut file, out)).map(drop).map_err(Error::output)
    }
}

/// A name from a file, made fit to be that of a member.
pub(crate) fn safe_name(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_alphanumeric() && !".-".contains(letter), "_");
    let last: Vec<char> = name.trim_matches('.').chars().rev().take(80).collect();
    if last.is_empty() { "file".into() } else { last.into_iter().rev().collect() }
}

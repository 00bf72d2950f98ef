//! The file of a model on its way into the log.
//!
//! Two things are needed of its bytes: the model, which is compared with the log, and a compressed copy, which is kept.
//! Once both are made, the bytes themselves can be freed. They may be half of all the memory that an import takes.

use std::panic::resume_unwind;

use super::options::Import;
use super::setting::Setting;
use crate::decoding::Decoding;
use crate::formats::ifc::{self, Meshes};
use crate::model::{Hash, Role};
use crate::{Ledger, Progress, Result, Signoff, Source};

/// A model as it was read from its file.
pub(crate) struct ReadModel {
    pub model: ifc::Model,
    /// The predecessor has most of the same solids, so these serve again if that must be read.
    pub(super) meshes: Meshes,
}

impl ReadModel {
    pub fn of(source: &Source, decoding: &Decoding, progress: &dyn Progress) -> Result<Self> {
        let mut meshes = Meshes::default();
        if decoding.is_of_format_2 {
            meshes.limit_by(ifc::Limits::OfFormat2);
        }
        let model = source.parse(decoding, &mut meshes, progress)?;
        Ok(Self { model, meshes })
    }
}

/// What a delivery says of its file.
pub(super) struct FileLabel {
    pub name: String,
    pub hash: Hash,
    pub size: u64,
}

impl FileLabel {
    fn of(source: &Source) -> Self {
        Self { name: source.name.clone(), hash: Hash::of_file(&source.bytes), size: source.bytes.len() as u64 }
    }
}

/// The compressed copy of a file. None in a dry run, and if the log has the file already.
pub(super) type Compressed = Option<Vec<u8>>;

/// How much of the work on a file is done.
pub(super) enum Content<'a> {
    Unread(&'a Source),
    Read(&'a [u8], ReadModel),
    ReadAndCompressed(ReadModel, Compressed),
}

/// The file of a model, with whatever was made of it before its commit is drafted.
pub(crate) struct IncomingModel<'a> {
    pub(super) label: FileLabel,
    pub(super) content: Content<'a>,
}

impl<'a> IncomingModel<'a> {
    pub fn unread(source: &'a Source) -> Self {
        Self { label: FileLabel::of(source), content: Content::Unread(source) }
    }

    pub fn read(source: &'a Source, model: ReadModel) -> Self {
        Self { label: FileLabel::of(source), content: Content::Read(&source.bytes, model) }
    }

    /// Reads and compresses a file while others can write to the log. What would be refused in any case is refused
    /// first.
    pub fn read_ahead(log: &Ledger, source: &Source, import: &Import, signoff: &Signoff<'_>) -> Result<Self> {
        let mut draft = log.draft(signoff, Some(Role::Author))?;
        let setting = Setting::new(log, &import.phase, &import.model, import.split_from.as_deref(), &mut draft)?;
        log.let_others_in();
        let label = FileLabel::of(source);
        let read = || ReadModel::of(source, &import.decoding, &*log.progress);
        let (model, compressed) = while_compressing(log, &label, &source.bytes, &setting, import, read)?;
        Ok(Self { label, content: Content::ReadAndCompressed(model, compressed) })
    }
}

/// Does some `work` while another thread compresses a file.
pub(super) fn while_compressing<T>(
    log: &Ledger,
    file: &FileLabel,
    bytes: &[u8],
    setting: &Setting<'_>,
    import: &Import,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, Compressed)> {
    if import.dry_run {
        return Ok((work()?, None));
    }
    let sources = log.chain.folder.sources();
    let predecessor = setting.of_model().next_back().map(|last| last.file);
    std::thread::scope(|scope| {
        let compressing = scope.spawn(|| sources.prepare(&file.hash, bytes, predecessor));
        let done = work()?;
        let compressed = compressing.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        Ok((done, compressed))
    })
}

//! A file that is brought to the log.

use std::path::{Path, PathBuf};

use crate::decoding::Decoding;
use crate::formats::sheet::Workbook;
use crate::formats::{self, ifc};
use crate::log::disk;
use crate::model::{Document, FileKind, Hash, MAX_SOURCE, Outline, size_in_words};
use crate::{Error, Progress, Result};

/// A delivered file.
#[derive(Clone)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    /// Where it can be read again, if it is from an ordinary file and not from memory or a pipe.
    pub(crate) path: Option<PathBuf>,
}

impl Source {
    /// Reads a file of up to 2 GiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let bytes = disk::read(path, MAX_SOURCE)?;
        Ok(Self { name, bytes, path: path.is_file().then(|| path.to_owned()) })
    }

    /// A file that is in memory already.
    pub fn new(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into(), path: None }
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's content.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The file's content as text, in whatever encoding an editor has saved it.
    #[doc(hidden)]
    pub fn text(&self) -> Result<String> {
        let decoded = Decoding::default()
            .decode(&self.bytes)
            .map_err(|cause| Error::input(cause.to_string()).within(&self.name))?;
        Ok(decoded.text.into_owned())
    }

    /// What it holds, going by its content. Its reader says whether it is sound.
    pub fn kind(&self) -> FileKind {
        formats::kind_of(&self.name, &self.bytes)
    }

    /// The outline of each element that has a shape, if this is an IFC file. It takes about as long as an import.
    pub fn outlines(&self) -> Result<Vec<Outline>> {
        Ok(ifc::draw(&self.name, &ifc::ModelFile::new(&self.bytes, &Decoding::default()))?.into_outlines())
    }

    /// The name of the encoding in which it would be read. None unless it is a model or a CSV file.
    pub(crate) fn encoding(&self, decoding: &Decoding) -> Result<Option<&'static str>> {
        let encoding = match self.kind() {
            FileKind::Model => {
                ifc::ModelFile::new(&self.bytes, decoding).encoding().map_err(|error| error.within(&self.name))?
            }
            FileKind::Table if !Workbook::may_be(&self.bytes) => decoding.encoding_of(&self.bytes),
            _ => return Ok(None),
        };
        Ok(Some(encoding.name()))
    }

    pub(crate) fn document(&self) -> Document {
        Document { name: self.name.as_str().into(), hash: Hash::of_file(&self.bytes) }
    }

    /// Names a file of a kind that is not read. If `strictly`, that is also any that only its name makes a model.
    pub(crate) fn check_kind(&self, strictly: bool) -> Result<()> {
        let advised = |error: Error| error.within(&self.name).or_set("as_document", "it can be kept as a document");
        formats::foreign::check(&self.bytes).map_err(advised)?;
        if strictly && formats::kind_by_content(&self.bytes).is_none() {
            return Err(advised(Error::input("this is no model, table, COBie workbook or BCF file, or it is damaged")));
        }
        Ok(())
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        let limit = || format!("the file is larger than the limit of {}", size_in_words(MAX_SOURCE));
        if self.bytes.len() as u64 > MAX_SOURCE { Err(Error::input(limit()).within(&self.name)) } else { Ok(()) }
    }

    pub(crate) fn parse(
        &self,
        decoding: &Decoding,
        meshes: &mut ifc::Meshes,
        progress: &dyn Progress,
    ) -> Result<ifc::Model> {
        self.check_size()?;
        ifc::read(&self.name, &ifc::ModelFile::new(&self.bytes, decoding), meshes, progress)
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name, self.bytes.len())
    }
}

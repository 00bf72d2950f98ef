//! The files that come with a write. A request names them by their hashes, so that it stays small.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Hash, Result, Source, Subject};

/// A file, as a request names it. [`Files::add`] makes one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct File {
    name: String,
    hash: Hash,
}

/// No file: a request that still has this is refused.
impl Default for File {
    fn default() -> Self {
        Self { name: String::new(), hash: Hash([0; 32]) }
    }
}

impl File {
    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn hash(&self) -> Hash {
        self.hash
    }
}

/// The content of the files that a request names.
#[derive(Debug, Default)]
pub struct Files(Vec<(File, Source)>);

impl Files {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a file, and gives what a request can name it by.
    pub fn add(&mut self, source: Source) -> File {
        let file = File { name: source.name.clone(), hash: Hash::of_file(&source.bytes) };
        self.0.push((file.clone(), source));
        file
    }

    /// Reads a file again, which must still be the one that a request names.
    pub(super) fn read_again(file: &File, path: &Path) -> Result<Self> {
        let mut files = Self::new();
        if files.add(Source::read(path)?) != *file {
            return Err(Error::file(path, "the file has changed since it was checked"));
        }
        Ok(files)
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = (Hash, &Source)> {
        self.0.iter().map(|(file, source)| (file.hash, source))
    }

    pub(super) fn get(&self, file: &File) -> Result<&Source> {
        let missing = || {
            Error::not_found(
                Subject::File,
                format!("the file '{}' with the hash {} did not come with the request", file.name, file.hash.short()),
            )
        };
        self.0.iter().find(|(own, _)| own == file).map(|(_, source)| source).ok_or_else(missing)
    }
}

//! The members of a BCF file, found in spite of backslashes, letter case and a wrapping folder.

use rustc_hash::FxHashMap;

use super::guid_in;
use crate::formats::archive::Archive;
use crate::formats::xml::Node;
use crate::model::{Attachment, Guid, Hash, Reference, Text};
use crate::{Error, Result};

const MAX_UNZIPPED: u64 = 2 << 30;
const MAX_ELEMENTS: usize = 10_000_000;
const MAX_WARNINGS: usize = 100;

pub(super) struct Package<'a> {
    archive: Archive<'a>,
    hash: Hash,
    /// By name in lower case.
    members: FxHashMap<String, usize>,
    attachments: FxHashMap<usize, Attachment>,
    /// The member and the name of each document of BCF 3.0.
    documents: FxHashMap<Guid, (usize, Option<Text>)>,
    budget: usize,
    warnings: Vec<String>,
    unlisted: usize,
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

/// Without `.`, `..` and empty parts, in lower case.
fn normal(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop(),
            part => parts.push(part),
        }
    }
    parts.join("/").to_lowercase()
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8], hash: Hash) -> Result<Self> {
        Archive::open(bytes, MAX_UNZIPPED)?.check()?;
        let archive = Archive::open(bytes, MAX_UNZIPPED)?;
        let mut this = Self {
            members: archive.members().map(|(at, name)| (normal(name), at)).collect(),
            archive,
            hash,
            attachments: FxHashMap::default(),
            documents: FxHashMap::default(),
            budget: MAX_ELEMENTS,
            warnings: Vec::new(),
            unlisted: 0,
        };
        if let Some(&list) = this.called("documents.xml").first() {
            for document in this.xml(list)?.items("Document", "Documents") {
                let Some(guid) = document.get("Guid") else { continue };
                let member = this.find(list, &format!("documents/{guid}"));
                this.documents.extend(member.map(|at| (guid_in(&guid), (at, document.get("Filename")))));
            }
        }
        Ok(this)
    }

    /// The members that have a name, in any folder.
    pub fn called(&self, wanted: &str) -> Vec<usize> {
        self.archive
            .members()
            .filter(|(_, name)| file_name(name).eq_ignore_ascii_case(wanted))
            .map(|(at, _)| at)
            .collect()
    }

    pub fn name(&self, at: usize) -> &str {
        self.archive.name(at)
    }

    pub fn folder(&self, at: usize) -> &str {
        let name = self.name(at);
        &name[..name.len() - file_name(name).len()]
    }

    /// The member that another refers to: from its own folder, from the one above, or by name alone.
    pub fn find(&self, from: usize, path: &str) -> Option<usize> {
        let (folder, path) = (self.folder(from), path.replace('\\', "/"));
        let tries = [format!("{folder}{path}"), format!("{folder}../{path}"), format!("{folder}{}", file_name(&path))];
        tries.iter().find_map(|path| self.members.get(&normal(path)).copied())
    }

    /// As [`Self::find`], with a warning if there is none.
    pub fn expect(&mut self, from: usize, path: &str) -> Option<usize> {
        let found = self.find(from, path);
        if found.is_none() {
            self.warn(from, &format!("it names {path:.200}, which is not in the archive"));
        }
        found
    }

    pub fn xml(&mut self, at: usize) -> Result<Node> {
        self.xml_unless_empty(at)?.ok_or_else(|| Error::input("it holds no XML").within(self.name(at)))
    }

    pub fn xml_unless_empty(&mut self, at: usize) -> Result<Option<Node>> {
        // People's words may have markup in them, although the schema allows none.
        let is_prose = |open: &[Node]| match open {
            [.., outer, inner] if outer.is("Comment") && inner.is("Comment") => true,
            [.., last] => last.is("Description") || last.is("Title"),
            [] => false,
        };
        let bytes = self.archive.read(at)?;
        // Nothing but blanks, a byte-order mark or a declaration.
        let opens = |at: usize| bytes[at + 1..].iter().find(|byte| **byte != 0) != Some(&b'?');
        if !memchr::memchr_iter(b'<', &bytes).any(opens)
            && (bytes.contains(&b'<') || !bytes.iter().any(u8::is_ascii_graphic))
        {
            return Ok(None);
        }
        Node::read(&bytes, &mut self.budget, is_prose).map(Some).map_err(|error| error.within(self.name(at)))
    }

    pub fn attachment(&mut self, at: usize) -> Result<Attachment> {
        if let Some(known) = self.attachments.get(&at) {
            return Ok(known.clone());
        }
        let (hash, member) = (Hash::of_file(&self.archive.read(at)?), self.name(at));
        let attachment = Attachment { name: file_name(member).into(), hash, archive: Some((self.hash, member.into())) };
        Ok(self.attachments.entry(at).or_insert(attachment).clone())
    }

    pub fn reference(&mut self, from: usize, path: Text, is_external: bool) -> Result<Reference> {
        match (!is_external && !path.contains("://")).then(|| self.expect(from, &path)).flatten() {
            Some(at) => self.attachment(at).map(Reference::File),
            None => Ok(Reference::Url(path)),
        }
    }

    pub fn document(&mut self, from: usize, guid: &str) -> Result<Reference> {
        match self.documents.get(&guid_in(guid)).cloned() {
            Some((at, name)) => self
                .attachment(at)
                .map(|it| Reference::File(Attachment { name: name.unwrap_or(it.name.clone()), ..it })),
            None => self.reference(from, format!("../documents/{guid}").into(), false),
        }
    }

    pub fn warn(&mut self, about: usize, words: &str) {
        match self.warnings.len() < MAX_WARNINGS {
            true => self.warnings.push(format!("{:.200}: {words}", self.name(about))),
            false => self.unlisted += 1,
        }
    }

    pub fn warnings(mut self) -> Vec<String> {
        self.warnings.extend((self.unlisted > 0).then(|| format!("and {} more warnings", self.unlisted)));
        self.warnings
    }
}

/// Hands on the content of each of some attachments, all of which lie in the BCF file `bytes`.
pub(crate) fn unpack_attachments(
    bytes: &[u8],
    attachments: Vec<(usize, &Attachment)>,
    mut each: impl FnMut(usize, Vec<u8>) -> Result<()>,
) -> Result<()> {
    let mut archive = Archive::open(bytes, u64::MAX)?;
    let members: FxHashMap<String, usize> = archive.members().map(|(at, name)| (name.into(), at)).collect();
    for (place, wanted) in attachments {
        let member = wanted.archive.as_ref().and_then(|(_, name)| members.get(&**name));
        let content = member.map(|at| archive.read(*at)).transpose()?.filter(|it| Hash::of_file(it) == wanted.hash);
        each(
            place,
            content
                .ok_or_else(|| Error::damaged(format!("{} is not in the BCF file that should hold it", wanted.name)))?,
        )?;
    }
    Ok(())
}

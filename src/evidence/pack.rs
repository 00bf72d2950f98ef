//! Writing the zip of a pack with its signed list, and checking one in a file.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::{Checks, Verification};
use crate::formats::archive::{Archive, Packer};
use crate::log::disk;
use crate::trust::pack::{CHECKPOINT, Contents, LIST, SIGNATURE};
use crate::{Error, ErrorKind, Hash, Key, Result};

const MAX_PACK: u64 = 4 << 30;
const MAX_UNPACKED: u64 = 32 << 30;
/// Models shrink to a tenth or so, and zeros to a thousandth. Past its first 256 MiB, a pack may shrink to this part.
const MAX_SHRINKING: u64 = 100;
/// Of a member that is read, and not only hashed.
const MAX_TEXT: usize = 256 << 20;

pub(crate) struct PackWriter<'a> {
    zip: Packer,
    contents: Contents,
    key: &'a Key,
}

impl<'a> PackWriter<'a> {
    pub fn new(key: &'a Key) -> Self {
        Self { zip: Packer::new(), contents: Contents { key: key.public(), members: BTreeMap::new() }, key }
    }

    pub fn add(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        self.contents.members.insert(name.into(), Hash(Sha256::digest(&content).into()));
        self.zip.add(name, content.as_ref())
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        self.zip.add(LIST, self.contents.text().as_bytes())?;
        self.zip.add(SIGNATURE, self.key.sign_contents(&self.contents).as_bytes())?;
        self.zip.finish(out)
    }
}

#[derive(Default)]
struct Digests(Sha256, blake3::Hasher);

impl Write for Digests {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        self.1.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn text(zip: &mut Archive<'_>, places: &BTreeMap<String, usize>, name: &str) -> Result<String> {
    let at = *places.get(name).ok_or_else(|| Error::refuted(format!("{name} is missing")))?;
    if zip.size(at) > MAX_TEXT as u64 {
        return Err(Error::refuted(format!("{name} is larger than any that a pack has")));
    }
    String::from_utf8(zip.read(at)?).map_err(|_| Error::refuted(format!("{name} is not the text that was signed")))
}

/// The checkpoint in a file, if that is a zip. Nothing else in it is checked.
pub(super) fn checkpoint_in(path: &Path) -> Result<Option<String>> {
    let mut start = [0; 2];
    if !path.is_file()
        || std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_err()
        || start != *b"PK"
    {
        return Ok(None);
    }
    let bytes = disk::read(path, MAX_PACK)?;
    let mut zip = Archive::open(&bytes, MAX_UNPACKED)?;
    let places = BTreeMap::from_iter(zip.members().map(|(at, name)| (name.to_owned(), at)));
    text(&mut zip, &places, CHECKPOINT).map(Some).map_err(|error| error.of_kind(ErrorKind::Input))
}

fn judge(bytes: &[u8], checks: &Checks) -> Result<Verification> {
    let mut zip = Archive::open(bytes, MAX_UNPACKED)?;
    let places = BTreeMap::from_iter(zip.members().map(|(at, name)| (name.to_owned(), at)));
    // One program would show the first of two namesakes, and another check the second.
    if places.len() != zip.members().count() || zip.hides_namesakes(bytes) {
        return Err(Error::refuted("two of its members have one name"));
    }
    if zip.hides_content() || !zip.is_laid_out_plainly(bytes) {
        return Err(Error::refuted("something hidden was added, and is not in the signed list"));
    }
    let contents = Contents::read(&text(&mut zip, &places, LIST)?, &text(&mut zip, &places, SIGNATURE)?)?;
    let limit = MAX_TEXT as u64 + MAX_SHRINKING * bytes.len() as u64;
    if !checks.anchors.keys.contains(&contents.key) && Archive::open(bytes, 0)?.unpacked_size() > limit {
        let cause = format!(
            "it unpacks to over {MAX_SHRINKING} times its size, and its key {} is not one that you trust",
            contents.key.short()
        );
        return Err(
            Error::refuted(cause).or_set("trust", "if you know its signer, give their key, and all of it is checked")
        );
    }
    let mut found = BTreeMap::new();
    for (name, at) in places.iter().filter(|(name, _)| ![LIST, SIGNATURE].contains(&name.as_str())) {
        let mut digests = Digests::default();
        contents.members.contains_key(name).then(|| zip.unpack(*at, &mut digests)).transpose()?;
        found.insert(name.clone(), [Hash(digests.0.finalize().into()), Hash(digests.1.finalize().into())]);
    }
    contents.judge(&found, |name| text(&mut zip, &places, name), &checks.anchors)
}

/// Checks a pack, with no log. It is anchored only if a trusted key signed the pack itself.
pub fn verify_pack(path: impl AsRef<Path>, checks: &Checks) -> Result<Verification> {
    let path = path.as_ref();
    if !checks.anchors.notes.is_empty() {
        return Err(Error::input("a pack holds its own checkpoint, and cannot be checked against another"));
    }
    let mut verdict = match judge(&disk::read(path, MAX_PACK)?, checks) {
        Err(error) if error.kind() == ErrorKind::Format => return Err(error.within(path.display())),
        Err(error) => Verification { problems: vec![error.of_kind(ErrorKind::Refuted)], ..Verification::default() },
        Ok(verdict) => verdict,
    };
    if let Some(first) = verdict.problems.first_mut().filter(|it| it.hint().is_none()) {
        *first = first.clone().with_hint("do not rely on this pack; ask for it again");
    }
    Ok(verdict)
}

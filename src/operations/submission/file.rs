//! Signing a submission, and the one file in which it travels.

use std::io::{self, Read, Write};
use std::path::Path;

use super::Submit;
use crate::formats::archive::Archive;
use crate::log::disk;
use crate::model::{Bound, Enclosure, Guid, Request, Submitted};
use crate::operations::Files;
use crate::trust::Note;
use crate::trust::rules::released::PROGRAM;
use crate::trust::submission::{MAGIC, damaged};
use crate::{Error, Hash, Key, PublicKey, Result, Signoff, Source, Timestamp};

/// The signed part of a submission, whose signature holds. It names the files that follow it.
#[derive(Debug, Clone)]
pub struct Head(pub(super) Submitted);

/// A signed write with its files.
#[derive(Debug)]
pub struct Submission {
    pub(super) head: Head,
    pub(super) files: Files,
}

/// Memory is taken as the bytes arrive, whatever length is claimed.
fn take(input: &mut impl Read, length: u64, bytes: &mut Vec<u8>) -> Result<()> {
    let read =
        input.take(length).read_to_end(bytes).map_err(|cause| Error::input(cause.to_string()).caused_by(cause))?;
    if read as u64 == length { Ok(()) } else { Err(damaged("it is cut short")) }
}

impl Head {
    /// The length of the head with which some bytes start; none if they are too few to tell. It is at most about 1 MiB.
    pub fn length(start: &[u8]) -> Result<Option<usize>> {
        Submitted::head_length(start)
    }

    /// Reads no further than its end.
    pub fn read(mut input: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        take(&mut input, MAGIC.len() as u64 + 4, &mut bytes)?;
        let rest = Self::length(&bytes)?.unwrap_or(0).saturating_sub(bytes.len());
        take(&mut input, rest as u64, &mut bytes)?;
        Submitted::from_head(&bytes, PROGRAM).map(Self)
    }

    /// As it stands at the start of the file.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.head()
    }

    /// What a log knows it by.
    pub fn id(&self) -> Hash {
        self.0.request.id()
    }

    /// Who signed it.
    pub fn key(&self) -> PublicKey {
        self.0.request.key
    }

    /// When, by their clock.
    pub fn signed_at(&self) -> Timestamp {
        self.0.request.signed_at
    }

    /// How many bytes follow it.
    pub fn size(&self) -> u64 {
        self.0.request.size()
    }

    /// The id of the log that it is for.
    pub fn log(&self) -> String {
        self.0.request.log.to_string()
    }

    /// The name of its operation.
    pub fn operation(&self) -> &str {
        &self.0.request.operation
    }

    /// Its arguments, as JSON.
    pub fn arguments(&self) -> &str {
        &self.0.request.arguments
    }

    /// Signs a request that a browser has encoded for this key.
    #[doc(hidden)]
    pub fn sign_encoded(encoded: &[u8], key: &Key) -> Result<Self> {
        Self::sign(crate::model::decode(encoded).map_err(damaged)?, key)
    }

    pub(super) fn sign(request: Request, key: &Key) -> Result<Self> {
        request.check_limits().map_err(Error::input)?;
        if request.key != key.public() {
            return Err(Error::refused("the request names another key"));
        }
        let signature = key.sign_request(&request);
        Ok(Self(Submitted::new(request, signature, PROGRAM)))
    }

    /// What it asks for, in words.
    pub fn asked(&self) -> String {
        self.0.request.in_words()
    }

    /// What it has in common with the same write, signed again at another time.
    pub fn likeness(&self) -> Hash {
        let mut arguments = self.0.request.parsed_arguments();
        if let Some(members) = arguments.as_object_mut() {
            members.shift_remove(Bound::ARGUMENT);
        }
        let arguments = arguments.to_string();
        Request { nonce: Guid([0; 16]), signed_at: Timestamp::MIN, arguments, ..self.0.request.clone() }.id()
    }
}

impl Submission {
    /// Signs a write for the log of this [id](crate::Log::id). With no date, its facts hold from now, however late it arrives.
    pub fn sign<W: Submit>(write: &W, files: Files, log: &str, signoff: &Signoff<'_>) -> Result<Self> {
        write.check(&files)?;
        let complete = write.as_it_is_signed(&files)?;
        Self::sign_unchecked(complete.as_ref().unwrap_or(write), files, log, signoff)
    }

    pub(super) fn sign_unchecked<W: Submit>(write: &W, files: Files, log: &str, signoff: &Signoff<'_>) -> Result<Self> {
        let mut arguments = serde_json::to_value(write).map_err(Error::output)?;
        if signoff.is_confirmed {
            arguments["confirmed"] = true.into();
        }
        if arguments["confirmed"] != true {
            signoff.check_date(signoff.date.and_then(|date| date.unlikely_as_past(Timestamp::now())))?;
        }
        if arguments["dry_run"] == true {
            return Err(Error::input("a dry run cannot be submitted")
                .or_set("dry_run", "leave it out, or try it on a copy of the log"));
        }
        let enclosure = |(hash, source): (Hash, &Source)| Enclosure {
            name: source.name.as_str().into(),
            hash,
            size: source.bytes.len() as u64,
        };
        let request = Request {
            log: log.parse()?,
            key: signoff.key.public(),
            nonce: Guid::random(),
            signed_at: Timestamp::now(),
            date: signoff.date,
            message: signoff.message.clone(),
            operation: W::OPERATION.into(),
            arguments: arguments.to_string(),
            files: files.sources().map(enclosure).collect(),
        };
        Ok(Self { head: Head::sign(request, signoff.key)?, files })
    }

    /// The id of the log whose checkpoint is in a file.
    pub fn log_of_checkpoint(path: impl AsRef<Path>) -> Result<String> {
        let path = path.as_ref();
        let notes = Note::parse_all(&disk::read_text(path, 1 << 20)?).map_err(|error| error.within(path.display()))?;
        let ids: std::collections::BTreeSet<&str> =
            notes.iter().filter_map(|it| it.checkpoint.origin.rsplit('/').next()).collect();
        match Vec::from_iter(ids)[..] {
            [only] if only.parse::<crate::model::LogId>().is_ok() => Ok(only.into()),
            _ => Err(Error::file(path, "this does not name one log")),
        }
    }

    /// Whether a file is meant to be one, sound or not.
    pub fn is_in(path: impl AsRef<Path>) -> bool {
        let (path, mut start) = (path.as_ref(), Vec::new());
        // A pipe can be read only once.
        let is_read =
            path.is_file() && std::fs::File::open(path).and_then(|file| file.take(20).read_to_end(&mut start)).is_ok();
        is_read
            && (start == MAGIC[..20]
                || path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("submission")))
    }

    /// Reads one, and checks its signature and every byte of its files.
    pub fn read(mut input: impl Read) -> Result<Self> {
        let head = Head::read(&mut input)?;
        Self::read_after(head, input)
    }

    /// The same, where the head has been read already.
    pub fn read_after(head: Head, mut input: impl Read) -> Result<Self> {
        let mut files = Files::new();
        for Enclosure { name, hash, size } in &head.0.request.files {
            let mut bytes = Vec::new();
            take(&mut input, *size, &mut bytes)?;
            if files.add(Source::new(name, bytes)).hash() != *hash {
                return Err(damaged(format!("{name} is not the file that its sender signed")));
            }
        }
        match take(&mut input, 1, &mut Vec::new()) {
            Ok(()) => Err(damaged("something follows its end")),
            Err(_) => Ok(Self { head, files }),
        }
    }

    /// Its signed part.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// How many bytes its files have, with zip archives such as workbooks counted by what is in them.
    pub fn unpacked_size(&self) -> u64 {
        let unpacked =
            |bytes: &[u8]| Archive::may_be(bytes).then(|| Archive::open(bytes, 0).ok())?.map(Archive::unpacked_size);
        let sizes =
            self.files.sources().map(|(_, source)| unpacked(&source.bytes).unwrap_or(0).max(source.bytes.len() as u64));
        sizes.fold(0, u64::saturating_add)
    }

    /// The same write under an earlier signature of it, so that to send it again counts once.
    #[must_use]
    pub fn as_signed_before(self, earlier: Head) -> Self {
        if earlier.likeness() == self.head.likeness() { Self { head: earlier, ..self } } else { self }
    }

    /// The bytes of its file.
    pub fn reader(&self) -> impl Read + Send + '_ {
        let head: Box<dyn Read + Send> = Box::new(io::Cursor::new(self.head.to_bytes()));
        self.files.sources().fold(head, |all, (_, source)| Box::new(all.chain(&source.bytes[..])))
    }

    /// Writes its file.
    pub fn write(&self, output: &mut dyn Write) -> Result<()> {
        io::copy(&mut self.reader(), output).map(drop).map_err(Error::output)
    }
}

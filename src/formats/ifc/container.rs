//! From the bytes of a delivered file to the text of its model: unzipping and byte-order marks.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::formats::archive::Archive;
use crate::model::{MAX_SOURCE, size_in_words};
use crate::{Error, Result};

pub(super) fn unwrap(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let plain = if bytes.starts_with(b"PK") { Cow::Owned(unzip(bytes)?) } else { Cow::Borrowed(bytes) };
    let encoding = match plain[..] {
        [b'I', 0, ..] => UTF_16LE,
        [0, b'I', ..] => UTF_16BE,
        _ => Encoding::for_bom(&plain).map_or(UTF_8, |(encoding, _)| encoding),
    };
    if encoding == UTF_8 {
        return Ok(plain);
    }
    let text = encoding.decode(&plain).0.into_owned();
    if text.len() as u64 > MAX_SOURCE {
        Err(too_large("as UTF-8, the text"))
    } else {
        Ok(Cow::Owned(text.into_bytes()))
    }
}

fn too_large(what: &str) -> Error {
    Error::input(format!("{what} is larger than the limit of {}", size_in_words(MAX_SOURCE)))
        .or_set("model", "export the building in parts, and import each as a model of its own")
}

fn unzip(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut archive = Archive::open(bytes, MAX_SOURCE)?;
    let models: Vec<(usize, &str)> =
        archive.members().filter(|(_, name)| name.to_ascii_lowercase().ends_with(".ifc")).collect();
    let at = match models[..] {
        [(only, _)] => only,
        [] => return Err(Error::input("the zip archive holds no .ifc file")),
        [(_, first), (_, second), ..] => {
            return Err(Error::input(format!(
                "the zip archive holds {} models, such as {first} and {second}",
                models.len()
            ))
            .or_set("model", "unpack it, and import each as a model of its own"));
        }
    };
    archive.read(at)
}

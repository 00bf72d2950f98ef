//! From the bytes of a delivered file to the text of its model: unzipping and decoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::decoding::Decoding;
use crate::formats::archive::Archive;
use crate::model::{MAX_SOURCE, size_in_words};
use crate::{Error, Result};

/// The file of a model, plain or zipped, with what is known of its encoding.
#[derive(Clone)]
pub(crate) struct ModelFile<'a> {
    bytes: &'a [u8],
    decoding: Decoding,
}

/// The text of a model.
pub(super) struct ModelText<'a> {
    /// In UTF-8, except that a kept file of format 1 or 2 may have strings in Windows-1252.
    pub bytes: Cow<'a, [u8]>,
    pub encoding: &'static Encoding,
    /// What the user should know about the encoding.
    pub remark: Option<String>,
}

impl<'a> ModelFile<'a> {
    /// A file that the log does not have yet.
    pub fn new(bytes: &'a [u8], decoding: &Decoding) -> Self {
        Self { bytes, decoding: decoding.clone() }
    }

    /// A kept file, to be read just as it was when it was delivered. `encoding` is the one that its delivery names.
    pub fn kept(bytes: &'a [u8], encoding: Option<&str>) -> Result<Self> {
        let decoding =
            encoding.map_or_else(|| Ok(Decoding::of_format_2()), |name| Decoding::from_words(Some(name), None))?;
        Ok(Self { bytes, decoding })
    }

    fn unzipped(&self) -> Result<Cow<'a, [u8]>> {
        Ok(if Archive::may_be(self.bytes) { Cow::Owned(unzip(self.bytes)?) } else { Cow::Borrowed(self.bytes) })
    }

    /// The encoding in which it would be read.
    pub fn encoding(&self) -> Result<&'static Encoding> {
        let plain = self.unzipped()?;
        Ok(if self.decoding.is_of_format_2 { encoding_in_format_2(&plain) } else { self.decoding.encoding_of(&plain) })
    }

    pub(super) fn text(&self) -> Result<ModelText<'a>> {
        let plain = self.unzipped()?;
        let (encoding, remark, converted) = if self.decoding.is_of_format_2 {
            let encoding = encoding_in_format_2(&plain);
            (encoding, None, (encoding != UTF_8).then(|| encoding.decode(&plain).0.into_owned()))
        } else {
            let decoded = self.decoding.decode(&plain)?;
            let is_converted = decoded.encoding != UTF_8;
            (decoded.encoding, decoded.remark(), is_converted.then(|| decoded.text.into_owned()))
        };
        let bytes = converted.map_or(plain, |text| Cow::Owned(text.into_bytes()));
        if bytes.len() as u64 > MAX_SOURCE {
            return Err(Error::input(format!(
                "as UTF-8, the text is larger than the limit of {}",
                size_in_words(MAX_SOURCE)
            ))
            .or_set("model", "export the building in parts, and import each as a model of its own"));
        }
        Ok(ModelText { bytes, encoding, remark })
    }
}

/// Deliveries of formats 1 and 2 name no encoding. This is the one in which their files were read.
fn encoding_in_format_2(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [b'I', 0, ..] => UTF_16LE,
        [0, b'I', ..] => UTF_16BE,
        _ => Encoding::for_bom(bytes).map_or(UTF_8, |(encoding, _)| encoding),
    }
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

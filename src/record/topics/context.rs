//! What comes with a direct change to a topic.

use crate::model::{Attachment, Hash, Text};
use crate::{Error, Result, Source};

/// What comes with a direct change to a topic: its files, and for whom it is made.
#[derive(Debug, Clone, Default)]
pub(crate) struct EditContext {
    pub files: Vec<Source>,
    /// The user for whom the signer only passes the change on. The log shows it so.
    pub user: Option<Text>,
    /// The names of the fields that are recorded even if they stay as they are.
    pub restated_fields: Vec<&'static str>,
    /// The labels whose presence or absence is recorded even if it stays as it is.
    pub restated_labels: Vec<Text>,
    /// Whether a deletion or a restoration is recorded even if the topic is like that already.
    pub restates_deletion: bool,
}

impl EditContext {
    /// Adds a file, and gives what a viewpoint or a document can name it by.
    pub fn attach(&mut self, file: Source) -> Attachment {
        let attachment =
            Attachment { name: file.name.as_str().into(), hash: Hash::of_file(&file.bytes), archive: None };
        self.files.push(file);
        attachment
    }

    /// As [`Self::attach`], for a snapshot or a bitmap, which must be a PNG or a JPEG.
    pub fn attach_picture(&mut self, mut file: Source) -> Result<Attachment> {
        let endings: &[&str] = match file.bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => &[".png"],
            [0xFF, 0xD8, 0xFF, ..] => &[".jpg", ".jpeg"],
            _ => return Err(Error::input("this is neither a PNG nor a JPEG picture").within(&file.name)),
        };
        if !endings.iter().any(|ending| file.name.to_lowercase().ends_with(ending)) {
            file.name += endings[0];
        }
        Ok(self.attach(file))
    }
}

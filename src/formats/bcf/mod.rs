//! BCF files of every version, as tools write them, to and from topics.

mod markup;
mod package;
mod visinfo;
mod write;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::package::Package;
pub(crate) use self::package::unpack_attachments;
pub(crate) use self::write::Writer;
use crate::model::{Claim, Field, Guid, Hash, Remark, Text, Timestamp, Topic, Viewpoint};
use crate::{Error, Result};

/// Of comments, viewpoints and labels, each, in one topic.
pub(crate) const MAX_ITEMS: usize = 10_000;

/// What BCF 1.0 has for no status, and what we write where a schema demands a word and there is none.
const UNKNOWN: &str = "Unknown";

/// A version of BCF that can be written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub enum Version {
    /// BCF 2.1.
    #[serde(rename = "2.1")]
    V2_1,
    /// BCF 3.0.
    #[default]
    #[serde(rename = "3.0")]
    V3_0,
}

/// A topic as one file has it.
pub(crate) struct Markup {
    /// Its fields and labels alone.
    pub topic: Topic,
    /// Whether its id is no GUID but such as `1`, which another file may use for another topic.
    pub is_local: bool,
    pub created: Claim,
    pub modified: Claim,
    pub comments: Vec<FileComment>,
    pub viewpoints: Vec<Arc<Viewpoint>>,
}

/// A comment as one file has it.
pub(crate) struct FileComment {
    pub remark: Remark,
    pub created: Claim,
    pub modified: Claim,
    /// The status and type that it gives a topic which has none of its own.
    pub sets: Vec<Field>,
}

pub(crate) struct Bcf {
    /// 10 for 1.0, and so on.
    pub version: u32,
    pub topics: Vec<Markup>,
    pub warnings: Vec<String>,
}

impl Markup {
    /// The last date anywhere in it.
    pub fn newest(&self) -> Option<Timestamp> {
        let of_comments = self.comments.iter().flat_map(|it| [&it.created, &it.modified]);
        of_comments.chain([&self.created, &self.modified]).filter_map(|claim| claim.date).max()
    }
}

impl Bcf {
    /// Whether a file of this version takes a field's value away by leaving the field out.
    pub fn withdraws(&self, field: &Field) -> bool {
        let since = if matches!(field, Field::DueDate(_) | Field::Stage(_)) { 21 } else { 20 };
        Self::can_withdraw(field) && self.version >= since
    }

    /// Whether a file of any version does. Tools drop the others as they pass a topic on.
    pub fn can_withdraw(field: &Field) -> bool {
        !matches!(
            field,
            Field::Title(_)
                | Field::Status(_)
                | Field::Type(_)
                | Field::ServerId(_)
                | Field::Index(_)
                | Field::Files(_)
        )
    }

    pub fn has_labels(&self) -> bool {
        self.version >= 20
    }
}

/// A GUID in any spelling. Anything else, such as `issue-7`, always stands for the same one.
fn guid_in(text: &str) -> Guid {
    true_guid(text).unwrap_or_else(|| Guid::derived(&[text.to_lowercase().as_bytes()]))
}

fn true_guid(text: &str) -> Option<Guid> {
    text.trim_matches(['{', '}']).trim_start_matches("urn:uuid:").parse().ok()
}

fn known(text: Option<Text>) -> Option<Text> {
    text.filter(|text| *text != UNKNOWN)
}

pub(crate) fn read(bytes: &[u8], hash: Hash) -> Result<Bcf> {
    if !bytes.starts_with(b"PK") {
        return Err(Error::input("this is no zip archive, as a BCF file must be").with_hint("ask for the file again"));
    }
    let mut package = Package::open(bytes, hash)?;
    let (markups, version) = (package.called("markup.bcf"), package.called("bcf.version").first().copied());
    if markups.is_empty() && version.is_none() {
        return Err(Error::input("the archive has no markup.bcf and no bcf.version, so it is no BCF file"));
    }
    let stated = version.map(|at| package.xml(at)).transpose()?.and_then(|node| node.get("VersionId"));
    let version = stated
        .and_then(|text| text.get(..3).unwrap_or(&text).parse::<f64>().ok())
        .map_or(10, |it| (it * 10.0).round() as u32);
    if version >= 40 {
        return Err(Error::input(format!("it is BCF {}, and versions up to 3 are read", version / 10)));
    }
    let (mut topics, mut seen) = (Vec::new(), FxHashSet::default());
    for at in markups {
        let mut markup = markup::read(&mut package, at)?;
        if !seen.insert(markup.topic.guid) {
            package.warn(at, "another topic has its GUID, so it is recorded under a new one");
            let folder = package.folder(at).rsplit('/').find(|part| !part.is_empty()).unwrap_or_default().to_owned();
            while !seen.insert(markup.topic.guid) {
                markup.topic.guid = Guid::derived(&[&markup.topic.guid.0, folder.as_bytes()]);
            }
        }
        topics.push(markup);
    }
    topics.sort_by_key(|markup| (markup.created.date, markup.topic.index));
    Ok(Bcf { version, topics, warnings: package.warnings() })
}

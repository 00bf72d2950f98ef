//! Writes BCF files.

use phaselog::Source;

use super::archive::zipped;

pub const TOPIC: &str = "11111111-2222-4333-8444-555555555555";
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n a picture";

/// `day` is in November 2021; `fields` is XML.
pub fn markup(status: &str, modified: Option<(u32, &str)>, fields: &str, rest: &str) -> String {
    let modified = modified.map(|(day, who)| {
        format!("<ModifiedDate>2021-11-{day:02}T10:00:00Z</ModifiedDate><ModifiedAuthor>{who}</ModifiedAuthor>")
    });
    format!(
        "<?xml version=\"1.0\"?><Markup><Topic Guid=\"{TOPIC}\" TopicStatus=\"{status}\"><Title>Radiator</Title>{fields}\
         <CreationDate>2021-11-03T10:00:00Z</CreationDate><CreationAuthor>architect</CreationAuthor>{}</Topic>{rest}</Markup>",
        modified.unwrap_or_default()
    )
}

pub fn comment(number: u32, day: u32, text: &str, more: &str) -> String {
    format!(
        "<Comment Guid=\"00000000-0000-4000-8000-{number:012}\"><Date>2021-11-{day:02}T10:00:00Z</Date><Author>site</Author>\
         <Comment>{text}</Comment>{more}</Comment>"
    )
}

pub fn selecting(global_id: &str) -> String {
    format!(
        "<VisualizationInfo><Components><Selection><Component IfcGuid=\"{global_id}\"/></Selection></Components></VisualizationInfo>"
    )
}

/// A file of version 2.1 with one topic, and more members in its folder.
pub fn file(markup: &str, more: &[(&str, &[u8])]) -> Source {
    let mut members = vec![("bcf.version".to_owned(), &b"<Version VersionId=\"2.1\"/>"[..])];
    members.extend(
        [("markup.bcf", markup.as_bytes())].iter().chain(more).map(|(name, bytes)| (format!("{TOPIC}/{name}"), *bytes)),
    );
    Source::new("issues.bcf", zipped(&members))
}

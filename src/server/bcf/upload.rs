//! The file in the body of a request.

use memchr::memmem::{find, rfind};
use phaselog::Source;
use phaselog::decoding::Decoding;

use crate::server::message::{Answer, Refusal, Request};

/// Up to the closing quote. Any other backslash stays, since old clients send a Windows path as it is.
fn unquoted(text: &str) -> String {
    let end = text.match_indices('"').find(|(at, _)| !text[..*at].ends_with('\\')).map_or(text.len(), |(at, _)| at);
    text[..end].trim().replace("\\\"", "\"")
}

/// The file's name in a `Content-Disposition`, without any folder.
fn file_name(header: &[u8]) -> Option<String> {
    let text = Decoding::default().decode(header).ok()?.text;
    let after = |key: &str| Some(text[text.to_ascii_lowercase().find(key)? + key.len()..].trim_start());
    let up_to = |text: &str, ends: &[char]| text.split(ends).next().unwrap_or_default().trim().to_owned();
    let name = match (after("filename*=utf-8''"), after("filename=")) {
        (Some(rest), _) => percent_encoding::percent_decode_str(&up_to(rest, &[';', '\r'])).decode_utf8().ok()?.into(),
        (None, rest) => rest?.strip_prefix('"').map_or(up_to(rest?, &[';', '\r']), unquoted),
    };
    name.rsplit(['/', '\\']).next().filter(|name| !name.is_empty()).map(Into::into)
}

/// The head and the content of a form's one part. Some clients send a form, and call it a plain file.
fn form_part(body: &[u8]) -> Answer<Option<(&[u8], &[u8])>> {
    let Some((line, head)) = find(body, b"\r\n").zip(find(body, b"\r\n\r\n")) else { return Ok(None) };
    if !body.starts_with(b"--") || find(&body[..head].to_ascii_lowercase(), b"content-disposition: form-data").is_none()
    {
        return Ok(None);
    }
    let (boundary, rest) = ([b"\r\n", &body[..line]].concat(), &body[head + 4..]);
    match find(rest, &boundary).filter(|end| rfind(rest, &boundary) == Some(*end)) {
        Some(end) => Ok(Some((&body[..head], &rest[..end]))),
        None => Err(Refusal::bad("the body is a form, and must be one file")),
    }
}

/// `usual` is its name if the request gives none.
pub fn uploaded(request: &Request, usual: Option<&str>) -> Answer<Source> {
    let (head, bytes) = form_part(&request.body)?.unwrap_or((request.raw_header("content-disposition"), &request.body));
    let name = file_name(head).or(usual.map(Into::into));
    let name = name.ok_or_else(|| Refusal::bad("the file has no name").hint("give it in Content-Disposition"))?;
    if bytes.is_empty() { Err(Refusal::bad(format!("{name} is empty"))) } else { Ok(Source::new(&name, bytes)) }
}

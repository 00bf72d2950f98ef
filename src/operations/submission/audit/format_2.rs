//! Where the release of format 2 made other events of a submission than today's operations do.
//!
//! Mostly those do just what it did, if `is_of_older_format` says so. This file has the rest.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::difference::Difference;
use super::excuses::Suspect;
use crate::decoding::encoding_in_remark;
use crate::model::{ElementId, Event, FileKind, ProjectEvent, Request, Submitted, composed};
use crate::projection::{Detail, IndexKey, Recorded};
use crate::trust::Header;
use crate::{ErrorKind, Ledger, Result, Source};

/// The request of a commit, with the encoding that its table was read in. That release guessed it by rules of its own,
/// and said in a remark what it had guessed.
pub(super) fn as_it_was_read(log: &Ledger, submitted: &Submitted, header: &Header) -> Result<Request> {
    let mut request = submitted.request.clone();
    let mut arguments = request.parsed_arguments();
    if header.format >= 3 || !arguments["reading"]["encoding"].is_null() {
        return Ok(request);
    }
    let imports = log
        .reader()
        .with_withdrawn()
        .imports_under(&Vec::from_iter(header.sources.iter().map(|file| IndexKey::file(*file))))?;
    let Some(import) = imports.iter().find(|import| import.seq() == header.seq && import.event.kind == FileKind::Table)
    else {
        return Ok(request);
    };
    let bytes = log.chain.folder.sources().read(&import.event.file.hash)?;
    let encoding = match bytes[..] {
        [0, 1..=255, ..] => Some("utf-16be"),
        [1..=255, 0, ..] => Some("utf-16le"),
        _ if str::from_utf8(&bytes).is_ok() => None,
        _ => import.event.remarks.iter().find_map(|remark| encoding_in_remark(remark)),
    };
    if let Some(encoding) = encoding {
        let mut reading = arguments["reading"].as_object().cloned().unwrap_or_default();
        reading.insert("encoding".into(), encoding.into());
        arguments["reading"] = reading.into();
        request.arguments = arguments.to_string();
    }
    Ok(request)
}

/// That release remarked on an encoding only if it had guessed it, and quoted another word.
pub(super) fn forget_remark_on_encoding(event: &mut Event) {
    if let Event::Project(ProjectEvent::FileImported(imported)) = event {
        imported.remarks.retain(|remark| encoding_in_remark(remark).is_none());
    }
}

fn has_composed_accents(text: &str) -> bool {
    composed(text) == text
}

/// Whether any element has had a name that a request may have the composed twin of.
fn has_name_with_loose_accents(log: &Ledger) -> Result<bool> {
    let mut is_found = false;
    log.reader().scan(u64::MAX, Detail::WithoutProperties, &(), |recorded| {
        is_found |= recorded.event.name().is_some_and(|name| !has_composed_accents(name));
    })?;
    Ok(is_found)
}

fn has_year_before_100(text: &str) -> bool {
    text.as_bytes()
        .windows(6)
        .any(|part| matches!(part, [b'0'..=b'9', b'.' | b'/' | b'-', b'0', b'0', b'0'..=b'9', b'0'..=b'9']))
}

/// The strands of some events, and the ids that they claim.
fn ids_in(events: &[Recorded]) -> FxHashSet<ElementId> {
    events.iter().flat_map(|recorded| [recorded.event.element].into_iter().chain(recorded.event.claimed_id())).collect()
}

impl Suspect<'_> {
    /// Whether the difference may be confined to some elements. A request that is refused names none.
    fn is_only_about(&self, elements: &FxHashSet<ElementId>) -> bool {
        let is_about_one = |event: &Event| match event {
            Event::Element(event) => elements.contains(&event.element),
            // Its remarks say which rows were skipped.
            Event::Project(ProjectEvent::FileImported(_)) => true,
            _ => false,
        };
        match &self.difference {
            Difference::Refused(error) => error.kind() == ErrorKind::Input && !elements.is_empty(),
            Difference::Events { recorded, asked, .. } => {
                !elements.is_empty() && recorded.iter().chain(asked).all(is_about_one)
            }
        }
    }

    /// Whether a test holds for the request's arguments, or for the table that it imports as text.
    fn has_in_its_words(&self, arguments: &Value, test: impl Fn(&str) -> bool) -> Result<bool> {
        let request = &self.submitted.request;
        let table = request.files.iter().find(|file| arguments["file"]["hash"] == file.hash.to_string());
        let Some(table) = table else { return Ok(test(&request.arguments)) };
        let source = Source::new(&table.name, self.before.chain.folder.sources().read(&table.hash)?);
        Ok(source.text().is_ok_and(|text| test(&text)))
    }
}

/// What that release did otherwise, if that may account for all that is odd about a commit which delivers no model.
pub(super) fn excuse(suspect: &Suspect<'_>) -> Result<Option<String>> {
    let (request, reader) = (&suspect.submitted.request, suspect.before.reader());
    let (arguments, operation) = (request.parsed_arguments(), &*request.operation);
    if suspect.header.format >= 3 {
        return Ok(None);
    }
    let demanded = ids_in(&reader.elements(&[IndexKey::DEMANDS], |event| event.is_demand())?);
    let corrected = ids_in(&reader.strands(&ids_in(&reader.corrections()?))?);
    let did = if suspect.is_only_about(&demanded) {
        "took a required value for the real one"
    } else if matches!(operation, "import" | "add_step" | "withdraw_step") && suspect.is_only_about(&corrected) {
        "left lifecycle dates with the older element after a split"
    } else if suspect.has_in_its_words(&arguments, |text| !has_composed_accents(text))?
        || (suspect.has_in_its_words(&arguments, |text| !text.is_ascii())?
            && has_name_with_loose_accents(suspect.before)?)
    {
        "told names apart by how their accents are composed"
    } else if suspect.has_in_its_words(&arguments, has_year_before_100)? {
        "took a date such as 14.03.0026 for text"
    } else {
        return Ok(None);
    };
    Ok(Some(format!("its submission now comes to other events, and the release that recorded it {did}")))
}

//! Gives back the files that the log keeps: models, workbooks, tables, cited documents and the attachments of topics.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::bcf::unpack_attachments;
use crate::model::{Attachment, Document, FileKind, Hash, Text, is_closing};
use crate::projection::{Catalog, Rank, View};
use crate::{Error, Ledger, Result, Source, Subject};

/// The fewest digits of its hash that name a file.
const MIN_DIGITS: usize = 8;

/// The IFC file of each model that is in force at a view. A model that has been closed is left out.
pub(crate) fn models_at(log: &Ledger, view: &View) -> Result<BTreeMap<Text, Document>> {
    let mut files = deliveries_at(log, view)?;
    files.retain(|_, file| !is_closing(&file.hash));
    Ok(files)
}

/// The file of each model's delivery that is in force at a view, which may be its closing.
fn deliveries_at(log: &Ledger, view: &View) -> Result<BTreeMap<Text, Document>> {
    let event_filter = log.catalog.event_filter(view);
    let mut ranked = Vec::new();
    for recorded in log.reader_for(view).deliveries()? {
        if let Some(rank) = event_filter.rank_in(&recorded.event.phase, recorded.seq(), &recorded) {
            let delivery = recorded.event;
            ranked.push((rank, delivery.model, Document { name: delivery.file, hash: delivery.hash }));
        }
    }
    Ok(highest_of_each_model(ranked))
}

/// The COBie workbook of each model that is in force at a view.
fn workbooks_at(log: &Ledger, view: &View) -> Result<BTreeMap<Text, Document>> {
    let event_filter = log.catalog.event_filter(view);
    let mut ranked = Vec::new();
    for recorded in log.reader_for(view).imports()? {
        let imported = &recorded.event;
        if imported.kind == FileKind::Cobie
            && let Some(phase) = &imported.phase
            && let Some(model) = &imported.model
            && let Some(rank) = event_filter.rank_in(phase, recorded.seq(), &recorded)
        {
            ranked.push((rank, model.clone(), imported.file.clone()));
        }
    }
    Ok(highest_of_each_model(ranked))
}

/// Of some files, each with its rank and its model, keeps the one of the highest rank for each model.
fn highest_of_each_model(mut ranked: Vec<(Rank, Text, Document)>) -> BTreeMap<Text, Document> {
    ranked.sort_by_key(|(rank, ..)| *rank);
    let mut files = BTreeMap::new();
    for (_, model, file) in ranked {
        files.insert(model, file);
    }
    files
}

/// The file of a model that is in force at a view, byte for byte. A model without an IFC file gives its workbook.
///
/// If no model is named, the only one is meant, or else the one called `main`.
pub(crate) fn checkout(log: &Ledger, view: &View, model: Option<&str>) -> Result<Source> {
    let mut files = workbooks_at(log, view)?;
    // A model that is closed does not give way to a workbook of its name.
    files.extend(deliveries_at(log, view)?);
    files.retain(|_, file| !is_closing(&file.hash));
    if files.is_empty() {
        return Err(Error::not_found(Subject::Model, "no model had been delivered at that point"));
    }
    let names: Vec<&str> = files.keys().map(|name| &**name).collect();
    let wanted = model.unwrap_or(if names.len() == 1 { names[0] } else { "main" });
    let Some((_, file)) = files.iter().find(|(name, _)| Catalog::same_name(name, wanted)) else {
        return Err(Error::not_found(Subject::Model, format!("there is no model '{wanted}' at that point"))
            .or_set("model", format!("name one: {}", names.join(", "))));
    };
    Ok(Source::new(&file.name, log.chain.folder.sources().read(&file.hash)?))
}

/// The content of one attachment of a topic, such as the snapshot of a viewpoint.
pub(crate) fn attachment(log: &Ledger, attachment: &Attachment) -> Result<Vec<u8>> {
    let mut found = Vec::new();
    for_each_attachment(log, &[attachment], |_, content| {
        found = content;
        Ok(())
    })?;
    Ok(found)
}

/// Calls `each` with the place of every attachment in the list, and its content.
///
/// An attachment is a kept file of its own, or a member of a kept BCF file. Each BCF file is opened only once, so the
/// attachments do not come in the order of the list.
pub(crate) fn for_each_attachment(
    log: &Ledger,
    attachments: &[&Attachment],
    mut each: impl FnMut(usize, Vec<u8>) -> Result<()>,
) -> Result<()> {
    let sources = log.chain.folder.sources();
    let mut by_archive = BTreeMap::<Hash, Vec<(usize, &Attachment)>>::new();
    for (place, attachment) in attachments.iter().enumerate() {
        match &attachment.archive {
            Some((archive, _)) => by_archive.entry(*archive).or_default().push((place, *attachment)),
            None => each(place, sources.read(&attachment.hash)?)?,
        }
    }
    for (archive, members) in by_archive {
        unpack_attachments(&sources.read(&archive)?, members, &mut each)?;
    }
    Ok(())
}

/// The content of the kept file whose hash starts with the given digits. An attachment inside a BCF file is found too.
pub(crate) fn kept_file(log: &Ledger, hash: &str) -> Result<Vec<u8>> {
    let digits = hash.trim().to_ascii_lowercase();
    let is_meant = |hash: &Hash| hash.to_string().starts_with(&digits);
    let has_enough_digits = digits.len() >= MIN_DIGITS;
    let mut found = BTreeSet::<Hash>::new();
    for commit in log.chain.commits(log.chain.len()) {
        found.extend(commit?.header.sources.iter().filter(|source| is_meant(source)));
    }
    if found.is_empty() && has_enough_digits {
        let threads = log.reader().with_withdrawn().threads(None)?;
        let attachments = threads.values().flatten().flat_map(|recorded| recorded.event.change.attachments());
        let members = Vec::from_iter(attachments.filter(|attachment| is_meant(&attachment.hash)));
        found.extend(members.iter().map(|member| member.hash));
        if found.len() == 1 {
            return attachment(log, members[0]);
        }
    }
    match found.first() {
        Some(only) if found.len() == 1 && has_enough_digits => log.chain.folder.sources().read(only),
        Some(_) => Err(Error::ambiguous(Subject::File, found, format!("'{hash}' is too short to name a file"))
            .with_hint("give more of its digits")),
        None => Err(Error::not_found(Subject::File, format!("the log keeps no file with the hash '{hash}'"))
            .or_use("commit_details", "the audit trail has the hashes")),
    }
}

//! The files that the log keeps: models, workbooks, tables and cited documents.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::bcf::unpack_attachments;
use crate::model::{Attachment, Document, FileKind, Hash, Text, is_closing};
use crate::projection::{Catalog, View};
use crate::{Error, Ledger, Result, Source, Subject};

pub(crate) fn models_at(log: &Ledger, view: &View) -> Result<BTreeMap<Text, Document>> {
    let (event_filter, deliveries) = (log.catalog.event_filter(view), log.reader_for(view).deliveries()?);
    let mut there: Vec<_> = deliveries
        .iter()
        .filter_map(|it| Some((event_filter.rank_in(&it.event.phase, it.seq(), it)?, &it.event)))
        .collect();
    there.sort_by_key(|(rank, _)| *rank);
    let mut files: BTreeMap<Text, Document> = there
        .into_iter()
        .map(|(_, it)| (it.model.clone(), Document { name: it.file.clone(), hash: it.hash }))
        .collect();
    files.retain(|_, file| !is_closing(&file.hash));
    Ok(files)
}

pub(crate) fn checkout(log: &Ledger, view: &View, model: Option<&str>) -> Result<Source> {
    let (event_filter, imports) = (log.catalog.event_filter(view), log.reader_for(view).imports()?);
    let mut workbooks: Vec<_> = (imports.iter().filter(|it| it.event.kind == FileKind::Cobie))
        .filter_map(|it| {
            Some((
                event_filter.rank_in(it.event.phase.as_ref()?, it.seq(), it)?,
                it.event.model.clone()?,
                &it.event.file,
            ))
        })
        .collect();
    workbooks.sort_by_key(|(rank, ..)| *rank);
    let mut models: BTreeMap<Text, Document> =
        workbooks.into_iter().map(|(_, model, file)| (model, file.clone())).collect();
    models.extend(self::models_at(log, view)?);
    let names: Vec<&str> = models.keys().map(|name| &**name).collect();
    let wanted = model.or(names.first().copied().filter(|_| names.len() == 1)).unwrap_or("main");
    let Some((_, file)) = models.iter().find(|(name, _)| Catalog::same_name(name, wanted)) else {
        return Err(match names.is_empty() {
            true => Error::not_found(Subject::Model, "no model had been delivered at that point"),
            false => Error::not_found(Subject::Model, format!("there is no model '{wanted}' at that point"))
                .or_set("model", format!("name one: {}", names.join(", "))),
        });
    };
    Ok(Source::new(&file.name, log.chain.folder.sources().read(&file.hash)?))
}

pub(crate) fn attachment(log: &Ledger, attachment: &Attachment) -> Result<Vec<u8>> {
    let mut found = Vec::new();
    for_each_attachment(log, &[attachment], |_, content| {
        found = content;
        Ok(())
    })?;
    Ok(found)
}

/// Hands on each with its place in the list, and opens each BCF file only once for that.
pub(crate) fn for_each_attachment(
    log: &Ledger,
    attachments: &[&Attachment],
    mut each: impl FnMut(usize, Vec<u8>) -> Result<()>,
) -> Result<()> {
    let (sources, mut by_archive) = (log.chain.folder.sources(), BTreeMap::<Hash, Vec<_>>::new());
    for (place, attachment) in attachments.iter().enumerate() {
        match &attachment.archive {
            Some((archive, _)) => by_archive.entry(*archive).or_default().push((place, *attachment)),
            None => each(place, sources.read(&attachment.hash)?)?,
        }
    }
    by_archive
        .into_iter()
        .try_for_each(|(archive, wanted)| unpack_attachments(&sources.read(&archive)?, wanted, &mut each))
}

pub(crate) fn kept_file(log: &Ledger, hash: &str) -> Result<Vec<u8>> {
    let (start, mut found) = (hash.trim().to_ascii_lowercase(), BTreeSet::<Hash>::new());
    for commit in log.chain.commits(log.chain.len()) {
        found.extend(commit?.header.sources.iter().filter(|kept| kept.to_string().starts_with(&start)));
    }
    if found.is_empty() && start.len() >= 8 {
        let threads = log.reader().with_withdrawn().threads(None)?;
        let mut attachments = threads.values().flatten().flat_map(|it| it.event.change.attachments());
        if let Some(attachment) = attachments.find(|it| it.hash.to_string().starts_with(&start)) {
            return self::attachment(log, attachment);
        }
    }
    match Vec::from_iter(found.iter().copied())[..] {
        [only] if start.len() >= 8 => log.chain.folder.sources().read(&only),
        [] => Err(Error::not_found(Subject::File, format!("the log keeps no file with the hash '{hash}'"))
            .or_use("commit_details", "the audit trail has the hashes")),
        _ => Err(Error::ambiguous(Subject::File, found, format!("'{hash}' is too short to name a file"))
            .with_hint("give more of its digits")),
    }
}

//! The files that the log keeps: models, workbooks, tables and cited documents.

use std::collections::{BTreeMap, BTreeSet};

use crate::formats::bcf::unpack_attachments;
use crate::model::{Attachment, Document, FileKind, Hash, Text};
use crate::projection::{Catalog, View};
use crate::{Error, Log, Result, Source, Subject};

impl Log {
    /// The IFC file of each model that is in force at a view. [`Log::kept_file`] gives its content.
    pub fn models_at(&self, view: &View) -> Result<BTreeMap<Text, Document>> {
        let (lens, deliveries) = (self.catalog.lens(view), self.deliveries(view.known)?);
        let mut there: Vec<_> = deliveries
            .iter()
            .filter_map(|it| Some((lens.rank_in(&it.event.phase, it.seq(), it)?, &it.event)))
            .collect();
        there.sort_by_key(|(rank, _)| *rank);
        Ok(there
            .into_iter()
            .map(|(_, it)| (it.model.clone(), Document { name: it.file.clone(), hash: it.hash }))
            .collect())
    }

    /// The file of a model that is in force at a view, byte for byte; its COBie workbook, if it has
    /// no IFC file. `model` may be left out if there is only one, or one called `main`.
    pub fn checkout(&self, view: &View, model: Option<&str>) -> Result<Source> {
        let (lens, imports) = (self.catalog.lens(view), self.imports(view.known)?);
        let mut workbooks: Vec<_> = (imports.iter().filter(|it| it.event.kind == FileKind::Cobie))
            .filter_map(|it| {
                Some((lens.rank_in(it.event.phase.as_ref()?, it.seq(), it)?, it.event.model.clone()?, &it.event.file))
            })
            .collect();
        workbooks.sort_by_key(|(rank, ..)| *rank);
        let mut models: BTreeMap<Text, Document> =
            workbooks.into_iter().map(|(_, model, file)| (model, file.clone())).collect();
        models.extend(self.models_at(view)?);
        let names: Vec<&str> = models.keys().map(|name| &**name).collect();
        let wanted = model.or(names.first().copied().filter(|_| names.len() == 1)).unwrap_or("main");
        let Some((_, file)) = models.iter().find(|(name, _)| Catalog::same_name(name, wanted)) else {
            return Err(match names.is_empty() {
                true => Error::not_found(Subject::Model, "no model had been delivered at that point"),
                false => Error::not_found(Subject::Model, format!("there is no model '{wanted}' at that point"))
                    .or_set("model", format!("name one: {}", names.join(", "))),
            });
        };
        Ok(Source::new(&file.name, self.chain.folder.sources().read(&file.hash)?))
    }

    /// The content of a topic's snapshot or document.
    pub fn attachment(&self, attachment: &Attachment) -> Result<Vec<u8>> {
        let mut found = Vec::new();
        self.for_each_attachment(&[attachment], |_, content| {
            found = content;
            Ok(())
        })?;
        Ok(found)
    }

    /// Hands on each with its place in the list, and opens each BCF file only once for that.
    pub(crate) fn for_each_attachment(
        &self,
        attachments: &[&Attachment],
        mut each: impl FnMut(usize, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let (sources, mut by_archive) = (self.chain.folder.sources(), BTreeMap::<Hash, Vec<_>>::new());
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

    /// The content of any file that a commit cites or a topic holds, by its hash or at least eight digits of it.
    pub fn kept_file(&self, hash: &str) -> Result<Vec<u8>> {
        let (start, mut found) = (hash.trim().to_ascii_lowercase(), BTreeSet::<Hash>::new());
        for commit in self.chain.commits(self.chain.len()) {
            found.extend(commit?.header.sources.iter().filter(|kept| kept.to_string().starts_with(&start)));
        }
        if found.is_empty() && start.len() >= 8 {
            let threads = self.threads(None, self.chain.len())?;
            let mut attachments = threads.values().flatten().flat_map(|it| it.event.change.attachments());
            if let Some(attachment) = attachments.find(|it| it.hash.to_string().starts_with(&start)) {
                return self.attachment(attachment);
            }
        }
        match Vec::from_iter(found.iter().copied())[..] {
            [only] if start.len() >= 8 => self.chain.folder.sources().read(&only),
            [] => Err(Error::not_found(Subject::File, format!("the log keeps no file with the hash '{hash}'"))
                .or_use("commit_details", "the audit trail has the hashes")),
            _ => Err(Error::ambiguous(Subject::File, found, format!("'{hash}' is too short to name a file"))
                .with_hint("give more of its digits")),
        }
    }
}

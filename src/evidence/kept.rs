//! The names of the kept files, and those of them that are to be left out.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::model::{Document, Event, Hash, PlainState, ProjectEvent, Text, TrustEvent, folded};
use crate::projection::read_event;
use crate::query::mistyped::nearest;
use crate::trust::rules::fits;
use crate::trust::{Block, Commit, Observer, Position};
use crate::{Error, Ledger, Result, Subject};

/// The files that an event names.
pub(crate) fn named_by(event: &Event) -> Vec<Document> {
    match event {
        Event::Project(ProjectEvent::ModelDelivered(it)) => vec![Document { name: it.file.clone(), hash: it.hash }],
        Event::Project(ProjectEvent::FileImported(it)) => vec![it.file.clone()],
        Event::Project(ProjectEvent::DocumentDelivered(it)) => vec![it.file.clone()],
        Event::Project(ProjectEvent::RevisionOvertaken(it)) => vec![it.file.clone()],
        Event::Project(ProjectEvent::TransitionRecorded(it)) => it.documents.clone(),
        Event::Trust(TrustEvent::Submitted(it)) => {
            it.request.files.iter().map(|it| Document { name: (*it.name).into(), hash: it.hash }).collect()
        }
        Event::Element(it) => it.basis.iter().flat_map(|basis| &basis.documents).cloned().collect(),
        Event::Topic(it) => {
            it.change.attachments().into_iter().filter(|it| it.archive.is_none()).map(|it| it.document()).collect()
        }
        _ => Vec::new(),
    }
}

/// Of the files that a bundle leaves out, the first name that its events give each.
#[derive(Default)]
pub(super) struct Omitted(pub IndexMap<Hash, Option<Text>>);

impl Observer for Omitted {
    fn event(&mut self, _: Position, event: &Event) {
        for file in if self.0.is_empty() { Vec::new() } else { named_by(event) } {
            self.0.entry(file.hash).and_modify(|name| _ = name.get_or_insert(file.name));
        }
    }
}

impl crate::trust::bundle::Sink for Omitted {
    fn omitted(&mut self, hash: Hash) -> Result<()> {
        self.0.insert(hash, None);
        Ok(())
    }
}

impl Omitted {
    pub fn files(self) -> Vec<Document> {
        self.0
            .into_iter()
            .map(|(hash, name)| Document { name: name.unwrap_or_else(|| "a file".into()), hash })
            .collect()
    }
}

/// The kept files that fit any of some names, in which `*` is any text, or starts of hashes. What fits none is
/// refused, since the file that was meant would go out.
pub(crate) fn fitting(log: &Ledger, patterns: &[String]) -> Result<FxHashSet<Hash>> {
    let (mut files, mut found) = (Vec::new(), FxHashSet::default());
    let names = |commit: &Commit, block: Block| {
        let events = block.events().filter(|(_, bytes)| PlainState::skim(bytes).is_none());
        let named = events
            .map(|(at, bytes)| read_event(at, bytes).map(|event| named_by(&event)))
            .collect::<Result<Vec<_>>>()?;
        Ok(named
            .into_iter()
            .flatten()
            .chain(commit.header.sources.iter().map(|hash| Document { name: "".into(), hash: *hash }))
            .collect())
    };
    log.chain.for_each_block(
        if patterns.is_empty() { 0 } else { u64::MAX },
        &*log.progress,
        names,
        |_, named: Vec<Document>| {
            files.extend(named);
            files.dedup();
            Ok(())
        },
    )?;
    for words in patterns {
        let pattern = folded(words);
        let is_meant = |it: &&Document| {
            fits(&pattern, &folded(&it.name)) || (pattern.len() >= 8 && it.hash.to_string().starts_with(&pattern))
        };
        if pattern != "*" && !files.iter().any(|it| is_meant(&it)) {
            let known = files.iter().map(|it| it.name.clone()).filter(|name| !name.is_empty()).collect();
            return Err(Error::not_found(Subject::File, format!("the log keeps no file '{words}'"))
                .with_hint(nearest(words, &known)));
        }
        found.extend(files.iter().filter(is_meant).map(|it| it.hash));
    }
    Ok(found)
}

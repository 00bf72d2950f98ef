//! The register: every file that was delivered, by whom, and whether it is still the one in force.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CommitInfo;
use super::describer::Describer;
use super::mistyped::nearest;
use crate::model::{
    Delivery, Document, ElementId, FileKind, Hash, PublicKey, Strength, Text, Timestamp, folded, is_closing,
    order_by_codes,
};
use crate::projection::{Catalog, EventReader, IndexKey, Recorded};
use crate::query::audit;
use crate::{Error, Ledger, Result, Subject};

/// A file in the register.
#[derive(Debug, Clone)]
pub(crate) struct Registered {
    pub seq: u64,
    pub date: Timestamp,
    /// None for a document, from which nothing was read.
    pub kind: Option<FileKind>,
    pub file: Document,
    pub phase: Option<Text>,
    pub model: Option<Text>,
    pub title: Option<Text>,
    pub elements: Vec<ElementId>,
    /// For a revision that never held: the commit with the one of its date that was signed later.
    pub overtaken_by: Option<u64>,
}

/// A file in the register, with its commit.
pub(crate) type Described = (Registered, Arc<CommitInfo>);

impl Registered {
    fn of_model(delivery: Recorded<Delivery>) -> Self {
        let seq = delivery.seq();
        let Delivery { file, hash, phase, model, .. } = delivery.event;
        Self {
            seq,
            date: delivery.effective_at,
            kind: Some(FileKind::Model),
            file: Document { name: file, hash },
            phase: Some(phase),
            model: Some(model),
            title: None,
            elements: Vec::new(),
            overtaken_by: None,
        }
    }

    pub fn is_closing(&self) -> bool {
        self.kind == Some(FileKind::Model) && is_closing(&self.file.hash)
    }
}

pub(crate) fn kind_name(kind: Option<FileKind>) -> &'static str {
    match kind {
        Some(FileKind::Model) => "model",
        Some(FileKind::Cobie) => "cobie",
        Some(FileKind::Table) => "table",
        Some(FileKind::Bcf) => "bcf",
        None => "document",
    }
}

/// Every file, in the order of the log.
pub(crate) fn registered(reader: EventReader<'_>) -> Result<Vec<Registered>> {
    registered_under(reader, reader.deliveries()?, [IndexKey::IMPORTS, IndexKey::DOCUMENTS])
}

/// Only the models, in the order of the log.
pub(crate) fn registered_models(reader: EventReader<'_>) -> Result<Vec<Registered>> {
    Ok(reader.deliveries()?.into_iter().map(Registered::of_model).collect())
}

/// Whether a document has had another file under its title since commit `seq`.
pub(crate) fn has_later_revision(log: &Ledger, document: &Registered) -> Result<bool> {
    let Some(title) = &document.title else { return Ok(false) };
    let revisions = log.reader().documents(&[IndexKey::title(title)])?;
    Ok(revisions.iter().any(|other| {
        other.seq() > document.seq
            && folded(&other.event.title) == folded(title)
            && other.event.file.hash != document.file.hash
    }))
}

/// Some models, with the other files that are found under some keys.
fn registered_under(
    reader: EventReader<'_>,
    models: Vec<Recorded<Delivery>>,
    keys: [IndexKey; 2],
) -> Result<Vec<Registered>> {
    let [of_imports, of_documents] = keys;
    let plain = |seq: u64, date: Timestamp, kind: Option<FileKind>, file: Document| Registered {
        seq,
        date,
        kind,
        file,
        phase: None,
        model: None,
        title: None,
        elements: Vec::new(),
        overtaken_by: None,
    };
    let mut all = Vec::from_iter(models.into_iter().map(Registered::of_model));
    for import in reader.imports_under(&[of_imports])? {
        let known = plain(import.seq(), import.effective_at, Some(import.event.kind), import.event.file);
        all.push(Registered { phase: import.event.phase, model: import.event.model, ..known });
    }
    let documents = reader.documents(&[of_documents])?;
    let owners = reader.owners_of(documents.iter().flat_map(|document| document.event.elements.clone()))?;
    for document in documents {
        let elements = owners.of_ids(&document.event.elements, &document, None);
        let known = plain(document.seq(), document.effective_at, None, document.event.file);
        all.push(Registered { title: Some(document.event.title), elements, ..known });
    }
    for late in reader.overtaken(&[of_documents])? {
        let known = plain(late.seq(), late.effective_at, Some(late.event.kind), late.event.file);
        all.push(Registered {
            phase: Some(late.event.phase),
            model: Some(late.event.model),
            overtaken_by: Some(late.event.by),
            ..known
        });
    }
    all.sort_by_key(|file| file.seq);
    Ok(all)
}

/// For each delivery that another of its model or document has followed, the commit of the next.
pub(crate) fn successors(log: &Ledger, all: &[Described]) -> FxHashMap<u64, u64> {
    // A model and a series of COBie workbooks may have one name, and do not follow each other.
    let mut by_model = FxHashMap::<(&str, &Text), Vec<&Registered>>::default();
    let mut by_title = FxHashMap::<String, Vec<&Described>>::default();
    for described @ (file, _) in all {
        if let Some(model) = &file.model {
            by_model.entry((kind_name(file.kind), model)).or_default().push(file);
        } else if let Some(title) = &file.title {
            by_title.entry(folded(title)).or_default().push(described);
        }
    }
    let of_models = by_model.into_values().flat_map(|revisions| successors_in_model(log, revisions));
    let of_documents = by_title.into_values().flat_map(|revisions| successors_by_title(log, revisions));
    of_models.chain(of_documents).collect()
}

/// A model follows itself into a later phase, but no file follows one that is newer than itself. One that was overtaken
/// has never held, and follows none.
fn successors_in_model(log: &Ledger, mut revisions: Vec<&Registered>) -> Vec<(u64, u64)> {
    revisions.sort_by_key(|file| {
        let turn = (file.overtaken_by.unwrap_or(file.seq), file.overtaken_by.is_none(), file.seq);
        (file.phase.as_ref().and_then(|phase| log.catalog.place(phase)), file.date, turn)
    });
    let mut found = Vec::new();
    for (place, file) in revisions.iter().enumerate() {
        if let Some(next) =
            revisions[place + 1..].iter().find(|next| next.date >= file.date && next.overtaken_by.is_none())
        {
            found.push((file.seq, next.seq));
        }
    }
    found
}

/// Puts the revisions of a document in the order in which they hold: by date, then by code, then as they were signed.
pub(crate) fn order_documents<'a, T: Copy>(revisions: &mut [T], commit_of: impl Fn(T) -> &'a CommitInfo) {
    revisions.sort_by_key(|revision| {
        let commit = commit_of(*revision);
        let signed_at = commit.submitted_by.as_ref().map_or(commit.recorded_at, |sender| sender.signed_at);
        (commit.effective_at, signed_at.min(commit.recorded_at), commit.seq)
    });
    for of_one_date in revisions.chunk_by_mut(|a, b| commit_of(*a).effective_at == commit_of(*b).effective_at) {
        order_by_codes(of_one_date, |revision| commit_of(revision).code.as_deref());
    }
}

/// A document is followed by the next that the same holder gives as the same firm's, or that this firm signs itself.
/// So nobody takes another's document out of force by a mere claim.
fn successors_by_title(log: &Ledger, mut revisions: Vec<&Described>) -> Vec<(u64, u64)> {
    order_documents(&mut revisions, |(_, commit)| commit);

    // Going backwards, these have the place of the next revision: by who signed it and as whose, and by the firm that signed it.
    let mut next_in_series = FxHashMap::default();
    let mut next_signed_by = FxHashMap::default();
    let mut found = Vec::new();
    for (place, (file, commit)) in revisions.iter().enumerate().rev() {
        let standing = commit.standing();
        let firm = folded(standing.by);
        // A holder is known by the commit that enrolled their first key.
        let keys = log.roster.members().filter(|member| log.roster.same_holder(&member.key, &commit.actor_key()));
        let holder = keys.map(|member| member.enrolled).min();
        let next = if standing.strength == Strength::Signed {
            next_signed_by.insert(firm, place);
            next_in_series.insert((holder, None), place)
        } else {
            let signed = next_signed_by.get(&firm).copied();
            next_in_series.insert((holder, Some(firm)), place).into_iter().chain(signed).min()
        };
        if let Some(next) = next {
            found.push((file.seq, revisions[next].0.seq));
        }
    }
    found
}

/// Whether some words are a name that a key has or had.
pub(crate) fn is_holder(log: &Ledger, key: &PublicKey, words: &str) -> bool {
    let own = log.roster.members().filter(|member| log.roster.same_holder(&member.key, key));
    own.flat_map(|member| &member.names).any(|(_, name)| is_firm(name, words))
}

/// Whether a commit is by a firm, under any name that its key has had.
pub(crate) fn is_by(log: &Ledger, commit: &CommitInfo, words: &str) -> bool {
    let standing = commit.standing();
    is_firm(standing.by, words) || (standing.by == commit.actor() && is_holder(log, &commit.actor_key(), words))
}

/// The deliveries of one file, whether or not they are withdrawn.
pub(crate) fn of_file(log: &Ledger, hash: Hash) -> Result<Vec<Described>> {
    let describer = Describer::new(log, log.chain.len())?;
    let reader = log.reader().with_withdrawn();
    let is_a_model = log.catalog.every_delivery().any(|delivery| delivery.file == hash);
    let models = if is_a_model { reader.deliveries()? } else { Vec::new() };
    let mut files = registered_under(reader, models, [IndexKey::file(hash); 2])?;
    files.retain(|registered| registered.file.hash == hash);
    files.into_iter().map(|file| describer.commit(file.seq).map(|commit| (file, commit))).collect()
}

/// Whether some words name a firm. One that is told apart by its key still answers to its bare name.
pub(crate) fn is_firm(name: &str, words: &str) -> bool {
    let (name, words) = (folded(name), folded(words));
    name == words || name.rsplit_once(" (key ").is_some_and(|(bare, _)| bare == words)
}

/// Refuses a firm that is nowhere in the log: it would have delivered nothing.
pub(crate) fn check_firms<'a>(log: &Ledger, wanted: impl IntoIterator<Item = &'a String>) -> Result<()> {
    let enrolled = log.roster.members().flat_map(|member| &member.names);
    let mut known: FxHashSet<Text> = enrolled.map(|(_, name)| name.clone()).collect();
    let is_among = |known: &FxHashSet<Text>, words: &str| known.iter().any(|name| is_firm(name, words));
    let not_enrolled: Vec<&String> = wanted.into_iter().filter(|words| !is_among(&known, words)).collect();
    if not_enrolled.is_empty() {
        return Ok(());
    }
    // A firm that has no key may still be claimed as a sender.
    let commits = audit::commits(log, None, None, &Default::default())?;
    known.extend(commits.iter().map(|commit| commit.standing().by.clone()));
    match not_enrolled.into_iter().find(|words| !is_among(&known, words)) {
        Some(words) => Err(Error::not_found(Subject::Key, format!("there is no firm '{words}' anywhere in this log"))
            .with_hint(nearest(words, &known))),
        None => Ok(()),
    }
}

/// As [`check_firms`], for models.
pub(crate) fn check_models(log: &Ledger, wanted: &[String]) -> Result<()> {
    let delivered = log.catalog.every_delivery().chain(log.catalog.every_workbook());
    let known: FxHashSet<Text> = delivered.map(|delivery| delivery.model.clone()).collect();
    let unknown = wanted.iter().find(|words| !known.iter().any(|name| Catalog::same_name(name, words)));
    unknown.map_or(Ok(()), |words| {
        Err(Error::not_found(Subject::Model, format!("there is no model '{words}' anywhere in this log"))
            .with_hint(nearest(words, &known)))
    })
}

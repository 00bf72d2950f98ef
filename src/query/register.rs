//! The register: every file that was delivered, by whom, and whether it is still the one in force.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CommitInfo;
use super::audit::Describer;
use super::mistyped::nearest;
use crate::model::{
    Delivery, Document, ElementId, FileKind, Hash, PublicKey, Text, Timestamp, is_closing, revision_rank,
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
}

/// With its commit.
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

/// In the order of the log.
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
        other.seq() > document.seq && other.event.title == *title && other.event.file.hash != document.file.hash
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
    };
    let mut all = Vec::from_iter(models.into_iter().map(Registered::of_model));
    for it in reader.imports_under(&[of_imports])? {
        let known = plain(it.seq(), it.effective_at, Some(it.event.kind), it.event.file);
        all.push(Registered { phase: it.event.phase, model: it.event.model, ..known });
    }
    for it in reader.documents(&[of_documents])? {
        let known = plain(it.seq(), it.effective_at, None, it.event.file);
        all.push(Registered { title: Some(it.event.title), elements: it.event.elements, ..known });
    }
    all.sort_by_key(|it| it.seq);
    Ok(all)
}

/// For each delivery that another of its model or document has followed, the commit of the next.
pub(crate) fn successors(log: &Ledger, all: &[Described]) -> FxHashMap<u64, u64> {
    let (mut models, mut titles) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
    for described @ (it, _) in all {
        match (&it.model, &it.title) {
            (Some(model), _) => {
                let place = it.phase.as_ref().and_then(|phase| log.catalog.place(phase));
                models.entry((it.kind.map(|kind| kind as u8), model)).or_default().push((place, it.date, it.seq));
            }
            (None, Some(title)) => titles.entry(title.to_lowercase()).or_default().push(described),
            (None, None) => {}
        }
    }
    // A model follows itself into a later phase, but no file follows one that is newer than itself.
    models.values_mut().for_each(|own| own.sort_unstable());
    let of_models = models.values().flat_map(|own| {
        own.iter().enumerate().filter_map(|(at, (_, date, seq))| {
            own[at + 1..].iter().find(|(_, later, _)| later >= date).map(|(.., next)| (*seq, *next))
        })
    });
    of_models.chain(titles.into_values().flat_map(|own| successors_by_title(log, own))).collect()
}

/// A document is followed by the next that the same holder gives as the same firm's, or that this firm signs itself.
/// So nobody takes another's document out of force by a mere claim.
fn successors_by_title(log: &Ledger, mut all: Vec<&Described>) -> Vec<(u64, u64)> {
    let revision = |commit: &CommitInfo| revision_rank(commit.code.as_deref()?);
    let are_numbered = all.iter().all(|(_, commit)| revision(commit).is_some());
    all.sort_by_cached_key(|(it, commit)| (it.date, revision(commit).filter(|_| are_numbered), it.seq));
    let (mut of_holder, mut signed, mut found) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for (place, (it, commit)) in all.iter().enumerate().rev() {
        let holders = log.roster.members().filter(|member| log.roster.same_holder(&member.key, &commit.actor_key()));
        let (firm, is_signed) = (commit.by().0.to_lowercase(), commit.by().1 == "signed");
        let series = (holders.map(|member| member.enrolled).min(), (!is_signed).then(|| firm.clone()));
        let own = if is_signed { signed.insert(firm, place).and(None) } else { signed.get(&firm).copied() };
        let next = of_holder.insert(series, place).into_iter().chain(own).min();
        found.extend(next.map(|next| (it.seq, all[next].0.seq)));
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
    let (name, strength) = commit.by();
    is_firm(name, words) || (strength == "signed" && is_holder(log, &commit.actor_key(), words))
}

/// The deliveries of one file, whether or not they are withdrawn.
pub(crate) fn of_file(log: &Ledger, hash: Hash) -> Result<Vec<Described>> {
    let describer = Describer::new(log, log.chain.len())?;
    let reader = log.reader().with_withdrawn();
    let is_a_model = log.catalog.every_delivery().any(|delivery| delivery.file == hash);
    let models = if is_a_model { reader.deliveries()? } else { Vec::new() };
    let own =
        registered_under(reader, models, [IndexKey::file(hash); 2])?.into_iter().filter(|it| it.file.hash == hash);
    own.map(|it| describer.commit(it.seq).map(|commit| (it, commit))).collect()
}

/// Whether some words name a firm. One that is told apart by its key still answers to its bare name.
pub(crate) fn is_firm(name: &str, words: &str) -> bool {
    let (name, words) = (name.to_lowercase(), words.trim().to_lowercase());
    name == words || name.rsplit_once(" (key ").is_some_and(|(bare, _)| bare == words)
}

/// Refuses a firm that is nowhere in the log: it would have delivered nothing.
pub(crate) fn check_firms<'a>(log: &Ledger, wanted: impl IntoIterator<Item = &'a String>) -> Result<()> {
    let mut known: FxHashSet<Text> =
        log.roster.members().flat_map(|it| &it.names).map(|(_, name)| name.clone()).collect();
    let mut is_complete = false;
    for words in wanted {
        let is_known = |known: &FxHashSet<Text>| known.iter().any(|name| is_firm(name, words));
        if !is_known(&known) && !std::mem::replace(&mut is_complete, true) {
            known.extend(
                audit::commits(log, None, None, &Default::default())?.iter().map(|commit| commit.by().0.clone()),
            );
        }
        if !is_known(&known) {
            return Err(Error::not_found(Subject::Key, format!("there is no firm '{words}' anywhere in this log"))
                .with_hint(nearest(words, &known)));
        }
    }
    Ok(())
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

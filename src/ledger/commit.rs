//! The one way to add to a log: from a draft to a commit on the disk.

use super::{Draft, Log, Receipt, Signoff};
use crate::log::{Packed, Packer, following};
use crate::model::{Event, Hash, LogId, ProjectEvent, Role, Timestamp, TrustEvent};
use crate::projection::{Index, Posting, Postings};
use crate::trust::rules::{Case, Outline, check_keeper, judge};
use crate::trust::{Commit, FORMAT, Header};
use crate::{Error, Result, Source};

/// A file that a commit cites, packed already; or nothing, if the log has it.
pub(crate) type Keep = (Hash, Option<Vec<u8>>);

impl Log {
    /// Begins the next commit. Its key is checked now, so that no work is wasted, and again at the end.
    pub(crate) fn draft<'k>(&self, signoff: &Signoff<'k>, role: Option<Role>) -> Result<Draft<'k>> {
        if !self.is_rehearsal {
            self.chain.store.require_writable()?;
            following::refuse_writes(self.chain.folder.path())?;
        }
        let last = self.chain.last();
        // Recorded times never decrease, even if the clock is set back.
        let clock = Timestamp::now();
        let now = clock.max(last.map_or(Timestamp::MIN, |last| last.header.recorded_at));
        let mut header = Header {
            log: last.map_or_else(|| LogId(uuid::Uuid::new_v4().into_bytes()), |last| last.header.log),
            seq: self.chain.len() + 1,
            previous: last.map_or(Hash([0; 32]), |last| last.hash),
            events: 1,
            root: Hash([0; 32]),
            author: signoff.key.public(),
            recorded_at: now,
            // One commit from a clock that was far ahead must not misdate every fact after it.
            effective_at: signoff.date.unwrap_or(if now.is_well_after(clock) { clock } else { now }),
            message: signoff.message.clone(),
            sources: Vec::new(),
            format: self.chain.format,
        };
        if let Some(carried) = &signoff.submission {
            header.author = carried.recorded.map_or(header.author, |it| it.author);
            header.recorded_at = carried.recorded.map_or(now, |it| it.recorded_at);
            header.effective_at = carried.submitted.request.effective_at(header.recorded_at);
            header.message.clone_from(&carried.submitted.request.message);
            check_keeper(&self.roster, &header.author).map_err(|error| error.or_set("key", "use the keeper's key"))?;
            self.roster.require(&signoff.actor(), role)?;
        } else if last.is_some() {
            self.roster.require(&header.author, role).map_err(|error| {
                error
                    .or_set("key", "use another key")
                    .or_use("show_key", "or send your public key to an admin")
                    .or_use("enrol_key", "the admin enrols it")
            })?;
        }
        header.check_limits().map_err(Error::input)?;
        let mut draft = Draft {
            key: signoff.key,
            actor: signoff.actor(),
            program: signoff.submission.as_ref().map(|it| it.submitted.program.clone()),
            enclosures: signoff.submission.iter().flat_map(|it| it.files.iter().copied()).collect(),
            packer: Packer::new(header.seq),
            header,
            catalog: self.catalog.clone(),
            postings: Postings::default(),
            outline: Outline::default(),
            minted: 0,
            adds_standing: None,
        };
        signoff
            .submission
            .iter()
            .try_for_each(|it| draft.push(TrustEvent::Submitted(Box::new(it.submitted.clone()))))?;
        signoff.label.iter().try_for_each(|label| draft.push(ProjectEvent::Labelled(label.clone())))?;
        Ok(draft)
    }

    /// Signs a draft that keeps the rules, and returns once it is on the disk.
    pub(crate) fn commit(&mut self, draft: Draft<'_>) -> Result<Receipt> {
        self.commit_keeping(draft, &[])
    }

    /// As [`Self::commit`], and first keeps those of some files that the draft cites.
    pub(crate) fn commit_keeping(&mut self, draft: Draft<'_>, files: &[&Source]) -> Result<Receipt> {
        self.commit_packed(draft, files, None)
    }

    /// No file is kept for a draft that is refused. A rehearsal ends here, with an error.
    pub(crate) fn commit_packed(
        &mut self,
        draft: Draft<'_>,
        files: &[&Source],
        ready: Option<Keep>,
    ) -> Result<Receipt> {
        let Draft { key, actor, enclosures, mut header, catalog, packer, postings, mut outline, adds_standing, .. } =
            draft;
        let packed = packer.finish();
        (header.events, header.root) = (packed.count, packed.root);
        header.check_limits().map_err(Error::input)?;
        outline.references.retain(|id| !self.memory.has_found(id));
        if self.roster.get(&actor).is_none_or(|member| member.models.is_empty()) {
            outline.subjects.retain(|id| !self.memory.has_found(id));
        }
        let (roster, past) = (&self.roster, &self.reader());
        judge(&Case { header: &header, outline: &outline, format: FORMAT, roster, catalog: &self.catalog, past })?;
        if self.is_rehearsal {
            self.rehearsed = Some(header);
            return Err(Error::input("this is only a rehearsal"));
        }
        self.chain.store.require_writable()?;
        if header.format > self.chain.format {
            crate::migrations::bring_up_to_date(self)?;
        }
        self.progress.stage("Writing", 0);
        self.keep(&header, &[files, &enclosures].concat(), ready)?;
        let commit = key.sign_commit(header);
        // If the disk is full, that shows before the store has the commit.
        let head = self.chain.folder.stage_head(&commit)?;
        self.store(commit, &packed, postings.finish())?;
        self.catalog = catalog;
        self.memory.after_commit(&outline, &self.chain.head().header, adds_standing);
        for (_, event) in &outline.leading {
            if let Event::Trust(event) = event {
                self.roster.apply(self.chain.len(), key.public(), event);
            }
        }
        self.chain.writing(|| self.chain.store.sync())?;
        self.progress.recorded(self.chain.len());
        // Whoever opens the log next finds the commit, and moves the head up to it.
        if let Err(error) = head.publish() {
            self.progress.warning(&format!("commit @{} is recorded, but {error}", self.chain.len()));
        }
        Ok(self.head())
    }

    fn keep(&self, header: &Header, files: &[&Source], ready: Option<Keep>) -> Result<()> {
        let (sources, mut wanted) = (self.chain.folder.sources(), header.sources.clone());
        if let Some((hash, packed)) = ready {
            wanted.retain(|other| *other != hash);
            sources.keep(&hash, packed)?;
        }
        for file in files {
            let hash = (!wanted.is_empty()).then(|| Hash::of_file(&file.bytes));
            if let Some(hash) = hash.filter(|hash| wanted.contains(hash)) {
                wanted.retain(|other| *other != hash);
                sources.keep(&hash, sources.prepare(&hash, &file.bytes, None)?)?;
            }
        }
        Ok(())
    }

    /// Adds a checked commit and its projections to the store, without waiting for the disk.
    pub(crate) fn store(&mut self, commit: Commit, events: &Packed, postings: Vec<Posting>) -> Result<()> {
        let (seq, mut next) = (commit.seq(), Index::default());
        self.chain
            .append(commit, events, |store| self.index.extended(store, seq, postings).map(|index| next = index))?;
        self.index = next;
        self.chain.writing(|| self.index.sweep(&self.chain.store))
    }
}

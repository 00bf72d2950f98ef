//! How an imported file stands to the earlier revisions of its model or document.

use std::sync::Arc;

use super::Import;
use crate::model::{
    Document, Overtaken, Role, is_closing, is_published, is_same_revision, is_work_in_progress, revision_rank,
};
use crate::projection::{Catalog, IndexKey};
use crate::query::describer::Describer;
use crate::query::register::order_documents;
use crate::trust::rules::{Delivered, overtaking};
use crate::{CommitInfo, Error, FileKind, Ledger, Result, Signoff};

/// A revision that the log has, and that is not withdrawn.
#[derive(Clone)]
struct Revision {
    commit: Arc<CommitInfo>,
    /// Whether the new file is delivered to the same phase or a later one, and so could take its place.
    can_be_displaced: bool,
}

impl Import {
    fn model_name(&self) -> &str {
        self.model.as_deref().unwrap_or("main")
    }

    /// The deliveries of its model, or the workbooks of its series.
    fn earlier_deliveries<'a>(&self, log: &'a Ledger, kind: FileKind) -> Vec<&'a Delivered> {
        log.catalog
            .revisions(kind)
            .iter()
            .filter(|delivery| Catalog::same_name(&delivery.model, self.model_name()))
            .collect()
    }

    /// In the order in which they hold. `kind` is none for a document, whose revisions are those of the same sender.
    fn earlier_revisions(&self, log: &Ledger, kind: Option<FileKind>, signoff: &Signoff<'_>) -> Result<Vec<Revision>> {
        let describer = Describer::new(log, log.chain.len())?;
        let mut revisions = Vec::new();
        if let Some(kind) = kind {
            let own_phase = self.occasion.phase.as_deref().and_then(|phase| log.catalog.named(phase));
            let own_place = own_phase.and_then(|phase| log.catalog.place(&phase.name));
            let mut deliveries = self.earlier_deliveries(log, kind);
            deliveries.retain(|delivery| !is_closing(&delivery.file));
            deliveries.sort_by_key(|delivery| (log.catalog.place(&delivery.phase), delivery.date));
            for delivery in deliveries {
                let can_be_displaced = log.catalog.place(&delivery.phase) <= own_place;
                revisions.push(Revision { commit: describer.commit(delivery.seq)?, can_be_displaced });
            }
            // One that was overtaken in the post never held, and has used its code all the same.
            for late in log.reader().overtaken(&[IndexKey::DOCUMENTS])? {
                if late.event.kind == kind && Catalog::same_name(&late.event.model, self.model_name()) {
                    revisions.push(Revision { commit: describer.commit(late.seq())?, can_be_displaced: false });
                }
            }
            return Ok(revisions);
        }
        for document in log.reader().documents(&[IndexKey::title(self.title())])? {
            let commit = describer.commit(document.seq())?;
            let is_own = commit.from.as_deref() == self.from.as_deref().map(str::trim)
                && log.roster.same_holder(&commit.actor_key(), &signoff.actor());
            if is_own && Catalog::same_name(&document.event.title, self.title()) {
                revisions.push(Revision { commit, can_be_displaced: true });
            }
        }
        let mut in_order = Vec::from_iter(&revisions);
        order_documents(&mut in_order, |revision| &revision.commit);
        Ok(in_order.into_iter().cloned().collect())
    }

    /// Why its code looks like a slip, if it does.
    pub(super) fn slip_in_code(
        &self,
        log: &Ledger,
        kind: Option<FileKind>,
        signoff: &Signoff<'_>,
    ) -> Result<Option<Error>> {
        let Some(code) = self.code.as_deref().map(str::trim) else { return Ok(None) };
        let date = signoff.date.unwrap_or_else(|| signoff.now().max(signoff.keepers_now()));
        if signoff.is_of_older_format() {
            return self.slip_in_format_2(log, kind, code, signoff);
        }
        let revisions = self.earlier_revisions(log, kind, signoff)?;

        if let Some(slip) = self.reused_code(code, &revisions) {
            return Ok(Some(slip));
        }

        let displaced =
            revisions.iter().rfind(|revision| revision.can_be_displaced && revision.commit.effective_at <= date);
        let Some((displaced, its_code)) =
            displaced.and_then(|revision| Some((&revision.commit, revision.commit.code.as_deref()?)))
        else {
            return Ok(None);
        };
        let seq = displaced.seq;
        let is_earlier = revision_rank(code).is_some_and(|own| revision_rank(its_code) > Some(own));
        let slip = if displaced.effective_at == date && is_earlier {
            // A document's revisions of one date go by their codes, whatever the order in which they come.
            if kind.is_none() {
                return Ok(None);
            }
            Error::slip(format!("it would displace the later revision {its_code} of the same date, in commit @{seq}"))
                .or_set("date", "give it an earlier date")
        } else if is_work_in_progress(code) && is_published(its_code) {
            Error::slip(format!(
                "{code} is work in progress, and would displace the published revision {its_code}, in commit @{seq}"
            ))
        } else {
            return Ok(None);
        };
        Ok(Some(slip.or_set("confirmed", "if it is to hold, confirm it")))
    }

    /// The one slip in a code that the release of format 2 knew: a model would displace a later revision of its date.
    fn slip_in_format_2(
        &self,
        log: &Ledger,
        kind: Option<FileKind>,
        code: &str,
        signoff: &Signoff<'_>,
    ) -> Result<Option<Error>> {
        let phase = self.occasion.phase.as_deref().filter(|_| kind == Some(FileKind::Model));
        let is_rival = |other: &&Delivered| {
            Some(other.date) == signoff.date && phase.is_some_and(|phase| Catalog::same_name(&other.phase, phase))
        };
        let Some(rival) = self.earlier_deliveries(log, FileKind::Model).into_iter().rfind(is_rival) else {
            return Ok(None);
        };
        let its_rank = Describer::new(log, rival.seq)?.commit(rival.seq)?.code.as_deref().and_then(revision_rank);
        let is_earlier = revision_rank(code).is_some_and(|own| its_rank > Some(own));
        Ok(is_earlier.then(|| Error::slip(format!("it would displace a later revision, in commit @{}", rival.seq))))
    }

    /// As [`Self::slip_in_code`], for a revision that another has overtaken, and that so displaces none.
    pub(super) fn slip_in_overtaken(
        &self,
        log: &Ledger,
        overtaken: &Overtaken,
        signoff: &Signoff<'_>,
    ) -> Result<Option<Error>> {
        let Some(code) = self.code.as_deref().map(str::trim) else { return Ok(None) };
        let revisions = self.earlier_revisions(log, Some(overtaken.kind), signoff)?;
        let other = revisions.iter().find(|revision| revision.commit.seq == overtaken.by);
        let is_lesser = |its_code: &&str| {
            (is_work_in_progress(its_code) && is_published(code))
                || revision_rank(its_code).is_some_and(|its_rank| revision_rank(code) > Some(its_rank))
        };
        let Some(its_code) = other.and_then(|other| other.commit.code.as_deref()).filter(is_lesser) else {
            return Ok(self.reused_code(code, &revisions));
        };
        let seq = overtaken.by;
        let cause = format!(
            "{code} would never hold, since {its_code} in commit @{seq} has the same date and was signed later"
        );
        Ok(Some(Error::slip(cause).with_hint("if it is to hold, have it signed again")))
    }

    /// The slip of giving this file a code under which another of some `revisions` was delivered.
    fn reused_code(&self, code: &str, revisions: &[Revision]) -> Option<Error> {
        let has_code = |commit: &&CommitInfo| commit.code.as_deref().is_some_and(|other| is_same_revision(code, other));
        let is_this_file =
            |commit: &CommitInfo| commit.source.as_ref().is_some_and(|file| file.hash == self.file.hash());
        let under_code = Vec::from_iter(revisions.iter().map(|revision| &*revision.commit).filter(has_code));
        let other = under_code.last().filter(|_| !under_code.iter().any(|commit| is_this_file(commit)))?;
        let cause = format!(
            "another file was delivered as {}, in commit @{}",
            other.code.as_deref().unwrap_or(code),
            other.seq
        );
        let slip = Error::slip(cause).or_set("code", "give this one the next revision");
        Some(slip.or_set("confirmed", "if it is right, confirm it"))
    }

    /// If it is a submitted revision that has come after one of the same date which was signed later: the event that says so.
    pub(super) fn overtaken(&self, log: &Ledger, kind: FileKind, signoff: &Signoff<'_>) -> Result<Option<Overtaken>> {
        if signoff.submission.is_none() {
            return Ok(None);
        }
        let phase = self.occasion.phase.as_deref().and_then(|phase| log.catalog.named(phase));
        let model = self.earlier_deliveries(log, kind).pop().map(|delivery| delivery.model.clone());
        let (Some(phase), Some(model)) = (phase, model) else { return Ok(None) };
        let draft = log.draft(signoff, Some(Role::Author))?;
        let Some(signed_at) = draft.signed_at() else { return Ok(None) };
        log.roster.require(&draft.actor, None)?.check_model(&model)?;
        let later =
            overtaking(&log.reader(), log.catalog.revisions(kind), [&model, &phase.name], signed_at, &draft.header)?;
        let file = Document { name: self.file.name().into(), hash: self.file.hash() };
        Ok(later.map(|by| Overtaken { kind, file, phase: phase.name.clone(), model, by }))
    }

    /// Refuses a model whose signer has seen it compared with another file than it would be now.
    pub(super) fn check_preview(&self, log: &Ledger) -> Result<()> {
        let Some(seen) = self.previewed_at else { return Ok(()) };
        let model = self.model_name();
        let own = log.catalog.every_delivery().filter(|delivery| Catalog::same_name(&delivery.model, model));
        let last_change =
            own.map(|delivery| log.catalog.withdrawals.get(&delivery.seq).copied().unwrap_or(delivery.seq)).max();
        match last_change {
            Some(seq) if seq > seen => Err(Error::refused(format!(
                "the model '{model}' has changed since this was previewed, in commit @{seq}"
            ))
            .with_hint("look again at what it would record")),
            _ => Ok(()),
        }
    }
}

//! The rules by which a commit counts. `schema/rules.md` lists them, under the names that they have here.
//!
//! A writer calls [`judge`] before it signs, and a verifier calls it for every commit. So whatever an
//! honest program refuses to write, a verifier refuses to accept.

/// Refuses under a rule, unless a condition holds.
macro_rules! require {
    ($holds:expr, $rule:literal, $($cause:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Error::breach($rule, format!($($cause)+)));
        }
    };
}

mod asked;
mod catalog;
mod event;
mod facts;
mod identity;
mod keys;
mod limits;
mod names;
mod outline;
mod points;
mod purpose;
pub(crate) mod released;
mod roster;
mod signed_order;
mod submissions;
mod topics;
mod withdrawal;

use rustc_hash::FxHashSet;

pub(crate) use self::catalog::{Catalog, Delivered, PhaseRecord};
pub(crate) use self::event::{check_property_name, check_step};
pub(crate) use self::identity::Sighting;
pub(crate) use self::limits::fits;
pub(crate) use self::names::{IDENTITY_NAMES, checked_name};
pub(crate) use self::outline::Outline;
pub(crate) use self::points::HASH_DIGITS;
use self::purpose::Purpose;
pub use self::roster::Member;
pub(crate) use self::roster::{Response, Roster};
pub(crate) use self::signed_order::{is_signed_later, overtaking};
pub(crate) use self::submissions::{check_keeper, check_not_idle, is_recorded_before_signed};
pub(crate) use self::topics::Raised;
pub(crate) use self::withdrawal::{Footprint, built_on, emptied_by};
use super::Header;
use crate::model::{ElementId, Guid, Hash, PublicKey, Role, Timestamp};
use crate::{Error, Result};

/// A commit that counts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Earlier {
    pub hash: Hash,
    pub author: PublicKey,
    /// The sender of its submission, or else its author.
    pub actor: PublicKey,
    pub recorded_at: Timestamp,
    /// When its actor signed it. That is the time of its submission, if it has one that is not later than its recording.
    pub signed_at: Timestamp,
}

/// What the rules ask about earlier commits, beyond the roster and the catalog. A verifier answers
/// from what it has read, and a writer from its index.
pub(crate) trait Past {
    fn commit(&self, seq: u64) -> Result<Earlier>;

    fn footprint(&self, seq: u64) -> Result<Footprint>;

    /// The commit that has the submission of this id.
    fn submission(&self, id: Hash) -> Result<Option<u64>>;

    /// One of these ids that no strand has or goes by.
    fn unknown_among(&self, ids: &[ElementId]) -> Result<Option<ElementId>>;

    /// All sightings of the strands that have these ids or ever went by one, each strand's in the order of the
    /// log. Those of withdrawn commits are left out.
    fn sightings(&self, ids: &FxHashSet<ElementId>) -> Result<Vec<Sighting>>;

    fn topic(&self, guid: Guid) -> Result<Option<Raised>>;

    /// Zero if there is no topic.
    fn last_topic_number(&self) -> Result<u32>;
}

/// A commit that is to be judged, and the log as it stands before it.
pub(crate) struct Case<'a> {
    pub header: &'a Header,
    pub outline: &'a Outline,
    /// The format whose rules apply. A writer holds itself to the newest, whatever it writes.
    pub format: u32,
    pub roster: &'a Roster,
    pub catalog: &'a Catalog,
    pub past: &'a dyn Past,
}

impl Case<'_> {
    /// The key whose rights count: that of the submission, or else the author's.
    fn actor(&self) -> &PublicKey {
        self.outline.request().map_or(&self.header.author, |request| &request.key)
    }

    /// The commit that an event names by its number and hash.
    fn earlier(&self, seq: u64, hash: &Hash, rule: &'static str) -> Result<Earlier> {
        let found = (1..self.header.seq).contains(&seq).then(|| self.past.commit(seq)).transpose()?;
        found
            .filter(|it| it.hash == *hash)
            .ok_or_else(|| Error::breach(rule, "it names a commit that is not in this log"))
    }
}

/// Checks every rule that [`Outline::add`] has not checked already.
pub(crate) fn judge(case: &Case<'_>) -> Result<()> {
    let role = case.outline.needs_author().then_some(Role::Author);
    let member = (case.header.seq > 1).then(|| case.roster.require(case.actor(), role)).transpose()?;
    require!(case.format < 2 || !case.outline.has_infinite, "finite", "it holds a number that is not finite");
    check_files(case)?;
    let purpose = Purpose::of(case)?;
    case.outline.request().into_iter().try_for_each(|request| submissions::check(case, request, &purpose))?;
    member.into_iter().try_for_each(|member| limits::check(case, member, &purpose))?;
    match purpose {
        Purpose::Founding { founder, project, phases } => {
            keys::check_founder(case, founder)?;
            points::check_founding(case, project, &phases)
        }
        Purpose::Trust(events) => keys::check(case, &events),
        Purpose::Phase { name, after } => points::check_phase(case, case.catalog, name, after),
        Purpose::Milestone(milestone) => points::check_milestone(case, milestone),
        Purpose::Facts { beginning, origin } => {
            facts::check(case, beginning, origin)?;
            signed_order::check_revision(case, origin)?;
            identity::check_assignments(case)
        }
        Purpose::Correction => {
            facts::check_transitions(case, None)?;
            identity::check_correction(case)
        }
        Purpose::Overtaken(overtaken) => signed_order::check_overtaken(case, overtaken),
        Purpose::Document => identity::check_assignments(case),
        Purpose::Withdrawal { seq, hash, empties } => withdrawal::check(case, seq, hash, empties),
        Purpose::Definitions | Purpose::Closing | Purpose::Nothing => Ok(()),
        Purpose::Topics { is_imported } => topics::check(case, is_imported),
    }
}

/// A file that no event names would be kept and handed on unseen; one that is not cited, never checked.
fn check_files(case: &Case<'_>) -> Result<()> {
    let (sources, outline) = (&case.header.sources, case.outline);
    outline.check_cited(case.header)?;
    require!(
        sources.len() == outline.cited.len(),
        "files",
        "its header cites a file twice, or one that no event names"
    );
    let is_kept = |archive: &Hash| case.catalog.archives.contains(archive) || outline.imports_archive(archive);
    require!(outline.archives.iter().all(is_kept), "files", "an attachment lies in a BCF file that was never imported");
    Ok(())
}

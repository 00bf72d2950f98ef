//! The rules for a commit that a keeper makes of somebody else's request.
//!
//! They tie the commit to what was signed, as far as that takes no reader of files. So an approval, a change of keys
//! and a withdrawal are wholly the sender's. Of facts, only carrying the request out again shows that.

use serde_json::Value;

use super::names::plain;
use super::purpose::{Origin, Purpose};
use super::{Case, HASH_DIGITS};
use crate::model::{Hash, PublicKey, Request, Role, Submitted, Text, Timestamp, TrustEvent, folded, is_closing};
use crate::trust::Header;
use crate::{Error, Result};

/// How far a sender's clock may be behind the keeper's, in milliseconds.
const CLOCK_SLACK: i64 = 10 * 60 * 1000;

/// What the event can break by itself.
pub(super) fn check_event(header: &Header, it: &Submitted) -> Result<()> {
    let request = &it.request;
    request.check_limits().map_err(|cause| Error::breach("submission", cause))?;
    require!(it.is_signed(), "submission", "its submission is not what the sender signed");
    require!(request.log == header.log, "submission", "its submission is for another log");
    require!(
        request.message == header.message && request.effective_at(header.recorded_at) == header.effective_at,
        "submission",
        "its reason or its date is not that of its submission"
    );
    Ok(())
}

/// Only a key that could have recorded anything itself may make events of another's request.
pub(crate) fn check_keeper(roster: &super::Roster, key: &PublicKey) -> Result<()> {
    let keeper = roster.require(key, Some(Role::Author))?;
    require!(
        keeper.models.is_empty(),
        "rights",
        "the key of {} is limited to some models, and cannot record a submission",
        keeper.name
    );
    Ok(())
}

pub(super) fn check(case: &Case<'_>, request: &Request, purpose: &Purpose<'_>) -> Result<()> {
    check_keeper(case.roster, &case.header.author)?;
    if let Some(seq) = case.past.submission(request.id())? {
        return Err(Error::breach("submitted-once", format!("its submission is in commit @{seq} already")));
    }
    let arguments = serde_json::from_str(&request.arguments).ok().filter(Value::is_object);
    let arguments = arguments.ok_or_else(|| Error::breach("submission", "its arguments are no JSON object"))?;
    require!(
        Asked { case, request, arguments }.fits(purpose)?,
        "as-asked",
        "it does something else than its submission asks"
    );
    Ok(())
}

struct Asked<'a> {
    case: &'a Case<'a>,
    request: &'a Request,
    arguments: Value,
}

impl Asked<'_> {
    fn text(&self, path: &str) -> Option<&str> {
        self.arguments.pointer(path)?.as_str().map(str::trim)
    }

    fn texts(&self, name: &str) -> Vec<&str> {
        self.arguments[name].as_array().into_iter().flatten().filter_map(Value::as_str).map(str::trim).collect()
    }

    fn names(&self, path: &str, name: &str) -> bool {
        self.text(path).is_some_and(|words| plain(words) == plain(name))
    }

    fn names_model(&self, model: &str, phase: &str) -> bool {
        plain(self.text("/model").unwrap_or("main")) == plain(model) && self.names("/occasion/phase", phase)
    }

    fn has_file(&self) -> bool {
        let label = self.case.outline.label().cloned().unwrap_or_default();
        self.case.outline.file().is_some_and(|hash| self.text("/file/hash") == Some(&hash.to_string()))
            && (self.text("/from"), self.text("/code")) == (label.from.as_deref(), label.code.as_deref())
            && (self.case.outline.causes.is_empty() || self.text("/occasion/cause").is_some())
    }

    /// In full, by the start of its digits, or by its holder's name.
    fn names_key(&self, path: &str, key: &PublicKey) -> bool {
        self.text(path).is_some_and(|words| {
            let is_holder = self.case.roster.get(key).is_some_and(|it| folded(&it.name) == folded(words));
            is_holder || (words.len() >= 8 && key.to_string().starts_with(words))
        })
    }

    /// A number or a name means whatever the log has there, so that must be older than the signature.
    fn names_commit(&self, seq: u64, hash: &Hash) -> Result<bool> {
        let words = self.text("/point").unwrap_or_default().to_lowercase();
        let digits = words.strip_prefix('@').or(words.strip_prefix("commit:")).unwrap_or(&words);
        if digits == hash.to_string() || !(1..self.case.header.seq).contains(&seq) {
            return Ok(digits == hash.to_string());
        }
        let is_named = (digits != words && digits == seq.to_string())
            || (digits.len() >= HASH_DIGITS && hash.to_string().starts_with(digits))
            || self.case.catalog.milestone(&words).is_some_and(|(named, _)| *named == seq);
        require!(
            is_named,
            "as-asked",
            "a submission names a commit by its number, its hash or its milestone, and '{words}' is none of those"
        );
        require!(
            self.earliest_time_of(seq)?.millis() <= self.request.signed_at.millis() + CLOCK_SLACK,
            "as-asked",
            "it was signed before commit @{seq} was recorded, or its sender's clock is behind"
        );
        Ok(true)
    }

    /// When a commit was recorded. One that claims a later time than this commit came from a clock that was ahead, and is
    /// known only to follow the last commit that does not.
    fn earliest_time_of(&self, seq: u64) -> Result<Timestamp> {
        for earlier in (1..=seq).rev() {
            let time = self.case.past.commit(earlier)?.recorded_at;
            if time <= self.case.header.recorded_at {
                return Ok(time);
            }
        }
        Ok(Timestamp::MIN)
    }

    fn fits(&self, purpose: &Purpose<'_>) -> Result<bool> {
        Ok(match (&*self.request.operation, purpose) {
            (_, Purpose::Nothing) => true,
            (operation, Purpose::Trust(events)) => return self.fits_trust(operation, events),
            ("withdraw", Purpose::Withdrawal { seq, hash, .. }) => return self.names_commit(*seq, hash),
            ("import", Purpose::Facts { origin, .. }) => {
                self.has_file()
                    && match origin {
                        Origin::Model(it) => self.names_model(&it.model, &it.phase),
                        Origin::Workbook { phase, series } => self.names_model(series, phase),
                        Origin::Table { .. } | Origin::Hand => true,
                    }
            }
            ("import", Purpose::Overtaken(it)) => self.has_file() && self.names_model(&it.model, &it.phase),
            ("import", Purpose::Document | Purpose::Topics { .. }) | ("import_dictionary", Purpose::Definitions) => {
                self.has_file()
            }
            ("close_model", Purpose::Facts { origin: Origin::Model(it), .. }) => {
                is_closing(&it.hash) && self.names("/model", &it.model) && self.case.outline.label().is_none()
            }
            ("add_phase", Purpose::Phase { name, .. }) => self.names("/name", name),
            ("add_milestone", Purpose::Milestone(it)) => {
                self.names("/name", &it.name)
                    && self.arguments["approvals"].as_u64().unwrap_or(0) == u64::from(it.approvals)
            }
            ("name_closed_statuses", Purpose::Closing) | ("confirm" | "link" | "split", Purpose::Correction) => true,
            (
                "set" | "unset" | "restore" | "add_element" | "retire_elements" | "replace_element" | "restore_element"
                | "add_transition" | "add_step" | "withdraw_step",
                Purpose::Facts { origin: Origin::Hand, .. },
            ) => true,
            (
                "add_topic" | "edit_topic" | "delete_topic" | "add_comment" | "edit_comment" | "add_viewpoint"
                | "delete_viewpoint",
                Purpose::Topics { is_imported },
            ) => !is_imported,
            _ => false,
        })
    }

    fn fits_trust(&self, operation: &str, events: &[&TrustEvent]) -> Result<bool> {
        use TrustEvent::*;
        let is_key = |path: &str, key: &PublicKey| self.text(path) == Some(&key.to_string());
        Ok(match (operation, events) {
            ("approve", [CommitApproved { seq, hash }])
            | ("reject", [CommitRejected { seq, hash }])
            | ("acknowledge", [CommitAcknowledged { seq, hash }]) => return self.names_commit(*seq, hash),
            ("add_timestamp", [CheckpointTimestamped { .. }]) => true,
            ("enrol_key", [KeyEnrolled { key, name, roles }, limit @ ..]) => {
                let asked = self.texts("roles");
                let has_roles = [Role::Admin, Role::Author, Role::Approver]
                    .iter()
                    .all(|it| roles.contains(it) == asked.contains(&it.name()));
                let has_models = match (limit, self.texts("models")) {
                    ([], asked) => asked.is_empty(),
                    ([KeyLimited { models, .. }], asked) if models.is_empty() => asked.contains(&"*"),
                    ([KeyLimited { models, .. }], asked) => models.iter().map(|it: &Text| &**it).eq(asked),
                    _ => false,
                };
                is_key("/key", key) && self.text("/name") == Some(name) && has_roles && has_models
            }
            ("revoke_key", [KeyRevoked { key, .. }]) => self.names_key("/key", key),
            ("rotate_key", [KeyEnrolled { key: new, .. }, KeyRevoked { key, .. }]) => {
                is_key("/new", new)
                    && if self.text("/old").is_some() { self.names_key("/old", key) } else { *key == self.request.key }
            }
            _ => false,
        })
    }
}

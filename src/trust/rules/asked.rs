//! The rule `as-asked`: what a commit may do under a request, as far as that takes no reader of files.
//!
//! So an approval, a change of keys and a withdrawal are wholly the sender's. Of facts, only carrying the request out
//! again shows that.

use serde_json::Value;

use super::names::plain;
use super::purpose::{Origin, Purpose};
use super::submissions::CLOCK_SLACK;
use super::{Case, HASH_DIGITS, Response};
use crate::Result;
use crate::model::{Hash, PublicKey, Request, Role, Text, Timestamp, TrustEvent, folded, is_closing};

pub(super) struct Asked<'a> {
    pub case: &'a Case<'a>,
    pub request: &'a Request,
    pub arguments: Value,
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

    /// The words of `point` in lower case, and the same without the `@` or `commit:` of a number or a hash.
    fn point(&self) -> (String, String) {
        let words = self.text("/point").unwrap_or_default().to_lowercase();
        let digits = words.strip_prefix('@').or(words.strip_prefix("commit:")).unwrap_or(&words).to_owned();
        (words, digits)
    }

    /// Whether `point` is the number, the milestone or the start of the hash of a commit.
    fn calls(&self, seq: u64, hash: &Hash) -> bool {
        let (words, digits) = self.point();
        (digits != words && digits == seq.to_string())
            || (digits.len() >= HASH_DIGITS && hash.to_string().starts_with(&digits))
            || self.case.catalog.milestone(&words).is_some_and(|(named, _)| *named == seq)
    }

    /// A number or a name means whatever the log has there. So the sender must have signed the hash too, or else the commit
    /// must be older than the signature.
    fn names_commit(&self, seq: u64, hash: &Hash) -> Result<bool> {
        let (words, digits) = self.point();
        if digits == hash.to_string() || !(1..self.case.header.seq).contains(&seq) {
            return Ok(digits == hash.to_string());
        }
        require!(
            self.calls(seq, hash),
            "as-asked",
            "a submission names a commit by its number, its hash or its milestone, and '{words}' is none of those"
        );
        if let Some(bound) = self.text("/bound/commit") {
            require!(
                bound == hash.to_string(),
                "as-asked",
                "its sender saw another commit as '{words}' than this log has"
            );
            return Ok(true);
        }
        require!(
            self.earliest_time_of(seq)?.millis() <= self.request.signed_at.millis() + CLOCK_SLACK,
            "as-asked",
            "it was signed before commit @{seq} was recorded, or its sender's clock is behind"
        );
        Ok(true)
    }

    /// Whether a reply or a withdrawal has been made already, so that this one may change nothing.
    fn is_done_already(&self, operation: &str) -> Result<bool> {
        let Case { roster, catalog, past, .. } = self.case;
        let done = match Response::of_operation(operation) {
            Some(response) => roster.commits_answered(response, &self.request.key),
            None if operation == "withdraw" => catalog.withdrawals.keys().copied().collect(),
            None => return Ok(true),
        };
        let (words, digits) = self.point();
        let is_hash = digits.len() >= HASH_DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        // Only carrying it out again shows which commit a phase or a date stood for.
        let is_phase_or_date = digits == words && !is_hash && catalog.milestone(&words).is_none();
        for seq in done {
            if is_phase_or_date || self.calls(seq, &past.commit(seq)?.hash) {
                return Ok(true);
            }
        }
        Ok(false)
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

    pub fn fits(&self, purpose: &Purpose<'_>) -> Result<bool> {
        Ok(match (&*self.request.operation, purpose) {
            (operation, Purpose::Nothing) => return self.is_done_already(operation),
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

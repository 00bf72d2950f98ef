//! Signing what the names in a request mean, so that nothing recorded meanwhile can move a signed fact.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Head, Submission};
use crate::model::bound::{Seen, commit_name, element_names, names_in_values, topic_name};
use crate::model::{Bound, Guid, Request};
use crate::query::{lookup, point, topics};
use crate::{Error, FileKind, Key, Ledger, Reason, Result};

/// Whether a request has any name. The rows of a table have some.
fn may_have_names(operation: &str, arguments: &Value) -> bool {
    // With the last commit that was seen, even a whole id is safe from a later link.
    matches!(operation, "import" | "set")
        || !element_names(arguments).is_empty()
        || !names_in_values(arguments).is_empty()
        || commit_name(arguments).or(topic_name(arguments)).is_some()
}

/// None for a name that the log does not know.
fn if_known<T>(found: Result<T>) -> Result<Option<T>> {
    match found {
        Err(error) if matches!(error.reason(), Some(Reason::NotFound { .. })) => Ok(None),
        found => found.map(Some),
    }
}

impl Bound {
    /// What the names among the arguments of an operation mean in a log. None if it has no names.
    ///
    /// A name that the log does not know is left out, since an earlier submission that brings it may be on its way.
    pub fn of(log: &Ledger, operation: &str, arguments: &Value) -> Result<Option<Self>> {
        if !may_have_names(operation, arguments) {
            return Ok(None);
        }
        let view = point::view_for_entry(log, arguments["occasion"]["phase"].as_str())?;
        let mut elements = BTreeMap::new();
        for words in element_names(arguments) {
            elements.extend(if_known(lookup::find(log, words, &view))?.map(|id| (words.to_owned(), id)));
        }
        // These may prove to be no names at all, so any fault is left to the keeper.
        for words in names_in_values(arguments) {
            elements.extend(lookup::find(log, words, &view).ok().map(|id| (words.to_owned(), id)));
        }
        let topic = match topic_name(arguments) {
            Some(words) => if_known(topics::find_topic(log, words, &point::view(log, None, None)?))?,
            None => None,
        };
        let seq = commit_name(arguments).and_then(|words| point::commit_number(log, words).ok());
        let commit = seq.and_then(|seq| log.chain.commit(seq).ok()).map(|commit| commit.hash);
        let head = log.head();
        Ok(Some(Self { seen: Seen { seq: head.seq, hash: head.hash }, elements, commit, topic }))
    }
}

impl Head {
    /// What its names mean in a log. None if it has no names.
    pub fn names_in(&self, log: &Ledger) -> Result<Option<Bound>> {
        Bound::of(log, self.operation(), &self.0.request.parsed_arguments())
    }

    /// Whether it has a name of an element, a commit or a topic, without the id or the hash that this stands for.
    pub fn has_unbound_names(&self) -> bool {
        !self.0.request.unbound_names().is_empty()
    }

    /// The same request as a dry run, which no keeper can record. Its sender asks a server with that what its names mean.
    pub fn as_question(&self, key: &Key) -> Result<Self> {
        let request =
            Request { nonce: Guid::random(), files: Vec::new(), ..self.with_argument("dry_run", true.into()) };
        Self::sign(request, key)
    }

    /// Whether it is only a dry run.
    pub fn is_question(&self) -> bool {
        self.has_flag("dry_run")
    }

    fn with_argument(&self, name: &str, value: Value) -> Request {
        let mut arguments = self.0.request.parsed_arguments().as_object().cloned().unwrap_or_default();
        arguments.insert(name.into(), value);
        Request { arguments: Value::from(arguments).to_string(), ..self.0.request.clone() }
    }
}

impl Submission {
    /// Whether the keeper will look up any name in it.
    pub fn has_names(&self) -> bool {
        let arguments = self.head.0.request.parsed_arguments();
        if self.head.operation() != "import" {
            return may_have_names(self.head.operation(), &arguments);
        }
        let is_table = |(hash, source): (crate::Hash, &crate::Source)| {
            arguments["file"]["hash"] == hash.to_string() && source.kind() == FileKind::Table
        };
        !element_names(&arguments).is_empty()
            || (arguments["as_document"] != true && self.files.sources().any(is_table))
    }

    /// Signs it again, together with what its names mean.
    pub fn bind(self, names: &Bound, key: &Key) -> Result<Self> {
        let names = serde_json::to_value(names).map_err(Error::output)?;
        Ok(Self { head: Head::sign(self.head.with_argument(Bound::ARGUMENT, names), key)?, ..self })
    }
}

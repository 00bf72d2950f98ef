//! Questions and writes, each once: a request that serde can carry, and an answer that it can print.
//!
//! The command and the server only translate to and from these. The JSON of an answer is what the
//! command prints and the API serves, and later releases only add members to it. No answer is signed
//! or stored, so a new member never changes the format of a log. A write can also be signed and sent: see [`submission`].
//!
//! ```
//! use phaselog::operations::{Files, Point, Question, Write, ask, write};
//! use phaselog::request;
//! # use phaselog::{Key, Log, Signoff};
//! # let (folder, key) = (tempfile::tempdir().unwrap(), Key::generate());
//! # let mut log = Log::create(folder.path().join("log"), "Town hall", "Caretaker", &Signoff::new(&key))?;
//!
//! let add = request!(write::AddElement { name: "B-01".into() });
//! let added = add.record(&mut log, &Files::new(), &Signoff::new(&key))?;
//!
//! let answer = request!(ask::Elements { at: Some(Point::commit(2)) }).ask(&log)?;
//! assert_eq!(Some(answer.elements[0].id), added.id);
//! assert_eq!(serde_json::to_value(&answer).unwrap()["elements"][0]["name"], "B-01");
//! # Ok::<(), phaselog::Error>(())
//! ```

mod answer;
pub mod ask;
mod charges;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod choices;
mod evidence;
mod files;
mod findings;
pub mod give;
mod graph;
mod inquiry;
mod narrowing;
mod place;
mod point;
pub mod register;
mod report;
#[doc(hidden)]
#[allow(missing_docs, reason = "it is shared with the program, and no part of the public API")]
pub mod scene;
#[doc(hidden)]
pub mod serving;
pub mod submission;
mod tables;
mod verdict;
pub mod write;

use std::io;
use std::path::Path;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::answer::{Answer, List, Page, Row};
pub use self::evidence::{Checked, Copied};
pub use self::files::{File, Files};
pub use self::graph::GraphParts;
pub use self::inquiry::Cache;
use self::inquiry::Inquiry;
pub use self::narrowing::Narrowing;
pub use self::place::Place;
pub use self::point::Point;
use crate::ledger::{Preparation, SharedLog};
use crate::{Checks, Key, Ledger, Log, Options, Result, Signoff};

/// A request that only reads. All are in [`ask`].
pub trait Question: Serialize + DeserializeOwned + JsonSchema {
    /// What it finds.
    type Content: Serialize + JsonSchema;

    /// Nothing outside this crate can name its argument, and so nothing there can be a question.
    #[doc(hidden)]
    fn content(&self, inquiry: &mut Inquiry<'_>) -> Result<Self::Content>;

    /// Answers it.
    fn ask(&self, log: &Ledger) -> Result<Answer<Self::Content>> {
        self.ask_with(log, &Cache::default())
    }

    /// Answers it from what earlier questions have left in a cache, as far as that goes.
    fn ask_with(&self, log: &Ledger, cache: &Cache) -> Result<Answer<Self::Content>> {
        let mut inquiry = Inquiry::new(log, cache);
        let content = self.content(&mut inquiry)?;
        Ok(inquiry.answer(content))
    }
}

/// A request that only reads, and comes to a file. All are in [`give`].
pub trait Give: Serialize + DeserializeOwned + JsonSchema {
    /// What there is to say of the file.
    type Summary: Serialize + JsonSchema;

    #[doc(hidden)]
    fn write(&self, inquiry: &mut Inquiry<'_>, giver: &Giver<'_>, out: &mut dyn io::Write) -> Result<Self::Summary>;

    /// Writes the file. After an error, `out` may hold a part of it.
    fn give(&self, log: &Ledger, giver: &Giver<'_>, out: &mut dyn io::Write) -> Result<Answer<Self::Summary>> {
        let cache = Cache::default();
        let mut inquiry = Inquiry::new(log, &cache);
        let summary = self.write(&mut inquiry, giver, out)?;
        Ok(inquiry.answer(summary))
    }
}

/// What is the giver's own, so that no request can carry it.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Giver<'a> {
    /// It signs checkpoints, in proofs and reports too.
    pub key: Option<&'a Key>,
    /// Their authorities are those whose timestamps go into a proof. By default any.
    pub checks: Option<&'a Checks>,
}

/// A request that adds one commit, or none. All are in [`write`](mod@write).
pub trait Write: Serialize + DeserializeOwned + JsonSchema {
    /// What came of it.
    type Outcome: Serialize + JsonSchema;

    /// Refuses fields that contradict each other, or that would be passed over. This needs no log, and runs before a
    /// request is carried out or signed.
    ///
    /// A verifier who carries out a recorded submission again does not call it. So a later release can refuse more
    /// here, and what an earlier one recorded still verifies.
    fn check(&self, _files: &Files) -> Result<()> {
        Ok(())
    }

    /// The request with what a keeper would else have to guess filled in. None if there is nothing to guess.
    #[doc(hidden)]
    fn as_it_is_signed(&self, _files: &Files) -> Result<Option<Self>> {
        Ok(None)
    }

    /// Works out its commit, and writes nothing. Nothing outside this crate can name the first argument.
    #[doc(hidden)]
    fn prepare(&self, log: &mut Preparation<'_>, files: &Files, signoff: &Signoff<'_>) -> Result<Self::Outcome>;

    /// Carries it out. `files` has the content of each file that it names.
    fn record(&self, log: &mut Log, files: &Files, signoff: &Signoff<'_>) -> Result<Self::Outcome> {
        self.check(files)?;
        log.write(|log| self.prepare(log, files, signoff))
    }

    /// As [`Self::record`] on the log in a folder, which it holds no longer than it must.
    fn record_in(&self, path: &Path, options: &Options, files: &Files, signoff: &Signoff<'_>) -> Result<Self::Outcome> {
        self.check(files)?;
        SharedLog::open(path, options)?.write(signoff, |log, signoff| self.prepare(log, files, signoff))
    }

    /// As [`Self::record_in`], for a caller that is done with the files. A large model is then freed once it is read.
    fn record_and_free(
        &self,
        path: &Path,
        options: &Options,
        files: Files,
        signoff: &Signoff<'_>,
    ) -> Result<Self::Outcome> {
        self.record_in(path, options, &files, signoff)
    }
}

/// A request with some of its fields, and the defaults for the rest.
///
/// Later releases add fields, so a request cannot be written as a plain struct.
#[macro_export]
macro_rules! request {
    ($request:path { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let mut request = <$request>::default();
        $(request.$field = $crate::request!(@value $field $($value)?);)*
        request
    }};
    (@value $field:ident) => { $field };
    (@value $field:ident $value:expr) => { $value };
}

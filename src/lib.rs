//! The tamper-evident history of a building.
//!
//! A [`Log`] records IFC deliveries and single facts as immutable, hashed events in signed commits.
//! Every element has a lasting [`ElementId`], whatever GlobalIds its files give it. Any earlier state
//! can be shown, compared and proved.
//!
//! ```
//! use phaselog::{Batch, Checks, Key, Log, Signoff};
//!
//! # fn main() -> phaselog::Result<()> {
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("log");
//! let key = Key::generate();
//! let mut log = Log::create(&path, "Town hall", "Site office", &Signoff::new(&key))?;
//!
//! let mut batch = Batch::new().phase("as-built");
//! let door = batch.create("IfcDoor", "D-01");
//! batch.set(door, "Pset_DoorCommon.FireRating", "EI30");
//! log.append(&batch, &Signoff::new(&key).message("Surveyed on site"))?;
//!
//! let now = log.show_element(door, &log.view(None, None)?)?;
//! assert_eq!(now.elements()[0].property("Pset_DoorCommon.FireRating"), Some(&"EI30".into()));
//!
//! drop(log);
//! assert!(phaselog::verify_log(&path, &Checks::new().trust(key.public()))?.ok());
//! # Ok(())
//! # }
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Ask any question, by a typed request | [`operations::ask`] |
//! | Record a file, a fact, a topic or a key | [`operations::write`] |
//! | Get an export, a proof or a kept file | [`operations::give`] |
//! | Do the commonest of these in one call | [`Log::create`], [`Log::import`], [`Log::view`], [`Log::find`], [`Log::show_element`], [`Log::diff`], [`Log::history`], [`Log::checkpoint`] |
//! | Record many facts fast | [`Log::append`] |
//! | Compare two files, or draw a plan of one, with no log | [`diff_files`], [`Source::outlines`] |
//! | Check evidence | [`verify_log`], [`verify_proof`], [`verify_bundle`], [`verify_pack`] |

mod api;
#[doc(hidden)]
pub mod cache;
#[doc(hidden)]
pub mod decoding;
#[doc(hidden)]
pub mod durable;
mod error;
mod evidence;
mod export;
mod formats;
mod identity;
mod ledger;
mod log;
#[path = "../migrations/mod.rs"]
mod migrations;
mod model;
pub mod operations;
mod progress;
mod projection;
mod query;

mod record;
#[doc(hidden)]
pub mod render;
mod source;
mod trust;

pub use error::{Error, ErrorKind, Reason, Remedy, Result, Subject};
pub use evidence::{
    Checks, Cloned, Gap, Keeper, NotJudged, Rereading, Stamp, Submissions, Verdict, Verification, clone_bundle, follow,
    followed, rebuild, salvage, verify_bundle, verify_log, verify_pack, verify_proof,
};
#[doc(hidden)]
pub use formats::ifc::mesher_variables;
pub use formats::sheet::NotRecorded;
pub use identity::Alignment;
pub use ledger::{Ledger, Log, Options, Receipt, Signoff};
pub use log::{Key, exit_tidily};
pub use migrations::migrate;
pub use model::{
    Amount, Author, Basis, Change, ChangeKind, Claimant, DataType, DateOrder, DecimalMark, Definition, Delivery,
    Demand, Diff, Document, Element, ElementDiff, ElementId, Evidence, FileKind, Geometry, Grouping, Hash, Hidden,
    Input, Kinship, Layer, LeftOut, Link, Outcome, Outline, Overlap, Period, PublicKey, Quantities, Reliability, Role,
    Step, StepKind, Strength, Summary, Tally, Text, Tie, Timestamp, Timing, Understood, Unit, Unread, Value, Warning,
};
#[doc(hidden)]
pub use model::{composed, folded};
pub use progress::Progress;
pub use projection::{Caveat, View};
pub use query::{
    Breach, ChangeGroup, ChangeSet, CommitInfo, Dictionary, Doubt, Due, EventRecord, FileDiff, Filter, Finding,
    FindingKind, Floor, Floors, Former, History, Life, Lives, Milestone, MilestoneStatus, Phase, PhaseState, Presence,
    Provenance, Recognition, Relation, Reply, ReplyKind, Review, Sender, Snapshot, Standing, StateRecord, StepRecord,
    Transition, diff_files,
};
pub use record::{Batch, ColumnRole, DictionaryReport, EntryReport, Import, ImportReport, SkippedRow, TableReport};
pub use source::Source;
pub use trust::rules::Member;

/// BCF topics, as the answers to [`operations::ask::Topics`] and its kin have them.
pub mod bcf {
    pub use crate::export::write_diff;
    pub use crate::formats::bcf::Version;
    pub use crate::model::{
        Attachment, Bitmap, Byline, Camera, Colouring, Comment, Component, DocumentReference, Guid, ModelFile,
        Operation, Reference, Snippet, Topic, Viewpoint, Visibility,
    };
    pub use crate::query::{TopicHistory, TopicStep};
    pub use crate::record::BcfReport;
}

/// The history as RDF, which [`operations::give::Export`] writes and the request `ask::Sparql` queries.
pub mod rdf {
    pub use crate::export::rdf::{BcfEncoding, OpmLevel, Selection, Vocabulary};
    #[cfg(feature = "sparql")]
    pub use crate::export::sparql::{Answer, Graph, QUERIES, ResultFormat};
}

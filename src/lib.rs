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
//! | Ask or record as the command and the server do, by typed requests | [`operations`] |
//! | Record | [`Log::create`], [`Log::import`], [`Log::import_table`], [`Log::enter`], [`Log::append`] |
//! | Ask | [`Log::view`], [`Log::find`], [`Log::show`], [`Log::diff`], [`Log::history`], [`Log::commits`], [`Log::transitions`], [`Log::lifecycle`], [`diff_files`] |
//! | Follow issues | [`bcf`] |
//! | Work with linked data | [`rdf`] |
//! | Correct identities | [`Log::doubts`], [`Log::confirm`], [`Log::link`], [`Log::split`] |
//! | Draw a plan | [`Log::models_at`], [`Source::outlines`] |
//! | Give evidence | [`Log::checkpoint`], [`Log::prove`], [`Log::export_bundle`] |
//! | Check evidence | [`verify_log`], [`verify_proof`], [`verify_bundle`], [`verify_pack`] |

mod api;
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
#[doc(hidden)]
pub mod recent;
mod record;
#[doc(hidden)]
pub mod render;
mod source;
mod trust;

pub use error::{Error, ErrorKind, Reason, Remedy, Result, Subject};
pub use evidence::{
    Checks, Cloned, Gap, Keeper, NotJudged, Rereading, Stamp, TimestampRequest, Verdict, Verification, clone_bundle,
    follow, followed, rebuild, salvage, verify_bundle, verify_log, verify_pack, verify_proof,
};
#[doc(hidden)]
pub use formats::ifc::mesher_variables;
pub use formats::sheet::NotRecorded;
pub use identity::Alignment;
pub use ledger::{Ledger, Log, Options, Receipt, Signoff};
pub use log::{Key, exit_tidily};
pub use migrations::migrate;
pub use model::{
    Amount, Author, Basis, Change, ChangeKind, Claimant, DataType, DateOrder, DecimalMark, Definition, Delivery, Diff,
    Document, Element, ElementDiff, ElementId, Evidence, FileKind, Geometry, Grouping, Hash, Hidden, Input, Kinship,
    Layer, LeftOut, Link, Outcome, Outline, Overlap, Period, PublicKey, Quantities, Reliability, Role, Status, Step,
    StepKind, Summary, Tally, Text, Tie, Timestamp, Timing, Understood, Unit, Unread, Value, Warning,
};
pub use progress::Progress;
pub use projection::{Caveat, View};
pub use query::{
    AuditFilter, Breach, ChangeGroup, ChangeSet, CommitInfo, Dictionary, Doubt, Due, EventRecord, FileDiff, Filter,
    Finding, FindingKind, Floor, Floors, Former, History, Life, Lives, Milestone, Phase, PhaseState, Presence,
    Provenance, Relation, Reply, Sender, Snapshot, StateRecord, StepRecord, Transition, diff_files,
};
pub use record::{Batch, DictionaryReport, Entered, Entry, Import, ImportReport, Split, TableImport, TableReport};
pub use source::Source;
pub use trust::rules::Member;

/// BCF topics. Start at [`Log::import_bcf`], [`Log::add_topic`], [`Log::topics`] and [`Log::export_bcf`].
pub mod bcf {
    pub use crate::export::write_diff;
    pub use crate::formats::bcf::Version;
    pub use crate::model::{
        Attachment, Bitmap, Byline, Camera, Colouring, Comment, Component, DocumentReference, Guid, ModelFile,
        Operation, Reference, Snippet, Topic, Viewpoint, Visibility,
    };
    pub use crate::query::{TopicHistory, TopicStep};
    pub use crate::record::{BcfReport, Submission};
}

/// The history as RDF. Start at [`Log::export_turtle`] and [`Log::export_icdd`]; with the feature `sparql`, at `Log::graph`.
pub mod rdf {
    pub use crate::export::rdf::{BcfEncoding, OpmLevel, Selection, Vocabulary};
    #[cfg(feature = "sparql")]
    pub use crate::export::sparql::{Answer, Graph, QUERIES, ResultFormat};
}

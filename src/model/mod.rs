//! Ids, values, elements and events. Nothing here does I/O.

mod basis;
pub(crate) mod bound;
mod calendar;
mod change;
mod codec;
mod comparison;
mod congruence;
mod definition;
mod demand;
mod diff;
mod drawing;
mod element;
mod event;
mod extent;
mod fact;
mod finite;
mod geometry;
mod ids;
pub(crate) mod json;
mod limits;
mod movement;
mod new_ids;
mod plain_state;
pub(crate) mod reading;
mod register;
mod state;
mod statement;
mod step;
mod submission;
mod text;
mod tie;
mod time;
mod topic;
mod totals;
mod typed;
mod unit;
mod unlikely;
mod value;

pub use basis::{Basis, Document, Input, Reliability};
pub use bound::Bound;
pub use calendar::{DateOrder, Period};
pub(crate) use calendar::{Dating, Tense, WrittenDate};
pub use change::{Change, ChangeKind};
pub(crate) use codec::{decode, encode, encode_into};
pub(crate) use comparison::{changes, compare, name_without_tag, plain_class};
pub(crate) use congruence::LENGTH_TOLERANCE;
pub use definition::{DataType, Definition};
pub use demand::Demand;
pub use diff::{Diff, ElementDiff, LeftOut, Outcome, Summary, Unread};
pub(crate) use diff::{PRESENT, SourceEvent};
pub(crate) use drawing::Drawn;
pub use drawing::{Drawing, Mesh, Piece};
pub(crate) use element::Note;
pub use element::{Element, Layer};
pub(crate) use event::{Caused, Event, Imported, Milestone, ProjectEvent, TrustEvent};
pub use event::{Delivery, FileKind, Role, Warning};
pub(crate) use fact::{Assignment, ElementEvent, Fact, LateStep, Reread};
pub use fact::{Evidence, Kinship, Link};
pub(crate) use finite::all_finite;
pub(crate) use geometry::{Body, Curves, Detail, MapFrame, Opening, Surface};
pub use geometry::{Geometry, Outline};
pub(crate) use ids::LogId;
pub use ids::{ElementId, Guid, Hash, PublicKey};
pub(crate) use limits::{MAX_SOURCE, size_in_words};
pub(crate) use movement::geometry_changes;
pub(crate) use new_ids::NewIds;
pub(crate) use plain_state::PlainState;
pub(crate) use reading::{READING, Reading};
pub(crate) use register::{
    CLOSED_MODEL, Filed, Label, Overtaken, is_closing, is_published, is_same_revision, is_work_in_progress,
    order_by_codes, revision_rank, status_and_revision,
};
pub use state::ASPECTS;
pub(crate) use state::{Aspect, Attribute, State};
pub use step::{Claimant, Step, StepKind, Timing};
pub(crate) use step::{StepKey, step_dated_by};
pub(crate) use submission::{Enclosure, Request, Submitted};
pub use text::{Text, composed, folded};
pub(crate) use text::{list_items, squeezed};
pub use tie::Tie;
pub use time::Timestamp;
pub use topic::{
    Attachment, Bitmap, Byline, Camera, Colouring, Comment, Component, DocumentReference, ModelFile, Operation,
    Reference, Snippet, Topic, Viewpoint, Visibility,
};
pub(crate) use topic::{Claim, Field, Remark, TopicChange, TopicEvent, plain_text};
pub(crate) use totals::six_digits;
pub use totals::{Amount, Author, Grouping, Hidden, Overlap, Quantities, Strength, Tally};
pub use typed::{DecimalMark, Understood};
pub(crate) use typed::{Form, Holds, Notation, Samples, Typed, in_si, words_of};
pub(crate) use value::{NUMBER_TOLERANCE, Scale, plain_number};
pub use value::{Unit, Value};

//! A write that is signed with no log at hand, and that the log's keeper carries out.
//!
//! ```
//! use phaselog::operations::submission::Submission;
//! use phaselog::operations::{Files, write};
//! use phaselog::{Key, Log, Options, Role, Signoff, request};
//! # let folder = tempfile::tempdir().unwrap();
//! # let (path, keeper, firm) = (folder.path().join("log"), Key::generate(), Key::generate());
//! # let mut log = Log::create(&path, "Town hall", "Owner", &Signoff::new(&keeper))?;
//! # let enrol = request!(write::EnrolKey { key: firm.public().to_string(), name: "Heating Ltd".into(), roles: vec![Role::Author] });
//! # phaselog::operations::Write::record(&enrol, &mut log, &Files::new(), &Signoff::new(&keeper))?;
//! # let id = log.id();
//! # drop(log);
//!
//! let (add, mut file) = (request!(write::AddElement { name: "B-01".into() }), Vec::new());
//! Submission::sign(&add, Files::new(), &id, &Signoff::new(&firm))?.write(&mut file)?;
//!
//! let accepted = Submission::read(&file[..])?.record_in(&path, &Options::default(), &keeper)?;
//! assert_eq!((accepted.commit, &*accepted.submitted_by), (3, "Heating Ltd"));
//! # Ok::<(), phaselog::Error>(())
//! ```

mod audit;
mod binding;
mod file;
mod keeper;
mod operations;
mod receipt;
#[cfg(test)]
mod tests;

pub(crate) use self::audit::check_cited;
pub use self::file::{Head, Submission};
pub use self::keeper::Accepted;
pub use self::operations::Submit;
pub use self::receipt::{Keepers, Received};
pub use crate::model::Bound;

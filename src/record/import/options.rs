//! Where a delivery goes, and how it is to be recorded.

use crate::decoding::Decoding;
use crate::model::DateOrder;

/// Where a delivery goes, for [`Log::import`](crate::Log::import).
///
/// The request [`write::Import`](crate::operations::write::Import) has all the other options of an import.
#[derive(Debug, Clone)]
pub struct Import {
    pub(crate) phase: String,
    /// The model of which the file is a revision. Models do not touch each other.
    pub(crate) model: String,
    /// A model from which the file was split off. The elements that both hold move over, and keep their ids.
    pub(crate) split_from: Option<String>,
    /// The cause of a transition for the elements that the file brings or changes.
    pub(crate) cause: Option<String>,
    /// How a COBie workbook's dates are written, where it gives them as text that does not show it.
    pub(crate) order: Option<DateOrder>,
    /// What is known of the encoding of a model.
    pub(crate) decoding: Decoding,
    /// Whether only to report what would be recorded.
    pub(crate) dry_run: bool,
    /// Whether to go ahead even with what looks like a slip.
    pub(crate) confirmed: bool,
    /// Whether to record it even if it is the file in force.
    pub(crate) again: bool,
    /// Whether it is known to be a model of its own, whatever others hold.
    pub(crate) may_overlap: bool,
}

impl Import {
    /// Into a phase, as a revision of the model `main`.
    pub fn new(phase: &str) -> Self {
        Self {
            phase: phase.into(),
            model: "main".into(),
            split_from: None,
            cause: None,
            order: None,
            decoding: Decoding::default(),
            dry_run: false,
            confirmed: false,
            again: false,
            may_overlap: false,
        }
    }
}

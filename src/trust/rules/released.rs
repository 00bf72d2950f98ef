//! The names of the programs and the readers that were released.
//!
//! A verifier must know what made the events of a submission, since an older release made some of them otherwise. So a
//! keeper may write no other name than these. Each has the version that first worked in that way, and a new one needs a new format.

use crate::Result;
use crate::model::Delivery;

/// What carries out a submission in format 2.
const PROGRAM_OF_FORMAT_2: &str = "phaselog 0.1.0, operations 1";
/// What carries out a submission today.
pub(crate) const PROGRAM: &str = "phaselog 0.1.0, operations 2";

/// What read a model in format 1.
pub(crate) const FIRST_READER: &str = "phaselog 0.1.0, ifc-lite 28.2.0";
/// What reads a model from format 2 on.
pub(crate) const FULL_READER: &str = "phaselog 0.1.0, reading 2, ifc-lite 28.2.0";
/// The same, in a library that was built without the feature `geometry`.
pub(crate) const READER_WITHOUT_GEOMETRY: &str = "phaselog 0.1.0, reading 2, no geometry";

pub(super) fn check_program(format: u32, program: &str) -> Result<()> {
    let released = if format < 3 { PROGRAM_OF_FORMAT_2 } else { PROGRAM };
    require!(program == released, "released", "no program '{program}' has carried out submissions in format {format}");
    Ok(())
}

/// For a submitted delivery. From format 3 on, a keeper cannot choose to leave its shapes unread.
pub(super) fn check_reader(format: u32, delivery: &Delivery) -> Result<()> {
    let is_released = match format {
        ..3 => [FULL_READER, READER_WITHOUT_GEOMETRY].contains(&&*delivery.reader),
        _ => delivery.program() == FULL_READER,
    };
    require!(is_released, "released", "no reader '{}' may read a submitted model in format {format}", delivery.reader);
    Ok(())
}

//! The files that the log keeps.

use std::io::Write;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::put;
use crate::operations::{Give, Giver, Inquiry, Point};
use crate::query::carried_over::deliveries_in_force;
use crate::query::files;
use crate::{Error, Hash, Result, Source};

/// A delivered or cited file, byte for byte.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Checkout {
    /// The point at which the file was in force [default: the latest phase that has content].
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub at: Option<Point>,
    /// Answer from only the commits recorded by then.
    #[cfg_attr(feature = "cli", arg(long, value_name = "POINT"))]
    pub known_at: Option<Point>,
    /// The model [default: the only one, or main].
    #[cfg_attr(feature = "cli", arg(long))]
    pub model: Option<String>,
    /// Any kept file instead, such as a cited document or a table, by the start of its hash.
    #[cfg_attr(feature = "cli", arg(long, value_name = "HASH"))]
    pub file: Option<String>,
}

/// A file that was kept.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeptFile {
    /// The name under which it was delivered.
    pub file: String,
    /// How many bytes it has.
    pub size: usize,
}

impl Give for Checkout {
    type Summary = KeptFile;

    fn write(&self, inquiry: &mut Inquiry<'_>, _: &Giver<'_>, out: &mut dyn Write) -> Result<KeptFile> {
        let source = match &self.file {
            Some(_) if self.at.is_some() || self.known_at.is_some() || self.model.is_some() => {
                return Err(Error::input("a file is named by its hash or by a model and a point, and not both"));
            }
            Some(hash) => Source::new(&format!("the file {hash}"), files::kept_file(inquiry.log, hash)?),
            None => {
                let view = inquiry.view(self.at.as_ref(), self.known_at.as_ref())?;
                // A correction of identity changes no file.
                inquiry.keep_caveats_about(|_| false);
                let source = files::checkout(inquiry.log, &view, self.model.as_deref())?;
                let in_force = deliveries_in_force(&inquiry.log.catalog, &view);
                let hash = Hash::of_file(&source.bytes);
                inquiry.note_earlier_phases(&view, |model| {
                    in_force.get(model).is_some_and(|delivery| delivery.file == hash)
                });
                source
            }
        };
        put(out, &source.bytes)?;
        Ok(KeptFile { size: source.bytes.len(), file: source.name })
    }
}

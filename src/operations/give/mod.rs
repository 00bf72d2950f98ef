//! The requests that come to a file, each beside what is said of that.

mod evidence;
mod export;
mod files;
mod model;

pub use self::evidence::*;
pub use self::export::*;
pub use self::files::*;
use crate::{Error, Result};

fn put(out: &mut dyn std::io::Write, bytes: impl AsRef<[u8]>) -> Result<()> {
    out.write_all(bytes.as_ref()).map_err(Error::output)
}

//! Starts the command again without the variables under which the library reads no model.

use std::io;
use std::process::{Command, ExitCode};

/// How the second start ended, or `None` if this one may go on.
///
/// Should the second start fail, this one goes on too: the library then names the variable if a model is to be read.
pub fn without_mesher_variables(arguments: &[std::ffi::OsString]) -> Option<ExitCode> {
    let names = phaselog::mesher_variables();
    if names.is_empty() {
        return None;
    }
    let mut again = Command::new(std::env::current_exe().ok()?);
    again.args(arguments.iter().skip(1));
    for name in names {
        again.env_remove(name);
    }
    hand_over(&mut again).ok()
}

#[cfg(unix)]
fn hand_over(again: &mut Command) -> io::Result<ExitCode> {
    Err(std::os::unix::process::CommandExt::exec(again))
}

#[cfg(not(unix))]
fn hand_over(again: &mut Command) -> io::Result<ExitCode> {
    // Once it has started it may have recorded, so nothing from here on leads to another try.
    let status = again.spawn()?.wait().ok().and_then(|status| u8::try_from(status.code()?).ok());
    Ok(status.map_or(ExitCode::FAILURE, ExitCode::from))
}

//! How a command ends when it does not succeed.

use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use phaselog::ErrorKind;
use phaselog::render::escape::escape_lines;

use super::output::{BAD, STRONG};

pub type Outcome<T = ()> = Result<T, Failure>;

pub struct Failure {
    status: u8,
    /// None if all has been said already.
    message: Option<String>,
    hint: Option<String>,
}

impl Failure {
    /// Ends with a status and no further word.
    pub fn silent(status: u8) -> Self {
        Self { status, message: None, hint: None }
    }

    /// A bad call or bad input.
    pub fn usage(message: impl Into<String>) -> Self {
        Self { status: 2, message: Some(message.into()), hint: None }
    }

    /// The log, or its server, cannot be used.
    pub fn unusable(message: String) -> Self {
        Self { status: 3, message: Some(message), hint: None }
    }

    /// Puts a file before the message.
    pub fn within(self, place: impl std::fmt::Display) -> Self {
        Self { message: self.message.map(|message| format!("{place}: {message}")), ..self }
    }

    /// The disk or the terminal would not take the output.
    pub fn output(place: impl std::fmt::Display, cause: &std::io::Error) -> Self {
        match cause.kind() {
            // Whoever was reading has what they wanted, as with `| head`.
            std::io::ErrorKind::BrokenPipe => Self::silent(0),
            std::io::ErrorKind::NotFound => Self::usage(format!("{place} cannot be written: there is no such folder")),
            std::io::ErrorKind::PermissionDenied | std::io::ErrorKind::IsADirectory => {
                Self::usage(format!("{place} cannot be written: {cause}"))
            }
            _ => Self { status: 3, message: Some(format!("{place} cannot be written: {cause}")), hint: None },
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Whoever took this for a failure would record the same again.
    pub fn report_after(self, commit: u64) -> ExitCode {
        if let Some(message) = self.message {
            let _ =
                writeln!(std::io::stderr(), "warning: commit @{commit} is recorded, but {}", escape_lines(&message));
        }
        ExitCode::SUCCESS
    }

    pub fn report(self) -> ExitCode {
        let mut stderr = anstream::stderr();
        for (label, style, text) in [("error:", BAD, self.message), ("hint:", STRONG, self.hint)] {
            if let Some(text) = text {
                let _ = writeln!(stderr, "{style}{label}{style:#} {}", escape_lines(&text));
            }
        }
        self.status.into()
    }
}

impl From<phaselog::Error> for Failure {
    fn from(error: phaselog::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Refuted => 1,
            ErrorKind::Input | ErrorKind::Unconfirmed | ErrorKind::Stopped => 2,
            _ => 3,
        };
        Self { status, message: Some(error.to_string()), hint: super::hints::hint(&error) }
    }
}

/// Runs a command. The library turns the panics of sled and of the mesher into errors, so those
/// must not print; one that gets this far is a bug, and is reported as such.
pub fn catching(command: impl FnOnce() -> Outcome) -> Outcome {
    static LAST: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|info| *LAST.lock().unwrap_or_else(PoisonError::into_inner) = info.to_string()));
    panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|_| {
        let message = format!("phaselog has a bug: it {}", LAST.lock().unwrap_or_else(PoisonError::into_inner));
        Err(Failure {
            status: 3,
            message: Some(message),
            hint: Some("run `phaselog verify`, and report this message".into()),
        })
    })
}

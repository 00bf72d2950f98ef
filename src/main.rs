//! The `phaselog` command.

mod cli;

#[cfg(feature = "server")]
mod server;

/// As on Linux. Windows gives its main thread an eighth of this.
const STACK: usize = 8 << 20;

fn main() -> std::process::ExitCode {
    let thread = cfg!(windows).then(|| std::thread::Builder::new().stack_size(STACK).spawn(cli::main).ok()).flatten();
    thread.map_or_else(cli::main, |thread| thread.join().unwrap_or(3.into()))
}

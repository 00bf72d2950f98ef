//! The `phaselog` command.

mod cli;
mod present;
#[cfg(feature = "server")]
mod server;

fn main() -> std::process::ExitCode {
    cli::main()
}

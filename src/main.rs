//! The `phaselog` command.

mod cli;
mod present;

fn main() -> std::process::ExitCode {
    cli::main()
}

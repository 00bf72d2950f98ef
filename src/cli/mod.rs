//! Arguments, rendering and exit status. Every command is a thin call into the library.

mod args;
mod audit;
mod context;
mod demo;
mod dictionary;
mod diff;
mod entry;
mod evidence;
mod export;
mod failure;
mod hints;
mod history;
mod identity;
mod import;
mod init;
mod interrupt;
mod keys;
mod lifecycle;
mod output;
mod progress;
#[cfg(feature = "server")]
mod serve;
mod show;
#[cfg(feature = "sparql")]
mod sparql;
mod timestamp;
mod topic;
mod transition;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::context::Context;
use self::failure::Outcome;

pub fn main() -> ExitCode {
    let Cli { global, command } = Cli::parse();
    interrupt::watch();
    // The demo makes many commits, and has not done its job with the first.
    let (is_one_commit, mut context) = (!matches!(command, Command::Demo { .. }), Context::new(global));
    let outcome = failure::catching(|| run(command, &mut context).and_then(|()| context.out.flush()));
    context.out.pause();
    match (outcome, context.out.bar.last_recorded().filter(|_| is_one_commit)) {
        (Ok(()), _) => ExitCode::SUCCESS,
        (Err(failure), Some(commit)) => failure.report_after(commit),
        (Err(failure), None) => failure.report(),
    }
}

fn run(command: Command, context: &mut Context) -> Outcome {
    match command {
        Command::Init(args) => init::run(&args, context),
        Command::Demo { dir } => demo::run(dir, context),
        Command::Import(args) => import::run(&args, context),
        Command::Show(args) => show::run(&args, context),
        Command::Diff(args) => diff::run(&args, context),
        Command::History(args) => history::run(&args, context),
        Command::Log(args) => audit::log(&args, context),
        Command::Phase(command) => audit::phase(command, context),
        Command::Milestone(command) => audit::milestone(command, context),
        Command::Checkout(args) => show::checkout(&args, context),
        Command::Identity(command) => identity::run(command, context),
        Command::Set(args) => entry::set(&args, context),
        Command::Unset(target) => entry::unset(&target, context),
        Command::Restore { target, from } => entry::restore(&target, from.as_deref(), context),
        Command::Element(command) => entry::element(command, context),
        Command::Transition(command) => transition::run(command, context),
        Command::Lifecycle(command) => lifecycle::run(command, context),
        Command::Dictionary(command) => dictionary::run(command, context),
        Command::Topic(command) => topic::run(*command, context),
        Command::Verify(args) => evidence::verify(&args, context),
        Command::Checkpoint { output } => evidence::checkpoint(output.as_deref(), context),
        Command::Prove { event, output, tsa_cert } => evidence::prove(&event, output.as_deref(), tsa_cert, context),
        Command::Timestamp(args) => timestamp::run(&args, context),
        Command::Approve { commit, write } => keys::approve(&commit, &write, context),
        Command::Key(command) => keys::run(command, context),
        Command::Export(args) => export::run(&args, context),
        #[cfg(feature = "sparql")]
        Command::Sparql(args) => sparql::run(&args, context),
        #[cfg(feature = "server")]
        Command::Serve(args) => serve::run(&args, context),
        #[cfg(feature = "server")]
        Command::Token { command, place } => serve::token(command, &place, context),
        Command::Clone { bundle, trust } => evidence::clone(&bundle, &trust, context),
        Command::Rebuild => evidence::rebuild(context),
        Command::Migrate => evidence::migrate(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "phaselog", &mut script);
            context.out.raw(&script)
        }
    }
}

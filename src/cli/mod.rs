//! The commands. Each module has the arguments of some, turns them into a request, and prints the answer.
//! The doc comments on arguments are the help texts.

mod args;
mod audit;
mod changes;
mod checkout;
mod context;
mod demo;
mod dictionary;
mod diff;
mod element;
mod entry;
mod evidence;
mod export;
mod failure;
mod graph;
mod hints;
mod history;
mod identity;
mod import;
mod imported;
mod init;
mod interrupt;
mod json;
mod keys;
mod lifecycle;
mod output;
mod progress;
mod project;
mod restart;
#[cfg(feature = "server")]
mod serve;
mod show;
#[cfg(feature = "sparql")]
mod sparql;
mod timestamp;
mod topic;
mod transition;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use phaselog::operations::Point;

use self::args::{Global, Write};
use self::context::Context;
use self::failure::Outcome;

const TERMS: &str = "\
A POINT is a phase (as-built), a milestone (handover), a commit (commit:12, or the start of its hash) or a
date (2025-03-31, which means the end of that day in UTC).

An ELEMENT is its id or the start of it, any GlobalId that it ever had, or its name or Tag.

Exit status: 0 done; 1 a check failed; 2 bad call or input, nothing written; 3 the log cannot be used.

To see it work: phaselog demo";

/// The tamper-evident history of a building
#[derive(Parser)]
#[command(name = "phaselog", version, after_help = TERMS, max_term_width = 110)]
struct Cli {
    #[command(flatten)]
    global: Global,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start a log, and make your key if you have none
    Init(init::Init),
    /// Record an example house, and show what the log knows about it
    Demo {
        /// A new folder for it [default: phaselog-demo]
        dir: Option<PathBuf>,
    },
    /// Record a file: IFC, ifcZIP, BCF, COBie, or a CSV or XLSX table
    #[command(after_help = import::COLUMNS)]
    Import(Box<import::Import>),
    /// Show one element, or all, at any point
    Show(show::Show),
    /// Show what changed between two points, or between two IFC files
    Diff(diff::DiffArgs),
    /// Show every state of an element, with who recorded it and when
    History(history::HistoryArgs),
    /// Show the audit trail, by commit
    Log(audit::Audit),
    /// List the phases, or add one
    #[command(subcommand)]
    Phase(project::PhaseCommand),
    /// List the milestones, or give a point a permanent name
    #[command(subcommand)]
    Milestone(project::MilestoneCommand),
    /// Get a delivered or cited file back, byte for byte
    Checkout(checkout::Checkout),
    /// Look at doubtful matches, and correct them
    #[command(subcommand)]
    Identity(identity::IdentityCommand),
    /// Record the value of a property, or an element's materials or parts
    #[command(after_help = entry::VALUES)]
    Set(entry::Set),
    /// Record that an element no longer has a property
    Unset(entry::Property),
    /// Bring back a property that was unset, or an earlier value
    Restore {
        #[command(flatten)]
        target: entry::Property,
        /// The point whose value to bring back [default: the last before it was unset]
        #[arg(long, value_name = "POINT", alias = "at")]
        from: Option<Point>,
    },
    /// Add, retire or replace an element without a model
    #[command(subcommand)]
    Element(element::ElementCommand),
    /// Record why elements changed, or list the transitions with their states
    #[command(subcommand)]
    Transition(transition::TransitionCommand),
    /// Record planned and actual dates, check them, and see what falls due
    #[command(subcommand)]
    Lifecycle(lifecycle::LifecycleCommand),
    /// Define properties, and check values against their definitions
    #[command(subcommand)]
    Dictionary(dictionary::DictionaryCommand),
    /// Raise, change and look at BCF issues
    #[command(subcommand)]
    Topic(Box<topic::TopicCommand>),
    /// Check the log, a bundle or a proof
    Verify(evidence::Verify),
    /// Print a signed statement of the log's content, for the other party to keep
    Checkpoint {
        /// Write it to a file
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Write a proof of one event that can be checked with no log
    Prove {
        /// The event's hash, or at least eight digits of it, as history shows it
        event: String,
        /// The file to write [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        /// Include the earliest timestamp that leads to this certificate [default: the earliest of all]
        #[arg(long, value_name = "FILE")]
        tsa_cert: Vec<PathBuf>,
    },
    /// Have an RFC 3161 authority confirm that the log existed by now
    Timestamp(timestamp::Stamping),
    /// Countersign somebody else's commit or milestone
    Approve {
        /// A commit or a milestone
        commit: Point,
        #[command(flatten)]
        write: Write,
    },
    /// Show your key, or say whose keys may write
    #[command(subcommand)]
    Key(keys::KeyCommand),
    /// Write the log in another form
    Export(export::Export),
    /// Ask the history in SPARQL
    #[cfg(feature = "sparql")]
    Sparql(sparql::Sparql),
    /// Show the history in a browser, and serve the JSON, BCF and SPARQL APIs
    #[cfg(feature = "server")]
    Serve(serve::Serve),
    /// Say who may use the server
    #[cfg(feature = "server")]
    Token {
        #[command(subcommand)]
        command: serve::TokenCommand,
        #[command(flatten)]
        place: serve::TokenFolder,
    },
    /// Make a log from a bundle, or bring a copy up to date
    Clone {
        /// A file from export --format bundle
        bundle: PathBuf,
        #[command(flatten)]
        trust: evidence::Trust,
    },
    /// Make the projections again from the log
    Rebuild,
    /// Bring a log from an older format to this release's
    Migrate,
    /// Print a script that completes commands in your shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    if let Some(status) = restart::without_mesher_variables() {
        return status;
    }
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
        Command::Import(args) => import::run(*args, context),
        Command::Show(args) => show::run(args, context),
        Command::Diff(args) => diff::run(&args, context),
        Command::History(args) => history::run(args, context),
        Command::Log(args) => audit::run(args, context),
        Command::Phase(command) => project::phase(command, context),
        Command::Milestone(command) => project::milestone(command, context),
        Command::Checkout(args) => checkout::run(args, context),
        Command::Identity(command) => identity::run(command, context),
        Command::Set(args) => entry::set(args, context),
        Command::Unset(target) => entry::unset(target, context),
        Command::Restore { target, from } => entry::restore(target, from, context),
        Command::Element(command) => element::run(command, context),
        Command::Transition(command) => transition::run(command, context),
        Command::Lifecycle(command) => lifecycle::run(command, context),
        Command::Dictionary(command) => dictionary::run(command, context),
        Command::Topic(command) => topic::run(*command, context),
        Command::Verify(args) => evidence::verify(&args, context),
        Command::Checkpoint { output } => evidence::checkpoint(output.as_deref(), context),
        Command::Prove { event, output, tsa_cert } => evidence::prove(event, output.as_deref(), tsa_cert, context),
        Command::Timestamp(args) => timestamp::run(&args, context),
        Command::Approve { commit, write } => project::approve(commit, &write, context),
        Command::Key(command) => keys::run(command, context),
        Command::Export(args) => export::run(args, context),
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

//! The commands. Each module has the arguments of some, turns them into a request, and prints the answer.
//! The doc comments on arguments are the help texts.

mod args;
mod audit;
mod changes;
mod checkout;
mod clicked;
#[cfg(feature = "server")]
mod clients;
mod context;
mod demo;
mod dictionary;
mod diff;
mod element;
mod entry;
mod evidence;
mod export;
mod failure;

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
mod list;
mod named_certificates;
mod network;
mod output;
mod period;
mod progress;
mod project;
mod receipt;
#[cfg(all(test, feature = "server", feature = "sparql"))]
mod reference;
mod register;
mod remote;
mod restart;
#[cfg(feature = "server")]
mod serve;
mod show;
#[cfg(feature = "sparql")]
mod sparql;
mod submit;
mod timestamp;
#[cfg(feature = "server")]
mod tokens;
mod topic;
mod totals;
mod transition;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use phaselog::operations::submission::Submit;
use phaselog::operations::{Point, ask, write};
use phaselog::request;

use self::args::{Global, Listed, Write};
use self::context::Context;
use self::failure::Outcome;
use self::list::ListFile;

const TERMS: &str = "\
A POINT is a phase (as-built), a milestone (handover), a commit (commit:12, or the start of its hash) or a \
date (2025-03-31, which means the end of that day in UTC).

An ELEMENT is its id or the start of it, any GlobalId that it ever had, or its name or Tag. Put a \
GlobalId in single quotes, since PowerShell drops what follows a $.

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
    /// Record a file: IFC, BCF, COBie, a table, a document or a submission
    #[command(after_help = import::COLUMNS)]
    Import(Box<import::Import>),
    /// Sign a write with no log at hand, and send it to the log's keeper
    #[command(after_help = submit::EXAMPLES)]
    Submit(submit::Destination),
    /// List the register of delivered files
    #[command(subcommand)]
    Delivery(register::DeliveryCommand),
    /// List the models, or close one
    #[command(subcommand)]
    Model(register::ModelCommand),
    /// Show one element, or all, at any point
    Show(Listed<ask::Elements>),
    /// Show what changed between two points, or between two IFC files
    Diff(diff::DiffArgs),
    /// Show what each firm's deliveries and entries changed, in any phase
    Changes(period::ChangesArgs),
    /// List the floors: the storeys of all models at one level
    #[command(subcommand)]
    Floor(show::FloorCommand),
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
    Checkout(checkout::CheckoutArgs),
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
        #[arg(long, value_name = "POINT")]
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
    /// Check the log, a bundle, a pack or a proof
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
    Approve(Reply),
    /// Refuse somebody else's commit or milestone, with a reason (-m)
    Reject(Reply),
    /// Sign that you have received somebody else's commit
    Acknowledge(Reply),
    /// Undo a mistaken commit. Later work and all milestones stay as they are
    Withdraw {
        /// Its number, as in commit:12, or its hash
        commit: Point,
        /// The reason
        #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
        message: Option<String>,
    },
    /// Show your key, or say whose keys may write
    #[command(subcommand)]
    Key(keys::KeyCommand),
    /// Write the log in another form
    Export(Box<export::ExportArgs>),
    /// Ask the history in SPARQL
    #[cfg(feature = "sparql")]
    Sparql(sparql::Sparql),
    /// Work with the log in a browser, and serve the JSON, BCF and SPARQL APIs
    #[cfg(feature = "server")]
    Serve(serve::Serve),
    /// Print a one-time link with which a person joins in their browser
    #[cfg(feature = "server")]
    Invite(tokens::Invite),
    /// Say which programs may use the server
    #[cfg(feature = "server")]
    Token {
        #[command(subcommand)]
        command: tokens::TokenCommand,
        #[command(flatten)]
        place: tokens::TokenFolder,
    },
    /// Say with which BCF tools people may sign in
    #[cfg(feature = "server")]
    Client {
        #[command(subcommand)]
        command: clients::ClientCommand,
        #[command(flatten)]
        place: tokens::TokenFolder,
    },
    /// Make a log from a bundle or a keeper's server, or bring a copy up to date
    Clone(evidence::Cloning),
    /// Make the index and the stored states again from the log, if verify says that they are damaged
    Rebuild,
    /// Bring a log from an older format to this release's
    Migrate,
    /// Print a script that completes commands in your shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
struct Reply {
    /// A commit or a milestone
    commit: Point,
    #[command(flatten)]
    write: Write,
}

fn command() -> clap::Command {
    submit::with_writes(Cli::command())
}

/// With the write, if the command is `submit`; and the file, if its list is to go into one.
fn parse(arguments: Vec<OsString>) -> Result<(Cli, Option<Command>, Option<ListFile>), clap::Error> {
    let matches = command().try_get_matches_from(arguments)?;
    let innermost = std::iter::successors(Some(&matches), |outer| outer.subcommand().map(|(_, inner)| inner)).last();
    Ok((
        Cli::from_arg_matches(&matches)?,
        matches.subcommand_matches("submit").map(Command::from_arg_matches).transpose()?,
        innermost.and_then(ListFile::asked),
    ))
}

pub fn main() -> ExitCode {
    let clicked = clicked::folder();
    let arguments = match clicked.as_deref().map(|folder| (folder, clicked::arguments(folder))) {
        Some((_, Ok(arguments))) => Ok(arguments),
        Some((folder, Err(cause))) => Err(failure::Failure::usage(format!("{}: {cause}", folder.display()))),
        None => Ok(std::env::args_os().collect()),
    };
    let status = arguments.map_or_else(failure::Failure::report, start);
    if clicked.is_some() {
        clicked::wait_for_reader();
    }
    status
}

fn start(arguments: Vec<OsString>) -> ExitCode {
    if let Some(status) = restart::without_mesher_variables(&arguments) {
        return status;
    }
    let (Cli { global, command }, submitted, list) = parse(arguments).unwrap_or_else(|error| error.exit());
    interrupt::watch();
    // The demo makes many commits, and has not done its job with the first.
    let (is_one_commit, mut context) = (!matches!(command, Command::Demo { .. }), Context::new(global));
    let outcome = failure::catching(|| {
        list::saving(list, &mut context, |context| run(command, submitted, context)).and_then(|()| context.out.flush())
    });
    context.out.pause();
    match (outcome, context.out.bar.last_recorded().filter(|_| is_one_commit)) {
        (Ok(()), _) => ExitCode::SUCCESS,
        (Err(failure), Some(commit)) => failure.report_after(commit),
        (Err(failure), None) => failure.report(),
    }
}

/// A write that is about one commit.
fn about<W: Submit<Outcome = write::Recorded>>(
    Reply { commit, write }: Reply,
    context: &mut Context,
    request: fn(Point) -> W,
) -> Outcome {
    context.record_and_say(&request(commit), &write)
}

fn run(command: Command, submitted: Option<Command>, context: &mut Context) -> Outcome {
    match command {
        Command::Submit(destination) => {
            context.outbox = Some(destination.outbox(context)?);
            submitted.map_or(Ok(()), |write| run(write, None, context))
        }
        Command::Delivery(command) => register::delivery(command, context),
        Command::Model(command) => register::model(command, context),
        Command::Init(args) => init::run(&args, context),
        Command::Demo { dir } => demo::run(dir, context),
        Command::Import(args) => import::run(*args, context),
        Command::Show(args) => show::run(args, context),
        Command::Diff(args) => diff::run(&args, context),
        Command::Changes(args) => period::run(args, context),
        Command::Floor(command) => show::floors(command, context),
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
        Command::Approve(reply) => about(reply, context, |point| request!(write::Approve { point })),
        Command::Reject(reply) => about(reply, context, |point| request!(write::Reject { point })),
        Command::Acknowledge(reply) => about(reply, context, |point| request!(write::Acknowledge { point })),
        Command::Withdraw { commit, message } => {
            about(Reply { commit, write: Write { message, ..Write::default() } }, context, |point| {
                request!(write::Withdraw { point })
            })
        }
        Command::Key(command) => keys::run(command, context),
        Command::Export(args) => export::run(*args, context),
        #[cfg(feature = "sparql")]
        Command::Sparql(args) => sparql::run(&args, context),
        #[cfg(feature = "server")]
        Command::Serve(args) => serve::run(&args, context),
        #[cfg(feature = "server")]
        Command::Token { command, place } => tokens::token(command, &place, context),
        #[cfg(feature = "server")]
        Command::Invite(args) => tokens::invite(args, context),
        #[cfg(feature = "server")]
        Command::Client { command, place } => clients::run(command, &place, context),
        Command::Clone(args) => evidence::clone(args, context),
        Command::Rebuild => evidence::rebuild(context),
        Command::Migrate => evidence::migrate(context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut self::command(), "phaselog", &mut script);
            context.out.raw(&script)
        }
    }
}

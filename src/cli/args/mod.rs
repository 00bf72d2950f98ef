//! The command line. The doc comments here are the help texts.

mod evidence;
mod export;
mod facts;
mod files;
mod project;
mod questions;
#[cfg(feature = "server")]
mod serve;
mod topics;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

pub use self::evidence::*;
pub use self::export::*;
pub use self::facts::*;
pub use self::files::*;
pub use self::project::*;
pub use self::questions::*;
#[cfg(feature = "server")]
pub use self::serve::*;
pub use self::topics::*;

const TERMS: &str = "\
A POINT is a phase (as-built), a milestone (handover), a commit (commit:12, or the start of its hash) or a
date (2025-03-31, which means the end of that day in UTC).

An ELEMENT is its id or the start of it, any GlobalId that it ever had, or its name or Tag.

Exit status: 0 done; 1 a check failed; 2 bad call or input, nothing written; 3 the log cannot be used.

To see it work: phaselog demo";

/// The tamper-evident history of a building
#[derive(Parser)]
#[command(name = "phaselog", version, after_help = TERMS, max_term_width = 110)]
pub struct Cli {
    #[command(flatten)]
    pub global: Global,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// The log [default: the nearest .phaselog here or in a parent folder]
    #[arg(long, global = true, env = "PHASELOG_DIR", value_name = "DIR", hide_env_values = true)]
    pub log: Option<PathBuf>,
    /// Your OpenSSH Ed25519 private key [default: phaselog/key in your config folder]
    #[arg(long, global = true, env = "PHASELOG_KEY", value_name = "FILE", hide_env_values = true)]
    pub key: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a log, and make your key if you have none
    Init(Init),
    /// Record an example house, and show what the log knows about it
    Demo {
        /// A new folder for it [default: phaselog-demo]
        dir: Option<PathBuf>,
    },
    /// Record a file: IFC, ifcZIP, BCF, COBie, or a CSV or XLSX table
    #[command(after_help = COLUMNS)]
    Import(Box<Import>),
    /// Show one element, or all, at any point
    Show(Show),
    /// Show what changed between two points, or between two IFC files
    Diff(Diff),
    /// Show every state of an element, with who recorded it and when
    History(History),
    /// Show the audit trail, by commit
    Log(Audit),
    /// List the phases, or add one
    #[command(subcommand)]
    Phase(PhaseCommand),
    /// List the milestones, or give a point a permanent name
    #[command(subcommand)]
    Milestone(MilestoneCommand),
    /// Get a delivered or cited file back, byte for byte
    Checkout(Checkout),
    /// Look at doubtful matches, and correct them
    #[command(subcommand)]
    Identity(IdentityCommand),
    /// Record the value of a property, or an element's materials or parts
    #[command(after_help = VALUES)]
    Set(Set),
    /// Record that an element no longer has a property
    Unset(Property),
    /// Bring back a property that was unset, or an earlier value
    Restore {
        #[command(flatten)]
        target: Property,
        /// The point whose value to bring back [default: the last before it was unset]
        #[arg(long, value_name = "POINT", alias = "at")]
        from: Option<String>,
    },
    /// Add, retire or replace an element without a model
    #[command(subcommand)]
    Element(ElementCommand),
    /// Record why elements changed, or list the transitions with their states
    #[command(subcommand)]
    Transition(TransitionCommand),
    /// Record planned and actual dates, check them, and see what falls due
    #[command(subcommand)]
    Lifecycle(LifecycleCommand),
    /// Define properties, and check values against their definitions
    #[command(subcommand)]
    Dictionary(DictionaryCommand),
    /// Raise, change and look at BCF issues
    #[command(subcommand)]
    Topic(Box<TopicCommand>),
    /// Check the log, a bundle or a proof
    Verify(Verify),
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
    Timestamp(Stamping),
    /// Countersign somebody else's commit or milestone
    Approve {
        /// A commit or a milestone
        commit: String,
        #[command(flatten)]
        write: Write,
    },
    /// Show your key, or say whose keys may write
    #[command(subcommand)]
    Key(KeyCommand),
    /// Write the log in another form
    Export(Export),
    /// Ask the history in SPARQL
    #[cfg(feature = "sparql")]
    Sparql(Sparql),
    /// Show the history in a browser, and serve the JSON, BCF and SPARQL APIs
    #[cfg(feature = "server")]
    Serve(Serve),
    /// Say who may use the server
    #[cfg(feature = "server")]
    Token {
        #[command(subcommand)]
        command: TokenCommand,
        #[command(flatten)]
        place: TokenFolder,
    },
    /// Make a log from a bundle, or bring a copy up to date
    Clone {
        /// A file from export --format bundle
        bundle: PathBuf,
        #[command(flatten)]
        trust: Trust,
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

#[derive(Args, Default)]
pub struct Write {
    /// The reason
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub message: Option<String>,
    /// The date from which it holds, year first [default: now]
    #[arg(long)]
    pub date: Option<String>,
}

#[derive(Args, Default)]
pub struct Known {
    /// Answer from only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<String>,
    /// Print CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
}

#[derive(Args, Default)]
pub struct When {
    /// What held then [default: the latest phase that has content]
    #[arg(long, value_name = "POINT")]
    pub at: Option<String>,
    #[command(flatten)]
    pub known: Known,
}

#[derive(Args, Default)]
pub struct Narrow {
    /// Only this IFC class and its subclasses. Spaces and storeys are shown only this way
    #[arg(long, value_delimiter = ',')]
    pub class: Vec<String>,
    /// Only this model
    #[arg(long)]
    pub model: Vec<String>,
    /// Only this property, named with or without its set, or by its definition
    #[arg(long)]
    pub property: Vec<String>,
}

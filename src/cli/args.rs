//! The command line. The doc comments here are the help texts.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

const TERMS: &str = "\
A POINT is a phase (as-built), a milestone (handover), a commit (@12, or the start of its hash) or a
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
    /// Record a delivered IFC or ifcZIP file
    Import(Import),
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
    /// Get a delivered file back, byte for byte
    Checkout(Checkout),
    /// Look at doubtful matches, and correct them
    #[command(subcommand)]
    Identity(IdentityCommand),
    /// Record a property's value without a file
    Set {
        #[command(flatten)]
        target: Property,
        /// A number, true, false, or any other text
        #[arg(allow_hyphen_values = true)]
        value: String,
        /// Take the value as text, whatever it looks like
        #[arg(long)]
        text: bool,
    },
    /// Record that an element no longer has a property
    Unset(Property),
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
    /// Only this property, named with or without its set
    #[arg(long)]
    pub property: Vec<String>,
}

#[derive(Args)]
pub struct Init {
    /// The project's name [default: this folder's]
    #[arg(long, value_name = "PROJECT")]
    pub name: Option<String>,
    /// Your name, as the log will show it for ever [default: your user name]
    #[arg(long, value_name = "NAME")]
    pub author: Option<String>,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Args)]
pub struct Import {
    /// The delivered file
    pub file: PathBuf,
    /// The phase that it belongs to: design, as-built, facility-management, or one that you added
    #[arg(long)]
    pub phase: String,
    /// The model of which it is a revision, such as architecture or structure
    #[arg(long, default_value = "main")]
    pub model: String,
    /// The file was split off from this model: the elements in both move over and keep their ids
    #[arg(long, value_name = "MODEL")]
    pub split_from: Option<String>,
    /// Show what would be recorded, and record nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Go ahead even if it retires most of the model or is dated in the future
    #[arg(short, long)]
    pub yes: bool,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Args)]
pub struct Show {
    /// One element [default: all]
    #[arg(conflicts_with_all = ["class", "model", "container"])]
    pub element: Option<String>,
    #[command(flatten)]
    pub when: When,
    #[command(flatten)]
    pub narrow: Narrow,
    /// Only what stands in this storey or space
    #[arg(long)]
    pub container: Vec<String>,
}

#[derive(Args)]
pub struct Diff {
    /// The earlier point, or the old file
    pub from: String,
    /// The later point, or the new file
    pub to: String,
    /// Also list the unchanged elements
    #[arg(long)]
    pub all: bool,
    /// List every change, however many there are
    #[arg(long)]
    pub details: bool,
    /// Only changes of this kind
    #[arg(long, value_delimiter = ',', ignore_case = true, value_parser = phaselog::ChangeKind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>())]
    pub kind: Vec<String>,
    #[command(flatten)]
    pub narrow: Narrow,
    #[command(flatten)]
    pub known: Known,
}

#[derive(Args)]
pub struct History {
    /// The element
    pub element: String,
    /// Only this property, or one of: name, class, type, materials, parts, container, geometry, global_id
    pub property: Option<String>,
    /// Only the element's phases, in their order
    #[arg(long, conflicts_with = "property")]
    pub phases: bool,
    #[command(flatten)]
    pub when: When,
}

#[derive(Args)]
pub struct Audit {
    /// Only commits by this author; part of the name will do
    #[arg(long)]
    pub author: Option<String>,
    /// Only commits recorded on or after this date
    #[arg(long, value_name = "DATE")]
    pub since: Option<String>,
    /// Only commits recorded on or before this date
    #[arg(long, value_name = "DATE")]
    pub until: Option<String>,
    /// Only commits about this element
    #[arg(long)]
    pub element: Option<String>,
    /// Also show full hashes and keys, and what the reader had to guess in each file
    #[arg(long)]
    pub details: bool,
    #[command(flatten)]
    pub when: When,
}

#[derive(Subcommand)]
pub enum PhaseCommand {
    /// Add a phase
    Add {
        /// Its name, such as renovation
        name: String,
        /// The phase that it follows [default: the last]
        #[arg(long, value_name = "PHASE")]
        after: Option<String>,
        /// Put it before all others
        #[arg(long, conflicts_with = "after")]
        first: bool,
        #[command(flatten)]
        write: Write,
    },
    /// List the phases in their order
    List(Known),
}

#[derive(Subcommand)]
pub enum MilestoneCommand {
    /// Give a point a permanent name
    Add {
        /// Its name, such as handover
        name: String,
        /// The point [default: the latest phase that has content, as it is now]
        #[arg(long, value_name = "POINT")]
        at: Option<String>,
        /// How many other people must approve it; until then it shows as pending
        #[arg(long, value_name = "N", default_value_t = 0)]
        approvals: u32,
        #[command(flatten)]
        write: Write,
    },
    /// List the milestones
    List(Known),
}

#[derive(Args)]
pub struct Checkout {
    /// The point at which the file was in force [default: the latest phase that has content]
    #[arg(long, value_name = "POINT")]
    pub at: Option<String>,
    /// Answer from only the commits recorded by then
    #[arg(long, value_name = "POINT")]
    pub known_at: Option<String>,
    /// The model [default: the only one, or main]
    #[arg(long)]
    pub model: Option<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

#[derive(Subcommand)]
pub enum IdentityCommand {
    /// List the doubtful matches, side by side
    Review(Known),
    /// Agree with what an import decided about these elements
    Confirm {
        /// The elements
        #[arg(required_unless_present = "all", conflicts_with = "all")]
        elements: Vec<String>,
        /// Every case that review lists
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        write: Write,
    },
    /// Say that two elements are one
    Link {
        /// The element that keeps its id, usually the older
        keep: String,
        /// The element that is really the first
        other: String,
        #[command(flatten)]
        write: Write,
    },
    /// Say that a link was wrong: from one delivery on, the element is another
    Split {
        /// The element
        element: String,
        /// The delivery: a commit, or a phase for its first [default: its weakest link]
        #[arg(long, value_name = "POINT")]
        at: Option<String>,
        #[command(flatten)]
        write: Write,
    },
}

#[derive(Args)]
pub struct Property {
    /// The element
    pub element: String,
    /// The property, with its set: Inspection.Result
    pub property: String,
    /// The phase in which it holds [default: the latest that has content]
    #[arg(long)]
    pub phase: Option<String>,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Args, Default)]
pub struct Trust {
    /// A key that you got from its holder: the line from key show, or a file with it
    #[arg(long, value_name = "KEY")]
    pub trust: Vec<String>,
    /// A checkpoint that you kept
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Vec<PathBuf>,
    /// The certificate of a timestamp authority or of its issuer, PEM or DER
    #[arg(long, value_name = "FILE")]
    pub tsa_cert: Vec<PathBuf>,
}

#[derive(Args, Default)]
pub struct Verify {
    /// Check this proof, with no log
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bundle", "checkpoint"])]
    pub proof: Option<PathBuf>,
    /// Check this bundle, with no log
    #[arg(long, value_name = "FILE")]
    pub bundle: Option<PathBuf>,
    #[command(flatten)]
    pub trust: Trust,
    /// Also save the sound commits of a damaged log as a bundle
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bundle", "proof"])]
    pub salvage: Option<PathBuf>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("way").required(true).args(["request", "reply", "url"]))]
pub struct Stamping {
    /// Write a request, to send to an authority yourself
    #[arg(long, value_name = "FILE")]
    pub request: Option<PathBuf>,
    /// Record an authority's reply to such a request
    #[arg(long, value_name = "FILE")]
    pub reply: Option<PathBuf>,
    /// Ask this authority and record its reply. Only a hash is sent
    #[arg(long)]
    pub url: Option<String>,
    /// Record the reply only if it leads to this certificate
    #[arg(long, value_name = "FILE", conflicts_with = "request")]
    pub tsa_cert: Vec<PathBuf>,
    #[command(flatten)]
    pub write: Write,
}

#[derive(Subcommand)]
pub enum KeyCommand {
    /// Print your public key, for others to enrol or trust. Makes a key if you have none
    Show,
    /// Enrol a key, or change its name or roles
    Add {
        /// The line from its holder's key show, or a file with it, or an OpenSSH .pub file
        #[arg(value_name = "KEY")]
        public: String,
        /// Its holder's name, as the log will show it for ever
        #[arg(long)]
        name: String,
        /// What it may do
        #[arg(long, value_delimiter = ',', default_value = "author")]
        role: Vec<RoleName>,
        #[command(flatten)]
        write: Write,
    },
    /// Revoke a key for good. What it signed before stays valid
    Revoke {
        /// The key, the start of it as key list shows it, or its holder's name
        #[arg(value_name = "KEY")]
        member: String,
        #[command(flatten)]
        write: Write,
    },
    /// Replace a key with a new one of the same holder and roles
    Rotate {
        /// The new public key
        #[arg(value_name = "KEY")]
        public: String,
        /// The key to replace [default: yours]
        #[arg(long, value_name = "KEY")]
        replace: Option<String>,
        #[command(flatten)]
        write: Write,
    },
    /// List the keys
    List {
        /// Print CSV, for a spreadsheet
        #[arg(long, conflicts_with = "json")]
        csv: bool,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum RoleName {
    /// Enrols and revokes keys
    Admin,
    /// Records deliveries and facts
    Author,
    /// Countersigns the commits of others
    Approver,
}

#[derive(Args)]
pub struct Export {
    /// The form
    #[arg(long)]
    pub format: ExportFormat,
    /// Only the commits up to this point [default: all]
    #[arg(long, value_name = "POINT")]
    pub at: Option<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ExportFormat {
    /// The whole log and its files as one file, to archive or hand over
    Bundle,
}

//! The arguments of the commands that give and check evidence.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

use super::Write;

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

//! The arguments of `serve` and `token`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

#[derive(Args)]
pub struct Serve {
    /// The address and port. On any but loopback, reading needs a token too
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8321")]
    pub listen: String,
    /// The address of a proxy in front of the server, like https://log.example.org. Reading then needs a token
    #[arg(long, value_name = "URL")]
    pub public_url: Option<String>,
    #[command(flatten)]
    pub place: TokenFolder,
    #[command(flatten)]
    pub trust: super::Trust,
    #[cfg(feature = "sparql")]
    #[arg(long, hide = true)]
    pub sparql_worker: bool,
}

#[derive(Args)]
pub struct TokenFolder {
    /// Where the hashes of the tokens are kept [default: phaselog/tokens in your config folder]
    #[arg(long, global = true, env = "PHASELOG_TOKENS", value_name = "DIR", hide_env_values = true)]
    pub tokens: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Issue a token, and print it this once
    Add {
        /// Its holder's name, as the log will show it for ever
        user: String,
        /// It cannot write
        #[arg(long)]
        read_only: bool,
    },
    /// List the tokens
    List {
        /// Print CSV, for a spreadsheet
        #[arg(long, conflicts_with = "json")]
        csv: bool,
    },
    /// Revoke a token, or all of a user's, at once
    Revoke {
        /// Its id as token list shows it, or its holder's name
        #[arg(value_name = "ID_OR_USER")]
        which: String,
    },
}

//! `key`.

use std::path::{Path, PathBuf};

use clap::{Subcommand, ValueEnum};
use phaselog::operations::ask::{self, EnrolledKey};
use phaselog::operations::{Question, write};
use phaselog::render::words::or_blank;
use phaselog::{Ledger, PublicKey, Role, folded, request};
use serde_json::json;

use super::args::{ListForm, Write};
use super::context::{Context, is_stream, public_key};
use super::failure::{Failure, Outcome};
use super::output::{FAINT, PLAIN, Table};

#[derive(Subcommand)]
pub enum KeyCommand {
    /// Print your public key, for others to enrol or trust. Makes a key if you have none
    Show {
        /// Write it to a file
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Enrol a key, or change its name, roles or models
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
        /// Limit it to this model; * is any text, and alone lifts the limit [default: the limit that it has]
        #[arg(long, value_name = "NAME")]
        model: Vec<String>,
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
    List(ListForm),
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

impl RoleName {
    pub fn role(self) -> Role {
        match self {
            Self::Admin => Role::Admin,
            Self::Author => Role::Author,
            Self::Approver => Role::Approver,
        }
    }
}

/// The name under which a key is enrolled in a log, or else the start of its digits.
pub fn holder_of(log: &Ledger, key: PublicKey) -> Outcome<String> {
    let keys = ask::Keys::default().ask(log)?.content.keys;
    let enrolled = keys.iter().find(|enrolled| enrolled.key == key);
    Ok(enrolled.map_or_else(|| key.short(), |enrolled| enrolled.name.to_string()))
}

fn roles(roles: &[Role]) -> Vec<&'static str> {
    roles.iter().map(|role| role.name()).collect()
}

/// The key in a file of this name, unless a key's holder has the name too; or else the words themselves.
fn member(words: String, context: &mut Context) -> Outcome<String> {
    let Some(key) = Path::new(&words).is_file().then(|| PublicKey::load(&words).ok()).flatten() else {
        return Ok(words);
    };
    let is_holder = |it: &EnrolledKey| it.revoked.is_none() && folded(&it.name) == folded(&words);
    Ok(if context.outbox.is_none() && context.ask(&ask::Keys::default())?.keys.iter().any(is_holder) {
        words
    } else {
        key.to_string()
    })
}

pub fn run(command: KeyCommand, context: &mut Context) -> Outcome {
    match command {
        KeyCommand::Show { output } => {
            let key = context.key_or_new()?.public();
            let line = context.verifier_key(&key);
            let about = json!({"key": key, "verifier_key": line});
            let Some(path) = output.filter(|path| !is_stream(Some(path))) else {
                return context.out.answer(&about, &line);
            };
            if path.is_file() && PublicKey::load(&path).is_err() {
                let cause = format!("{} is there already, and is no public key", path.display());
                return Err(Failure::usage(cause).hint("name another file"));
            }
            context.write_file(Some(&path), |file| {
                writeln!(file, "{line}").map_err(|cause| Failure::output(path.display(), &cause))
            })?;
            context.wrote(Some(&path), &about, "your public key")
        }
        KeyCommand::Add { public, name, role, model: models, write } => {
            let roles = role.into_iter().map(RoleName::role).collect();
            context.record_and_say(
                &request!(write::EnrolKey { key: public_key(&public)?.to_string(), name, roles, models }),
                &write,
            )
        }
        KeyCommand::Revoke { member: words, write } => {
            let key = member(words, context)?;
            context.record_and_say(&request!(write::RevokeKey { key }), &write)
        }
        KeyCommand::Rotate { public, replace, write } => {
            let old = replace.map(|words| member(words, context)).transpose()?;
            context.record_and_say(&request!(write::RotateKey { new: public_key(&public)?.to_string(), old }), &write)
        }
        KeyCommand::List(form) => list(form.csv, context),
    }
}

fn list(csv: bool, context: &mut Context) -> Outcome {
    let answer = context.ask(&ask::Keys::default())?;
    let members = &answer.keys;
    let out = &mut context.out;
    if out.json {
        return out.document(&answer);
    }
    if csv {
        let row = |it: &EnrolledKey| {
            vec![
                it.key.to_string(),
                it.name.to_string(),
                roles(&it.roles).join("; "),
                it.enrolled.to_string(),
                or_blank(it.revoked),
                or_blank(it.successor),
                it.models.join("; "),
            ]
        };
        return out
            .csv(["key", "name", "roles", "enrolled", "revoked", "successor", "models"], members.iter().map(row));
    }
    let mut table = Table::new(["Key", "Name", "Roles", "Only the models", "Enrolled", "Revoked", "Replaced by"]);
    for it in members {
        let (revoked, successor) =
            (or_blank(it.revoked.map(|seq| format!("@{seq}"))), or_blank(it.successor.map(|key| key.short())));
        table.styled_row(
            if it.revoked.is_some() { FAINT } else { PLAIN },
            [
                it.key.short(),
                it.name.to_string(),
                roles(&it.roles).join(", "),
                it.models.join(", "),
                format!("@{}", it.enrolled),
                revoked,
                successor,
            ],
        );
    }
    out.table(&table)
}

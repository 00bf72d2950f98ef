//! `token` and `invite`: who may use the server.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use phaselog::folded;
use phaselog::render::words::count;
use serde_json::{Value, json};

use super::context::{Context, config_folder};
use super::failure::{Failure, Outcome};
use super::keys::RoleName;
use super::output::Table;
use crate::server::people::invitations::{DAYS, Guest, Invitations};
use crate::server::tokens::{Grant, Tokens, secret};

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
        /// Print CSV, for a program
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

/// So many digits of its hash are a token's id.
const ID: usize = 12;

impl TokenFolder {
    pub fn folder(&self, context: &Context) -> Outcome<PathBuf> {
        let folder = self.tokens.clone().or_else(|| Some(config_folder()?.join("tokens")));
        let folder = folder.ok_or_else(|| {
            Failure::usage("you have no config folder to keep tokens in").hint("name one with --tokens")
        })?;
        context.check_outside_log(&folder, "tokens")?;
        Ok(folder)
    }
}

pub fn token(command: TokenCommand, place: &TokenFolder, context: &mut Context) -> Outcome {
    let tokens = Tokens { log: context.glance()?.id(), folder: place.folder(context)? };
    let (out, failed) = (&mut context.out, |cause: std::io::Error| Failure::output(tokens.folder.display(), &cause));
    let about = |(hash, it): &(String, Grant)| json!({"id": hash[..ID], "user": it.user, "read_only": it.read_only, "issued_at": it.issued_at});
    match command {
        TokenCommand::Add { user, read_only } => {
            let user = user.trim();
            if user.is_empty() || user.chars().count() > 200 || user.contains(char::is_control) {
                return Err(Failure::usage("a user's name is one line of 1 to 200 characters"));
            }
            let (token, hash) = tokens.issue(user, read_only, None).map_err(failed)?;
            out.note("note", format!("give this token to {user}. Only its hash is kept, so it cannot be shown again"));
            out.answer(&json!({"token": token, "id": hash[..ID], "user": user, "read_only": read_only}), &token)
        }
        TokenCommand::List { csv } => {
            let all = tokens.list().map_err(failed)?;
            let cells = |(hash, it): &(String, Grant)| {
                vec![
                    hash[..ID].into(),
                    it.user.clone(),
                    if it.read_only { "read" } else { "read, write" }.into(),
                    it.issued_at.brief(),
                ]
            };
            let mut table = Table::new(["Id", "User", "May", "Issued"]);
            all.iter().for_each(|it| table.row(cells(it)));
            match (out.json, csv, all.is_empty()) {
                (true, ..) => out.document(&json!({"tokens": all.iter().map(about).collect::<Value>()})),
                (_, true, _) => out.csv(["id", "user", "may", "issued"], all.iter().map(cells)),
                (.., true) => out.line("There are no tokens; `phaselog token add NAME` issues one."),
                _ => out.table(&table),
            }
        }
        TokenCommand::Revoke { which } => {
            let (mut all, wanted) = (tokens.list().map_err(failed)?, folded(&which));
            all.retain(|(hash, it)| hash[..ID] == wanted || folded(&it.user) == wanted);
            if all.is_empty() {
                return Err(Failure::usage(format!("'{which}' is no token's id or user"))
                    .hint("`phaselog token list` shows them"));
            }
            all.iter().try_for_each(|(hash, _)| tokens.revoke(hash)).map_err(failed)?;
            out.answer(
                &json!({"revoked": all.iter().map(about).collect::<Value>()}),
                format!("Revoked {}.", count(all.len(), "token")),
            )
        }
    }
}

#[derive(Args)]
pub struct Invite {
    /// The name of the person or firm, as the log will show it for ever
    name: String,
    /// What they may do
    #[arg(long, value_delimiter = ',', default_value = "author")]
    role: Vec<RoleName>,
    /// Limit them to this model; * is any text
    #[arg(long, value_name = "NAME")]
    model: Vec<String>,
    /// The address at which they reach the server
    #[arg(long, default_value = "http://127.0.0.1:8321")]
    url: String,
    #[command(flatten)]
    place: TokenFolder,
}

pub fn invite(args: Invite, context: &mut Context) -> Outcome {
    let (base, key, log) = (super::serve::origin("--url", &args.url)?, context.key_for_log()?, context.glance()?);
    let guest =
        Guest { name: args.name, roles: args.role.into_iter().map(RoleName::role).collect(), models: args.model };
    let (tokens, code) = (Tokens { folder: args.place.folder(context)?, log: log.id() }, secret());
    let issued = Invitations::beside(&tokens).issue(&blake3::hash(code.as_bytes()), guest, key.public(), &log);
    issued.map_err(|refusal| Failure::usage(refusal.message))?;
    let link = format!("{base}/join#{code}");
    context.out.note("note", format!("send this link to them alone. It works once, within {DAYS} days"));
    context.out.answer(&json!({"link": link}), &link)
}

//! `client`: the BCF tools with which people may sign in.

use clap::Subcommand;
use phaselog::operations::serving;
use phaselog::render::words::{count, joined};
use phaselog::{Role, folded};
use serde_json::{Value, json};

use super::context::Context;
use super::failure::{Failure, Outcome};
use super::output::Table;
use super::tokens::TokenFolder;
use crate::server::oauth::clients::{Client, Clients, check_redirect};
use crate::server::oauth::sign_ins::SignIns;
use crate::server::tokens::Tokens;

#[derive(Subcommand)]
pub enum ClientCommand {
    /// Allow a tool, and print its secret this once
    Add {
        /// Its name, which is also its client id
        name: String,
        /// The address to which it wants people sent back. On localhost, any port will do
        #[arg(long, value_name = "URL", required = true)]
        redirect: Vec<String>,
        /// Give it no secret. It must then use PKCE
        #[arg(long)]
        public: bool,
    },
    /// List the tools, and who is signed in with each
    List,
    /// Sign everybody out of a tool, and no longer allow it
    Revoke {
        /// Its name
        name: String,
        /// Only sign this person out
        #[arg(long, value_name = "NAME")]
        user: Option<String>,
    },
}

fn require_admin(context: &Context) -> Outcome {
    let key = context.key_for_log()?;
    let log = context.glance()?;
    if serving::member(&log, &key.public()).is_some_and(|member| member.roles.contains(&Role::Admin)) {
        Ok(())
    } else {
        Err(Failure::usage("only an admin of this log can allow a tool"))
    }
}

pub fn run(command: ClientCommand, place: &TokenFolder, context: &mut Context) -> Outcome {
    let tokens = Tokens { log: context.glance()?.id(), folder: place.folder(context)? };
    let (clients, sign_ins) = (Clients::beside(&tokens), SignIns::beside(&tokens));
    let failed = |cause: std::io::Error| Failure::output(tokens.folder.display(), &cause);
    match command {
        ClientCommand::Add { name, redirect, public } => {
            require_admin(context)?;
            if name.trim() != name || !(1..=60).contains(&name.chars().count()) || name.contains(char::is_control) {
                return Err(Failure::usage("a tool's name is one line of 1 to 60 characters"));
            }
            if clients.get(&name).is_some() {
                return Err(Failure::usage(format!("{name} is allowed already")).hint("to change it, revoke it first"));
            }
            redirect.iter().try_for_each(|address| check_redirect(address)).map_err(Failure::usage)?;
            let (secret, out) = (clients.add(&name, redirect, public).map_err(failed)?, &mut context.out);
            out.answer(&json!({"client_id": name, "client_secret": secret}), format!("Client id: {name}"))?;
            secret.filter(|_| !out.json).map_or(Ok(()), |it| out.line(format!("Client secret: {it}")))
        }
        ClientCommand::List => {
            let (all, signed_in, out) =
                (clients.list().map_err(failed)?, sign_ins.list().map_err(failed)?, &mut context.out);
            let users = |client: &Client| {
                let own = signed_in.iter().filter(|(_, it)| it.client == client.name);
                std::collections::BTreeSet::from_iter(own.map(|(_, it)| &it.user))
            };
            let about = |it: &Client| json!({"client_id": it.name, "public": it.secret.is_none(), "redirects": it.redirects, "users": users(it)});
            let mut table = Table::new(["Tool", "Redirects to", "Signed in"]);
            all.iter().for_each(|it| table.row([it.name.clone(), joined(&it.redirects, " "), joined(users(it), ", ")]));
            match (out.json, all.is_empty()) {
                (true, _) => out.document(&json!({"clients": all.iter().map(about).collect::<Value>()})),
                (_, true) => out.line("No tool is allowed; `phaselog client add NAME --redirect URL` allows one."),
                _ => out.table(&table),
            }
        }
        ClientCommand::Revoke { name, user } => {
            let mut ended = sign_ins.list().map_err(failed)?;
            let is_named = |own: &str| user.as_ref().is_none_or(|user| folded(user) == folded(own));
            ended.retain(|(_, it)| it.client == name && is_named(&it.user));
            let unknown = match &user {
                _ if clients.get(&name).is_none() => Some(format!("'{name}' is no tool that is allowed")),
                Some(user) if ended.is_empty() => Some(format!("'{user}' is not signed in with {name}")),
                _ => None,
            };
            if let Some(words) = unknown {
                return Err(Failure::usage(words).hint("`phaselog client list` shows them"));
            }
            ended.iter().try_for_each(|(id, _)| sign_ins.end(id)).map_err(failed)?;
            if user.is_none() {
                clients.remove(&name).map_err(failed)?;
            }
            let words = format!(
                "Ended {}{}.",
                count(ended.len(), "sign-in"),
                if user.is_none() { ", and revoked the tool" } else { "" }
            );
            context.out.answer(&json!({"client_id": name, "revoked": user.is_none(), "sign_ins": ended.len()}), words)
        }
    }
}

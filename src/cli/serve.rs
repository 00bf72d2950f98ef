//! `serve` and `token`.

use std::net::TcpListener;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use phaselog::render::words::count;
use phaselog::{Key, Log, Options, Role};
use serde_json::{Value, json};

use super::context::{Context, config_folder};
use super::failure::{Failure, Outcome};
use super::output::Table;
use crate::server::tokens::{Grant, Tokens};
use crate::server::{self, Access, Site};

#[derive(Args)]
pub struct Serve {
    /// The address and port. On any but loopback, reading needs a token too
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8321")]
    pub listen: String,
    /// The address of a proxy in front of the server, like https://log.example.org. Reading then needs a token
    #[arg(long, value_name = "URL")]
    pub public_url: Option<String>,
    /// Serve HTTPS with this certificate, and any that lead to its authority, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    #[command(flatten)]
    pub place: TokenFolder,
    #[command(flatten)]
    pub trust: super::evidence::Trust,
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

/// So many digits of its hash are a token's id.
const ID: usize = 12;

impl TokenFolder {
    fn of(&self, log: &Log, context: &Context) -> Outcome<Tokens> {
        let folder = self.tokens.clone().or_else(|| Some(config_folder()?.join("tokens")));
        let folder = folder.ok_or_else(|| {
            Failure::usage("you have no config folder to keep tokens in").hint("name one with --tokens")
        })?;
        context.check_outside_log(&folder, "tokens")?;
        Ok(Tokens { folder, log: log.id() })
    }
}

/// Only a scheme and a host, since the pages link from the root.
fn public_url(words: &str) -> Outcome<String> {
    let url = words.trim().trim_end_matches('/');
    let host = url.strip_prefix("https://").or(url.strip_prefix("http://"));
    match host.is_some_and(|host| host.parse::<hyper::http::uri::Authority>().is_ok()) {
        true => Ok(url.into()),
        false => Err(Failure::usage(format!(
            "--public-url takes an address with no path, like https://log.example.org, and not '{words}'"
        ))),
    }
}

/// The key, if it can sign anything in this log.
fn enrolled(key: Option<Key>, log: &Log, context: &mut Context) -> Option<Key> {
    let member = key.as_ref().and_then(|key| log.member(&key.public()));
    match &member {
        None => context.out.note(
            "note",
            "you have no key that is enrolled in this log, so the server gives no proofs and takes no writes",
        ),
        Some(it) if !it.roles.contains(&Role::Author) => {
            context.out.note("note", "your key is not an author's, so the server takes no writes")
        }
        Some(_) => {}
    }
    member.and(key)
}

pub fn run(args: &Serve, context: &mut Context) -> Outcome {
    let path = context.log_path()?;
    #[cfg(feature = "sparql")]
    if args.sparql_worker {
        let id = context.glance()?.id();
        return server::sparql::work(&path, id).map_err(|_| Failure::silent(3));
    }
    let tls = args
        .tls_cert
        .as_ref()
        .zip(args.tls_key.as_ref())
        .map(|(certificate, key)| server::tls::acceptor(certificate, key));
    let tls = tls.transpose().map_err(Failure::usage)?;
    let scheme = if tls.is_some() { "https" } else { "http" };
    let public_url = args.public_url.as_deref().map(public_url).transpose()?;
    let (key, checks, log) =
        (context.key_if_any()?, args.trust.checks(context)?.options(Options::default()), context.glance()?);
    let (tokens, key) = (args.place.of(&log, context)?, enrolled(key, &log, context));
    let site = Site::new(path, &log, key, checks, super::context::cache_folder());
    drop(log);

    let wanted = args
        .listen
        .trim_start_matches(':')
        .parse::<u16>()
        .map_or_else(|_| args.listen.clone(), |port| format!("127.0.0.1:{port}"));
    let unusable = |cause: std::io::Error| {
        Failure::usage(format!("nothing can listen on {wanted}: {cause}"))
            .hint("name an address and a free port, as in --listen 127.0.0.1:8400")
    };
    let listener = TcpListener::bind(&wanted).map_err(unusable)?;
    let address = listener.local_addr().map_err(unusable)?;
    let is_open = address.ip().is_loopback() && public_url.is_none();
    if !address.ip().is_loopback() && public_url.is_none() && tls.is_none() {
        context.out.note("warning", "this is plain HTTP, so the network can read the tokens and the pages; give --tls-cert and --tls-key, or put a proxy with TLS in front and name it with --public-url");
    }
    if !is_open && tokens.list().is_ok_and(|all| all.is_empty()) {
        context.out.note(
            "note",
            "nobody can read yet; `phaselog token add NAME` issues a token, which a browser takes as the password",
        );
    }
    let url = format!("{scheme}://{address}");
    context.out.answer(
        &json!({"url": url, "reading_is_open": is_open}),
        format!("Serving {} at {url} (Ctrl-C ends it).", site.project),
    )?;
    context.out.flush()?;
    let Err(cause) = server::serve(listener, site, Access { tokens, is_open, public_url, scheme }, tls);
    Err(unusable(cause))
}

pub fn token(command: TokenCommand, place: &TokenFolder, context: &mut Context) -> Outcome {
    let tokens = place.of(&context.glance()?, context)?;
    let (out, failed) = (&mut context.out, |cause: std::io::Error| Failure::output(tokens.folder.display(), &cause));
    let about = |(hash, it): &(String, Grant)| json!({"id": hash[..ID], "user": it.user, "read_only": it.read_only, "issued_at": it.issued_at});
    match command {
        TokenCommand::Add { user, read_only } => {
            let user = user.trim();
            if user.is_empty() || user.chars().count() > 200 || user.contains(char::is_control) {
                return Err(Failure::usage("a user's name is one line of 1 to 200 characters"));
            }
            let (token, hash) = tokens.issue(user, read_only).map_err(failed)?;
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
            let (mut all, wanted) = (tokens.list().map_err(failed)?, which.trim().to_lowercase());
            all.retain(|(hash, it)| hash[..ID] == wanted || it.user.to_lowercase() == wanted);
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

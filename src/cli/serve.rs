//! `serve`.

use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use clap::Args;
use phaselog::operations::{serving, write};
use phaselog::{Key, Ledger, Role, Signoff, request};
use serde_json::json;

use super::context::{Context, cache_folder, quiet_options, resolved};
use super::failure::{Failure, Outcome};
use super::tokens::TokenFolder;
use crate::server::people::Local;
use crate::server::tokens::Tokens;
use crate::server::{self, Founder, Host, Policy, Site};

#[derive(Args)]
pub struct Serve {
    /// Open your browser, signed in as the holder of your key
    #[arg(long)]
    pub open: bool,
    /// The address and port. On any but loopback, reading needs a token too
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8321")]
    pub listen: String,
    /// The address of a proxy in front of the server, like https://log.example.org. Reading then needs a token
    #[arg(long, value_name = "URL")]
    pub public_url: Option<String>,
    /// Let a BCF tool at this web site use the BCF API, like https://viewer.example.org
    #[arg(long, value_name = "URL")]
    pub allow_origin: Vec<String>,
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

/// Only a scheme and a host, since the pages link from the root.
pub fn origin(flag: &str, words: &str) -> Outcome<String> {
    let url = words.trim().trim_end_matches('/');
    let host = url.strip_prefix("https://").or(url.strip_prefix("http://"));
    match host.is_some_and(|host| !host.contains(['*', '@']) && host.parse::<axum::http::uri::Authority>().is_ok()) {
        true => Ok(url.into()),
        false => Err(Failure::usage(format!(
            "{flag} takes an address with no path, like https://log.example.org, and not '{words}'"
        ))),
    }
}

/// The key, if it can sign anything in this log.
fn enrolled(key: Option<Key>, log: &Ledger, context: &mut Context) -> Option<Key> {
    let member = key.as_ref().and_then(|key| serving::member(log, &key.public()));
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

fn site(args: &Serve, context: &mut Context) -> Outcome<Site> {
    let (path, key) = (context.log_path()?, context.key_if_any()?);
    let (checks, log) = (args.trust.checks(context)?, context.glance()?);
    let tokens = Tokens { folder: args.place.folder(context)?, log: log.id() };
    Ok(Site::new(path, &log, enrolled(key, &log, context), checks, quiet_options(), tokens, cache_folder()))
}

fn founder(args: &Serve, context: &mut Context) -> Outcome<Founder> {
    let (path, folder) = (resolved(&context.new_log_path()), args.place.folder(context)?);
    let (checks, key) = (args.trust.checks(context)?, Mutex::new(Some(context.key_or_new()?)));
    let place = path.parent().unwrap_or(&path).display().to_string();
    let start = move |project: &str, author: &str| {
        let mut key = key.lock().unwrap_or_else(PoisonError::into_inner);
        // The key is gone only once a log is started, and a second is then refused whatever signs it.
        let init = request!(write::Init { project: project.into(), author: author.into() });
        init.record_in(&path, &Signoff::new(key.get_or_insert_with(Key::generate)))?;
        let log = Ledger::open(&path, &quiet_options())?;
        let tokens = Tokens { folder: folder.clone(), log: log.id() };
        Ok(Site::new(path.clone(), &log, key.take(), checks.clone(), quiet_options(), tokens, cache_folder()))
    };
    let (project, author) = (super::init::folder_name(), super::init::user_name());
    Ok(Founder { folder: place, project, author, start: Box::new(start) })
}

fn unusable(wanted: &str, cause: &std::io::Error) -> Failure {
    Failure::usage(format!("nothing can listen on {wanted}: {cause}"))
        .hint("name an address and a free port, as in --listen 127.0.0.1:8400")
}

pub fn run(args: &Serve, context: &mut Context) -> Outcome {
    #[cfg(feature = "sparql")]
    if args.sparql_worker {
        let id = context.glance()?.id();
        return server::sparql::work(&context.log_path()?, id, quiet_options()).map_err(|_| Failure::silent(3));
    }
    let tls = args
        .tls_cert
        .as_ref()
        .zip(args.tls_key.as_ref())
        .map(|(certificate, key)| server::tls::acceptor(certificate, key));
    let tls = tls.transpose().map_err(Failure::usage)?;
    let scheme = if tls.is_some() { "https" } else { "http" };
    let public_url = args.public_url.as_deref().map(|url| origin("--public-url", url)).transpose()?;
    let origins = args.allow_origin.iter().map(|url| origin("--allow-origin", url)).collect::<Outcome<_>>()?;
    let port = args.listen.trim_start_matches(':').parse::<u16>();
    let wanted = port.map_or_else(|_| args.listen.clone(), |port| format!("127.0.0.1:{port}"));
    let listener = TcpListener::bind(&wanted).map_err(|cause| unusable(&wanted, &cause))?;
    let address = listener.local_addr().map_err(|cause| unusable(&wanted, &cause))?;
    let is_open = address.ip().is_loopback() && public_url.is_none();

    let (site, founder) = match context.log_path().is_err() && is_open {
        true => (None, Some(founder(args, context)?)),
        false => (Some(site(args, context)?), None),
    };
    if !address.ip().is_loopback() && public_url.is_none() && tls.is_none() {
        context.out.note("warning", "this is plain HTTP, so the network can read the tokens and the pages, and no browser will sign; give --tls-cert and --tls-key, or put a proxy with TLS in front and name it with --public-url");
    }
    if !is_open && !args.open && site.iter().any(|it| it.tokens.list().is_ok_and(|all| all.is_empty())) {
        context.out.note("note", "nobody can read yet; `phaselog invite NAME` gives a link for a browser, and `phaselog token add NAME` a token for a program");
    }
    let url = format!("{scheme}://{address}");
    let own_url =
        if address.ip().is_unspecified() { format!("{scheme}://localhost:{}", address.port()) } else { url.clone() };
    let base = public_url.clone().unwrap_or(own_url);
    let signs_in = site.as_ref().is_none_or(|it| args.open && it.key.is_some());
    let (local, link) = signs_in.then(Local::new).map(|(local, code)| (local, format!("{base}/join#{code}"))).unzip();
    let words = match &site {
        Some(site) => format!("Serving {} at {url} (Ctrl-C ends it).", site.project),
        None => format!("There is no log in this folder yet. Serving at {url} (Ctrl-C ends it)."),
    };
    context.out.answer(&json!({"url": url, "reading_is_open": is_open, "link": link}), words)?;
    if let Some(link) = link.as_ref().filter(|_| !context.out.json) {
        let purpose = if site.is_some() { "signs you in" } else { "starts a log here" };
        context.out.line(format!("This link {purpose}, and works once: {link}"))?;
    }
    context.out.flush()?;
    if args.open
        && let Err(cause) = open::that_detached(link.unwrap_or(base))
    {
        context.out.note("warning", format!("no browser could be opened: {cause}"));
    }
    let site = site.map_or_else(OnceLock::new, |site| Arc::new(site).into());
    let Err(cause) = server::serve(
        listener,
        Host { policy: Policy { local, is_open, public_url, origins, scheme }, site, founder },
        tls,
    );
    Err(unusable(&wanted, &cause))
}

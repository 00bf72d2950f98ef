//! `verify`, `checkpoint`, `prove`, `clone`, `rebuild` and `migrate`.

use std::path::{Path, PathBuf};

use clap::Args;
use phaselog::operations::{Checked, Copied, Give, Giver, give};
use phaselog::render::words::{count, headline};
use phaselog::{Checks, Verification, request};
use serde_json::json;

use super::context::{Context, is_stream, public_key};
use super::failure::{Failure, Outcome};
use super::network::Connection;
use super::output::{BAD, GOOD, InLog, Out, STRONG};
use super::remote::is_url;

#[derive(Args, Default)]
pub struct Trust {
    /// A key that you got from its holder: the line from key show, or a file with it
    #[arg(long, value_name = "KEY")]
    pub trust: Vec<String>,
    /// A checkpoint, a receipt or a pack that you kept
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Vec<PathBuf>,
    /// The certificate of a timestamp authority or of its issuer, PEM or DER
    #[arg(long, value_name = "FILE")]
    pub tsa_cert: Vec<PathBuf>,
}

#[derive(Args, Default)]
pub struct Verify {
    /// Check this proof or receipt, with no log
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bundle", "checkpoint"])]
    pub proof: Option<PathBuf>,
    /// Check this pack, with no log
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bundle", "proof", "checkpoint", "deep", "salvage"])]
    pub pack: Option<PathBuf>,
    /// Check this bundle, with no log
    #[arg(long, value_name = "FILE")]
    pub bundle: Option<PathBuf>,
    /// Also read again each model that its signer recorded itself, and compare it with the events
    #[arg(long, conflicts_with = "proof")]
    pub deep: bool,
    #[command(flatten)]
    pub trust: Trust,
    /// Also save the sound commits of a damaged log as a bundle
    #[arg(long, value_name = "FILE", conflicts_with_all = ["bundle", "proof"])]
    pub salvage: Option<PathBuf>,
}

#[derive(Args)]
pub struct Cloning {
    /// A file from export --format bundle, or the keeper's server [default: the server that this copy follows]
    #[arg(value_name = "BUNDLE|URL")]
    pub source: Option<PathBuf>,
    /// The token that the server's keeper issued to you
    #[arg(long, env = "PHASELOG_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    #[command(flatten)]
    pub connection: Connection,
    #[command(flatten)]
    pub trust: Trust,
}

impl Trust {
    pub fn checks(&self, context: &Context) -> Outcome<Checks> {
        let checks = self.trust.iter().try_fold(Checks::new().options(context.options()), |checks, words| {
            public_key(words).map(|key| checks.trust(key))
        })?;
        let checks = self.checkpoint.iter().try_fold(checks, Checks::checkpoint_file)?;
        Ok(self.tsa_cert.iter().try_fold(checks, Checks::authority_file)?)
    }
}

pub fn verify(args: &Verify, context: &mut Context) -> Outcome {
    let checks = args.trust.checks(context)?.deep(args.deep);
    let (what, verdict) = match (&args.proof, &args.bundle) {
        _ if let Some(pack) = &args.pack => ("pack", phaselog::verify_pack(pack, &checks)?),
        (Some(proof), _) => ("proof", phaselog::verify_proof(proof, &checks)?),
        (_, Some(bundle)) => ("bundle", phaselog::verify_bundle(bundle, &checks)?),
        _ => ("log", phaselog::verify_log(context.log_path()?, &checks)?),
    };
    let printed = if context.out.json {
        context.out.document(&Checked(verdict.clone()))
    } else {
        print_verdict(&mut context.out, what, &verdict)
    };
    if let Some(path) = &args.salvage {
        let (log, options) = (context.log_path()?, context.options());
        let saved = context.write_file(Some(path), |file| Ok(phaselog::salvage(log, &options, file)?))?;
        context.out.note(
            "note",
            format!("saved commits @1 to @{saved}; next: phaselog clone {} --log NEW-FOLDER", path.display()),
        );
    }
    // A reader that has gone away must not turn a failed check into a success.
    if verdict.ok() { printed } else { Err(Failure::silent(1)) }
}

pub fn print_verdict(out: &mut Out, what: &str, verdict: &Verification) -> Outcome {
    let list = |out: &mut Out, heading: &str, statements: &[String]| {
        if !statements.is_empty() {
            out.styled(STRONG, heading)?;
        }
        statements.iter().try_for_each(|statement| out.line(format!("  - {statement}")))
    };
    out.styled(if verdict.ok() { GOOD } else { BAD }, headline(what, verdict))?;
    verdict.problems.iter().try_for_each(|problem| out.line(format!("  - {problem}")))?;
    if let Some(hint) = verdict.problems.first().and_then(super::hints::hint) {
        out.line(format!("What to do: {hint}."))?;
    }
    list(out, "Warnings:", &verdict.warnings)?;
    if verdict.ok() {
        list(out, "This shows:", &verdict.proves)?;
        list(out, "It does not show:", &super::hints::gaps(verdict))?;
    }
    Ok(())
}

pub fn checkpoint(output: Option<&Path>, context: &mut Context) -> Outcome {
    let key = context.key_for_log()?;
    let (checkpoint, giver) = (give::Checkpoint::default(), request!(Giver { key: Some(&key) }));
    if context.out.json && is_stream(output) {
        let signed = checkpoint.give(&context.read()?, &giver, &mut std::io::sink())?;
        return context.out.document(&signed);
    }
    let signed = context.give(&checkpoint, &giver, output)?.content;
    context.wrote(output, &signed, format!("a checkpoint of {}", count(signed.commits, "commit")))
}

pub fn prove(event: String, output: Option<&Path>, tsa_cert: Vec<PathBuf>, context: &mut Context) -> Outcome {
    let wants_timestamp = !tsa_cert.is_empty();
    let (checks, key) = (Trust { tsa_cert, ..Trust::default() }.checks(context)?, context.key_for_log()?);
    let (proof, giver, log) =
        (request!(give::Proof { event }), request!(Giver { key: Some(&key), checks: Some(&checks) }), context.read()?);
    // A proof is JSON itself, so it may go to standard output with `--json` too.
    let proved = context.write_file(output, |file| Ok(proof.give(&log, &giver, file)?))?.content;
    if wants_timestamp && !proved.has_timestamp {
        context.out.note("warning", "no timestamp of that authority covers this event, so the proof has none");
    }
    let words = "a proof that anyone can check with `phaselog verify --proof FILE --trust KEY`, where KEY is what `phaselog key show` prints for you";
    context.wrote(output, &proved, words)
}

pub fn clone(args: Cloning, context: &mut Context) -> Outcome {
    let path = context.log_path().unwrap_or_else(|_| context.new_log_path());
    let followed = phaselog::followed(&path)?.map(PathBuf::from);
    let source = args.source.or(followed).ok_or_else(|| {
        Failure::usage("this is no copy that follows a server").hint("name a bundle, or the keeper's server")
    })?;
    let checks = args.trust.checks(context)?;
    let (cloned, what) = match source.to_str().filter(|words| is_url(words)) {
        Some(address) => (phaselog::follow(&args.connection.to(address, args.token)?, &path, &checks)?, "server"),
        None => (phaselog::clone_bundle(&source, &path, &checks)?, "bundle"),
    };
    let copied = Copied::from(cloned);
    let words = match copied.added {
        0 => format!("{} has every commit of the {what} already.", path.display()),
        added => format!("Added {} to {}, which now has {}.", count(added, "commit"), path.display(), copied.commits),
    };
    let remedy = if copied.anchored { "" } else { " (`phaselog verify --trust KEY`)" };
    copied.notes.iter().for_each(|note| {
        context
            .out
            .note("note", format!("{}{remedy}", note.replace("bundle", if what == "server" { "log" } else { what })))
    });
    copied.warnings.iter().for_each(|warning| context.out.note("warning", warning));
    context.out.answer(&InLog::new(&path, copied), words)
}

pub fn rebuild(context: &mut Context) -> Outcome {
    let events = phaselog::rebuild(context.log_path()?, &context.options())?;
    context
        .out
        .answer(&json!({"events": events}), format!("Made the projections again from {}.", count(events, "event")))
}

pub fn migrate(context: &mut Context) -> Outcome {
    let (from, to) = phaselog::migrate(context.log_path()?, &context.options())?;
    let words = if from == to {
        format!("The log is in format {to} already.")
    } else {
        format!("The log went from format {from} to {to}. No event changed.")
    };
    context.out.answer(&json!({"from": from, "to": to}), words)
}

//! `submit`, and `import` of what that makes.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use phaselog::operations::submission::{Head, Submission, Submit};
use phaselog::operations::{Files, Point, Question, ask};
use phaselog::render::words::{count, cut_short, joined};
use phaselog::{Hash, Ledger, Timestamp, request};
use serde_json::{Value, json};

use super::args::Write;
use super::context::{Context, config_folder};
use super::failure::{Failure, Outcome};
use super::keys::holder_of;
use super::network::Connection;
use super::remote::{Miss, Remote, is_url};

pub const EXAMPLES: &str = "\
Examples:
  phaselog submit --to slabs.submission --project project.checkpoint import slabs.ifc --phase design --model slabs
  phaselog submit --to https://log.example.org approve handover
  phaselog submit --to https://log.example.org import slabs.submission";

/// The commands that write, and of those that have commands of their own, the ones that do not.
const WRITES: [&str; 19] = [
    "import",
    "model",
    "phase",
    "milestone",
    "identity",
    "set",
    "unset",
    "restore",
    "element",
    "transition",
    "lifecycle",
    "dictionary",
    "topic",
    "timestamp",
    "approve",
    "reject",
    "acknowledge",
    "withdraw",
    "key",
];
const QUESTIONS: [&str; 6] = ["list", "show", "history", "review", "check", "due"];

/// The pauses before each further attempt, in seconds: after no answer, and after one that says to wait.
const AFTER_LOSS: [u64; 3] = [1, 2, 4];
const WHILE_BUSY: [u64; 8] = [1, 2, 4, 8, 15, 15, 15, 15];
/// After so many milliseconds, a submission that the server lacks is no longer on its way.
const IN_TRANSIT: i64 = 2 * 3600 * 1000;

#[derive(Args)]
pub struct Destination {
    /// A file to send to the keeper, or the keeper's server [default: the server that this copy follows]
    #[arg(long, value_name = "FILE|URL")]
    pub to: Option<String>,
    /// Any checkpoint of the log that it is for [default: the server's log, or the one here]
    #[arg(long, value_name = "CHECKPOINT")]
    pub project: Option<PathBuf>,
    /// Where to save the server's receipt [default: commit-N-ID.receipt]
    #[arg(long, value_name = "FILE")]
    pub receipt: Option<PathBuf>,
    #[command(flatten)]
    pub connection: Connection,
}

/// Gives `submit` every command that writes.
pub fn with_writes(root: clap::Command) -> clap::Command {
    let only_writes = |command: &clap::Command| {
        let own = Vec::from_iter(command.get_subcommands().filter(|it| !QUESTIONS.contains(&it.get_name())));
        match command.has_subcommands() {
            false => command.clone(),
            true => clap::Command::new(WRITES.into_iter().find(|name| *name == command.get_name()).unwrap_or_default())
                .about(format!("One of: {}", joined(own.iter().map(|it| it.get_name()), ", ")))
                .subcommand_required(true)
                .subcommands(own.into_iter().cloned()),
        }
    };
    let writes = Vec::from_iter(root.get_subcommands().filter(|it| WRITES.contains(&it.get_name())).map(only_writes));
    root.mut_subcommand("submit", |submit| {
        submit.subcommands(writes).subcommand_required(true).subcommand_value_name("WRITE")
    })
}

/// Where the writes of this run go, instead of into a log.
pub struct Outbox {
    place: Place,
    /// The id of the log that they are for, if anything but a server says.
    log: Option<String>,
    receipt: Option<PathBuf>,
}

enum Place {
    File(PathBuf),
    Server(Remote),
}

/// Refuses, before anything is recorded, to put a receipt in the place of another kind of file.
fn check_receipt_place(path: Option<&Path>) -> Outcome {
    let mut start = Vec::new();
    let Some(path) = path.filter(|path| path.is_file()) else { return Ok(()) };
    _ = std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start));
    match start.is_empty() || String::from_utf8_lossy(&start).contains("\"phaselog proof ") {
        true => Ok(()),
        false => Err(Failure::usage(format!("{}: this file exists, and is no receipt", path.display()))
            .hint("name a new one (--receipt)")),
    }
}

impl Destination {
    pub fn outbox(self, context: &Context) -> Outcome<Outbox> {
        check_receipt_place(self.receipt.as_deref())?;
        let own_id = || context.log_path().and_then(|_| context.glance()).ok().map(|log| log.id());
        let named = self.project.map(Submission::log_of_checkpoint).transpose()?;
        let (place, log) = match self.to {
            Some(to) if is_url(&to) => (Place::Server(self.connection.to(&to, None)?), named),
            Some(to) => (Place::File(to.into()), named.or_else(own_id)),
            None => {
                let followed = context.log_path().ok().map(phaselog::followed).transpose()?.flatten();
                let address = followed.ok_or_else(|| {
                    Failure::usage("where is it to go?").hint("name a file or the keeper's server (--to)")
                })?;
                (Place::Server(self.connection.to(&address, None)?), named.or_else(own_id))
            }
        };
        Ok(Outbox { place, log, receipt: self.receipt })
    }
}

impl Outbox {
    fn log(&self) -> Outcome<String> {
        match (&self.log, &self.place) {
            (Some(id), _) => Ok(id.clone()),
            (None, Place::Server(remote)) => remote.text("submissions", "log"),
            (None, Place::File(_)) => {
                Err(Failure::usage("which log is it for?")
                    .hint("name any checkpoint that its keeper gave you (--project)"))
            }
        }
    }

    /// The hash of the commit that a point names in a copy of the log, so that what is signed is what was seen.
    pub fn pinned(&self, point: Point, context: &Context) -> Point {
        let Ok(log) = context.log_path().and_then(|_| context.read()) else { return point };
        if !self.log().is_ok_and(|id| id == log.id()) {
            return point;
        }
        match hash_of_commit(&log, &point) {
            Some(hash) => hash.to_string().as_str().into(),
            None => point,
        }
    }

    pub fn sign_and_send(&self, request: &impl Submit, files: Files, write: &Write, context: &mut Context) -> Outcome {
        let key = context.key()?;
        self.send(Submission::sign(request, files, &self.log()?, &write.signoff(&key)?)?, true, context)
    }

    pub fn send(&self, submission: Submission, is_new: bool, context: &mut Context) -> Outcome {
        let remote = match &self.place {
            Place::Server(remote) => remote,
            Place::File(path) => {
                let is_other =
                    path.is_file() && !Submission::is_in(path) && path.metadata().is_ok_and(|it| it.len() > 0);
                if is_other {
                    return Err(Failure::usage(format!("{}: this file exists, and is no submission", path.display()))
                        .hint("name a new one (--to)"));
                }
                super::context::require_file_for_json(context.out.json, Some(path))?;
                context.write_file(Some(path), |file| Ok(submission.write(file)?))?;
                let asked = submission.head().asked();
                let words =
                    format!("your signed request {asked}. Send it to the log's keeper, who will give you a receipt");
                return context.wrote(
                    Some(path),
                    &json!({"submission": submission.head().id(), "asked": asked}),
                    words,
                );
            }
        };
        // The signature is noted until there is an answer, so that to run the command again sends the same one.
        let pending = config_folder()
            .filter(|_| is_new)
            .map(|folder| folder.join("outbox").join(submission.head().likeness().to_string()));
        let earlier = pending.as_ref().and_then(|path| Head::read(std::fs::File::open(path).ok()?).ok());
        let is_current = |head: &Head| {
            Timestamp::now().millis() - head.signed_at().millis() < IN_TRANSIT
                || !matches!(ask_about(remote, head), Ok(Value::Null))
        };
        let submission = earlier.filter(is_current).into_iter().fold(submission, Submission::as_signed_before);
        if let Some(path) = &pending {
            let noted = path
                .parent()
                .map_or(Ok(()), std::fs::create_dir_all)
                .and_then(|()| std::fs::write(path, submission.head().to_bytes()));
            noted.map_err(|cause| Failure::output(path.display(), &cause))?;
        }
        let clear_pending = || pending.iter().for_each(|path| _ = std::fs::remove_file(path));
        phaselog::Progress::stage(&*context.out.bar, "Sending", 0);
        let answer = post(remote, &submission).map_err(|miss| match miss {
            Miss::Refused(failure) => {
                clear_pending();
                failure
            }
            lost => remote
                .failure(lost)
                .hint("it may or may not be recorded. Run the same command again: it counts only once"),
        })?;
        let receipt = answer["receipt"].as_str().unwrap_or_default();
        let seq = submission.head().check_receipt(receipt)?;
        warn_if_contradicted(submission.head(), seq, context);
        let path = self
            .receipt
            .clone()
            .unwrap_or_else(|| format!("commit-{seq}-{}.receipt", submission.head().id().short()).into());
        report(answer.clone(), seq, &path, context).inspect(|()| clear_pending())
    }
}

/// The hash of the commit that a point names by its number, or of the one that named a milestone.
fn hash_of_commit(log: &Ledger, point: &Point) -> Option<Hash> {
    if point.starts_with('@') || point.starts_with("commit:") {
        let trail = request!(ask::Commits { known_at: Some(point.clone()) }).ask(log).ok()?;
        return trail.commits.last().map(|commit| commit.hash);
    }
    let milestones = ask::Milestones::default().ask(log).ok()?.content.milestones;
    milestones.iter().find(|milestone| *milestone.name == **point).map(|milestone| milestone.commit.hash)
}

/// A copy of the log that has another commit under the receipt's number shows that the keeper has rewritten it.
fn warn_if_contradicted(head: &Head, seq: u64, context: &mut Context) {
    let copy = context.log_path().and_then(|_| context.glance());
    if copy.is_ok_and(|log| log.head().seq >= seq && head.admit(&log).is_ok_and(|known| known != Some(seq))) {
        let words = format!(
            "your copy of the log has another commit @{seq}, so the keeper's log was rolled back or forked. Keep the copy and the receipt as evidence"
        );
        context.out.note("warning", words);
    }
}

fn ask_about(remote: &Remote, head: &Head) -> Result<Value, Miss> {
    let bytes = head.to_bytes();
    remote.post("submissions/check", bytes.len() as u64, &mut &bytes[..])
}

/// It asks first, so that a refusal or a receipt takes no upload.
fn post(remote: &Remote, submission: &Submission) -> Result<Value, Miss> {
    let (head, mut after_loss, mut while_busy) = (submission.head(), AFTER_LOSS.iter(), WHILE_BUSY.iter());
    loop {
        let sent = ask_about(remote, head).and_then(|answer| match answer {
            Value::Null => {
                remote.post("submissions", head.to_bytes().len() as u64 + head.size(), &mut submission.reader())
            }
            known => Ok(known),
        });
        let pause = match &sent {
            Err(Miss::Lost(_)) => after_loss.next(),
            Err(Miss::Busy(_)) => while_busy.next(),
            _ => None,
        };
        let Some(seconds) = pause else { return sent };
        std::thread::sleep(Duration::from_secs(*seconds));
    }
}

/// Saves the receipt, and says what was recorded.
fn report(mut accepted: Value, seq: u64, path: &Path, context: &mut Context) -> Outcome {
    phaselog::Progress::recorded(&*context.out.bar, seq);
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let receipt = text(&std::mem::replace(&mut accepted["receipt"], path.to_string_lossy().into()));
    context.write_file(Some(path), |file| {
        file.write_all(receipt.as_bytes()).map_err(|cause| Failure::output(path.display(), &cause))
    })?;
    let outcome = &accepted["outcome"];
    for warning in
        [&outcome["warnings"], &outcome["delivery"]["warnings"]].into_iter().filter_map(Value::as_array).flatten()
    {
        context.out.note("warning", text(warning.get("message").unwrap_or(warning)));
    }
    for row in outcome["skipped"].as_array().into_iter().flatten() {
        context.out.note("skipped", format!("line {}: {}", row["line"], text(&row["cause"])));
    }
    if let Some(others) = accepted["overtaken_by"].as_array().filter(|others| !others.is_empty()) {
        let others = cut_short(&joined(others.iter().map(|seq| format!("@{seq}")), ", "), 200);
        let words = format!(
            "it was signed before {others}, and came later. Values and files hold by their dates, but if one builds on the other, look at the result"
        );
        context.out.note("warning", words);
    }
    if let Some(by) = accepted["withdrawn_in"].as_u64() {
        context.out.note(
            "warning",
            format!("commit @{seq} was withdrawn in commit @{by}. For it to count again, sign it anew"),
        );
    }
    if context.out.json {
        return context.out.document(&accepted);
    }
    let what = format!("{} {}", text(&accepted["submitted_by"]), text(&accepted["summary"]));
    context.out.line(match accepted["recorded"] == true {
        true => format!("Recorded as commit @{seq}: {what}."),
        false => format!("Nothing recorded: the log has this submission already, as commit @{seq}: {what}."),
    })?;
    if let Some(summary) = outcome["summary"].as_object() {
        let counts = summary
            .iter()
            .filter(|(_, number)| **number != 0)
            .map(|(status, number)| format!("{number} {}", status.replace('_', " ")));
        context.out.line(format!("  Elements  {}", Vec::from_iter(counts).join(", ")))?;
    }
    context.out.line(format!("The receipt, for its sender to keep, is {}.", path.display()))
}

/// The keeper records a submission; or its sender passes it on as it is.
pub fn import(path: &Path, receipt: Option<PathBuf>, dry_run: bool, context: &mut Context) -> Outcome {
    let in_file = |error: phaselog::Error| Failure::from(error).within(path.display());
    let file = std::fs::File::open(path).map_err(|cause| Failure::usage(format!("{}: {cause}", path.display())))?;
    let submission = Submission::read(std::io::BufReader::new(file)).map_err(in_file)?;
    if let Some(outbox) = context.outbox.take() {
        return match dry_run {
            true => Err(Failure::usage("a dry run cannot be submitted")),
            false => outbox.send(submission, false, context),
        };
    }
    let (log, options, key) = (context.log_path()?, context.options(), context.key_for_log()?);
    if dry_run {
        let (head, events) = (submission.head(), submission.rehearse_in(&log, &options, &key).map_err(in_file)?);
        let sender = holder_of(&context.glance()?, head.key())?;
        let outcome =
            events.map_or("The log has it already".into(), |events| format!("It would add {}", count(events, "event")));
        let words = format!(
            "Dry run: {sender} asked on {} {}. {outcome}. Nothing was recorded.",
            head.signed_at().brief(),
            head.asked()
        );
        let answer = json!({"dry_run": true, "recorded": false, "submitted_by": sender, "asked": head.asked(), "events": events});
        return context.out.answer(&answer, words);
    }
    check_receipt_place(receipt.as_deref())?;
    let accepted = submission.record_in(&log, &options, &key).map_err(in_file)?;
    let mut beside = path.as_os_str().to_owned();
    beside.push(".receipt");
    report(json!(accepted), accepted.commit, &receipt.unwrap_or(beside.into()), context)
}

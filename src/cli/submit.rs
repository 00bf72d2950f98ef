//! `submit`, and `import` of what that makes.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use phaselog::operations::Files;
use phaselog::operations::submission::{Bound, Head, Keepers, Received, Submission, Submit};
use phaselog::render::words::{count, joined};
use phaselog::{Key, Ledger, Timestamp};
use serde_json::{Value, json};

use super::args::Write;
use super::context::{Context, config_folder, public_key};
use super::failure::{Failure, Outcome};
use super::keys::holder_of;
use super::network::Connection;
use super::receipt::{self, KnownKeepers};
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
    /// The keeper's key, or that of the admin who enrolled it [default: those of the checkpoint, the copy here and earlier receipts]
    #[arg(long, value_name = "KEY")]
    pub trust: Vec<String>,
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
    /// Those that the flags name.
    keepers: Keepers,
}

enum Place {
    File(PathBuf),
    Server(Remote),
}

impl Destination {
    pub fn outbox(self, context: &Context) -> Outcome<Outbox> {
        receipt::check_place(self.receipt.as_deref())?;
        let own_id = || context.log_path().and_then(|_| context.glance()).ok().map(|log| log.id());
        let named = self.project.as_ref().map(Submission::log_of_checkpoint).transpose()?;
        let mut keepers = Keepers::default();
        for words in &self.trust {
            keepers.add_key(public_key(words)?);
        }
        if let Some(checkpoint) = &self.project {
            keepers.add_checkpoint(checkpoint)?;
        }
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
        Ok(Outbox { place, log, receipt: self.receipt, keepers })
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

    pub fn sign_and_send(&self, request: &impl Submit, files: Files, write: &Write, context: &mut Context) -> Outcome {
        let key = context.key()?;
        let submission = Submission::sign(request, files, &self.log()?, &write.signoff(&key)?)?;
        let submission = if submission.has_names() { self.bind(submission, &key, context)? } else { submission };
        self.send(submission, true, context)
    }

    /// Signs what its names mean too: in the copy here, or else on the server if the copy does not know them all.
    fn bind(&self, mut submission: Submission, key: &Key, context: &Context) -> Outcome<Submission> {
        if let Some(copy) = copy_of(submission.head(), context)
            && let Some(names) = submission.head().names_in(&copy)?
        {
            submission = submission.bind(&names, key)?;
            if !submission.head().has_unbound_names() {
                return Ok(submission);
            }
        }
        let Place::Server(remote) = &self.place else { return Ok(submission) };
        let question = submission.head().as_question(key)?.to_bytes();
        // If the server does not say, the submission itself meets the same trouble, and tells of it.
        let answer = remote.post("submissions/names", question.len() as u64, &mut &question[..]).unwrap_or_default();
        match serde_json::from_value::<Bound>(answer) {
            Ok(names) => Ok(submission.bind(&names, key)?),
            Err(_) => Ok(submission),
        }
    }

    /// What the receipt in a server's answer proves of a submission.
    fn read_receipt(&self, head: &Head, answer: &Value, context: &mut Context) -> Outcome<Received> {
        let (mut keepers, known) = (self.keepers.clone(), KnownKeepers::of(&head.log()));
        known.add_to(&mut keepers);
        let copy = copy_of(head, context);
        if let Some(copy) = &copy {
            keepers.add_from_copy(copy);
        }
        let received = head.read_receipt(answer["receipt"].as_str().unwrap_or_default(), &keepers)?;
        known.remember(&received);
        if !received.is_anchored {
            let key = received.keepers[0].short();
            let words = format!(
                "the receipt is signed by the key {key}, which you did not know. From now on it counts as this log's keeper: ask them whether it is theirs"
            );
            context.out.note("note", words);
        }
        let seq = received.commit;
        if copy.is_some_and(|log| log.head().seq >= seq && head.admit(&log).is_ok_and(|known| known != Some(seq))) {
            let words = format!(
                "your copy of the log has another commit @{seq}, so the keeper's log was rolled back or forked. Keep the copy and the receipt as evidence"
            );
            context.out.note("warning", words);
        }
        Ok(received)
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
        let received = self.read_receipt(submission.head(), &answer, context)?;
        let seq = received.commit;
        let path = self
            .receipt
            .clone()
            .unwrap_or_else(|| format!("commit-{seq}-{}.receipt", submission.head().id().short()).into());
        receipt::report(receipt::as_proved(answer, &received), true, &path, context).inspect(|()| clear_pending())
    }
}

/// The copy here of the log that a submission is for, if there is one.
fn copy_of(head: &Head, context: &Context) -> Option<Ledger> {
    context.log_path().and_then(|_| context.glance()).ok().filter(|log| log.id() == head.log())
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
    receipt::check_place(receipt.as_deref())?;
    let accepted = submission.record_in(&log, &options, &key).map_err(in_file)?;
    let mut beside = path.as_os_str().to_owned();
    beside.push(".receipt");
    receipt::report(json!(accepted), false, &receipt.unwrap_or(beside.into()), context)
}

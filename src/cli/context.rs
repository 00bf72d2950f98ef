//! What every command needs: the log, the user's key, and somewhere to write.

use std::fmt::Display;
use std::io::{BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use phaselog::operations::submission::Submit;
use phaselog::operations::write::Recorded;
use phaselog::operations::{Answer, Files, Give, Giver, Question};
use phaselog::{Key, Ledger, Log, Options, PublicKey};
use serde::Serialize;

use super::args::{self, Global};
use super::failure::{Failure, Outcome};
use super::output::Out;
use super::submit::Outbox;

pub struct Context {
    pub log: Option<PathBuf>,
    key: Option<PathBuf>,
    pub out: Out,
    /// Under `submit`: where a write goes instead of into a log.
    pub outbox: Option<Outbox>,
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn config_folder() -> Option<PathBuf> {
    let all =
        variable("XDG_CONFIG_HOME").or_else(|| variable("APPDATA")).or_else(|| Some(variable("HOME")?.join(".config")));
    all.map(|folder| folder.join("phaselog"))
}

pub fn cache_folder() -> Option<PathBuf> {
    let all = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(variable("HOME")?.join(".cache")));
    all.map(|folder| folder.join("phaselog"))
}

/// How the program opens a log, but for who is told about progress.
pub fn quiet_options() -> Options {
    match cache_folder() {
        Some(folder) => Options::default().remember_checks_in(folder.join("checked")),
        None => Options::default(),
    }
}

/// A path with links and `..` resolved, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let known =
        path.ancestors().find_map(|start| Some(dunce::canonicalize(start).ok()?.join(path.strip_prefix(start).ok()?)));
    known.unwrap_or(path)
}

fn is_private_key(path: &Path) -> bool {
    let mut start = Vec::new();
    let read =
        path.is_file() && std::fs::File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok();
    read && String::from_utf8_lossy(&start).contains("PRIVATE KEY-----")
}

/// Whether this place is the command's own standard output.
pub fn is_stream(path: Option<&Path>) -> bool {
    path.is_none_or(|path| ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path))
}

/// Notes when whoever was reading has what they wanted, as with `| head`.
struct Watched<'a> {
    output: &'a mut dyn Write,
    is_closed: bool,
}

impl Watched<'_> {
    fn watch<T>(&mut self, outcome: std::io::Result<T>) -> std::io::Result<T> {
        outcome.inspect_err(|cause| self.is_closed |= cause.kind() == std::io::ErrorKind::BrokenPipe)
    }
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let outcome = self.output.write(bytes);
        self.watch(outcome)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        let outcome = self.output.flush();
        self.watch(outcome)
    }
}

impl Context {
    pub fn new(global: Global) -> Self {
        Self { log: global.log, key: global.key, out: Out::new(global.json), outbox: None }
    }

    pub fn options(&self) -> Options {
        quiet_options().progress(self.out.bar.clone())
    }

    /// Where the log is. A project's folder will do for the `.phaselog` in it.
    pub fn log_path(&self) -> Outcome<PathBuf> {
        match &self.log {
            Some(path) => {
                Ok(Some(path.join(".phaselog")).filter(|inner| inner.is_dir()).unwrap_or_else(|| path.clone()))
            }
            None => std::env::current_dir().ok().and_then(Log::locate).ok_or_else(|| {
                Failure::usage("there is no log in this folder or above it")
                    .hint("start one with `phaselog init`, name one with --log, or try `phaselog demo`")
            }),
        }
    }

    /// Where a new log goes.
    pub fn new_log_path(&self) -> PathBuf {
        self.log.as_ref().and_then(|_| self.log_path().ok()).unwrap_or_else(|| ".phaselog".into())
    }

    /// The log for a question, which fetches only what it needs.
    pub fn glance(&self) -> Outcome<Ledger> {
        Ok(Ledger::open(self.log_path()?, &self.options())?)
    }

    /// A copy of the whole log, for work that reads all of it.
    pub fn read(&self) -> Outcome<Ledger> {
        Ok(Ledger::read(self.log_path()?, &self.options())?)
    }

    fn key_path(&self) -> Outcome<PathBuf> {
        let path = self.key.clone().or_else(|| Some(config_folder()?.join("key")));
        let path = path.ok_or_else(|| {
            Failure::usage("you have no config folder to keep a key in").hint("name a key file with --key")
        })?;
        self.check_outside_log(&path, "a private key")?;
        Ok(path)
    }

    /// A log gets copied and handed over, and holds only its own files.
    pub fn check_outside_log(&self, path: &Path, what: &str) -> Outcome {
        match resolved(path).starts_with(resolved(&self.log_path().unwrap_or_else(|_| self.new_log_path()))) {
            true => Err(Failure::usage(format!("{}: {what} must not be kept inside the log", path.display()))
                .hint("name a file elsewhere")),
            false => Ok(()),
        }
    }

    pub fn key_path_if_there(&self) -> Outcome<PathBuf> {
        let path = self.key_path()?;
        if !path.exists() {
            return Err(Failure::usage(format!("{}: there is no key here", path.display()))
                .hint("name your key with --key, or make one with `phaselog key show` and have an admin enrol it"));
        }
        Ok(path)
    }

    pub fn key(&self) -> Outcome<Key> {
        let path = self.key_path_if_there()?;
        let ask = || {
            std::io::stdin()
                .is_terminal()
                .then(|| rpassword::prompt_password("Passphrase of your key: ").ok())
                .flatten()
        };
        Ok(Key::load(&path, || std::env::var("PHASELOG_PASSPHRASE").ok().or_else(ask))?)
    }

    /// None if the user has no key and names none.
    pub fn key_if_any(&self) -> Outcome<Option<Key>> {
        (self.key.is_some() || self.key_path().is_ok_and(|path| path.exists())).then(|| self.key()).transpose()
    }

    /// Any key is read before the log is opened, so that nobody waits while a passphrase is typed.
    pub fn key_for_log(&self) -> Outcome<Key> {
        self.log_path()?;
        self.key()
    }

    /// The log is free again before anything is printed. The answer's caveats go with what is printed next.
    pub fn ask<Q: Question>(&mut self, question: &Q) -> Outcome<Answer<Q::Content>> {
        let answer = question.ask(&self.glance()?)?;
        Ok(self.noted(answer))
    }

    /// Writes what a request gives, as [`Self::write_file`] does.
    pub fn give<G: Give>(
        &mut self,
        request: &G,
        giver: &Giver<'_>,
        path: Option<&Path>,
    ) -> Outcome<Answer<G::Summary>> {
        require_file_for_json(self.out.json, path)?;
        let log = self.read()?;
        let answer = self.write_file(path, |file| Ok(request.give(&log, giver, file)?))?;
        Ok(self.noted(answer))
    }

    pub fn noted<T>(&mut self, answer: Answer<T>) -> Answer<T> {
        answer.notes.iter().for_each(|note| self.out.note("note", note));
        self.out.add_caveats(&answer.caveats);
        answer
    }

    /// Says that a file was written, unless it went to standard output itself.
    pub fn wrote(&mut self, path: Option<&Path>, summary: &impl Serialize, what: impl Display) -> Outcome {
        #[derive(Serialize)]
        struct Written<T> {
            output: String,
            #[serde(flatten)]
            summary: T,
        }
        let Some(path) = path.filter(|_| !is_stream(path)) else { return Ok(()) };
        let output = path.to_string_lossy().into_owned();
        self.out.answer(&Written { output, summary }, format!("Wrote {}: {what}.", path.display()))
    }

    /// Under `submit`, the command ends here, since the outcome is the keeper's to tell.
    pub fn record<W: Submit>(&mut self, request: &W, files: Files, write: &args::Write) -> Outcome<W::Outcome> {
        if let Some(outbox) = self.outbox.take() {
            outbox.sign_and_send(request, files, write, self)?;
            return Err(self.out.flush().err().unwrap_or(Failure::silent(0)));
        }
        let key = self.key_for_log()?;
        Ok(request.record_and_free(&self.log_path()?, &self.options(), files, &write.signoff(&key)?)?)
    }

    /// Carries out a write that has no files and comes to a sentence.
    pub fn record_and_say(&mut self, request: &impl Submit<Outcome = Recorded>, write: &args::Write) -> Outcome {
        let recorded = self.record(request, Files::new(), write)?;
        self.out.recorded(&recorded, &recorded)
    }

    pub fn key_or_new(&mut self) -> Outcome<Key> {
        let path = self.key_path()?;
        if path.exists() {
            return self.key();
        }
        let key = Key::generate();
        key.save(&path)?;
        self.out.note("note", format!("made your signing key, {}. Keep it private, and back it up", path.display()));
        Ok(key)
    }

    /// Somebody who is yet to be enrolled may have no log at hand.
    pub fn verifier_key(&self, key: &PublicKey) -> String {
        key.verifier_key(self.log_path().ok().as_deref())
    }

    /// Writes a file whole or not at all; with no path, standard output.
    pub fn write_file<T>(
        &mut self,
        path: Option<&Path>,
        write: impl FnOnce(&mut dyn Write) -> Outcome<T>,
    ) -> Outcome<T> {
        let Some(path) = path.filter(|_| !is_stream(path)) else {
            let mut stream = Watched { output: self.out.stream(), is_closed: false };
            return write(&mut stream).map_err(|failure| if stream.is_closed { Failure::silent(0) } else { failure });
        };
        self.check_outside_log(path, "other files")?;
        if is_private_key(path) {
            return Err(Failure::usage(format!("{}: this is a private key", path.display())).hint("name another file"));
        }
        let fail = |cause: std::io::Error| Failure::output(path.display(), &cause);
        // A device or a pipe cannot be replaced, only written to.
        if path.exists() && !path.is_file() {
            return write(&mut std::fs::File::create(path).map_err(fail)?);
        }
        let target = resolved(path);
        let target = target.components().as_path();
        let staged =
            super::interrupt::stage_in(target.parent().unwrap_or(target)).map_err(|cause| fail(cause.kind().into()))?;
        let mut file = BufWriter::new(staged);
        let written = write(&mut file)?;
        let staged = file.into_inner().map_err(|cause| fail(cause.into_error()))?;
        phaselog::durable::persist(staged, target).map_err(fail)?;
        Ok(written)
    }
}

/// Refuses to mix a file's bytes with JSON.
pub fn require_file_for_json(json: bool, path: Option<&Path>) -> Outcome {
    match json && is_stream(path) {
        true => Err(Failure::usage("with --json, standard output is for the JSON").hint("name a file with -o")),
        false => Ok(()),
    }
}

/// A public key, given as it is or as a file that holds it.
pub fn public_key(words: &str) -> Outcome<PublicKey> {
    Ok(if Path::new(words).is_file() { PublicKey::load(words) } else { PublicKey::parse(words) }?)
}

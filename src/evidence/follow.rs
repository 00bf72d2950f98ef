//! Keeping a copy up to date with a keeper, and holding the keeper to what it has shown before.

use std::io::Write;
use std::path::Path;

use super::audit::audit_chain;
use super::{Checks, Cloned, bundle, clone_bundle, replica};
use crate::log::{Folder, Scratch, following};
use crate::trust::{Audit, Checkpoint, FORMAT, Note, origin};
use crate::{Error, ErrorKind, Ledger, Log, Result};

/// The way to a keeper's log, for [`follow`]. The library itself uses no network.
pub trait Keeper {
    /// Why it could not be asked.
    type Error: From<Error>;

    /// What the copy notes that it follows.
    fn address(&self) -> String;

    /// A signed checkpoint of the whole log.
    fn checkpoint(&self) -> Result<String, Self::Error>;

    /// Writes a bundle of the commits after number `after`, up to `through`.
    fn fetch(&self, after: u64, through: u64, output: &mut dyn Write) -> Result<(), Self::Error>;
}

/// The address of the keeper that the copy in a folder follows, if it follows one.
pub fn followed(path: impl AsRef<Path>) -> Result<Option<String>> {
    following::address(path.as_ref())
}

/// Makes a copy of a keeper's log, or fetches what is new. From then on the copy refuses writes of its own.
///
/// A keeper whose log is not the copy's continued fails with [`ErrorKind::Refuted`], and the checkpoint that shows it is
/// kept. Nothing else is written unless all is sound and passes `checks`.
pub fn follow<K: Keeper>(keeper: &K, path: impl AsRef<Path>, checks: &Checks) -> Result<Cloned, K::Error> {
    let (path, address) = (path.as_ref(), keeper.address());
    let note = keeper.checkpoint()?;
    let checks = checks.clone().checkpoint(&note).map_err(|error| error.within(&address))?;
    let shown = checks.anchors.notes.last().cloned().ok_or_else(|| Error::input("there is no checkpoint"))?;
    let own = Folder::holds_log(path)
        .then(|| audit_chain(&Ledger::read(path, &checks.options)?.chain, FORMAT, &*checks.options.progress));
    let own = own.transpose()?.map(|audited| audited.audit);
    if let Some(own) = &own {
        check_start(path, own, &shown, &note).map_err(|error| error.within(&address))?;
    }

    let temporary = std::env::temp_dir();
    let scratch = Scratch::new(&temporary, "phaselog-").map_err(|cause| Error::disk(&temporary, cause))?;
    let (file, have) = (scratch.path().join("new commits"), own.as_ref().map_or(0, Audit::len));
    let mut output = std::fs::File::create(&file).map_err(|cause| Error::disk(&file, cause))?;
    if have < shown.checkpoint.size {
        keeper.fetch(have, shown.checkpoint.size, &mut output)?;
    }
    let cloned =
        match own {
            None => clone_bundle(&file, path, &checks)?,
            Some(own) => extend(path, own, (have < shown.checkpoint.size).then_some(&file), &checks).map_err(
                |error| match error.kind() {
                    ErrorKind::Refuted => contradiction(path, error, &note).within(&address),
                    _ => error,
                },
            )?,
        };
    following::keep_checkpoint(path, &note, true)?;
    // The keeper's own log gains nothing from itself, and must not be barred from writing.
    if cloned.added > 0 || following::address(path)?.is_some() {
        following::set_address(path, &address)?;
    }
    Ok(cloned)
}

/// What a checkpoint shows before anything is fetched.
fn check_start(path: &Path, own: &Audit, shown: &Note, note: &str) -> Result<()> {
    let Some(log) = own.last.as_ref().map(|last| last.header.log) else { return Ok(()) };
    let (size, have) = (shown.checkpoint.size, own.len());
    if shown.checkpoint.origin != origin(log) {
        return Err(Error::refuted(format!("it serves another log than {}", path.display()))
            .or_set("log", "clone it into a new folder"));
    }
    let cause = match own.hashes().get(..size as usize) {
        Some(start) if Checkpoint::of(log, start) != shown.checkpoint => {
            format!("the log was forked: its {size} commits are not the first of this copy")
        }
        Some(_) if size < have => format!("the log was rolled back: it has {size} commits, and this copy has {have}"),
        _ => return Ok(()),
    };
    Err(contradiction(path, Error::refuted(cause), note))
}

fn contradiction(path: &Path, error: Error, note: &str) -> Error {
    let kept = following::keep_checkpoint(path, note, false)
        .map_or_else(|error| format!("could not be kept ({error})"), |path| format!("is in {}", path.display()));
    error
        .with_hint(format!("nothing was added. Keep this copy as evidence; the keeper's checkpoint {kept}"))
        .or_set("log", "to go on, clone the keeper's log into a new folder")
        .or_use("submit", "and send again what is missing there")
}

fn extend(path: &Path, own: Audit, file: Option<&std::path::PathBuf>, checks: &Checks) -> Result<Cloned> {
    let (mut all, have) = (own.clone(), own.len());
    file.into_iter().try_for_each(|file| bundle::read(file, &mut all, &mut (), &*checks.options.progress)).map_err(|error| {
        match error.kind() {
            ErrorKind::Damaged => Error::refuted(format!("what it sends after commit @{have} does not continue this copy, so the log was forked or is damaged ({error})")),
            _ => error,
        }
    })?;
    let Some(file) = file else {
        let verification = checks.verdict(&all, Vec::new());
        return verification
            .problems
            .first()
            .cloned()
            .map_or(Ok(Cloned { added: 0, commits: have, verification }), Err);
    };
    let mut log = Log::open_with(path, &checks.options)?;
    if log.chain.last() != own.last.as_ref() {
        return Err(Error::input("the copy changed while the new commits were being fetched").with_hint("try again"));
    }

    let verification = replica::check_new(file, Some(&log), [&own, &all], checks)?;
    let added = replica::copy(file, own, &mut log, &all.hashes())?;
    Ok(Cloned { added, commits: log.chain.len(), verification })
}

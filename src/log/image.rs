//! Copies a chain into memory, and holds the lock only for short turns.
//!
//! Headers and the index change with each commit, so they are copied in the first turn. The blocks of
//! the commits that it saw never change, and are copied in as many turns as they need.

use std::time::{Duration, Instant};

use super::chain::block_key;
use super::store::full_key;
use super::{Chain, Space, Wait};
use crate::{Error, ErrorKind, Result};

const TURN: Duration = Duration::from_millis(80);

fn first_block_of(seq: u64) -> Vec<u8> {
    full_key(Space::Events, &block_key(seq, 0))
}

fn has_head_of(chain: &Chain, other: &Chain) -> bool {
    chain.commit(other.len()).is_ok_and(|commit| commit == *other.head())
}

/// The chain that `open` gives, as it is now. An `earlier` image of it lends its blocks.
pub(crate) fn take_image(open: impl Fn() -> Result<Chain>, earlier: Option<&Chain>) -> Result<Chain> {
    in_turns_of(TURN, open, earlier)
}

fn in_turns_of(turn: Duration, open: impl Fn() -> Result<Chain>, earlier: Option<&Chain>) -> Result<Chain> {
    let (mut chain, mut began) = (open()?, Instant::now());
    let mut store = chain.store.empty_image();
    for space in [Space::Commits, Space::IndexPages, Space::IndexRuns] {
        store.copy_from(&chain.store, &[space as u8]..&[space as u8 + 1], || false)?;
    }
    let mut image = Chain::load(chain.folder.released(), store)?;
    let (mut next, end) = (first_block_of(1), first_block_of(image.len() + 1));
    if let Some(earlier) = earlier.filter(|earlier| has_head_of(&image, earlier)) {
        let first = std::mem::replace(&mut next, first_block_of(earlier.len() + 1));
        image.store.copy_from(&earlier.store, &first..&next, || false)?;
    }
    while let Some(rest) = image.store.copy_from(&chain.store, &next..&end, || began.elapsed() >= turn)? {
        drop(chain);
        Wait::give_way();
        (chain, began, next) = (open()?, Instant::now(), rest);
        if !has_head_of(&chain, &image) {
            let cause = format!("{}: the log was replaced while it was being read", image.folder.path().display());
            return Err(Error::new(ErrorKind::Locked, cause).with_hint("run this command again"));
        }
    }
    Ok(image)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::path::Path;

    use super::*;
    use crate::operations::{Question, ask};
    use crate::{Batch, Key, Log, Options, Signoff};

    fn add_walls(log: &mut Log, key: &Key, count: usize) {
        let mut batch = Batch::new();
        (0..count).for_each(|number| _ = batch.create("IfcWall", &format!("W{number}")));
        log.append(&batch, &Signoff::new(key)).unwrap();
    }

    fn log_of_walls(path: &Path, key: &Key) {
        add_walls(&mut Log::create(path, "Walls", "Owner", &Signoff::new(key)).unwrap(), key, 1000);
    }

    #[test]
    fn commits_made_between_the_turns_are_not_in_the_image() {
        let (folder, key, options, turns) =
            (tempfile::tempdir().unwrap(), Key::generate(), Options::default(), Cell::new(0));
        let path = folder.path().join("log");
        log_of_walls(&path, &key);
        let open = || {
            if turns.replace(turns.get() + 1) > 0 {
                add_walls(&mut Log::open(&path).unwrap(), &key, 200);
            }
            options.open_chain(&path)
        };
        let image = crate::Ledger::of_chain(in_turns_of(Duration::ZERO, open, None).unwrap(), &options).unwrap();
        assert!(turns.get() > 4);
        let (image, ..) = crate::evidence::audit::verified(&image, |_| Ok(())).unwrap();
        assert_eq!(ask::Elements::default().ask(&image).unwrap().elements.len(), 1000);
    }

    #[test]
    fn the_blocks_of_two_logs_are_never_mixed() {
        let (folder, key, options, turns) =
            (tempfile::tempdir().unwrap(), Key::generate(), Options::default(), Cell::new(0));
        let paths = ["one", "other"].map(|name| folder.path().join(name));
        paths.iter().for_each(|path| log_of_walls(path, &key));
        let open = || options.open_chain(&paths[turns.replace(1)]);
        assert!(in_turns_of(Duration::ZERO, open, None).is_err_and(|error| error.to_string().contains("replaced")));
        let one = take_image(|| options.open_chain(&paths[0]), None).unwrap();
        let other = take_image(|| options.open_chain(&paths[1]), Some(&one)).unwrap();
        crate::evidence::audit::verified(&crate::Ledger::of_chain(other, &options).unwrap(), |_| Ok(())).unwrap();
    }
}

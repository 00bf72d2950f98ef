//! Two ways to read a chain without keeping other processes waiting: a copy in memory, or a lease.
//!
//! A copy holds the lock only for short turns. Headers and most projections change with each commit, so they are
//! copied in the first turn. Blocks and the pages of state lists never change, and are copied in as many turns as they
//! need.

use std::path::Path;
use std::time::{Duration, Instant};

use super::chain::{Chain, block_key};
use super::lock::Wait;
use super::space::{Space, full_key};
use super::store::{Opened, Store};
use crate::{Error, ErrorKind, Result};

const TURN: Duration = Duration::from_millis(80);
/// Their keys start with the number of a commit, and their values never change.
const COPIED_IN_TURNS: [Space; 2] = [Space::Events, Space::ListPages];

fn first_key_of(space: Space, seq: u64) -> Vec<u8> {
    full_key(space, &block_key(seq, 0))
}

fn replaced(path: &Path) -> Error {
    let cause = format!("{}: the log was replaced while it was being read", path.display());
    Error::new(ErrorKind::Locked, cause).with_hint("run this command again")
}

/// The chain that `open` gives, which from now on holds the lock only while its store is being used.
pub(crate) fn lease_chain(first: Chain, open: impl Fn() -> Result<Chain> + Send + Sync + 'static) -> Result<Chain> {
    let (head, folder) = (first.head().clone(), first.folder.released());
    // The store of a log that cannot be written to is a private copy already.
    if first.store.require_writable().is_err() {
        return Chain::load(folder, first.store);
    }
    let opened = |chain: Chain| Opened { commits: chain.len(), store: chain.store, _lock: Box::new(chain.folder) };
    let first = opened(first);
    let reopen = move || {
        let chain = open()?;
        if chain.continues(&head) { Ok(opened(chain)) } else { Err(replaced(chain.folder.path())) }
    };
    Chain::load(folder, Store::leased(first, reopen))
}

/// A copy in memory of the chain that `open` gives, as it is now. An `earlier` image of it lends its blocks.
pub(crate) fn take_image(open: impl Fn() -> Result<Chain>, earlier: Option<&Chain>) -> Result<Chain> {
    in_turns_of(TURN, open, earlier)
}

fn in_turns_of(turn: Duration, open: impl Fn() -> Result<Chain>, earlier: Option<&Chain>) -> Result<Chain> {
    let mut chain = open()?;
    let mut began = Instant::now();
    let store = chain.store.empty_image();
    for space in Space::ALL.into_iter().filter(|space| !COPIED_IN_TURNS.contains(space) && *space != Space::IndexPages)
    {
        store.copy_from(&chain.store, &[space as u8]..&[space as u8 + 1], || false)?;
    }
    let image = Chain::load(chain.folder.released(), store)?;
    // A migration makes the projections anew.
    let earlier = earlier.filter(|earlier| image.continues(earlier.head()) && earlier.format == image.format);
    copy_index_pages(&chain, &image, earlier)?;
    for space in COPIED_IN_TURNS {
        let mut next = first_key_of(space, 1);
        let end = first_key_of(space, image.len() + 1);
        if let Some(earlier) = earlier.filter(|earlier| has_all_of(space, earlier, &image)) {
            let first = std::mem::replace(&mut next, first_key_of(space, earlier.len() + 1));
            image.store.copy_from(&earlier.store, &first..&next, || false)?;
        }
        while let Some(rest) = image.store.copy_from(&chain.store, &next..&end, || began.elapsed() >= turn)? {
            next = rest;
            drop(chain);
            Wait::give_way();
            chain = open()?;
            began = Instant::now();
            if !chain.continues(image.head()) {
                return Err(replaced(image.folder.path()));
            }
        }
    }
    Ok(image)
}

/// The key of a page starts with the commit that wrote its run, and a run never changes. So an `earlier` image lends
/// those of its runs that have not been merged away since, which spares reading most of the index again.
fn copy_index_pages(chain: &Chain, image: &Chain, earlier: Option<&Chain>) -> Result<()> {
    let start_of = |run: u64| (run as u32).to_be_bytes();
    let whole_key = |run: u64| full_key(Space::IndexPages, &start_of(run));
    let mut next = 0;
    while let Some(earlier) = earlier
        && let Some((key, _)) = chain.store.at_or_after(Space::IndexPages, &start_of(next))?
        && let Some(run) = key.first_chunk().map(|run| u64::from(u32::from_be_bytes(*run)))
        && run <= earlier.len()
        && earlier.store.at_or_after(Space::IndexPages, &key)?.is_some_and(|(own, _)| own == key)
    {
        next = run + 1;
        image.store.copy_from(&earlier.store, &whole_key(run)..&whole_key(next), || false)?;
    }
    image.store.copy_from(&chain.store, &whole_key(next)..&[Space::IndexPages as u8 + 1], || false)?;
    Ok(())
}

/// Whether an earlier image has all that a later one needs of a space, for the commits that both have.
///
/// Blocks are always there. A rebuild may have made state lists that the earlier image lacks.
fn has_all_of(space: Space, earlier: &Chain, later: &Chain) -> bool {
    let heads = |chain: &Chain| -> Result<Vec<_>> {
        let mut heads = chain.store.entries(Space::ListHeads, &[])?.collect::<Result<Vec<_>>>()?;
        heads.retain(|(key, _)| {
            key.last_chunk().is_some_and(|seq| u64::from(u32::from_be_bytes(*seq)) <= earlier.len())
        });
        Ok(heads)
    };
    space == Space::Events || matches!((heads(earlier), heads(later)), (Ok(ours), Ok(theirs)) if ours == theirs)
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
    fn an_image_that_builds_on_an_earlier_one_has_the_same_index_as_a_new_one() {
        let (folder, key, options) = (tempfile::tempdir().unwrap(), Key::generate(), Options::default());
        let path = folder.path().join("log");
        log_of_walls(&path, &key);
        let take = |earlier: Option<&Chain>| take_image(|| options.open_chain(&path), earlier).unwrap();
        let pages = |image: &Chain| image.store.entries(Space::IndexPages, &[]).unwrap().collect::<Result<Vec<_>>>();
        let mut image = take(None);
        for walls in [1, 200, 200, 1, 200, 200, 3000] {
            add_walls(&mut Log::open(&path).unwrap(), &key, walls);
            image = take(Some(&image));
            assert!(pages(&image).unwrap() == pages(&take(None)).unwrap());
        }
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

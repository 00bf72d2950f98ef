//! The baseline: the same events with their hashes in SQLite, in WAL mode with full sync, one
//! transaction for each commit, and one index that answers the same questions.
//!
//! It is spared the encoding of the events, the Merkle trees and the signatures.

use std::path::Path;

use rusqlite::{Connection, params};

use crate::measure::timed;
use crate::workload::{PROPERTIES, blocks, events, hundred, ids};

/// The commit that names the early milestone: after the first, 25 that create, and 25 of states.
const EARLY: i64 = 52;

fn open(folder: &Path) -> Connection {
    std::fs::create_dir_all(folder.join("sqlite")).unwrap();
    let db = Connection::open(folder.join("sqlite/events.db")).unwrap();
    db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -131072;").unwrap();
    db
}

/// An event's element, and a number for its property or -1.
fn subject(event: &[u8]) -> (&[u8], i64) {
    let named = PROPERTIES.iter().position(|name| memchr::memmem::find(event, name.as_bytes()).is_some());
    (if event[0] == 2 { &event[1..17] } else { &[] }, named.map_or(-1, |property| property as i64))
}

pub fn append(folder: &Path) -> f64 {
    let (bundle, mut db) = (std::fs::read(folder.join("bundle")).unwrap(), open(folder));
    db.execute_batch("CREATE TABLE events (seq INTEGER, element BLOB, property INTEGER, hash BLOB, body BLOB); CREATE INDEX by_element ON events (element, property, seq);").unwrap();
    let mut seconds = 0.0;
    for (blocks, seq) in blocks(&bundle).into_iter().zip(1i64..) {
        let blocks: Vec<Vec<u8>> = blocks.into_iter().map(|block| zstd::decode_all(block).unwrap()).collect();
        let rows: Vec<_> = blocks.iter().flat_map(|block| events(block)).map(|event| (subject(event), event)).collect();
        seconds += timed(|| {
            let transaction = db.transaction().unwrap();
            let mut insert = transaction.prepare_cached("INSERT INTO events VALUES (?, ?, ?, ?, ?)").unwrap();
            for ((element, property), event) in rows {
                insert.execute(params![seq, element, property, blake3::hash(event).as_bytes(), event]).unwrap();
            }
            drop(insert);
            transaction.commit().unwrap();
        });
    }
    seconds + timed(|| drop(db))
}

pub fn latest(folder: &Path) -> f64 {
    let ids: Vec<Vec<u8>> =
        ids(folder).iter().map(|id| hex::decode(id.to_string().replace('-', "")).unwrap()).collect();
    timed(|| {
        let db = open(folder);
        let mut select =
            db.prepare("SELECT body FROM events WHERE element = ? AND property = ? ORDER BY seq DESC LIMIT 1").unwrap();
        for (element, property) in hundred() {
            let property = PROPERTIES.iter().position(|name| *name == property).unwrap() as i64;
            assert!(
                !select.query_row(params![ids[element], property], |row| row.get::<_, Vec<u8>>(0)).unwrap().is_empty()
            );
        }
    })
}

pub fn early(folder: &Path) -> f64 {
    timed(|| {
        let db = open(folder);
        let mut select = db
            .prepare("SELECT body, max(seq) FROM events WHERE seq <= ? AND property >= 0 GROUP BY element, property")
            .unwrap();
        let bodies: Vec<Vec<u8>> = select.query_map([EARLY], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert_eq!(bodies.len(), 250_000);
    })
}

//! The baseline: the same states in SQLite, tuned for them. Elements and properties are integers, values
//! are stored as such, and the table is its own index. It runs in WAL mode with full sync, and has one
//! transaction for each commit.
//!
//! Like phaselog it hashes every event and stores no event's hash. It is spared the encoding of the
//! events, the Merkle trees and the signatures.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, params};

use crate::measure::timed;
use crate::workload::{PROPERTIES, blocks, events, hundred, ids};

/// The commit that names the early milestone: after the first, 25 that create, and 25 of states.
const EARLY: i64 = 52;
const SCHEMA: &str = "
    CREATE TABLE commits (seq INTEGER PRIMARY KEY, hash BLOB);
    CREATE TABLE elements (id BLOB PRIMARY KEY, number INTEGER, class TEXT, name TEXT) WITHOUT ROWID;
    CREATE TABLE states (element INTEGER, property INTEGER, seq INTEGER, value, PRIMARY KEY (element, property, seq)) WITHOUT ROWID;";

fn open(folder: &Path) -> Connection {
    std::fs::create_dir_all(folder.join("sqlite")).unwrap();
    let db = Connection::open(folder.join("sqlite/events.db")).unwrap();
    db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -131072;").unwrap();
    db
}

/// The number of an event's property, and its value, if it has those.
fn state(event: &[u8]) -> Option<(i64, Value)> {
    let after = |name: &str| Some(&event[memchr::memmem::find(event, name.as_bytes())? + name.len()..]);
    let (property, rest) = (0..).zip(PROPERTIES).find_map(|(number, name)| Some((number, after(name)?)))?;
    Some(match rest {
        [1, 0, _length, text @ ..] => (property, Value::Text(String::from_utf8_lossy(text).into())),
        [1, 4, measure @ ..] => (property, Value::Real(f64::from_le_bytes(*measure.first_chunk()?))),
        _ => panic!("the workload has no such value"),
    })
}

pub fn append(folder: &Path) -> f64 {
    let (bundle, mut db) = (std::fs::read(folder.join("bundle")).unwrap(), open(folder));
    db.execute_batch(SCHEMA).unwrap();
    let (mut seconds, mut numbers) = (0.0, HashMap::<Vec<u8>, i64>::new());
    for (blocks, seq) in blocks(&bundle).into_iter().zip(1i64..) {
        let blocks: Vec<Vec<u8>> = blocks.into_iter().map(|block| zstd::decode_all(block).unwrap()).collect();
        let events: Vec<&[u8]> = blocks.iter().flat_map(|block| events(block)).collect();
        let (mut elements, mut states) = (Vec::new(), Vec::new());
        for event in events.iter().filter(|event| event[0] == 2) {
            let (id, next) = (&event[1..17], numbers.len() as i64);
            let number = *numbers.entry(id.to_vec()).or_insert(next);
            elements.extend((number == next).then(|| (id, number, format!("E{number}"))));
            states.extend(state(event).map(|(property, value)| (number, property, value)));
        }
        seconds += timed(|| {
            let (transaction, mut all) = (db.transaction().unwrap(), blake3::Hasher::new());
            events.iter().for_each(|event| _ = all.update(blake3::hash(event).as_bytes()));
            let mut insert = transaction.prepare_cached("INSERT INTO elements VALUES (?, ?, 'IfcWall', ?)").unwrap();
            elements.into_iter().for_each(|row| _ = insert.execute(row).unwrap());
            insert = transaction.prepare_cached("INSERT INTO states VALUES (?, ?, ?, ?)").unwrap();
            for (element, property, value) in states {
                insert.execute(params![element, property, seq, value]).unwrap();
            }
            drop(insert);
            transaction.execute("INSERT INTO commits VALUES (?, ?)", params![seq, all.finalize().as_bytes()]).unwrap();
            transaction.commit().unwrap();
        });
    }
    seconds + timed(|| drop(db))
}

pub fn latest(folder: &Path) -> f64 {
    const LATEST: &str = "SELECT value FROM states WHERE element = (SELECT number FROM elements WHERE id = ?) AND property = ? ORDER BY seq DESC LIMIT 1";
    let ids: Vec<Vec<u8>> =
        ids(folder).iter().map(|id| hex::decode(id.to_string().replace('-', "")).unwrap()).collect();
    let db = open(folder);
    timed(|| {
        let mut select = db.prepare(LATEST).unwrap();
        for (element, property) in hundred() {
            let property = PROPERTIES.iter().position(|name| *name == property).unwrap() as i64;
            assert!(
                select.query_row(params![ids[element], property], |row| Ok(row.get_ref(0)? != ValueRef::Null)).unwrap()
            );
        }
    })
}

pub fn early(folder: &Path) -> f64 {
    timed(|| {
        let db = open(folder);
        let mut select =
            db.prepare("SELECT value, max(seq) FROM states WHERE seq <= ? GROUP BY element, property").unwrap();
        let values: Vec<Value> = select.query_map([EARLY], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
        assert_eq!(values.len(), 250_000);
    })
}

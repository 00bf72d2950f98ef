//! Holds the code to `schema/vectors.json`. A difference means that the format has changed.

use serde_json::{Value, json};

use crate::log::Key;
use crate::model::{Event, Hash, encode};
use crate::trust::merkle::{self, join_events};
use crate::trust::{Checkpoint, Header, Position, event_hash};

#[test]
fn every_byte_is_as_the_vectors_have_it() {
    let vectors: Value = serde_json::from_str(include_str!("../../schema/vectors.json")).unwrap();
    let (mut ours, mut leaves) = (vectors.clone(), Vec::new());
    for (vector, index) in ours["events"].as_array_mut().unwrap().iter_mut().zip(0..) {
        let event: Event = serde_json::from_value(vector["json"].clone()).unwrap();
        let bytes = encode(&event);
        assert_eq!(Event::decode(&bytes).as_ref(), Ok(&event));
        leaves.push(event_hash(Position { seq: 1, index }, &bytes).0);
        let spelled: Value = serde_json::from_str(&serde_json::to_string(&event).unwrap()).unwrap();
        *vector = json!({"json": spelled, "bytes": hex::encode(bytes), "hash": Hash(leaves[index as usize])});
    }
    for format in ["events_of_format_2", "events_of_format_3"] {
        for vector in ours[format].as_array_mut().unwrap() {
            let event: Event = serde_json::from_value(vector["json"].clone()).unwrap();
            assert_eq!(Event::decode(&encode(&event)).as_ref(), Ok(&event));
            vector["bytes"] = json!(hex::encode(encode(&event)));
        }
    }
    let key = Key::from_seed(vectors["private_key_seed"].as_str().unwrap().parse::<Hash>().unwrap().0);
    let header: Header = serde_json::from_value(vectors["commit"]["header"].clone()).unwrap();
    let commit =
        key.sign_commit(Header { root: Hash(merkle::root(&leaves, join_events)), author: key.public(), ..header });
    let (header, signature) = (&commit.header, hex::encode(commit.signature));
    ours["commit"] =
        json!({"header": header, "bytes": hex::encode(encode(header)), "signature": signature, "hash": commit.hash});
    let newer = key.sign_commit(Header { format: 2, ..header.clone() });
    let bytes = hex::encode(encode(&newer.header));
    ours["commit_of_format_2"] = json!({"bytes": bytes, "signature": hex::encode(newer.signature), "hash": newer.hash});
    let commits = [commit.hash, Hash([2; 32]), Hash([3; 32])];
    let path: Vec<Hash> = merkle::path(&leaves, 5, join_events).into_iter().map(Hash).collect();
    ours["path_of_event_5"] = json!(path);
    ours["verifier_key"] = json!(key.public().verifier_key(None));
    ours["checkpoint"] =
        json!({"commit_hashes": commits, "note": key.sign_checkpoint(&Checkpoint::of(header.log, &commits))});
    assert_eq!(ours, vectors);
}

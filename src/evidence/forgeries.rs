//! What somebody with the log's files, this source code and some of the keys can try.

use std::path::Path;

use crate::log::{Chain, Key, Packer, Space};
use crate::model::{Event, Hash, ProjectEvent, Role, TrustEvent, encode};
use crate::operations::{Files, Write, write};
use crate::projection::{Projections, Projector};
use crate::trust::{Commit, Header, Observer};
use crate::{Batch, Checks, Log, Options, Signoff, rebuild, request, verify_log};

const ADMIN: [u8; 32] = [1; 32];
const REVOKED: [u8; 32] = [2; 32];
const APPROVER: [u8; 32] = [3; 32];
const STRANGER: [u8; 32] = [4; 32];

/// Five commits; the third is by the key that the fifth revokes.
fn honest_log(path: &Path) -> Log {
    let [admin, revoked, approver] = [ADMIN, REVOKED, APPROVER].map(Key::from_seed);
    let mut log = Log::create(path, "P", "Owner", &Signoff::new(&admin)).unwrap();
    request!(write::EnrolKey { key: revoked.public().to_string(), name: "Builder".into(), roles: vec![Role::Author] })
        .record(&mut log, &Files::new(), &Signoff::new(&admin))
        .unwrap();
    let mut batch = Batch::new();
    for number in 0..300 {
        batch.create("IfcWall", &format!("W{number}"));
    }
    log.append(&batch, &Signoff::new(&revoked)).unwrap();
    request!(write::EnrolKey {
        key: approver.public().to_string(),
        name: "Checker".into(),
        roles: vec![Role::Approver]
    })
    .record(&mut log, &Files::new(), &Signoff::new(&admin))
    .unwrap();
    request!(write::RevokeKey { key: revoked.public().to_string() })
        .record(&mut log, &Files::new(), &Signoff::new(&admin))
        .unwrap();
    log
}

/// Appends a well-hashed commit, past all the rules.
fn force(log: &mut Log, events: &[Vec<u8>], sign: impl FnOnce(Header) -> Commit) {
    let last = log.chain.head().clone();
    let (mut packer, mut projector) = (Packer::new(last.seq() + 1), Projector::default());
    for event in events {
        let position = packer.push(|bytes| bytes.extend(event)).unwrap();
        Event::decode(event).iter().for_each(|event| projector.event(position, event));
    }
    let packed = packer.finish();
    let header =
        Header { seq: last.seq() + 1, previous: last.hash, events: packed.count, root: packed.root, ..last.header };
    let commit = sign(header);
    let projection = projector.finish(&commit.header, log.chain.last().map(|last| last.header.recorded_at));
    log.store(commit, &packed, projection).unwrap();
    log.chain.acknowledge().unwrap();
}

fn signed_by(seed: [u8; 32]) -> impl FnOnce(Header) -> Commit {
    move |header| Key::from_seed(seed).sign_commit(Header { author: Key::from_seed(seed).public(), ..header })
}

fn fact() -> Vec<u8> {
    encode(&Event::from(ProjectEvent::PhaseAdded { name: "forged".into(), after: None }))
}

fn trust(event: TrustEvent) -> Vec<u8> {
    encode(&Event::from(event))
}

/// The first problem that verification finds after a forgery.
fn verdict(checks: impl FnOnce(&Log) -> Checks, forge: impl FnOnce(&mut Log)) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut log = honest_log(folder.path());
    let checks = checks(&log);
    forge(&mut log);
    log.chain.store.sync().unwrap();
    drop(log);
    verify_log(folder.path(), &checks).unwrap().problems.first().map_or("none".into(), ToString::to_string)
}

#[track_caller]
fn assert_caught(says: &str, forge: impl FnOnce(&mut Log)) {
    let problem = verdict(|_| Checks::new(), forge);
    assert!(problem.contains(says), "{problem}");
}

#[test]
fn a_commit_counts_only_if_its_key_had_the_right() {
    let public = |seed| Key::from_seed(seed).public();
    assert_eq!(verdict(|_| Checks::new(), |log| force(log, &[fact()], signed_by(ADMIN))), "none");
    assert_caught("@6: it does not count: the key", |log| force(log, &[fact()], signed_by(REVOKED)));
    assert_caught("not enrolled", |log| force(log, &[fact()], signed_by(STRANGER)));
    assert_caught("role author", |log| force(log, &[fact()], signed_by(APPROVER)));
    let promotion = |seed| {
        trust(TrustEvent::KeyEnrolled { key: public(seed), name: "Me".into(), roles: vec![Role::Admin, Role::Author] })
    };
    assert_caught("not enrolled", |log| force(log, &[promotion(STRANGER), fact()], signed_by(STRANGER)));
    assert_caught("role admin", |log| force(log, &[promotion(APPROVER)], signed_by(APPROVER)));
    assert_caught("no admin", |log| {
        force(log, &[trust(TrustEvent::KeyRevoked { key: public(ADMIN), successor: None })], signed_by(ADMIN))
    });
    assert_caught("its own author", |log| {
        force(log, &[trust(TrustEvent::CommitApproved { seq: 5, hash: log.head().hash })], signed_by(ADMIN))
    });
    assert_caught("not in this log", |log| {
        force(log, &[trust(TrustEvent::CommitApproved { seq: 3, hash: Hash([0; 32]) })], signed_by(APPROVER))
    });
    assert_caught("not an RFC 3161 token", |log| {
        force(log, &[trust(TrustEvent::CheckpointTimestamped { size: 3, token: "AAAA".into() })], signed_by(ADMIN))
    });
    assert_caught("do not come before", |log| {
        force(log, &[trust(TrustEvent::CheckpointTimestamped { size: 99, token: String::new() })], signed_by(ADMIN))
    });
}

#[test]
fn a_commit_needs_its_author_s_own_signature_and_readable_events() {
    assert_caught("@6: the signature does not fit", |log| {
        force(log, &[fact()], |header| Key::from_seed(STRANGER).sign_commit(header))
    });
    assert_caught("@6: its events are not those", |log| {
        force(log, &[fact()], |header| signed_by(ADMIN)(Header { root: Hash([9; 32]), ..header }))
    });
    assert_caught("@6: it does not count: event 0 cannot be read", |log| force(log, &[vec![1, 99]], signed_by(ADMIN)));
    assert_caught("@6: it does not count: event 0 cannot be read", |log| {
        force(log, &[[&[251, 1, 0], &fact()[1..]].concat()], signed_by(ADMIN))
    });
}

/// Writes the log again from commit 3 on, with other events there and every hash made to fit.
fn rewrite(log: &mut Log, signer: impl Fn(&Commit) -> [u8; 32]) {
    let kept: Vec<(Commit, Vec<Vec<u8>>)> = (log.chain.commits(5).map(Result::unwrap))
        .map(|commit| {
            (commit.clone(), log.chain.block(&commit, 0).unwrap().events().map(|(_, event)| event.to_vec()).collect())
        })
        .collect();
    for space in Space::ALL {
        log.chain.store.remove(space, &[], &[0xFF; 20]).unwrap();
    }
    log.ledger.projections = Projections::default();
    log.ledger.chain.forget();
    for (old, events) in kept {
        let events = if old.seq() == 3 { vec![fact()] } else { events };
        let (mut packer, mut projector) = (Packer::new(old.seq()), Projector::default());
        events.iter().for_each(|event| {
            projector.event(packer.push(|bytes| bytes.extend(event)).unwrap(), &Event::decode(event).unwrap())
        });
        let (packed, previous) = (packer.finish(), log.chain.last().map_or(Hash([0; 32]), |last| last.hash));
        let header = Header { previous, events: packed.count, root: packed.root, ..old.header.clone() };
        let commit = if old.seq() < 3 { old } else { Key::from_seed(signer(&old)).sign_commit(header) };
        let projection = projector.finish(&commit.header, log.chain.last().map(|last| last.header.recorded_at));
        log.store(commit, &packed, projection).unwrap();
    }
    log.chain.acknowledge().unwrap();
}

#[test]
fn rehashing_the_chain_needs_every_later_key_and_still_fails_against_a_checkpoint() {
    assert_caught("@3: the signature does not fit", |log| rewrite(log, |_| ADMIN));
    assert_caught("@4: the signature does not fit", |log| rewrite(log, |_| REVOKED));
    let together = |log: &mut Log| rewrite(log, |commit| if commit.seq() == 3 { REVOKED } else { ADMIN });
    assert_eq!(verdict(|_| Checks::new(), together), "none");
    let kept = |log: &Log| Checks::new().checkpoint(&log.checkpoint(&Key::from_seed(ADMIN)).unwrap()).unwrap();
    assert!(verdict(kept, together).contains("forked"));
}

#[test]
fn a_doctored_block_is_caught_even_with_a_good_checksum() {
    assert_caught("@3: its events are not those that were signed", |log| {
        let key = [3u32.to_be_bytes(), 1u32.to_be_bytes()].concat();
        let mut block =
            zstd::decode_all(&log.chain.store.get_large(Space::Events, &key).unwrap().unwrap()[..]).unwrap();
        *block.last_mut().unwrap() ^= 1;
        log.chain.store.put_large(Space::Events, &key, &zstd::encode_all(&block[..], 1).unwrap()).unwrap();
    });
}

#[test]
fn doctored_or_lost_projections_are_caught_and_can_be_rebuilt() {
    // The index of an older format lacks some of the keys.
    let hide: fn(&Chain) = |chain| super::audit_chain(chain, 2, &()).unwrap().expected.store(chain, &()).unwrap();
    let lose_entry: fn(&Chain) = |chain| chain.store.remove(Space::Register, &5u32.to_be_bytes(), &[0xFF]).unwrap();
    let lose_pages: fn(&Chain) = |chain| chain.store.remove(Space::IndexPages, &[], &[0xFF; 20]).unwrap();
    let lose_all: fn(&Chain) = |chain| chain.store.remove(Space::IndexRuns, &[], &[0xFF]).unwrap();
    for (doctor, says, opens) in [
        (hide, "@3: the projections do not agree", true),
        (lose_entry, "@5: the projections do not agree", true),
        (lose_pages, "page missing", true),
        (lose_all, "missing", false),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let log = honest_log(folder.path());
        doctor(&log.chain);
        log.chain.store.sync().unwrap();
        drop(log);
        let problem = verify_log(folder.path(), &Checks::new()).unwrap().problems.remove(0);
        assert!(problem.to_string().contains(says) && problem.hint().unwrap().contains("rebuild"), "{problem}");
        assert_eq!(Log::open(folder.path()).is_ok(), opens);
        assert_eq!(rebuild(folder.path(), &Options::default()).unwrap(), 909);
        assert!(verify_log(folder.path(), &Checks::new()).unwrap().ok());
    }
}

#[test]
fn a_log_goes_back_to_the_true_time_after_a_commit_from_the_future() {
    let folder = tempfile::tempdir().unwrap();
    let far = crate::Timestamp::parse_start("2999-01-01").unwrap();
    let (mut log, key) = (honest_log(folder.path()), Key::from_seed(ADMIN));
    force(&mut log, &[fact()], |header| signed_by(ADMIN)(Header { recorded_at: far, ..header }));
    let late = request!(write::AddPhase { name: "late".into(), first: true });
    late.record(&mut log, &Files::new(), &Signoff::new(&key)).unwrap();
    assert!(log.chain.head().header.recorded_at <= crate::Timestamp::now());
    drop(log);
    let verdict = verify_log(folder.path(), &Checks::new()).unwrap();
    assert!(verdict.problems.is_empty());
    assert!(verdict.does_not_prove.iter().any(|words| words.contains("2999")));
}

//! Damage at rest: it is reported or harmless, and never gives a wrong answer.

use std::path::PathBuf;

use crate::support::{Shell, files, restore};

const QUESTIONS: [&str; 4] =
    ["log --json", "show --at as-built --json", "history W-01 --json", "checkout --at facility-management -o -"];

#[test]
fn a_flipped_bit_or_a_cut_in_any_file() {
    let shell = Shell::house();
    let log = shell.path(".phaselog");
    // Taken before anything reads the last commit, so that sled has yet to recover it.
    let (clean, answers) = (files(&log), QUESTIONS.map(|question| shell.ok(question)));
    let (trials, mut reported) = (std::env::var("PROPTEST_CASES").map_or(12, |cases| cases.parse().unwrap()), 0);
    for (name, bytes) in clean.iter().filter(|(_, bytes)| !bytes.is_empty()) {
        let used = bytes.iter().rposition(|byte| *byte != 0).unwrap() + 1;
        for trial in 0..if name.ends_with("db") { 4 * trials } else { trials } {
            let (mut damaged, at) = (clean.clone(), (trial * 2_654_435_761 + trial / 2) % used);
            match (trial % 4, damaged.get_mut(name).unwrap()) {
                _ if trial == 1 => _ = damaged.remove(name),
                (0, bytes) => bytes.truncate(at),
                (_, bytes) => bytes[at] ^= 1 << (trial % 8),
            }
            restore(&log, &damaged);
            let (verdict, what) = (shell.run("verify"), format!("{name:?}, trial {trial}, byte {at}"));
            assert!(
                matches!(verdict.status, Some(0 | 1 | 3)) && !verdict.err.contains("bug"),
                "{what}: {}",
                verdict.err
            );
            assert!(verdict.status != Some(1) || verdict.out.contains("What to do"), "{what}: {}", verdict.out);
            shell.ok("key show");
            assert!(files(&log) == damaged, "{what}: verify or key show changed the log");
            reported += usize::from(verdict.status != Some(0));
            for (question, answer) in QUESTIONS.iter().zip(&answers) {
                let ran = shell.run(question);
                let is_refusal = ran.status == Some(3) && verdict.status != Some(0) && !ran.err.contains("bug");
                assert!(
                    is_refusal || (ran.status == Some(0) && ran.out == *answer),
                    "{what}, {question}: {:?} {}",
                    ran.status,
                    ran.err
                );
            }
        }
    }
    assert!(reported > 5 * trials, "{reported}");
}

#[test]
fn a_store_behind_its_head_is_never_appended_to_and_can_be_salvaged() {
    let shell = Shell::house();
    let mut mixed = files(&shell.path(".phaselog"));
    shell.ok("set W-01 A.B 1");
    mixed.insert("head".into(), std::fs::read(shell.path(".phaselog/head")).unwrap());
    restore(&shell.path(".phaselog"), &mixed);
    for words in ["set W-01 A.B 2", "show", "rebuild", "checkpoint"] {
        shell.fails(words, 3, "commit @5: it is lost");
    }
    shell.fails("verify --salvage saved", 1, "commit @5: it is lost");
    shell.ok("clone saved --log again");
    assert_eq!(shell.json("verify --log again")["commits"], 4);
}

#[test]
fn a_doctored_source_file_names_its_commit_and_is_not_silently_replaced() {
    let shell = Shell::house();
    let kept = PathBuf::from(format!(
        ".phaselog/sources/{}.zst",
        shell.json("log")["commits"][1]["delivery"]["hash"].as_str().unwrap()
    ));
    std::fs::write(
        shell.0.path().join(kept),
        zstd::encode_all(shell.read("design.ifc").replace("300.", "250.").as_bytes(), 3).unwrap(),
    )
    .unwrap();
    shell.fails("verify", 1, "commit @2: ");
    for words in
        ["checkout --at design -o out.ifc", "export --format bundle -o out.ifc", "import design.ifc --phase as-built"]
    {
        shell.fails(words, 3, "not the file that was delivered");
    }
    assert!(!shell.path("out.ifc").exists());
}

#[test]
fn a_newer_format_is_refused_untouched() {
    let shell = Shell::house();
    assert!(shell.ok("migrate").contains("format 3 already"));
    std::fs::write(shell.path(".phaselog/format"), "phaselog 4\n").unwrap();
    let before = files(&shell.path(".phaselog"));
    ["show", "verify", "migrate", "rebuild", "phase add late"]
        .into_iter()
        .for_each(|words| shell.fails(words, 3, "newer format"));
    assert!(files(&shell.path(".phaselog")) == before);
}

#[test]
fn writers_at_once_lose_nothing() {
    let shell = Shell::house();
    std::thread::scope(|scope| {
        for writer in 0..6 {
            let shell = &shell;
            scope.spawn(move || (0..3).for_each(|round| _ = shell.ok(&format!("set W-01 Race.P{writer}{round} 1"))));
        }
    });
    let properties = &shell.json("show W-01")["elements"][0]["properties"];
    assert_eq!((properties.as_object().unwrap().len(), shell.json("verify")["commits"].as_u64()), (20, Some(22)));
}

#[test]
fn a_second_command_waits_visibly_and_then_gives_up() {
    let shell = Shell::house();
    let held = phaselog::Log::open(shell.path(".phaselog")).unwrap();
    let impatient = phaselog::Options::default().patience(std::time::Duration::ZERO);
    assert_eq!(
        phaselog::Log::open_with(shell.path(".phaselog"), &impatient).err().unwrap().kind(),
        phaselog::ErrorKind::Locked
    );
    let mut waiting =
        shell.command("show").stdout(std::process::Stdio::null()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut said = [0; 7];
    std::io::Read::read_exact(waiting.stderr.as_mut().unwrap(), &mut said).unwrap();
    drop(held);
    assert!(said == *b"Waiting" && waiting.wait().unwrap().success());
}

#[test]
fn damage_to_sled_s_own_records_names_the_right_commit_and_loses_none_before_it() {
    let shell = Shell::house();
    shell.ok("show");
    let clean = files(&shell.path(".phaselog"));
    let named =
        |start: &str| clean.keys().find(|name| name.file_name().unwrap().to_string_lossy().starts_with(start)).unwrap();
    let last_commit = hex::decode(shell.json("log")["commits"][3]["delivery"]["hash"].as_str().unwrap()).unwrap();
    let in_last_commit = clean[named("db")].windows(32).rposition(|bytes| bytes == last_commit).unwrap();
    for (name, at, says, saved) in
        [("snap.", 9, "every commit can still be read", 4), ("db", in_last_commit, "commit @4: it is lost", 3)]
    {
        let mut damaged = clean.clone();
        damaged.get_mut(named(name)).unwrap()[at] ^= 1;
        restore(&shell.path(".phaselog"), &damaged);
        shell.fails("verify --salvage saved", 1, says);
        assert_eq!(shell.json("verify --bundle saved")["commits"], saved);
    }
}

#[test]
fn a_log_starts_in_an_empty_folder_and_survives_a_copy_that_drops_empty_ones() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("here")).unwrap();
    assert_eq!(crate::support::Ran::of(shell.command("init --log .").current_dir(shell.path("here"))).status, Some(0));
    ["here/sources", "here/store-3/blobs"]
        .into_iter()
        .for_each(|empty| std::fs::remove_dir(shell.path(empty)).unwrap());
    shell.ok("import design.ifc --phase design --log here");
    assert_eq!(shell.json("verify --log here")["commits"], 2);
}

#[test]
fn no_command_overwrites_the_tail_of_a_damaged_store() {
    let shell = Shell::with_walls();
    for number in 0..5 {
        shell.ok(&format!("set W-1 Note.N{number} x"));
    }
    let (folder, sound) = (shell.path(".phaselog"), files(&shell.path(".phaselog")));
    let store = sound.keys().find(|path| path.ends_with("db")).unwrap();
    let end = sound[store].iter().rposition(|byte| *byte != 0).unwrap();
    let mut refusals = 0;
    for back in [100, 700, 2000, 3500] {
        let mut damaged = sound.clone();
        damaged.get_mut(store).unwrap()[end - back] ^= 1;
        for words in ["show W-1", "set W-1 Note.Next x"] {
            restore(&folder, &damaged);
            if shell.run(words).status != Some(0) {
                refusals += 1;
                assert!(files(&folder)[store] == damaged[store], "{words}, {back} bytes from the end");
            }
        }
    }
    assert!(refusals > 0);
}

#[test]
fn a_copy_that_lacks_a_kept_file_takes_no_commit() {
    let shell = Shell::with_walls();
    let kept = std::fs::read_dir(shell.path(".phaselog/sources")).unwrap().next().unwrap().unwrap().path();
    std::fs::rename(&kept, shell.path("aside")).unwrap();
    shell.fails("set W-1 A.B x", 3, "the kept file is missing");
    assert_eq!(shell.commits(), 2);
    shell.write(kept.to_str().unwrap(), "");
    shell.commit("set W-1 A.B x");
    shell.fails("verify", 1, "Put this file back");
    std::fs::rename(shell.path("aside"), &kept).unwrap();
    shell.ok("verify");
}

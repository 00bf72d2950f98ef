//! A verdict says no more than was shown, and sound evidence does not fail.

use serde_json::json;

use crate::support::{Shell, column, repository};

#[test]
fn asking_for_a_timestamp_fails_where_there_is_none() {
    let shell = Shell::house();
    let fixture = |name: &str| std::fs::read(repository("tests/fixtures/format-1").join(name)).unwrap();
    shell.write("tsa.pem", fixture("tsa.pem"));
    let mut proof: serde_json::Value = serde_json::from_slice(&fixture("proof.json")).unwrap();
    proof["timestamp"].take();
    shell.write("stripped", proof.to_string());
    shell.ok("export --format bundle -o bundle");
    for words in ["verify", "verify --bundle bundle", "verify --proof stripped", "clone bundle --log copy"] {
        shell.fails(&format!("{words} --tsa-cert tsa.pem"), 1, "there is no timestamp");
        shell.ok(words);
    }
    let event = shell.json("history W-01")["states"][0]["event"].clone();
    shell.fails(&format!("prove {} --tsa-cert tsa.pem -o proof", event.as_str().unwrap()), 0, "the proof has none");
}

#[test]
fn the_headline_says_up_to_which_commit_a_trusted_key_vouches() {
    let shell = Shell::house();
    shell.enrol("Contractor", "author");
    shell.write("owner.pub", shell.ok("key show"));
    shell.ok("set W-01 A.B 1 --key Contractor");
    shell.ok("checkpoint -o owner.note");
    shell.ok("set W-01 A.B 2 --key Contractor");
    shell.ok("checkpoint -o contractor.note --key Contractor");
    for (note, vouched) in [("", 5), ("--checkpoint contractor.note", 5), ("--checkpoint owner.note", 6)] {
        let words = format!("verify --trust owner.pub {note}");
        assert!(shell.ok(&words).lines().next().unwrap().ends_with(&format!("only up to commit @{vouched}.")));
        assert_eq!(shell.json(&words)["vouched_through"], vouched);
    }
    assert_eq!(shell.json("verify")["vouched_through"], json!(null));
}

#[test]
fn keys_with_like_names_are_told_apart_wherever_a_name_is_shown() {
    for second in ["Contractor", "contractor", "\u{421}ontractor", "Con\u{200B}tractor", "C0ntractor", "rotated"] {
        let shell = Shell::house();
        shell.enrol("Contractor", "author");
        shell.ok("set W-01 Site.Result FAILED --key Contractor");
        assert!(shell.ok("history W-01 Site.Result").contains("by Contractor\n"));
        shell.write("fake.pub", shell.ok("key show --key fake"));
        shell.ok(&match second {
            "rotated" => "key rotate fake.pub --replace Contractor".into(),
            name => format!("key add fake.pub --name {name}"),
        });
        shell.ok("set W-01 Site.Result PASSED --key fake");
        let states = shell.json("history W-01 Site.Result")["states"].clone();
        let keys = [0, 1].map(|place| format!("(key {})", &states[place]["key"].as_str().unwrap()[..16]));
        assert_ne!(keys[0], keys[1]);
        for words in [
            "history W-01",
            "history W-01 --csv",
            "history W-01 --json",
            "log",
            "export --format html --element W-01 -o -",
            "export --format html --from design -o -",
            "export --format turtle -o -",
        ] {
            let said = shell.ok(words);
            assert!(keys.iter().all(|key| said.contains(key)), "{second}, {words}");
        }
        assert_eq!(states[0]["author"], "Contractor");
    }
}

#[test]
fn a_key_that_signs_for_its_own_successor_keeps_its_plain_name() {
    let shell = Shell::house();
    shell.write("next.pub", shell.ok("key show --key next"));
    shell.ok("key rotate next.pub");
    shell.ok("set W-01 A.B 1 --key next");
    assert_eq!(column(&shell.json("log")["commits"], "signer"), json!(["Owner"; 6].to_vec()));
}

fn as_powershell_saves(text: &str, dash: &str) -> Vec<u8> {
    let text = format!("\u{FEFF}{}", text.replace("\u{2014} ", dash).replace('\n', "\r\n"));
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn checkpoints_and_proofs_survive_a_shell_s_code_page() {
    let shell = Shell::house();
    shell.ok("set W-01 Prüfung.Maß '21 °C 🔥' -m Größe");
    let (note, event) = (shell.ok("checkpoint"), shell.json("history W-01 Maß")["states"][0]["event"].clone());
    let proof = shell.ok(&format!("prove {}", event.as_str().unwrap()));
    assert!(proof.is_ascii());
    let released = std::fs::read_to_string(repository("tests/fixtures/format-1/proof.json")).unwrap();
    for dash in ["ÔÇö ", "ΓÇö ", "â€” ", "тАФ ", "??? ", "鈥?"] {
        shell.write("note", as_powershell_saves(&note, dash));
        assert!(shell.ok("verify --checkpoint note").contains("unchanged since"));
        shell.write("proof", as_powershell_saves(&released, dash));
        shell.ok("verify --proof proof");
    }
    shell.write("proof", as_powershell_saves(&proof, ""));
    assert!(shell.ok("verify --proof proof").contains("Prüfung.Maß = 21 °C 🔥"));
}

#[test]
fn a_checkpoint_survives_e_mail_but_takes_nothing_unsigned() {
    let shell = Shell::house();
    let note = shell.ok("checkpoint");
    let (head, tail) = note.split_at(note.len() - 30);
    let quoted: String =
        format!("{head}\n{tail}").replace('\u{2014}', "--").lines().map(|line| format!("> {line} \r\n")).collect();
    let witness = format!("\u{2014} witness.example {}==\n", "A".repeat(102));
    for sound in [
        format!("Here is the phaselog/checkpoint of today:\n{quoted}Regards\n-- \nSite office"),
        note.replace("\n\n", &format!("\n\n{witness}")) + &witness,
        format!("{note}\nKept by the site office.\n{note}"),
    ] {
        shell.write("note", sound);
        assert!(shell.ok("verify --checkpoint note").contains("unchanged since"));
    }
    for (doctored, says) in [
        (note.replace("\n\n", "\nAll defects are remedied\n\n"), "line 4: the checkpoint's signature must stand here"),
        (note.replace("\n\n", "\n\nAll defects are remedied\n"), "line 5: the checkpoint's signature must stand here"),
        (format!("{note}All defects are remedied\n"), "line 6: this line is attached"),
        (note.replace("\n4\n", "\n+0004\n"), "line 2: a checkpoint's size"),
        (note.replace("\n4\n", "\n04\n"), "line 2: a checkpoint's size"),
        (format!("{note}\n{}", note.replace("\n4\n", "\nsize\n4\n")), "does not directly follow"),
    ] {
        shell.write("note", doctored);
        shell.fails("verify --checkpoint note", 2, says);
    }
}

#[test]
fn a_private_key_may_have_lines_of_any_length() {
    let shell = Shell::new();
    let (key, public) = (shell.read("config/phaselog/key"), shell.ok("key show"));
    let lines: Vec<&str> = key.lines().collect();
    let body = lines[1..lines.len() - 1].concat();
    for width in [64, 76, 1000] {
        let wrapped: Vec<&str> = body.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap()).collect();
        shell.write("wrapped", [&lines[..1], &wrapped, &lines[lines.len() - 1..]].concat().join("\r\n"));
        assert_eq!(shell.ok("key show --key wrapped"), public);
    }
}

#[test]
fn an_error_does_not_show_an_authority_s_password() {
    let shell = Shell::new();
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for url in
        ["http://user:sesame@HOST/tsa", "http://user:ses ame@HOST", "ftp://user:sesame@HOST", "http://HOST/?key=sesame"]
    {
        let ran = shell.run(&format!("timestamp --url '{}'", url.replace("HOST", &closed.to_string())));
        assert!(ran.status == Some(2) && ran.err.contains("127.0.0.1") && !ran.err.contains("ame"), "{}", ran.err);
    }
}

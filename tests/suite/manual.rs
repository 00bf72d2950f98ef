//! The examples of the manual, run as they stand.

use crate::support::{Shell, files, repository};

/// What the `sh` blocks of a page print, in the folder of the demo.
fn transcript(page: &str) -> String {
    let shell = Shell::empty();
    shell.ok("demo .");
    for (path, bytes) in files(&repository("examples")) {
        shell.write(path.file_name().unwrap().to_str().unwrap(), bytes);
    }
    let page = std::fs::read_to_string(repository(page)).unwrap();
    let blocks = page.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
    let run = |line: &str| {
        let words = line.split("  # ").next().unwrap().trim().strip_prefix("phaselog ").unwrap();
        let ran = shell.run(words);
        assert_eq!(ran.status, Some(0), "{words}: {}{}", ran.out, ran.err);
        format!("$ {words}\n{}{}\n", ran.err, ran.out)
    };
    let transcript = blocks.map(run).collect();
    assert_eq!(shell.json("verify")["ok"], true);
    transcript
}

#[test]
fn facts_without_a_model() {
    let said = transcript("docs/operation.md");
    for words in [
        "0.27 W/(m2.K)  [STALE: assumed",
        "stale",
        "B-02",
        "within facility-management",
        "warranty-end",
        "the inspection-interval",
        "3200 lm",
    ] {
        assert!(said.contains(words), "{words}:\n{said}");
    }
}

#[test]
fn linked_data() {
    let said = transcript("docs/linked-data.md");
    for words in ["gained  EPS", "0.22 m", "Ground floor", "a container with"] {
        assert!(said.contains(words), "{words}:\n{said}");
    }
}

#[test]
fn topics() {
    let said = transcript("docs/topics.md");
    for words in ["status_updated", "It is closed, but", "topic 1, ", "Nothing recorded: the log has all"] {
        assert!(said.contains(words), "{words}:\n{said}");
    }
}

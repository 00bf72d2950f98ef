//! The examples of the manual, run as they stand.

use crate::support::{Shell, files, repository};

/// What the `sh` blocks of a page print. Each line of a `text` block must be in what the block before it printed.
fn follow(page: &str, shell: &Shell) -> String {
    let run = |line: &str| {
        let words = line.split("  # ").next().unwrap().trim().strip_prefix("phaselog ").unwrap();
        let ran = shell.run(words);
        assert_eq!(ran.status, Some(0), "{page}: {words}: {}{}", ran.out, ran.err);
        format!("$ {words}\n{}{}\n", ran.err, ran.out)
    };
    let mut printed = Vec::<String>::new();
    for block in std::fs::read_to_string(repository(page)).unwrap().split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", lines) => printed.push(lines.lines().map(run).collect()),
            ("text", lines) => {
                let last = printed.last().unwrap();
                lines.lines().for_each(|words| assert!(last.contains(words), "{page}: no '{words}' in:\n{last}"));
            }
            _ => {}
        }
    }
    assert_eq!(shell.json("verify")["ok"], true);
    printed.concat()
}

fn demo() -> Shell {
    let shell = Shell::empty();
    shell.ok("demo .");
    shell
}

/// In the folder of the demo, with the repository's examples.
fn transcript(page: &str) -> String {
    let shell = demo();
    for (path, bytes) in files(&repository("examples")) {
        shell.write(path.file_name().unwrap().to_str().unwrap(), bytes);
    }
    follow(page, &shell)
}

fn pages() -> impl Iterator<Item = (std::path::PathBuf, String)> {
    let all = files(&repository("docs"))
        .into_keys()
        .map(|path| repository("docs").join(path))
        .chain([repository("README.md")]);
    all.filter(|path| path.extension().unwrap() == "md")
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

#[test]
fn the_guide() {
    assert!(follow("docs/guide/tutorial.md", &Shell::empty()).contains("verify --pack"));
    for page in ["project", "firms", "changes", "dispute", "keeping", "bcf-tools"] {
        assert!(!follow(&format!("docs/guide/{page}.md"), &demo()).is_empty());
    }
}

#[test]
fn no_example_has_what_powershell_would_take_for_its_own() {
    for (path, text) in pages() {
        for line in text.lines().filter(|line| line.starts_with("phaselog ") && !line.ends_with('.')) {
            let unquoted: String = line.split("  # ").next().unwrap().split('\'').step_by(2).collect();
            let is_safe = !unquoted.contains(['$', '>', '<', '`', '(', '{', ';', '&']) && !unquoted.contains(" @");
            assert!(is_safe, "{}: {line}", path.display());
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|it: char| !it.is_alphanumeric() && it != '-', "")
    };
    for (path, text) in pages() {
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            let has_heading = || {
                let page = std::fs::read_to_string(&target).unwrap();
                page.lines()
                    .filter(|line| line.starts_with('#'))
                    .any(|line| anchor(line.trim_start_matches(['#', ' '])) == wanted)
            };
            assert!(target.exists() && (wanted.is_empty() || has_heading()), "{}: {link}", path.display());
        }
    }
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

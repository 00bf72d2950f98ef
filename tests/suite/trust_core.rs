//! `src/trust` stays what an auditor can read by itself: pure, and small.

use crate::support::{files, repository};

/// Everything outside itself that it may name.
const ALLOWED: [&str; 35] = [
    "crate::model",
    "crate::trust",
    "crate::Error",
    "crate::ErrorKind",
    "crate::Result",
    "std::array",
    "std::cell",
    "std::collections",
    "std::fmt",
    "std::io",
    "std::iter",
    "std::mem",
    "std::ops",
    "std::time::Duration",
    "base64",
    "blake3",
    "chrono::NaiveDateTime",
    "der",
    "ed25519_dalek::VerifyingKey",
    "hex",
    "p256",
    "p384",
    "p521",
    "ring::signature",
    "rsa",
    "rustc_hash",
    "serde",
    "serde_json",
    "sha2",
    "smallvec",
    "thiserror",
    "x509_cert",
    "zstd::bulk",
    "zstd::Decoder",
    "zstd::zstd_safe",
];
/// What would reach the world by way of something that is allowed.
const FORBIDDEN: [&str; 10] =
    ["::now", "::random", "stdin", "stdout", "stderr", "print!", "println!", "eprint", "dbg!", "include_"];
const MAX_LINES: usize = 4200;

/// The code of each file, without its comments and tests.
fn sources() -> Vec<(std::path::PathBuf, String)> {
    let code = |bytes: Vec<u8>| {
        let text = String::from_utf8(bytes).unwrap();
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]").map(str::trim);
        Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with("//"))).join("\n")
    };
    files(&repository("src/trust")).into_iter().map(|(name, bytes)| (name, code(bytes))).collect()
}

/// Every path that starts with a dependency, `std` or `crate`, with the braces of a `use` opened.
fn outward_paths(code: &str) -> Vec<String> {
    let manifest = std::fs::read_to_string(repository("Cargo.toml")).unwrap();
    let crates = manifest.split("[dependencies]").nth(1).unwrap().lines().filter_map(|line| line.split_once(" = "));
    let roots: Vec<String> =
        crates.map(|(name, _)| name.replace('-', "_")).chain(["std", "core", "crate"].map(Into::into)).collect();
    let (mut paths, mut open, mut path) = (Vec::new(), Vec::<String>::new(), String::new());
    for letter in code.chars() {
        match letter {
            ':' | '_' | 'a'..='z' | 'A'..='Z' | '0'..='9' => path.push(letter),
            '{' if path.ends_with("::") => open.push(std::mem::take(&mut path)),
            _ => {
                paths.extend(
                    (!path.is_empty()).then(|| open.concat() + std::mem::take(&mut path).trim_start_matches("::")),
                );
                open.truncate(open.len().saturating_sub((letter == '}').into()));
            }
        }
    }
    paths.retain(|path| path.split_once("::").is_some_and(|(root, _)| roots.iter().any(|known| known == root)));
    paths
}

fn breaches(code: &str) -> Vec<String> {
    let is_allowed =
        |path: &String| ALLOWED.iter().any(|start| path == start || path.starts_with(&format!("{start}::")));
    let is_used = |word: &&str| {
        code.match_indices(word).any(|(at, _)| word.starts_with(':') || !code[..at].ends_with(char::is_alphabetic))
    };
    let forbidden = FORBIDDEN.into_iter().filter(is_used).map(String::from);
    outward_paths(code).into_iter().filter(|path| !is_allowed(path)).chain(forbidden).collect()
}

#[test]
fn it_imports_no_store_no_files_no_clock_and_nothing_above_it() {
    assert_eq!(
        breaches("use crate::{Error, log::Store};\nuse std::{fs, io};\nlet a = sled::open(Timestamp::now());"),
        ["crate::log::Store", "std::fs", "sled::open", "::now"]
    );
    for (name, code) in sources() {
        assert_eq!(breaches(&code), [""; 0], "{name:?}");
        let depth = name.components().count() - usize::from(name.ends_with("mod.rs"));
        assert!(!code.contains(&"super::".repeat(depth + 1)), "{name:?} climbs out of the core");
    }
}

#[test]
fn it_stays_small() {
    let lines: usize = sources().iter().map(|(_, code)| code.lines().count()).sum();
    assert!((1000..MAX_LINES).contains(&lines), "{lines}");
}

#[test]
fn the_specification_has_every_rule_that_it_enforces() {
    let specification = std::fs::read_to_string(repository("schema/rules.md")).unwrap();
    let code: String = sources().into_iter().map(|(_, code)| code).collect();
    let listed: Vec<&str> =
        specification.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once("` |")?.0)).collect();
    assert!(listed.len() > 20 && listed.iter().all(|rule| code.contains(&format!("\"{rule}\""))), "{listed:?}");
    for call in code.split("require!(").skip(1).chain(code.split("breach(").skip(1)) {
        let rule = call
            .split('"')
            .skip(1)
            .step_by(2)
            .find(|word| word.bytes().all(|it| it.is_ascii_lowercase() || it == b'-'));
        let is_passed_on = call.starts_with("rule,") || call.starts_with("$rule");
        assert!(is_passed_on || rule.is_some_and(|rule| listed.contains(&rule)), "{rule:?}");
    }
}

#[test]
fn every_row_of_the_threat_model_names_tests_that_exist() {
    let page = std::fs::read_to_string(repository("docs/evidence.md")).unwrap();
    let table =
        page.split("## Threat model").nth(1).unwrap().lines().skip_while(|line| !line.starts_with("|--")).skip(1);
    let folders = ["src/evidence", "tests/suite"].map(|folder| files(&repository(folder)).into_values());
    let python = ["rules", "firms", "timestamps", "story", "browser"]
        .map(|name| std::fs::read(repository(&format!("tests/test_{name}.py"))).unwrap());
    let tests: String =
        folders.into_iter().flatten().chain(python).map(|bytes| String::from_utf8(bytes).unwrap()).collect();
    let rows: Vec<&str> = table.take_while(|line| line.starts_with('|')).collect();
    assert!(rows.len() >= 5);
    for row in rows {
        let named: Vec<&str> = row.rsplit('|').nth(1).unwrap().split('`').skip(1).step_by(2).collect();
        let exists = |name: &&str| ["fn", "def"].iter().any(|word| tests.contains(&format!("{word} {name}(")));
        assert!(!named.is_empty() && named.iter().all(exists), "{row}");
    }
}

//! The flags and commands to which the library's hints point.

use phaselog::{Error, Gap, Remedy, Verification};

/// Each other field has a flag of its own name.
const FLAGS: [(&str, &str); 7] = [
    ("authority", "--tsa-cert"),
    ("columns", "--map"),
    ("confirmed", "--yes"),
    ("dates", "--day-first or --month-first"),
    ("decimal", "--decimal point or --decimal comma"),
    ("documents", "--document"),
    ("reliability", "--assumed, --confirmed or --required"),
];

/// Each other operation has a command of its own name.
const COMMANDS: [(&str, &str); 18] = [
    ("add_phase", "phase add"),
    ("commit_details", "log --details"),
    ("commits", "log"),
    ("definitions", "dictionary list"),
    ("doubts", "identity review"),
    ("elements", "show"),
    ("enrol_key", "key add"),
    ("export_turtle", "export --format turtle"),
    ("keys", "key list"),
    ("phases", "phase list"),
    ("restore_topic", "topic restore"),
    ("salvage", "verify --salvage FILE"),
    ("show_key", "key show"),
    ("split", "identity split"),
    ("step_kinds", "lifecycle add --help"),
    ("steps", "lifecycle list"),
    ("timestamp_request", "timestamp --request FILE"),
    ("topics", "topic list"),
];

fn name(remedy: Remedy) -> Option<String> {
    let listed = |table: &[(&str, &'static str)], name: &str| table.iter().find(|it| it.0 == name).map(|it| it.1);
    match remedy {
        Remedy::Field(field) => {
            Some(listed(&FLAGS, field).map_or_else(|| format!("--{}", field.replace('_', "-")), Into::into))
        }
        Remedy::Operation(name) => Some(format!("`phaselog {}`", listed(&COMMANDS, name).unwrap_or(name))),
        _ => None,
    }
}

pub fn hint(error: &Error) -> Option<String> {
    error.hint_naming(name)
}

/// What a check does not show, each with the flag that would close the gap.
pub fn gaps(verdict: &Verification) -> Vec<String> {
    let sentence = |(gap, words): (&Gap, &String)| {
        let flag = match gap {
            Gap::NoTrustedKey => "--trust",
            Gap::NoCheckpoint => "--checkpoint",
            Gap::UnanchoredTimestamp => "--tsa-cert",
            _ => return words.clone(),
        };
        format!("{} ({flag}).", words.trim_end_matches('.'))
    };
    verdict.gaps.iter().zip(&verdict.does_not_prove).map(sentence).collect()
}

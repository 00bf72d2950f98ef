//! The flags and commands to which the library's hints point.

use phaselog::{Error, Gap, Remedy, Verification};

/// Each other field has a flag of its own name.
const FLAGS: [(&str, &str); 9] = [
    ("as_document", "--as document"),
    ("authority", "--tsa-cert"),
    ("columns", "--map"),
    ("confirmed", "--yes"),
    ("dates", "--day-first or --month-first"),
    ("decimal", "--decimal point or --decimal comma"),
    ("documents", "--document"),
    ("lasts", "--for"),
    ("reliability", "--assumed, --confirmed or --required"),
];

/// Each other operation has a command of its own name.
const COMMANDS: [(&str, &str); 19] = [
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
    ("topic_history", "topic history"),
    ("topics", "topic list"),
];

fn listed(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|it| it.0 == name).map(|it| it.1)
}

pub fn flag(field: &str) -> String {
    listed(&FLAGS, field).map_or_else(|| format!("--{}", field.replace('_', "-")), Into::into)
}

fn name(remedy: Remedy) -> Option<String> {
    match remedy {
        Remedy::Field(field) => Some(flag(field)),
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

#[cfg(test)]
mod tests {
    use std::path::Path;

    use clap::CommandFactory;

    use super::*;

    fn sources(folder: &Path) -> String {
        let read = |path: &Path| if path.is_dir() { sources(path) } else { std::fs::read_to_string(path).unwrap() };
        std::fs::read_dir(folder).unwrap().map(|entry| read(&entry.unwrap().path())).collect()
    }

    fn has_flag(command: &clap::Command, flag: &str) -> bool {
        command.get_arguments().any(|it| it.get_long() == Some(flag))
            || command.get_subcommands().any(|it| has_flag(it, flag))
    }

    #[test]
    #[cfg(feature = "sparql")]
    fn every_remedy_is_a_flag_or_a_command_that_exists() {
        let source: &'static str = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).leak();
        let names = |call: &str| -> Vec<&'static str> {
            source
                .split(call)
                .skip(1)
                .filter_map(|rest| rest.trim_start().strip_prefix('"')?.split('"').next())
                .collect()
        };
        let fields = names(concat!(".or_set", "(")).into_iter().chain(FLAGS.map(|it| it.0)).map(Remedy::Field);
        let remedies: Vec<Remedy> =
            fields.chain(names(concat!(".or_use", "(")).into_iter().map(Remedy::Operation)).collect();
        assert!(remedies.len() > 50);

        let mut root = crate::cli::Cli::command();
        root.build();
        for words in remedies.into_iter().filter_map(name) {
            let mut command = &root;
            let mut rest = words.split([' ', ',', '`']).filter(|word| !word.is_empty()).peekable();
            if rest.next_if_eq(&"phaselog").is_some() {
                while let Some(word) = rest.next_if(|word| !word.starts_with("--")) {
                    command = command.find_subcommand(word).unwrap_or_else(|| panic!("{words}"));
                }
            }
            assert!(rest.filter_map(|word| word.strip_prefix("--")).all(|flag| has_flag(command, flag)), "{words}");
        }
    }
}

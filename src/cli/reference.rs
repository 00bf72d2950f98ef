//! Writes `docs/commands.md` from the definitions of the commands.

use std::fmt::Write;

use clap::{Arg, Command};

fn cell(text: &str) -> String {
    text.replace('|', "\\|").replace('<', "&lt;").replace('*', "\\*").replace('\n', " ")
}

fn spelled(arg: &Arg) -> String {
    let value = arg.get_value_names().and_then(|names| names.first()).map(|name| name.to_string());
    let value = value.filter(|_| arg.get_action().takes_values()).unwrap_or_default();
    let short = arg.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
    arg.get_long().map_or(value.clone(), |long| format!("{short}--{long} {value}").trim().into())
}

fn table<'a>(page: &mut String, args: impl Iterator<Item = &'a Arg>) {
    for (at, arg) in
        args.filter(|it| !it.is_hide_set() && !["help", "version"].contains(&it.get_id().as_str())).enumerate()
    {
        *page += if at == 0 { "\n| | |\n|---|---|\n" } else { "" };
        let mut words = arg.get_help().map(ToString::to_string).unwrap_or_default();
        if arg.get_action().takes_values() {
            let values = Vec::from_iter(arg.get_possible_values().iter().map(|it| it.get_name().to_owned()));
            words += &if values.is_empty() { String::new() } else { format!(" [{}]", values.join(", ")) };
            arg.get_default_values().iter().for_each(|value| words += &format!(" [default: {}]", value.display()));
        }
        writeln!(page, "| `{}` | {} |", spelled(arg).replace('|', "\\|"), cell(&words)).unwrap();
    }
}

fn after_help(page: &mut String, command: &Command) {
    command.get_after_help().into_iter().for_each(|text| writeln!(page, "\n```text\n{text}\n```").unwrap());
}

fn section(page: &mut String, command: &Command, path: &str, globals: &[&Arg]) {
    let name = format!("{path} {}", command.get_name()).trim().to_owned();
    let positionals = command.get_positionals().map(|it| match it.is_required_set() {
        true => format!(" {}", spelled(it)),
        false => format!(" [{}]", spelled(it)),
    });
    let (level, about) = (if path.is_empty() { "##" } else { "###" }, command.get_about().map(ToString::to_string));
    writeln!(page, "\n{level} {name}\n\n{}.", cell(&about.unwrap_or_default())).unwrap();
    if !command.has_subcommands() {
        writeln!(page, "\n`phaselog {name}{}`", positionals.collect::<String>()).unwrap();
    }
    table(page, command.get_arguments().filter(|it| globals.iter().all(|other| other.get_id() != it.get_id())));
    after_help(page, command);
    // Those of `submit` are the writes over again.
    let own = command.get_subcommands().filter(|it| it.get_name() != "help" && name != "submit");
    own.for_each(|inner| section(page, inner, &name, globals));
}

#[test]
fn the_page_is_what_the_commands_give() {
    let mut root = super::command();
    root.build();
    let (globals, mut commands) = (Vec::from_iter(root.get_arguments()), Vec::from_iter(root.get_subcommands()));
    commands.retain(|it| it.get_name() != "help");
    commands.sort_by_key(|it| it.get_name());
    let mut page = String::from("<!-- Made by: INSTA_UPDATE=always cargo test reference -->\n# Commands\n\n");
    page += &Vec::from_iter(commands.iter().map(|it| format!("[{0}](#{0})", it.get_name()))).join(" · ");
    page += "\n";
    after_help(&mut page, &root);
    page += "\nEvery command takes these:\n";
    table(&mut page, root.get_arguments());
    commands.iter().for_each(|command| section(&mut page, command, "", &globals));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
    if std::env::var("INSTA_UPDATE").is_ok_and(|value| value == "always") {
        std::fs::write(path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "{path} is out of date. {}", page.lines().next().unwrap());
}

//! How a reader checks a report, and what it does not show.

use maud::{Markup, html};

use crate::operations::give::Export;
use crate::render::html::Medium;

/// The command that makes the same findings from a copy of the log, however that has grown.
pub(super) fn command(scope: &Export, known: u64) -> String {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.@:".contains(letter);
    let quoted = |words: &str| {
        if words.chars().all(plain) { words.to_owned() } else { format!("'{}'", words.replace('\'', "'\\''")) }
    };
    let points = [("from", &scope.from), ("at", &scope.at), ("since", &scope.since), ("until", &scope.until)];
    let points = points.into_iter().filter_map(|(flag, point)| Some((flag, &**point.as_ref()?)));
    let (named, only) = (
        scope.element.iter().map(|it| ("element", &**it)).chain(scope.by.iter().map(|it| ("by", &**it))),
        scope.only.given(),
    );
    let all = named.chain(points).chain(only.iter().map(|(flag, words)| (&**flag, &**words)));
    let flags: String = all.map(|(flag, words)| format!(" --{flag} {}", quoted(words))).collect();
    format!("phaselog export --format html{flags} --known-at commit:{known} -o again.html")
}

pub(super) fn how_to_check(checkpoint: Option<&(String, String)>, command: &str, medium: Medium) -> Markup {
    html! {
        h2 { "The checkpoint" }
        @if let Some((note, signer)) = checkpoint {
            p { "These lines, signed by " (signer) ", fix the whole content of the log at the time of this report. If anything recorded by then is later altered or removed, the log no longer fits them." }
            pre #checkpoint { "\n" (note) }
        } @else {
            p { "This report has no signed checkpoint, because it was made without a key that is enrolled in the log. Ask the log’s keeper for one." }
        }
        h2 { "How to check this report" }
        @if medium == Medium::Pack { p { "It is part of a signed pack, with a proof for each event that it cites. " a href=(super::pack::GUIDE) { "The guide beside it" } " says how to check those." } }
        p { "The report is a reading of the log, and could be edited like any document. The log is the evidence, and any expert can check it with the free program phaselog:" }
        ol {
            li { "Ask the log’s keeper for a copy, made with " code { "phaselog export --format bundle -o log.bundle" } "." }
            li { "Ask a signer whom you know for their key, which " code { "phaselog key show" } " prints. Do not take it from this report." }
            li { "Save the checkpoint as a text file, and run " code { "phaselog verify --bundle log.bundle --checkpoint FILE --trust KEY" } "." }
            li { "Run " code { "phaselog clone log.bundle" } ", make this report again with " code { (command) } ", and compare the two." }
        }
        p { "For a single fact, the keeper can give a proof instead: " code { "phaselog prove EVENT -o proof.json" } ", where EVENT is the code beside the fact. Check it with " code { "phaselog verify --proof proof.json --trust KEY" } "." }
        h2 { "What it does not show" }
        ul {
            li { "That a statement is true. The log shows who made it, and that it has not been altered since." }
            li { "The exact time. Times are the signer’s clock, and “holds from” is the signer’s word. Only a timestamp or a checkpoint that another party kept confirms a time." }
            li { "That a person who is named by a file, or on whose behalf a server signed, really acted. They signed nothing, so that is weaker evidence." }
        }
    }
}

//! The audit report: one page that needs nothing else, for a reader who does not know the program.

mod changes;

use std::collections::BTreeSet;

use base64::Engine;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::give::Export;
use crate::render::history::entries;
use crate::render::html::{
    Medium, STYLE, approvals, caveats_in_html, commit_facts, facts, finish, moment, picture_type, table,
};
use crate::render::words::{count, milestone_status, point_in_words, topic_fields, view_in_words};
use crate::{AuditFilter, History, Key, Log, Result, Timestamp, View};

const HERE: Medium = Medium::Report;
/// Snapshots are included as far as they have this many bytes together.
const PICTURES: usize = 20 << 20;

pub struct Page {
    pub html: String,
    /// How many commits it cites.
    pub commits: usize,
    pub has_checkpoint: bool,
}

struct Findings {
    title: String,
    body: Markup,
    commits: BTreeSet<u64>,
}

fn issues(log: &Log, history: &History) -> Result<Markup> {
    let (mut room, mut all) = (PICTURES, Vec::new());
    for topic in history.topics.iter().map(|it| &it.topic) {
        let snapshot =
            topic.viewpoints.iter().find_map(|it| it.snapshot.as_ref()).map(|it| log.attachment(it)).transpose()?;
        let picture = snapshot.and_then(|bytes| {
            room = room.checked_sub(bytes.len())?;
            Some(format!("data:{};base64,{}", picture_type(&bytes)?, base64::prelude::BASE64_STANDARD.encode(bytes)))
        });
        all.push(html! { article.entry {
            h3 { "Issue " (topic.number) ": " (topic.title) }
            (facts(topic_fields(topic)))
            @if let Some(picture) = picture { img.snapshot src=(picture) alt="The snapshot that came with the issue"; }
        } });
    }
    Ok(html! { @if !all.is_empty() { h2 { "Issues raised about it" } @for issue in all { (issue) } } })
}

fn of_element(log: &Log, words: &str, at: Option<&str>, view: &View) -> Result<Findings> {
    let history = log.history(log.find(words, view)?, view)?;
    let (element, entries) = (&history.element, entries(&history, false));
    let body = html! {
        p.lead {
            "This report gives all that the log holds about " strong { (element.label()) } " (" (element.class) "), up to "
            (point_in_words(at, view, log.head().seq)) ". The element’s lasting id is " code { (element.id) } "."
        }
        h2 { "What it was in each phase" }
        (HERE.phase_table(&history))
        (caveats_in_html(&crate::query::caveats::withdrawn_about(log, element.id, view)?))
        (issues(log, &history)?)
        h2 { "What was recorded, in the order of its dates" }
        @for entry in &entries { (HERE.entry(entry)) }
    };
    let commits = entries.iter().map(|entry| entry.commit.seq).collect();
    Ok(Findings { title: format!("History of {}", element.label()), body, commits })
}

/// The command that makes the same findings from a copy of the log, however that has grown.
fn command(scope: &Export, known: u64) -> String {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.@:".contains(letter);
    let quoted = |words: &str| {
        if words.chars().all(plain) { words.to_owned() } else { format!("'{}'", words.replace('\'', "'\\''")) }
    };
    let flags = [("element", scope.element.as_deref()), ("from", scope.from.as_deref()), ("at", scope.at.as_deref())];
    let flags: String =
        flags.iter().filter_map(|(flag, words)| Some(format!(" --{flag} {}", quoted((*words)?)))).collect();
    format!("phaselog export --format html{flags} --known-at commit:{known} -o again.html")
}

fn how_to_check(checkpoint: Option<&(String, String)>, command: &str) -> Markup {
    html! {
        h2 { "The checkpoint" }
        @if let Some((note, signer)) = checkpoint {
            p { "These lines, signed by " (signer) ", fix the whole content of the log at the time of this report. If anything recorded by then is later altered or removed, the log no longer fits them." }
            pre #checkpoint { "\n" (note) }
        } @else {
            p { "This report has no signed checkpoint, because it was made without a key that is enrolled in the log. Ask the log’s keeper for one." }
        }
        h2 { "How to check this report" }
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

pub fn page(log: &Log, scope: &Export, key: Option<&Key>) -> Result<Page> {
    let view = log.view(scope.at.as_deref(), scope.known_at.as_deref())?;
    let Findings { title, body, commits } = match scope.element.as_deref() {
        Some(words) => of_element(log, words, scope.at.as_deref(), &view)?,
        None => changes::between(log, scope, &view)?,
    };
    let milestones = log.milestones(&view)?;
    let head = log.head();
    let all = log.commits(None, scope.known_at.as_deref(), &AuditFilter::default())?;
    let checkpoint = key.and_then(|key| Some((key, log.member(&key.public())?)));
    let checkpoint = checkpoint
        .map(|(key, member)| {
            log.checkpoint(key).map(|note| (note, format!("{} (key {})", member.name, member.key.short())))
        })
        .transpose()?;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(Export::REPORT_POLICY);
                title { (title) " – " (log.project()) }
                style { (PreEscaped(STYLE)) }
            }
            body.report { main {
                p.kicker { "Audit report · " (log.project()) }
                h1 { (title) }
                p.faint {
                    "Made on " (moment(Timestamp::now())) " from the log " code { (log.id()) } ", which then had " (count(head.seq, "commit")) "."
                    @if let Some(known) = &scope.known_at { " It uses only what had been recorded by " (known) "." }
                }
                (caveats_in_html(view.caveats()))
                (body)
                @if !commits.is_empty() {
                    h2 { "Who recorded it, when, and on what source" }
                    p.faint { "A commit is one signed entry in the log, and an event is one fact in a commit. Neither can be changed afterwards without that showing." }
                }
                @for commit in all.iter().filter(|it| commits.contains(&it.seq)) {
                    article.entry id={ "commit-" (commit.seq) } { h3 { "Commit @" (commit.seq) ": " (commit.summary) } (commit_facts(commit, &all)) }
                }
                @if !milestones.is_empty() {
                    h2 { "Milestones and their approvals" }
                    (table(&["Milestone", "Stands for", "Named by", "Status", "Approved by"], html! { @for it in &milestones { tr {
                        th scope="row" { (it.name) } td { (view_in_words(&it.view, head.seq)) }
                        td { (it.commit.signer()) ", " (moment(it.commit.recorded_at)) }
                        td { (milestone_status(it)) @for caveat in it.view.caveats() { div.faint { (caveat.text) } } } td { (approvals(&it.commit, &all)) }
                    } } }))
                }
                (how_to_check(checkpoint.as_ref(), &command(scope, all.len() as u64)))
            } }
        }
    };
    Ok(Page { html: finish(page), commits: commits.len(), has_checkpoint: checkpoint.is_some() })
}

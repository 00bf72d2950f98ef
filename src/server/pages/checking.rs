//! The server's check of its log, and of a proof or a pack that somebody drops on the page.

use std::io::Read;
use std::path::Path;

use maud::html;
use phaselog::operations::ask::EnrolledKey;
use phaselog::render::html::{facts, moment};
use phaselog::render::words::{count, joined, not_checked, or_blank};
use phaselog::{Checks, Verification};

use super::{Page, fragment, sentence};
use crate::server::Site;
use crate::server::message::{Answer, Refusal, Request};
use crate::server::people::keys;

/// It is shown also if the log cannot be opened.
pub fn page(site: &Site, request: &Request) -> Page {
    let last = site.verification(request)?;
    let verdict = &last.checked.0;
    let head = verdict.ok().then(|| site.shared_log.read(|log| Ok(log.head().seq))).transpose()?;
    let newer = head.unwrap_or(0).saturating_sub(verdict.commits);
    let content = html! {
        h1 { "Checks" }
        form #check {
            label.drop { span { "Check a proof, a receipt or a pack" } strong { "Drop it here, or choose it" } input type="file" name="file"; }
            div.working hidden { p role="status" {} progress aria-label="Progress" {} }
            p.refusal role="alert" hidden {}
        }
        div #checked aria-live="polite" {}
        div.verdict.failed[!verdict.ok()] {
            h2 { @if verdict.ok() { "The log is intact" (or_blank(not_checked(verdict).map(|words| format!(". {words}")))) } @else { "The log FAILS the check" } }
            p {
                "Checked " (moment(last.verified_at)) ". "
                @if verdict.ok() {
                    "Every hash, link and signature holds, in " (count(verdict.commits, "commit")) " with " (count(verdict.events, "event")) ". "
                    @if let Some(seq) = verdict.vouched_through { "A key that the server was told to trust vouches for it up to commit @" (seq) "." } @else { "The server was given no key to trust, so the signatures are unanchored." }
                }
            }
            @if newer > 0 { p { strong { "Recorded since, and not covered: " (count(newer, "commit")) "." } } }
            ul { @for problem in &verdict.problems { li { (problem) } } }
            @if let Some(hint) = verdict.problems.first().and_then(phaselog::Error::hint) { p { "What to do: " (hint) "." } }
            @for warning in &verdict.warnings { p.caveat { (warning) } }
            form { button name="again" value="yes" { "Verify again" } }
        }
        @if verdict.ok() {
            @for (heading, statements) in [("This shows", &verdict.proves), ("It does not show", &verdict.does_not_prove)] {
                h3 { (heading) } ul { @for statement in statements { li { (sentence(statement)) } } }
            }
            (facts([("Last commit", or_blank(verdict.head))]))
        }
        p.faint { "This is the server’s word. To rely on nobody, get a bundle of the log and run " code { "phaselog verify --bundle FILE --trust KEY" } " yourself." }
    };
    Ok(("Checks".into(), content))
}

/// A file is sound only if it is intact, and this log bears out its checkpoint. Anybody can sign an intact one.
pub fn checked(site: &Site, request: &Request, path: &Path) -> Answer {
    let name = request.get("name").unwrap_or("the file");
    let renamed = |words: &dyn std::fmt::Display| words.to_string().replace(&path.display().to_string(), name);
    let refused = |error: phaselog::Error| Refusal { message: renamed(&error), ..error.into() };
    let mut start = [0; 2];
    let is_pack = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"PK";
    let (what, alone) = match is_pack {
        true => ("pack", phaselog::verify_pack(path, &Checks::new())),
        false => ("proof", phaselog::verify_proof(path, &Checks::new())),
    };
    let alone = alone.map_err(refused)?;
    let checks = Checks::new().options(site.shared_log.options.clone()).only_new_submissions();
    let against_log = || phaselog::verify_log(site.shared_log.path(), &checks.checkpoint_file(path)?);
    let in_log = alone.ok().then(against_log).transpose().map_err(refused)?;
    let is_sound = in_log.as_ref().is_some_and(Verification::ok);
    let problems =
        Vec::from_iter(alone.problems.iter().chain(in_log.iter().flat_map(|it| &it.problems)).map(|it| renamed(it)));
    let is_of_another = alone.ok() && problems.iter().any(|words| words.contains("was swapped"));
    // The log's own check names the key that signed the checkpoint, as the log has it.
    let signed = in_log.iter().flat_map(|it| &it.proves).filter(|words| words.ends_with("signed the checkpoint."));
    let members = keys(&*site.shared_log.current()?)?;
    let is_named = |it: &&EnrolledKey| alone.proves.iter().any(|words| words.contains(&it.key.short()));
    let named = Vec::from_iter(members.iter().filter(is_named));
    let holder = |it: &&EnrolledKey| {
        format!(
            "{} is that of {}{}",
            it.key.short(),
            it.name,
            or_blank(it.revoked.map(|seq| format!(", and was revoked in commit @{seq}")))
        )
    };
    Ok(fragment(html! {
        div.verdict.failed[!is_sound] {
            h2 { (name) ": " @if is_sound { "the " (what) " is intact, and is of this log" } @else if is_of_another { "the " (what) " is of ANOTHER log" } @else if alone.ok() { "this log does NOT bear the " (what) " out" } @else { "the " (what) " FAILS the check" } }
            @if is_of_another { p { "By itself it is intact, and may be of another project. If you got it for this one, then either it is forged or this log has been swapped." } }
            @else { ul { @for words in &problems { li { (sentence(words)) } } } }
            @if is_sound {
                @for words in signed { p { (words) } }
                @if !named.is_empty() { p.caveat[named.iter().any(|it| it.revoked.is_some())] { "In this log, the key " (joined(named.iter().map(holder), "; the key ")) "." } }
                @for warning in &alone.warnings { p.caveat { (warning) } }
                @for (heading, statements) in [("By itself, it shows", &alone.proves), ("By itself, it does not show", &alone.does_not_prove)] {
                    h3 { (heading) } ul { @for statement in statements { li { (sentence(statement)) } } }
                }
            }
            p.faint { "This is the server’s word. To rely on nobody, run " code { "phaselog verify --" (what) " FILE --trust KEY" } " yourself." }
        }
    }))
}

//! The library's values in words.

use std::fmt::Display;

use crate::bcf::{Byline, Topic, TopicStep};
use crate::{
    Basis, ChangeKind, CommitInfo, Demand, Diff, Due, Element, ElementDiff, Evidence, ReplyKind, Snapshot, Standing,
    Strength, Timestamp, Transition, Verdict, Verification, View,
};

/// With its thousands marked.
pub fn number(value: impl TryInto<u64>) -> String {
    let digits = value.try_into().unwrap_or(u64::MAX).to_string();
    joined(digits.as_bytes().rchunks(3).rev().filter_map(|group| str::from_utf8(group).ok()), ",")
}

/// `1 element`, `1,204 elements`.
pub fn count(value: impl TryInto<u64>, noun: &str) -> String {
    let digits = number(value);
    let plural = match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o'])) {
        _ if digits == "1" => noun.into(),
        Some(stem) => format!("{stem}ies"),
        None if noun.ends_with("ch") || noun.ends_with(['s', 'x']) || noun.ends_with("sh") => format!("{noun}es"),
        None => format!("{noun}s"),
    };
    format!("{digits} {plural}")
}

/// `curtain wall` for `IfcCurtainWall`.
pub fn noun(class: &str) -> String {
    let letters = class.strip_prefix("Ifc").unwrap_or(class).chars();
    let spaced =
        letters.flat_map(|letter| letter.is_uppercase().then_some(' ').into_iter().chain(letter.to_lowercase()));
    String::from_iter(spaced).trim().into()
}

/// A firm, and how weakly that is shown if it signed nothing.
pub fn by_in_words(by: &str, strength: Strength) -> String {
    match strength {
        Strength::Signed => by.into(),
        Strength::KeepersReading => format!("{by} (the keeper's reading)"),
        _ => format!("{by} ({})", strength.name()),
    }
}

/// As [`by_in_words`], for a fact or a commit.
pub fn whose_word(standing: &Standing<'_>) -> String {
    by_in_words(standing.by, standing.strength)
}

/// Who has given one kind of reply that stands.
pub fn signers_of(kind: ReplyKind, standing: &Standing<'_>, between: &str) -> String {
    joined(standing.replies_that(kind).map(crate::Reply::signer), between)
}

/// Who has approved a commit.
pub fn approvers_of(commit: &CommitInfo, between: &str) -> String {
    signers_of(ReplyKind::Approved, &commit.standing(), between)
}

/// `, approved by Owner, rejected by Expert`, or nothing. It is made to follow the words that name a commit.
pub fn review_in_words(standing: &Standing<'_>) -> String {
    let mut words = String::new();
    let approvers = signers_of(ReplyKind::Approved, standing, ", ");
    if !approvers.is_empty() {
        words += &format!(", approved by {approvers}");
    }
    for rejection in standing.replies_that(ReplyKind::Rejected) {
        words += &format!(", rejected by {}", rejection.signer());
    }
    words
}

/// An optional text, or nothing.
pub fn or_blank(text: Option<impl Display>) -> String {
    text.map(|text| text.to_string()).unwrap_or_default()
}

pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, between: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

pub fn day(date: Timestamp) -> String {
    date.to_string().chars().take(10).collect()
}

/// A view in words, to head an answer with. `last` is the log's last commit.
pub fn view_in_words(view: &View, last: u64) -> String {
    let date = view.date().map(|date| format!(" on {}", date.brief().trim_end_matches(" 23:59"))).unwrap_or_default();
    let through = if view.through() < last { format!(", as of commit @{}", view.through()) } else { String::new() };
    format!("{}{date}{through}", view.phase().unwrap_or("no phase"))
}

/// The verdict on a log, a bundle or a proof, in one sentence.
pub fn headline(what: &str, verdict: &Verification) -> String {
    let lacking =
        or_blank(verdict.left_out.first().map(|_| format!(", without {}", count(verdict.left_out.len(), "kept file"))));
    let size = format!(" ({}, {}{lacking})", count(verdict.commits, "commit"), count(verdict.events, "event"));
    let is_excerpt = what == "proof" || what == "pack";
    let vouching = match verdict.verdict() {
        Verdict::Unanchored => "but its signatures are unanchored".into(),
        Verdict::Vouched if is_excerpt => "and a key that you trust vouches for it".into(),
        Verdict::Vouched => {
            format!("and a key that you trust vouches for it, up to its last commit, @{}", verdict.commits)
        }
        Verdict::VouchedThrough(seq) => format!("but a key that you trust vouches for it only up to commit @{seq}"),
        _ => return format!("The {what} FAILS the check."),
    };
    let unchecked = or_blank(not_checked(verdict).map(|words| format!(" {words}.")));
    format!("The {what} is intact{}, {vouching}.{unchecked}", if is_excerpt { "" } else { &size })
}

/// The submissions that a check could not compare with their events, if there are any.
pub fn not_checked(verdict: &Verification) -> Option<String> {
    let commits = &verdict.submissions.not_checked;
    let listed = cut_short(&joined(commits.iter().map(|doubt| format!("@{}", doubt.commit)), ", "), 60);
    let number = count(commits.len(), "submission");
    (!commits.is_empty())
        .then(|| format!("{number} could NOT be checked, and only the keeper says what came of that: {listed}"))
}

/// The deliveries that a comparison leaves out, if there are any.
pub fn left_out(diff: &Diff) -> Option<String> {
    const LISTED: usize = 10;
    let listed = diff
        .left_out
        .iter()
        .take(LISTED)
        .map(|it| format!("commit @{} ({}, model {}, {})", it.commit, it.phase, it.model, it.effective_at.brief()));
    let more = diff.left_out.len().checked_sub(LISTED).filter(|more| *more > 0).map(|more| format!("and {more} more"));
    let first = diff.left_out.first()?;
    Some(format!(
        "Left out, being in another phase: {}. To see such deliveries, compare within their phase, as in {}@{}.",
        joined(listed.chain(more), ", "),
        first.phase,
        day(first.effective_at)
    ))
}

/// One line on what differs and is not interpreted, the commonest first.
pub fn unread(diff: &Diff) -> Option<String> {
    const LISTED: usize = 8;
    let mut kinds = Vec::from_iter(&diff.unread);
    kinds.sort_by_key(|it| std::cmp::Reverse(it.count));
    let more = (kinds.len() > LISTED).then(|| format!("and {}", count(kinds.len() - LISTED, "more kind")));
    let listed = kinds.iter().take(LISTED).map(|it| format!("{} ({})", it.class, it.count));
    (!kinds.is_empty()).then(|| format!("Not read, and may differ: {}.", joined(listed.chain(more), ", ")))
}

/// For each part of an element that could not be compared: its name, and why.
pub fn not_compared(row: &ElementDiff) -> impl Iterator<Item = (&'static str, &'static str)> {
    let why = |kind: &ChangeKind| match kind {
        ChangeKind::Shape => "differs in the files, but could not be compared",
        _ => "a part cannot be read, so it could not be compared",
    };
    row.not_compared.iter().map(move |kind| (kind.name(), why(kind)))
}

pub fn status_in_words(row: &ElementDiff) -> String {
    row.status.name().replace('_', " ")
}

pub fn evidence_in_words(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::GlobalId => "GlobalId",
        Evidence::Tag => "Tag",
        Evidence::Structure => "whole and parts",
        Evidence::Description => "name",
        Evidence::Person => "a person",
        other => other.name(),
    }
}

/// What a state rests on, in words.
/// What has become of the spaces, storeys, systems and the like, which a summary does not count.
pub fn context_in_words(rows: &[ElementDiff]) -> Option<String> {
    let it = crate::Summary::of(rows);
    let all =
        [(it.added, "added"), (it.removed, "removed"), (it.changed, "changed"), (it.not_compared, "not compared")];
    let told = Vec::from_iter(all.iter().filter(|it| it.0 > 0).map(|(many, what)| format!("{} {what}", number(*many))));
    (!told.is_empty()).then(|| format!("Of the spaces, storeys, systems and the like: {}.", told.join(", ")))
}

pub fn grounds(basis: Option<&Basis>, stale: bool) -> String {
    format!("{}{}", if stale { "STALE: " } else { "" }, or_blank(basis))
}

pub fn with_grounds(text: impl std::fmt::Display, basis: Option<&Basis>, stale: bool) -> String {
    if basis.is_some() { format!("{text}  [{}]", grounds(basis, stale)) } else { text.to_string() }
}

pub fn recorded_by(commit: &CommitInfo) -> String {
    let standing = commit.standing();
    let lead = if standing.strength == Strength::Claimed { ", in" } else { " from" };
    let source = commit.source.as_ref().map(|source| format!("{lead} {}", source.name)).unwrap_or_default();
    let reason = if commit.message.is_empty() { String::new() } else { format!(": \"{}\"", commit.message) };
    let review = review_in_words(&standing);
    format!(
        "commit @{}, recorded {} by {}{source}{review}{reason}",
        commit.seq,
        commit.recorded_at.brief(),
        commit.signer()
    )
}

/// `maintenance, from as-built to facility-management`.
pub fn transition_in_words(it: &Transition) -> String {
    let (cause, to) = (it.cause.as_ref().map(|cause| format!("{cause}, ")).unwrap_or_default(), &it.provenance.phase);
    let way = if it.from == *to { format!("within {to}") } else { format!("from {} to {to}", it.from) };
    let cited: String =
        it.documents.iter().map(|file| format!("  [cites {} ({})]", file.name, file.hash.short())).collect();
    format!("{cause}{way}{cited}")
}

pub fn topic_status(topic: &Topic) -> String {
    if topic.deleted { "(deleted)".into() } else { or_blank(topic.status.as_ref()) }
}

pub fn date_of(by: &Byline) -> String {
    by.known_date().map_or_else(|| "date unknown".into(), Timestamp::brief)
}

pub fn byline(by: &Byline) -> String {
    format!("{}, {}", date_of(by), by.author.as_deref().unwrap_or("nobody named"))
}

/// Every field that has a value, in words.
pub fn topic_fields(topic: &Topic) -> Vec<(&'static str, String)> {
    let all = [
        ("Status", topic_status(topic)),
        ("Type", or_blank(topic.kind.as_ref())),
        ("Priority", or_blank(topic.priority.as_ref())),
        ("Assigned to", or_blank(topic.assigned_to.as_ref())),
        ("Due", or_blank(topic.due.map(Timestamp::brief))),
        ("Stage", or_blank(topic.stage.as_ref())),
        ("Labels", joined(&topic.labels, ", ")),
        ("Description", or_blank(topic.description.as_ref())),
        ("Links", joined(&topic.links, "\n")),
        ("Related", joined(&topic.related, "\n")),
        ("Models", joined(topic.files.iter().filter_map(|file| file.name.as_ref()), "\n")),
        (
            "Documents",
            joined(
                topic.documents.iter().map(|it| &it.reference).chain(topic.snippet.iter().map(|it| &it.reference)),
                "\n",
            ),
        ),
    ];
    all.into_iter().filter(|(_, text)| !text.is_empty()).collect()
}

/// Who did it, and whether that is more than a claim.
pub fn author_in_words(step: &TopicStep) -> String {
    let source = if step.commit.on_behalf_of.is_some() { "the server" } else { "the file" };
    match &step.by.author {
        Some(author) if step.claimed => format!("{author}, as {source} claims"),
        Some(author) => author.to_string(),
        None => "the file names nobody".into(),
    }
}

pub fn due_in_words(it: &Due) -> String {
    match it.days {
        0 => "today".into(),
        days @ 1.. => format!("in {}", count(days, "day")),
        days => format!("{} overdue", count(-days, "day")),
    }
}

/// A point as it was typed, and what it stands for if that is more.
pub fn point_in_words(typed: Option<&str>, view: &View, last: u64) -> String {
    let words = view_in_words(view, last);
    typed.filter(|typed| *typed != words).map_or_else(|| words.clone(), |typed| format!("{typed} ({words})"))
}

pub use crate::model::ASPECTS;
pub use crate::query::only_by_name;

/// What has become of a commit, but for its approvals: `rejected by Owner; withdrawn in @12`.
pub fn since_then(standing: &Standing<'_>) -> String {
    let replies = standing.replies.iter().filter(|reply| reply.kind != ReplyKind::Approved && !reply.is_superseded);
    let replies = replies.map(|reply| format!("{} by {}", reply.kind, reply.signer()));
    joined(replies.chain(standing.withdrawn_in.map(|seq| format!("withdrawn in @{seq}"))), "; ")
}

pub fn reply_in_words(it: &crate::Reply) -> String {
    let reason = if it.message.is_empty() { String::new() } else { format!(": \"{}\"", it.message) };
    let recorded = if day(it.recorded_at) == day(it.effective_at) {
        String::new()
    } else {
        format!(", recorded {}", day(it.recorded_at))
    };
    format!("{} by {} on {} (commit @{}{recorded}){reason}", it.kind, it.signer(), it.effective_at.brief(), it.commit)
}

/// The start of a text that has more than some letters.
pub fn cut_short(text: &str, letters: usize) -> String {
    text.char_indices().nth(letters).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// A demand beside what the element has, as in `EI90 (required); it has EI30`.
pub fn demand_in_words(demand: &Demand, element: &Element, snapshot: &Snapshot) -> String {
    let required =
        with_grounds(demand.state.in_words(|id| snapshot.label(id)), Some(demand.basis()), demand.is_stale());
    let held = snapshot.describe(element, demand.name()).unwrap_or_else(|| "none".into());
    format!("{required}; it has {held}")
}

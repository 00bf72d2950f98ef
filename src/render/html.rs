//! The parts that the pages and the report share. `maud` escapes every value that is put in.

use std::borrow::Borrow;
use std::collections::BTreeSet;

use maud::{Markup, html};

use super::escape::escape_controls_but;
use super::history::Entry;
use super::words::{count, day, demand_in_words, review_in_words};
use crate::{CommitInfo, Hash, History, Milestone, PhaseState, Presence, ReplyKind, Timestamp};

pub const STYLE: &str = include_str!("style.css");

/// The rows of a phase table beside the properties.
const ASPECTS: [(&str, &str); 11] = [
    ("name", "Name"),
    ("long_name", "Long name"),
    ("class", "Class"),
    ("type", "Type"),
    ("predefined_type", "Predefined type"),
    ("description", "Description"),
    ("classifications", "Classification"),
    ("container", "Stands in"),
    ("materials", "Materials"),
    ("parts", "Parts"),
    ("geometry", "Size and place"),
];

/// With more rows than this, a page folds the unchanged properties away.
const FOLDED_FROM: usize = 24;

/// Where a part is shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Medium {
    Report,
    /// A report beside its proofs.
    Pack,
    Page {
        proofs: bool,
    },
}

pub fn finish(page: Markup) -> String {
    escape_controls_but(&page.into_string(), |letter| "\n\r\t".contains(letter)).into_owned()
}

pub fn moment(time: Timestamp) -> String {
    let words = time.brief();
    if words.len() > 10 { words + " UTC" } else { words }
}

/// The media type of a picture that is safe to show.
pub fn picture_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xFF, 0xD8, 0xFF, ..] => Some("image/jpeg"),
        _ => None,
    }
}

/// A long `Set.Name` may break after its dot.
pub fn breakable(text: &str) -> Markup {
    let pieces = Vec::from_iter(text.split_inclusive('.'));
    html! { @for (at, piece) in pieces.iter().enumerate() { @if at > 0 && piece.starts_with(char::is_alphabetic) { wbr; } (piece) } }
}

/// Named values; those that are empty are left out.
pub fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> Markup {
    html! { dl { @for (name, text) in rows.into_iter().filter(|(_, text)| !text.is_empty()) { dt { (name) } dd { (text) } } } }
}

pub fn table(headings: &[&str], rows: Markup) -> Markup {
    html! { div.scroll tabindex="0" { table { thead { tr { @for heading in headings { th scope="col" { (heading) } } } } tbody { (rows) } } } }
}

impl Medium {
    fn is_page(self) -> bool {
        matches!(self, Self::Page { .. })
    }

    pub fn commit(self, seq: u64) -> Markup {
        let target = if self.is_page() { "/commits/" } else { "#commit-" };
        html! { a href={ (target) (seq) } { "@" (seq) } }
    }

    pub fn event(self, event: Hash) -> Markup {
        html! {
            @if self == Self::Pack { a href=(crate::trust::pack::proof_name(event)) { code { (event.short()) } } } @else { code { (event.short()) } }
            @if self == (Self::Page { proofs: true }) {
                " " a href={ "/proofs/" (event) } download aria-label={ "Proof of the event " (event.short()) } { "Proof" }
            }
        }
    }

    pub fn entry(self, entry: &Entry<'_>) -> Markup {
        self.entry_with(entry, |_| html! {})
    }

    /// `beside` gives what stands below the event of a fact.
    pub fn entry_with(self, entry: &Entry<'_>, beside: impl Fn(&super::history::Fact<'_>) -> Markup) -> Markup {
        let commit = entry.commit;
        html! {
            article.entry {
                h3 { (entry.heading) }
                p.faint {
                    "Commit " (self.commit(commit.seq)) ", recorded " (moment(commit.recorded_at)) " by " (signer(commit))
                    @if let Some(source) = &commit.source { " from " (source.name) }
                    (review_in_words(&commit.standing()))
                    @if !commit.message.is_empty() { ": “" (commit.message) "”" }
                }
                table.facts { tbody { @for fact in &entry.facts {
                    tr { th scope="row" { @if fact.name.contains('.') { (breakable(&fact.name)) } @else { (fact.name.replace('_', " ")) } } td { (fact.text) @for file in fact.documents.iter().filter(|_| self.is_page()) { " " (download(&file.name, file.hash)) } } td.event { (self.event(fact.event)) (beside(fact)) } }
                } } }
            }
        }
    }

    /// What an element is in each phase, with a mark on each real change.
    pub fn phase_table(self, history: &History) -> Markup {
        let id = history.element.id;
        let changed_in = |at: usize| -> BTreeSet<String> {
            let earlier = history.phases[..at].iter().rfind(|phase| phase.snapshot.get(id).is_some());
            let changes = earlier.map(|earlier| history.phases[at].snapshot.changes_since(&earlier.snapshot, id));
            // What another reader has measured otherwise is no change.
            let has_news = |name: &&str| {
                *name != "geometry"
                    || history
                        .states
                        .iter()
                        .any(|it| it.name == *name && it.provenance.phase == history.phases[at].phase)
                    || [earlier, history.phases.get(at)]
                        .iter()
                        .flatten()
                        .all(|it| it.snapshot.get(id).is_some_and(|it| !it.is_partly_read()))
            };
            changes.iter().flatten().map(crate::Change::state_name).filter(has_news).map(str::to_owned).collect()
        };
        let changed: Vec<_> = (0..history.phases.len()).map(changed_in).collect();
        let text = |phase: &PhaseState, name: &str| phase.snapshot.describe(phase.snapshot.get(id)?, name);
        let is_changed = |name: &str| changed.iter().any(|names| names.contains(name));
        let is_told = |name: &str| is_changed(name) || history.states.iter().any(|state| state.name == name);
        let elements = history.phases.iter().filter_map(|phase| phase.snapshot.get(id));
        let properties: BTreeSet<&str> = elements.flat_map(|it| it.properties().map(|(name, _)| name)).collect();
        let ties = crate::Tie::ALL.map(|tie| (tie.name(), tie.name()));
        let all = ASPECTS
            .into_iter()
            .chain(ties)
            .filter(|(name, _)| is_told(name))
            .chain(properties.iter().map(|name| (*name, *name)));
        let folds = self.is_page() && all.clone().count() > FOLDED_FROM;
        let (folded, shown): (Vec<_>, Vec<_>) =
            all.partition(|(name, _)| folds && properties.contains(name) && !is_changed(name));
        let rows = |rows: &[(&str, &str)], identity: bool| {
            html! {
                div.scroll tabindex="0" { table.phases {
                    thead { tr { td {} @for phase in &history.phases {
                        th scope="col" { (phase.phase) @if phase.presence != Presence::Present { " " span.tag { (phase.presence.name()) } } }
                    } } }
                    tbody {
                        @for (name, label) in rows { tr {
                            th scope="row" { (breakable(label)) }
                            @for (phase, changed) in history.phases.iter().zip(&changed) {
                                @let is_marked = changed.contains(*name);
                                td.delta[is_marked] {
                                    @if is_marked { abbr title="Changed since the phase before" { "Δ" } " " }
                                    (text(phase, name).unwrap_or_else(|| "–".into()))
                                }
                            }
                        } }
                        @if identity { tr.faint {
                            th scope="row" { "GlobalId" }
                            @for phase in &history.phases { td { code { (text(phase, "global_id").unwrap_or_else(|| "–".into())) } } }
                        } }
                    }
                } }
            }
        };
        html! {
            (rows(&shown, true))
            p.faint { "Δ marks a change since the phase before. A new GlobalId is none." }
            @if !folded.is_empty() {
                details { summary { (count(folded.len(), "value")) " with no change between the phases" } (rows(&folded, false)) }
            }
        }
    }
}

pub fn download(name: &str, hash: Hash) -> Markup {
    html! { a href={ "/files/" (hash) } download=(name) { "Download " (name) } }
}

pub fn signer(commit: &CommitInfo) -> Markup {
    html! { (commit.signer()) @if commit.on_behalf_of.is_some() { " " span.tag.changed { "weaker evidence" } } }
}

/// Each with its date and its words, which may hold a reservation. `all` is every commit, in order.
pub fn approvals(commit: &CommitInfo, all: &[impl Borrow<CommitInfo>]) -> Markup {
    html! { @for it in commit.approvals.iter().filter_map(|seq| all.get(*seq as usize - 1)).map(Borrow::<CommitInfo>::borrow) { div {
        (it.actor()) @if let Some(remark) = super::words::only_by_name(it.standing().unbound_names) { " (" (remark) ")" }
        ", " @if day(it.effective_at) != day(it.recorded_at) { "dated " (day(it.effective_at)) ", recorded " }
        (moment(it.recorded_at)) ", in commit @" (it.seq) @if !it.message.is_empty() { ": “" (it.message) "”" }
    } } }
}

/// `handover (approved by Owner)`.
pub fn milestone_in_words(it: &Milestone) -> String {
    let standing = it.commit.standing();
    let rejected: String =
        standing.replies_that(ReplyKind::Rejected).map(|reply| format!(", rejected by {}", reply.signer())).collect();
    let approved = if it.is_approved() {
        format!("approved by {}", super::words::approvers_of(&it.commit, ", "))
    } else {
        "not approved".into()
    };
    format!("{} ({approved}{rejected})", it.name)
}

/// All that a commit says of itself. `covering` are the milestones that take it in.
pub fn commit_facts(
    commit: &CommitInfo,
    all: &[impl Borrow<CommitInfo>],
    covering: &[Milestone],
    medium: Medium,
) -> Markup {
    let warnings = commit.delivery.iter().flat_map(|it| &it.warnings).map(ToString::to_string);
    html! {
        dl {
            dt { "Recorded" } dd { (moment(commit.recorded_at)) ", by " (signer(commit)) }
            dt { "Holds from" } dd { (moment(commit.effective_at)) }
            @if !commit.message.is_empty() { dt { "Reason given" } dd { (commit.message) } }
            @if let Some(source) = &commit.source { dt { "Source" } dd { (source.name) br; code { "BLAKE3 " (source.hash) } } }
            @for remark in warnings.chain(commit.remarks.iter().map(ToString::to_string)) { dt { "Reader’s note" } dd { (remark) } }
            dt { "Approved by" } dd { (approvals(commit, all)) @if commit.approvals.is_empty() { "Nobody singly" } }
        dt { "Part of" }
        dd { @for it in covering { div { "The milestone " (milestone_in_words(it)) } } @if covering.is_empty() { "No milestone" } }
            @for reply in commit.replies.iter().filter(|it| it.kind != ReplyKind::Approved) { dt { "Reply" } dd { (super::words::reply_in_words(reply)) } }
            @if let Some(seq) = commit.withdrawn_in { dt { "Withdrawn" } dd { "In commit @" (seq) } }
            @if let Some(code) = &commit.code { dt { "Status and revision" } dd { (code) } }
            @if let Some(sender) = &commit.submitted_by {
                dt { "Submission" } dd {
                    (sender.signer) " asked on " (moment(sender.signed_at)) " "
                    // The request may be about more than the pack is.
                    @if medium == Medium::Pack { "for this to be recorded" } @else { (sender.asked) }
                }
                dt { "Sender’s key" } dd { code { (sender.key) } }
            }
            dt { "Signing key" } dd { code { (commit.key) } }
            dt { "Commit hash" } dd { code { (commit.hash) } }
        }
    }
}

pub fn caveats_in_html<'a>(caveats: impl IntoIterator<Item = &'a crate::Caveat>) -> Markup {
    html! { @for caveat in caveats { p.caveat role="note" { (caveat.text) } } }
}

pub fn left_out_in_html(diff: &crate::Diff) -> Markup {
    html! { @for words in super::words::left_out(diff).into_iter().chain(super::words::unread(diff)).chain(super::totals::hidden(&diff.hidden)) { p.caveat role="note" { (words) } } }
}

/// Its first column heads its rows.
pub fn cells((heading, rows): &super::totals::Cells) -> Markup {
    let rows =
        html! { @for row in rows { tr { th scope="row" { (row[0]) } @for cell in &row[1..] { td { (cell) } } } } };
    html! { div.figures { (table(&Vec::from_iter(heading.iter().map(String::as_str)), rows)) } }
}

pub fn gist(all: &[crate::ChangeGroup], room: usize) -> Markup {
    html! {
        ul.gist { @for it in crate::ChangeGroup::first(all, room) { li { (breakable(&super::words::cut_short(&it.text, 170))) } } }
        @if all.len() > room { p.faint { "And " (count(all.len() - room, "more group")) " of changes." } }
    }
}

/// What is required of an element in the last phase of its history.
pub fn demands_in_html(history: &History) -> Markup {
    let snapshot = history.phases.last().map(|phase| &phase.snapshot);
    let Some((snapshot, element)) = snapshot.and_then(|snapshot| Some((snapshot, snapshot.get(history.element.id)?)))
    else {
        return html! {};
    };
    let demands = element.demands().iter().map(|demand| (demand.name(), demand_in_words(demand, element, snapshot)));
    html! { @if !element.demands().is_empty() { h2 { "Required of it" } (facts(demands)) } }
}

//! The first page of a report of changes: what changed, by whom, from which date, and how much.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::operations::charges::{Charge, Sources};
use crate::operations::findings::{Difference, Findings};
use crate::operations::give::Export;
use crate::render::html::{cells, gist, left_out_in_html, milestone_in_words};
use crate::render::totals;
use crate::render::words::{count, joined, number, point_in_words, whose_word};
use crate::{ChangeGroup, CommitInfo, ElementDiff, Ledger, Review, Strength, Summary};

/// What fits on the page.
const AUTHORS: usize = 12;
pub(super) const GROUPS: usize = 8;
pub(super) const QUANTITIES: usize = 3;

pub(super) fn title(findings: &Findings, scope: &Export) -> String {
    let Findings::Between(_, views) = findings else {
        let by = (!scope.by.is_empty()).then(|| format!("by {}", joined(&scope.by, " and ")));
        let ends =
            [("in", &scope.commit), ("since", &scope.since), ("until", &scope.until.clone().or(scope.at.clone()))]
                .map(|(word, end)| end.as_ref().map(|it| format!("{word} {it}")));
        return joined(["Changes".into()].into_iter().chain(by).chain(ends.into_iter().flatten()), " ");
    };
    match [scope.from.as_deref().or(views[0].phase()), scope.at.as_deref().or(views[1].phase())] {
        [Some(from), Some(to)] => format!("Changes from {from} to {to}"),
        _ => "Nothing is recorded yet".into(),
    }
}

fn lead(log: &Ledger, findings: &Findings, scope: &Export) -> Markup {
    let summary = Summary::of(findings.diffs().into_iter().flat_map(|(_, diff)| &diff.elements));
    let is_doubtful = |row: &&ElementDiff| row.status.may_have_changed() && row.link.is_some_and(|it| it.doubtful);
    let doubtful = findings.diffs().into_iter().flat_map(|(_, diff)| &diff.elements).filter(is_doubtful).count();
    html! { p.lead {
        @match findings {
            Findings::Between(_, views) => {
                "Between " strong { (point_in_words(scope.from.as_deref(), &views[0], log.head().seq)) }
                " and " strong { (point_in_words(scope.at.as_deref(), &views[1], log.head().seq)) } ", the log has "
                (count(summary.added, "element")) " added, " (number(summary.removed)) " removed, " (number(summary.changed)) " changed and " (number(summary.unchanged)) " unchanged."
            }
            Findings::Period(list) => {
                "Deliveries and entries in this period: " (list.examined)
                @if list.deliveries.len() < list.examined { ", of which " (list.deliveries.len()) " fit the filters" }
                ". Together they have " (count(summary.added, "element")) " added, "
                (number(summary.removed)) " removed and " (number(summary.changed)) " changed. Each delivery is compared with the previous one of its model, and an element counts for each."
            }
        }
        @if summary.not_compared > 0 { " " (count(summary.not_compared, "element")) " could not be compared." }
        @if doubtful > 0 { " For " (number(doubtful)) " of the changed, it is in doubt whether the element is the same one, or was replaced." }
    } }
}

/// One for each difference.
fn charges<'a>(differences: &[Difference<'a>], sources: &'a Sources) -> impl Iterator<Item = Option<Charge<'a>>> {
    differences.iter().map(|difference| sources.charge(difference.set, difference.row, difference.state))
}

/// How many of the differences are from a delivery or an entry that was rejected, by whom and why.
fn rejected(findings: &Findings, sources: &Sources) -> Markup {
    let mut by_commit = BTreeMap::<u64, (&CommitInfo, usize)>::new();
    for Charge { commit, standing, .. } in charges(&findings.differences(false), sources).flatten() {
        if standing.review == Some(Review::Rejected) {
            by_commit.entry(commit.seq).or_insert((commit, 0)).1 += 1;
        }
    }
    html! { @for (commit, differences) in by_commit.into_values() {
        @let standing = commit.standing();
        div.caveat role="note" {
            "Commit @" (commit.seq) ", by " (whose_word(&standing)) ", was rejected. It made " (count(differences, "difference")) " here."
            (super::rejections(&standing))
        }
    } }
}

/// How many of the differences each milestone has.
fn approval(findings: &Findings, sources: &Sources) -> Markup {
    let (mut counts, mut approved, mut all) = (BTreeMap::<u64, usize>::new(), 0, 0);
    let differences = findings.differences(false);
    for charge in charges(&differences, sources) {
        let at = charge.and_then(|charge| charge.standing.milestones).unwrap_or_default();
        at.iter().for_each(|it| *counts.entry(it.commit.seq).or_default() += 1);
        (approved, all) = (approved + usize::from(at.iter().any(|it| it.is_approved())), all + 1);
    }
    let having = sources
        .cover
        .milestones
        .iter()
        .filter_map(|it| Some(format!("{}: {}", milestone_in_words(it), counts.get(&it.commit.seq)?)));
    let backwards = differences.iter().filter(|difference| difference.row.is_of_first_point(difference.state)).count();
    let of_context = findings.differences(true).len();
    html! { @if all > 0 { p {
        strong { @if approved == 0 { "No approved milestone covers any" } @else { "Approved milestones cover " (number(approved)) } " of the " (count(all, "difference")) "." }
        @if sources.cover.milestones.is_empty() { " The log has no milestone." }
        @else if !counts.is_empty() { " By milestone: " (joined(having, "; ")) "." }
        @if backwards > 0 && !counts.is_empty() { " For " (number(backwards)) " of the differences this is about the first point, since only that has the commit which made them." }
        @if of_context > 0 { " Besides these, the table has " (count(of_context, "difference")) " in storeys, spaces, systems and the like." }
    } } }
}

pub(super) fn front(
    log: &Ledger,
    findings: &Findings,
    scope: &Export,
    groups: &[ChangeGroup],
    sources: &Sources,
) -> Markup {
    let (authors, hidden, quantities) = findings.totals();
    let only = scope
        .only
        .given()
        .into_iter()
        .filter(|(field, _)| field != "group")
        .map(|(field, words)| format!("{field} {words}"));
    let only = joined(only, "; ");
    html! { section.front {
        (lead(log, findings, scope))
        @if !only.is_empty() { p.caveat role="note" { "This report is narrowed, and says nothing of the rest: " (only) "." } }
        @match findings {
            Findings::Between(diff, _) => (left_out_in_html(diff)),
            Findings::Period(_) => @if let Some(words) = totals::hidden(hidden) { p.caveat role="note" { (words) } },
        }
        (rejected(findings, sources))
        (approval(findings, sources))
        @if !authors.is_empty() {
            h2 { "By whom, and from when" }
            (cells(&totals::authors(&authors[..authors.len().min(AUTHORS)])))
            @if authors.len() > AUTHORS { p.faint { "And " (joined(authors[AUTHORS..].iter().map(|it| &it.by), ", ")) "." } }
            @if matches!(findings, Findings::Between(..)) { p.faint { "Each difference counts for whoever made its last step, and an element for each commit that has changed it. The details have the steps before that." } }
            @if authors.iter().any(|it| it.by_strength == Strength::KeepersReading) {
                p.faint { "What is the keeper’s reading rests on a request that the firm has signed, but it could not be checked that the request comes to just that." }
            }
            @if authors.iter().any(|it| matches!(it.by_strength, Strength::Claimed | Strength::Vouched)) {
                p.faint { "A firm that is claimed or vouched for signed nothing: that it acted is the word of whoever recorded the commit." }
            }
        }
        @if !groups.is_empty() { h2 { "What changed, in short" } (gist(groups, GROUPS)) }
        @if let Some(quantities) = quantities.filter(|it| !it.rows.is_empty()) {
            h2 { "How much" }
            @let mut greatest = totals::greatest_first(quantities);
            @let () = greatest.rows.truncate(QUANTITIES);
            (cells(&totals::quantities_in_words(&greatest)))
            @if quantities.rows.len() <= QUANTITIES { p.faint { (totals::basis(quantities)) } } @else { p.faint { "These have changed most; all follow. Marks: s, partly as a model states it; *, some elements lack the figure." } }
            @if matches!(findings, Findings::Period(_)) { p.faint { (totals::OF_PERIOD) } }
            @if let Some(words) = totals::overlaps(quantities, 1) { p.caveat role="note" { (words) } }
        }
    } }
}

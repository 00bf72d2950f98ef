//! The milestones, with their approvals.

use maud::html;
use phaselog::operations::{ask, serving};
use phaselog::render::html::{caveats_in_html, moment};
use phaselog::render::words::{count, view_in_words};
use phaselog::{Ledger, Milestone, MilestoneStatus, Role};

use super::forms::{act, form, input, lacking, paragraph};
use super::parts::points;
use super::{Page, review};
use crate::server::Site;
use crate::server::message::{Request, address};

pub fn page(site: &Site, log: &Ledger, request: &Request) -> Page {
    let all = site.ask(log, &ask::Milestones::default())?.content.milestones;
    let phases = site.ask(log, &ask::Phases::default())?.content.phases;
    // A milestone of an earlier phase or day may have been named later.
    let order = |milestone: &Milestone| {
        let phase = phases.iter().position(|phase| Some(&*phase.name) == milestone.view.phase());
        (
            phase,
            milestone.view.date().unwrap_or(milestone.commit.recorded_at),
            milestone.view.through(),
            milestone.commit.seq,
        )
    };
    let predecessor =
        |own: &Milestone| all.iter().filter(|other| order(other) < order(own)).max_by_key(|other| order(other));
    let fields = html! {
        (input("Name", "name").example("handover").needed())
        (input("Phase or point", "at").value(serving::view(log, None, None)?.phase()).offers("points").needed())
        (input("Approvals that it needs", "approvals").kind("number").value(Some("1")))
        (paragraph("Reason", "@message", false))
    };
    let words = "Give a permanent name to the building as it stands at this point when this is recorded.";
    let content = html! {
        h1 { "Milestones" }
        p.faint { "A milestone is a permanent name for the building at one point. No later delivery, entry or withdrawal changes what it shows. It does follow a correction of which element is which, and then says so." }
        div.beside {
            div {
                @if all.is_empty() { p.lead { "There is none yet." } }
                @for it in all.iter().rev() { article.entry {
                    @let (status, name) = (it.status, &*it.name);
                    h2 { (name) " " span.tag.added[status == MilestoneStatus::Approved].changed[status == MilestoneStatus::Pending].removed[status == MilestoneStatus::Rejected] { (status) } }
                    p { (view_in_words(&it.view, log.head().seq)) }
                    p.faint {
                        "Named by " (it.commit.signer()) ", recorded " (moment(it.commit.recorded_at)) @if !it.commit.message.is_empty() { ": “" (it.commit.message) "”" } ". "
                        @if it.approvals_needed > 0 { "It has " (it.commit.approved_by.len()) " of the " (count(it.approvals_needed, "approval")) " that it needs." }
                    }
                    (caveats_in_html(it.view.caveats()))
                    p.links {
                        a href=(address("/3d", &[("at", name), ("show", "all")])) { "See it in 3D" }
                        @if let Some(earlier) = predecessor(it) { a href=(address("/compare", &[("from", &earlier.name), ("to", name)])) { "Changes since " (earlier.name) } }
                        a href=(address("/report", &[("since", name)])) { "Report of all changes after it" }
                    }
                    (review::replies(&it.commit))
                    (review::forms(log, request, &it.commit, &format!("the milestone {name}")))
                } }
            }
            aside.panel aria-label="New milestone" {
                h2 { "Name a milestone" }
                (lacking(log, request, Role::Author, "name one").unwrap_or_else(|| form(None, fields, act("Name it", "add_milestone", words))))
            }
        }
        (points(log)?)
    };
    Ok(("Milestones".into(), content))
}

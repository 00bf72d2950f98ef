//! The timeline, whose slider replays the building.

use std::collections::BTreeSet;

use maud::{Markup, html};
use phaselog::operations::{Point, ask};
use phaselog::render::html::{caveats_in_html, left_out_in_html};
use phaselog::render::words::{count, day, milestone_status, view_in_words};
use phaselog::{Caveat, Log, Timestamp, View, request};

use super::Page;
use super::figure::figure;
use super::parts::{choice, kind_choice, point_field, points};
use super::plan::{Plan, Scene};
use crate::server::Site;
use crate::server::message::{Answer, Request, address};

/// Of more dates than this, an even sample is offered. Any other can be typed in.
const DATES: usize = 48;

struct Stop {
    /// The phase or the year above it.
    group: String,
    point: String,
    label: String,
    detail: String,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    File,
    Milestone,
    Other,
}

/// Each model, workbook, table and milestone under its phase; and the phase itself, if it has gained facts since.
fn deliveries(site: &Site, log: &Log, known_at: Option<&str>) -> Answer<Vec<Stop>> {
    let view = log.view(None, known_at)?;
    let commits = site.ask(log, &request!(ask::Commits { known_at: known_at.map(Point::from) }))?.content.commits;
    let mut stops = Vec::new();
    let (milestones, mut files) = (log.milestones(&view)?, Vec::new());
    for (commit, file) in commits.iter().filter_map(|it| Some((it, it.source.as_ref()?))) {
        // A commit that wrote to no phase has no date as a point.
        let view = log.view(Some(&format!("@{}", commit.seq)), known_at)?;
        files.extend(view.date().map(|_| (commit, file, view)));
    }
    let models: BTreeSet<_> = commits.iter().filter_map(|it| Some(&it.delivery.as_ref()?.model)).collect();
    for phase in log.phases(&view)?.iter().filter(|it| it.start.is_some()) {
        let stop = |point: String, label: &str, detail: String, kind: Kind| Stop {
            group: phase.name.to_string(),
            point,
            label: label.into(),
            detail,
            kind,
        };
        let delivered: Vec<_> = files.iter().filter(|(.., view)| view.phase() == Some(&phase.name)).collect();
        let mut own = Vec::new();
        for (place, (it, file, _)) in delivered.iter().enumerate() {
            // As of its commit, it would lack an earlier file that was recorded late.
            let point = match delivered[place..].iter().any(|(later, ..)| later.effective_at < it.effective_at) {
                true => format!("{}@{}", phase.name, it.effective_at),
                false => format!("@{}", it.seq),
            };
            let model = it.delivery.as_ref().filter(|_| models.len() > 1).map(|it| format!("{}: ", it.model));
            own.push((
                (it.effective_at, it.seq),
                stop(point, &(model.unwrap_or_default() + &file.name), day(it.effective_at), Kind::File),
            ));
        }
        for it in milestones.iter().filter(|it| it.view.phase() == Some(&phase.name)) {
            let covered = delivered
                .iter()
                .map(|(own, ..)| own)
                .filter(|own| own.seq <= it.view.through())
                .map(|own| own.effective_at)
                .max();
            let detail = format!(
                "milestone{}",
                if it.approvals_needed > 0 { format!(", {}", milestone_status(it)) } else { String::new() }
            );
            let date = it.view.date().or(covered).unwrap_or(it.commit.effective_at);
            own.push(((date, it.commit.seq), stop(it.name.to_string(), &it.name, detail, Kind::Milestone)));
        }
        own.sort_by_key(|(order, _)| *order);
        let last = delivered.last().map(|(it, ..)| it.seq);
        stops.extend(own.into_iter().map(|(_, stop)| stop));
        if last.is_none() || log.commit_number(&phase.name).ok() > last {
            stops.push(stop(phase.name.to_string(), "Latest", "with all facts since".into(), Kind::Other));
        }
    }
    Ok(stops)
}

/// The days on which something was built, taken down or delivered.
fn dates(site: &Site, log: &Log, known_at: Option<&str>) -> Answer<Vec<Stop>> {
    let steps = site.ask(log, &request!(ask::Steps { known_at: known_at.map(Point::from) }))?;
    let commits = site.ask(log, &request!(ask::Commits { known_at: known_at.map(Point::from) }))?.content.commits;
    let delivered = commits.iter().filter(|it| it.delivery.is_some()).map(|it| it.effective_at);
    let all = steps.lives().lives.iter().flat_map(|life| [life.built_at(), life.gone_at()]).flatten().chain(delivered);
    let days = Vec::from_iter(all.chain([Timestamp::now()]).map(day).collect::<BTreeSet<_>>());
    let number = days.len().min(DATES);
    let stop = |at: usize| {
        let day = &days[at * (days.len() - 1) / (number - 1).max(1)];
        Stop {
            group: day[..4].into(),
            point: day.clone(),
            label: day.clone(),
            detail: String::new(),
            kind: Kind::Other,
        }
    };
    Ok((0..number).map(stop).collect())
}

/// A milestone is compared with the milestone before it, or the start; any other stop with the one before it.
fn earlier(stops: &[Stop], at: usize) -> Option<&Stop> {
    let is_milestone = |stop: &Stop| stop.kind == Kind::Milestone;
    stops[..at].iter().rfind(|stop| is_milestone(stop) == is_milestone(&stops[at])).or(stops[..at].first())
}

struct Moment {
    stops: Vec<Stop>,
    /// The stop of the point, if it is one.
    place: Option<usize>,
    at: Option<String>,
    from: Option<String>,
    heading: String,
    caveats: Vec<Caveat>,
    points: Markup,
}

fn read(site: &Site, log: &Log, request: &Request, by_dates: bool) -> Answer<(Moment, Scene)> {
    let known_at = request.get("known_at");
    let known = known_at.map(Point::from);
    let stops = if by_dates { dates(site, log, known_at)? } else { deliveries(site, log, known_at)? };
    let at = request.get("at").or(stops.last().map(|stop| &*stop.point));
    let place = stops
        .iter()
        .position(|stop| Some(&*stop.point) == at)
        .or_else(|| stops.iter().rposition(|stop| Some(&*stop.group) == at));
    let from = request.get("from").or_else(|| Some(&earlier(&stops, place?)?.point));
    let (to_view, from_view) = (log.view(at, known_at)?, from.map(|from| log.view(Some(from), known_at)).transpose()?);
    let state = |at: Option<&str>| {
        Answer::Ok(
            site.ask(
                log,
                &request!(ask::Elements { at: at.map(Point::from), standing: by_dates, known_at: known.clone() }),
            )?
            .content
            .snapshot,
        )
    };
    let diff = |(from, to): (&str, &str)| {
        Answer::Ok(
            site.ask(log, &request!(ask::Compare { from: from.into(), to: to.into(), known_at: known.clone() }))?
                .content
                .diff,
        )
    };
    // What stood on a date may be known only from a model of another date.
    let phases = log.phases(&to_view)?.into_iter().filter(|_| by_dates).map(|it| log.view(Some(&it.name), known_at));
    let mut files = Vec::new();
    for view in [to_view.clone()].into_iter().chain(from_view.clone()).map(Ok).chain(phases) {
        files.extend(log.models_at(&view?)?.into_values());
    }
    // The comparison comes first, since its pass over the log gives both states too.
    let compared = from.zip(at).filter(|_| !by_dates && log.has_content(&to_view));
    let scene = Scene {
        diff: compared.map(diff).transpose()?,
        before: from.map(|from| state(Some(from))).transpose()?,
        after: state(at)?,
        files,
    };
    let mut caveats = to_view.caveats().to_vec();
    caveats.extend(from_view.iter().flat_map(View::caveats).filter(|it| !to_view.caveats().contains(it)).cloned());
    let heading = match (by_dates, place.map(|at| &stops[at])) {
        (true, _) => format!("What stood on {}", day(to_view.date().unwrap_or_else(Timestamp::now))),
        (_, Some(stop)) if stop.kind == Kind::File && at == Some(&stop.point) => {
            format!("{}, as delivered on {}", stop.group, stop.detail)
        }
        (_, Some(stop)) if stop.kind == Kind::Milestone && at == Some(&stop.point) => {
            format!("{}, at the milestone {}", stop.group, stop.label)
        }
        _ => view_in_words(&to_view, log.head().seq),
    };
    let (at, from) = (at.map(Into::into), from.map(Into::into));
    Ok((Moment { stops, place, at, from, heading, caveats, points: points(log)? }, scene))
}

fn track(request: &Request, moment: &Moment) -> Markup {
    let stops = &moment.stops;
    html! { div.scroll { table.timeline {
        tr { @for group in stops.chunk_by(|a, b| a.group == b.group) { th colspan=(group.len()) scope="colgroup" { span { (group[0].group) } } } }
        tr { td colspan=(stops.len()) {
            input #slider type="range" min="0" max=(stops.len() - 1) value=(moment.place.unwrap_or(stops.len() - 1)) aria-label="Point in the history" hidden;
        } }
        tr #stops { @for (at, stop) in stops.iter().enumerate() { td.milestone[stop.kind == Kind::Milestone] {
            a href=(request.with(&[("at", &stop.point), ("from", "")])) aria-current=[(Some(at) == moment.place).then_some("step")] {
                span title=(stop.label) { (stop.label) } " " small { (stop.detail) }
            }
        } } }
    } } }
}

pub fn page(site: &Site, log: &Log, request: &Request) -> Page {
    let by_dates = request.get("by") == Some("dates");
    let (moment, scene) = read(site, log, request, by_dates)?;
    if moment.stops.is_empty() {
        let content = html! { h1 { "Nothing is recorded yet" } p.lead { "Start with " code { "phaselog import FILE --phase design" } ", and load this page again." } };
        return Ok(("Timeline".into(), content));
    }
    let drawings = scene.files.iter().map(|file| site.drawings.of(log, file)).collect::<Answer<Vec<_>>>()?;
    let plan = Plan::new(&scene, request)?;
    let storeys: Vec<(&str, String)> = (plan.storeys.iter())
        .map(|it| {
            (
                &*it.name,
                if it.changes > 0 { format!("{} ({})", it.name, count(it.changes, "change")) } else { it.name.clone() },
            )
        })
        .collect();
    let mode = |by: &str, words: &str| {
        html! {
            a href=(request.with(&[("by", by), ("at", ""), ("from", "")])) aria-current=[(by_dates != by.is_empty()).then_some("true")] { (words) }
        }
    };
    let compared = moment.from.as_deref().zip(moment.at.as_deref()).filter(|_| !by_dates).map(|(from, to)| {
        address("/compare", &[("from", from), ("to", to), ("known_at", request.get("known_at").unwrap_or_default())])
    });
    let words = |stop: &Stop| {
        if stop.kind == Kind::File { format!("{} of {}", stop.label, stop.detail) } else { stop.point.clone() }
    };
    let from_words = moment
        .from
        .as_ref()
        .map(|from| moment.stops.iter().find(|stop| stop.point == *from).map_or_else(|| from.clone(), words));
    let content = html! {
        div.bar {
            h1 { "Timeline" }
            nav.switch aria-label="Replay by" { (mode("", "What was delivered")) (mode("dates", "What stood on site")) }
            button #play type="button" hidden { "Replay" }
        }
        (track(request, &moment))
        section #stage data-storey=(plan.storey) {
            (caveats_in_html(&moment.caveats))
            @if let Some(diff) = &scene.diff { (left_out_in_html(diff)) }
            div.bar {
                h2 { (moment.heading) }
                form.filters {
                    @if by_dates { input type="hidden" name="by" value="dates"; }
                    (choice("Storey", "storey", Some(&plan.storey), storeys.iter().map(|(name, words)| (*name, &**words))))
                    (point_field("From", "from", moment.from.as_deref()))
                    (point_field("To", "at", moment.at.as_deref()))
                    @if let Some(point) = request.get("known_at") { (point_field("As known at", "known_at", Some(point))) }
                    @if !by_dates { (kind_choice(request)) }
                    button { "Show" }
                }
            }
            div.stage { (figure(&plan, &drawings)) (plan.legend(from_words.as_deref(), compared.as_deref())) }
        }
        (moment.points)
    };
    Ok(("Timeline".into(), content))
}

//! The building at any point, in 3D or as a plan, with the slider that replays it.

use maud::{Markup, html};
use phaselog::operations::scene::{Against, Item, Mark, Scene, Staging};
use phaselog::operations::{Point, ask, serving};
use phaselog::render::html::left_out_in_html;
use phaselog::render::words::{self, count, day, view_in_words};
use phaselog::{Ledger, View, request};

use super::figure::figure;
use super::lanes::{self, Axis, Dot};
use super::parts::{choice, element_link, kind_choice, point_field, points};
use super::plan::Plan;
use super::stops::{self, Kind, Stop, earlier};
use super::{Page, narrowing, viewer};
use crate::server::Site;
use crate::server::message::{Answer, Request, address};
use crate::server::scenes::{address_of, kinds_of};

const LISTED: usize = 40;

/// Where the slider stands, and what is drawn for that.
struct Moment {
    stops: Vec<Stop>,
    /// The stop of the point, if it is one; or else the last of the phase that it names.
    place: Option<usize>,
    staging: Staging,
    view: View,
}

impl Moment {
    fn of(site: &Site, log: &Ledger, request: &Request, is_3d: bool) -> Answer<Self> {
        let (known_at, standing) = (request.get("known_at"), request.one_of("by", &["dates"])?.is_some());
        let stops = if standing { stops::dates(site, log, known_at)? } else { stops::deliveries(site, log, known_at)? };
        // A commit is also written as `@12`.
        let asked =
            request.get("at").map(|at| at.strip_prefix('@').map_or_else(|| at.into(), |seq| format!("commit:{seq}")));
        let is_named = |stop: &Stop| matches!(stop.kind, Kind::File { seq, .. } if request.number("delivery").is_ok_and(|it| it == Some(seq as usize)));
        let asked = asked.or_else(|| stops.iter().find(|stop| is_named(stop)).map(|stop| stop.point.clone()));
        let at = asked.as_deref().or(stops.last().map(|stop| &*stop.point));
        let fitting = || stops.iter().enumerate().filter(|(_, stop)| Some(&*stop.point) == at);
        let exact = fitting().find(|(_, stop)| is_named(stop)).or(fitting().next_back()).map(|it| it.0);
        let place = exact.or_else(|| stops.iter().rposition(|stop| Some(&*stop.group) == at));
        let is_whole =
            request.one_of("show", &["all", "changes"])?.map_or(is_3d && asked.is_none(), |show| show == "all");
        let against = match (request.get("from"), place.and_then(|at| Some((&stops[at].kind, earlier(&stops, at)?)))) {
            (Some(from), _) => Against::Point(from.into()),
            (None, _) if is_whole => Against::Nothing,
            (None, Some((Kind::File { seq, is_model: true, .. }, _))) => Against::BeforeDelivery(*seq),
            (None, earlier) => earlier.map_or(Against::Nothing, |(_, stop)| Against::Point((*stop.point).into())),
        };
        let staging = Staging {
            at: at.map(Point::from),
            against,
            standing,
            known_at: known_at.map(Point::from),
            ..Staging::default()
        };
        Ok(Self { view: serving::view(log, at, known_at)?, stops, place, staging })
    }

    fn stop(&self) -> Option<&Stop> {
        self.place.map(|at| &self.stops[at])
    }

    /// What is above the heading, and the heading.
    fn heading(&self, log: &Ledger) -> (String, String) {
        let in_words = view_in_words(&self.view, log.head().seq);
        match self.stop() {
            _ if self.staging.standing => (
                "On site".into(),
                format!("What stood on {}", day(self.view.date().unwrap_or_else(phaselog::Timestamp::now))),
            ),
            Some(stop) if self.staging.against == Against::Nothing && stop.kind != Kind::Milestone => {
                (format!("Up to {}", stop.in_words()), format!("All models in {}", stop.group))
            }
            Some(stop)
                if !matches!(self.staging.against, Against::Point(_))
                    || Some(&*stop.point) == self.staging.at.as_deref() =>
            {
                (format!("{} · {}", stop.group, day(stop.date)), stop.heading())
            }
            _ => ("Delivered".into(), in_words),
        }
    }

    /// With what it is compared, and a link to all of that.
    fn comparison(&self, site: &Site, log: &Ledger) -> Answer<Markup> {
        let known_at = self.staging.known_at.as_deref().unwrap_or_default();
        Ok(match &self.staging.against {
            Against::Nothing => html! {},
            Against::BeforeDelivery(seq) => {
                let list = site.cache.changes(log, &ask::Changes::of_commit(*seq, self.staging.known_at.clone()))?;
                let previous = list.deliveries.first().and_then(|it| it.previous);
                let previous =
                    self.stops.iter().find(|it| matches!(it.kind, Kind::File { seq, .. } if Some(seq) == previous));
                html! { p.faint.small {
                    @match previous { Some(it) => { "Compared with the previous delivery of its model, " (it.label) " of " (day(it.date)) ". " } None => "The first delivery of its model. " }
                    @if previous.is_none() && list.deliveries.iter().any(|it| it.diff.summary().changed > 0) { "What it takes over from another model is compared with that. " }
                    a href={ "/deliveries/" (seq) } { "Open the delivery" }
                } }
            }
            Against::Point(from) => {
                let stop = self.stops.iter().find(|stop| stop.point == **from);
                let all = address(
                    "/compare",
                    &[("from", from), ("to", self.staging.at.as_deref().unwrap_or_default()), ("known_at", known_at)],
                );
                html! { p.faint.small {
                    "Compared with " (stop.filter(|it| it.kind != Kind::Day).map_or_else(|| from.to_string(), Stop::in_words)) ". "
                    @if !self.staging.standing { a href=(all) { "All changes" } }
                } }
            }
        })
    }

    fn link(request: &Request, stop: &Stop) -> String {
        let delivery = match stop.kind {
            Kind::File { seq, .. } if !stop.point.starts_with("commit:") => seq.to_string(),
            _ => String::new(),
        };
        request.with(&[("at", &stop.point), ("from", ""), ("delivery", &delivery)])
    }

    fn dots(&self, site: &Site, log: &Ledger, request: &Request) -> Answer<Vec<Dot>> {
        let dot = |stop: &Stop| {
            let (lane, kind) = match &stop.kind {
                Kind::File { firm, is_model, .. } => {
                    (&**firm, if *is_model { lanes::Kind::Model } else { lanes::Kind::OtherFile })
                }
                Kind::Milestone => ("Milestones", lanes::Kind::Milestone),
                Kind::Day => ("On site", lanes::Kind::Model),
                Kind::Latest => return None,
            };
            Some(Dot {
                lane: lane.into(),
                date: stop.date,
                kind,
                name: stop.label.clone(),
                href: Self::link(request, stop),
                href_of_many: None,
            })
        };
        let mut dots = Vec::from_iter(self.stops.iter().filter_map(dot));
        if !self.staging.standing {
            let all = site
                .ask(log, &request!(ask::Deliveries { known_at: self.staging.known_at.clone() }))?
                .content
                .deliveries;
            dots.extend(
                all.iter().filter(|it| it.phase.is_none() && it.withdrawn_in.is_none()).map(super::deliveries::dot),
            );
        }
        Ok(dots)
    }
}

/// What the picture shows, in words. It is also the way to the elements by keyboard.
fn legend(items: &[&Item<'_>], scene: &Scene, staging: &Staging, place: &str, is_narrowed: bool) -> Markup {
    let number = |mark: Mark| items.iter().filter(|it| it.mark == mark).count();
    let is_told = |mark: &&Mark| number(**mark) > 0 || **mark <= Mark::Removed;
    let mut listed = Vec::from_iter(items.iter().filter(|it| scene.diff.is_none() || it.mark != Mark::Rest));
    // Additions say least.
    listed.sort_by_key(|it| it.mark == Mark::Added || it.changed_only_in_properties());
    let rest = if staging.standing || is_narrowed { "others" } else { "unchanged" };
    html! {
        @if scene.diff.is_none() { h2 { (count(items.len(), "element")) " " (place) } } @else {
            h2 { (super::sentence(place)) }
            p.legend { @for mark in Mark::ALL.iter().filter(is_told) {
                span.tag.(mark.name()) { (words::number(number(*mark))) " " @if *mark == Mark::Rest { (rest) } @else { (mark.name().replace('_', " ")) } } " "
            } }
        }
        @if !listed.is_empty() { ul.changes { @for it in listed.iter().take(LISTED) { li data-id=(it.element.id) {
            @if scene.diff.is_some() { span.tag.(it.mark.name()) { (it.mark.name().replace('_', " ")) } " " }
            (element_link(it.element.id, &it.element.label()))
            @for change in it.changes.iter().take(2) { small { (change.name) ": " (change.text) } }
            @if it.changes.len() > 2 { small { "and " (count(it.changes.len() - 2, "more change")) } }
        } } } }
        @if listed.len() > LISTED { p.faint.small { "And " (words::number(listed.len() - LISTED)) " more." } }
    }
}

/// How many elements each firm has.
fn firms(items: &[Item<'_>], scene: &Scene) -> Markup {
    let mut counts = std::collections::BTreeMap::<&str, usize>::new();
    items
        .iter()
        .for_each(|it| *counts.entry(scene.firm(it.element).map_or("Entered by hand", |firm| firm)).or_default() += 1);
    html! {
        h2 { (count(items.len(), "element")) }
        ul.changes { @for (firm, number) in counts { li.split { span { (firm) } span.faint { (words::number(number)) } } } }
    }
}

fn slider(request: &Request, moment: &Moment, axis: Axis) -> Markup {
    let stops = &moment.stops;
    let by_date = || stops.iter().rposition(|it| moment.view.date().is_none_or(|date| it.date <= date)).unwrap_or(0);
    html! {
        div.replay {
            button #play type="button" hidden { "Replay" }
            input #slider type="range" min="0" max=(stops.len() - 1) value=(moment.place.unwrap_or_else(by_date)) aria-label="Point in the history" hidden;
            details { summary { "All " (count(stops.len(), "stop")) } ol #stops { @for (at, stop) in stops.iter().enumerate() { li {
                a href=(Moment::link(request, stop)) data-x=(axis.place(stop.date)) aria-current=[(Some(at) == moment.place).then_some("step")] { (stop.in_words()) }
            } } } }
        }
    }
}

fn switches(request: &Request, moment: &Moment, is_3d: bool) -> Markup {
    let switch = |label: &str, both: [(String, &str); 2], is_second: bool| {
        html! {
            nav.switch aria-label=(label) { @for (at, (href, words)) in both.iter().enumerate() { a href=(href) aria-current=[(is_second == (at == 1)).then_some("true")] { (words) } } }
        }
    };
    let by = |by: &str| request.with(&[("by", by), ("at", ""), ("from", ""), ("delivery", "")]);
    let is_whole = moment.staging.against == Against::Nothing;
    let path = |path: &str| {
        request.moved_to(path, &[("show", if is_whole && moment.place != Some(0) { "all" } else { "changes" })])
    };
    html! { div.switches {
        (switch("Picture", [(path("/3d"), "3D"), (path("/timeline"), "Plan")], !is_3d))
        (switch("Show", [(request.with(&[("show", "changes")]), "Changes"), (request.with(&[("show", "all"), ("from", "")]), "All")], is_whole))
        (switch("Replay by", [(by(""), "Delivered"), (by("dates"), "On site")], moment.staging.standing))
    } }
}

pub fn page(site: &Site, log: &Ledger, request: &Request, is_3d: bool) -> Page {
    let moment = Moment::of(site, log, request, is_3d)?;
    if moment.stops.is_empty() {
        return Ok((
            "Building".into(),
            html! { h1 { "Nothing is recorded yet" } p.lead { a href="/deliver" { "Deliver a model" } ", and it will stand here." } },
        ));
    }
    let (scene, kinds, staging) = (site.scene(log, &moment.staging)?, kinds_of(request)?, &moment.staging);
    let mut items = scene.items(&kinds);
    if !is_3d {
        items.retain(|item| narrowing::lets_through(request, &scene, item.element));
    }
    super::plan::sort(&mut items);
    let plan = (!is_3d).then(|| Plan::new(&scene, &items, request));
    let (kicker, heading) = moment.heading(log);
    let from = if let Against::Point(from) = &staging.against { Some(&**from) } else { None };
    let top = html! { div #top data-part {
        (super::parts::remarks(&scene))
        @if !is_3d { (narrowing::notice(request)) }
        div.bar { div { p.kicker { (kicker) } h1 { (heading) } } (switches(request, &moment, is_3d)) }
    } };
    let side = html! { aside #side data-part aria-label="What is shown" data-scene=(address_of(staging, request.get("kind"))) {
        (moment.comparison(site, log)?)
        @match &plan {
            Some(plan) => (legend(&plan.items, &scene, staging, "in this storey", !kinds.is_empty())),
            None if scene.diff.is_none() => (firms(&items, &scene)),
            None => (legend(&Vec::from_iter(&items), &scene, staging, "in the building", !kinds.is_empty())),
        }
    } };
    let asking = html! { div #asking data-part {
        @if let Some(diff) = &scene.diff { (left_out_in_html(diff)) }
        @if staging.standing && items.is_empty() { p.caveat role="note" { "Nothing is known to have stood then. That takes a model in the phase as-built, or the dates on which elements were built." } }
        form.filters {
            @if staging.standing { input type="hidden" name="by" value="dates"; }
            @if let Some(plan) = &plan { (choice("Storey", "storey", Some(&plan.storey), plan.storeys.iter().map(|it| (&*it.name, &*it.words)))) }
            (point_field("Compare from", "from", from))
            (point_field("To", "at", staging.at.as_deref()))
            @if let Some(point) = request.get("known_at") { (point_field("As known at", "known_at", Some(point))) }
            @if !staging.standing { (kind_choice(request)) }
            button { "Show" }
        }
    } };
    let drawn = plan.as_ref().map(|plan| site.shapes(log, &scene).map(|shapes| figure(plan, &shapes))).transpose()?;
    if request.is_for_a_step() {
        return Ok((heading, html! { (top) (side) (asking) @if let Some(drawn) = drawn { (drawn) } }));
    }
    let dots = moment.dots(site, log, request)?;
    let picture = match drawn {
        Some(drawn) => drawn,
        None => viewer::viewer(
            &address_of(staging, request.get("kind")),
            &request.moved_to("/timeline", &[]),
            Some(&viewer::issues(site, log, staging)?),
        ),
    };
    let content = html! {
        (top)
        @if request.get("webgl") == Some("none") { p.caveat role="note" { "This browser cannot draw in 3D, so here is the plan." } }
        div.stage { (picture) (side) }
        (slider(request, &moment, Axis::of(&dots, request)))
        (lanes::lanes(&dots, request, moment.stop().map(|it| it.date).or(moment.view.date())))
        (asking)
        (points(log)?)
    };
    Ok((heading, content))
}

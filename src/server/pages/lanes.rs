//! A lane for each firm, on a real axis of dates.

use chrono::{DateTime, Datelike, NaiveDate, Weekday};
use maud::{Markup, html};
use phaselog::Timestamp;
use phaselog::render::words::{count, day, joined};

use crate::server::message::Request;

const DAY: i64 = 86_400_000;
const TICKS: usize = 8;
/// Marks of one lane that are nearer than this share of the axis, in percent, are drawn as one.
const TOGETHER: f64 = 2.2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Model,
    OtherFile,
    Milestone,
}

pub struct Dot {
    pub lane: String,
    pub date: Timestamp,
    pub kind: Kind,
    pub name: String,
    pub href: String,
    /// Where it leads if it stands for several, and that is elsewhere.
    pub href_of_many: Option<String>,
}

/// Its first and last moment, in milliseconds.
#[derive(Clone, Copy)]
pub struct Axis(i64, i64);

impl Axis {
    /// Of the request's `year`, or else of all the dots.
    pub fn of(dots: &[Dot], request: &Request) -> Self {
        let year = request.get("year").filter(|year| dots.iter().any(|it| year_of(it) == *year));
        let times = || dots.iter().filter(|it| year.is_none_or(|year| year_of(it) == year)).map(|it| it.date.millis());
        let (first, last) = (times().min().unwrap_or(0), times().max().unwrap_or(0));
        let margin = ((last - first) / 25).max(DAY / 2);
        Self(first - margin, last + margin)
    }

    fn at(self, millis: i64) -> f64 {
        ((millis - self.0) as f64 / (self.1 - self.0) as f64 * 1e4).round() / 100.0
    }

    /// In percent.
    pub fn place(self, date: Timestamp) -> f64 {
        self.at(date.millis())
    }

    /// The starts of days, weeks, months or years, whichever fit.
    fn ticks(self) -> Vec<(f64, String)> {
        let date = |millis: i64| DateTime::from_timestamp_millis(millis).unwrap_or_default().date_naive();
        let (first, last) = (date(self.0 + DAY), date(self.1));
        let (is_start, form): (fn(&NaiveDate) -> bool, _) = match (last - first).num_days() {
            ..=12 => (|_| true, "%-d %b %Y"),
            13..=70 => (|it| it.weekday() == Weekday::Mon, "%-d %b %Y"),
            71..=1100 => (|it| it.day() == 1, "%b %Y"),
            _ => (|it| it.ordinal() == 1, "%Y"),
        };
        let all = Vec::from_iter(first.iter_days().take_while(|it| *it <= last).filter(is_start));
        let tick = |it: &NaiveDate| {
            (self.at(it.and_time(chrono::NaiveTime::MIN).and_utc().timestamp_millis()), it.format(form).to_string())
        };
        all.iter().step_by(all.len().div_ceil(TICKS).max(1)).map(tick).collect()
    }
}

fn year_of(dot: &Dot) -> String {
    day(dot.date)[..4].into()
}

fn mark(dots: &[&Dot], axis: Axis) -> Markup {
    let (first, last) = (dots[0], dots[dots.len() - 1]);
    let dates = if day(first.date) == day(last.date) {
        day(last.date)
    } else {
        format!("{} to {}", day(first.date), day(last.date))
    };
    let more = (dots.len() > 3).then(|| count(dots.len() - 3, "other"));
    let names = joined(dots.iter().take(3).map(|it| it.name.clone()).chain(more), ", ");
    let number = if dots.len() > 1 { format!("{} of ", dots.len()) } else { String::new() };
    let words = format!("{number}{}, {dates}: {names}", first.lane);
    let lead = dots.iter().min_by_key(|it| it.kind).unwrap_or(&first);
    let href = lead.href_of_many.as_ref().filter(|_| dots.len() > 1).unwrap_or(&lead.href);
    let class = ["model", "other", "milestone"][lead.kind as usize];
    html! { a.(class) href=(href) aria-label=(words) { title { (words) }
        svg x={ (axis.place(first.date)) "%" } y="50%" overflow="visible" {
            @if lead.kind == Kind::Milestone { path d="M0,-9L9,0L0,9L-9,0Z" {} } @else { circle r=(if dots.len() > 1 { 9.5 } else { 6.0 }) {} }
            @if dots.len() > 1 { text y="3.5" text-anchor="middle" { (dots.len()) } }
        }
    } }
}

/// The lanes are in the order of their first dots, with the milestones on top. A line stands at `now`.
pub fn lanes(dots: &[Dot], request: &Request, now: Option<Timestamp>) -> Markup {
    let axis = Axis::of(dots, request);
    let mut shown = Vec::from_iter(dots.iter().filter(|it| (axis.0..=axis.1).contains(&it.date.millis())));
    shown.sort_by_key(|it| (it.kind != Kind::Milestone, it.date));
    let mut lanes = indexmap::IndexMap::<_, Vec<Vec<&Dot>>>::new();
    for dot in shown {
        let lane = lanes.entry((dot.kind == Kind::Milestone, &dot.lane)).or_default();
        match lane.last_mut().filter(|near| axis.place(dot.date) - axis.place(near[0].date) < TOGETHER) {
            Some(near) => near.push(dot),
            None => lane.push(vec![dot]),
        }
    }
    let (ticks, years) = (axis.ticks(), std::collections::BTreeSet::from_iter(dots.iter().map(year_of)));
    let line = |class: &str, x: f64| html! { line.(class) x1={ (x) "%" } x2={ (x) "%" } y2="100%" {} };
    html! {
        div.scroll { div.lanes {
            @for ((_, name), marks) in &lanes {
                span title=(name) { (name) }
                svg role="group" aria-label=(name) {
                    @for (x, _) in &ticks { (line("tick", *x)) }
                    @if let Some(now) = now { (line("now", axis.place(now))) }
                    @for dots in marks { (mark(dots, axis)) }
                }
            }
            span {}
            svg.axis aria-hidden="true" { @for (x, words) in &ticks { text x={ (x) "%" } y="15" text-anchor=(if *x > 95.0 { "end" } else { "middle" }) { (words) } } }
        } }
        p.links.small.faint {
            @if dots.iter().any(|it| it.kind == Kind::OtherFile) { span.key.model { "A model" } span.key.other { "Issues, a table or a document" } }
            @if years.len() > 1 { @for (year, words) in [("", "All years")].into_iter().chain(years.iter().map(|it| (&**it, &**it))) {
                a href=(request.with(&[("year", year)])) aria-current=[(request.get("year").unwrap_or_default() == year).then_some("true")] { (words) }
            } }
        }
    }
}

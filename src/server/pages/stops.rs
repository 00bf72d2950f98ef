//! The points at which the slider stops.

use std::collections::BTreeSet;

use phaselog::operations::{Point, ask, serving};
use phaselog::render::words::{day, whose_word};
use phaselog::{Ledger, Timestamp, request};

use super::parts::phases;
use crate::server::Site;
use crate::server::message::Answer;

/// Of more dates than this, an even sample is offered. Any other can be typed in.
const DATES: usize = 48;

pub struct Stop {
    /// Its phase, or its year.
    pub group: String,
    pub point: String,
    pub label: String,
    pub date: Timestamp,
    pub kind: Kind,
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// With its commit, and the firm that it is by.
    File {
        seq: u64,
        firm: String,
        is_model: bool,
    },
    Milestone,
    /// A phase with all that it has gained since its last file.
    Latest,
    Day,
}

impl Stop {
    pub fn heading(&self) -> String {
        match &self.kind {
            Kind::File { firm, .. } => format!("{firm}: {}", self.label),
            Kind::Milestone => format!("The milestone {}", self.label),
            Kind::Latest => format!("{}, with all facts since its last file", self.group),
            Kind::Day => format!("What stood on {}", self.label),
        }
    }

    pub fn in_words(&self) -> String {
        match self.kind {
            Kind::Day | Kind::Latest => self.heading(),
            _ => format!("{} ({}, {})", self.heading(), self.group, day(self.date)),
        }
    }
}

/// Each model, workbook, table and milestone under its phase; and the phase itself, if it has gained facts since.
pub fn deliveries(site: &Site, log: &Ledger, known_at: Option<&str>) -> Answer<Vec<Stop>> {
    let commits = site.ask(log, &request!(ask::Commits { known_at: known_at.map(Point::from) }))?.content.commits;
    let milestones =
        site.ask(log, &request!(ask::Milestones { known_at: known_at.map(Point::from) }))?.content.milestones;
    let mut files = Vec::new();
    let mut stops = Vec::new();
    for (commit, file) in
        commits.iter().filter(|it| it.withdrawn_in.is_none()).filter_map(|it| Some((it, it.source.as_ref()?)))
    {
        // A commit that wrote to no phase has no date as a point.
        let view = serving::view(log, Some(&Point::commit(commit.seq)), known_at)?;
        files.extend(view.date().map(|_| (commit, file, view)));
    }
    for (phase, start) in phases(log, known_at)?.iter().filter_map(|it| Some((it, it.start?))) {
        let stop = |point: String, label: &str, date: Timestamp, kind: Kind| Stop {
            group: phase.name.to_string(),
            point,
            label: label.into(),
            date,
            kind,
        };
        let delivered: Vec<_> = files.iter().filter(|(.., view)| view.phase() == Some(&phase.name)).collect();
        let mut own = Vec::new();
        for (place, (it, file, _)) in delivered.iter().enumerate() {
            // As of its commit, it would lack an earlier file that was recorded late.
            let point = match delivered[place..].iter().any(|(later, ..)| later.effective_at < it.effective_at) {
                true => format!("{}@{}", phase.name, it.effective_at),
                false => Point::commit(it.seq).to_string(),
            };
            let kind = Kind::File { seq: it.seq, firm: whose_word(&it.standing()), is_model: it.delivery.is_some() };
            own.push((it.seq, stop(point, &file.name, it.effective_at, kind)));
        }
        for it in milestones.iter().filter(|it| it.view.phase() == Some(&phase.name)) {
            let covered = delivered.iter().map(|(own, ..)| own).filter(|own| own.seq <= it.view.through());
            let date = it.view.date().or(covered.map(|own| own.effective_at).max()).unwrap_or(it.commit.effective_at);
            let label =
                if it.approvals_needed > 0 { format!("{}, {}", it.name, it.status) } else { it.name.to_string() };
            own.push((it.commit.seq, stop(it.name.to_string(), &label, date, Kind::Milestone)));
        }
        own.sort_by_key(|(seq, stop)| (stop.date, *seq));
        let (last, date) = (delivered.last().map(|(it, ..)| it.seq), own.last().map_or(start, |it| it.1.date));
        stops.extend(own.into_iter().map(|(_, stop)| stop));
        // As a point of knowledge, a phase stands for the last commit that wrote to it.
        let last_written = serving::view(log, None, Some(&phase.name)).ok().map(|view| view.through());
        if last.is_none() || last_written > last {
            stops.push(stop(phase.name.to_string(), "Latest", date, Kind::Latest));
        }
    }
    Ok(stops)
}

/// The days on which something was built, taken down or delivered.
pub fn dates(site: &Site, log: &Ledger, known_at: Option<&str>) -> Answer<Vec<Stop>> {
    let steps = site.ask(log, &request!(ask::Steps { known_at: known_at.map(Point::from) }))?;
    let commits = site.ask(log, &request!(ask::Commits { known_at: known_at.map(Point::from) }))?.content.commits;
    let delivered = commits.iter().filter(|it| it.delivery.is_some()).map(|it| it.effective_at);
    let all = steps.lives().lives.iter().flat_map(|life| [life.built_at(), life.gone_at()]).flatten().chain(delivered);
    let days = Vec::from_iter(all.chain([Timestamp::now()]).map(day).collect::<BTreeSet<_>>());
    let number = days.len().min(DATES);
    let stop = |at: usize| {
        let day = &days[at * (days.len() - 1) / (number - 1).max(1)];
        Ok(Stop {
            group: day[..4].into(),
            point: day.clone(),
            label: day.clone(),
            date: Timestamp::parse_start(day)?,
            kind: Kind::Day,
        })
    };
    (0..number).map(stop).collect()
}

/// A milestone is compared with the milestone before it, or the start; any other stop with the one before it.
pub fn earlier(stops: &[Stop], at: usize) -> Option<&Stop> {
    let is_milestone = |stop: &Stop| stop.kind == Kind::Milestone;
    stops[..at].iter().rfind(|stop| is_milestone(stop) == is_milestone(&stops[at])).or(stops[..at].first())
}

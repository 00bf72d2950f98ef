//! What is in force now, from which the parts of the home page are made.

use std::collections::BTreeSet;

use maud::{Markup, html};
use phaselog::bcf::{Topic, TopicHistory};
use phaselog::operations::Row;
use phaselog::operations::ask::{self, Delivered, TopicState};
use phaselog::render::words::{count, cut_short};
use phaselog::{Ledger, Milestone, request};

use super::{deliveries, topics};
use crate::server::Site;
use crate::server::message::Answer;

/// How the project stands now.
pub struct Present {
    /// The deliveries that are neither superseded nor withdrawn, by date.
    pub deliveries: Vec<Delivered>,
    pub milestones: Vec<Milestone>,
    pub open_topics: Vec<Row<TopicHistory>>,
}

impl Present {
    pub fn of(site: &Site, log: &Ledger) -> Answer<Self> {
        Ok(Self {
            deliveries: site.ask(log, &request!(ask::Deliveries { in_force: true }))?.content.deliveries,
            milestones: site.ask(log, &ask::Milestones::default())?.content.milestones,
            open_topics: site.ask(log, &request!(ask::Topics { state: Some(TopicState::Open) }))?.content.topics,
        })
    }

    /// Links to a commit, as the object of a sentence.
    pub fn link(&self, commit: u64) -> Markup {
        if let Some(delivery) = self.deliveries.iter().find(|delivery| delivery.commit == commit) {
            return deliveries::link(delivery);
        }
        match self.milestones.iter().find(|milestone| milestone.commit.seq == commit) {
            Some(milestone) => html! { a href="/milestones" { "the milestone " (milestone.name) } },
            None => html! { a href={ "/commits/" (commit) } { "commit @" (commit) } },
        }
    }

    pub fn tiles(&self) -> Markup {
        let models = self.deliveries.iter().filter(|delivery| delivery.kind == "model");
        let figures = [
            ("/deliveries?in_force=yes", self.deliveries.len(), "current file"),
            ("/3d", BTreeSet::from_iter(models.map(|delivery| &delivery.model)).len(), "model"),
            ("/topics?state=open", self.open_topics.len(), "open issue"),
            ("/milestones", self.milestones.len(), "milestone"),
        ];
        html! { ul.tiles { @for (href, number, noun) in figures {
            @let words = count(number, noun);
            @let (number, noun) = words.split_once(' ').unwrap_or_default();
            li { a href=(href) { strong { (number) } " " (noun) } }
        } } }
    }
}

pub fn issue_link(topic: &Topic) -> Markup {
    html! { a href={ "/topics/" (topic.guid) } { "issue " (topic.number) ", " (cut_short(topics::headline(topic), 60)) } }
}

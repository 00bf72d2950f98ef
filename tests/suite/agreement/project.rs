//! Plays one random project through the command, and keeps its own account of what was done.

use std::collections::BTreeMap;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use crate::support::story::{labelled_walls, with_parts};
use crate::support::{PHASES, Shell};

const ACTS: usize = 24;
/// Each firm, with the model that it delivers.
pub const FIRMS: [(&str, &str); 2] = [("Architect", "arch"), ("Steelworks", "steel")];
/// Only files give this property. People only make demands on it.
pub const RATING: &str = "Pset.FireRating";
/// Both files and people give this one.
pub const FINISH: &str = "Pset.Finish";
/// Only people give this one.
pub const RESULT: &str = "Site.Result";
/// The states that name other walls.
pub const LINKS: [&str; 2] = ["parts", "joined_to"];
/// No element ever has this value.
pub const DEMANDED: &str = "EI240";

/// The properties of some elements, by their names.
pub type Walls = BTreeMap<String, BTreeMap<String, String>>;

pub struct Delivery {
    pub firm: &'static str,
    pub model: &'static str,
    pub phase: usize,
    pub day: u32,
    pub text: String,
    pub walls: Walls,
    pub is_rejected: bool,
    pub withdrawn_in: Option<u64>,
}

pub struct Milestone {
    pub name: String,
    pub commit: u64,
    pub phase: usize,
    /// The day on which it ends, if it is of a date.
    pub day: Option<u32>,
    /// What `show` gave when it was named.
    pub shown: Value,
}

impl Milestone {
    pub fn reach(&self) -> Reach {
        Reach { phase: self.phase, day: self.day, end: self.commit }
    }
}

/// Which deliveries a point takes in.
#[derive(Clone, Copy)]
pub struct Reach {
    pub phase: usize,
    pub day: Option<u32>,
    /// The commit before which it ends.
    pub end: u64,
}

impl Reach {
    pub fn has(self, commit: u64, delivery: &Delivery) -> bool {
        let stands = delivery.withdrawn_in.is_none_or(|withdrawal| withdrawal >= self.end);
        commit < self.end && stands && delivery.phase <= self.phase && self.day.is_none_or(|day| delivery.day <= day)
    }
}

pub struct Played {
    pub shell: Shell,
    /// By commit.
    pub deliveries: BTreeMap<u64, Delivery>,
    /// Who has entered each commit by hand.
    pub entries: BTreeMap<u64, &'static str>,
    pub milestones: Vec<Milestone>,
    /// The commit of each split, with the model whose first wall it has split.
    pub splits: Vec<(u64, &'static str)>,
    random: TestRng,
}

impl Played {
    pub fn new(seed: u64) -> Self {
        let shell = Shell::empty();
        shell.ok("init --name Random --author Owner");
        for (firm, model) in FIRMS {
            shell.enrol_firm(firm, model);
        }
        shell.enrol("Surveyor", "author");
        shell.enrol("Client", "approver");
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, blake3::hash(&seed.to_le_bytes()).as_bytes());
        let (deliveries, entries, milestones) = Default::default();
        let mut played = Self { shell, deliveries, entries, milestones, splits: Vec::new(), random };
        played.deliver(0);
        for act in 1..ACTS {
            match played.below(16) {
                0..6 => played.deliver(act),
                6..10 => played.enter(),
                10 => played.reject(),
                11 | 12 => played.withdraw(),
                13 => played.correct(),
                _ => played.name_milestone(act),
            }
        }
        played.name_milestone_of_a_day();
        for milestone in &played.milestones {
            played.shell.ok(&format!("approve {} --key Client --yes", milestone.name));
        }
        played
    }

    fn below(&mut self, end: usize) -> usize {
        self.random.next_u32() as usize % end
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    fn any_wall(&mut self) -> String {
        format!("{}-{}", self.pick(&FIRMS).1, self.below(3))
    }

    /// The commit of a write. None if it records nothing, or is refused, as a random one may well be.
    fn try_write(&self, words: &str) -> Option<u64> {
        let ran = self.shell.run(&format!("{words} --json"));
        println!("{words}: {:?}", ran.status);
        assert!(matches!(ran.status, Some(0 | 2)), "{words}: {}", ran.err);
        let written: Value = serde_json::from_str(&ran.out).unwrap_or_default();
        written["commit"].as_u64().filter(|_| ran.status == Some(0))
    }

    fn deliver(&mut self, act: usize) {
        let (firm, model) = self.pick(&FIRMS);
        let (phase, day) = (self.pick(&[0, 0, 1, 1, 2]), self.pick(&[1, 2, 3, 4, 5]));
        let mut walls = Walls::new();
        for number in 0..3 {
            let mut properties = BTreeMap::new();
            for (property, values) in [(RATING, ["EI30", "EI60", "EI90"]), (FINISH, ["Paint", "Tiles", "Plaster"])] {
                if self.below(5) > 0 {
                    properties.insert(property.into(), self.pick(&values).into());
                }
            }
            if number == 0 || self.below(4) > 0 {
                walls.insert(format!("{model}-{number}"), properties);
            }
        }
        let in_set = walls.iter().map(|(wall, properties)| {
            (wall.as_str(), properties.iter().map(|(name, value)| (&name["Pset.".len()..], value.as_str())).collect())
        });
        let text = labelled_walls(in_set, self.pick(&["", "", "-exported-anew"]));
        // Wall 0 is the one that is split. It is joined to wall 1, and is a part of it. So is wall 2 if it has a finish.
        let [second, third] = [1, 2].map(|number| walls.get(&format!("{model}-{number}")));
        let parts: &[usize] = match (second, third) {
            (None, _) => &[],
            (Some(_), Some(third)) if third.contains_key(FINISH) => &[0, 2],
            (Some(_), _) => &[0],
        };
        let text = with_parts(&text, parts, second.map(|_| 1));

        let (file, sent) = (format!("{act}.ifc"), format!("{act}.submission"));
        self.shell.write(&file, &text);
        let import = format!("import {file} --model {model} --phase {} --date 2025-01-0{day} --yes", PHASES[phase]);
        println!("{import}: {walls:?}");
        self.shell.ok(&Shell::submit(firm, &sent, &import));
        if let Some(commit) = self.try_write(&format!("import {sent}")) {
            let delivery = Delivery { firm, model, phase, day, text, walls, is_rejected: false, withdrawn_in: None };
            self.deliveries.insert(commit, delivery);
        }
    }

    fn enter(&mut self) {
        let (wall, person) = (self.any_wall(), self.pick(&["Surveyor", "Architect", "Steelworks"]));
        let write = match self.below(6) {
            0 => format!("set {wall} {RATING} {DEMANDED} --required"),
            1 => format!("unset {wall} {FINISH}"),
            2 | 3 => format!("set {wall} {FINISH} {}", self.pick(&["Paint", "Oil"])),
            _ => format!("set {wall} {RESULT} {}", self.pick(&["passed", "failed"])),
        };
        let flags = format!("--phase {} --date 2025-01-0{} --key {person}", self.pick(&PHASES), 1 + self.below(6));
        if let Some(commit) = self.try_write(&format!("{write} {flags}")) {
            self.entries.insert(commit, person);
        }
    }

    fn reject(&mut self) {
        let commit = self.pick(&Vec::from_iter(self.deliveries.keys().copied()));
        if self.try_write(&format!("reject commit:{commit} -m Unacceptable --key Client")).is_some() {
            self.deliveries.get_mut(&commit).unwrap().is_rejected = true;
        }
    }

    /// Takes one of the last three, since later work mostly rests on the others.
    fn withdraw(&mut self) {
        let mut commits = Vec::from_iter(self.deliveries.keys().chain(self.entries.keys()).copied());
        commits.sort();
        let commit = self.pick(&commits[commits.len().saturating_sub(3)..]);
        let withdrawal = self.try_write(&format!("withdraw commit:{commit} -m Mistaken"));
        if let Some(delivery) = self.deliveries.get_mut(&commit) {
            delivery.withdrawn_in = delivery.withdrawn_in.or(withdrawal);
        }
    }

    fn correct(&mut self) {
        let commit = self.pick(&Vec::from_iter(self.deliveries.keys().copied()));
        let model = self.deliveries[&commit].model;
        if let Some(split) = self.try_write(&format!("identity split {model}-0 --at commit:{commit}")) {
            self.splits.push((split, model));
        }
    }

    /// Whether an identity was corrected. A value by hand may then be another element's.
    pub fn is_corrected(&self) -> bool {
        !self.splits.is_empty()
    }

    fn name_milestone(&mut self, act: usize) {
        let name = format!("gate-{act}");
        if let Some(commit) = self.try_write(&format!("milestone add {name}")) {
            let shown = self.shell.json("show");
            let phase = PHASES.iter().position(|phase| shown["at"]["phase"] == *phase).unwrap();
            self.milestones.push(Milestone { name, commit, phase, day: None, shown });
        }
    }

    /// Names the day of some delivery, in its phase.
    fn name_milestone_of_a_day(&mut self) {
        let (phase, day) = self.pick(&Vec::from_iter(self.deliveries.values().map(|file| (file.phase, file.day))));
        let name = String::from("gate-of-a-day");
        if let Some(commit) = self.try_write(&format!("milestone add {name} --at {}@2025-01-0{day}", PHASES[phase])) {
            let shown = self.shell.json(&format!("show --at {name}"));
            self.milestones.push(Milestone { name, commit, phase, day: Some(day), shown });
        }
    }

    /// The commit of the file of a model that is in force at a point.
    pub fn in_force(&self, model: &str, reach: Reach) -> Option<u64> {
        let own = self.deliveries.iter().filter(|(commit, file)| file.model == model && reach.has(**commit, file));
        own.max_by_key(|(commit, file)| (file.phase, file.day, **commit)).map(|(commit, _)| *commit)
    }
}

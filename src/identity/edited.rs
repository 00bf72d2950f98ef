//! Links the elements that were edited, by weighing all the evidence on each likely pair.
//!
//! It goes in rounds. Each links only what is sure, and that is evidence for its neighbours in the next.

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::evidence::{Drift, NEIGHBOURS, Pair, rarity_of_size};
use super::nearest::Tree;
use super::place::{link_groups, stacks};
use super::subject::{Extent, Subject, cell, groups};
use super::traits::{self, Census, Traits};
use super::{Board, odds, structure};
use crate::model::Evidence;

/// How likely a pair must be in each round. A round that links nothing gives way to the next.
const THRESHOLDS: [f64; 3] = [0.98, SURE, 0.6];
const SURE: f64 = 0.92;
const SUGGESTED: f64 = 0.15;
const ROUNDS: usize = 10;
/// Candidates of each sort for each element.
const NEAREST: usize = 8;
const DRIFTS: usize = 12;
/// The weight against a pair with two GlobalIds, where the exporter keeps them.
const NEW_ID: f64 = -4.0;

type Stack = (Extent, Vec<usize>);

/// The free elements of one family.
struct Family<'f> {
    board: &'f Board<'f>,
    traits: [&'f [Traits]; 2],
    census: &'f Census,
    /// The sides of some of its elements, free or not.
    sizes: &'f [DVec3],
    old: Vec<Stack>,
    new: Vec<Stack>,
}

struct Candidate {
    old: Vec<usize>,
    new: Vec<usize>,
    likelihood: f64,
    evidence: Evidence,
}

fn tree(stacks: &[Stack], point: impl Fn(&Stack) -> Option<[f64; 6]>) -> Tree {
    Tree::new(stacks.iter().zip(0..).filter_map(|(stack, at)| Some((point(stack)?, at))).collect())
}

fn middle(extent: &Extent) -> [f64; 6] {
    let middle = (extent.low + extent.high) / 2.0;
    Extent { low: middle, high: middle }.point()
}

impl Family<'_> {
    /// For each new stack, the old ones that it may be: a few of each sort, so that the work stays linear.
    fn candidates(&self, drifts: &[Drift]) -> Vec<Vec<usize>> {
        let board = self.board;
        let origin = |subject: &Subject<'_>| {
            subject.frame.map(|frame| Extent { low: frame.translation, high: frame.translation }.point())
        };
        let (boxes, middles) = (tree(&self.old, |it| Some(it.0.point())), tree(&self.old, |it| Some(middle(&it.0))));
        let placement = |it: &Subject<'_>| Some(Extent { low: it.frame?.translation, high: it.pointer()? }.point());
        let placements = tree(&self.old, |it| placement(&board.old[it.1[0]]));
        let origins = tree(&self.old, |it| origin(&board.old[it.1[0]]));
        let (mut by_trait, mut by_neighbour) =
            (FxHashMap::<(usize, u64), Vec<usize>>::default(), FxHashMap::<usize, Vec<usize>>::default());
        for (at, (_, members)) in self.old.iter().enumerate() {
            let values =
                self.traits[0][members[0]].into_iter().enumerate().filter_map(|(which, value)| Some((which, value?)));
            values.for_each(|value| by_trait.entry(value).or_default().push(at));
            board.old[members[0]]
                .neighbours
                .iter()
                .take(NEIGHBOURS)
                .for_each(|neighbour| by_neighbour.entry(*neighbour).or_default().push(at));
        }
        let of_stack = |(extent, members): &Stack| {
            let subject = &board.new[members[0]];
            let mut near = [
                boxes.nearest(&extent.point(), NEAREST, f64::MAX),
                middles.nearest(&middle(extent), NEAREST, f64::MAX),
            ]
            .concat();
            near.extend(origin(subject).iter().flat_map(|origin| origins.nearest(origin, NEAREST / 2, 0.01)));
            near.extend(placement(subject).iter().flat_map(|it| placements.nearest(it, 1, 0.01)));
            near.extend(drifts.iter().flat_map(|(shift, _)| {
                boxes.nearest(&Extent { low: extent.low - *shift, high: extent.high - *shift }.point(), 1, 0.05)
            }));
            let alike = self.traits[1][members[0]]
                .into_iter()
                .enumerate()
                .filter_map(|(which, value)| by_trait.get(&(which, value?)));
            let beside =
                subject.neighbours.iter().take(NEIGHBOURS).filter_map(|new| by_neighbour.get(&board.of_new[*new]?.0));
            let few = alike.chain(beside).filter(|all| all.len() <= 2 * NEAREST).flatten().copied();
            let mut all: Vec<usize> = near.into_iter().map(|(_, at)| at).chain(few).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        self.new.par_iter().with_min_len(64).map(of_stack).collect()
    }

    fn weigh(&self, drifts: &[Drift], span: f64, bias: f64) -> Vec<Candidate> {
        let [old, new] = [&self.old, &self.new].map(|stacks| stacks.len() as f64);
        // Beside the surplus of one side, a few of both are taken to have come and gone.
        let exchanged = 0.15 * old.min(new);
        let (gone, fresh) =
            (((old - new).max(0.0) + exchanged + 0.3) / (old + 0.6), ((new - old).max(0.0) + exchanged + 0.5) / new);
        let (prior, crowd) = (((1.0 - gone) / gone).ln() + bias, tree(&self.new, |it| Some(middle(&it.0))));
        let of_stack = |(at, candidates): (usize, Vec<usize>)| {
            let (extent, members) = &self.new[at];
            let around = crowd.nearest(&middle(extent), NEAREST, f64::MAX);
            let reach = around
                .get(NEAREST - 1)
                .map_or(span / 2.0, |(distance, _)| distance.max(extent.size().max_element()).max(0.01));
            let room = 4.0 * reach * reach / (around.len().max(1) as f64 * fresh);
            let prior = prior + rarity_of_size(&self.board.new[members[0]], self.sizes);
            candidates.into_iter().filter_map(move |other| {
                let pair = Pair {
                    board: self.board,
                    old: self.old[other].1[0],
                    new: members[0],
                    boxes: [self.old[other].0, *extent],
                    room,
                };
                let (place, company) = (pair.place(drifts), pair.company());
                let description = self.census.weigh(&self.traits[0][pair.old], &self.traits[1][pair.new]);
                // A whole with no shape has its place from its parts.
                let of_parts = self.board.new[pair.new].body().is_none() && !self.board.new[pair.new].parts.is_empty();
                let sorts = [
                    (description, Evidence::Description),
                    (company, Evidence::Structure),
                    (place, if of_parts { Evidence::Structure } else { Evidence::Place }),
                ];
                let weight = Some(prior + place + company + description).filter(|weight| *weight > -4.0)?;
                Some(((other, at, weight), sorts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?.1))
            })
        };
        let (pairs, evidence): (Vec<_>, Vec<_>) =
            self.candidates(drifts).into_par_iter().with_min_len(64).enumerate().flat_map_iter(of_stack).unzip();
        let all = odds::likelihoods(&pairs, [self.old.len(), self.new.len()]).into_iter().zip(pairs).zip(evidence);
        let candidate = |((likelihood, (old, new, _)), evidence): ((f64, (usize, usize, f64)), Evidence)| {
            (likelihood >= SUGGESTED).then(|| Candidate {
                old: self.old[old].1.clone(),
                new: self.new[new].1.clone(),
                likelihood,
                evidence,
            })
        };
        all.filter_map(candidate).collect()
    }
}

/// The shifts by which several solids seem to have moved together, such as a wing, or a stair with its railings.
fn drifts(board: &Board<'_>) -> Vec<Drift> {
    let key = |subject: &Subject<'_>| {
        Some((super::subject::hash(subject.family), cell(subject.extent?.size() / 10.0), cell(subject.radii? / 10.0)))
    };
    let old = board.free_old().filter_map(|at| Some((key(&board.old[at])?, at)));
    let alike = groups(old, board.free_new().filter_map(|at| Some((key(&board.new[at])?, at))));
    // A pair has less of a vote if it is one of many.
    let guessed = alike.iter().filter(|(old, new)| old.len().max(new.len()) <= 2 * NEAREST).flat_map(|(old, new)| {
        let vote = 1.0 / (old.len().max(new.len()) as f64).sqrt();
        old.iter().flat_map(move |old| new.iter().map(move |new| (*old, *new, vote)))
    });
    let linked = board.of_old.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?, 1.0)));
    let mut votes = FxHashMap::<[i64; 3], (DVec3, f64, usize)>::default();
    for (old, new, vote) in guessed.chain(linked.filter(|(old, new, _)| board.old[*old].is_congruent(&board.new[*new])))
    {
        if let Some(shift) = board.old[old]
            .extent
            .zip(board.new[new].extent)
            .map(|(was, is)| is.low - was.low)
            .filter(|shift| shift.length() > 0.05)
        {
            let entry = votes.entry(cell(shift / 20.0)).or_insert((shift, 0.0, 0));
            (entry.1, entry.2) = (entry.1 + vote, entry.2 + 1);
        }
    }
    let mut votes = Vec::from_iter(votes.into_iter().filter(|(_, (_, votes, count))| *votes > 1.2 && *count >= 2));
    votes.sort_by(|a, b| b.1.1.total_cmp(&a.1.1).then(a.0.cmp(&b.0)));
    votes.into_iter().take(DRIFTS).map(|(_, (shift, votes, _))| (shift, (2.0 * votes.ln() - 6.0).min(-1.0))).collect()
}

/// While little is linked, the two may well be different buildings.
fn linked_share(board: &Board<'_>) -> f64 {
    let fewer =
        [&board.old, &board.new].map(|all| all.iter().filter(|it| !it.spatial).count()).into_iter().min().unwrap_or(0);
    (board.kept_ids().count() as f64 + 1.0) / (fewer as f64 + 2.0)
}

pub(super) fn link(board: &mut Board<'_>, ids_kept: bool) {
    let of_family = |subjects: &[Subject<'_>]| {
        Vec::from_iter(subjects.iter().map(|it| super::subject::hash(it.family)).zip(0..)).into_iter()
    };
    let mut families = groups(of_family(&board.old), of_family(&board.new));
    families.retain(|(old, new)| {
        old.iter().any(|at| board.of_old[*at].is_none()) && new.iter().any(|at| board.of_new[*at].is_none())
    });
    if families.is_empty() {
        return;
    }
    let traits = [&board.old, &board.new].map(|subjects| Vec::from_par_iter(subjects.par_iter().map(traits::of)));
    let traits = [&traits[0][..], &traits[1][..]];
    let censuses = Vec::from_iter(families.iter().map(|(old, new)| Census::of(board, [old, new], traits)));
    let solids = board.new.iter().filter(|it| !it.spatial).filter_map(|it| it.extent);
    let span = solids.reduce(Extent::union).map_or(0.0, |all| all.size().max_element()).clamp(10.0, 60.0);
    let weigh = |board: &Board<'_>| -> Vec<Candidate> {
        let drifts = drifts(board);
        let bias = 2.0 * (3.0 * linked_share(board)).clamp(0.3, 1.0).ln() + if ids_kept { NEW_ID } else { 0.0 };
        let of_family = |((old, new), census): (&(Vec<usize>, Vec<usize>), &Census)| {
            let mut sizes = Vec::from_iter(old.iter().filter_map(|at| board.old[*at].sides));
            sizes.sort_by(|a, b| a.to_array().partial_cmp(&b.to_array()).unwrap_or(std::cmp::Ordering::Equal));
            let sizes = &Vec::from_iter(sizes.iter().copied().step_by(sizes.len() / 16 + 1));
            let old = stacks(&board.old, &Vec::from_iter(old.iter().copied().filter(|at| board.of_old[*at].is_none())));
            let new = stacks(&board.new, &Vec::from_iter(new.iter().copied().filter(|at| board.of_new[*at].is_none())));
            let family =
                (!old.is_empty() && !new.is_empty()).then_some(Family { board, traits, census, sizes, old, new });
            family.map_or_else(Vec::new, |family| family.weigh(&drifts, span, bias))
        };
        families.par_iter().zip(&censuses).flat_map_iter(of_family).collect()
    };
    // What follows from a doubtful link is no surer than that.
    let (mut candidates, mut most) = (weigh(board), 1.0f64);
    let free = Vec::from_iter(board.free_new());
    for round in 0..ROUNDS {
        let best = candidates.iter().map(|it| it.likelihood).fold(0.0, f64::max);
        let thresholds = if round + 3 < ROUNDS { &THRESHOLDS[..] } else { &THRESHOLDS[(round + 4 - ROUNDS).min(2)..] };
        let Some(threshold) = thresholds.iter().find(|threshold| best >= **threshold) else { break };
        for Candidate { old, new, likelihood, evidence } in
            candidates.drain(..).filter(|it| it.likelihood >= *threshold)
        {
            link_groups(board, vec![(old, new)], evidence, confidence(likelihood.min(most)));
        }
        if *threshold < SURE {
            most = (SURE + threshold) / 2.0;
        }
        structure::follow(board);
        candidates = weigh(board);
    }
    if linked_share(board) <= 0.25 {
        free.into_iter()
            .for_each(|new| board.of_new[new].iter_mut().for_each(|(_, link)| *link = super::doubted(*link)));
    }
    candidates.iter().for_each(|it| board.suggest(it.old[0], it.new[0], (25.0 + 24.0 * it.likelihood) as u8));
}

fn confidence(likelihood: f64) -> u8 {
    let (doubtful, least) = (f64::from(super::DOUBTFUL_BELOW), THRESHOLDS[2]);
    match likelihood >= SURE {
        true => (doubtful + 20.0 * (likelihood - SURE) / (1.0 - SURE)) as u8,
        false => (50.0 + 19.0 * (likelihood - least) / (SURE - least)) as u8,
    }
}

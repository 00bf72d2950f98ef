//! From the weights of pairs to how likely each is, given that an element has at most one partner.
//!
//! This is belief propagation as Williams and Lau describe it for data association (IEEE Transactions on Aerospace
//! and Electronic Systems 50, 2014). Its cost is linear in the pairs.

use rustc_hash::FxHashMap;

/// More passes would make it surer than the weights warrant where two assignments are nearly equal.
const PASSES: usize = 12;
/// So that sums stay exact enough.
const HEAVIEST: f64 = 20.0;

/// `pairs` are an old place, a new place and a weight. The places are below `sizes`.
pub(super) fn likelihoods(pairs: &[(usize, usize, f64)], sizes: [usize; 2]) -> Vec<f64> {
    let odds: Vec<f64> = pairs.iter().map(|(.., weight)| weight.min(HEAVIEST).exp()).collect();
    // For each pair: that its new element is not taken by another.
    let (mut free, mut likely) = (vec![1.0; pairs.len()], vec![0.0; pairs.len()]);
    for _ in 0..PASSES {
        let [mut of_old, mut of_new] = sizes.map(|size| vec![1.0; size]);
        (0..pairs.len()).for_each(|at| of_old[pairs[at].0] += odds[at] * free[at]);
        let claims =
            Vec::from_iter((0..pairs.len()).map(|at| odds[at] / (of_old[pairs[at].0] - odds[at] * free[at]).max(1.0)));
        (0..pairs.len()).for_each(|at| of_new[pairs[at].1] += claims[at]);
        for (at, (old, new, _)) in pairs.iter().enumerate() {
            likely[at] = (odds[at] * free[at] / of_old[*old]).min(claims[at] / of_new[*new]);
            free[at] = 1.0 / (of_new[*new] - claims[at]).max(1.0);
        }
    }
    allow_for_swaps(pairs, sizes, &mut likely);
    likely
}

/// Where two pairs could exchange partners, the passes end up too sure of the better way. Here that counts exactly.
fn allow_for_swaps(pairs: &[(usize, usize, f64)], sizes: [usize; 2], likely: &mut [f64]) {
    let weights: FxHashMap<(usize, usize), f64> =
        pairs.iter().map(|(old, new, weight)| ((*old, *new), *weight)).collect();
    let [mut of_old, mut of_new] = sizes.map(|size| vec![None; size]);
    for at in (0..pairs.len()).filter(|at| likely[*at] > 0.5) {
        (of_old[pairs[at].0], of_new[pairs[at].1]) = (Some(at), Some(at));
    }
    let mut against = vec![0.0; pairs.len()];
    for (old, new, weight) in pairs {
        if let Some((ours, theirs)) = of_old[*old].zip(of_new[*new]).filter(|(ours, theirs)| ours != theirs)
            && let Some(other) = weights.get(&(pairs[theirs].0, pairs[ours].1))
        {
            against[ours] += (weight + other - pairs[ours].2 - pairs[theirs].2).exp();
        }
    }
    likely.iter_mut().zip(against).for_each(|(likely, against)| *likely = likely.min(1.0 / (1.0 + against)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_that_could_be_swapped_are_not_sure() {
        let found = likelihoods(&[(0, 0, 9.0), (1, 1, 9.0), (0, 1, 8.5), (1, 0, 8.5)], [2, 2]);
        assert!((found[0] - 1.0 / (1.0 + (-1f64).exp())).abs() < 0.01, "{found:?}");
    }

    #[test]
    fn it_is_exact_where_pairs_form_no_circle() {
        // No link has odds of 1; these alone have 2, 3 and 5; the first and the last together have 10.
        let found = likelihoods(&[(0, 0, 2f64.ln()), (0, 1, 3f64.ln()), (1, 1, 5f64.ln())], [2, 2]);
        assert!(
            found.iter().zip([12.0, 3.0, 15.0]).all(|(found, odds)| (found - odds / 21.0).abs() < 1e-9),
            "{found:?}"
        );
    }
}

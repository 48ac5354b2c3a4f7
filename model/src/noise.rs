//! The paper's k-smoothing: a graph drawn uniformly from those within Hamming distance t.
//!
//! Drawing a distance j with weight C(N, j) and then j distinct pairs is uniform over the whole
//! ball. Starting again whenever the result is disconnected is uniform over its connected part.
//! Only integers are used, so the distribution is exact, and the work does not grow with N.

use std::collections::BTreeSet;

use crate::random::Random;
use crate::{Pair, graph};

/// The round's t: ⌊k⌋, plus 1 with probability k − ⌊k⌋.
pub fn budget(k: f64, random: &mut Random) -> u64 {
    k as u64 + u64::from(random.fraction() < k.fract())
}

/// Gives the flipped pairs and the new graph. With `keep_connected`, `edges` must be connected.
pub fn smooth(
    nodes: u32,
    edges: &[Pair],
    budget: u64,
    keep_connected: bool,
    random: &mut Random,
) -> (Vec<Pair>, Vec<Pair>) {
    loop {
        let flips = draw_from_ball(nodes, budget, random);
        let smoothed = graph::symmetric_difference(edges, &flips);
        let only_added = smoothed.len() == edges.len() + flips.len();
        if !keep_connected || only_added || graph::components(nodes, &smoothed) == 1 {
            return (flips, smoothed);
        }
    }
}

/// A uniform set of at most `budget` pairs, sorted.
fn draw_from_ball(nodes: u32, budget: u64, random: &mut Random) -> Vec<Pair> {
    let pairs = graph::pairs(nodes);
    if 2 * budget >= pairs {
        // At least half of all sets are small enough.
        loop {
            let flips: Vec<_> = graph::all_pairs(nodes).filter(|_| random.coin()).collect();
            if flips.len() as u64 <= budget {
                return flips;
            }
        }
    }
    let distance = draw_distance(pairs, budget, random);
    let mut flips = BTreeSet::new();
    while (flips.len() as u64) < distance {
        let [u, v] = [(); 2].map(|()| random.below(nodes.into()) as u32);
        if u != v {
            flips.insert(graph::edge(u, v));
        }
    }
    flips.into_iter().collect()
}

/// j ≤ t with weight C(N, j), for 2t < N.
///
/// The weight of j − 1 over that of j is r(j) = j / (N − j + 1), which is largest at t. We walk
/// down from t with probability r(t) a step, and let each step survive with probability
/// r(j) / r(t), so that reaching j has a probability in proportion to its weight.
fn draw_distance(pairs: u64, budget: u64, random: &mut Random) -> u64 {
    let beyond = pairs - budget + 1;
    let mut distance = budget;
    while random.chance(budget, beyond) {
        let survives =
            random.chance(distance, budget) && random.chance(beyond, pairs - distance + 1);
        distance = if survives { distance - 1 } else { budget };
    }
    distance
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::random::Purpose;

    const PATH: &[Pair] = &[(0, 1), (1, 2), (2, 3), (3, 4)];
    const STAR: &[Pair] = &[(0, 1), (0, 2), (0, 3), (0, 4)];
    const TRIANGLES: &[Pair] = &[(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)];

    /// Every graph within `radius`, by trying all of them, with a search of its own.
    fn ball(nodes: u32, centre: &[Pair], radius: u32, connected: bool) -> Vec<Vec<Pair>> {
        let pairs: Vec<_> = graph::all_pairs(nodes).collect();
        let reaches_all = |edges: &Vec<Pair>| {
            let mut seen = 1u32;
            for &(u, v) in edges.iter().cycle().take(edges.len() * nodes as usize) {
                let ends = 1 << u | 1 << v;
                seen |= if seen & ends != 0 { ends } else { 0 };
            }
            seen.count_ones() == nodes
        };
        let flipped = |mask: u32| {
            let kept =
                |&(bit, pair): &(usize, &Pair)| centre.contains(pair) != (mask >> bit & 1 == 1);
            pairs.iter().enumerate().filter(kept).map(|(_, &pair)| pair).collect()
        };
        let masks = (0..1u32 << pairs.len()).filter(|mask| mask.count_ones() <= radius);
        masks.map(flipped).filter(|edges| !connected || reaches_all(edges)).collect()
    }

    /// How many standard deviations the chi-square statistic lies above its mean.
    fn misfit(
        expected: &BTreeMap<Vec<Pair>, f64>,
        mut draw: impl FnMut(&mut Random) -> Vec<Pair>,
    ) -> f64 {
        const DRAWS: u64 = 60_000;
        let mut seen = BTreeMap::new();
        for round in 0..DRAWS {
            let edges = draw(&mut Random::new(7, Purpose::Noise, round));
            assert!(expected.contains_key(&edges), "{edges:?} is outside the ball");
            *seen.entry(edges).or_insert(0.0) += 1.0;
        }
        let term = |(edges, share): (&Vec<Pair>, &f64)| {
            let mean = share * DRAWS as f64;
            (seen.get(edges).unwrap_or(&0.0) - mean).powi(2) / mean
        };
        let freedom = expected.len() as f64 - 1.0;
        (expected.iter().map(term).sum::<f64>() - freedom) / (2.0 * freedom).sqrt()
    }

    fn distribution(
        nodes: u32,
        centre: &[Pair],
        k: f64,
        connected: bool,
    ) -> BTreeMap<Vec<Pair>, f64> {
        let mut shares = BTreeMap::new();
        for (radius, weight) in [(k as u32, 1.0 - k.fract()), (k as u32 + 1, k.fract())] {
            let ball = ball(nodes, centre, radius, connected);
            for edges in ball.iter().filter(|_| weight > 0.0) {
                *shares.entry(edges.clone()).or_insert(0.0) += weight / ball.len() as f64;
            }
        }
        shares
    }

    #[test]
    fn noise_matches_an_enumeration_of_the_hamming_ball() {
        for (nodes, centre) in [(5, PATH), (5, STAR), (6, TRIANGLES)] {
            for k in
                [0.3, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0].into_iter().chain((nodes == 5).then_some(99.0))
            {
                for connected in [true, false] {
                    let draw = |random: &mut Random| {
                        smooth(nodes, centre, budget(k, random), connected, random).1
                    };
                    let misfit = misfit(&distribution(nodes, centre, k, connected), draw);
                    assert!(misfit < 4.5, "{centre:?}, k = {k}, {connected}: {misfit}");
                }
            }
        }
    }

    #[test]
    fn the_fit_rejects_a_sampler_that_keeps_its_distance_when_it_redraws() {
        let draw = |random: &mut Random| {
            let distance = draw_distance(10, 2, random) as usize;
            loop {
                let (flips, edges) = smooth(5, PATH, 2, true, random);
                if flips.len() == distance {
                    return edges;
                }
            }
        };
        assert!(misfit(&distribution(5, PATH, 2.0, true), draw) > 10.0);
    }
}

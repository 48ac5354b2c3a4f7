//! Measures the constant of the paper's lemma on noise.
//!
//! The lemma: for k ≤ n/16 and any set S of pairs with k|S| ≤ n²/2, a k-smoothing has an edge in S
//! with probability at least c1·k|S|/n². We smooth a path, and take for S its shortest chords,
//! which noise favours least: a long one can make up for more deleted edges.

use dynlb_model::random::{Purpose, Random};
use dynlb_model::{Pair, graph, noise};
use dynlb_results::sweep::c1::{Case, Estimate, Sampling};
use dynlb_scenario::Result;
use serde::Deserialize;

/// A file with this table is a measurement instead of a scenario.
pub(crate) const TABLE: &str = "measure_c1";

const MOST_NODES: u32 = 10_000;
/// |S| starts at the lemma's limit, and is halved this often.
const HALVINGS: u32 = 6;

pub(crate) fn parse(text: &str) -> Result<Sampling, String> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        measure_c1: Sampling,
    }

    let File { measure_c1: sampling } = toml::from_str(text).map_err(|why| why.to_string())?;
    if sampling.samples == 0 || sampling.paths.is_empty() {
        return Err(format!("{TABLE}: give at least one sample and one path"));
    }
    let is_covered = |&Case { nodes, k }: &Case| {
        (3..=MOST_NODES).contains(&nodes) && k > 0.0 && k <= f64::from(nodes) / 16.0
    };
    match sampling.paths.iter().find(|case| !is_covered(case)) {
        Some(Case { nodes, k }) => Err(format!(
            "{TABLE}.paths: found nodes = {nodes} and k = {k}; write 3 to {MOST_NODES} nodes \
                 and, as the lemma requires, 0 < k ≤ nodes/16"
        )),
        None => Ok(sampling),
    }
}

/// The sets are nested, so one sample serves them all. An error of `go_on` ends the sampling.
pub(crate) fn measure(
    sampling: &Sampling,
    Case { nodes, k }: Case,
    go_on: &dyn Fn() -> Result<()>,
) -> Result<Vec<Estimate>> {
    let (path, samples) = (graph::path(0..nodes), sampling.samples);
    let chords = graph::pairs(nodes) - path.len() as u64;
    let largest = chords.min((f64::from(nodes).powi(2) / (2.0 * k)) as u64);
    let sizes = (0..=HALVINGS).rev().map(|halvings| largest >> halvings);
    let blank = |set_size| Estimate { nodes, k, set_size, samples, hits: 0, c1: 0.0 };
    let mut estimates: Vec<_> = sizes.filter(|&size| size > 0).map(blank).collect();
    for sample in 0..samples {
        go_on()?;
        let random = &mut Random::new(sampling.seed, Purpose::Noise, sample);
        let (flips, _) = noise::smooth(nodes, &path, noise::budget(k, random), true, random);
        let first = flips.into_iter().filter_map(|pair| chord_rank(nodes, pair)).min();
        for estimate in &mut estimates {
            estimate.hits += u64::from(first.is_some_and(|rank| rank < estimate.set_size));
        }
    }
    for estimate in &mut estimates {
        estimate.c1 = estimate.hits as f64 / samples as f64 / estimate.scale();
    }
    Ok(estimates)
}

/// A pair's place among the chords of the path 0..n, shortest first. An edge of the path has none.
fn chord_rank(nodes: u32, (u, v): Pair) -> Option<u64> {
    let length = v - u;
    // There are as many chords of length d or more as there are pairs among n − d + 1 nodes.
    let shorter = || graph::pairs(nodes - 1) - graph::pairs(nodes - length + 1);
    (length > 1).then(|| shorter() + u64::from(u))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chords_are_ranked_by_length_without_gaps() {
        let mut chords: Vec<_> = graph::all_pairs(7).filter(|(u, v)| v - u > 1).collect();
        chords.sort_by_key(|&(u, v)| (v - u, u));
        assert!(chords.into_iter().map(|pair| chord_rank(7, pair)).eq((0..15).map(Some)));
        assert_eq!(chord_rank(7, (3, 4)), None);
    }

    #[test]
    fn the_estimate_is_the_exact_value_where_at_most_one_pair_flips() {
        // The path itself and the path with one of its 105 chords are equally likely.
        let exact = 16.0 * 16.0 / 106.0;
        let sampling = Sampling { seed: 1, samples: 40_000, paths: Vec::new() };
        let estimates = measure(&sampling, Case { nodes: 16, k: 0.5 }, &|| Ok(())).unwrap();
        assert_eq!(estimates.last().unwrap().set_size, 105);
        for estimate in estimates {
            let deviation = exact / (estimate.hits as f64).sqrt();
            assert!((estimate.c1 - exact).abs() < 4.0 * deviation, "{estimate:?}");
        }
    }
}

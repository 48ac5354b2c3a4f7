//! The adversaries that build each graph from the order of the loads alone.

use std::cmp::Ordering;

use crate::load::Load;
use crate::ranking::Ranking;
use crate::{Pair, graph};

/// Load can only creep from each node to the next.
pub(super) fn sorted_line(ranking: &Ranking) -> Vec<Pair> {
    graph::path(ranking.order())
}

/// A sorted line that passes over every step smaller than gap/8n. The nodes that it passes over
/// hang from it as leaves, and so can trade with one node only.
pub(super) fn caterpillar(ranking: &Ranking) -> Vec<Pair> {
    let (mut nodes, gap) = (ranking.loads(), ranking.gap());
    let least_step = gap.div_ceil(8 * nodes.len().max(1) as Load);
    let Some(mut spine) = nodes.next() else { return Vec::new() };
    graph::from_pairs(nodes.map(|(load, node)| {
        let pair = (spine.1, node);
        if load - spine.0 >= least_step {
            spine = (load, node);
        }
        pair
    }))
}

/// The sorted line, and every pair whose loads differ by at most `width`. Those edges are of no
/// use to the nodes, and noise is wasted on deleting them.
pub(super) fn band(ranking: &Ranking, width: Load) -> Vec<Pair> {
    let nodes: Vec<_> = ranking.loads().collect();
    let from = |rank: usize| {
        let ((load, node), later) = (nodes[rank], &nodes[rank + 1..]);
        let within = later.partition_point(|&(other, _)| other - load <= width);
        later.iter().take(within.max(1)).map(move |&(_, other)| (node, other))
    };
    graph::from_pairs((0..nodes.len()).flat_map(from))
}

/// Each node joins whichever extreme differs more from it. No other neighbour can differ more, so
/// an edge that noise adds earns no proposal, and the two centres accept only each other.
pub(super) fn double_star(ranking: &Ranking) -> Vec<Pair> {
    let gap = ranking.gap();
    let extremes = ranking.loads().next().and_then(|(min, lightest)| {
        let (max, heaviest) = ranking.loads().find(|&(load, _)| load == min + gap)?;
        (gap > 0).then_some([(min, lightest), (max, heaviest)])
    });
    let Some([(min, lightest), (max, heaviest)]) = extremes else { return sorted_line(ranking) };
    graph::from_pairs(ranking.loads().map(|(load, node)| {
        let centre = match (load - min).cmp(&(max - load)) {
            Ordering::Greater => lightest,
            Ordering::Less => heaviest,
            Ordering::Equal => lightest.min(heaviest),
        };
        (node, centre)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Random};

    #[test]
    fn small_cases_follow_the_definitions() {
        // A step is at least 400/40 = 10.
        let ranking = Ranking::new(&[400, 0, 9, 10, 19]);
        assert_eq!(caterpillar(&ranking), [(0, 3), (1, 2), (1, 3), (3, 4)]);
        assert_eq!(band(&ranking, 10), [(0, 4), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]);
        // Nodes 1 and 0 are the centres, and node 2 is as far from one as from the other.
        let ranking = Ranking::new(&[8, 0, 4, 8, 0, 5]);
        assert_eq!(double_star(&ranking), [(0, 1), (0, 2), (0, 4), (1, 3), (1, 5)]);
        assert_eq!(double_star(&Ranking::new(&[3; 3])), [(0, 1), (1, 2)]);
    }

    #[test]
    fn every_graph_is_connected_and_all_but_the_band_are_trees() {
        for seed in 0..300 {
            let mut random = Random::new(seed, Purpose::Loads, 0);
            let (nodes, most) = (1 + random.below(20) as u32, (1 << random.below(12)) - 1);
            let loads: Vec<_> = (0..nodes).map(|_| random.up_to(most)).collect();
            let ranking = Ranking::new(&loads);
            for tree in [caterpillar(&ranking), double_star(&ranking)] {
                assert_eq!((graph::components(nodes, &tree), tree.len() as u32), (1, nodes - 1));
            }
            let close = |&(u, v): &Pair| loads[u as usize].abs_diff(loads[v as usize]) <= 1;
            let pairs = graph::all_pairs(nodes).filter(close).chain(sorted_line(&ranking));
            assert_eq!(band(&ranking, 1), graph::from_pairs(pairs));
        }
    }
}

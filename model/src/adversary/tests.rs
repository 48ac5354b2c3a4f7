use std::collections::BTreeMap;

use super::pair_swap::PairSwap;
use super::*;
use crate::round::RoundGraph;

fn played<'a>(
    round: u64,
    graph: &'a RoundGraph,
    exchanges: &'a [Pair],
    loads: &'a [Load],
) -> Played<'a> {
    Played { round, graph, exchanges, amounts: &[], arrivals: &[], loads }
}

fn degrees(nodes: u32, edges: &[Pair]) -> Vec<usize> {
    (0..nodes).map(|node| edges.iter().filter(|&&(u, v)| u == node || v == node).count()).collect()
}

#[test]
fn every_shape_is_connected_at_every_size() {
    for &(name, shape) in Shape::NAMES {
        for nodes in 1..40 {
            let edges = graph::from_pairs(shape.pairs(nodes));
            assert!(graph::is_well_formed(nodes, &edges), "{name} of {nodes}");
            assert_eq!(graph::components(nodes, &edges), 1, "{name} of {nodes}");
        }
    }
}

#[test]
fn shapes_have_their_known_edge_counts() {
    let counts = Shape::NAMES.iter().map(|(_, shape)| graph::from_pairs(shape.pairs(16)).len());
    assert_eq!(Vec::from_iter(counts), [15, 16, 15, 120, 24, 32, 15, 57]);
}

#[test]
fn random_adversaries_stay_connected_and_continue_from_a_checkpoint() {
    let kinds = [
        Kind::Random(RandomShape::Line),
        Kind::Random(RandomShape::Tree),
        Kind::Random(RandomShape::Gnp { p: 0.05 }),
        Kind::Random(RandomShape::Gnp { p: 1.0 }),
        Kind::EdgeMarkov { birth: 0.02, death: 0.3 },
        Kind::Waypoint { radius: 0.2, speed: 0.1 },
    ];
    for (kind, nodes) in kinds.iter().flat_map(|kind| [1, 2, 3, 20].map(|nodes| (kind, nodes))) {
        let (loads, graph) = (vec![0; nodes as usize], RoundGraph::default());
        let (mut adversary, ranking) = (kind.start(nodes, 5), Ranking::new(&loads));
        for round in 1..30 {
            let edges = adversary.graph(round, &ranking);
            assert!(graph::is_well_formed(nodes, &edges));
            assert_eq!(graph::components(nodes, &edges), 1);
            let mut restored = kind.start(nodes, 5);
            restored.restore(&adversary.save()).unwrap();
            assert_eq!(restored.graph(round, &ranking), edges);
            adversary.observe(played(round, &graph, &[], &loads));
        }
    }
}

#[test]
fn regular_graphs_have_their_degree() {
    for (nodes, degree) in [(1, 0), (2, 1), (9, 2), (10, 3), (11, 4), (8, 7)] {
        for round in 1..20 {
            let edges = RandomShape::Regular { degree }.draw(Draws { nodes, seed: 1 }, round);
            assert_eq!(degrees(nodes, &edges), vec![degree as usize; nodes as usize]);
            assert_eq!(graph::components(nodes, &edges), 1);
        }
    }
}

#[test]
fn all_sixteen_trees_on_four_nodes_are_equally_likely() {
    let mut seen = BTreeMap::new();
    for round in 0..32_000 {
        *seen.entry(RandomShape::Tree.draw(Draws { nodes: 4, seed: 1 }, round)).or_insert(0u32) +=
            1;
    }
    assert_eq!(seen.len(), 16);
    assert!(seen.values().all(|count| count.abs_diff(2_000) < 175), "{seen:?}");
}

#[test]
fn gnp_takes_every_pair_with_probability_p() {
    let mut seen = BTreeMap::new();
    for round in 0..10_000 {
        for edge in random::gnp(6, 0.3, &mut Draws { nodes: 6, seed: 1 }.for_round(round)) {
            *seen.entry(edge).or_insert(0u32) += 1;
        }
    }
    assert!(seen.keys().copied().eq(graph::all_pairs(6)));
    assert!(seen.values().all(|count| count.abs_diff(3_000) < 185), "{seen:?}");
}

#[test]
fn prefix_lemma_holds_against_pair_swap_for_any_matchings_and_splits() {
    for seed in 0..300 {
        let mut random = Random::new(seed, Purpose::Algorithm, 0);
        let nodes = 2 + random.below(14) as u32;
        let mut loads: Vec<u128> = (1..=nodes.into()).collect();
        let (mut adversary, graph) = (PairSwap::new(nodes), RoundGraph::default());
        for round in 1..200 {
            let mut edges = adversary.graph(round, &Ranking::new(&loads));
            random.shuffle(&mut edges);
            let mut exchanges: Vec<Pair> = Vec::new();
            for (u, v) in edges {
                let busy =
                    exchanges.iter().any(|&(a, b)| [a, b].contains(&u) || [a, b].contains(&v));
                if !busy && random.coin() {
                    let sum = loads[u as usize] + loads[v as usize];
                    // Even splits are the ones that press against the lemma.
                    let share = if random.chance(9, 10) { sum / 2 } else { random.up_to(sum) };
                    let (u, v) = if random.coin() { (u, v) } else { (v, u) };
                    (loads[u as usize], loads[v as usize]) = (share, sum - share);
                    exchanges.push((u, v));
                }
            }
            let (exchanges, loads) = (&exchanges, &loads);
            adversary.observe(played(round, &graph, exchanges, loads));
            let mut prefix = 0;
            for (length, &node) in (1..).zip(&adversary.order) {
                prefix += loads[node as usize];
                assert!(prefix <= length * (length + 1) / 2, "seed {seed}, round {round}");
            }
            assert!(Ranking::new(loads).imbalance().gap >= u128::from(nodes) - 1);
        }
    }
}

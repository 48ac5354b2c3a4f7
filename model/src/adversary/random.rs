//! A fresh connected graph in each round.

use std::collections::HashSet;

use super::Draws;
use crate::random::Random;
use crate::{NodeId, Pair, graph};

/// Attempted edge switches for each edge of a regular graph.
const SWITCHES_PER_EDGE: usize = 10;

/// A distribution over connected graphs.
#[derive(Clone, Copy, Debug)]
pub enum RandomShape {
    /// Uniform over paths.
    Line,
    /// Uniform over labelled trees.
    Tree,
    /// Close to uniform over connected regular graphs. The degree must be possible.
    Regular {
        /// The neighbours of each node.
        degree: u32,
    },
    /// Each pair with probability `p`, and then the fewest edges that connect the result.
    Gnp {
        /// From 0 to 1.
        p: f64,
    },
}

impl RandomShape {
    pub(super) fn draw(self, draws: Draws, round: u64) -> Vec<Pair> {
        let (nodes, random) = (draws.nodes, &mut draws.for_round(round));
        match self {
            Self::Line => graph::path(shuffled(nodes, random).into_iter()),
            Self::Tree => tree(nodes, random),
            Self::Regular { degree } => loop {
                let edges = regular(nodes, degree, random);
                if graph::components(nodes, &edges) == 1 {
                    return edges;
                }
            },
            Self::Gnp { p } => draws.connect(round, &gnp(nodes, p, random)),
        }
    }
}

fn shuffled(nodes: u32, random: &mut Random) -> Vec<NodeId> {
    let mut order: Vec<_> = (0..nodes).collect();
    random.shuffle(&mut order);
    order
}

/// Aldous's construction: node v joins min(v − 1, a uniform node), and labels are then shuffled.
fn tree(nodes: u32, random: &mut Random) -> Vec<Pair> {
    let label = shuffled(nodes, random);
    let parent = |v: usize| (label[random.index(label.len()).min(v - 1)], label[v]);
    graph::from_pairs((1..label.len()).map(parent))
}

/// A shuffled circulant graph, mixed by switching the ends of pairs of edges.
fn regular(nodes: u32, degree: u32, random: &mut Random) -> Vec<Pair> {
    let label = shuffled(nodes, random);
    let steps = (1..=degree / 2).chain((degree % 2 == 1).then_some(nodes / 2));
    let circulant = steps.flat_map(|step| (0..nodes).map(move |v| (v, (v + step) % nodes)));
    let mut edges =
        graph::from_pairs(circulant.map(|(u, v)| (label[u as usize], label[v as usize])));
    // A shuffled ring is uniform already, and switching would only split it.
    if degree <= 2 {
        return edges;
    }
    let mut present: HashSet<_> = edges.iter().copied().collect();
    for _ in 0..SWITCHES_PER_EDGE * edges.len() {
        let [i, j] = [(); 2].map(|()| random.index(edges.len()));
        let ((a, b), (c, d)) = (edges[i], edges[j]);
        let (c, d) = if random.coin() { (c, d) } else { (d, c) };
        let switched = [graph::edge(a, c), graph::edge(b, d)];
        if switched.iter().all(|edge| edge.0 != edge.1 && !present.contains(edge)) {
            for (index, edge) in [i, j].into_iter().zip(switched) {
                present.remove(&std::mem::replace(&mut edges[index], edge));
                present.insert(edge);
            }
        }
    }
    graph::from_pairs(edges)
}

/// Each pair with probability `p`, skipping from one chosen pair to the next.
pub(super) fn gnp(nodes: u32, p: f64, random: &mut Random) -> Vec<Pair> {
    let mut edges = Vec::new();
    if p <= 0.0 {
        return edges;
    }
    let (nodes, mut u, mut v) = (u64::from(nodes), 0, 0u64);
    loop {
        let skip = libm::log(1.0 - random.fraction()) / libm::log1p(-p);
        v = v.saturating_add(skip as u64).saturating_add(1);
        while v >= nodes {
            u += 1;
            if u + 1 >= nodes {
                return edges;
            }
            v = v - nodes + u + 1;
        }
        edges.push((u as NodeId, v as NodeId));
    }
}

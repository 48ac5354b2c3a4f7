//! Graphs are sorted lists of distinct edges, each with the smaller id first.

use std::cmp::Ordering;

use crate::random::Random;
use crate::{MAX_EDGES, NodeId, Pair};

/// The edge between two nodes.
pub fn edge(a: NodeId, b: NodeId) -> Pair {
    (a.min(b), a.max(b))
}

/// The number of possible edges.
pub fn pairs(nodes: u32) -> u64 {
    u64::from(nodes) * u64::from(nodes.saturating_sub(1)) / 2
}

/// Every possible edge, in order.
pub fn all_pairs(nodes: u32) -> impl Iterator<Item = Pair> {
    (0..nodes).flat_map(move |u| (u + 1..nodes).map(move |v| (u, v)))
}

/// Makes a graph of any pairs, dropping loops and repeats.
pub fn from_pairs(pairs: impl IntoIterator<Item = Pair>) -> Vec<Pair> {
    let pairs = pairs.into_iter().filter(|(a, b)| a != b);
    let mut edges: Vec<_> = pairs.map(|(a, b)| edge(a, b)).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// Whether `edges` is a graph on `nodes` nodes.
pub fn is_well_formed(nodes: u32, edges: &[Pair]) -> bool {
    edges.iter().all(|&(u, v)| u < v && v < nodes) && edges.is_sorted_by(|a, b| a < b)
}

/// A graph from `pairs` that somebody else chose, in any order. A refusal continues "the graph".
#[doc(hidden)]
pub fn checked(nodes: u32, pairs: Vec<Pair>) -> Result<Vec<Pair>, String> {
    if pairs.len() > MAX_EDGES {
        return Err(format!("has more than the limit of {MAX_EDGES} edges"));
    }
    if is_well_formed(nodes, &pairs) {
        return Ok(pairs);
    }
    match pairs.iter().find(|&&(u, v)| u == v || u.max(v) >= nodes) {
        Some((u, v)) => Err(format!("has the edge ({u}, {v}); join two nodes below {nodes}")),
        None => Ok(from_pairs(pairs)),
    }
}

/// The path that visits every node in `order`, in linear time.
pub fn path(order: impl ExactSizeIterator<Item = NodeId>) -> Vec<Pair> {
    // The larger ends of a node's edges. No edge has 0 as its larger end, so 0 stands for none.
    let mut larger = vec![[0; 2]; order.len()];
    let mut previous = None;
    for node in order {
        if let Some(before) = previous.replace(node) {
            let (u, v) = edge(before, node);
            larger[u as usize][usize::from(u == node)] = v;
        }
    }
    let mut edges = Vec::with_capacity(larger.len());
    for (u, [a, b]) in (0..).zip(larger) {
        for v in [a.min(b), a.max(b)] {
            if v != 0 {
                edges.push((u, v));
            }
        }
    }
    edges
}

/// The edges in exactly one of two graphs. Flipping pairs is the same operation.
pub fn symmetric_difference(mut a: &[Pair], mut b: &[Pair]) -> Vec<Pair> {
    // Without noise the two are equal, which is quicker to see.
    if a == b {
        return Vec::new();
    }
    let mut edges = Vec::with_capacity(a.len().abs_diff(b.len()));
    while let ([first_a, rest_a @ ..], [first_b, rest_b @ ..]) = (a, b) {
        match first_a.cmp(first_b) {
            Ordering::Equal => (a, b) = (rest_a, rest_b),
            Ordering::Less => {
                edges.push(*first_a);
                a = rest_a;
            }
            Ordering::Greater => {
                edges.push(*first_b);
                b = rest_b;
            }
        }
    }
    edges.extend_from_slice(if a.is_empty() { b } else { a });
    edges
}

/// The number of connected components.
pub fn components(nodes: u32, edges: &[Pair]) -> u32 {
    Forest::of(nodes, edges).trees
}

/// The fewest edges that connect a graph: each component in turn, in a random order, is joined
/// from a random node of its own to a random node of those before it.
pub(crate) fn bridges(nodes: u32, edges: &[Pair], random: &mut Random) -> Vec<Pair> {
    let mut forest = Forest::of(nodes, edges);
    if forest.trees <= 1 {
        return Vec::new();
    }
    let mut by_root: Vec<Pair> = (0..nodes).map(|node| (forest.root(node), node)).collect();
    by_root.sort_unstable();
    let mut parts: Vec<_> = by_root.chunk_by(|a, b| a.0 == b.0).collect();
    random.shuffle(&mut parts);
    let (mut joined, mut added) = (Vec::new(), Vec::new());
    for part in parts {
        if !joined.is_empty() {
            added.push((joined[random.index(joined.len())], part[random.index(part.len())].1));
        }
        joined.extend(part.iter().map(|&(_, node)| node));
    }
    from_pairs(added)
}

/// A pair as one word of a checkpoint.
pub fn pack(&(u, v): &Pair) -> u64 {
    u64::from(u) << 32 | u64::from(v)
}

/// The pair that [`pack`] made this word of.
pub fn unpack(&word: &u64) -> Pair {
    ((word >> 32) as u32, word as u32)
}

/// Union-find. A tree's root is its smallest node, whatever the order of the edges.
struct Forest {
    parents: Vec<NodeId>,
    trees: u32,
}

impl Forest {
    fn of(nodes: u32, edges: &[Pair]) -> Self {
        let mut forest = Self { parents: (0..nodes).collect(), trees: nodes };
        for &(u, v) in edges {
            let (low, high) = edge(forest.root(u), forest.root(v));
            forest.parents[high as usize] = low;
            forest.trees -= u32::from(low != high);
        }
        forest
    }

    fn root(&mut self, mut node: NodeId) -> NodeId {
        while self.parents[node as usize] != node {
            let grandparent = self.parents[self.parents[node as usize] as usize];
            self.parents[node as usize] = grandparent;
            node = grandparent;
        }
        node
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Purpose;

    #[test]
    fn a_path_joins_each_node_to_the_next() {
        for nodes in 1..40 {
            let mut order: Vec<_> = (0..nodes).collect();
            Random::new(nodes.into(), Purpose::Adversary, 0).shuffle(&mut order);
            let expected = from_pairs(order.windows(2).map(|pair| (pair[0], pair[1])));
            assert_eq!(path(order.into_iter()), expected);
        }
    }

    #[test]
    fn bridges_connect_a_graph_with_the_fewest_edges() {
        assert_eq!(components(6, &[(0, 3), (1, 4), (3, 4)]), 3);
        for seed in 0..200 {
            let mut random = Random::new(seed, Purpose::Repair, 0);
            let edges: Vec<_> = all_pairs(12).filter(|_| random.chance(1, 10)).collect();
            let added = bridges(12, &edges, &mut random);
            assert_eq!(added.len() as u32, components(12, &edges) - 1);
            assert_eq!(components(12, &symmetric_difference(&edges, &added)), 1);
        }
    }
}

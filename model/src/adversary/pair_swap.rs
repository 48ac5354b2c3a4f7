//! The adversary of the impossibility proof: a path on which, after each exchange, the lighter
//! of the two nodes takes the earlier of their places.

use super::{Adversary, Played};
use crate::ranking::Ranking;
use crate::{NodeId, Pair, graph};

pub(super) struct PairSwap {
    /// The node at each place.
    pub order: Vec<NodeId>,
    /// The place of each node.
    places: Vec<usize>,
}

impl PairSwap {
    pub fn new(nodes: u32) -> Self {
        Self { order: (0..nodes).collect(), places: (0..nodes as usize).collect() }
    }
}

impl Adversary for PairSwap {
    fn graph(&mut self, _: u64, _: &Ranking) -> Vec<Pair> {
        graph::path(self.order.iter().copied())
    }

    fn observe(&mut self, Played { exchanges, loads, .. }: Played) {
        for (a, b) in exchanges.iter().map(|&(a, b)| (a as usize, b as usize)) {
            if ((loads[a], a) < (loads[b], b)) != (self.places[a] < self.places[b]) {
                self.order.swap(self.places[a], self.places[b]);
                self.places.swap(a, b);
            }
        }
    }

    fn save(&self) -> Vec<u64> {
        self.order.iter().map(|&node| node.into()).collect()
    }

    fn restore(&mut self, words: &[u64]) -> Option<()> {
        let mut sorted = words.to_vec();
        sorted.sort_unstable();
        sorted.into_iter().eq(0..self.order.len() as u64).then(|| {
            for (place, &node) in words.iter().enumerate() {
                self.order[place] = node as NodeId;
                self.places[node as usize] = place;
            }
        })
    }
}

//! The nodes in order of (load, id), from which the gap and the potential follow.

use crate::load::{Load, MAX_LOAD};
use crate::{MAX_NODES, NodeId};

const ID_BITS: u32 = 24;
const _: () = assert!(MAX_NODES <= 1 << ID_BITS && MAX_LOAD.leading_zeros() >= ID_BITS);

/// Each entry is a load with the node's id in its low bits, so that one comparison orders both.
#[derive(Clone, Debug)]
pub struct Ranking(Vec<u128>);

/// How far the loads are from balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Imbalance {
    /// The heaviest load less the lightest.
    pub gap: Load,
    /// The paper's φ: the sum of the differences over all pairs of nodes.
    pub potential: Load,
}

impl Ranking {
    /// Ranks the nodes that hold `loads`.
    pub fn new(loads: &[Load]) -> Self {
        let mut ranking = Self((0..loads.len() as u128).collect());
        ranking.update(loads);
        ranking
    }

    /// Starts from the last order, which a round disturbs little.
    pub fn update(&mut self, loads: &[Load]) {
        for entry in &mut self.0 {
            let node = node_of(*entry);
            *entry = loads[node as usize] << ID_BITS | u128::from(node);
        }
        if !sort_if_nearly_sorted(&mut self.0) {
            self.0.sort_unstable();
        }
    }

    /// The nodes, lightest first.
    pub fn order(&self) -> impl ExactSizeIterator<Item = NodeId> {
        self.0.iter().map(|&entry| node_of(entry))
    }

    /// Each load with its node, lightest first.
    pub fn loads(&self) -> impl ExactSizeIterator<Item = (Load, NodeId)> {
        self.0.iter().map(|&entry| (entry >> ID_BITS, node_of(entry)))
    }

    /// The heaviest load less the lightest.
    pub fn gap(&self) -> Load {
        let [lightest, heaviest] =
            [self.0.first(), self.0.last()].map(|entry| entry.map_or(0, |entry| entry >> ID_BITS));
        heaviest - lightest
    }

    /// The gap and the potential.
    pub fn imbalance(&self) -> Imbalance {
        let (mut lighter, mut potential) = (0, 0);
        for (rank, entry) in (0u64..).zip(&self.0) {
            let load = entry >> ID_BITS;
            potential += u128::from(rank) * load - lighter;
            lighter += load;
        }
        Imbalance { gap: self.gap(), potential }
    }
}

/// An insertion sort that gives up once entries have moved a few places each.
fn sort_if_nearly_sorted(entries: &mut [u128]) -> bool {
    const MOVES_PER_ENTRY: usize = 4;
    const SPARE_MOVES: usize = 256;
    let mut moves = 0;
    for next in 1..entries.len() {
        let (entry, mut place) = (entries[next], next);
        while place > 0 && entries[place - 1] > entry {
            entries[place] = entries[place - 1];
            place -= 1;
        }
        entries[place] = entry;
        moves += next - place;
        if moves > MOVES_PER_ENTRY * next + SPARE_MOVES {
            return false;
        }
    }
    true
}

fn node_of(entry: u128) -> NodeId {
    entry as NodeId & ((1 << ID_BITS) - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::all_pairs;
    use crate::random::{Purpose, Random};

    #[test]
    fn the_ranking_agrees_with_the_definitions() {
        let mut random = Random::new(1, Purpose::Loads, 0);
        let mut ranking = Ranking::new(&[0; 50]);
        for most in [0, 1, 5, 1_000, 3, MAX_LOAD / 50] {
            let loads: Vec<_> = (0..50).map(|_| random.up_to(most)).collect();
            ranking.update(&loads);
            let differences =
                || all_pairs(50).map(|(u, v)| loads[u as usize].abs_diff(loads[v as usize]));
            let (gap, potential) = (differences().max().unwrap(), differences().sum());
            assert_eq!(ranking.imbalance(), Imbalance { gap, potential });
            assert!(ranking.order().is_sorted_by_key(|node| (loads[node as usize], node)));
        }
    }
}

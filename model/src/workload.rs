//! Load that arrives and is served. After each round's exchanges, a node's load w becomes
//! max(0, w + arrivals − service).
//!
//! Arrivals depend on the seed, the round and the node alone, so each block works out its own.

use crate::NodeId;
use crate::load::{Load, MAX_LOAD, Unit};
use crate::partition::{Partition, Slot};
use crate::random::{MAX_POISSON_MEAN, Purpose, Random};

/// What arrives at some nodes, and what they serve. Nodes are named by their index among those.
#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    /// Decides the random arrivals.
    pub seed: u64,
    /// Random arrivals come in whole units of load.
    pub unit: Unit,
    /// What comes in.
    pub arrivals: Arrivals,
    /// What each node can finish in a round.
    pub service: Vec<Load>,
}

/// Where arriving load comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Arrivals {
    /// A Poisson number of units in every round, with a mean for each node.
    Poisson(Vec<f64>),
    /// In order of round. With none, the initial loads only drain.
    Recorded(Vec<Arrival>),
}

/// Load that arrives once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrival {
    /// Counted from 1.
    pub round: u64,
    /// The node's index.
    pub index: u32,
    /// In quanta.
    pub amount: Load,
}

impl Workload {
    /// Whether it describes `nodes` nodes, within the limits.
    pub fn is_valid(&self, nodes: usize) -> bool {
        let arrivals_fit = match &self.arrivals {
            Arrivals::Poisson(means) => {
                means.len() == nodes
                    && means.iter().all(|mean| (0.0..=MAX_POISSON_MEAN).contains(mean))
            }
            Arrivals::Recorded(all) => {
                all.is_sorted_by_key(|arrival| arrival.round)
                    && all.iter().all(|one| (one.index as usize) < nodes && one.amount <= MAX_LOAD)
            }
        };
        arrivals_fit
            && self.service.len() == nodes
            && self.service.iter().all(|&service| service <= MAX_LOAD)
    }

    /// The part of a whole run's workload that concerns the nodes of `slot`.
    pub fn for_block(&self, partition: &Partition, slot: Slot) -> Self {
        self.part(partition, slot, self.recorded())
    }

    /// As [`Self::for_block`] for each slot, in one pass over the arrivals.
    pub(crate) fn for_blocks(&self, partition: &Partition) -> Vec<Self> {
        let mut by_slot = vec![Vec::new(); partition.daemons() as usize];
        for &one in self.recorded() {
            by_slot[partition.slot_of(one.index) as usize].push(one);
        }
        (0..).zip(by_slot).map(|(slot, own)| self.part(partition, slot, &own)).collect()
    }

    fn recorded(&self) -> &[Arrival] {
        if let Arrivals::Recorded(all) = &self.arrivals { all } else { &[] }
    }

    /// `recorded` has at least the arrivals at the nodes of `slot`.
    fn part(&self, partition: &Partition, slot: Slot, recorded: &[Arrival]) -> Self {
        let (nodes, index_of) = (partition.block(slot), partition.indexer(slot));
        let nodes = nodes.map(|node| node as usize);
        let own = |one: &Arrival| Some(Arrival { index: index_of(one.index)?, ..*one });
        let arrivals = match &self.arrivals {
            Arrivals::Poisson(means) => {
                Arrivals::Poisson(nodes.clone().map(|node| means[node]).collect())
            }
            Arrivals::Recorded(_) => Arrivals::Recorded(recorded.iter().filter_map(own).collect()),
        };
        Self { arrivals, service: nodes.map(|node| self.service[node]).collect(), ..*self }
    }

    /// What arrives in `round` at each of its nodes, whose ids are `nodes`.
    pub fn arrivals_in(&self, round: u64, nodes: impl Iterator<Item = NodeId>) -> Vec<Load> {
        match &self.arrivals {
            Arrivals::Poisson(means) => {
                let draws = Random::new(self.seed, Purpose::Arrivals, round);
                let units = nodes.zip(means).map(|(id, &mean)| draws.for_node(id).poisson(mean));
                units.map(|units| Load::from(units) * self.unit.one()).collect()
            }
            Arrivals::Recorded(all) => {
                let mut arrived = vec![0; self.service.len()];
                let later = &all[all.partition_point(|one| one.round < round)..];
                for one in later.iter().take_while(|one| one.round == round) {
                    let sum: &mut Load = &mut arrived[one.index as usize];
                    *sum = (*sum + one.amount).min(MAX_LOAD);
                }
                arrived
            }
        }
    }

    /// The last round in which load arrives: 0 if none does, and `None` if it never stops.
    pub fn last_arrival_round(&self) -> Option<u64> {
        match &self.arrivals {
            Arrivals::Poisson(_) => None,
            Arrivals::Recorded(all) => Some(all.last().map_or(0, |last| last.round)),
        }
    }

    /// What all its nodes together can finish in a round.
    pub fn capacity(&self) -> Load {
        self.service.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_gets_its_own_nodes_arrivals_and_no_others() {
        let recorded = [(1, 0, 5), (1, 3, 7), (1, 3, 1), (4, 2, 9)]
            .map(|(round, index, amount)| Arrival { round, index, amount });
        let partition = Partition::listed(vec![1, 0, 1, 0]).unwrap();
        let whole = |arrivals| Workload {
            seed: 3,
            unit: Unit::Integral,
            arrivals,
            service: vec![1, 2, 3, 4],
        };
        let from_file = whole(Arrivals::Recorded(recorded.into()));
        assert_eq!(from_file.arrivals_in(1, 0..4), [5, 0, 0, 8]);
        let own = vec![recorded[0], Arrival { index: 1, ..recorded[3] }];
        assert_eq!(from_file.for_block(&partition, 1).arrivals, Arrivals::Recorded(own));

        for whole in [from_file, whole(Arrivals::Poisson(vec![0.5, 3.0, 40.0, 0.0]))] {
            let part = whole.for_block(&partition, 0);
            assert!(part.is_valid(2) && !part.is_valid(4));
            assert_eq!(part.service, [2, 4]);
            for round in 1..20 {
                let all = whole.arrivals_in(round, 0..4);
                assert_eq!(part.arrivals_in(round, partition.block(0)), [all[1], all[3]]);
            }
        }
    }
}

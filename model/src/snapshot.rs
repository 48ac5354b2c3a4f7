//! Everything that a run's nodes carry from one round to the next. A checkpoint holds it, and a
//! daemon gets its part of it when an epoch begins.

use serde::{Deserialize, Serialize};

use crate::algorithm::{Declared, Partners};
use crate::block::{Outcome, States};
use crate::load::{Load, MAX_LOAD};
use crate::partition::{Partition, Slot};
use crate::{NodeId, Pair};

/// The [`States`] of all nodes, and what they remember of their edges.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub loads: Vec<Load>,
    pub memory: Vec<u128>,
    /// `None` unless the algorithm sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flows: Option<Flows>,
}

impl Snapshot {
    /// Nodes that have not played yet.
    pub fn fresh(loads: Vec<Load>, declared: Declared) -> Self {
        let States { loads, memory } = States::fresh(loads, declared.memory_words);
        Self { loads, memory, flows: sends(declared).then(Flows::default) }
    }

    /// Takes on the changes of a round.
    pub fn apply(&mut self, outcome: &Outcome) {
        outcome.apply_to(&mut self.loads, &mut self.memory);
        if let Some(Flows(sent)) = &mut self.flows {
            sent.clear();
            sent.extend(outcome.exchanges.iter().copied().zip(outcome.amounts.iter().copied()));
        }
    }

    /// Whether a run of `nodes` nodes could have reached this.
    pub fn is_valid(&self, nodes: usize, declared: Declared) -> bool {
        self.states().is_valid(nodes, declared.memory_words)
            && self.flows.is_some() == sends(declared)
            && self.flows.iter().all(|flows| flows.is_valid(nodes as u32))
    }

    pub fn states(&self) -> States {
        States { loads: self.loads.clone(), memory: self.memory.clone() }
    }

    /// The states of `nodes` alone.
    pub fn states_of(&self, nodes: impl Iterator<Item = NodeId>) -> States {
        let (words, mut own) = (self.memory.len() / self.loads.len().max(1), States::default());
        for node in nodes.map(|node| node as usize) {
            own.loads.push(self.loads[node]);
            own.memory.extend(&self.memory[node * words..][..words]);
        }
        own
    }
}

fn sends(declared: Declared) -> bool {
    declared.rules.partners == Partners::Sending
}

/// What was sent in the last round: each sender and receiver, in order, with the quanta.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Flows(pub Vec<(Pair, Load)>);

impl Flows {
    /// What went from `from` to `to`, less what came back.
    pub(crate) fn net(&self, from: NodeId, to: NodeId) -> i128 {
        let sent = |pair| {
            let found = self.0.binary_search_by_key(&pair, |&(pair, _)| pair);
            found.map_or(0, |index| self.0[index].1 as i128)
        };
        sent((from, to)) - sent((to, from))
    }

    /// The part that the nodes of `slot` sent or received, which is all that they may know.
    pub fn for_block(&self, partition: &Partition, slot: Slot) -> Self {
        let index_of = partition.indexer(slot);
        let touches = |&((from, to), _): &(Pair, Load)| index_of(from).or(index_of(to)).is_some();
        Self(self.0.iter().copied().filter(touches).collect())
    }

    /// As [`Self::for_block`] for each slot, in one pass.
    pub(crate) fn for_blocks(&self, partition: &Partition) -> Vec<Self> {
        let mut parts = vec![Self::default(); partition.daemons() as usize];
        for &flow @ ((from, to), _) in &self.0 {
            let (sender, receiver) = (partition.slot_of(from), partition.slot_of(to));
            parts[sender as usize].0.push(flow);
            parts[receiver as usize].0.extend((receiver != sender).then_some(flow));
        }
        parts
    }

    pub(crate) fn is_valid(&self, nodes: u32) -> bool {
        self.0.is_sorted_by(|(a, _), (b, _)| a < b)
            && self.0.iter().all(|&((from, to), amount)| from.max(to) < nodes && amount <= MAX_LOAD)
    }
}

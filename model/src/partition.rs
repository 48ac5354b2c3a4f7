//! Which daemon hosts which nodes.

use std::ops::Range;

use crate::{MAX_DAEMONS, MAX_NODES, NodeId};

/// A daemon's place in a run. A replacement takes over the slot of the daemon that was lost.
pub type Slot = u32;

/// Consecutive blocks of nodes whose sizes differ by at most one.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    nodes: u32,
    daemons: u32,
}

impl Partition {
    /// `None` unless every daemon gets a node and both counts are within the limits.
    pub fn new(nodes: u32, daemons: u32) -> Option<Self> {
        (nodes <= MAX_NODES && (1..=nodes.min(MAX_DAEMONS)).contains(&daemons))
            .then_some(Self { nodes, daemons })
    }

    pub fn nodes(self) -> u32 {
        self.nodes
    }

    pub fn daemons(self) -> u32 {
        self.daemons
    }

    pub fn largest_block(self) -> usize {
        self.nodes.div_ceil(self.daemons) as usize
    }

    pub fn block(self, slot: Slot) -> Range<NodeId> {
        let first = |slot: u64| (slot * u64::from(self.nodes)).div_ceil(self.daemons.into()) as u32;
        first(slot.into())..first(u64::from(slot) + 1)
    }

    pub fn slot_of(self, node: NodeId) -> Slot {
        (u64::from(node) * u64::from(self.daemons) / u64::from(self.nodes)) as Slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_is_in_the_block_of_its_slot_and_no_other() {
        for nodes in 1..40 {
            for daemons in 1..=nodes {
                let partition = Partition::new(nodes, daemons).unwrap();
                let hosted: Vec<_> = (0..daemons)
                    .flat_map(|slot| partition.block(slot).map(move |node| (node, slot)))
                    .collect();
                let expected: Vec<_> =
                    (0..nodes).map(|node| (node, partition.slot_of(node))).collect();
                assert_eq!(hosted, expected);
                assert!((0..daemons).all(|slot| !partition.block(slot).is_empty()));
            }
        }
    }
}

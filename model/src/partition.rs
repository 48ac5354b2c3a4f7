//! Which daemon hosts which nodes.

use std::ops::Range;
use std::sync::Arc;

use crate::{MAX_DAEMONS, MAX_NODES, NodeId};

/// A daemon's place in a run. A replacement takes over the slot of the daemon that was lost.
pub type Slot = u32;

/// A block of at least one node for each slot. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Partition {
    nodes: u32,
    daemons: u32,
    /// `None` for consecutive blocks whose sizes differ by at most one.
    listed: Option<Arc<Listed>>,
}

#[derive(Debug)]
struct Listed {
    /// By node.
    slots: Vec<Slot>,
    /// The nodes in order of (slot, id).
    order: Vec<NodeId>,
    /// Where each node stands in `order`.
    positions: Vec<u32>,
    /// Where each slot's block begins in `order`, and where the last one ends.
    starts: Vec<u32>,
}

impl Partition {
    /// Consecutive blocks whose sizes differ by at most one. `None` unless every daemon gets a node
    /// and both counts are within the limits.
    pub fn new(nodes: u32, daemons: u32) -> Option<Self> {
        (nodes <= MAX_NODES && (1..=nodes.min(MAX_DAEMONS)).contains(&daemons)).then_some(Self {
            nodes,
            daemons,
            listed: None,
        })
    }

    /// Puts node v in `slots[v]`. `None` unless every slot up to the last gets a node.
    pub fn listed(slots: Vec<Slot>) -> Option<Self> {
        let even = Self::new(slots.len().try_into().ok()?, slots.iter().max()?.checked_add(1)?)?;
        let mut order: Vec<NodeId> = (0..even.nodes).collect();
        order.sort_by_key(|&node| slots[node as usize]);
        let start = |slot| order.partition_point(|&node| slots[node as usize] < slot) as u32;
        let starts: Vec<_> = (0..=even.daemons).map(start).collect();
        let mut positions = vec![0; slots.len()];
        (0..).zip(&order).for_each(|(position, &node)| positions[node as usize] = position);
        let no_slot_is_empty = starts.is_sorted_by(|a, b| a < b);
        let listed = Some(Arc::new(Listed { slots, order, positions, starts }));
        no_slot_is_empty.then_some(Self { listed, ..even })
    }

    /// What [`Self::listed`] was given, if that made this partition.
    pub fn list(&self) -> Option<&[Slot]> {
        self.listed.as_ref().map(|listed| listed.slots.as_slice())
    }

    /// The number of nodes.
    pub fn nodes(&self) -> u32 {
        self.nodes
    }

    /// The number of slots.
    pub fn daemons(&self) -> u32 {
        self.daemons
    }

    /// The most nodes that a slot has.
    pub fn largest_block(&self) -> usize {
        (0..self.daemons).map(|slot| self.positions(slot).len()).max().unwrap_or(0)
    }

    /// The nodes of `slot`, in order.
    pub fn block(&self, slot: Slot) -> impl ExactSizeIterator<Item = NodeId> + Clone {
        let order = self.listed.as_ref().map(|listed| listed.order.as_slice());
        let node_at = move |position: u32| order.map_or(position, |order| order[position as usize]);
        self.positions(slot).map(node_at)
    }

    /// The slot that hosts `node`, which must exist.
    pub fn slot_of(&self, node: NodeId) -> Slot {
        match &self.listed {
            Some(listed) => listed.slots[node as usize],
            None => (u64::from(node) * u64::from(self.daemons) / u64::from(self.nodes)) as Slot,
        }
    }

    /// A function that gives a node's index in the block of `slot`, or `None` if it is not there.
    pub fn indexer(&self, slot: Slot) -> impl Fn(NodeId) -> Option<u32> {
        let block = self.positions(slot);
        let positions = self.listed.as_ref().map(|listed| listed.positions.as_slice());
        move |node| {
            let position = positions.map_or(Some(&node), |all| all.get(node as usize))?;
            block.contains(position).then(|| position - block.start)
        }
    }

    fn positions(&self, slot: Slot) -> Range<u32> {
        let start = |slot: Slot| match &self.listed {
            Some(listed) => listed.starts[slot as usize],
            None => (u64::from(slot) * u64::from(self.nodes)).div_ceil(self.daemons.into()) as u32,
        };
        start(slot)..start(slot + 1)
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
                assert!((0..daemons).all(|slot| partition.block(slot).len() > 0));
            }
        }
    }

    #[test]
    fn a_list_puts_any_nodes_together_and_leaves_no_slot_empty() {
        let partition = Partition::listed(vec![1, 0, 1, 2, 0, 1]).unwrap();
        let blocks = [0, 1, 2].map(|slot| Vec::from_iter(partition.block(slot)));
        assert_eq!(blocks, [vec![1, 4], vec![0, 2, 5], vec![3]]);
        assert_eq!(
            [0, 2, 5, 4, 6].map(partition.indexer(1)),
            [Some(0), Some(1), Some(2), None, None]
        );
        assert_eq!(partition.largest_block(), 3);
        for slots in [vec![], vec![0, 2, 2], vec![1, 1], vec![u32::MAX]] {
            assert!(Partition::listed(slots).is_none());
        }
    }
}

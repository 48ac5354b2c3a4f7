//! A block of nodes playing one round, as a state machine with no I/O.
//!
//! A daemon hosts one block and carries its letters to the others. A simulation is one block with
//! every node in it, which never has a letter to send.
//!
//! A round has three steps. Each reads the letters of the step before, does the nodes' work, and
//! says which letters to send and which to wait for; `peer.proto` describes the letters.

mod hosted;
mod neighbourhood;

use std::ops::Range;

pub use dynlb_proto::peer_message::Kind as Letter;
pub(crate) use hosted::Hosted;

use crate::load::{Load, MAX_LOAD};
use crate::partition::{Partition, Slot};
use crate::{NodeId, Pair};

pub trait Block: Send {
    /// Starts `round` on the sorted `edges` that touch this block.
    fn announce(&mut self, round: u64, edges: &[Pair]) -> Result<Post, Breach>;
    fn propose(&mut self, announcements: &[(Slot, Letter)]) -> Result<Post, Breach>;
    fn answer(&mut self, proposals: &[(Slot, Letter)]) -> Result<Post, Breach>;
    /// Moves the load and ends the round.
    fn settle(&mut self, answers: &[(Slot, Letter)]) -> Result<Outcome, Breach>;
}

/// The letters of one step.
#[derive(Debug, Default)]
pub struct Post {
    pub send: Vec<(Slot, Letter)>,
    /// The next step needs one letter from each of these, in this order.
    pub awaited: Vec<Slot>,
}

/// What a round did to a block, or to all of them.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The nodes whose state changed, in order.
    pub nodes: Vec<NodeId>,
    /// The new state of `nodes`.
    pub states: States,
    /// The accepted proposals that these blocks' nodes made, in order.
    pub exchanges: Vec<Pair>,
    /// The load that crossed to or from other blocks.
    pub transfers: Vec<Transfer>,
}

impl Outcome {
    pub fn with_capacity(nodes: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(nodes),
            states: States { loads: Vec::with_capacity(nodes), memory: Vec::new() },
            exchanges: Vec::with_capacity(nodes),
            transfers: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    pub peer: Slot,
    pub amount: Load,
    pub outgoing: bool,
}

/// Everything that some nodes carry from one round to the next.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct States {
    pub loads: Vec<Load>,
    /// The algorithm's fixed number of words for each node.
    pub memory: Vec<u128>,
}

impl States {
    /// Nodes that have not played yet.
    pub fn fresh(loads: Vec<Load>, memory_words: usize) -> Self {
        Self { memory: vec![0; loads.len() * memory_words], loads }
    }

    pub fn from_message(
        loads: Option<dynlb_proto::Amounts>,
        memory: Option<dynlb_proto::Amounts>,
    ) -> Self {
        let [loads, memory] = [loads, memory].map(|list| list.unwrap_or_default().iter().collect());
        Self { loads, memory }
    }

    pub fn is_valid(&self, nodes: usize, memory_words: usize) -> bool {
        self.loads.len() == nodes
            && self.memory.len() == nodes * memory_words
            && self.loads.iter().all(|&load| load <= MAX_LOAD)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub partition: Partition,
    pub slot: Slot,
}

impl Placement {
    pub fn nodes(self) -> Range<NodeId> {
        self.partition.block(self.slot)
    }
}

/// Something that the protocol does not allow. The block is unusable afterwards.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{what}")]
pub struct Breach {
    /// Who did it; the coordinator if `None`.
    pub peer: Option<Slot>,
    pub what: &'static str,
}

impl Breach {
    pub(crate) fn by(peer: Slot, what: &'static str) -> Self {
        Self { peer: Some(peer), what }
    }
}

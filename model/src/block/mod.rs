//! A block of nodes playing one round, as a state machine with no I/O.
//!
//! A daemon hosts one block and carries its messages to the others. A simulation is one block with
//! every node in it, which never has a message to send.
//!
//! A round has three steps. Each reads the messages of the step before, does the nodes' work, and
//! says which messages to send and which to wait for. Under an algorithm that
//! [sends](crate::algorithm::Partners::Sending), nodes announce amounts where they would propose,
//! and nothing is answered.

mod error;
mod hosted;
mod neighbourhood;
mod whole;

use std::sync::Arc;

pub use error::{Error, ProtocolError};
pub(crate) use hosted::Hosted;
pub use whole::Whole;

use crate::load::{Load, MAX_LOAD};
use crate::partition::{Partition, Slot};
use crate::round::{Played, RoundGraph};
use crate::snapshot::Flows;
use crate::workload::Workload;
use crate::{NodeId, Pair};

/// The nodes of one slot. Each round calls the four steps in order. After an error it is unusable.
///
/// It trusts its caller to keep that order, and to bring every message that a step awaited. A
/// [`Peer`](crate::Peer) sees to both.
pub trait Block: Send {
    /// From now on, load arrives and is served after each round's exchanges. `workload` is this
    /// block's part alone.
    fn set_workload(&mut self, workload: Arc<Workload>) -> Result<(), ProtocolError>;
    /// Starts `round` on the sorted `edges` that touch this block.
    fn announce(&mut self, round: u64, edges: &[Pair]) -> Result<Step, Error>;
    /// Reads the peers' announcements, and lets each node propose.
    fn propose(&mut self, announcements: &[(Slot, Message)]) -> Result<Step, Error>;
    /// Reads the peers' proposals, and lets each node accept one.
    fn answer(&mut self, proposals: &[(Slot, Message)]) -> Result<Step, Error>;
    /// Moves the load and ends the round.
    fn settle(&mut self, answers: &[(Slot, Message)]) -> Result<Outcome, Error>;

    /// As [`Self::announce`], for `edges` that are those of the round before.
    #[doc(hidden)]
    fn announce_again(&mut self, round: u64, edges: &[Pair]) -> Result<Step, Error> {
        self.announce(round, edges)
    }

    /// Takes back what a step gave, so that the next one need not allocate.
    #[doc(hidden)]
    fn reuse_step(&mut self, _spent: Step) {}

    /// The same for the end of a round.
    #[doc(hidden)]
    fn reuse_outcome(&mut self, _spent: Outcome) {}

    /// What this block's nodes sent and received in the last round.
    #[doc(hidden)]
    fn flows(&self) -> Flows {
        Flows::default()
    }

    /// For a block that takes over in the middle of a run.
    #[doc(hidden)]
    fn set_flows(&mut self, _flows: Flows) -> Result<(), ProtocolError> {
        Ok(())
    }
}

/// All that one block has for another in one step. An edge between two blocks is named by its
/// position among those edges, in the order of the round's list.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Message {
    /// For each edge, the load of the sender's node and then the words of its note. In the
    /// second step of an algorithm that sends: for each edge, what the sender's node gives.
    Announcements(Vec<u128>),
    /// The edges along which the sender's node proposes.
    Proposals(Vec<u32>),
    /// The edges along which the sender's node accepts.
    Answers(Vec<u32>),
}

/// The messages of one step.
#[derive(Debug, Default)]
pub struct Step {
    /// Each message, with the peer that it is for.
    pub send: Vec<(Slot, Message)>,
    /// The next step needs one message from each of these, in this order.
    pub awaited: Vec<Slot>,
}

/// What a round did to a block, or to all of them.
#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    /// The nodes whose state changed, in order.
    pub nodes: Vec<NodeId>,
    /// The new state of `nodes`.
    pub states: States,
    /// The accepted proposals that these blocks' nodes made, in order. Under an algorithm that
    /// sends, the sender and the receiver of each amount above 0.
    pub exchanges: Vec<Pair>,
    /// What each of `exchanges` moved, if the algorithm chooses that. Otherwise empty.
    pub amounts: Vec<Load>,
    /// The load that crossed to or from other blocks.
    pub transfers: Vec<Transfer>,
}

impl Outcome {
    /// Every node's load after the round, given those `before` it.
    pub fn loads_after(&self, before: &[Load]) -> Vec<Load> {
        let mut loads = before.to_vec();
        for (&node, &load) in self.nodes.iter().zip(&self.states.loads) {
            loads[node as usize] = load;
        }
        loads
    }

    /// Makes its changes to the `loads` and the `memory` of all nodes.
    pub(crate) fn apply_to(&self, loads: &mut [Load], memory: &mut [u128]) {
        for (&node, &load) in self.nodes.iter().zip(&self.states.loads) {
            loads[node as usize] = load;
        }
        let words = memory.len().checked_div(loads.len()).unwrap_or(0);
        if words > 0 {
            for (&node, new) in self.nodes.iter().zip(self.states.memory.chunks(words)) {
                memory[node as usize * words..][..words].copy_from_slice(new);
            }
        }
    }

    /// The round as the checks and the adversary see it, given the `loads` after it.
    pub fn played<'a>(
        &'a self,
        round: u64,
        graph: &'a RoundGraph,
        arrivals: &'a [Load],
        loads: &'a [Load],
    ) -> Played<'a> {
        Played { round, graph, exchanges: &self.exchanges, amounts: &self.amounts, arrivals, loads }
    }

    fn clear(&mut self) {
        let Self { nodes, states: States { loads, memory }, exchanges, amounts, transfers } = self;
        nodes.clear();
        loads.clear();
        memory.clear();
        exchanges.clear();
        amounts.clear();
        transfers.clear();
    }

    /// No change yet, with room for `nodes` nodes.
    pub fn with_capacity(nodes: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(nodes),
            states: States { loads: Vec::with_capacity(nodes), memory: Vec::new() },
            exchanges: Vec::with_capacity(nodes),
            ..Self::default()
        }
    }
}

/// Load that crossed between two blocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transfer {
    /// The other block.
    pub peer: Slot,
    /// In quanta.
    pub amount: Load,
    /// It left this block.
    pub outgoing: bool,
}

/// Everything that some nodes carry from one round to the next.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct States {
    /// In quanta.
    pub loads: Vec<Load>,
    /// The algorithm's fixed number of words for each node.
    pub memory: Vec<u128>,
}

impl States {
    /// Nodes that have not played yet.
    pub fn fresh(loads: Vec<Load>, memory_words: usize) -> Self {
        Self { memory: vec![0; loads.len() * memory_words], loads }
    }

    /// Takes on the changes of a round, which must be about these nodes.
    pub fn apply(&mut self, outcome: &Outcome) {
        outcome.apply_to(&mut self.loads, &mut self.memory);
    }

    /// Whether this fits `nodes` nodes, with every load within the limit.
    pub fn is_valid(&self, nodes: usize, memory_words: usize) -> bool {
        self.loads.len() == nodes
            && self.memory.len() == nodes * memory_words
            && self.loads.iter().all(|&load| load <= MAX_LOAD)
    }
}

/// Which nodes a block has, and where the others are.
#[derive(Clone, Debug)]
pub struct Placement {
    /// The slot of every node.
    pub partition: Partition,
    /// The block's own slot.
    pub slot: Slot,
}

impl Placement {
    /// The block's nodes, in order.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> {
        self.partition.block(self.slot)
    }
}

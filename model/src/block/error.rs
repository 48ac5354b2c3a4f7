//! Why a block cannot finish a round.

use crate::NodeId;
use crate::node::Failure;
use crate::partition::Slot;

/// The fault of a peer or of the algorithm.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A message or a graph is not what the protocol allows.
    #[error(transparent)]
    Protocol(#[from] ProtocolError),
    /// The algorithm could not choose, or chose what no algorithm may.
    #[error("the algorithm failed at node {node} in round {round}: {cause}")]
    Algorithm {
        /// Counted from 1.
        round: u64,
        /// The node that was choosing.
        node: NodeId,
        /// In the algorithm's words, or the block's.
        cause: Failure,
    },
}

/// Something that the protocol does not allow.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{what}")]
pub struct ProtocolError {
    /// Who did it; the coordinator if `None`.
    pub peer: Option<Slot>,
    /// What they did.
    pub what: &'static str,
}

impl ProtocolError {
    /// `peer` did `what`.
    pub fn by(peer: Slot, what: &'static str) -> Self {
        Self { peer: Some(peer), what }
    }
}

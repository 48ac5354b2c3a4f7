//! Every node of a run in one block, which never has a message to send.

use std::sync::Arc;

use super::{Block, Error, Outcome, ProtocolError};
use crate::Pair;
use crate::workload::Workload;

/// Plays a round in one call.
pub struct Whole(pub(crate) Box<dyn Block>);

impl Whole {
    /// As [`Block::set_workload`].
    pub fn set_workload(&mut self, workload: Arc<Workload>) -> Result<(), ProtocolError> {
        self.0.set_workload(workload)
    }

    /// Plays `round` on its sorted `edges`.
    pub fn play(&mut self, round: u64, edges: &[Pair]) -> Result<Outcome, Error> {
        self.0.announce(round, edges)?;
        self.0.propose(&[])?;
        self.0.answer(&[])?;
        self.0.settle(&[])
    }
}

//! Every node of a run in one block, which never has a message to send.

use super::{Block, Outcome, ProtocolError};
use crate::Pair;

/// Plays a round in one call.
pub struct Whole(pub(crate) Box<dyn Block>);

impl Whole {
    /// Plays `round` on its sorted `edges`.
    pub fn play(&mut self, round: u64, edges: &[Pair]) -> Result<Outcome, ProtocolError> {
        self.0.announce(round, edges)?;
        self.0.propose(&[])?;
        self.0.answer(&[])?;
        self.0.settle(&[])
    }
}

//! One node's end of an edge, for an algorithm that sends.

use super::Node;
use crate::load::Load;

/// An edge of this round, on which [`Algorithm::send`](super::Algorithm::send) may put load.
#[derive(Debug)]
pub struct Edge<'a, Note> {
    neighbour: &'a Node<Note>,
    flow: i128,
    amount: Load,
}

impl<'a, Note> Edge<'a, Note> {
    pub(crate) fn new(neighbour: &'a Node<Note>, flow: i128) -> Self {
        Self { neighbour, flow, amount: 0 }
    }

    /// The node at its other end.
    pub fn neighbour(&self) -> &'a Node<Note> {
        self.neighbour
    }

    /// What moved to the neighbour in the round before, less what came back. It is 0 if the two
    /// shared no edge then.
    pub fn flow(&self) -> i128 {
        self.flow
    }

    /// Gives the neighbour `amount` more in this round, in the algorithm's units.
    pub fn send(&mut self, amount: Load) {
        self.amount = self.amount.saturating_add(amount);
    }

    pub(crate) fn amount(&self) -> Load {
        self.amount
    }
}

//! Peers' messages, from their arrival until the step that needs them.

use std::collections::{BTreeMap, VecDeque};

use dynlb_model::block::{Message, ProtocolError};
use dynlb_model::partition::Slot;
use dynlb_proto::Receipt;

/// A round's announcements, proposals and answers, and the announcements of a later round. A peer
/// can get no further without hearing from us.
const MOST_FROM_A_PEER: usize = 4;

pub(super) struct Waiting {
    pub round: u64,
    pub message: Message,
    pub receipt: Receipt,
}

#[derive(Default)]
pub(super) struct Inbox {
    by_peer: BTreeMap<Slot, VecDeque<Waiting>>,
    unread: usize,
}

impl Inbox {
    pub fn push(&mut self, waiting: Waiting) -> Result<(), ProtocolError> {
        let peer = waiting.receipt.peer;
        let queue = self.by_peer.entry(peer).or_default();
        if queue.len() == MOST_FROM_A_PEER {
            return Err(ProtocolError::by(peer, "it sent more than a round allows"));
        }
        queue.push_back(waiting);
        self.unread += 1;
        Ok(())
    }

    pub fn has(&self, peer: Slot) -> bool {
        self.by_peer.get(&peer).is_some_and(|queue| !queue.is_empty())
    }

    pub fn take(&mut self, peer: Slot, round: u64) -> Result<Waiting, ProtocolError> {
        let next = self.by_peer.get_mut(&peer).and_then(VecDeque::pop_front);
        self.unread -= usize::from(next.is_some());
        next.filter(|waiting| waiting.round == round)
            .ok_or(ProtocolError::by(peer, "it sent a message of another round"))
    }

    /// Fails if anything is left of the rounds up to this one.
    pub fn close_round(&self, round: u64) -> Result<(), ProtocolError> {
        let mut unread = self.by_peer.values().flatten().take(self.unread);
        match unread.find(|waiting| waiting.round <= round) {
            Some(Waiting { receipt, .. }) => {
                Err(ProtocolError::by(receipt.peer, "it sent a message that no step asked for"))
            }
            None => Ok(()),
        }
    }
}

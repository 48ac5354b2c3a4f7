//! Peers' messages, from their arrival until the step that needs them.

use std::collections::{BTreeMap, VecDeque};

use dynlb_model::block::{Message, ProtocolError};
use dynlb_model::partition::Slot;
use dynlb_net::{Letter, Received, Stamped};
use dynlb_proto::{PeerMessage, Receipt, Trip, peer_message};

/// A round's announcements, proposals and answers, and the announcements of a later round. A peer
/// can get no further without hearing from us.
const MOST_FROM_A_PEER: usize = 4;

#[derive(Default)]
pub(super) struct Inbox {
    /// In order of slot.
    by_peer: Vec<(Slot, VecDeque<Waiting>)>,
    unread: usize,
    /// The round under way.
    round: Option<u64>,
    /// Of that round. A payload can arrive before we know that it is due.
    payloads: BTreeMap<Slot, Payload>,
}

struct Waiting {
    round: u64,
    message: Message,
    receipt: Receipt,
}

/// All the chunks from one peer.
pub(super) struct Payload {
    pub bytes: u64,
    pub receipt: Receipt,
}

impl Inbox {
    pub fn push(
        &mut self,
        peer: Slot,
        Received { message, trip }: Received<Letter>,
    ) -> Result<(), ProtocolError> {
        let (Trip { sent_us, arrived_us, doubt }, bytes) = (trip, message.wire_bytes());
        let receipt =
            Receipt { peer, step: 0, sent_us, arrived_us, messages: 1, bytes, doubt, held_us: 0 };
        let (round, message) = match message {
            Letter::Step { round, message, .. } => (round, message),
            Letter::Other(chunk) => return self.push_chunk(*chunk, receipt),
        };
        let index = self.find(peer).unwrap_or_else(|index| {
            self.by_peer.insert(index, (peer, VecDeque::new()));
            index
        });
        let queue = &mut self.by_peer[index].1;
        if queue.len() == MOST_FROM_A_PEER {
            return Err(ProtocolError::by(peer, "it sent more than a round allows"));
        }
        queue.push_back(Waiting { round, message, receipt });
        self.unread += 1;
        Ok(())
    }

    fn push_chunk(
        &mut self,
        mut message: PeerMessage,
        chunk: Receipt,
    ) -> Result<(), ProtocolError> {
        let held_us = std::mem::take(&mut message.held_us);
        let chunk = Receipt { bytes: message.wire_bytes(), held_us, ..chunk };
        let Some(peer_message::Kind::Payload(content)) = message.kind else {
            return Err(ProtocolError::by(chunk.peer, "it sent an empty message"));
        };
        if self.round != Some(message.round) {
            return Err(ProtocolError::by(chunk.peer, "it sent payload outside its round"));
        }
        let bytes = content.len() as u64;
        let add = |all: &mut Payload| {
            let Receipt { sent_us, messages, bytes: before, .. } = all.receipt;
            all.receipt =
                Receipt { sent_us, messages: messages + 1, bytes: before + chunk.bytes, ..chunk };
            all.bytes += bytes;
        };
        self.payloads
            .entry(chunk.peer)
            .and_modify(add)
            .or_insert(Payload { bytes, receipt: chunk });
        Ok(())
    }

    fn find(&self, peer: Slot) -> Result<usize, usize> {
        self.by_peer.binary_search_by_key(&peer, |&(slot, _)| slot)
    }

    pub fn has(&self, peer: Slot) -> bool {
        self.find(peer).is_ok_and(|index| !self.by_peer[index].1.is_empty())
    }

    /// Whether there is a message from each of `peers`.
    pub fn has_all(&self, peers: &[Slot]) -> bool {
        self.unread >= peers.len() && peers.iter().all(|&peer| self.has(peer))
    }

    pub fn payload_bytes(&self, peer: Slot) -> u64 {
        self.payloads.get(&peer).map_or(0, |payload| payload.bytes)
    }

    pub fn open_round(&mut self, round: u64) {
        self.round = Some(round);
    }

    /// The next message from `peer`, which must be of the round under way.
    pub fn take(&mut self, peer: Slot) -> Result<(Message, Receipt), ProtocolError> {
        let next = self.find(peer).ok().and_then(|index| self.by_peer[index].1.pop_front());
        self.unread -= usize::from(next.is_some());
        next.filter(|waiting| Some(waiting.round) == self.round)
            .map(|waiting| (waiting.message, waiting.receipt))
            .ok_or(ProtocolError::by(peer, "it sent a message of another round"))
    }

    /// Gives the round's payloads. Fails if any other message of it, or of an earlier one, is left.
    pub fn close_round(&mut self) -> Result<BTreeMap<Slot, Payload>, ProtocolError> {
        let (round, mut unread) =
            (self.round.take(), self.by_peer.iter().flat_map(|(_, queue)| queue).take(self.unread));
        match unread.find(|waiting| Some(waiting.round) <= round) {
            Some(Waiting { receipt, .. }) => {
                Err(ProtocolError::by(receipt.peer, "it sent a message that no step asked for"))
            }
            None => Ok(std::mem::take(&mut self.payloads)),
        }
    }
}

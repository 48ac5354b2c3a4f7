//! Takes a block through the steps of a round as its peers' messages come in, and times them.
//!
//! A step ends when the messages that it awaits are there. No timer ever advances it.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use dynlb_model::block::{Block, Message, Outcome, ProtocolError, Step};
use dynlb_model::load::Unit;
use dynlb_model::partition::Slot;
use dynlb_net::{wire, wire_bytes};
use dynlb_proto::{Pairs, PeerMessage, Report, Start, peer_message};

use super::link::Outbound;

/// Announcements, proposals and answers.
const INBOX_MESSAGES: usize = 3;

pub(super) struct RoundDriver {
    block: Box<dyn Block>,
    bytes_per_unit: u64,
    unit: Unit,
    round: Option<Round>,
    /// Each message with its round. A peer's first can overtake the coordinator's Start.
    inboxes: BTreeMap<Slot, VecDeque<(u64, Message)>>,
    unread: usize,
    /// The counts so far, and by the end of the round its result.
    report: Report,
    /// For the request to send: the peer, the round and the outbound.
    pub outgoing: Vec<(Slot, u64, Outbound)>,
}

struct Round {
    number: u64,
    step: Phase,
    step_began: Instant,
    neighbours: Vec<Slot>,
    awaited: Vec<Slot>,
    payload_due: BTreeMap<Slot, u64>,
    payload_received: BTreeMap<Slot, u64>,
}

/// What the round is waiting for.
#[derive(Clone, Copy)]
enum Phase {
    Loads,
    Proposals,
    Answers,
    Payload,
}

impl RoundDriver {
    pub fn new(block: Box<dyn Block>, bytes_per_unit: u64, unit: Unit) -> Self {
        Self {
            block,
            bytes_per_unit,
            unit,
            round: None,
            inboxes: BTreeMap::new(),
            unread: 0,
            report: Report::default(),
            outgoing: Vec::new(),
        }
    }

    pub fn start(&mut self, Start { round: number, edges }: Start) -> Result<(), ProtocolError> {
        let step_began = Instant::now();
        let edges = edges.unwrap_or_default().to_vec().filter(|_| self.round.is_none());
        let edges = edges.ok_or(ProtocolError { peer: None, what: "it started a round amiss" })?;
        let step = self.block.announce(number, &edges)?;
        let awaited = self.dispatch(number, step);
        self.round = Some(Round {
            number,
            step: Phase::Loads,
            step_began,
            neighbours: awaited.clone(),
            awaited,
            payload_due: BTreeMap::new(),
            payload_received: BTreeMap::new(),
        });
        Ok(())
    }

    pub fn receive(&mut self, peer: Slot, message: PeerMessage) -> Result<(), ProtocolError> {
        let (number, bytes) = (message.round, wire_bytes(&message));
        match message.kind.ok_or(ProtocolError::by(peer, "it sent an empty message"))? {
            peer_message::Kind::Heartbeat(_) => return Ok(()),
            peer_message::Kind::Payload(chunk) => {
                let round = self.round.as_mut().filter(|round| round.number == number);
                let round =
                    round.ok_or(ProtocolError::by(peer, "it sent payload outside its round"))?;
                *round.payload_received.entry(peer).or_default() += chunk.len() as u64;
                self.report.payload_bytes += chunk.len() as u64;
            }
            kind => {
                let message = wire::decode_message(kind)
                    .ok_or(ProtocolError::by(peer, "it sent an unknown message"))?;
                let inbox = self.inboxes.entry(peer).or_default();
                if inbox.len() == INBOX_MESSAGES {
                    return Err(ProtocolError::by(peer, "it sent more than a round allows"));
                }
                inbox.push_back((number, message));
                self.unread += 1;
            }
        }
        self.report.messages += 1;
        self.report.bytes += bytes;
        Ok(())
    }

    /// The round under way, and the peers that share an edge with us in it.
    pub fn in_round(&self) -> Option<(u64, &[Slot])> {
        self.round.as_ref().map(|round| (round.number, round.neighbours.as_slice()))
    }

    /// The peers that the current step still waits for.
    pub fn missing(&self) -> impl Iterator<Item = Slot> {
        self.round.iter().flat_map(|round| {
            round.awaited.iter().copied().filter(|peer| match round.step {
                Phase::Payload => round.payload_received.get(peer) < round.payload_due.get(peer),
                _ => self.inboxes.get(peer).is_none_or(VecDeque::is_empty),
            })
        })
    }

    /// Takes every step that it can, and gives the report if that ends the round.
    pub fn advance(&mut self) -> Result<Option<Report>, ProtocolError> {
        while self.missing().next().is_none() {
            let Some(mut round) = self.round.take() else { break };
            match round.step {
                Phase::Loads => {
                    let announcements = self.collect(&round)?;
                    let step = self.block.propose(&announcements)?;
                    round.awaited = self.dispatch(round.number, step);
                    self.report.loads_us = round.enter(Phase::Proposals);
                }
                Phase::Proposals => {
                    let proposals = self.collect(&round)?;
                    let step = self.block.answer(&proposals)?;
                    round.awaited = self.dispatch(round.number, step);
                    self.report.proposals_us = round.enter(Phase::Answers);
                }
                Phase::Answers => {
                    let answers = self.collect(&round)?;
                    let outcome = self.block.settle(&answers)?;
                    self.ship_payload(&mut round, &outcome);
                    self.note_outcome(outcome);
                    self.report.answers_us = round.enter(Phase::Payload);
                }
                Phase::Payload => return self.finish(round).map(Some),
            }
            self.round = Some(round);
        }
        Ok(None)
    }

    fn dispatch(&mut self, round: u64, Step { send, awaited }: Step) -> Vec<Slot> {
        let queued = send
            .into_iter()
            .map(|(peer, message)| (peer, round, Outbound::Message(wire::encode_message(message))));
        self.outgoing.extend(queued);
        awaited
    }

    fn collect(&mut self, round: &Round) -> Result<Vec<(Slot, Message)>, ProtocolError> {
        self.unread -= round.awaited.len();
        let next_from = |&peer| match self.inboxes.get_mut(&peer).and_then(VecDeque::pop_front) {
            Some((number, message)) if number == round.number => Ok((peer, message)),
            _ => Err(ProtocolError::by(peer, "it sent a message of another round")),
        };
        round.awaited.iter().map(next_from).collect()
    }

    fn ship_payload(&mut self, round: &mut Round, outcome: &Outcome) {
        let mut owed = BTreeMap::new();
        for transfer in outcome.transfers.iter().filter(|_| self.bytes_per_unit > 0) {
            let bytes = transfer.amount.saturating_mul(self.bytes_per_unit.into());
            let bytes = u64::try_from(bytes.div_ceil(self.unit.one())).unwrap_or(u64::MAX);
            if bytes > 0 {
                let totals = if transfer.outgoing { &mut owed } else { &mut round.payload_due };
                let total: &mut u64 = totals.entry(transfer.peer).or_default();
                *total = total.saturating_add(bytes);
            }
        }
        let outbound = |(peer, bytes)| (peer, round.number, Outbound::Payload(bytes));
        self.outgoing.extend(owed.into_iter().map(outbound));
        round.awaited = round.payload_due.keys().copied().collect();
    }

    fn note_outcome(&mut self, Outcome { nodes, states, exchanges, .. }: Outcome) {
        self.report.nodes = nodes;
        self.report.loads = Some(states.loads.into_iter().collect());
        self.report.memory = Some(states.memory.into_iter().collect());
        self.report.exchanges = Some(Pairs::from(exchanges.as_slice()));
    }

    fn finish(&mut self, mut round: Round) -> Result<Report, ProtocolError> {
        if self.unread > 0 {
            let mut inboxes = self.inboxes.iter();
            let peer = inboxes.find(|(_, messages)| !messages.is_empty()).map(|(&peer, _)| peer);
            return Err(ProtocolError { peer, what: "it sent a message that no step asked for" });
        }
        let undue = |(peer, bytes): &(&Slot, &u64)| round.payload_due.get(peer) != Some(bytes);
        if let Some((&peer, _)) = round.payload_received.iter().find(undue) {
            return Err(ProtocolError::by(peer, "it sent payload that was not due"));
        }
        if !round.payload_due.is_empty() {
            self.report.payload_us = round.enter(Phase::Loads);
        }
        Ok(Report { round: round.number, ..std::mem::take(&mut self.report) })
    }
}

impl Round {
    /// Moves on, and gives the microseconds that the step just ended took.
    fn enter(&mut self, step: Phase) -> u64 {
        let began = std::mem::replace(&mut self.step_began, Instant::now());
        self.step = step;
        (self.step_began - began).as_micros() as u64
    }
}

#[cfg(test)]
mod tests;

//! Takes a block through the steps of its rounds as its peers' messages come in, and times them.
//!
//! A step is taken when the messages that it awaits are there. No timer ever advances it.

use std::collections::{BTreeMap, VecDeque};

use dynlb_model::block::{Block, Error, Message, Outcome, ProtocolError, Step};
use dynlb_model::partition::Slot;
use dynlb_net::{Received, Worker, clock, wire, wire_bytes};
use dynlb_proto::{
    MOST_ROUNDS_AHEAD, Pairs, PeerMessage, Receipt, Report, Start, Timing, Trip, peer_message,
};

use super::assignment::Settings;
use super::inbox::{Inbox, Waiting};
use super::link::Outbound;

const STARTED_AMISS: ProtocolError = ProtocolError { peer: None, what: "it started a round amiss" };

pub(super) struct RoundDriver {
    block: Worker<Box<dyn Block>>,
    nodes: usize,
    settings: Settings,
    /// The rounds that have not begun, each with the way of its command.
    queued: VecDeque<(Start, Trip)>,
    round: Option<Round>,
    inbox: Inbox,
    /// For the caller to send, each with its peer and its round.
    pub outgoing: Vec<(Slot, u64, Outbound)>,
}

struct Round {
    /// The number and the digests, and once the load has moved the result.
    report: Report,
    timing: Timing,
    /// Its nodes and edges.
    size: usize,
    awaiting: Awaiting,
    neighbours: Vec<Slot>,
    awaited: Vec<Slot>,
    payloads: BTreeMap<Slot, Payload>,
}

/// As `Receipt.step` numbers them.
#[derive(Clone, Copy, PartialEq)]
enum Awaiting {
    Announcements,
    Proposals,
    Answers,
    Payload,
}

/// From one peer. It can arrive before we know that it is due.
#[derive(Default)]
struct Payload {
    due_bytes: u64,
    received_bytes: u64,
    receipt: Option<Receipt>,
}

impl RoundDriver {
    pub fn new(block: Box<dyn Block>, nodes: usize, settings: Settings) -> Self {
        Self {
            block: Worker::new(block),
            nodes,
            settings,
            queued: VecDeque::new(),
            round: None,
            inbox: Inbox::default(),
            outgoing: Vec::new(),
        }
    }

    pub fn enqueue(&mut self, start: Start, trip: Trip) -> Result<(), ProtocolError> {
        let most = if self.settings.ahead { MOST_ROUNDS_AHEAD } else { 1 };
        if self.queued.len() + usize::from(self.round.is_some()) >= most {
            return Err(STARTED_AMISS);
        }
        self.queued.push_back((start, trip));
        Ok(())
    }

    pub fn receive(
        &mut self,
        peer: Slot,
        Received { mut message, trip }: Received<PeerMessage>,
    ) -> Result<(), ProtocolError> {
        let held_us = std::mem::take(&mut message.held_us);
        let (Trip { sent_us, arrived_us, doubt }, bytes) = (trip, wire_bytes(&message));
        let receipt =
            Receipt { peer, step: 0, sent_us, arrived_us, messages: 1, bytes, doubt, held_us };
        if let Some(peer_message::Kind::Payload(chunk)) = &message.kind {
            let round = self.round.as_mut().filter(|round| round.report.round == message.round);
            let round =
                round.ok_or(ProtocolError::by(peer, "it sent payload outside its round"))?;
            round.payloads.entry(peer).or_default().add(chunk.len() as u64, receipt);
            return Ok(());
        }
        let (round, message) = (message.round, message.kind.and_then(wire::decode_message));
        let message = message.ok_or(ProtocolError::by(peer, "it sent an empty message"))?;
        self.inbox.push(Waiting { round, message, receipt })
    }

    /// The round under way, and the peers that share an edge with us in it.
    pub fn in_round(&self) -> Option<(u64, &[Slot])> {
        self.round.as_ref().map(|round| (round.report.round, round.neighbours.as_slice()))
    }

    pub fn is_idle(&self) -> bool {
        self.round.is_none() && self.queued.is_empty()
    }

    /// The peers that the next step still waits for.
    pub fn missing(&self) -> impl Iterator<Item = Slot> {
        self.round.iter().flat_map(|round| {
            round.awaited.iter().copied().filter(|&peer| match round.awaiting {
                Awaiting::Payload => round.payloads.get(&peer).is_some_and(Payload::is_short),
                _ => !self.inbox.has(peer),
            })
        })
    }

    /// Whether the next step would be over before anyone misses what the last one sent.
    pub fn is_quick(&self) -> bool {
        self.block.is_quick(self.round.as_ref().map_or(self.nodes, |round| round.size))
    }

    pub fn can_step(&self) -> bool {
        !self.is_idle() && self.missing().next().is_none()
    }

    /// Takes one step, and gives the report if that ends a round.
    pub async fn step(&mut self) -> Result<Option<Report>, Error> {
        let began_us = clock::now_us();
        let (mut round, over) = match self.round.take() {
            None => (self.begin().await?, false),
            Some(mut round) => {
                let over = round.awaiting == Awaiting::Payload;
                self.take_step(&mut round).await?;
                (round, over)
            }
        };
        round.timing.work_us.extend([began_us, clock::now_us()]);
        if over {
            return Ok(Some(round.into_report(self.settings.timing)));
        }
        self.round = Some(round);
        Ok(None)
    }

    async fn begin(&mut self) -> Result<Round, Error> {
        let (Start { round, edges }, trip) = self.queued.pop_front().ok_or(STARTED_AMISS)?;
        let edges = edges.unwrap_or_default().to_vec().ok_or(STARTED_AMISS)?;
        let size = self.nodes + edges.len();
        let step = self.block.run(size, move |block| block.announce(round, &edges)).await?;
        let (work_us, receipts) =
            (Vec::with_capacity(10), Vec::with_capacity(3 * step.awaited.len()));
        let mut round = Round {
            report: Report { round, ..Report::default() },
            timing: Timing { start: Some(trip), work_us, receipts, ..Timing::default() },
            size,
            awaiting: Awaiting::Announcements,
            neighbours: step.awaited.clone(),
            awaited: Vec::new(),
            payloads: BTreeMap::new(),
        };
        self.dispatch(&mut round, step, Awaiting::Announcements);
        Ok(round)
    }

    async fn take_step(&mut self, round: &mut Round) -> Result<(), Error> {
        match round.awaiting {
            Awaiting::Announcements => {
                let heard = self.collect(round)?;
                let step = self.block.run(round.size, move |block| block.propose(&heard)).await?;
                self.dispatch(round, step, Awaiting::Proposals);
            }
            Awaiting::Proposals => {
                let heard = self.collect(round)?;
                let step = self.block.run(round.size, move |block| block.answer(&heard)).await?;
                self.dispatch(round, step, Awaiting::Answers);
            }
            Awaiting::Answers => {
                let heard = self.collect(round)?;
                let outcome = self.block.run(round.size, move |block| block.settle(&heard)).await?;
                self.ship_payload(round, &outcome);
                round.note_outcome(outcome);
            }
            Awaiting::Payload => {
                self.inbox.close_round(round.report.round)?;
                round.note_payloads()?;
            }
        }
        Ok(())
    }

    fn dispatch(&mut self, round: &mut Round, Step { send, awaited }: Step, next: Awaiting) {
        round.report.digests.push(wire::digest(&send));
        self.outgoing.extend(send.into_iter().map(|(peer, message)| {
            (peer, round.report.round, Outbound::Message(wire::encode_message(message)))
        }));
        (round.awaiting, round.awaited) = (next, awaited);
    }

    fn collect(&mut self, round: &mut Round) -> Result<Vec<(Slot, Message)>, ProtocolError> {
        let next_from = |&peer| {
            let Waiting { message, receipt, .. } = self.inbox.take(peer, round.report.round)?;
            round.timing.receipts.push(Receipt { step: round.awaiting as u32, ..receipt });
            Ok((peer, message))
        };
        round.awaited.iter().map(next_from).collect()
    }

    fn ship_payload(&mut self, round: &mut Round, outcome: &Outcome) {
        let Settings { bytes_per_unit, unit, .. } = self.settings;
        let mut owed = BTreeMap::new();
        for transfer in outcome.transfers.iter().filter(|_| bytes_per_unit > 0) {
            let bytes = transfer.amount.saturating_mul(bytes_per_unit.into());
            let bytes = u64::try_from(bytes.div_ceil(unit.one())).unwrap_or(u64::MAX);
            let total: &mut u64 = match transfer.outgoing {
                _ if bytes == 0 => continue,
                true => owed.entry(transfer.peer).or_default(),
                false => &mut round.payloads.entry(transfer.peer).or_default().due_bytes,
            };
            *total = total.saturating_add(bytes);
        }
        let payload = |(peer, bytes)| (peer, round.report.round, Outbound::Payload(bytes));
        self.outgoing.extend(owed.into_iter().map(payload));
        round.awaiting = Awaiting::Payload;
        round.awaited = round.payloads.keys().copied().collect();
    }
}

impl Round {
    fn note_outcome(&mut self, Outcome { nodes, states, exchanges, amounts, .. }: Outcome) {
        self.report.nodes = nodes;
        self.report.loads = Some(states.loads.into_iter().collect());
        self.report.memory = Some(states.memory.into_iter().collect());
        self.report.exchanges = Some(Pairs::from(exchanges.as_slice()));
        self.report.amounts = (!amounts.is_empty()).then(|| amounts.into_iter().collect());
    }

    fn note_payloads(&mut self) -> Result<(), ProtocolError> {
        for (&peer, payload) in &self.payloads {
            if payload.received_bytes != payload.due_bytes {
                return Err(ProtocolError::by(peer, "it sent payload that was not due"));
            }
            self.report.payload_bytes += payload.received_bytes;
            self.timing.receipts.extend(payload.receipt);
        }
        Ok(())
    }

    fn into_report(self, with_timing: bool) -> Report {
        let Timing { work_us, receipts, .. } = &self.timing;
        // Each of the five steps noted when its work began, and then when it ended.
        let began = work_us[0];
        let [_announced, proposed, answered, settled, paid] =
            std::array::from_fn(|step| work_us[2 * step + 1]);
        Report {
            loads_us: proposed - began,
            proposals_us: answered - proposed,
            answers_us: settled - answered,
            payload_us: if self.payloads.is_empty() { 0 } else { paid - settled },
            messages: receipts.iter().map(|receipt| receipt.messages).sum(),
            bytes: receipts.iter().map(|receipt| receipt.bytes).sum(),
            timing: with_timing.then_some(self.timing),
            ..self.report
        }
    }
}

impl Payload {
    fn add(&mut self, bytes: u64, chunk: Receipt) {
        self.received_bytes += bytes;
        self.receipt = Some(match self.receipt {
            None => Receipt { step: Awaiting::Payload as u32, ..chunk },
            Some(earlier) => Receipt {
                step: earlier.step,
                sent_us: earlier.sent_us,
                messages: earlier.messages + 1,
                bytes: earlier.bytes + chunk.bytes,
                ..chunk
            },
        });
    }

    fn is_short(&self) -> bool {
        self.received_bytes < self.due_bytes
    }
}

#[cfg(test)]
mod tests;

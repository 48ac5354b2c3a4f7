//! Takes a block through the steps of its rounds as its peers' messages come in, and times them.
//!
//! A step is taken when the messages that it awaits are in the inbox: first [`RoundDriver::gather`],
//! and then [`RoundDriver::step`]. No timer ever advances it.

use std::collections::{BTreeMap, VecDeque};
use std::mem::{swap, take};
use std::time::Duration;

use dynlb_model::Pair;
use dynlb_model::block::{Block, Error, Message, Outcome, ProtocolError, Step, Transfer};
use dynlb_model::partition::Slot;
use dynlb_net::{Letter, Worker, clock, wire};
use dynlb_proto::{MOST_ROUNDS_AHEAD, Receipt, Report, Start, Timing, Trip};

use super::assignment::Settings;
use super::inbox::Inbox;
use super::link::Outbound;

const STARTED_AMISS: ProtocolError = ProtocolError { peer: None, what: "it started a round amiss" };

pub(super) struct RoundDriver {
    block: Worker<Box<dyn Block>>,
    nodes: usize,
    settings: Settings,
    /// The rounds that have not begun, each with the way of its command.
    queued: VecDeque<(Start, Trip)>,
    next: Stage,
    input: Input,
    /// The peers that share an edge with us in this round, and those that the next step needs.
    neighbours: Vec<Slot>,
    awaited: Vec<Slot>,
    /// In bytes.
    payloads_due: BTreeMap<Slot, u64>,
    /// When each step began and ended.
    work_us: [[u64; 2]; 5],
    /// Filled in as the round goes. Every round uses its lists again.
    report: Report,
    /// For the caller to send, each with its peer.
    pub outgoing: Vec<(Slot, Outbound)>,
}

/// The steps of a round. Each but the first reads what the peers sent in the one before.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Announce,
    Propose,
    Answer,
    Settle,
    TakePayload,
}

/// What the block works on.
#[derive(Default)]
struct Input {
    round: u64,
    edges: Vec<Pair>,
    edges_are_new: bool,
    heard: Vec<(Slot, Message)>,
}

enum Output {
    Messages(Step),
    Outcome(Outcome),
    Nothing,
}

impl Stage {
    fn play(self, block: &mut dyn Block, input: &Input) -> Result<Output, Error> {
        match self {
            Self::Announce if input.edges_are_new => {
                block.announce(input.round, &input.edges).map(Output::Messages)
            }
            Self::Announce => block.announce_again(input.round, &input.edges).map(Output::Messages),
            Self::Propose => block.propose(&input.heard).map(Output::Messages),
            Self::Answer => block.answer(&input.heard).map(Output::Messages),
            Self::Settle => block.settle(&input.heard).map(Output::Outcome),
            Self::TakePayload => Ok(Output::Nothing),
        }
    }

    fn following(self) -> Self {
        [Self::Propose, Self::Answer, Self::Settle, Self::TakePayload, Self::Announce]
            [self as usize]
    }
}

impl RoundDriver {
    pub fn new(block: Box<dyn Block>, nodes: usize, settings: Settings) -> Self {
        let timing = (settings.timing || settings.ahead).then(Timing::default);
        Self {
            block: Worker::new(block),
            nodes,
            settings,
            queued: VecDeque::new(),
            next: Stage::Announce,
            input: Input::default(),
            neighbours: Vec::new(),
            awaited: Vec::new(),
            payloads_due: BTreeMap::new(),
            work_us: Default::default(),
            report: Report { timing, ..Report::default() },
            outgoing: Vec::new(),
        }
    }

    pub fn enqueue(&mut self, start: Start, trip: Trip) -> Result<(), ProtocolError> {
        let most = if self.settings.ahead { MOST_ROUNDS_AHEAD } else { 1 };
        if self.queued.len() + usize::from(self.next != Stage::Announce) >= most {
            return Err(STARTED_AMISS);
        }
        self.queued.push_back((start, trip));
        Ok(())
    }

    /// The round under way, and the peers that share an edge with us in it.
    pub fn in_round(&self) -> Option<(u64, &[Slot])> {
        (self.next != Stage::Announce).then_some((self.input.round, &self.neighbours))
    }

    pub fn rounds_queued(&self) -> usize {
        self.queued.len()
    }

    /// The peers that the next step still waits for.
    pub fn missing(&self, inbox: &Inbox) -> impl Iterator<Item = Slot> {
        self.awaited.iter().copied().filter(|&peer| match self.next {
            Stage::TakePayload => Some(&inbox.payload_bytes(peer)) < self.payloads_due.get(&peer),
            _ => !inbox.has(peer),
        })
    }

    #[inline]
    pub fn can_step(&self, inbox: &Inbox) -> bool {
        match self.next {
            Stage::Announce => !self.queued.is_empty(),
            Stage::TakePayload => self.awaited.is_empty() || self.missing(inbox).next().is_none(),
            Stage::Propose | Stage::Answer | Stage::Settle => inbox.has_all(&self.awaited),
        }
    }

    /// Whether the next step would be over before anyone misses what the last one sent.
    pub fn is_quick(&self) -> bool {
        self.block.is_quick(self.size())
    }

    fn size(&self) -> usize {
        self.nodes + self.input.edges.len()
    }

    /// Takes what the next step needs.
    pub fn gather(&mut self, inbox: &mut Inbox) -> Result<(), ProtocolError> {
        match self.next {
            Stage::Announce => self.begin_round(inbox),
            Stage::TakePayload => self.take_payloads(inbox),
            Stage::Propose | Stage::Answer | Stage::Settle => {
                for index in 0..self.awaited.len() {
                    let (message, receipt) = inbox.take(self.awaited[index])?;
                    self.input.heard.push((receipt.peer, message));
                    self.note_receipt(receipt);
                }
                Ok(())
            }
        }
    }

    /// Takes the step that was gathered for, and gives the time at which it ended.
    pub async fn step(&mut self, began_us: u64) -> Result<u64, Error> {
        let (stage, size) = (self.next, self.size());
        let output = match self.block.here(size) {
            Some(block) => stage.play(block.as_mut(), &self.input),
            None if stage == Stage::TakePayload => Ok(Output::Nothing),
            None => {
                let input = take(&mut self.input);
                let work = self.block.elsewhere(move |it| (stage.play(it.as_mut(), &input), input));
                let (output, input) = work.await;
                self.input = input;
                output
            }
        };
        self.input.heard.clear();
        match output? {
            Output::Messages(step) => self.dispatch(step),
            Output::Outcome(outcome) => self.note_outcome(outcome),
            Output::Nothing => self.awaited.clear(),
        }
        let ended_us = clock::now_us();
        if stage != Stage::TakePayload {
            self.block.note(Duration::from_micros(ended_us - began_us));
        }
        self.work_us[stage as usize] = [began_us, ended_us];
        self.next = stage.following();
        Ok(ended_us)
    }

    /// After a step, the round's report if that step was its last.
    pub fn report(&mut self) -> Option<&Report> {
        if self.next != Stage::Announce {
            return None;
        }
        let [[began, _], [_, proposed], [_, answered], [_, settled], [_, paid]] = self.work_us;
        let report = &mut self.report;
        report.loads_us = proposed - began;
        report.proposals_us = answered - proposed;
        report.answers_us = settled - answered;
        report.payload_us = if report.payload_bytes == 0 { 0 } else { paid - settled };
        if let Some(timing) = &mut report.timing {
            self.work_us.as_flattened().clone_into(&mut timing.work_us);
        }
        Some(report)
    }

    fn begin_round(&mut self, inbox: &mut Inbox) -> Result<(), ProtocolError> {
        let (Start { round, edges }, trip) = self.queued.pop_front().ok_or(STARTED_AMISS)?;
        let has_played = self.input.round > 0;
        self.input.edges_are_new = edges.is_some() || !(self.settings.packed && has_played);
        if self.input.edges_are_new {
            self.input.edges = edges.unwrap_or_default().to_vec().ok_or(STARTED_AMISS)?;
        }
        self.input.round = round;
        inbox.open_round(round);
        let report = &mut self.report;
        (report.round, report.messages, report.bytes, report.payload_bytes) = (round, 0, 0, 0);
        report.digests.clear();
        if let Some(timing) = &mut report.timing {
            timing.start = Some(trip);
            timing.receipts.clear();
        }
        Ok(())
    }

    fn note_receipt(&mut self, receipt: Receipt) {
        self.report.messages += receipt.messages;
        self.report.bytes += receipt.bytes;
        if let Some(timing) = self.report.timing.as_mut().filter(|_| self.settings.timing) {
            timing.receipts.push(Receipt { step: self.next as u32 - 1, ..receipt });
        }
    }

    fn dispatch(&mut self, mut step: Step) {
        self.report.digests.push(wire::digest(&step.send));
        for (peer, message) in step.send.drain(..) {
            self.outgoing.push((peer, Outbound::Letter(Letter::step(self.input.round, message))));
        }
        if self.next == Stage::Announce {
            self.neighbours.clone_from(&step.awaited);
        }
        swap(&mut self.awaited, &mut step.awaited);
        if let Some(block) = self.block.here(0) {
            block.reuse_step(step);
        }
    }

    fn note_outcome(&mut self, outcome: Outcome) {
        let (report, Outcome { nodes, states, exchanges, amounts, .. }) =
            (&mut self.report, &outcome);
        report.nodes.clone_from(nodes);
        report.loads.get_or_insert_default().replace(&states.loads);
        report.memory.get_or_insert_default().replace(&states.memory);
        report.exchanges.get_or_insert_default().replace(exchanges);
        report.amounts.get_or_insert_default().replace(amounts);
        self.awaited.clear();
        if self.settings.bytes_per_unit > 0 {
            self.ship_payloads(&outcome.transfers);
        }
        if let Some(block) = self.block.here(0) {
            block.reuse_outcome(outcome);
        }
    }

    fn ship_payloads(&mut self, transfers: &[Transfer]) {
        let Settings { bytes_per_unit, unit, .. } = self.settings;
        let mut owed = BTreeMap::new();
        for transfer in transfers.iter().filter(|transfer| transfer.amount > 0) {
            let bytes = transfer.amount.saturating_mul(bytes_per_unit.into());
            let bytes = u64::try_from(bytes.div_ceil(unit.one())).unwrap_or(u64::MAX);
            let totals = if transfer.outgoing { &mut owed } else { &mut self.payloads_due };
            let total: &mut u64 = totals.entry(transfer.peer).or_default();
            *total = total.saturating_add(bytes);
        }
        let payload = |(peer, bytes)| (peer, Outbound::Payload { round: self.input.round, bytes });
        self.outgoing.extend(owed.into_iter().map(payload));
        self.awaited.extend(self.payloads_due.keys());
    }

    fn take_payloads(&mut self, inbox: &mut Inbox) -> Result<(), ProtocolError> {
        for (peer, payload) in inbox.close_round()? {
            if self.payloads_due.remove(&peer) != Some(payload.bytes) {
                return Err(ProtocolError::by(peer, "it sent payload that was not due"));
            }
            self.report.payload_bytes += payload.bytes;
            self.note_receipt(payload.receipt);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;

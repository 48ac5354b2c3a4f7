//! Collects one round's reports. It makes sure that each is about its daemon's own nodes, and
//! leaves it to the checks whether they are true.

use dynlb_model::MAX_EDGES;
use dynlb_model::algorithm::{Amounts, Partners};
use dynlb_model::block::{Outcome, States};
use dynlb_model::partition::Slot;
use dynlb_net::wire;
use dynlb_proto::{Report, Timing, Trip};
use dynlb_scenario::Scenario;

use crate::network::Cost;
use crate::timing::{DaemonTimes, Offset};

/// A report names each of its nodes at most once, and each exchange that one of them proposed.
pub(super) fn most_bytes(scenario: &Scenario) -> usize {
    const WORD_BYTES: usize = 20;
    let nodes = scenario.partition.largest_block();
    let exchanges = match scenario.declared.rules.partners {
        // Noise and repairs may add edges.
        Partners::EveryEdge => nodes.saturating_mul(scenario.loads.len()).min(2 * MAX_EDGES),
        Partners::Sending => nodes.saturating_mul(scenario.loads.len()).min(4 * MAX_EDGES),
        _ => nodes,
    };
    nodes * (6 + WORD_BYTES * (1 + scenario.declared.memory_words)) + exchanges * (10 + WORD_BYTES)
}

pub(super) struct Reports {
    by_slot: Vec<Part>,
    outstanding: usize,
    cost: Cost,
}

#[derive(Default)]
struct Part {
    outcome: Option<Outcome>,
    /// With the trip of the update that held it.
    timing: Option<(Timing, Trip)>,
    /// Of the command and of the update, if they count in this round.
    control_bytes: [u64; 2],
}

/// Which way a message between the coordinator and a daemon went.
#[derive(Clone, Copy)]
pub(super) enum Control {
    Command,
    Update,
}

impl Reports {
    pub fn new(daemons: u32) -> Self {
        let by_slot = (0..daemons).map(|_| Part::default()).collect();
        let cost = Cost { digests: vec![None; daemons as usize], ..Cost::default() };
        Self { by_slot, outstanding: daemons as usize, cost }
    }

    pub fn are_complete(&self) -> bool {
        self.outstanding == 0
    }

    pub fn have_begun(&self) -> bool {
        self.outstanding < self.by_slot.len()
    }

    pub fn missing(&self) -> impl Iterator<Item = Slot> {
        (0..).zip(&self.by_slot).filter(|(_, part)| part.outcome.is_none()).map(|(slot, _)| slot)
    }

    /// Counts a message to or from `slot`. One that serves several rounds counts in the first.
    pub fn count_control(&mut self, slot: Slot, way: Control, bytes: u64) {
        self.by_slot[slot as usize].control_bytes[way as usize] += bytes;
        self.cost.control_messages += 1;
        self.cost.control_bytes += bytes;
    }

    pub fn add(
        &mut self,
        scenario: &Scenario,
        slot: Slot,
        report: Report,
        trip: Trip,
    ) -> Result<(), &'static str> {
        if self.by_slot[slot as usize].outcome.is_some() {
            return Err("it sent a report out of turn");
        }
        self.count(slot, &report);
        let (index_of, nodes) = (scenario.partition.indexer(slot), report.nodes);
        let states = wire::decode_states(report.loads, report.memory);
        let exchanges = report.exchanges.unwrap_or_default().to_vec().filter(|pairs| {
            pairs.is_sorted() && pairs.iter().all(|&(proposer, _)| index_of(proposer).is_some())
        });
        let fits = nodes.is_sorted_by(|a, b| a < b)
            && nodes.iter().all(|&node| index_of(node).is_some())
            && states.is_valid(nodes.len(), scenario.declared.memory_words);
        let exchanges = exchanges.filter(|_| fits).ok_or("its report does not fit its nodes")?;
        let amounts = Vec::from_iter(report.amounts.unwrap_or_default().iter());
        let has_amounts = scenario.declared.rules.amounts == Amounts::Chosen;
        if amounts.len() != if has_amounts { exchanges.len() } else { 0 } {
            return Err("its amounts do not fit its exchanges");
        }
        let part = &mut self.by_slot[slot as usize];
        part.outcome = Some(Outcome { nodes, states, exchanges, amounts, ..Outcome::default() });
        part.timing = report.timing.map(|timing| (timing, trip));
        self.outstanding -= 1;
        Ok(())
    }

    fn count(&mut self, slot: Slot, report: &Report) {
        let cost = &mut self.cost;
        cost.messages = cost.messages.saturating_add(report.messages);
        cost.bytes = cost.bytes.saturating_add(report.bytes);
        cost.payload_bytes = cost.payload_bytes.saturating_add(report.payload_bytes);
        cost.loads_us = cost.loads_us.max(report.loads_us);
        cost.proposals_us = cost.proposals_us.max(report.proposals_us);
        cost.answers_us = cost.answers_us.max(report.answers_us);
        cost.payload_us = cost.payload_us.max(report.payload_us);
        cost.slowest_daemon = Some(slot);
        cost.digests[slot as usize] = report.digests.as_slice().try_into().ok();
    }

    /// Every daemon's times on our clock, or a slot whose timing is missing or malformed.
    pub fn align(&self, offsets: &[Offset]) -> Result<Vec<DaemonTimes>, Slot> {
        let align = |(slot, part): (Slot, &Part)| {
            let (timing, trip) = part.timing.as_ref().ok_or(slot)?;
            DaemonTimes::align(slot, timing, *trip, part.control_bytes, offsets).ok_or(slot)
        };
        (0..).zip(&self.by_slot).map(align).collect()
    }

    pub fn merge(self, scenario: &Scenario) -> (Outcome, Cost) {
        let mut whole = Outcome::with_capacity(scenario.loads.len());
        for part in self.by_slot.into_iter().filter_map(|part| part.outcome) {
            whole.nodes.extend(part.nodes);
            whole.states.loads.extend(part.states.loads);
            whole.states.memory.extend(part.states.memory);
            whole.exchanges.extend(part.exchanges);
            whole.amounts.extend(part.amounts);
        }
        // Only sites make blocks that are not in the order of their nodes.
        if scenario.partition.list().is_some() {
            sort(&mut whole, scenario.declared.memory_words);
        }
        (whole, self.cost)
    }
}

fn sort(Outcome { nodes, states, exchanges, amounts, .. }: &mut Outcome, memory_words: usize) {
    let mut order: Vec<_> = (0..nodes.len()).collect();
    order.sort_by_key(|&index| nodes[index]);
    let memory =
        order.iter().flat_map(|index| &states.memory[index * memory_words..][..memory_words]);
    let loads = order.iter().map(|&index| states.loads[index]);
    *states = States { loads: loads.collect(), memory: memory.copied().collect() };
    nodes.sort();
    let mut moved: Vec<_> = exchanges.iter().zip(amounts.drain(..)).collect();
    moved.sort();
    *amounts = moved.into_iter().map(|(_, amount)| amount).collect();
    exchanges.sort();
}

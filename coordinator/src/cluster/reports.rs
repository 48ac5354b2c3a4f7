//! Collects one round's reports. It makes sure that each is about its daemon's own nodes, and
//! leaves it to the checks whether they are true.

use dynlb_model::block::Outcome;
use dynlb_model::partition::Slot;
use dynlb_net::wire;
use dynlb_proto::Report;

use crate::network::Cost;
use crate::scenario::Scenario;

pub(super) struct Reports<'a> {
    scenario: &'a Scenario,
    round: u64,
    by_slot: Vec<Option<Outcome>>,
    outstanding: usize,
    cost: Cost,
}

impl<'a> Reports<'a> {
    pub fn new(scenario: &'a Scenario, round: u64, cost: Cost) -> Self {
        let outstanding = scenario.partition.daemons() as usize;
        Self {
            scenario,
            round,
            by_slot: (0..outstanding).map(|_| None).collect(),
            outstanding,
            cost,
        }
    }

    pub fn are_complete(&self) -> bool {
        self.outstanding == 0
    }

    pub fn missing(&self) -> impl Iterator<Item = Slot> {
        (0..).zip(&self.by_slot).filter(|(_, report)| report.is_none()).map(|(slot, _)| slot)
    }

    pub fn add(&mut self, slot: Slot, report: Report, wire_bytes: u64) -> Result<(), &'static str> {
        if report.round != self.round || self.by_slot[slot as usize].is_some() {
            return Err("it sent a report out of turn");
        }
        self.count(slot, &report, wire_bytes);
        let (index_of, nodes) = (self.scenario.partition.indexer(slot), report.nodes);
        let states = wire::decode_states(report.loads, report.memory);
        let exchanges = report.exchanges.unwrap_or_default().to_vec().filter(|pairs| {
            pairs.is_sorted() && pairs.iter().all(|&(proposer, _)| index_of(proposer).is_some())
        });
        let fits = nodes.is_sorted_by(|a, b| a < b)
            && nodes.iter().all(|&node| index_of(node).is_some())
            && states.is_valid(nodes.len(), self.scenario.algorithm.memory_words);
        let exchanges = exchanges.filter(|_| fits).ok_or("its report does not fit its nodes")?;
        self.by_slot[slot as usize] =
            Some(Outcome { nodes, states, exchanges, transfers: Vec::new() });
        self.outstanding -= 1;
        Ok(())
    }

    fn count(&mut self, slot: Slot, report: &Report, wire_bytes: u64) {
        let cost = &mut self.cost;
        cost.messages = cost.messages.saturating_add(report.messages);
        cost.bytes = cost.bytes.saturating_add(report.bytes);
        cost.payload_bytes = cost.payload_bytes.saturating_add(report.payload_bytes);
        cost.control_messages += 1;
        cost.control_bytes += wire_bytes;
        cost.loads_us = cost.loads_us.max(report.loads_us);
        cost.proposals_us = cost.proposals_us.max(report.proposals_us);
        cost.answers_us = cost.answers_us.max(report.answers_us);
        cost.payload_us = cost.payload_us.max(report.payload_us);
        cost.slowest_daemon = Some(slot);
    }

    /// Slots are in the order of their nodes, so the whole is in order too.
    pub fn merge(self) -> (Outcome, Cost) {
        let mut whole = Outcome::with_capacity(self.scenario.loads.len());
        for part in self.by_slot.into_iter().flatten() {
            whole.nodes.extend(part.nodes);
            whole.states.loads.extend(part.states.loads);
            whole.states.memory.extend(part.states.memory);
            whole.exchanges.extend(part.exchanges);
        }
        (whole, self.cost)
    }
}

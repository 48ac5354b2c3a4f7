//! The rounds that are planned and not committed. Bounding them holds the other daemons back for a
//! slow one, and keeps memory flat.

use std::collections::VecDeque;

use dynlb_model::load::Load;
use dynlb_results::record::summary::Pace;
use dynlb_scenario::Scenario;

use super::plan::Planned;

const MOST_ROUNDS: usize = 1_024;
const _: () = assert!(MOST_ROUNDS <= dynlb_proto::MOST_ROUNDS_AHEAD);
const MOST_BYTES: usize = 32 << 20;

/// However large they are: with fewer, the daemons would wait for the coordinator in each round.
const FEWEST_ROUNDS: usize = 2;

/// About what a report holds beside its nodes.
const BYTES_PER_DAEMON: usize = 1_000;

pub(super) struct Window {
    rounds: VecDeque<Planned>,
    most_rounds: usize,
    bytes: usize,
    /// What a round takes apart from its edges.
    round_bytes: usize,
}

impl Window {
    pub fn new(scenario: &Scenario, pace: Pace) -> Self {
        // The replay's loads, and its changes and exchanges once more in the reports.
        let node_bytes = size_of::<Load>() * (5 + 2 * scenario.declared.memory_words);
        let report_bytes = BYTES_PER_DAEMON * scenario.partition.daemons() as usize;
        Self {
            rounds: VecDeque::new(),
            most_rounds: if pace == Pace::Ahead { MOST_ROUNDS } else { 1 },
            bytes: 0,
            round_bytes: node_bytes * scenario.loads.len() + report_bytes,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rounds.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.is_below(4)
    }

    /// Rounds are added a good many at a time, so that they share messages.
    pub fn is_low(&self) -> bool {
        self.is_below(3)
    }

    fn is_below(&self, quarters: usize) -> bool {
        let rounds = self.rounds.len();
        4 * rounds < quarters * self.most_rounds
            && (rounds < FEWEST_ROUNDS || 4 * self.bytes < quarters * MOST_BYTES)
    }

    pub fn push(&mut self, mut planned: Planned) {
        // An edge is in the graph before and after noise, and in up to two daemons' commands.
        let graph_bytes = 4 * size_of_val(planned.graph.edges.as_slice());
        // Amounts are in the replay and in the reports, and so are as many exchanges.
        let saved = planned.replay.as_ref().map_or(0, |checked| {
            size_of_val(checked.adversary.as_slice())
                + size_of_val(checked.round.arrivals.as_slice())
                + 3 * size_of_val(checked.round.outcome.amounts.as_slice())
        });
        planned.bytes = self.round_bytes + graph_bytes + saved;
        self.bytes += planned.bytes;
        self.rounds.push_back(planned);
    }

    pub fn pop(&mut self) -> Option<Planned> {
        let planned = self.rounds.pop_front()?;
        self.bytes -= planned.bytes;
        Some(planned)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scenario;

    #[test]
    fn the_window_is_bounded_in_rounds_and_in_bytes() {
        for (settings, pace, expected) in [
            ("nodes=8", Pace::Lockstep, 1),
            ("nodes=8", Pace::Ahead, MOST_ROUNDS),
            ("nodes=1024 daemons=1024", Pace::Ahead, 31),
            ("nodes=1000000", Pace::Ahead, FEWEST_ROUNDS),
        ] {
            let (mut window, mut rounds) = (Window::new(&scenario(settings), pace), 0);
            while window.has_room() {
                rounds += 1;
                window.push(Planned { round: rounds as u64, ..Planned::default() });
            }
            assert_eq!(rounds, expected, "{settings}");
            while !window.is_low() {
                window.pop().unwrap();
            }
            assert!(window.has_room() && (pace == Pace::Lockstep || !window.is_empty()));
        }
    }
}

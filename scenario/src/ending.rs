//! When a run is over, and when it is stuck.

use dynlb_model::adversary::Kind;
use dynlb_model::algorithm::Partners;
use dynlb_model::load::{Load, Unit};
use dynlb_model::statistics::Totals;
use dynlb_results::record::summary::Status;

use super::Scenario;

/// No run is called stuck after fewer rounds without a move, unless `patience` says so.
const LEAST_PATIENCE: u64 = 200;

impl Scenario {
    /// The load that the nodes hold after `totals`.
    pub fn total_after(&self, totals: &Totals) -> Load {
        self.total.saturating_add(totals.arrived).saturating_sub(totals.served)
    }

    /// Why the run ends after `round`, if it does.
    pub fn ending(&self, round: u64, gap: Load, totals: &Totals) -> Option<Status> {
        let is_out_of_patience = |most| self.stalled_rounds(round, totals) >= most;
        match self.workload.as_ref().map(|plan| plan.rounds) {
            None if gap <= self.tau => Some(Status::Converged),
            Some(Some(rounds)) if round >= rounds => Some(Status::Completed),
            Some(None) if self.is_drained(round, totals) => Some(Status::Completed),
            _ if self.patience.is_some_and(is_out_of_patience) => Some(Status::Stuck),
            _ => (round >= self.max_rounds).then_some(Status::MaxRounds),
        }
    }

    /// Whether a workload has brought all that it will, and all is served.
    pub fn is_drained(&self, round: u64, totals: &Totals) -> bool {
        let last_arrival =
            self.workload.as_ref().and_then(|plan| plan.workload.last_arrival_round());
        last_arrival.is_some_and(|last| round >= last) && self.total_after(totals) == 0
    }

    /// The rounds since anything happened or was due to, less those that the schedule idles by
    /// design. A workload of a set length has nothing to wait for.
    fn stalled_rounds(&self, round: u64, totals: &Totals) -> u64 {
        let last_arrival = match &self.workload {
            Some(plan) if plan.rounds.is_some() => return 0,
            Some(plan) => plan.workload.last_arrival_round().unwrap_or(0),
            None => 0,
        };
        let last_event = totals.last_move_round.max(totals.last_service_round).max(last_arrival);
        round.saturating_sub(last_event).saturating_sub(self.declared.rules.longest_pause)
    }

    /// Says so, with the likely cause and the way out, if the run looks stuck after `round`.
    pub fn stuck(&self, round: u64, totals: &Totals) -> Option<String> {
        let stalled = self.stalled_rounds(round, totals);
        let is_stuck = stalled >= self.patience.unwrap_or(u64::MAX)
            || (stalled >= LEAST_PATIENCE && stalled >= self.usual_patience());
        is_stuck.then(|| match totals.last_move_round {
            0 => format!("no load has moved at all: {}", self.likely_cause()),
            last => format!("no load has moved since round {last}: {}", self.likely_cause()),
        })
    }

    /// A wait that chance alone hardly ever causes. One random edge a round joins a given pair
    /// every n²/2 rounds, and the coins of a matching suit it a quarter of the time or more.
    fn usual_patience(&self) -> u64 {
        let nodes = f64::from(self.nodes);
        let for_an_edge = |edges_a_round: f64| (20.0 * nodes * nodes / edges_a_round) as u64;
        let by_adversary = match self.adversary.spec.built_in() {
            Some(trace @ Kind::Trace { .. }) => trace.period().saturating_mul(2),
            Some(Kind::Random(_) | Kind::EdgeMarkov { .. } | Kind::Waypoint { .. }) => {
                for_an_edge(nodes)
            }
            _ => 0,
        };
        let by_noise = if self.k > 0.0 { for_an_edge(self.k) } else { 0 };
        by_adversary.max(by_noise).max(10 * u64::from(self.nodes))
    }

    /// Whether the algorithm needs noise and gets none.
    pub fn lacks_noise(&self) -> bool {
        self.declared.bound.is_some_and(|bound| bound.needs_noise) && self.k == 0.0
    }

    fn likely_cause(&self) -> &'static str {
        let needs_noise = self.declared.bound.is_some_and(|bound| bound.needs_noise);
        let is_script = self.algorithm.name == dynlb_script::algorithms::SCRIPT.name;
        if self.declared.rules.partners == Partners::Nobody {
            "this algorithm never moves any; choose another algorithm.kind"
        } else if self.declared.rules.partners == Partners::Sending {
            "no node sends anything on these graphs; raise tau, or see whether the amounts round down \
             to 0"
        } else if is_script && self.declared.rules.partners == Partners::Matching {
            "the script finds no exchange; under MATCHING a node that proposes accepts nothing, so \
             let some nodes return None from propose, or set MATCHING = False"
        } else if !self.adversary.keeps_connected() && self.k == 0.0 {
            "the graph may never join the nodes that differ; set adversary.disconnected = \"repair\""
        } else if self.lacks_noise() {
            "this algorithm waits for noise to join a light node to a heavy one; set noise.k above 0"
        } else if self.unit == Unit::Integral && self.k == 0.0 {
            "whole loads cannot be split across small differences, and there is no noise to join \
             nodes that differ more; set noise.k above 0, loads.unit = \"continuous\" or \
             algorithm.kind = \"random-matching\""
        } else if self.unit == Unit::Integral || needs_noise {
            "whole loads cannot be split across small differences; raise noise.k or tau, or set \
             algorithm.kind = \"random-matching\""
        } else {
            "the algorithm finds no exchange on these graphs; raise tau, or choose another \
             algorithm.kind"
        }
    }
}

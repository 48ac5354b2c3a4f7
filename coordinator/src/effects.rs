//! What balancing cost and what it gained, as the summary has it and as `verify` works it out again.

use dynlb_model::load::Load;
use dynlb_model::statistics::{self, Statistics};
use dynlb_model::variance::Variance;
use dynlb_results::record::effects::{Cost, Queueing, Spread};
use dynlb_results::record::summary::Exact;
use dynlb_scenario::Scenario;

/// Holds what depends on the initial loads alone.
pub(crate) struct Effects<'a> {
    scenario: &'a Scenario,
    least_moved: Option<Load>,
    pub initial_spread: Spread,
}

impl<'a> Effects<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let Scenario { loads, tau, workload, .. } = scenario;
        let least_moved = workload.is_none().then(|| statistics::least_moved(loads, *tau));
        Self { scenario, least_moved, initial_spread: spread(scenario, loads) }
    }

    pub fn cost(&self, Statistics { totals, .. }: &Statistics) -> Cost {
        let least_moved = self.least_moved.map(|least| self.exact(least));
        Cost { moved: self.exact(totals.moved), least_moved }
    }

    pub fn spread(&self, loads: &[Load]) -> Spread {
        spread(self.scenario, loads)
    }

    /// After `round`, if the run has a workload.
    pub fn queueing(
        &self,
        round: u64,
        Statistics { totals, queues }: &Statistics,
    ) -> Option<Queueing> {
        let scenario = self.scenario;
        let capacity = scenario.workload.as_ref()?.workload.capacity().saturating_mul(round.into());
        Some(Queueing {
            arrived: self.exact(totals.arrived),
            served: self.exact(totals.served),
            left: self.exact(scenario.total_after(totals)),
            mean_load: queues.mean() / scenario.unit.one() as f64,
            p99_load: self.exact(queues.percentile(99)),
            max_load: self.exact(queues.max()),
            mean_wait_rounds: queues
                .mean_wait_rounds(scenario.total.saturating_add(totals.arrived)),
            idle_share: capacity.saturating_sub(totals.served) as f64 / capacity.max(1) as f64,
            drain_rounds: scenario.is_drained(round, totals).then_some(totals.last_service_round),
            overloaded: totals.arrived > capacity,
        })
    }

    fn exact(&self, load: Load) -> Exact {
        Exact::new(self.scenario.unit.show(load))
    }
}

fn spread(scenario: &Scenario, loads: &[Load]) -> Spread {
    let deviation = Variance::of(loads, loads.iter().sum()).standard_deviation();
    Spread {
        imbalance: statistics::excess_over_mean(loads),
        std_dev: deviation / scenario.unit.one() as f64,
    }
}

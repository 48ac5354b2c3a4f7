//! What a run's rounds add up to: the cost of balancing, and the queues under a workload.

mod least_moved;
mod queue;

use serde::{Deserialize, Serialize};

pub use self::least_moved::least_moved;
pub use self::queue::Queues;
use crate::check::Measures;
use crate::load::Load;
use crate::round::Played;

/// All that is known of the rounds so far, beyond the loads that they left.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    /// Of every run.
    pub totals: Totals,
    /// Empty without a workload.
    pub queues: Queues,
}

impl Statistics {
    /// Counts one more round.
    pub fn add(&mut self, played: Played, measures: &Measures) {
        self.totals.add(played.round, measures);
        if !played.arrivals.is_empty() {
            self.queues.add(played.loads);
        }
    }
}

/// Sums over the rounds so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    /// What all exchanges moved. Load that takes several hops counts for each.
    pub moved: Load,
    /// What a workload brought.
    pub arrived: Load,
    /// What the nodes finished.
    pub served: Load,
    /// The last round in which load moved; 0 if it never did.
    pub last_move_round: u64,
    /// The last round in which load was served; 0 if none was.
    pub last_service_round: u64,
}

impl Totals {
    /// Counts one more round.
    pub fn add(&mut self, round: u64, &Measures { moved, arrived, served, .. }: &Measures) {
        self.moved = self.moved.saturating_add(moved);
        self.arrived = self.arrived.saturating_add(arrived);
        self.served = self.served.saturating_add(served);
        if moved > 0 {
            self.last_move_round = round;
        }
        if served > 0 {
            self.last_service_round = round;
        }
    }
}

/// max/mean − 1: how much longer the heaviest node takes than a perfect split would. 0 with no load.
pub fn excess_over_mean(loads: &[Load]) -> f64 {
    let (total, max) = (loads.iter().sum::<Load>(), loads.iter().max().unwrap_or(&0));
    (max * loads.len() as Load - total) as f64 / total.max(1) as f64
}

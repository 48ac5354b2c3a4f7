//! The parts of `summary.json` that say what balancing cost and what it gained.

use serde::{Deserialize, Serialize};

use super::exact::Exact;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cost {
    /// The sum of all transfers, so load counts once for each hop.
    pub moved: Exact,
    /// The least that any algorithm must move to reach τ, on any graph. `None` under a workload.
    pub least_moved: Option<Exact>,
}

impl Cost {
    /// `moved` over `least_moved`, where anything had to move.
    pub fn times_the_least(&self) -> Option<f64> {
        let least = self.least_moved.as_ref()?.to_f64();
        (least > 0.0).then(|| self.moved.to_f64() / least)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spread {
    /// max/mean − 1.
    pub imbalance: f64,
    pub std_dev: f64,
}

/// The loads are those by node and round, after service.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Queueing {
    pub arrived: Exact,
    pub served: Exact,
    /// The initial total, plus `arrived`, less `served`.
    pub left: Exact,
    pub mean_load: f64,
    /// Rounded up to three significant digits.
    pub p99_load: Exact,
    pub max_load: Exact,
    /// By Little's law, over the initial load and the arrivals.
    pub mean_wait_rounds: f64,
    /// The part of all nodes' service that found no load.
    pub idle_share: f64,
    /// The round in which the last load was served, if no more is to come.
    pub drain_rounds: Option<u64>,
    /// More arrived than the nodes could have served.
    pub overloaded: bool,
}

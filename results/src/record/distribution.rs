//! Exact percentiles of times.

use std::collections::BTreeMap;

use super::summary::Percentiles;

/// A count for each distinct number of microseconds. That is exact, and small too: d distinct
/// times take d²/2 µs to play, so an hour of rounds has at most 85,000.
#[derive(Debug, Default)]
pub struct Distribution(BTreeMap<u64, u64>);

impl Distribution {
    pub fn add(&mut self, micros: u64) {
        *self.0.entry(micros).or_default() += 1;
    }

    /// Each time, in order, with how often it came.
    pub fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        self.0.iter().map(|(&micros, &count)| (micros, count))
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let rounds: u64 = self.0.values().sum();
        let at = |percent: u64| {
            let (rank, mut seen) = ((rounds * percent).div_ceil(100), 0);
            let reached = self.0.iter().find(|&(_, count)| {
                seen += count;
                seen >= rank
            });
            reached.map(|(&micros, _)| micros)
        };
        Some(Percentiles { p50: at(50)?, p90: at(90)?, p99: at(99)?, max: at(100)? })
    }
}

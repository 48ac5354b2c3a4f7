//! The loads of all nodes in all rounds, as one distribution.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::load::Load;

/// Loads are counted by this many leading decimal digits, so that memory stays flat.
const DIGITS: u32 = 3;

/// The load left at each node after each round's service.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Queues {
    sum: Load,
    max: Load,
    /// How often each load was seen, rounded up.
    counts: BTreeMap<Load, u64>,
}

impl Queues {
    /// Counts the loads after one more round.
    pub fn add(&mut self, loads: &[Load]) {
        for &load in loads {
            self.sum = self.sum.saturating_add(load);
            self.max = self.max.max(load);
            *self.counts.entry(rounded_up(load)).or_default() += 1;
        }
    }

    /// By node and round, in quanta.
    pub fn mean(&self) -> f64 {
        self.sum as f64 / self.samples().max(1) as f64
    }

    /// The most that a node held.
    pub fn max(&self) -> Load {
        self.max
    }

    /// By nearest rank, rounded up to three significant digits but never above [`Self::max`].
    pub fn percentile(&self, percent: u32) -> Load {
        let (rank, mut seen) = ((self.samples() * u128::from(percent)).div_ceil(100), 0);
        let reached = self.counts.iter().find(|&(_, &count)| {
            seen += u128::from(count);
            seen >= rank
        });
        reached.map_or(0, |(&load, _)| load.min(self.max))
    }

    /// By Little's law, the rounds that a unit of load has waited, of all that `entered` the run.
    /// One that is served in the round in which it arrives waits 0.
    pub fn mean_wait_rounds(&self, entered: Load) -> f64 {
        self.sum as f64 / entered.max(1) as f64
    }

    fn samples(&self) -> u128 {
        self.counts.values().map(|&count| u128::from(count)).sum()
    }
}

fn rounded_up(load: Load) -> Load {
    if load < Load::pow(10, DIGITS) {
        return load;
    }
    load.next_multiple_of(Load::pow(10, load.ilog10() + 1 - DIGITS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_exact_to_three_digits() {
        let mut queues = Queues::default();
        assert_eq!((queues.mean(), queues.percentile(99)), (0.0, 0));
        (0..100).for_each(|round| queues.add(&[round + 1, 123_001 + round]));
        assert_eq!([1, 50, 99].map(|percent| queues.percentile(percent)), [2, 100, 123_100]);
        queues.add(&[500_000; 2]);
        assert_eq!((queues.percentile(90), queues.max()), (124_000, 500_000));
    }
}

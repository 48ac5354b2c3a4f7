//! Every random draw of a run, derived from (seed, purpose, round, node).
//!
//! The generator is SplitMix64 and the samplers are our own, because `rand`'s change between
//! releases. Changing anything here changes recorded runs; golden tests pin it.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::NodeId;

/// The largest mean for which [`Random::poisson`] keeps its precision.
pub const MAX_POISSON_MEAN: f64 = 1e9;

/// Keeps the draws for one job independent of the draws for another.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    /// The initial loads.
    Loads = 1,
    /// The adversary's graphs.
    Adversary = 2,
    /// The flipped pairs.
    Noise = 3,
    /// The nodes' choices.
    Algorithm = 4,
    /// The edges that connect a graph.
    Repair = 5,
    /// The delays of emulated links.
    Jitter = 6,
    /// The load that a workload brings.
    Arrivals = 7,
}

/// A stream of draws.
#[derive(Clone, Debug)]
pub struct Random(SplitMix64);

impl Random {
    /// The stream for one purpose in one round.
    pub fn new(seed: u64, purpose: Purpose, round: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed)).branch(purpose as u64).branch(round)
    }

    /// An independent stream for `node`.
    pub fn for_node(&self, node: NodeId) -> Self {
        self.clone().branch(node.into())
    }

    fn branch(mut self, key: u64) -> Self {
        let mixed = SplitMix64::seed_from_u64(self.bits() ^ key).next_u64();
        Self(SplitMix64::seed_from_u64(mixed))
    }

    /// 64 fair bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// One fair bit.
    pub fn coin(&mut self) -> bool {
        self.bits() >> 63 == 1
    }

    /// Uniform in `[0, 1)`.
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Exactly uniform in `0..=most`.
    pub fn up_to(&mut self, most: u128) -> u128 {
        let mask = u128::MAX.checked_shr(most.leading_zeros()).unwrap_or(0);
        loop {
            let mut draw = u128::from(self.bits());
            if mask > u128::from(u64::MAX) {
                draw |= u128::from(self.bits()) << 64;
            }
            if draw & mask <= most {
                return draw & mask;
            }
        }
    }

    /// Exactly uniform in `0..bound`; 0 if that is empty.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.up_to(bound.saturating_sub(1).into()) as u64
    }

    /// A uniform index into a slice of `length`; 0 if that is empty.
    pub fn index(&mut self, length: usize) -> usize {
        self.below(length as u64) as usize
    }

    /// True with probability exactly `numerator / denominator`.
    pub fn chance(&mut self, numerator: u64, denominator: u64) -> bool {
        self.below(denominator) < numerator
    }

    /// A Poisson count. `mean` is from 0 to [`MAX_POISSON_MEAN`].
    pub fn poisson(&mut self, mean: f64) -> u64 {
        if mean >= 10.0 {
            return self.large_poisson(mean);
        }
        // The events of a process of rate 1 that come before the time `mean`.
        let (end, mut product, mut count) = (libm::exp(-mean), self.fraction(), 0);
        while product >= end {
            product *= self.fraction();
            count += 1;
        }
        count
    }

    /// Hörmann's transformed rejection (PTRS), whose work does not grow with the mean.
    fn large_poisson(&mut self, mean: f64) -> u64 {
        let b = 0.931 + 2.53 * mean.sqrt();
        let a = 0.02483 * b - 0.059;
        let scale = 1.1239 + 1.1328 / (b - 3.4);
        loop {
            let (u, v) = (self.fraction() - 0.5, self.fraction());
            let margin = 0.5 - u.abs();
            let count = ((2.0 * a / margin + b) * u + mean + 0.43).floor();
            let log_chance = count * libm::log(mean) - mean - libm::lgamma(count + 1.0);
            if count >= 0.0 && libm::log(v * scale / (a / (margin * margin) + b)) < log_chance {
                return count as u64;
            }
        }
    }

    /// Puts `items` in a uniform order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.index(last + 1));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_is_splitmix64() {
        assert_eq!(Random(SplitMix64::seed_from_u64(0)).bits(), 0xe220_a839_7b1d_cdaf);
    }

    #[test]
    fn poisson_counts_have_their_distribution() {
        const DRAWS: u32 = 50_000;
        let mut random = Random::new(1, Purpose::Arrivals, 0);
        assert_eq!(random.poisson(0.0), 0);
        for mean in [0.05, 0.9, 9.9, 10.0, 37.5, 400.0_f64] {
            let mut seen = [0.0; 600];
            (0..DRAWS).for_each(|_| seen[random.poisson(mean) as usize] += 1.0);
            let (mut expected, mut misfit, mut cells) =
                (f64::from(DRAWS) * (-mean).exp(), 0.0, 0.0);
            for (next, seen) in (1..).zip(seen) {
                if expected > 10.0 {
                    misfit += (seen - expected) * (seen - expected) / expected;
                    cells += 1.0;
                }
                expected *= mean / f64::from(next);
            }
            assert!(misfit < cells + 4.5 * f64::sqrt(2.0 * cells), "{mean}: {misfit} in {cells}");
        }
        let square = |_| (random.poisson(MAX_POISSON_MEAN) as f64 - MAX_POISSON_MEAN).powi(2);
        let variance = (0..DRAWS).map(square).sum::<f64>() / f64::from(DRAWS);
        assert!((variance / MAX_POISSON_MEAN - 1.0).abs() < 0.03, "{variance}");
    }

    #[test]
    fn coins_of_adjacent_nodes_and_rounds_are_fair_and_independent() {
        let coin = |round, node| Random::new(1, Purpose::Algorithm, round).for_node(node).coin();
        let mut counts = [0u32; 8];
        for round in (0..80_000).step_by(2) {
            let coins = [coin(round, 0), coin(round, 1), coin(round + 1, 0)];
            counts[coins.iter().fold(0, |cell, &coin| 2 * cell + usize::from(coin))] += 1;
        }
        // 5,000 expected in each cell, with a standard deviation of 66.
        assert!(counts.iter().all(|count| count.abs_diff(5_000) < 265), "{counts:?}");
    }
}

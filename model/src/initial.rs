//! The loads that a run can start from.

use std::cmp::Reverse;

use crate::load::{Load, Unit};
use crate::random::{Purpose, Random};

/// The loads 1 to n.
pub fn ramp(nodes: u32, unit: Unit) -> Vec<Load> {
    (1..=nodes).map(|load| Load::from(load) * unit.one()).collect()
}

/// Everything on node 0.
pub fn point(nodes: u32, total: Load) -> Vec<Load> {
    (0..nodes).map(|node| if node == 0 { total } else { 0 }).collect()
}

/// Cuts the total at n − 1 uniform points.
pub fn uniform(nodes: u32, total: Load, seed: u64) -> Vec<Load> {
    let mut random = Random::new(seed, Purpose::Loads, 0);
    let mut cuts: Vec<_> = (1..nodes).map(|_| random.up_to(total)).chain([0, total]).collect();
    cuts.sort_unstable();
    cuts.windows(2).map(|cut| cut[1] - cut[0]).collect()
}

/// Node i holds a share in proportion to 1/(i + 1)^exponent. The largest remainders round up.
pub fn zipf(nodes: u32, total: Load, exponent: f64) -> Vec<Load> {
    let weight = |rank: u32| (libm::pow(rank.into(), -exponent) * (1u64 << 50) as f64) as u128;
    let weights: Vec<_> = (1..=nodes).map(weight).collect();
    let sum: u128 = weights.iter().sum();
    // In two parts, since total × weight could overflow.
    let share = |weight: &u128| total / sum * weight + total % sum * weight / sum;
    let mut loads: Vec<_> = weights.iter().map(share).collect();
    let left_over = total - loads.iter().sum::<Load>();
    let mut order: Vec<_> = (0..loads.len()).collect();
    order.sort_by_cached_key(|&node| Reverse(total % sum * weights[node] % sum));
    order.into_iter().take(left_over as usize).for_each(|node| loads[node] += 1);
    loads
}

//! What a run's settings must be, for a scenario and for the library alike. Each refusal says what
//! is wrong and how to put it right, and the caller adds the name of the setting.

use std::ops::RangeInclusive;

use crate::adversary::{Kind, RandomShape};
use crate::algorithm::{Loads, Registered, Rules};
use crate::load::{Load, Unit};

pub const NOISE: RangeInclusive<f64> = 0.0..=1e6;
pub const PROBABILITY: RangeInclusive<f64> = 0.0..=1.0;
/// Of an edge in a Markov chain.
pub const DEATH: RangeInclusive<f64> = 1e-9..=1.0;
/// Of a radio in the unit square.
pub const RADIUS: RangeInclusive<f64> = 1e-6..=2.0;
pub const SPEED: RangeInclusive<f64> = 0.0..=2.0;

pub fn check_unit(algorithm: &Registered, unit: Unit) -> Result<(), String> {
    if algorithm.loads == Loads::Continuous && unit == Unit::Integral {
        let fix = "write \"continuous\", or choose another algorithm";
        return Err(format!("{} cannot balance integral loads; {fix}", algorithm.name));
    }
    Ok(())
}

pub fn check_tau(tau: Load, unit: Unit, nodes: u32, total: Load) -> Result<(), String> {
    // Any closer, and a transfer could round down to nothing.
    let finest = 100 * Load::from(nodes);
    if unit == Unit::Continuous && tau < finest {
        let [tau, finest] = [tau, finest].map(|load| unit.show(load));
        return Err(format!(
            "{tau} is finer than loads with 12 decimals can reach; write at least n·10^-10 = {finest}"
        ));
    }
    if tau == 0 && !total.is_multiple_of(nodes.into()) {
        return Err(format!(
            "a total of {total} cannot be split evenly among {nodes} nodes; write 1"
        ));
    }
    Ok(())
}

/// Before a workload or a program changes the total load.
pub(crate) fn check_total_may_change(rules: Rules) -> Result<(), &'static str> {
    if rules.knows_total {
        return Err("the algorithm needs a total that stays fixed; choose another");
    }
    Ok(())
}

/// Of a connected regular graph.
pub fn degrees(nodes: u32) -> RangeInclusive<u64> {
    let most = u64::from(nodes.saturating_sub(1));
    most.min(2)..=most
}

pub fn check_degree(nodes: u32, degree: u64) -> Result<(), String> {
    check_range("the degree", degree, degrees(nodes))?;
    if degree % 2 == 1 && nodes % 2 == 1 {
        return Err(format!(
            "no graph has {nodes} nodes of degree {degree}; make one of them even"
        ));
    }
    Ok(())
}

pub(crate) fn check_adversary(kind: &Kind, nodes: u32) -> Result<(), String> {
    match *kind {
        Kind::Random(RandomShape::Regular { degree }) => check_degree(nodes, degree.into()),
        Kind::Random(RandomShape::Gnp { p }) => check_range("p", p, PROBABILITY),
        Kind::EdgeMarkov { birth, death } => {
            check_range("birth", birth, PROBABILITY).and(check_range("death", death, DEATH))
        }
        Kind::Waypoint { radius, speed } => {
            check_range("radius", radius, RADIUS).and(check_range("speed", speed, SPEED))
        }
        _ => Ok(()),
    }
}

pub(crate) fn check_range<T: PartialOrd + std::fmt::Display>(
    what: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), String> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("{what} is {value}; give from {} to {}", range.start(), range.end()))
}

/// The total as nodes are told it: in the algorithm's units, without what the reduction leaves.
pub fn total_in_grains(algorithm: &Registered, unit: Unit, tau: Load, loads: &[Load]) -> Load {
    let grain = algorithm.loads.grain(unit, tau);
    loads.iter().map(|load| load / grain).sum()
}

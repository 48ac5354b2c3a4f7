//! The time scale that the smoothed algorithms share.

use super::Parameters;

/// n²L / (c1·k), with L = max(1, ln(n · max(1, ln T))). Infinite without noise.
///
/// Logarithms come from `libm`, so that every host rounds a schedule the same way.
pub(super) fn time_scale(parameters: &Parameters, c1: f64) -> f64 {
    let n = f64::from(parameters.nodes);
    let l = libm::log(n * libm::log(parameters.total as f64).max(1.0)).max(1.0);
    n * n * l / (c1 * parameters.k)
}

/// Rounds up to a length of at least 1. An infinite one becomes `u64::MAX`, and never ends.
pub(super) fn length(rounds: f64) -> u64 {
    (rounds.ceil() as u64).max(1)
}

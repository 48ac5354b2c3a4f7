//! V = Σ(w − mean)², and the bound on the rounds that follows from its fall.
//!
//! With λ = 2 − 2cos(π/n), the squared differences along any path from the lightest node to the
//! heaviest add up to at least λV. An algorithm that turns a fixed part of that into a fall in V
//! declares it as [`Rules::variance_drop`](crate::node::Rules::variance_drop).

use crate::load::{Load, MAX_LOAD};

const HALF_BITS: u32 = 50;
const _: () = assert!(MAX_LOAD < 1 << (2 * HALF_BITS));

/// Rounding a transfer down to whole quanta lessens the fall in V by less than this.
const ROUNDING_PER_EXCHANGE: f64 = 4.0;

/// V of some loads, in squared quanta.
#[derive(Clone, Copy, Debug)]
pub struct Variance {
    /// The exact sum of squares around the mean rounded down, as digits of base 2^100. One round's
    /// fall can be 10^-13 of it, which a float would lose.
    squares: (u128, u128),
    /// What rounding the mean adds to that sum.
    excess: f64,
    nodes: f64,
}

impl Variance {
    /// For `loads` that add up to `total`.
    pub fn of(loads: &[Load], total: Load) -> Self {
        let low_bits = |number: u128| number & ((1 << HALF_BITS) - 1);
        let nodes = loads.len().max(1) as Load;
        let (mean, remainder) = (total / nodes, (total % nodes) as f64);
        let (mut high, mut middle, mut low) = (0, 0, 0);
        for deviation in loads.iter().map(|load| load.abs_diff(mean)) {
            let (a, b) = (u128::from((deviation >> HALF_BITS) as u64), low_bits(deviation));
            (high, middle, low) = (high + a * a, middle + a * b, low + b * b);
        }
        let middle = 2 * middle + (low >> HALF_BITS);
        Self {
            squares: (high + (middle >> HALF_BITS), low_bits(middle) << HALF_BITS | low_bits(low)),
            excess: remainder * remainder / nodes as f64,
            nodes: nodes as f64,
        }
    }

    /// V itself.
    pub fn value(self) -> f64 {
        (difference(self.squares, (0, 0)) - self.excess).max(0.0)
    }

    /// The standard deviation of the loads, in quanta.
    pub fn standard_deviation(self) -> f64 {
        (self.value() / self.nodes).sqrt()
    }

    /// How much lower `later` is, which must have the same total.
    pub(crate) fn fall_to(self, later: Self) -> f64 {
        if later.squares <= self.squares {
            difference(self.squares, later.squares)
        } else {
            -difference(later.squares, self.squares)
        }
    }

    /// λV/`divisor`, less what rounding the `exchanges` can cost.
    pub(crate) fn fall_due(self, divisor: u32, exchanges: usize) -> f64 {
        self.rate(divisor) * self.value() - ROUNDING_PER_EXCHANGE * exchanges as f64
    }

    /// The rounds within which a fall of λV/`divisor` a round brings the gap to `tau`, with at most
    /// n exchanges a round. `None` if `tau` is so fine that rounding could keep V above it.
    pub fn rounds_to_balance(self, divisor: u32, tau: Load) -> Option<f64> {
        let rate = self.rate(divisor);
        // The squared gap is at most 2V, and V tends to at most `floor`.
        let (goal, floor) =
            (tau as f64 * tau as f64 / 2.0, ROUNDING_PER_EXCHANGE * self.nodes / rate);
        (goal > floor).then(|| (libm::log((self.value() / (goal - floor)).max(1.0)) / rate).ceil())
    }

    fn rate(self, divisor: u32) -> f64 {
        // This form of λ keeps its digits at large n.
        let sine = libm::sin(std::f64::consts::FRAC_PI_2 / self.nodes);
        4.0 * sine * sine / f64::from(divisor)
    }
}

/// `larger − smaller`, rounded only at the end.
fn difference(larger: (u128, u128), smaller: (u128, u128)) -> f64 {
    const BASE: u128 = 1 << (2 * HALF_BITS);
    let borrow = u128::from(larger.1 < smaller.1);
    (larger.0 - smaller.0 - borrow) as f64 * BASE as f64
        + (larger.1 + borrow * BASE - smaller.1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(loads: &[Load]) -> Variance {
        Variance::of(loads, loads.iter().sum())
    }

    #[test]
    fn it_follows_the_definition_whether_or_not_the_mean_is_whole() {
        assert_eq!(of(&[2, 4, 4, 4, 5, 5, 7, 9]).standard_deviation(), 2.0);
        assert_eq!(of(&[0, 0, 0, 1]).value(), 0.75);
        assert_eq!(of(&[MAX_LOAD]).value(), 0.0);
        assert!((of(&[MAX_LOAD, 0]).value() / 5e59 - 1.0).abs() < 1e-15);
    }

    #[test]
    fn a_small_fall_is_exact_beside_the_largest_loads() {
        let (before, after) = (of(&[MAX_LOAD - 8, 0, 8]), of(&[MAX_LOAD - 8, 2, 6]));
        assert_eq!((before.fall_to(after), after.fall_to(before)), (24.0, -24.0));
    }

    #[test]
    fn there_is_no_bound_where_rounding_could_outweigh_the_fall() {
        let mut loads = vec![0; 4_000];
        loads[0] = 1 << 60;
        assert!(of(&loads).rounds_to_balance(12, 100 * 4_000).is_none());
        assert!(of(&loads).rounds_to_balance(12, 1_000 * 4_000).is_some());
    }
}

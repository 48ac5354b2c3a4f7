//! What chance alone does to a count of signs or of ranks, when the two sides are equal.

/// With more outcomes than this, counting them would overflow, and the normal curve stands in. Its
/// tails are the heavier ones, so it errs towards no verdict.
const MOST_OUTCOMES: f64 = 1e36;

/// A count from 0 to [`Self::most`], which chance spreads evenly about the middle.
#[derive(Clone, Copy, Debug)]
pub(super) enum Statistic {
    /// The sign test: of so many pairs, those whose difference is positive.
    Signs(usize),
    /// Wilcoxon's test: of the means of any two of so many differences, those that are positive.
    SignedRanks(usize),
    /// Mann and Whitney's test: of the differences between two samples, those that are positive.
    RankSum(usize, usize),
}

impl Statistic {
    pub fn most(self) -> usize {
        match self {
            Self::Signs(pairs) => pairs,
            Self::SignedRanks(pairs) => pairs * (pairs + 1) / 2,
            Self::RankSum(ours, theirs) => ours * theirs,
        }
    }

    /// The largest distance from either end that chance keeps within with probability `risk` or
    /// less. None if even the ends are more likely than that.
    pub fn critical(self, risk: f64) -> Option<usize> {
        let outcomes = self.outcomes();
        if outcomes > MOST_OUTCOMES {
            let spread = (2.0 * self.variance()).sqrt();
            let middle = self.most() as f64 / 2.0;
            let count = bisect(0.0, middle, |at| libm::erfc((middle - at) / spread) > risk);
            return (count >= 0.5).then_some((count - 0.5) as usize);
        }
        let mut tail = 0;
        let is_rare = |ways: &i128| {
            tail += ways;
            2.0 * tail as f64 <= risk * outcomes
        };
        self.ways().into_iter().take_while(is_rare).count().checked_sub(1)
    }

    fn outcomes(self) -> f64 {
        match self {
            Self::Signs(pairs) | Self::SignedRanks(pairs) => (pairs as f64).exp2(),
            Self::RankSum(ours, theirs) => {
                let (few, many) = (ours.min(theirs), ours.max(theirs));
                (1..=few).fold(1.0, |ways, step| ways * (many + step) as f64 / step as f64)
            }
        }
    }

    fn variance(self) -> f64 {
        let most = self.most() as f64;
        match self {
            Self::Signs(_) => most / 4.0,
            Self::SignedRanks(pairs) => most * (2 * pairs + 1) as f64 / 12.0,
            Self::RankSum(ours, theirs) => most * (ours + theirs + 1) as f64 / 12.0,
        }
    }

    /// How many outcomes give each count up to the middle: the coefficients of a polynomial in q.
    fn ways(self) -> Vec<i128> {
        let mut ways = vec![0; self.most() / 2 + 1];
        ways[0] = 1;
        // By 1 + sign × q^power.
        let multiply = |ways: &mut [i128], sign: i128, power: usize| {
            (power..ways.len()).rev().for_each(|at| ways[at] += sign * ways[at - power]);
        };
        match self {
            Self::Signs(pairs) => (0..pairs).for_each(|_| multiply(&mut ways, 1, 1)),
            Self::SignedRanks(pairs) => (1..=pairs).for_each(|rank| multiply(&mut ways, 1, rank)),
            // The Gaussian binomial coefficient, a factor (1 − q^(many + i)) / (1 − q^i) at a time.
            Self::RankSum(ours, theirs) => {
                for step in 1..=ours.min(theirs) {
                    multiply(&mut ways, -1, ours.max(theirs) + step);
                    (step..ways.len()).for_each(|at| ways[at] += ways[at - step]);
                }
            }
        }
        ways
    }
}

/// Where `is_past` turns true between `low` and `high`.
pub(super) fn bisect(mut low: f64, mut high: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = low.midpoint(high);
        if is_past(middle) { high = middle } else { low = middle }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::Statistic::*;

    #[test]
    fn critical_counts_are_those_of_the_printed_tables() {
        for (statistic, at_five_percent, at_one_percent) in [
            (Signs(5), None, None),
            (Signs(6), Some(0), None),
            (Signs(20), Some(5), Some(3)),
            (Signs(1000), Some(468), Some(458)),
            (SignedRanks(5), None, None),
            (SignedRanks(8), Some(3), Some(0)),
            (SignedRanks(30), Some(137), Some(109)),
            (RankSum(3, 4), None, None),
            (RankSum(4, 4), Some(0), None),
            (RankSum(20, 10), Some(55), Some(42)),
        ] {
            let found = [0.05, 0.01].map(|risk| statistic.critical(risk));
            assert_eq!(found, [at_five_percent, at_one_percent], "{statistic:?}");
        }
    }
}

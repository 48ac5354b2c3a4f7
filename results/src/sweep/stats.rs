//! Medians of censored samples, their intervals, and power laws through them.
//!
//! A censored run needs more rounds than it got, and we do not know how many. So each order
//! statistic is found twice: with such runs at their limit, and with them at infinity. Where the
//! two agree, the value is known whatever those runs would have taken.

const CONFIDENCE: f64 = 0.95;

#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub value: f64,
    /// The true value is larger.
    pub censored: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Median {
    pub value: f64,
    /// Censored runs decide it, and `value` is only a lower bound.
    pub censored: bool,
    /// None for a single observation.
    pub interval: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    /// Infinite if a censored run decides it.
    pub high: f64,
    /// It holds the true median with at least this probability, whatever the distribution.
    pub coverage: f64,
}

impl Median {
    pub fn of(sample: &[Observation]) -> Option<Self> {
        let sorted = |place: fn(&Observation) -> f64| {
            let mut values: Vec<_> = sample.iter().map(place).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let least = sorted(|seen| seen.value);
        let most = sorted(|seen| if seen.censored { f64::INFINITY } else { seen.value });
        let last = sample.len().checked_sub(1)?;
        let middle = |values: &[f64]| values[last / 2].midpoint(values[last.div_ceil(2)]);
        let interval = (last > 0).then(|| {
            let (trimmed, coverage) = trim(sample.len());
            Interval { low: least[trimmed], high: most[last - trimmed], coverage }
        });
        Some(Self { value: middle(&least), censored: middle(&least) != middle(&most), interval })
    }
}

/// How many of `size` sorted values an interval can leave out at each end, and its coverage then.
/// The number of values below the median is binomial. Under 6 values, even all of them cover less
/// than we would like.
fn trim(size: usize) -> (usize, f64) {
    // In logarithms, since 2^-size underflows.
    let mut log_chance = -(size as f64) * std::f64::consts::LN_2;
    let (mut trimmed, mut tail) = (0, log_chance.exp());
    loop {
        log_chance += ((size - trimmed) as f64 / (trimmed + 1) as f64).ln();
        if 1.0 - 2.0 * (tail + log_chance.exp()) < CONFIDENCE {
            return (trimmed, 1.0 - 2.0 * tail);
        }
        (trimmed, tail) = (trimmed + 1, tail + log_chance.exp());
    }
}

/// The least-squares slope of ln y against ln x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slope {
    pub value: f64,
    /// The extremes that it takes as each median moves within its interval.
    pub range: Option<(f64, f64)>,
    /// Points that are censored or zero take no part.
    pub points: usize,
}

impl Slope {
    pub fn through(points: impl IntoIterator<Item = (f64, Median)>) -> Option<Self> {
        let usable = |(x, y): &(f64, Median)| *x > 0.0 && y.value > 0.0 && !y.censored;
        let points: Vec<_> = points.into_iter().filter(usable).map(|(x, y)| (x.ln(), y)).collect();
        let centre = points.iter().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
        let spread: f64 = points.iter().map(|(x, _)| (x - centre).powi(2)).sum();
        if points.len() < 2 || spread == 0.0 {
            return None;
        }
        // The slope is a weighted sum of the ln y, so each end of an interval pulls it one way.
        let weighted = || points.iter().map(|(x, y)| ((x - centre) / spread, y));
        let extreme = |steepest: bool| -> Option<f64> {
            let term = |(weight, y): (f64, &Median)| {
                let Interval { low, high, .. } = y.interval?;
                Some(weight * if (weight > 0.0) == steepest { high } else { low }.ln())
            };
            weighted().map(term).sum::<Option<f64>>().filter(|slope| slope.is_finite())
        };
        Some(Self {
            value: weighted().map(|(weight, y)| weight * y.value.ln()).sum(),
            range: extreme(false).zip(extreme(true)),
            points: points.len(),
        })
    }
}

/// Wilson's 95% interval for a probability.
pub(super) fn proportion_interval(hits: u64, samples: u64) -> (f64, f64) {
    const Z: f64 = 1.96;
    let (hits, samples) = (hits as f64, samples as f64);
    let (centre, total) = (hits + Z * Z / 2.0, samples + Z * Z);
    let reach = Z * (hits * (samples - hits) / samples + Z * Z / 4.0).sqrt();
    ((centre - reach) / total, (centre + reach) / total)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A negative number stands for a run that was censored there.
    fn median(values: &[f64]) -> Median {
        let seen = |&value: &f64| Observation { value: value.abs(), censored: value < 0.0 };
        Median::of(&Vec::from_iter(values.iter().map(seen))).unwrap()
    }

    #[test]
    fn intervals_have_the_ranks_and_coverage_of_the_sign_test() {
        let expected =
            [(2, 0, 0.5), (3, 0, 0.75), (5, 0, 0.9375), (9, 1, 0.9609), (100, 39, 0.9648)];
        for (size, trimmed, coverage) in expected {
            assert_eq!(trim(size).0, trimmed);
            assert!((trim(size).1 - coverage).abs() < 1e-4, "{size}: {:?}", trim(size));
        }
        // Half of the sample, less 1.96 standard deviations.
        assert!(trim(10_000).0.abs_diff(5_000 - 98) <= 1);
        assert_eq!(median(&[7.0]).interval, None);
    }

    #[test]
    fn a_censored_minority_counts_as_slow_and_opens_the_interval() {
        let found = median(&[1.0, 2.0, 30.0, -50.0, -50.0]);
        assert_eq!((found.value, found.censored), (30.0, false));
        assert_eq!(found.interval.map(|ends| (ends.low, ends.high)), Some((1.0, f64::INFINITY)));
    }

    #[test]
    fn a_censored_half_leaves_only_a_lower_bound() {
        let found = median(&[1.0, 10.0, -50.0, -50.0]);
        assert_eq!((found.value, found.censored), (30.0, true));
    }

    #[test]
    fn a_slope_recovers_a_power_law_from_the_points_that_are_known() {
        let at = |x: f64| (x, median(&[x * x / 2.0, x * x, x * x * 2.0]));
        let slope = Slope::through([at(0.0), at(2.0), at(8.0), (16.0, median(&[-9.0]))]).unwrap();
        let (least, most) = slope.range.unwrap();
        assert_eq!([least, slope.value, most].map(|slope| (slope * 1e9).round()), [1e9, 2e9, 3e9]);
        assert_eq!(slope.points, 2);
        assert_eq!(Slope::through([at(2.0)]), None);
    }

    #[test]
    fn the_interval_of_a_proportion_is_wilsons() {
        let (low, high) = proportion_interval(10, 100);
        assert!((low - 0.0552).abs() < 1e-4 && (high - 0.1744).abs() < 1e-4);
    }

    proptest! {
        #[test]
        fn censoring_never_claims_more_than_the_full_sample_shows(
            runs in prop::collection::vec((1..100u8, 1..100u8), 2..20),
        ) {
            let truth = median(&Vec::from_iter(runs.iter().map(|run| f64::from(run.0))));
            let cut = |&(rounds, limit): &(u8, u8)| {
                if rounds > limit { -f64::from(limit) } else { f64::from(rounds) }
            };
            let seen = median(&Vec::from_iter(runs.iter().map(cut)));
            prop_assert!(seen.value == truth.value || seen.censored && seen.value < truth.value);
            let (wide, narrow) = (seen.interval.unwrap(), truth.interval.unwrap());
            prop_assert!(wide.low <= narrow.low && narrow.high <= wide.high);
        }
    }
}

//! Whether one thing is lower or higher than another, and by what ratio.
//!
//! The unit is a run. The estimate is Hodges and Lehmann's, on logarithms: the median of the means
//! of any two pairs' differences, or without pairs the median of all differences between the two
//! sides. The interval leaves out as many of those at each end as chance could have put there, so
//! it excludes 1 just when Wilcoxon's test, or Mann and Whitney's, tells the sides apart. Neither
//! assumes a distribution. A zero or a censored run has no logarithm, and then only order counts.

mod chance;
#[cfg(test)]
mod simulations;

use std::cmp::Ordering;

use self::chance::{Statistic, bisect};
use super::stats::Observation;

/// Equal things are told apart at most this often, over all the rows of one measure.
const RISK: f64 = 0.05;
/// Beyond the logarithm of any ratio of two floats.
const LARGEST_LOG: f64 = 2048.0;
/// Rounding leaves less than this of a logarithm that is zero.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Lower,
    Higher,
    Undecided,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Size {
    /// Those whose order is known.
    Pairs(usize),
    /// Ours and the baseline's.
    Runs(usize, usize),
}

/// Ours over the baseline's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratio {
    pub verdict: Verdict,
    /// None with a zero or a censored run.
    pub estimate: Option<f64>,
    pub interval: Option<(f64, f64)>,
    pub size: Size,
    /// With too few to decide anything: the pairs that it takes, or the runs on each side.
    pub needed: Option<usize>,
    pub signs: Signs,
}

/// How often ours is lower than the baseline's, and so on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signs {
    pub lower: usize,
    pub equal: usize,
    pub higher: usize,
    /// Censoring hides the order.
    pub unknown: usize,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lower => "lower",
            Self::Higher => "higher",
            Self::Undecided => "undecided",
        }
    }

    fn of(is_lower: bool, is_higher: bool) -> Self {
        match (is_lower, is_higher) {
            (true, _) => Self::Lower,
            (_, true) => Self::Higher,
            _ => Self::Undecided,
        }
    }
}

impl Ratio {
    /// From pairs of ours and the baseline's. The `rows` of a measure share the risk equally.
    pub fn paired(pairs: &[(Observation, Observation)], rows: usize) -> Self {
        let risk = RISK / rows as f64;
        let signs = Signs::of(pairs.iter().copied());
        let known = pairs.len() - signs.unknown;
        let least = least_size(risk, Statistic::Signs);
        let ratio =
            Self::undecided(Size::Pairs(known), Some(least).filter(|_| known < least), signs);
        let differences = pairs.iter().map(|&(ours, base)| Some(log(ours)? - log(base)?));
        let Some(logs) = sorted(differences) else {
            let critical = Statistic::Signs(signs.lower + signs.higher).critical(risk);
            let is_rare = |count| critical.is_some_and(|critical| count <= critical);
            let verdict = Verdict::of(is_rare(signs.higher), is_rare(signs.lower));
            return Self { verdict, ..ratio };
        };
        ratio.estimated(Statistic::SignedRanks(logs.len()), risk, &|limit| {
            let from = |at: usize| logs[at..].partition_point(|log| logs[at] + log <= 2.0 * limit);
            (0..logs.len()).map(from).sum()
        })
    }

    /// From two samples that share nothing.
    pub fn unpaired(ours: &[Observation], baseline: &[Observation], rows: usize) -> Self {
        let risk = RISK / rows as f64;
        let statistic = Statistic::RankSum(ours.len(), baseline.len());
        let critical = statistic.critical(risk);
        let needed = critical.is_none().then(|| least_size(risk, |n| Statistic::RankSum(n, n)));
        let all = ours.iter().flat_map(|&ours| baseline.iter().map(move |&base| (ours, base)));
        let signs = Signs::of(all);
        let ratio = Self::undecided(Size::Runs(ours.len(), baseline.len()), needed, signs);
        let logs = |side: &[Observation]| sorted(side.iter().copied().map(log));
        let Some((ours, baseline)) = logs(ours).zip(logs(baseline)) else {
            // An order that is unknown counts against either verdict.
            let prevails = |count| critical.is_some_and(|few| statistic.most() - count <= few);
            return Self {
                verdict: Verdict::of(prevails(signs.lower), prevails(signs.higher)),
                ..ratio
            };
        };
        ratio.estimated(statistic, risk, &|limit| {
            baseline.iter().map(|base| ours.partition_point(|log| log - base <= limit)).sum()
        })
    }

    fn undecided(size: Size, needed: Option<usize>, signs: Signs) -> Self {
        Self { verdict: Verdict::Undecided, estimate: None, interval: None, size, needed, signs }
    }

    /// `at_most` counts the differences up to a limit, as there may be too many to list.
    fn estimated(self, statistic: Statistic, risk: f64, at_most: &dyn Fn(f64) -> usize) -> Self {
        let nth = |index| bisect(-LARGEST_LOG, LARGEST_LOG, |limit| at_most(limit) > index);
        let ratio = |log: f64| if log.abs() < ROUNDING { 1.0 } else { log.exp() };
        let last = statistic.most() - 1;
        let interval =
            statistic.critical(risk).map(|few| (ratio(nth(few)), ratio(nth(last - few))));
        let (low, high) = interval.unwrap_or((1.0, 1.0));
        let estimate = Some(ratio(nth(last / 2).midpoint(nth(last.div_ceil(2)))));
        Self { verdict: Verdict::of(high < 1.0, low > 1.0), estimate, interval, ..self }
    }

    /// Whether there was anything to compare.
    pub fn is_empty(&self) -> bool {
        let Signs { lower, equal, higher, unknown } = self.signs;
        lower + equal + higher + unknown == 0
    }
}

impl Signs {
    fn of(pairs: impl Iterator<Item = (Observation, Observation)>) -> Self {
        let mut signs = Self::default();
        for (ours, base) in pairs {
            *match (ours.censored, base.censored, ours.value.total_cmp(&base.value)) {
                (false, false, Ordering::Equal) => &mut signs.equal,
                (false, _, Ordering::Less | Ordering::Equal) => &mut signs.lower,
                (_, false, Ordering::Greater | Ordering::Equal) => &mut signs.higher,
                _ => &mut signs.unknown,
            } += 1;
        }
        signs
    }
}

fn least_size(risk: f64, statistic: fn(usize) -> Statistic) -> usize {
    (1..).find(|&size| statistic(size).critical(risk).is_some()).unwrap_or_default()
}

fn log(Observation { value, censored }: Observation) -> Option<f64> {
    Some(value.ln()).filter(|log| log.is_finite() && !censored)
}

/// None if any is, or if there are none.
fn sorted(logs: impl Iterator<Item = Option<f64>>) -> Option<Vec<f64>> {
    let mut logs: Vec<_> = logs.collect::<Option<_>>()?;
    logs.sort_by(f64::total_cmp);
    (!logs.is_empty()).then_some(logs)
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A negative number stands for a run that was censored there.
    pub fn seen(values: &[f64]) -> Vec<Observation> {
        let seen = |&value: &f64| Observation { value: value.abs(), censored: value < 0.0 };
        values.iter().map(seen).collect()
    }

    pub fn paired(ours: &[f64], baseline: &[f64], rows: usize) -> Ratio {
        Ratio::paired(&Vec::from_iter(seen(ours).into_iter().zip(seen(baseline))), rows)
    }

    #[test]
    fn it_takes_six_pairs_or_four_runs_a_side_and_more_with_more_rows() {
        let needed = |pairs, rows| paired(&vec![1.0; pairs], &vec![2.0; pairs], rows).needed;
        let found = [needed(0, 1), needed(5, 1), needed(6, 1), needed(6, 2), needed(6, 100)];
        assert_eq!(found, [Some(6), Some(6), None, Some(7), Some(12)]);
        let apart = |runs| Ratio::unpaired(&seen(&vec![1.0; runs]), &seen(&vec![2.0; runs]), 1);
        assert_eq!((apart(3).needed, apart(3).verdict), (Some(4), Verdict::Undecided));
        assert_eq!((apart(4).needed, apart(4).verdict), (None, Verdict::Lower));
    }

    #[test]
    fn zeros_and_censored_runs_count_by_their_sign_where_it_is_known() {
        let ours = [0.0, 5.0, 9.0, 1.0, 1.0, 1.0, -9.0, 12.0, 0.0];
        let baseline = [3.0, -9.0, -9.0, 2.0, 2.0, 2.0, -9.0, -9.0, 0.0];
        let found = paired(&ours, &baseline, 1);
        assert_eq!(
            (found.verdict, found.estimate, found.size),
            (Verdict::Lower, None, Size::Pairs(7))
        );
        assert_eq!(paired(&baseline, &ours, 1).verdict, Verdict::Higher);
        assert_eq!(paired(&ours[1..], &baseline[1..], 1).verdict, Verdict::Undecided);

        let against = |ours: &[f64]| Ratio::unpaired(&seen(ours), &seen(&[-9.0; 4]), 1).verdict;
        assert_eq!(against(&[0.0, 1.0, 2.0, 9.0]), Verdict::Lower);
        assert_eq!(against(&[0.0, 1.0, 2.0, 10.0]), Verdict::Undecided);
    }

    #[test]
    fn ratios_that_cancel_are_a_tie_whatever_the_rounding() {
        // The fourth of the 36 means is that of 1/3 and 3.
        let ours = [1.0, 6.0, 6.0, 90.0, 90.0, 90.0, 90.0, 90.0];
        let found = paired(&ours, &[3.0, 3.0, 3.0, 30.0, 1.0, 1.0, 1.0, 1.0], 1);
        assert_eq!((found.verdict, found.interval.unwrap().0), (Verdict::Undecided, 1.0));
    }

    proptest! {
        #[test]
        fn counting_finds_what_listing_every_mean_would(
            runs in prop::collection::vec((1..30u8, 1..30u8), 6..20),
        ) {
            let (ours, base): (Vec<_>, Vec<_>) =
                runs.iter().map(|&(ours, base)| (f64::from(ours), f64::from(base))).unzip();
            let ratio = |at: usize| ours[at] / base[at];
            let with_earlier = |at| (0..=at).map(move |other| (ratio(at) * ratio(other)).sqrt());
            let mut means = Vec::from_iter((0..runs.len()).flat_map(with_earlier));
            means.sort_by(f64::total_cmp);
            let (few, last) = (Statistic::SignedRanks(runs.len()).critical(RISK).unwrap(), means.len() - 1);
            let listed = [means[few], (means[last / 2] * means[last.div_ceil(2)]).sqrt(), means[last - few]];
            let found = paired(&ours, &base, 1);
            let (low, high) = found.interval.unwrap();
            for (found, listed) in [low, found.estimate.unwrap(), high].into_iter().zip(listed) {
                prop_assert!((found / listed - 1.0).abs() < 1e-9, "{found} against {listed}");
            }
        }
    }
}

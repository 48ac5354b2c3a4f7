//! How long the rounds took, and where the time went.

use super::downsample::{Curve, Means};
use crate::record::distribution::Distribution;
use crate::record::row::Row;
use crate::record::summary::Summary;
use crate::report::chart::Point;
use crate::report::setup;

const SLOWEST_KEPT: usize = 10;

#[derive(Default)]
pub(in crate::report) struct Times {
    pub total_us: f64,
    pub recovery_us: f64,
    pub emulated: bool,
    /// Whether any round ran ahead.
    pub ahead: bool,
    pub overlapped_us: f64,
    pub timeline: Curve,
    pub redone: Curve<64>,
    pub redone_count: u64,
    /// In the order of `steps`.
    pub steps_us: [f64; 6],
    /// Work, lag, transit and the coordinator, in the rounds that were measured.
    pub network_split: Means<4>,
    /// This and the rest leave out redone rounds.
    pub distribution: Distribution,
    /// The slowest round first.
    pub slowest: Vec<Row<f64>>,
}

/// The coordinator's steps, in the order of a round.
pub(in crate::report) fn steps(row: &Row<f64>) -> [u64; 6] {
    [row.adversary_us, row.noise_us, row.dial_us, row.network_us, row.check_us, row.record_us]
}

impl Times {
    /// What a reader must know about these times.
    pub fn caveat(&self, summary: &Summary) -> Option<&'static str> {
        setup::caveat(summary.mode, summary.emulated.is_some() || self.emulated, self.ahead)
    }

    /// The percentage of rounds that took at most each time, in steps of at least a quarter.
    pub fn cumulative(&self, unit_us: f64) -> Vec<Point> {
        let all: u64 = self.distribution.counts().map(|(_, rounds)| rounds).sum();
        let percent = |rounds: u64| 100.0 * rounds as f64 / all as f64;
        let (mut points, mut seen, mut drawn) = (Vec::new(), 0, 0.0);
        for (micros, rounds) in self.distribution.counts().filter(|_| all > 1) {
            let (time, share) = (micros as f64 / unit_us, percent(seen + rounds));
            if seen == 0 || seen + rounds == all || share - drawn >= 0.25 {
                points.extend([(time, percent(seen)), (time, share)]);
                drawn = share;
            }
            seen += rounds;
        }
        points
    }

    pub(super) fn push(&mut self, row: &Row<f64>) {
        self.total_us += row.wall_us as f64;
        self.recovery_us += row.recovery_us as f64;
        self.emulated |= row.emulated != 0;
        self.ahead |= row.ahead != 0;
        self.overlapped_us += row.overlapped_us as f64;
        if let Some(split) = row.network_split_us() {
            self.network_split.push(row.round, split);
        }
        self.timeline.push(row.round, row.wall_us as f64);
        self.steps_us.iter_mut().zip(steps(row)).for_each(|(total, us)| *total += us as f64);
        if row.replayed != 0 {
            self.redone.push(row.round, row.wall_us as f64);
            self.redone_count += 1;
            return;
        }
        self.distribution.add(row.wall_us);
        let rank = self.slowest.partition_point(|slower| slower.wall_us >= row.wall_us);
        if rank < SLOWEST_KEPT {
            self.slowest.insert(rank, row.clone());
            self.slowest.truncate(SLOWEST_KEPT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::summary::Percentiles;

    #[test]
    fn a_redone_round_is_on_the_timeline_and_not_in_the_distribution() {
        let mut times = Times::default();
        (1..=100).for_each(|round| times.push(&Row { round, wall_us: round, ..Row::default() }));
        times.push(&Row { round: 101, wall_us: 5_000_000, replayed: 1, ..Row::default() });

        assert_eq!(
            times.distribution.percentiles(),
            Some(Percentiles { p50: 50, p90: 90, p99: 99, max: 100 })
        );
        assert_eq!(times.redone.points(), [(101.0, 5e6)]);
        assert_eq!(times.timeline.points().last(), Some(&(101.0, 5e6)));
    }
}

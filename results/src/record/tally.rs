//! The totals over a run's rows.

use std::collections::BTreeMap;

use super::row::Row;
use super::summary::Percentiles;

#[derive(Debug, Default)]
pub struct Tally {
    pub wall_us: u64,
    pub messages: u64,
    pub bytes: u64,
    pub payload_bytes: u64,
    pub dials: u64,
    pub replayed_rounds: u64,
    pub round_us: Distribution,
    pub network_us: Distribution,
}

impl Tally {
    pub fn add<A>(&mut self, row: &Row<A>) {
        // Daemons report some of these, and a file holds them all on a resume.
        for (total, more) in [
            (&mut self.wall_us, row.wall_us),
            (&mut self.messages, row.messages),
            (&mut self.bytes, row.bytes),
            (&mut self.payload_bytes, row.payload_bytes),
            (&mut self.dials, row.dials),
            (&mut self.replayed_rounds, row.replayed.into()),
        ] {
            *total = total.saturating_add(more);
        }
        if row.replayed == 0 {
            self.round_us.add(row.wall_us);
            self.network_us.add(row.network_us);
        }
    }
}

/// A count for each distinct number of microseconds. That is exact, and small too: d distinct
/// times take d²/2 µs to play, so an hour of rounds has at most 85,000.
#[derive(Debug, Default)]
pub struct Distribution(BTreeMap<u64, u64>);

impl Distribution {
    fn add(&mut self, micros: u64) {
        *self.0.entry(micros).or_default() += 1;
    }

    pub fn percentiles(&self) -> Option<Percentiles> {
        let rounds: u64 = self.0.values().sum();
        let at = |percent: u64| {
            let (rank, mut seen) = ((rounds * percent).div_ceil(100), 0);
            let reached = self.0.iter().find(|&(_, count)| {
                seen += count;
                seen >= rank
            });
            reached.map(|(&micros, _)| micros)
        };
        Some(Percentiles { p50: at(50)?, p90: at(90)?, p99: at(99)?, max: at(100)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_nearest_ranks_and_leave_out_replays() {
        let mut tally = Tally::default();
        assert_eq!(tally.round_us.percentiles(), None);
        (1..=200).for_each(|wall_us| tally.add(&Row::<()> { wall_us, ..Row::default() }));
        tally.add(&Row::<()> { wall_us: 1_000_000, replayed: 1, ..Row::default() });
        let expected = Percentiles { p50: 100, p90: 180, p99: 198, max: 200 };
        assert_eq!(tally.round_us.percentiles(), Some(expected));
        assert_eq!(tally.wall_us, 1_020_100);
    }
}

//! The totals over a run's rows.

use super::distribution::Distribution;
use super::row::Row;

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
    pub fn wall_seconds(&self) -> f64 {
        self.wall_us as f64 / 1e6
    }

    /// In rounds a second.
    pub fn rate(&self, rounds: u64) -> f64 {
        if self.wall_us > 0 { rounds as f64 / self.wall_seconds() } else { 0.0 }
    }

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::summary::Percentiles;

    #[test]
    fn percentiles_are_nearest_ranks_and_leave_out_redone_rounds() {
        let mut tally = Tally::default();
        assert_eq!(tally.round_us.percentiles(), None);
        (1..=200).for_each(|wall_us| tally.add(&Row::<()> { wall_us, ..Row::default() }));
        tally.add(&Row::<()> { wall_us: 1_000_000, replayed: 1, ..Row::default() });
        let expected = Percentiles { p50: 100, p90: 180, p99: 198, max: 200 };
        assert_eq!(tally.round_us.percentiles(), Some(expected));
        assert_eq!(tally.wall_us, 1_020_100);
    }
}

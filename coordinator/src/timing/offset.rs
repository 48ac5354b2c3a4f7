//! How far a daemon's clock is from ours, from the quickest trips each way.
//!
//! A trip, read off two clocks, is its true time plus their offset one way, and less it the other.
//! If the two ways differ, half the difference moves from one direction of a link to the other.
//! Round trips, and so all that `links.csv` says, are unaffected.

use dynlb_proto::Trip;

/// Clocks drift by less than a part in this many, and old trips lose their say at that rate.
const DRIFT: i64 = 10_000;

/// A peer's number, kept far from overflow. It allows for a process that has run for 35 years.
pub(super) fn bounded(micros: u64) -> i64 {
    micros.min(1 << 50) as i64
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Offset {
    there: Quickest,
    back: Quickest,
}

/// The time that a trip seemed to take, and when that was on our clock.
#[derive(Clone, Copy, Debug, Default)]
struct Quickest(Option<(i64, i64)>);

impl Quickest {
    fn note(&mut self, trip: Trip, now_us: i64) -> i64 {
        let apparent_us = bounded(trip.arrived_us) - bounded(trip.sent_us);
        if self.0.is_none_or(|(best_us, at_us)| apparent_us <= best_us + (now_us - at_us) / DRIFT) {
            self.0 = Some((apparent_us, now_us));
        }
        apparent_us
    }
}

impl Offset {
    /// Takes a command's trip and a later update's, and gives their round trip.
    pub fn note(&mut self, command: Trip, update: Trip) -> u64 {
        let there_us = self.there.note(command, bounded(command.sent_us));
        let back_us = self.back.note(update, bounded(update.arrived_us));
        (there_us + back_us).max(0) as u64
    }

    /// Our clock's reading when the daemon's read `theirs_us`.
    pub fn to_ours(self, theirs_us: u64) -> i64 {
        let lead_us =
            self.there.0.zip(self.back.0).map_or(0, |(there, back)| (there.0 - back.0) / 2);
        bounded(theirs_us) - lead_us
    }
}

//! How far a daemon's clock is from ours, from the quickest trips each way.
//!
//! A trip, read off two clocks, is its true time plus their offset one way, and less it the other.
//! If the two ways differ, half the difference moves from one direction of a link to the other.
//! Round trips, and so all that `links.csv` says, are unaffected.

use dynlb_proto::{Doubt, Trip};

/// Clocks drift by less than a part in this many, and old trips lose their say at that rate.
pub(super) const DRIFT: i64 = 10_000;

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

fn apparent_us(trip: Trip) -> i64 {
    bounded(trip.arrived_us) - bounded(trip.sent_us)
}

impl Quickest {
    fn note(&mut self, trip: Trip, now_us: i64) {
        let apparent_us = apparent_us(trip);
        if self.0.is_none_or(|(best_us, at_us)| apparent_us <= best_us + (now_us - at_us) / DRIFT) {
            self.0 = Some((apparent_us, now_us));
        }
    }
}

impl Offset {
    /// Takes a command's trip and a later update's, and gives their round trip if it is sure.
    pub fn note(&mut self, command: Trip, update: Trip) -> Option<u64> {
        // An earlier release does not notice when its wall clock is set, and this is how that shows.
        let round_trip_us = u64::try_from(apparent_us(command) + apparent_us(update)).ok();
        if round_trip_us.is_some() || self.there.0.is_none() {
            self.there.note(command, bounded(command.sent_us));
            self.back.note(update, bounded(update.arrived_us));
        }
        round_trip_us.filter(|_| [command.doubt(), update.doubt()] == [Doubt::None; 2])
    }

    /// Our clock's reading when the daemon's read `theirs_us`.
    pub fn to_ours(self, theirs_us: u64) -> i64 {
        let lead_us =
            self.there.0.zip(self.back.0).map_or(0, |(there, back)| (there.0 - back.0) / 2);
        bounded(theirs_us) - lead_us
    }
}

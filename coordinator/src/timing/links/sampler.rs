//! Picks the trips on a link that load did not spoil, and joins them into round trips.
//!
//! A trip is read off two clocks, so only the sum of one each way means anything. Within one
//! direction, though, trips can be compared. A message can have waited only if the one before it
//! arrived later than this one could have at the quickest. That test does not look at the message's
//! own trip, and so does not favour the lucky ones.
//!
//! A large message that surely waited is of use too: it arrived its own sending time after the one
//! before.

use dynlb_proto::Trip;
use serde::{Deserialize, Serialize};

use super::fit::{Fit, RoundTrips};
use crate::timing::offset::{DRIFT, bounded};

const SMALL_BYTES: u64 = 512;
/// Messages sent within this time of each other are as good as one.
const TOGETHER_US: i64 = 100;
/// How far the clocks may have drifted between the two trips of a small round trip, and of a large one.
/// There drift would pass for sending time, so more is allowed only up to a sixteenth of that.
const MOST_DRIFT_US: [i64; 2] = [200, 60];

/// A message, or all the chunks of a payload.
#[derive(Clone, Copy)]
pub(super) struct Flight {
    /// On the sender's clock, and on the receiver's.
    sent_us: i64,
    arrived_us: i64,
    /// About when that was on ours.
    at_us: i64,
    bytes: u64,
    /// How many small messages came right behind it, and were read with it.
    riders: u32,
    /// Its times tell more of a process than of the link.
    pub spoiled: bool,
    /// Large messages were under way at one of its ends, perhaps over the same wire.
    pub crowded: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sampler {
    samples: RoundTrips,
    idle_us: Vec<u64>,
    /// Those of the traffic.
    pub round_trips: u64,
    /// Over this many messages.
    queued_us: f64,
    messages: u64,
    /// These hold readings of two processes' clocks, which a later process does not share.
    #[serde(skip)]
    ways: [Way; 2],
}

/// One direction.
#[derive(Clone, Default)]
struct Way {
    /// It is judged when the next one shows whether its stamp was its own.
    latest: Option<Flight>,
    /// The one before, with the bytes that it may have waited behind.
    judged: Option<(Flight, u64)>,
    quickest: Option<Flight>,
    /// The last that waited behind nothing, for the other direction to make round trips with.
    small: Option<Flight>,
    unpaired_small: Option<Flight>,
    unpaired_large: Option<Flight>,
}

impl Flight {
    pub fn new(trip: Trip, at_us: i64, bytes: u64) -> Self {
        let (sent_us, arrived_us) = (bounded(trip.sent_us), bounded(trip.arrived_us));
        Self {
            sent_us,
            arrived_us,
            at_us,
            bytes: bytes.min(1 << 50),
            riders: 0,
            spoiled: false,
            crowded: false,
        }
    }

    /// With the clocks' offset.
    fn apparent_us(&self) -> i64 {
        self.arrived_us - self.sent_us
    }
}

impl Sampler {
    pub fn add_ping(&mut self, bytes: u64, micros: u64) {
        self.samples.add(bytes, micros);
        if self.idle_us.len() < 64 {
            self.idle_us.insert(self.idle_us.partition_point(|&us| us < micros), micros);
        }
    }

    /// Gives each direction a typical small trip, as the traffic may go only one way for long.
    pub fn add_ping_trips(&mut self, trips: &[[Trip; 2]], bytes: u64) {
        for (index, way) in self.ways.iter_mut().enumerate() {
            let flight =
                |both: &[Trip; 2]| Flight::new(both[index], bounded(both[0].sent_us), bytes / 2);
            let mut flights = Vec::from_iter(trips.iter().map(flight));
            flights.sort_by_key(Flight::apparent_us);
            (way.quickest, way.small) =
                (flights.first().copied(), flights.get(flights.len() / 2).copied());
        }
    }

    /// The median round trip of the pings.
    pub fn idle_us(&self) -> Option<u64> {
        self.idle_us.get(self.idle_us.len() / 2).copied()
    }

    pub fn fit(&self) -> Fit {
        self.samples.fit()
    }

    /// A message's mean wait behind other traffic.
    pub fn queue_us(&self) -> Option<f64> {
        (self.messages > 0).then(|| self.queued_us.max(0.0) / self.messages as f64)
    }

    pub fn forget_clocks(&mut self) {
        self.ways = Default::default();
    }

    /// Takes the flights of each direction, 0 or 1, in the order of their sending.
    pub fn add(&mut self, way: usize, next: Flight) {
        let Some(mut flight) = self.ways[way].latest.replace(next) else { return };
        // Messages that are read at once all get the stamp of the last.
        let shares_stamp = flight.arrived_us == next.arrived_us;
        if shares_stamp && next.sent_us - flight.sent_us <= TOGETHER_US {
            flight.riders += u32::from(next.bytes <= SMALL_BYTES && flight.bytes > SMALL_BYTES);
            flight.bytes = flight.bytes.saturating_add(next.bytes);
            flight.spoiled |= next.spoiled;
            self.ways[way].latest = Some(flight);
        } else {
            flight.spoiled |= shares_stamp;
            self.judge(way, flight);
        }
    }

    fn judge(&mut self, way: usize, flight: Flight) {
        let before = self.ways[way].judged.replace((flight, 0));
        if flight.spoiled {
            return;
        }
        let (quickest_us, usual_us) = self.bare_trips_us(way, flight);
        let wait_us =
            |trip_us: i64| before.map_or(0, |(it, _)| it.arrived_us - flight.sent_us - trip_us);
        let behind = before.filter(|_| wait_us(quickest_us.min(usual_us)) > 0);
        let behind_bytes = behind.map_or(0, |(it, its_own)| its_own.saturating_add(it.bytes));
        self.ways[way].judged = Some((flight, behind_bytes));

        let (is_small, is_clear) = (flight.bytes <= SMALL_BYTES, behind_bytes <= flight.bytes / 32);
        let sure_before = before.map(|(it, _)| it).filter(|it| !it.spoiled);
        self.messages += 1 + u64::from(flight.riders);
        self.queued_us += f64::from(flight.riders) * (flight.apparent_us() - usual_us) as f64;
        self.queued_us += match sure_before {
            _ if is_small && flight.crowded => flight.apparent_us() - usual_us,
            Some(_) => wait_us(usual_us).max(0),
            None => 0,
        } as f64;
        if is_clear {
            self.pair(way, flight, is_small);
        } else if let (false, Some(before), Some(idle_us)) = (is_small, sure_before, self.idle_us())
            && wait_us(usual_us) > bounded(idle_us)
        {
            let sending_us = (flight.arrived_us - before.arrived_us).max(0) as u64;
            self.samples.add(flight.bytes, idle_us.saturating_add(sending_us));
        }
    }

    /// The quickest trip of late in this direction, and what a ping would usually seem to take.
    fn bare_trips_us(&mut self, way: usize, flight: Flight) -> (i64, i64) {
        let aged_us = |it: &Flight| it.apparent_us() + (flight.at_us - it.at_us).max(0) / DRIFT;
        let earlier = self.ways[way].quickest.filter(|it| aged_us(it) < flight.apparent_us());
        let there = *self.ways[way].quickest.insert(earlier.unwrap_or(flight));
        let (Some(back), Some(idle_us)) = (self.ways[1 - way].quickest, self.idle_us()) else {
            return (there.apparent_us(), there.apparent_us());
        };
        // Lucky trips make a round trip shorter than a ping's, and large ones longer.
        let excess_us = there.apparent_us() + back.apparent_us() - bounded(idle_us);
        let by_size = there.bytes as f64 / (there.bytes as f64 + back.bytes as f64).max(1.0);
        let part = if excess_us > 0 { by_size } else { 0.5 };
        (there.apparent_us(), there.apparent_us() - (part * excess_us as f64) as i64)
    }

    fn pair(&mut self, way: usize, flight: Flight, is_small: bool) {
        let idle_us = self.idle_us().map_or(i64::MAX, bounded);
        let [first, second] = &mut self.ways;
        let (there, back) = if way == 0 { (first, second) } else { (second, first) };
        let is_near = |other: &Flight| {
            let added_us = (flight.apparent_us() + other.apparent_us()).saturating_sub(idle_us);
            let most_us =
                if is_small { MOST_DRIFT_US[0] } else { MOST_DRIFT_US[1].max(added_us / 16) };
            (other.at_us - flight.at_us).abs() / DRIFT <= most_us
        };
        let partner = if is_small {
            there.small = Some(flight);
            if flight.crowded {
                return;
            }
            let partner = back.unpaired_small.take().filter(is_near);
            there.unpaired_small = partner.is_none().then_some(flight);
            partner
        } else {
            let partner = back.unpaired_large.take().filter(is_near).or(back.small.filter(is_near));
            there.unpaired_large = partner.is_none().then_some(flight);
            partner
        };
        if let Some(other) = partner {
            let micros = (flight.apparent_us() + other.apparent_us()).max(0) as u64;
            self.samples.add(flight.bytes.saturating_add(other.bytes), micros);
            self.round_trips += 1;
        }
    }
}

//! Each link's delay, queueing, bandwidth and traffic, over all the rounds.
//!
//! After a few pings, measuring needs no message of its own: `sampler` finds round trips in the
//! traffic, and `fit` makes figures of them. The rounds in which `network.changes` makes a link
//! another one have totals of their own.

mod fit;
mod sampler;

use std::collections::BTreeMap;

use dynlb_model::partition::Slot;
use dynlb_net::WINDOW_BYTES;
use dynlb_proto::{Doubt, Trip};
use dynlb_results::record::links::{COORDINATOR, LinkRow};
use dynlb_results::record::summary::Pace;
use dynlb_scenario::{Links, Sites};
use serde::{Deserialize, Serialize};

use self::fit::Fit;
use self::sampler::{Flight, Sampler};
use super::path::Critical;
use super::round::{End, Passage, RoundTimes, Span};

/// Thousands of daemons on changing graphs could use millions of links. Later ones go unmeasured.
const MOST_LINKS: usize = 100_000;

/// A message of this size may hold up those of other links that share its wire.
const BULKY_BYTES: u64 = 8 << 10;

/// In order.
pub(super) type Ends = [End; 2];

/// The first and the last in which a change holds.
type Rounds = [u64; 2];

/// The round trips on an idle link.
#[derive(Default)]
pub(crate) struct Pinged {
    pub ends: Ends,
    /// Of one round trip.
    pub bytes: u64,
    pub round_trips_us: Vec<u64>,
    /// The trips there and back that made them, which only the coordinator's own links have.
    pub trips: Vec<[Trip; 2]>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct LinkTotals {
    #[serde(with = "super::as_pairs")]
    links: BTreeMap<(Ends, Option<Rounds>), Totals>,
    #[serde(skip)]
    pub emulated: Option<Links>,
    /// When each process had bulky messages under way in the last round.
    #[serde(skip)]
    busy: BTreeMap<End, Span>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    sampler: Sampler,
    messages: u64,
    bytes: u64,
    /// Of each direction.
    trips: [Trips; 2],
    pub critical: Critical,
}

/// Sums over those that no process spoiled.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Trips {
    count: f64,
    micros: f64,
    bytes: f64,
}

/// A link's row, and why it lacks a figure.
pub(super) struct Measured {
    pub row: LinkRow,
    /// It carried as much as dynlb's flow control allows.
    pub is_capped: bool,
}

impl Totals {
    /// The mean of the directions, in which the error of the clocks' alignment cancels.
    fn mean(&self, sum: fn(&Trips) -> f64) -> Option<f64> {
        let [there, back] =
            self.trips.each_ref().map(|it| (it.count > 0.0).then(|| sum(it) / it.count));
        Some((there? + back?) / 2.0)
    }

    pub fn mean_bytes(&self) -> f64 {
        self.mean(|trips| trips.bytes).unwrap_or(0.0)
    }

    /// Lost packets included, and waiting behind other messages not.
    pub fn mean_trip_us(&self) -> Option<f64> {
        Some(self.mean(|trips| trips.micros)? - self.sampler.queue_us().unwrap_or(0.0))
    }

    /// What messages of this mean size would take, and whether the link has shown that much.
    pub fn trip_us(&self, bytes: f64) -> Option<(f64, bool)> {
        match self.sampler.fit() {
            Fit { delay_us: Some(delay_us), us_per_byte: Some(each_us), .. } => {
                Some((delay_us + each_us * bytes, true))
            }
            Fit { delay_us, .. } => {
                Some((self.mean_trip_us().or(delay_us)?, 4.0 * self.mean_bytes() >= bytes))
            }
        }
    }

    fn add(&mut self, way: usize, passage: &Passage, crowded: bool) {
        self.messages = self.messages.saturating_add(passage.messages);
        self.bytes = self.bytes.saturating_add(passage.bytes);
        let mut flight = Flight::new(passage.trip, passage.span.from_us, passage.bytes);
        flight.spoiled = passage.was_held || passage.trip.doubt() != Doubt::None;
        flight.crowded = crowded;
        self.sampler.add(way, flight);
        if !flight.spoiled {
            let trips = &mut self.trips[way];
            trips.count += 1.0;
            trips.micros += passage.span.signed_us() as f64;
            trips.bytes += passage.bytes as f64;
        }
    }
}

impl LinkTotals {
    pub fn iter(&self) -> impl Iterator<Item = (Ends, &Totals)> {
        self.links.iter().map(|(&(ends, _), totals)| (ends, totals))
    }

    fn link(&mut self, [a, b]: Ends, round: u64) -> Option<&mut Totals> {
        let changed = self.emulated.as_ref().and_then(|links| links.changed_rounds([a, b], round));
        let key = ([a.min(b), a.max(b)], changed);
        if self.links.len() < MOST_LINKS {
            Some(self.links.entry(key).or_default())
        } else {
            self.links.get_mut(&key)
        }
    }

    pub fn add_pings(&mut self, Pinged { ends, bytes, round_trips_us, trips }: Pinged) {
        if let Some(link) = self.link(ends, 0) {
            round_trips_us.into_iter().for_each(|micros| link.sampler.add_ping(bytes, micros));
            link.sampler.add_ping_trips(&trips, bytes);
        }
    }

    pub fn add_critical(&mut self, ends: Ends, round: u64, micros: u64) {
        if let Some(link) = self.link(ends, round) {
            link.critical.add(round, micros);
        }
    }

    pub fn add_round(&mut self, times: &RoundTimes) {
        if times.redone {
            self.links.values_mut().for_each(|link| link.sampler.forget_clocks());
        }
        let mut busy = BTreeMap::<End, Span>::new();
        for (ends, passage) in times.passages().filter(|(_, it)| it.bytes >= BULKY_BYTES) {
            for end in ends {
                let span = busy.entry(end).or_insert(passage.span);
                *span = span.hull(passage.span);
            }
        }
        for (ends @ [from, to], passage) in times.passages() {
            let spans =
                [&busy, &self.busy].into_iter().flat_map(|busy| ends.map(|end| busy.get(&end)));
            let crowded = spans.flatten().any(|busy| busy.overlap_us(passage.span) > 0);
            if let Some(link) = self.link(ends, times.round) {
                link.add(usize::from(from > to), passage, crowded);
            }
        }
        self.busy = busy;
    }

    pub fn rows(&self, pace: Pace, sites: &Sites) -> impl Iterator<Item = Measured> {
        self.links.iter().filter_map(move |(&([from, to], changed), link)| {
            let Fit { delay_us, jitter_us, us_per_byte } = link.sampler.fit();
            let milliseconds = |micros: f64| micros.round() / 1e3;
            // HTTP/2 renews a window when half of it is used.
            let fills_window = |us_per_byte: f64| {
                2.0 * delay_us.unwrap_or(0.0) / us_per_byte >= 0.4 * f64::from(WINDOW_BYTES)
            };
            let is_capped = us_per_byte.is_some_and(fills_window);
            let site = |slot: Slot| sites.of_slot(slot);
            let row = LinkRow {
                from: from.map_or(COORDINATOR.into(), |slot| slot.to_string()),
                to: to?,
                from_site: from.map_or(sites.coordinator(), site).map(str::to_owned),
                to_site: site(to?).map(str::to_owned),
                delay_ms: delay_us.map(milliseconds),
                jitter_ms: jitter_us.map(milliseconds),
                mbit_per_s: us_per_byte.filter(|_| !is_capped).map(|us| (8e3 / us).ceil() / 1e3),
                idle_delay_ms: link.sampler.idle_us().map(|us| milliseconds(us as f64 / 2.0)),
                round_trips: link.sampler.round_trips,
                messages: link.messages,
                bytes: link.bytes,
                critical_us: link.critical.total_us,
                pace,
                queue_ms: delay_us.and(link.sampler.queue_us()).map(milliseconds),
                changed_rounds: changed.map(|rounds| match rounds {
                    [first, u64::MAX] => format!("{first}.."),
                    [first, last] => format!("{first}..{last}"),
                }),
            };
            Some(Measured { row, is_capped })
        })
    }
}

//! Each link's delay and traffic, summed over the rounds.
//!
//! Neighbours announce to each other in every round, and a daemon reports on each graph that it is
//! sent. Either pair of trips is a round trip, so measuring needs no message of its own.

use std::collections::BTreeMap;

use dynlb_model::partition::Slot;
use dynlb_results::record::links::{COORDINATOR, LinkRow};
use dynlb_results::record::summary::Pace;
use dynlb_scenario::Sites;

use super::path::Critical;
use super::round::{ANNOUNCEMENTS, PAYLOAD, RoundTimes, Span};

/// Thousands of daemons on changing graphs could use millions of links. Later ones go unmeasured.
const MOST_LINKS: usize = 100_000;
const MOST_SAMPLES: usize = 256;

/// The quartiles of a round trip lie this many times a uniform jitter apart: 4 − 2√2.
const QUARTILES_OVER_JITTER: f64 = 4.0 - 2.0 * std::f64::consts::SQRT_2;

/// Payloads that take less than this beyond the delay tell little of the bandwidth.
const SHORTEST_TRANSFER_US: f64 = 1_000.0;

/// In order, with `None` for the coordinator.
pub(super) type Ends = [Option<Slot>; 2];

/// The round trips on an idle link.
pub(crate) struct Pinged {
    pub ends: Ends,
    pub round_trips_us: Vec<u64>,
}

#[derive(Default)]
pub(super) struct LinkTotals(BTreeMap<Ends, Totals>);

#[derive(Default)]
pub(super) struct Totals {
    pinged: Samples,
    round_trips: Samples,
    messages: u64,
    bytes: u64,
    all: Trips,
    payloads: Trips,
    payload_bytes: f64,
    pub critical: Critical,
}

#[derive(Default)]
struct Trips {
    count: f64,
    total_us: f64,
}

/// Every so many of a series, evenly over its whole length.
#[derive(Default)]
struct Samples {
    kept: Vec<u32>,
    seen: u64,
    halvings: u32,
}

impl Samples {
    fn add(&mut self, micros: u64) {
        if self.seen.is_multiple_of(1 << self.halvings) {
            if self.kept.len() == MOST_SAMPLES {
                self.kept = self.kept.iter().copied().step_by(2).collect();
                self.halvings += 1;
            }
            self.kept.push(micros.try_into().unwrap_or(u32::MAX));
        }
        self.seen += 1;
    }

    fn quartiles_us(&self) -> Option<[f64; 3]> {
        let mut sorted = self.kept.clone();
        sorted.sort_unstable();
        let quartile = |quarter: usize| sorted.get(quarter * sorted.len() / 4).map(|&us| us.into());
        Some([quartile(1)?, quartile(2)?, quartile(3)?])
    }
}

impl Trips {
    fn add(&mut self, trip: Span) {
        self.count += 1.0;
        self.total_us += trip.signed_us() as f64;
    }
}

impl Totals {
    /// Payloads and lost packets included.
    pub fn mean_trip_us(&self) -> f64 {
        if self.all.count > 0.0 {
            return self.all.total_us / self.all.count;
        }
        self.pinged.quartiles_us().map_or(0.0, |[_, median_us, _]| median_us / 2.0)
    }

    fn add_traffic(&mut self, messages: u64, bytes: u64) {
        self.messages = self.messages.saturating_add(messages);
        self.bytes = self.bytes.saturating_add(bytes);
    }

    fn add_round_trip(&mut self, there: Span, back: Span) {
        self.round_trips.add((there.signed_us() + back.signed_us()).max(0) as u64);
    }

    fn mbit_per_s(&self, delay_us: f64) -> Option<f64> {
        let Trips { count, total_us } = self.payloads;
        let sending_us = total_us - count * delay_us;
        let rate = 8.0 * self.payload_bytes / sending_us;
        (sending_us > count * SHORTEST_TRANSFER_US).then(|| (1e3 * rate).ceil() / 1e3)
    }
}

impl LinkTotals {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Ends, &Totals)> {
        self.0.iter().map(|(&ends, totals)| (ends, totals))
    }

    fn link(&mut self, [a, b]: Ends) -> Option<&mut Totals> {
        let ends = [a.min(b), a.max(b)];
        if self.0.len() < MOST_LINKS {
            Some(self.0.entry(ends).or_default())
        } else {
            self.0.get_mut(&ends)
        }
    }

    pub fn add_pings(&mut self, Pinged { ends, round_trips_us }: Pinged) {
        if let Some(link) = self.link(ends) {
            round_trips_us.into_iter().for_each(|micros| link.pinged.add(micros));
        }
    }

    pub fn add_critical(&mut self, ends: Ends, round: u64, micros: u64) {
        if let Some(link) = self.link(ends) {
            link.critical.add(round, micros);
        }
    }

    pub fn add_round(&mut self, times: &RoundTimes) {
        for (slot, daemon) in (0..).zip(&times.daemons) {
            if let Some(link) = self.link([None, Some(slot)]) {
                link.add_traffic(daemon.control_messages, daemon.control_bytes);
                link.add_round_trip(daemon.start, daemon.report);
                link.all.add(daemon.start);
                link.all.add(daemon.report);
            }
            for receipt in &daemon.receipts {
                let Some(link) = self.link([Some(receipt.peer), Some(slot)]) else { continue };
                link.add_traffic(receipt.messages, receipt.bytes);
                link.all.add(receipt.trip);
                if receipt.step == PAYLOAD {
                    link.payloads.add(receipt.trip);
                    link.payload_bytes += receipt.bytes as f64;
                } else if receipt.step == ANNOUNCEMENTS
                    && receipt.peer < slot
                    && let Some(back) =
                        times.daemons[receipt.peer as usize].receipt(ANNOUNCEMENTS, slot)
                {
                    link.add_round_trip(receipt.trip, back.trip);
                }
            }
        }
    }

    pub fn rows(&self, pace: Pace, sites: &Sites) -> impl Iterator<Item = LinkRow> {
        self.iter().filter_map(move |([from, to], link)| {
            let idle = link.pinged.quartiles_us();
            let [low_us, median_us, high_us] = link.round_trips.quartiles_us().or(idle)?;
            let milliseconds = |micros: f64| micros.round() / 1e3;
            Some(LinkRow {
                from: from.map_or(COORDINATOR.into(), |slot| slot.to_string()),
                to: to?,
                from_site: from
                    .map_or(sites.coordinator(), |slot| sites.of_slot(slot))
                    .map(str::to_owned),
                to_site: sites.of_slot(to?).map(str::to_owned),
                delay_ms: milliseconds(median_us / 2.0),
                jitter_ms: milliseconds((high_us - low_us) / QUARTILES_OVER_JITTER),
                mbit_per_s: link.mbit_per_s(median_us / 2.0),
                idle_delay_ms: idle.map(|[_, median_us, _]| milliseconds(median_us / 2.0)),
                round_trips: link.round_trips.seen,
                messages: link.messages,
                bytes: link.bytes,
                critical_us: link.critical.total_us,
                pace,
            })
        })
    }
}

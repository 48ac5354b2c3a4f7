//! Round trips on idle links, taken before the first round.

use std::collections::BTreeMap;

use dynlb_model::partition::Slot;
use dynlb_net::pings::wants_another;
use dynlb_proto::{Doubt, Measured, RoundTrips, Trip};

/// Each link has one ping under way at a time.
pub(super) struct Pings {
    wanted: usize,
    /// Each link's round trips so far, and whether their arrivals are sure.
    awaited: BTreeMap<Slot, Vec<(u64, bool)>>,
    done: Vec<RoundTrips>,
}

impl Pings {
    pub fn new(pings: u32, peers: impl Iterator<Item = Slot>) -> Self {
        let awaited = peers.filter(|_| pings > 0).map(|peer| (peer, Vec::new())).collect();
        Self { wanted: pings as usize, awaited, done: Vec::new() }
    }

    pub fn awaited(&self) -> impl Iterator<Item = Slot> {
        self.awaited.keys().copied()
    }

    /// Gives whether to ping `peer` again.
    pub fn note_pong(&mut self, peer: Slot, there: Trip, back: Trip) -> bool {
        let Some(mut taken) = self.awaited.remove(&peer) else { return false };
        let away_us = back.arrived_us.saturating_sub(there.sent_us);
        let held_us = back.sent_us.saturating_sub(there.arrived_us);
        let is_sure = [there.doubt(), back.doubt()] == [Doubt::None; 2];
        taken.push((away_us.saturating_sub(held_us), is_sure));
        let all_us = Vec::from_iter(taken.iter().map(|&(micros, _)| micros));
        let again = taken.len() < self.wanted && wants_another(&all_us);
        if again {
            self.awaited.insert(peer, taken);
        } else {
            let times_us =
                taken.iter().filter(|(_, is_sure)| *is_sure).map(|&(us, _)| us).collect();
            self.done.push(RoundTrips { peer, times_us });
        }
        again
    }

    pub fn is_done(&self) -> bool {
        self.awaited.is_empty()
    }

    pub fn into_measured(self) -> Measured {
        Measured { links: self.done }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_trip_leaves_out_the_peers_clock_and_the_time_that_it_held_the_ping() {
        let mut pings = Pings::new(3, [4].into_iter());
        let trip = |sent_us, arrived_us| Trip { sent_us, arrived_us, ..Trip::default() };
        let there = trip(100, 9_000_030);
        assert!(pings.note_pong(4, there, trip(9_000_530, 660)));
        assert!(pings.note_pong(4, there, Trip { doubt: Doubt::Stepped.into(), ..trip(0, 1) }));
        assert!(!pings.note_pong(4, there, trip(9_000_030, 170)));
        assert!(pings.is_done());
        assert_eq!(pings.into_measured().links, [RoundTrips { peer: 4, times_us: vec![60, 70] }]);
    }
}

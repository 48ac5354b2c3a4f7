//! A link's delay, jitter and bandwidth, emulated by its sender.

use dynlb_model::partition::Slot;
use dynlb_model::random::Random;
use dynlb_proto::{EmulatedLink, LinkChange};

/// One direction of a link. The default holds nothing back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Emulation {
    pub delay_us: u64,
    /// Each message's delay is off by up to this, uniformly.
    pub jitter_us: u64,
    /// 0 for no limit.
    pub bits_per_second: u64,
}

impl Emulation {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    pub fn longest_delay_us(&self) -> u64 {
        self.delay_us.saturating_add(self.jitter_us)
    }
}

/// One direction of a link, round by round.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    own: Emulation,
    /// Each holds from its round until the next one's, and differs from the one before.
    changes: Vec<(u64, Emulation)>,
}

impl Schedule {
    pub fn new(own: Emulation, mut changes: Vec<(u64, Emulation)>) -> Self {
        changes.sort_by_key(|&(round, _)| round);
        let mut before = own;
        changes.retain(|&(_, link)| std::mem::replace(&mut before, link) != link);
        Self { own, changes }
    }

    /// Before round 1, and wherever no change holds.
    pub fn own(&self) -> Emulation {
        self.own
    }

    pub fn at(&self, round: u64) -> Emulation {
        self.changes[..self.changes_by(round)].last().map_or(self.own, |&(_, link)| link)
    }

    /// The first and the last of the rounds around `round` that are alike.
    pub fn stretch(&self, round: u64) -> [u64; 2] {
        let (past, future) = self.changes.split_at(self.changes_by(round));
        [past.last().map_or(0, |it| it.0), future.first().map_or(u64::MAX, |it| it.0 - 1)]
    }

    pub fn all(&self) -> impl Iterator<Item = Emulation> {
        self.changes.iter().map(|&(_, link)| link).chain([self.own])
    }

    pub fn is_none(&self) -> bool {
        self.own.is_none() && self.changes.is_empty()
    }

    /// `None` is the coordinator.
    pub fn encode(&self, peer: Option<Slot>) -> EmulatedLink {
        let change = |&(first_round, Emulation { delay_us, jitter_us, bits_per_second })| {
            LinkChange { first_round, delay_us, jitter_us, bits_per_second }
        };
        let Emulation { delay_us, jitter_us, bits_per_second } = self.own;
        let changes = self.changes.iter().map(change).collect();
        EmulatedLink { peer, delay_us, jitter_us, bits_per_second, changes }
    }

    fn changes_by(&self, round: u64) -> usize {
        self.changes.partition_point(|&(first, _)| first <= round)
    }
}

impl From<Emulation> for Schedule {
    fn from(own: Emulation) -> Self {
        Self { own, changes: Vec::new() }
    }
}

impl From<EmulatedLink> for Schedule {
    fn from(
        EmulatedLink { delay_us, jitter_us, bits_per_second, changes, .. }: EmulatedLink,
    ) -> Self {
        let change = |LinkChange { first_round, delay_us, jitter_us, bits_per_second }| {
            (first_round, Emulation { delay_us, jitter_us, bits_per_second })
        };
        let own = Emulation { delay_us, jitter_us, bits_per_second };
        Self::new(own, changes.into_iter().map(change).collect())
    }
}

/// Works out when each of a stream's messages would arrive.
#[derive(Debug)]
pub(crate) struct Emulator {
    schedule: Schedule,
    /// Of the last message that was about a round.
    emulation: Emulation,
    random: Random,
    /// When the link will have sent all that it was given. Small messages take under a microsecond.
    idle_at_us: f64,
}

impl Emulator {
    pub fn new(schedule: Schedule, random: Random) -> Self {
        Self { emulation: schedule.own, schedule, random, idle_at_us: 0.0 }
    }

    pub fn go_to_round(&mut self, round: u64) {
        self.emulation = self.schedule.at(round);
    }

    pub fn arrival_us(&mut self, queued_us: u64, bytes: u64) -> u64 {
        let Emulation { delay_us, jitter_us, bits_per_second } = self.emulation;
        let sending_us = match bits_per_second {
            0 => 0.0,
            rate => 8e6 * bytes as f64 / rate as f64,
        };
        self.idle_at_us = self.idle_at_us.max(queued_us as f64) + sending_us;
        let delay_us = delay_us as f64 + jitter_us as f64 * (2.0 * self.random.fraction() - 1.0);
        (self.idle_at_us + delay_us.max(0.0)).ceil() as u64
    }
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::Purpose;

    use super::*;

    fn emulator(delay_us: u64, jitter_us: u64, bits_per_second: u64) -> Emulator {
        let emulation = Emulation { delay_us, jitter_us, bits_per_second };
        Emulator::new(emulation.into(), Random::new(1, Purpose::Jitter, 0))
    }

    #[test]
    fn messages_queue_for_the_bandwidth_and_then_share_the_delay() {
        let mut link = emulator(5_000, 0, 8_000_000);
        let arrivals = [(0, 1_000), (0, 2_000), (10_000, 500)]
            .map(|(queued_us, bytes)| link.arrival_us(queued_us, bytes));
        assert_eq!(arrivals, [6_000, 8_000, 15_500]);
    }

    #[test]
    fn jitter_covers_its_range_and_never_goes_back_in_time() {
        for (delay_us, least, most) in [(100, 70, 130), (10, 0, 40)] {
            let mut link = emulator(delay_us, 30, 0);
            let delays: Vec<_> = (0..5_000).map(|_| link.arrival_us(0, 1)).collect();
            assert!(delays.iter().min().unwrap().abs_diff(least) <= 1);
            assert_eq!(delays.iter().max(), Some(&most));
        }
    }
}

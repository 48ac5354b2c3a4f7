//! A link's delay, jitter and bandwidth, emulated by its sender.

use dynlb_model::random::Random;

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

/// Works out when each of a stream's messages would arrive.
#[derive(Debug)]
pub(crate) struct Emulator {
    emulation: Emulation,
    random: Random,
    /// When the link will have sent all that it was given. Small messages take under a microsecond.
    idle_at_us: f64,
}

impl Emulator {
    pub fn new(emulation: Emulation, random: Random) -> Self {
        Self { emulation, random, idle_at_us: 0.0 }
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
        Emulator::new(emulation, Random::new(1, Purpose::Jitter, 0))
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

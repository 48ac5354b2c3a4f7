//! Cuts monotonic time into commit that add up exactly: no fraction of a microsecond is lost.

use std::time::Duration;

use dynlb_net::clock;

pub(super) struct Stopwatch {
    last_us: u64,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { last_us: clock::now_us() }
    }

    pub fn lap_us(&mut self) -> u64 {
        let before_us = std::mem::replace(&mut self.last_us, clock::now_us());
        self.last_us - before_us
    }

    /// When the last lap ended, from some fixed moment.
    pub fn last_lap(&self) -> Duration {
        Duration::from_micros(self.last_us)
    }
}

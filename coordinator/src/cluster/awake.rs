//! The time that deadlines count: that in which this process was there to hear its daemons.

use std::time::Duration;

use tokio::time::Instant;

/// Whoever waits must look at the clock this often.
pub(super) const GLANCE: Duration = Duration::from_millis(25);

/// A longer gap between two looks means that we were stopped or busy, and counts as this much.
const LONGEST_GAP: Duration = Duration::from_millis(200);

pub(super) struct AwakeClock {
    last_look: Instant,
    awake: Duration,
}

impl AwakeClock {
    pub fn new() -> Self {
        Self { last_look: Instant::now(), awake: Duration::ZERO }
    }

    pub fn now(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.last_look, Instant::now());
        self.awake += LONGEST_GAP.min(self.last_look - before);
        self.awake
    }
}

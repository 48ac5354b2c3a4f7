//! When this process stood still.
//!
//! An arrival stamp shows that a small message waited for its reader. But a large one fills the
//! buffers and then waits at its sender, and a stamp is overwritten by whatever comes later. So a
//! process also keeps an appointment with itself every so often, and notes when it came late.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::clock;

/// Timers are less late than this on any host that is fit to measure on.
const LEAST_ABSENCE_US: u64 = 10_000;
const MOST_SPANS: usize = 32;

/// Keeps watch until the last clone is dropped.
#[derive(Clone)]
pub struct Presence(Arc<Mutex<Log>>);

struct Log {
    period_us: u64,
    due_us: u64,
    absent_us: u64,
    /// Each from when to when. The longest are kept.
    spans: Vec<[u64; 2]>,
}

impl Presence {
    /// Payloads need the closer watch. Many daemons tend to share hosts, and so each wakes less often.
    pub fn watch(has_payloads: bool, daemons: u32) -> Self {
        let period_us = if has_payloads { 10_000 } else { 100_000 };
        let period_us = period_us * u64::from(daemons.div_ceil(32).max(1));
        let due_us = clock::now_us() + period_us;
        let log = Arc::new(Mutex::new(Log { period_us, due_us, absent_us: 0, spans: Vec::new() }));
        tokio::spawn(keep_appointments(Arc::downgrade(&log)));
        Self(log)
    }

    /// In all, so far.
    pub fn absent_us(&self) -> u64 {
        self.look().absent_us
    }

    /// The beginning and the end of each absence since the last call.
    pub fn take(&self) -> Vec<u64> {
        std::mem::take(&mut self.look().spans).into_flattened()
    }

    /// Whoever runs first after an absence records it.
    fn look(&self) -> MutexGuard<'_, Log> {
        let mut log = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        log.attend(clock::now_us());
        log
    }
}

impl Log {
    fn attend(&mut self, now_us: u64) {
        let Some(late_us) = now_us.checked_sub(self.due_us) else { return };
        if late_us >= LEAST_ABSENCE_US {
            self.absent_us += late_us;
            self.spans.push([self.due_us, now_us]);
            if self.spans.len() > MOST_SPANS {
                self.spans.sort_by_key(|[from_us, to_us]| to_us - from_us);
                self.spans.remove(0);
            }
        }
        self.due_us = now_us + self.period_us;
    }
}

async fn keep_appointments(log: Weak<Mutex<Log>>) {
    while let Some(due_us) = log.upgrade().map(|log| Presence(log).look().due_us) {
        clock::sleep_until(due_us).await;
    }
}

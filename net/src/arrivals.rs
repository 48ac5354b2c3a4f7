//! When a connection's bytes reached this host.
//!
//! The kernel stamps each packet as it comes in. So the time that a message waits for a process
//! that is stopped, busy or short of a core can be told from its time on the link.
//!
//! Those stamps are on the wall clock, which can be set. Its lead over the monotonic clock changes
//! only then, so a change of lead shows a step, and puts in doubt whatever was waiting to be read.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};

use dynlb_proto::Doubt;

use crate::clock;

/// A smaller change of lead comes from reading one clock after the other.
const LEAST_STEP_US: u64 = 100;

/// When the last bytes read from a connection reached this host.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(Arc<Latest>);

#[derive(Debug, Default)]
struct Latest {
    arrived_us: AtomicU64,
    doubt: AtomicI32,
    claimed: AtomicBool,
}

impl Arrivals {
    pub fn note(&self, arrived_us: u64) {
        self.0.arrived_us.store(arrived_us, Relaxed);
    }

    pub fn latest_us(&self) -> u64 {
        self.0.arrived_us.load(Relaxed)
    }

    /// A [`Doubt`] about [`Self::latest_us`].
    pub(crate) fn doubt(&self) -> i32 {
        self.0.doubt.load(Relaxed)
    }

    /// Marks the connection as one that carries a stream of a run.
    pub(crate) fn claim(&self) {
        self.0.claimed.store(true, Relaxed);
    }

    pub(crate) fn is_claimed(&self) -> bool {
        self.0.claimed.load(Relaxed)
    }
}

/// Turns one connection's stamps into [`Arrivals`].
pub struct Stamps {
    pub arrivals: Arrivals,
    lead_us: i64,
    /// Bytes from before a step may still be waiting.
    stepped: bool,
}

impl Default for Stamps {
    fn default() -> Self {
        Self { arrivals: Arrivals::default(), lead_us: lead_us(), stepped: false }
    }
}

impl Stamps {
    /// After each read. `stamp_us` is that of its last byte, and `drained` says that it left nothing.
    pub fn note(&mut self, stamp_us: Option<i64>, drained: bool) {
        let (wall_us, now_us) = (clock::wall_us(), clock::now_us());
        let has_changed = |lead_us: i64| lead_us.abs_diff(self.lead_us) >= LEAST_STEP_US;
        if has_changed(wall_us - now_us as i64) && has_changed(lead_us()) {
            (self.lead_us, self.stepped) = (lead_us(), true);
        }
        let (arrived_us, doubt) = match stamp_us {
            None => (now_us, Doubt::Unstamped),
            Some(_) if self.stepped => (now_us, Doubt::Stepped),
            Some(stamp_us) => (now_us.min((stamp_us - self.lead_us).max(1) as u64), Doubt::None),
        };
        self.stepped &= !drained;
        self.arrivals.note(arrived_us);
        self.arrivals.0.doubt.store(doubt.into(), Relaxed);
    }
}

/// Losing the core between the two readings can only make it seem smaller.
fn lead_us() -> i64 {
    let reading = || clock::wall_us() - clock::now_us() as i64;
    reading().max(reading()).max(reading())
}

//! Warnings that a stranger can cause, and so must not be able to fill a disk with.

use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(10);

/// For one kind of warning: when it was last logged, and how often it was left out since.
pub(crate) struct Throttle(Mutex<(Option<Instant>, u64)>);

impl Throttle {
    pub const fn new() -> Self {
        Self(Mutex::new((None, 0)))
    }

    pub fn warn(&self, what: &str, from: Option<SocketAddr>, why: impl Display) {
        let Some(left_out) = self.admit(Instant::now()) else { return };
        let from = from.map(|from| format!(" from {}", from.ip().to_canonical()));
        let more = (left_out > 0).then(|| format!(" ({left_out} more since the last such line)"));
        tracing::warn!("{what}{}: {why}{}", from.unwrap_or_default(), more.unwrap_or_default());
    }

    fn admit(&self, now: Instant) -> Option<u64> {
        let (last, left_out) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_some_and(|last| now < last + INTERVAL) {
            *left_out += 1;
            return None;
        }
        *last = Some(now);
        Some(std::mem::take(left_out))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_warning_passes_in_each_interval_and_counts_the_rest() {
        let (throttle, start) = (Throttle::new(), Instant::now());
        let passed =
            [0, 1, 9, 10, 19, 60, 70].map(|s| throttle.admit(start + Duration::from_secs(s)));
        assert_eq!(passed, [Some(0), None, None, Some(2), None, Some(1), Some(0)]);
    }
}

//! Waits on conditions.

use std::time::{Duration, Instant};

/// Only so that a hang fails instead of lasting. No test measures against it.
const PATIENCE: Duration = Duration::from_secs(180);

/// Polls until `condition` gives something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = condition() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

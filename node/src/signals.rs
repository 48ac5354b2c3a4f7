//! SIGINT and SIGTERM for a process that has nothing to save.
//!
//! The kernel drops a signal that process 1 of a container does not handle, so an engine would wait
//! out its grace period and then kill.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::register_conditional_shutdown;

static EXITS: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// From now on they end the process with exit code 130 or 143, whatever its threads are doing.
pub fn exit_at_once() -> io::Result<()> {
    [SIGINT, SIGTERM].into_iter().try_for_each(|signal| {
        register_conditional_shutdown(signal, 128 + signal, EXITS.clone()).map(drop)
    })
}

/// Undoes [`exit_at_once`], for a caller that has begun to watch for them itself.
pub fn take_over() {
    EXITS.store(false, Ordering::SeqCst);
}

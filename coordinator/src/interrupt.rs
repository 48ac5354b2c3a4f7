//! Ctrl-C and SIGTERM. The first asks for a clean stop, and a second one a while later insists.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use dynlb_scenario::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use tokio_util::sync::CancellationToken;

/// Wrappers such as `timeout` and `cargo run` can deliver one request twice.
const ECHO: Duration = Duration::from_millis(500);

/// The default is never raised.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interrupt {
    signal: Arc<AtomicU8>,
    raised: CancellationToken,
}

impl Interrupt {
    /// A thread watches, because a simulation never yields to a runtime.
    pub fn on_signals() -> Result<Self> {
        let failed = |why| Error::Runtime(format!("cannot watch for signals: {why}"));
        // Catching SIGXFSZ turns a file-size limit into an ordinary write error.
        let mut signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ]).map_err(failed)?;
        dynlb_node::signals::take_over();
        let interrupt = Self::default();
        let Self { signal, raised } = interrupt.clone();
        let watch = move || {
            let mut first = None;
            for number in signals.forever().filter(|&number| number != SIGXFSZ) {
                if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                    std::process::exit(128 + number);
                }
                signal.store(number as u8, Ordering::SeqCst);
                raised.cancel();
                dynlb_script::interrupt();
            }
        };
        thread::Builder::new().name("signals".into()).spawn(watch).map_err(failed)?;
        Ok(interrupt)
    }

    pub fn check(&self) -> Result<()> {
        match self.signal.load(Ordering::SeqCst) {
            0 => Ok(()),
            signal => Err(Error::Interrupted { signal }),
        }
    }

    /// Runs `work` unless an interruption comes first.
    pub async fn guard<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        self.check()?;
        let done = self.raised.run_until_cancelled(work).await;
        match done {
            // A script that is interrupted fails like any other.
            Some(Err(why @ Error::Input(_))) => self.check().and(Err(why)),
            Some(done) => done,
            None => Err(Error::Interrupted { signal: self.signal.load(Ordering::SeqCst) }),
        }
    }
}

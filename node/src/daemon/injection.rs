//! The harm that a scenario's `faults` ask a daemon to do to itself.

use std::os::unix::process::CommandExt;
use std::time::Duration;
use std::{env, process, thread};

use dynlb_net::clock;
use dynlb_proto::{Inject, inject};
use rustix::process::{Signal, getpid, kill_process};

/// Outlasts sessions and epochs, as a real cut would.
pub(super) struct Injector {
    supervised: bool,
    cut_until_us: u64,
}

impl Injector {
    pub fn new(supervised: bool) -> Self {
        Self { supervised, cut_until_us: 0 }
    }

    pub fn is_cut_off(&self) -> bool {
        self.cut_until_us > 0 && clock::now_us() < self.cut_until_us
    }

    pub fn inject(&mut self, fault: Inject) {
        tracing::warn!(
            "the scenario injects a fault: {}",
            fault.kind().as_str_name().to_lowercase()
        );
        match fault.kind() {
            inject::Kind::Kill => self.die(),
            // This is the runtime's only thread, so the sockets stall too.
            inject::Kind::Stall => thread::sleep(Duration::from_micros(fault.duration_us)),
            inject::Kind::Cut => {
                self.cut_until_us = clock::now_us().saturating_add(fault.duration_us)
            }
        }
    }

    /// Starting the program again drops all state and every socket, and needs no restart policy.
    fn die(&self) -> ! {
        if !self.supervised
            && let Ok(program) = env::current_exe()
        {
            let mut words = env::args_os();
            let why = process::Command::new(program)
                .arg0(words.next().unwrap_or_default())
                .args(words)
                .exec();
            tracing::error!("cannot start again: {why}");
        }
        let _ = kill_process(getpid(), Signal::KILL);
        // Process 1 of a container ignores that.
        process::exit(137)
    }
}

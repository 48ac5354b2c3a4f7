//! Stops a call that is endless, greedy or slow.
//!
//! Starlark's own limits look only every 1,000 steps, by when a list that doubles has filled any
//! machine. So we look before each statement and after each call, and [`source`](crate::source) puts
//! a call into each turn of a comprehension. A product or a range asks before it is made. Starlark
//! does not count the insides of dicts, sets and large integers at all; for those we watch the growth
//! of the process.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::ensure;
use starlark::eval::Evaluator;

use crate::options::key;

/// Other threads may grow the process by this much during one call.
const OTHERS_BYTES: u64 = 1 << 30;

/// A call that is quicker than this never looks at the process.
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Makes every call in this process fail at its next statement, from now on.
pub fn interrupt() {
    INTERRUPTED.store(true, Ordering::Relaxed);
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For one call. A step is a call, or one turn of a loop.
    pub steps: u64,
    /// For one call.
    pub memory_mib: u64,
    /// For all calls of one round.
    time: Duration,
}

impl Limits {
    pub const USUAL: Self = Self { steps: 10_000_000, memory_mib: 256, time: Duration::MAX };

    pub(crate) fn of(options: &BTreeMap<String, String>) -> Self {
        let given = |key| options.get(key)?.parse().ok().filter(|&limit: &u64| limit > 0);
        let time = || Duration::try_from_secs_f64(options.get(key::SECONDS)?.parse().ok()?).ok();
        Self {
            steps: given(key::MAX_STEPS).unwrap_or(Self::USUAL.steps),
            memory_mib: given(key::MAX_MEMORY).unwrap_or(Self::USUAL.memory_mib),
            time: time().unwrap_or(Self::USUAL.time),
        }
    }

    fn bytes(self) -> u64 {
        self.memory_mib.saturating_mul(1 << 20)
    }
}

/// Holds one call to its limits.
pub(crate) struct Meter {
    limits: Limits,
    /// By this call and the earlier ones of its round.
    pub spent: Cell<Duration>,
    /// Calls that the script did not write as calls.
    free_steps: Cell<u64>,
    read_clock: Cell<Option<Instant>>,
    /// What will have been spent at the next look at the process.
    next_look: Cell<Duration>,
    /// The process's size at the first look.
    resident_bytes: Cell<Option<u64>>,
}

impl Meter {
    pub fn new(limits: Limits, spent: Duration) -> Self {
        Self {
            limits,
            spent: spent.into(),
            free_steps: 0.into(),
            read_clock: None.into(),
            next_look: (spent + BETWEEN_LOOKS).into(),
            resident_bytes: None.into(),
        }
    }

    pub fn waive_step(&self) {
        self.free_steps.set(self.free_steps.get() + 1);
    }

    /// Whether the call can afford so many more `steps` and `bytes`.
    pub fn check(&self, evaluator: &Evaluator, steps: u64, bytes: u64) -> anyhow::Result<()> {
        let taken = evaluator.get_total_tick_count().saturating_sub(self.free_steps.get());
        ensure!(
            taken.max(steps) <= self.limits.steps,
            "one call takes more than {} steps; shorten its loops, or raise {}",
            self.limits.steps,
            key::MAX_STEPS
        );
        let used =
            evaluator.heap().peak_allocated_bytes() + evaluator.frozen_heap().allocated_bytes();
        self.check_memory(bytes.saturating_add(used as u64))?;
        ensure!(!is_interrupted(), "interrupted");
        self.check_time()?;
        self.check_process()
    }

    fn check_memory(&self, bytes: u64) -> anyhow::Result<()> {
        ensure!(
            bytes <= self.limits.bytes(),
            "one call takes more than {} MiB of memory; build less, or raise {}",
            self.limits.memory_mib,
            key::MAX_MEMORY
        );
        Ok(())
    }

    fn check_time(&self) -> anyhow::Result<()> {
        let (now, most) = (Instant::now(), self.limits.time);
        let passed = now - self.read_clock.replace(Some(now)).unwrap_or(now);
        // One long gap may be a process that was suspended, which is not the script's fault.
        self.spent.set(self.spent.get() + passed.min(most / 2));
        ensure!(
            self.spent.get() <= most,
            "the script takes more than {} s for one round; make it quicker, or raise \
             deadlines.round_seconds",
            most.as_secs_f64()
        );
        Ok(())
    }

    fn check_process(&self) -> anyhow::Result<()> {
        if self.spent.get() < self.next_look.get() {
            return Ok(());
        }
        self.next_look.set(self.spent.get() + BETWEEN_LOOKS);
        let Some(now) = resident_bytes() else { return Ok(()) };
        let first = self.resident_bytes.get().unwrap_or(now);
        self.resident_bytes.set(Some(first));
        self.check_memory(now.saturating_sub(first + OTHERS_BYTES))
    }
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

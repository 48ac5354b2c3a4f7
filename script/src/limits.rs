//! Stops a call that is endless or greedy.
//!
//! Starlark counts steps and its own heap, but looks only every 1,000 steps, by when a list that
//! doubles has filled any machine. So we look before each statement, and [`builtins`](crate::builtins)
//! asks before a product or a range is made. Starlark does not count the insides of dicts, sets and
//! large integers at all; for those we watch the growth of the process.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::ensure;
use starlark::eval::Evaluator;

use crate::options::key;

/// Other threads may grow the process by this much during one call.
const OTHERS_BYTES: u64 = 1 << 30;

/// A call that is quicker than this never looks at the process.
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// For one call.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A step is a call, or one turn of a loop.
    pub steps: u64,
    pub memory_mib: u64,
}

impl Limits {
    pub const USUAL: Self = Self { steps: 10_000_000, memory_mib: 256 };

    pub(crate) fn of(options: &BTreeMap<String, String>) -> Self {
        let given = |key| options.get(key)?.parse().ok().filter(|&limit: &u64| limit > 0);
        Self {
            steps: given(key::MAX_STEPS).unwrap_or(Self::USUAL.steps),
            memory_mib: given(key::MAX_MEMORY).unwrap_or(Self::USUAL.memory_mib),
        }
    }

    fn bytes(self) -> u64 {
        self.memory_mib.saturating_mul(1 << 20)
    }
}

/// Holds one call to its limits.
pub(crate) struct Meter {
    limits: Limits,
    looked: Cell<Instant>,
    /// The process's size at the first look.
    resident_bytes: Cell<Option<u64>>,
    has_outgrown: Cell<bool>,
}

impl Meter {
    pub fn new(limits: Limits) -> Self {
        let looked = Instant::now().into();
        Self { limits, looked, resident_bytes: None.into(), has_outgrown: false.into() }
    }

    /// Starlark's own checks are the ones that reach inside a comprehension.
    pub fn watch<'a>(&'a self, evaluator: &mut Evaluator<'_, 'a, '_>) -> anyhow::Result<()> {
        evaluator.set_check_cancelled(Box::new(|| self.process_has_outgrown()));
        evaluator.set_max_heap_size(usize::try_from(self.limits.bytes()).unwrap_or(usize::MAX))?;
        evaluator.set_max_tick_count(self.limits.steps)
    }

    /// Whether the call can afford so many more `steps` and `bytes`.
    pub fn check(&self, evaluator: &Evaluator, steps: u64, bytes: u64) -> anyhow::Result<()> {
        let Limits { steps: most, memory_mib } = self.limits;
        ensure!(
            evaluator.get_total_tick_count().max(steps) <= most,
            "one call takes more than {most} steps; shorten its loops, or raise {}",
            key::MAX_STEPS
        );
        let used =
            evaluator.heap().peak_allocated_bytes() + evaluator.frozen_heap().allocated_bytes();
        ensure!(
            bytes.saturating_add(used as u64) <= self.limits.bytes()
                && !self.process_has_outgrown(),
            "one call takes more than {memory_mib} MiB of memory; build less, or raise {}",
            key::MAX_MEMORY
        );
        Ok(())
    }

    fn process_has_outgrown(&self) -> bool {
        if self.looked.get().elapsed() >= BETWEEN_LOOKS
            && let Some(now) = resident_bytes()
        {
            let first = self.resident_bytes.get().unwrap_or(now);
            self.looked.set(Instant::now());
            self.resident_bytes.set(Some(first));
            if now.saturating_sub(first) > self.limits.bytes().saturating_add(OTHERS_BYTES) {
                self.has_outgrown.set(true);
            }
        }
        self.has_outgrown.get()
    }
}

fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

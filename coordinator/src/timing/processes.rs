//! What the kernel held back from each process, and the coordinator's own time.

use dynlb_proto::Pressure;
use dynlb_results::record::row::Row;
use serde::{Deserialize, Serialize};

use super::round::Hindrances;

/// Sums over the rounds. What the process could not tell is `None`.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Hindered {
    pub run_queue_us: Option<u64>,
    pub throttled_us: Option<u64>,
    pub cpu_quota: Option<f64>,
    /// The longest that it stood still for no such reason, and the round that told of it.
    pub longest_absence: (u64, u64),
    /// Its own time when it last told, the part of that which it was held, and how much of the rounds'
    /// time that comes to so far.
    told: OwnTime,
    latest_part: f64,
    held_us: f64,
}

/// A process's time since the run began: all that it had work, and what the rounds waited for of that.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct OwnTime {
    pub busy_us: u64,
    pub critical_us: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct CoordinatorTotals {
    pub hindered: Hindered,
    /// These are parts of the rounds' time.
    pub choosing_us: u64,
    pub checking_us: u64,
    pub talking_us: u64,
    pub disk_us: u64,
    /// This is not.
    pub overlapped_us: u64,
}

impl Hindered {
    /// Each telling is set against the time that it covers, so that a crowded host does not explain
    /// away a stall, nor a quiet stretch a crowded one.
    pub fn add(&mut self, round: u64, told: &Hindrances, own: OwnTime) {
        let Pressure { run_queue_us, throttled_us, cpu_quota } = told.pressure.unwrap_or_default();
        let held_us = sum([run_queue_us, throttled_us]).unwrap_or(0);
        let absences = told.absences.iter().map(|it| (it.micros().saturating_sub(held_us), round));
        self.longest_absence = absences.fold(self.longest_absence, Ord::max);
        if told.pressure.is_some() {
            let busy_us = own.busy_us.saturating_sub(self.told.busy_us);
            self.latest_part = (held_us as f64 / busy_us.max(1) as f64).min(1.0);
            (self.held_us, self.told) = (self.held_us(own), own);
            self.run_queue_us = sum([self.run_queue_us, run_queue_us]);
            self.throttled_us = sum([self.throttled_us, throttled_us]);
            self.cpu_quota = cpu_quota.filter(|cores| cores.is_normal()).or(self.cpu_quota);
        }
    }

    fn held_us(&self, own: OwnTime) -> f64 {
        self.held_us
            + self.latest_part * own.critical_us.saturating_sub(self.told.critical_us) as f64
    }

    /// Of what the rounds waited for the process, the part in which it was not allowed to run.
    pub fn held_part(&self, own: OwnTime) -> f64 {
        self.held_us(own) / own.critical_us.max(1) as f64
    }
}

/// `None` if all are.
pub(super) fn sum(micros: impl IntoIterator<Item = Option<u64>>) -> Option<u64> {
    micros.into_iter().flatten().reduce(u64::saturating_add)
}

impl CoordinatorTotals {
    /// `disk_us` is the part of the row's `record_us` that was a wait for the recording.
    pub fn add_row<A>(&mut self, row: &Row<A>, disk_us: u64) {
        let disk_us = disk_us.min(row.record_us);
        self.choosing_us += row.adversary_us + row.noise_us;
        self.checking_us += row.check_us + row.record_us - disk_us;
        self.talking_us += row.coordinator_us.unwrap_or(0);
        self.disk_us += disk_us;
        self.overlapped_us += row.overlapped_us;
    }

    /// What the rounds waited for it, the disk aside.
    pub fn critical_us(&self) -> u64 {
        self.choosing_us + self.checking_us + self.talking_us
    }

    pub fn held_part(&self) -> f64 {
        self.hindered.held_part(self.own_time())
    }

    pub fn add_hindrances(&mut self, round: u64, told: &Hindrances) {
        self.hindered.add(round, told, self.own_time());
    }

    fn own_time(&self) -> OwnTime {
        OwnTime {
            busy_us: self.critical_us() + self.overlapped_us,
            critical_us: self.critical_us(),
        }
    }
}

//! The `[network]` and `[deadlines]` tables: settings that change a run's timing, never its result.

use std::time::Duration;

use dynlb_model::load::{Load, Unit};
use dynlb_results::record::summary::Emulated;

use super::keys::Keys;
use crate::error::Result;

#[derive(Clone, Copy, Debug)]
pub(crate) struct NetworkSettings {
    pub delay_ms: f64,
    pub jitter_ms: f64,
    pub bytes_per_unit: u64,
}

impl NetworkSettings {
    pub(super) fn read(keys: &mut Keys, total: Load, unit: Unit) -> Result<Self> {
        let most_bytes = 10u128.pow(18) / total.div_ceil(unit.one()).max(1);
        Ok(Self {
            delay_ms: keys.real("network.delay_ms", 0.0..=60_000.0, 0.0)?,
            jitter_ms: keys.real("network.jitter_ms", 0.0..=60_000.0, 0.0)?,
            bytes_per_unit: keys.whole("network.bytes_per_unit", 0..=most_bytes as u64, 0)?,
        })
    }

    pub fn delay(&self) -> Duration {
        Duration::from_secs_f64(self.delay_ms / 1e3)
    }

    pub fn jitter(&self) -> Duration {
        Duration::from_secs_f64(self.jitter_ms / 1e3)
    }

    pub fn emulated(&self) -> Option<Emulated> {
        let &Self { delay_ms, jitter_ms, .. } = self;
        (delay_ms > 0.0 || jitter_ms > 0.0).then_some(Emulated { delay_ms, jitter_ms })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadlines {
    /// For all daemons to join at the start.
    pub join: Duration,
    /// A daemon or a link that says nothing for this long is lost.
    pub silence: Duration,
    /// From a fault until the cluster is whole again.
    pub recovery: Duration,
    /// For one attempt at a round in which everybody seems alive.
    pub round: Duration,
}

impl Deadlines {
    pub(super) fn read(keys: &mut Keys) -> Result<Self> {
        Ok(Self {
            join: keys.seconds("deadlines.join_seconds", 300.0)?,
            silence: keys.seconds("deadlines.silence_seconds", 5.0)?,
            recovery: keys.seconds("deadlines.recovery_seconds", 60.0)?,
            round: keys.seconds("deadlines.round_seconds", 600.0)?,
        })
    }
}

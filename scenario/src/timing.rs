//! The `[network]`, `[checks]` and `[deadlines]` tables. They change a run's timing, never its result.

use std::time::Duration;

use dynlb_inputs::LONGEST_DELAY_MS;
use dynlb_model::load::Load;
use dynlb_results::record::summary::{Emulated, Pace};

use super::keys::Keys;
use super::links::{Layout, Links, LinksFile, emulation};
use crate::error::Result;

#[derive(Clone, Debug)]
pub struct NetworkSettings {
    pub pace: Pace,
    /// Whether to measure the links and attribute the time.
    pub measure: bool,
    /// Whether to compare every report with a replay.
    pub replay: bool,
    pub bytes_per_unit: u64,
    pub links: Links,
    delay_ms: f64,
    jitter_ms: f64,
}

impl NetworkSettings {
    /// `total_units` is the total load, rounded up to whole units.
    pub(crate) fn read(
        keys: &mut Keys,
        layout: Layout,
        file: Option<LinksFile>,
        total_units: Load,
    ) -> Result<Self> {
        let paces = [Pace::Lockstep, Pace::Ahead].map(|pace| (pace.name(), pace));
        let pace = keys.choice("network.pace", &paces, Some(Pace::Lockstep.name()))?;
        let delay_ms = keys.real("network.delay_ms", 0.0..=LONGEST_DELAY_MS, 0.0)?;
        let jitter_ms = keys.real("network.jitter_ms", 0.0..=LONGEST_DELAY_MS, 0.0)?;
        let most_bytes = 10u128.pow(18) / total_units.max(1);
        let bytes_per_unit = keys.whole("network.bytes_per_unit", 0..=most_bytes as u64, 0)?;
        let measure = keys.flag("network.measure", true)?;
        let links = Links::read(keys, layout, file, emulation(delay_ms, jitter_ms, None))?;
        let replay = keys.flag("checks.replay", true)?;
        if pace == Pace::Ahead && !replay {
            let fix = "remove it, or set network.pace = \"lockstep\"";
            return Err(
                keys.bad("checks.replay", format!("rounds can only run ahead of a replay; {fix}"))
            );
        }
        Ok(Self { pace, measure, replay, bytes_per_unit, links, delay_ms, jitter_ms })
    }

    pub fn emulated(&self) -> Option<Emulated> {
        let &Self { delay_ms, jitter_ms, .. } = self;
        let (links, changes) = (self.links.count_emulating(), self.links.changes().len());
        let emulated = Emulated { delay_ms, jitter_ms, links, changes };
        (delay_ms > 0.0 || jitter_ms > 0.0 || links + changes > 0).then_some(emulated)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Deadlines {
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
    pub(crate) fn read(keys: &mut Keys) -> Result<Self> {
        Ok(Self {
            join: keys.seconds("deadlines.join_seconds", 300.0)?,
            silence: keys.seconds("deadlines.silence_seconds", 5.0)?,
            recovery: keys.seconds("deadlines.recovery_seconds", 60.0)?,
            round: keys.seconds("deadlines.round_seconds", 600.0)?,
        })
    }
}

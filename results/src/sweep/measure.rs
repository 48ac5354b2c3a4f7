//! What a sweep can plot. A new measure is a row of [`MEASURES`].

use std::path::Path;

use super::grid::is_within;
use super::stats::Observation;
use crate::error::Result;
use crate::record::summary::Summary;
use crate::record::tally::Tally;
use crate::record::{ROUNDS, row};

pub struct Measure {
    /// In `figure.measure` and `medians.csv`.
    pub key: &'static str,
    /// As in "Median rounds".
    pub name: &'static str,
    pub unit: Option<&'static str>,
    /// Wherever its values span enough.
    pub logarithmic: bool,
    pub has_slope: bool,
    /// It grows until the run converges, so one that stopped at a limit gives a lower bound.
    pub accumulates: bool,
    pub source: Source,
    read: fn(&Summary, &Rounds) -> Result<Option<f64>>,
}

/// Where a run's rounds are, for what its summary lacks.
pub(super) struct Rounds<'a> {
    pub folder: &'a Path,
    pub warmup: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// The same wherever the run plays.
    Trace,
    Traffic,
    Clock,
}

const TOTAL: Measure = Measure {
    key: "",
    name: "",
    unit: None,
    logarithmic: true,
    has_slope: true,
    accumulates: true,
    source: Source::Trace,
    read: |_, _| Ok(None),
};
const LEVEL: Measure =
    Measure { logarithmic: false, has_slope: false, accumulates: false, ..TOTAL };

pub const MEASURES: &[Measure] = &[
    Measure { key: "rounds", name: "rounds", read: |run, _| Ok(Some(run.rounds as f64)), ..TOTAL },
    Measure {
        key: "time",
        name: "time to converge",
        unit: Some("s"),
        source: Source::Clock,
        read: |run, _| Ok(Some(run.wall_seconds)),
        ..TOTAL
    },
    Measure {
        key: "round_time",
        name: "round time",
        unit: Some("ms"),
        accumulates: false,
        source: Source::Clock,
        read: round_time,
        ..TOTAL
    },
    Measure {
        key: "final_gap",
        name: "final gap",
        unit: Some("load units"),
        read: |run, _| Ok(Some(run.final_gap.to_f64())),
        ..LEVEL
    },
    Measure {
        key: "share_of_bound",
        name: "share of the bound",
        unit: Some("%"),
        has_slope: false,
        read: |run, _| Ok(run.bound.map(|bound| 100.0 * run.rounds as f64 / bound.max(1) as f64)),
        ..TOTAL
    },
    Measure { key: "moved", name: "load moved", unit: Some("load units"), read: moved, ..TOTAL },
    Measure {
        key: "mean_load",
        name: "mean load",
        unit: Some("load units"),
        logarithmic: true,
        read: |run, _| Ok(run.workload.as_ref().map(|queue| queue.mean_load)),
        ..LEVEL
    },
    Measure {
        key: "mean_wait_rounds",
        name: "mean wait",
        unit: Some("rounds"),
        logarithmic: true,
        read: |run, _| Ok(run.workload.as_ref().map(|queue| queue.mean_wait_rounds)),
        ..LEVEL
    },
    Measure {
        key: "idle_share",
        name: "idle share",
        read: |run, _| Ok(run.workload.as_ref().map(|queue| queue.idle_share)),
        ..LEVEL
    },
    Measure {
        key: "messages",
        name: "messages",
        source: Source::Traffic,
        read: |run, _| Ok(Some(run.messages as f64)),
        ..TOTAL
    },
    Measure {
        key: "bytes",
        name: "bytes",
        source: Source::Traffic,
        read: |run, _| Ok(Some(run.bytes as f64)),
        ..TOTAL
    },
];

/// None if the warm-up leaves no round, or a simulation did not keep its rounds.
fn round_time(run: &Summary, &Rounds { folder, warmup }: &Rounds) -> Result<Option<f64>> {
    let (mut times, path) = (run.round_us, folder.join(ROUNDS));
    if warmup > 0 {
        let mut warm = Tally::default();
        for row in path.exists().then(|| row::read::<f64>(&path)).transpose()?.into_iter().flatten()
        {
            row.map(|row| (row.round > warmup).then(|| warm.add(&row)))?;
        }
        times = warm.round_us.percentiles();
    }
    Ok(times.map(|times| times.p50 as f64 / 1e3))
}

fn moved(run: &Summary, Rounds { folder, .. }: &Rounds) -> Result<Option<f64>> {
    if let Some(cost) = &run.cost {
        return Ok(Some(cost.moved.to_f64()));
    }
    // Release 0.1 kept no total.
    let mut rows = row::read::<f64>(&folder.join(ROUNDS))?;
    Ok(Some(rows.try_fold(0.0, |total, row| row.map(|row| total + row.moved))?))
}

impl Measure {
    pub fn with_key(key: &str) -> Option<&'static Self> {
        MEASURES.iter().find(|measure| measure.key == key)
    }

    pub(super) fn observe(&self, run: &Summary, rounds: &Rounds) -> Result<Option<Observation>> {
        let censored = self.accumulates && run.status.hit_a_limit();
        Ok((self.read)(run, rounds)?.map(|value| Observation { value, censored }))
    }

    /// Any other measure is the same in every repeat.
    pub fn is_time(&self) -> bool {
        self.source == Source::Clock
    }

    /// Whether a swept key can change this measure.
    pub fn depends_on(&self, key: &str) -> bool {
        let is_among =
            |tables: &[&str]| tables.iter().any(|&table| key == table || is_within(key, table));
        let changes_only_times = is_among(&["output", "checks", "faults"]);
        let changes_placement = is_among(&["daemons", "network", "sites", "placement"]);
        !is_among(&["deadlines"])
            && match self.source {
                Source::Trace => !changes_only_times && !changes_placement,
                Source::Traffic => !changes_only_times,
                Source::Clock => true,
            }
    }

    /// A limit decides whether a total is known, and never what it is.
    pub fn has_slope_against(&self, key: &str) -> bool {
        self.has_slope && self.depends_on(key) && !["max_rounds", "patience"].contains(&key)
    }

    /// Such as "Median round time (ms, emulated delay)".
    pub fn heading<'a>(&self, remarks: impl IntoIterator<Item = &'a str>) -> String {
        match Vec::from_iter(self.unit.into_iter().chain(remarks)).join(", ") {
            remarks if remarks.is_empty() => format!("Median {}", self.name),
            remarks => format!("Median {} ({remarks})", self.name),
        }
    }
}

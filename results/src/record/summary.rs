//! `summary.json`: the verdict and the totals. It is rewritten at every checkpoint.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use dynlb_model::plural::counted;
use serde::{Deserialize, Serialize};

use super::effects::{Cost, Queueing, Spread};
pub use super::exact::Exact;
use super::link_change::LinkChange;
use super::{FORMAT, SUMMARY};
use crate::error::{Error, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    /// The version of dynlb that last wrote to the folder.
    pub version: String,
    /// The one that began the run, and so read its input files. 0.1.0 wrote none.
    pub first_version: Option<String>,
    /// When the run began, in UTC, as in `2026-01-31T09:30:00.000000Z`. 0.1.0 wrote none.
    pub started: Option<String>,
    /// The scenario file's name, without its extension.
    pub name: String,
    pub mode: Mode,
    pub status: Status,
    /// Why a run that failed did so.
    pub error: Option<String>,
    pub converged: bool,
    pub rounds: u64,
    pub max_rounds: u64,
    /// The rounds within which a proof promises convergence, where one applies.
    pub bound: Option<u64>,
    /// Where `bound` comes from, or why there is none.
    pub bound_note: String,
    pub nodes: u32,
    /// 0 in a simulation.
    pub daemons: u32,
    pub algorithm: String,
    pub adversary: String,
    pub unit: String,
    pub seed: u64,
    pub k: f64,
    pub tau: Exact,
    pub total: Exact,
    pub initial_gap: Exact,
    pub final_gap: Exact,
    pub initial_potential: Exact,
    pub final_potential: Exact,
    /// The sum of `wall_us`: the rounds alone, without start-up.
    pub wall_seconds: f64,
    pub rounds_per_second: f64,
    pub startup_seconds: f64,
    /// Over the rounds that were not redone, as is `network_us`.
    pub round_us: Option<Percentiles>,
    pub network_us: Option<Percentiles>,
    pub messages: u64,
    pub bytes: u64,
    pub payload_bytes: u64,
    pub dials: u64,
    pub faults: u64,
    /// Those that were redone, after a fault or a resume.
    pub replayed_rounds: u64,
    /// Present when the timings include a delay that dynlb added.
    pub emulated: Option<Emulated>,
    /// The distinct host names of the daemons.
    pub hosts: Vec<String>,
    /// Who held each slot last.
    pub slots: Vec<SlotInfo>,
    pub notices: Vec<String>,
    // The first release wrote none of the rest.
    /// `None` in a simulation.
    pub pace: Option<Pace>,
    pub tls: Option<bool>,
    /// Empty in a simulation.
    #[serde(default)]
    pub link_changes: Vec<LinkChange>,
    /// Some daemon ran without address randomization, or with batch scheduling.
    pub tuned: Option<bool>,
    /// The most threads on which the coordinator played and checked a round.
    pub threads: Option<usize>,
    #[serde(default)]
    pub machines: Vec<Machine>,
    /// The rounds whose time could be attributed, on which `bottleneck` and `daemons.csv` rest.
    #[serde(default)]
    pub measured_rounds: u64,
    /// `None` when nothing stands out.
    pub bottleneck: Option<Bottleneck>,
    /// dynlb's own bound, which nobody has reviewed.
    pub sharper_bound: Option<u64>,
    /// 0 if no load has moved.
    pub last_move_round: Option<u64>,
    /// The likely cause and the way out, if the run looks stuck.
    pub stuck: Option<String>,
    pub cost: Option<Cost>,
    pub initial_spread: Option<Spread>,
    pub final_spread: Option<Spread>,
    /// `None` without one.
    pub workload: Option<Queueing>,
    /// Of `scenario.toml` and each input file, as they were played. 0.1.0 wrote none.
    #[serde(default)]
    pub digests: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Pace {
    /// Every round goes through the coordinator.
    #[default]
    Lockstep,
    /// Daemons wait only for their neighbours.
    Ahead,
}

impl Pace {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lockstep => "lockstep",
            Self::Ahead => "ahead",
        }
    }
}

/// One kernel, and the processes of the run that shared it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    /// Containers have names of their own.
    pub hosts: Vec<String>,
    /// `None`, like `cores`, where a daemon did not say.
    pub cpu_model: Option<String>,
    pub cores: Option<u32>,
    pub daemons: u32,
    pub slots: Vec<u32>,
    pub coordinator: bool,
    /// In cores: that of the process that was throttled longest. `None` without one.
    pub cpu_quota: Option<f64>,
    /// How long all those processes together waited for a core during the rounds, if they could tell.
    pub run_queue_us: Option<u64>,
    /// The longest that the quota held one of them.
    pub throttled_us: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bottleneck {
    pub kind: BottleneckKind,
    /// The daemons, or those at the ends of the links, or those on the hosts.
    pub slots: Vec<u32>,
    pub sites: Vec<String>,
    /// Its part of the rounds' time, on their critical paths.
    pub share: f64,
    /// For people, as in "the link ams–sgp".
    pub name: String,
    /// What to do next, in one line.
    pub advice: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BottleneckKind {
    Daemon,
    Link,
    /// Processes waited for a core, or were held by a CPU quota.
    Host,
    Coordinator,
    Disk,
}

impl fmt::Display for Bottleneck {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, share, .. } = self;
        write!(formatter, "rounds waited on {name} for {:.0}% of the time", 100.0 * share)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    Simulated,
    Daemons,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    /// Still going, or killed before it could say otherwise.
    Running,
    Converged,
    /// A workload ran its rounds, or was all served.
    Completed,
    MaxRounds,
    /// Nothing moved for `patience` rounds.
    Stuck,
    Interrupted,
    Failed,
    CheckFailed,
}

impl Status {
    pub fn reached_its_goal(self) -> bool {
        matches!(self, Self::Converged | Self::Completed)
    }

    /// A limit of the scenario ended the run short of its goal.
    pub fn hit_a_limit(self) -> bool {
        matches!(self, Self::MaxRounds | Self::Stuck)
    }

    pub fn has_failed(self) -> bool {
        matches!(self, Self::Failed | Self::CheckFailed)
    }

    /// The run ended as its scenario says.
    pub fn is_finished(self) -> bool {
        self.reached_its_goal() || self.hit_a_limit()
    }
}

/// By nearest rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Percentiles {
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub max: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Emulated {
    pub delay_ms: f64,
    pub jitter_ms: f64,
    /// How many entries of `network.links` emulate something else.
    #[serde(default)]
    pub links: usize,
    /// How many entries `network.changes` has.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub changes: usize,
}

impl Emulated {
    /// What the scenario lists, such as `3 links of network.links`.
    pub fn listed(&self) -> Option<String> {
        let lists = [(self.links, "link", "links"), (self.changes, "change", "changes")];
        let lists = lists.iter().filter(|(count, ..)| *count > 0);
        let lists =
            lists.map(|(count, noun, key)| format!("{} of network.{key}", counted(count, noun)));
        lists.reduce(|links, changes| format!("{links} and {changes}"))
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// A daemon and the block of nodes that it hosts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SlotInfo {
    pub daemon: u32,
    pub first_node: u32,
    pub nodes: u32,
    pub host: String,
    pub address: String,
    pub connected: bool,
    /// With sites, the nodes need not be consecutive.
    pub site: Option<String>,
}

/// Two releases call themselves 0.1.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Release {
    /// Commit 8cbb0c5.
    First,
    /// Commit 02c0377.
    Second,
    /// Any since, each of which has a version of its own.
    Later,
}

impl Summary {
    /// Which dynlb last wrote to the folder.
    pub fn writer(&self) -> Release {
        match (self.version.as_str(), self.last_move_round) {
            ("0.1.0", None) => Release::First,
            ("0.1.0", Some(_)) => Release::Second,
            _ => Release::Later,
        }
    }

    /// The version of dynlb that began the run.
    pub fn began_with(&self) -> &str {
        self.first_version.as_ref().unwrap_or(&self.version)
    }

    /// Reads the summary of the run in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        let path = folder.join(SUMMARY);
        let text = std::fs::read_to_string(&path).map_err(|cause| {
            Error::reading(&path, format!("{cause}; give the folder that a run wrote"))
        })?;
        let damaged = |cause| Error::reading(&path, cause);
        let Versioned { format } = serde_json::from_str(&text).map_err(damaged)?;
        if format != FORMAT {
            let cause = format!("it has format {format} and this dynlb reads {FORMAT}; upgrade");
            return Err(Error::reading(&path, cause));
        }
        serde_json::from_str(&text).map_err(damaged)
    }
}

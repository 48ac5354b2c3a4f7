//! A scenario: everything that decides a run, checked in full before anything starts.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod added;
mod adversary;
mod algorithm;
mod arrivals;
pub mod digests;
mod document;
mod ending;
mod error;
mod faults;
mod keys;
mod layers;
mod links;
mod loads;
mod node_names;
mod placement;
mod quoted_keys;
mod read;
mod resolved;
mod script;
mod sites;
mod timing;
mod unused;
mod workload;

use std::path::Path;
use std::time::Duration;

use dynlb_model::algorithm::{Declared, Parameters, Partners, Registered};
use dynlb_model::block::States;
use dynlb_model::engine::{Engine, Setup};
use dynlb_model::load::{Load, Unit};
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::Totals;
use dynlb_model::threads::Threads;
use dynlb_model::world::World;
use dynlb_proto::feature;
use dynlb_results::record;
use dynlb_results::record::summary::Pace;

pub use self::added::AddedAdversary;
use self::adversary::AdversaryPlan;
pub use self::adversary::Spec as AdversarySpec;
use self::algorithm::Guarantee;
pub use self::error::{Error, Result};
pub use self::faults::PlannedFault;
use self::keys::Keys;
pub use self::keys::nearest;
pub use self::layers::{Override, setting_variables};
pub use self::links::Links;
use self::resolved::Resolved;
pub use self::sites::Sites;
pub use self::timing::{Deadlines, NetworkSettings};
use self::workload::WorkloadPlan;

#[derive(Clone)]
pub struct Scenario {
    /// The file's name, without its extension.
    pub name: String,
    pub nodes: u32,
    pub seed: u64,
    pub unit: Unit,
    pub tau: Load,
    pub k: f64,
    pub max_rounds: u64,
    /// The rounds without a move after which the run ends as stuck.
    pub patience: Option<u64>,
    pub partition: Partition,
    pub sites: Sites,
    pub algorithm: &'static Registered,
    pub algorithm_label: String,
    pub declared: Declared,
    /// What the nodes are told.
    pub parameters: Parameters,
    pub guarantee: Guarantee,
    pub loads: Vec<Load>,
    pub total: Load,
    /// What the user's files call the nodes.
    pub names: Option<Vec<String>>,
    /// A topology's display names, which may repeat. Empty without one.
    pub labels: Vec<Option<String>>,
    pub adversary: AdversaryPlan,
    pub workload: Option<WorkloadPlan>,
    pub network: NetworkSettings,
    pub faults: Vec<PlannedFault>,
    pub deadlines: Deadlines,
    pub trace: bool,
    /// Otherwise `rounds.csv` goes once the run cannot be resumed.
    pub keep_rounds: bool,
    pub checkpoint_interval: Duration,
    /// Things that the user should hear once.
    pub notices: Vec<String>,
    /// What each file of links or arrivals came to, in a line.
    pub readings: Vec<String>,
    pub resolved: Resolved,
}

impl Scenario {
    /// Reads a file, under the `DYNLB_*` variables and then `overrides`.
    pub fn load(path: &Path, overrides: &[Override]) -> Result<Self> {
        Self::parse(&dynlb_inputs::text::read_to_string(path)?, path, variables(), overrides)
    }

    /// Reads the scenario that a run's folder keeps, which no variable may change.
    pub fn recorded_in(folder: &Path, overrides: &[Override]) -> Result<Self> {
        let path = folder.join(record::SCENARIO);
        Self::parse(&dynlb_inputs::text::read_to_string(&path)?, &path, [], overrides)
    }

    /// The same, with its files read and its scripts computed as commit 02c0377 did.
    pub fn as_released_in(folder: &Path) -> Result<Self> {
        let text = dynlb_inputs::text::read_to_string(&folder.join(record::SCENARIO))?;
        let mut keys = Keys::new(layers::merge(&text, [], &[])?, folder);
        keys.as_released = true;
        Self::read(record::SCENARIO.into(), &mut keys)
    }

    /// Whether two readings of one scenario made the same of its files.
    pub fn reads_like(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|it| {
            let workload = it.workload.as_ref().map(|plan| &plan.workload);
            let graphs = (it.adversary.spec.fixed_graph(), it.adversary.spec.timeline());
            (&it.names, &it.loads, graphs, workload, it.slot_sites(), it.network.links.entries())
        });
        ours == theirs
    }

    /// `path` is where `text` came from.
    pub fn parse(
        text: &str,
        path: &Path,
        variables: impl IntoIterator<Item = (String, String)>,
        overrides: &[Override],
    ) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
        let base = path.parent().unwrap_or(Path::new(""));
        layers::merge(text, variables, overrides)
            .and_then(|settings| {
                let mut keys = Keys::new(settings, base);
                // How a file was read is often the very cause.
                Self::read(name, &mut keys).map_err(|why| {
                    let notes = keys.notices.iter().map(|notice| format!("\nnote: {notice}"));
                    Error::Input(why.to_string() + &String::from_iter(notes))
                })
            })
            .map_err(|why| {
                Error::Input(format!(
                    "{}: {}",
                    record::folder::shown(path).display(),
                    document::abridged(why.to_string().trim_end())
                ))
            })
    }

    /// The run when it has reached `states` and `totals` after `round`.
    pub fn engine(&self, round: u64, states: &Snapshot, totals: Totals) -> Result<Engine> {
        self.engine_on(Threads::for_run(self.nodes, 1), round, states, totals)
    }

    /// As [`Self::engine`], which keeps to one thread.
    pub fn engine_on(
        &self,
        threads: Threads,
        round: u64,
        states: &Snapshot,
        totals: Totals,
    ) -> Result<Engine> {
        let &Self { nodes, seed, k, algorithm, declared, ref adversary, ref parameters, .. } = self;
        let is_static = adversary.spec.fixed_graph().is_some();
        let world = World { nodes, seed, k, disconnected: adversary.disconnected, is_static };
        let workload = self.workload.as_ref().map(|plan| plan.workload.clone());
        let setup = Setup { algorithm, parameters, declared, world, workload, threads };
        Engine::new(setup, round, states, totals).map_err(|why| Error::Runtime(why.to_string()))
    }

    /// The site of each slot.
    pub fn slot_sites(&self) -> Vec<Option<String>> {
        (0..self.partition.daemons())
            .map(|slot| self.sites.of_slot(slot).map(str::to_owned))
            .collect()
    }

    /// What a daemon must have to serve this run, each with the setting that asks for it.
    pub fn required_features(&self) -> Vec<(&'static str, &'static str)> {
        let ahead = (self.network.pace == Pace::Ahead).then_some("network.pace = \"ahead\"");
        let places = match (self.sites.is_empty(), self.sites.are_placed()) {
            (true, _) => "network.links",
            (_, true) => "[placement]",
            (_, false) => "[sites]",
        };
        let sends = self.declared.rules.partners == Partners::Sending;
        let needs = [
            (feature::AHEAD, ahead),
            (feature::CHANGES, self.network.links.changes().first().map(|_| "network.changes")),
            (feature::TIMING, ahead),
            (feature::SITES, self.network.links.uniform().is_none().then_some(places)),
            (feature::FAULTS, (!self.faults.is_empty()).then_some("faults")),
            (feature::BASELINES, algorithm::baseline_setting(self.algorithm.name)),
            (feature::WORKLOAD, self.workload.as_ref().map(|_| "[workload]")),
            (feature::SEND, sends.then_some("an algorithm that sends")),
        ];
        needs.into_iter().filter_map(|(feature, setting)| Some((feature, setting?))).collect()
    }

    /// The nodes before round 1.
    pub fn initial_states(&self) -> Snapshot {
        Snapshot::fresh(self.loads.clone(), self.declared)
    }

    /// The part of `all` that one slot hosts.
    pub fn states_of(&self, slot: Slot, all: &Snapshot) -> States {
        all.states_of(self.partition.block(slot))
    }

    /// A rough guess. A timetable, which is what `c1` scales, uses a fair part of its bound.
    pub fn likely_rounds(&self) -> u64 {
        let timetable = self.resolved.get("algorithm.c1").map_or(0, |_| self.max_rounds / 5);
        let usual = self.workload.as_ref().and_then(|plan| plan.rounds);
        self.max_rounds.min(usual.unwrap_or(10 * u64::from(self.nodes).pow(2))).max(timetable)
    }

    /// Such as `sorted-line` or `static (ring)`.
    pub fn adversary_label(&self) -> String {
        let word = |key| self.resolved.get(key).map(|toml| toml.trim_matches('"'));
        let folder = format!("{}/adversary/", record::INPUTS);
        let file = self.resolved.inputs.keys().find_map(|copy| copy.strip_prefix(&folder));
        let kind = word("adversary.kind").unwrap_or_default();
        word("adversary.shape").or(file).map_or(kind.into(), |detail| format!("{kind} ({detail})"))
    }
}

/// This process's environment.
pub fn variables() -> impl Iterator<Item = (String, String)> {
    let text = |os: std::ffi::OsString| os.into_string().ok();
    std::env::vars_os().filter_map(move |(name, value)| Some((text(name)?, text(value)?)))
}

#[cfg(test)]
mod tests;

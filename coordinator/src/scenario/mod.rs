//! A scenario: everything that decides a run, checked in full before anything starts.

mod adversary;
mod algorithm;
mod document;
mod ending;
mod faults;
mod keys;
mod layers;
mod links;
mod loads;
mod node_names;
mod resolved;
mod sites;
mod timing;
mod workload;

use std::mem::take;
use std::path::Path;
use std::time::Duration;

use dynlb_model::MAX_NODES;
use dynlb_model::adversary::Kind;
use dynlb_model::algorithm::{Declared, Loads as Accepts, Parameters, Partners, Registered};
use dynlb_model::block::States;
use dynlb_model::check::Checker;
use dynlb_model::load::{Load, Unit};
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::world::World;
use dynlb_proto::feature;
use dynlb_results::record;
use dynlb_results::record::summary::Pace;

pub(crate) use self::adversary::Spec as AdversarySpec;
use self::adversary::{AdversaryPlan, Draft};
use self::algorithm::{Guarantee, MOST_ROUNDS};
pub(crate) use self::faults::PlannedFault;
use self::keys::Keys;
pub(crate) use self::layers::Override;
use self::loads::Loads;
use self::node_names::NodeNames;
use self::resolved::Resolved;
pub(crate) use self::sites::Sites;
pub(crate) use self::timing::{Deadlines, NetworkSettings};
use self::workload::WorkloadPlan;
use crate::error::{Error, Result};

const DEFAULT_TRACE_PASSES: u64 = 10;
const MOST_NOISE: f64 = 1e6;

#[derive(Clone)]
pub(crate) struct Scenario {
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
    pub resolved: Resolved,
}

impl Scenario {
    /// Reads a file, under the `DYNLB_*` variables and then `overrides`.
    pub fn load(path: &Path, overrides: &[Override]) -> Result<Self> {
        Self::parse(&dynlb_inputs::text::read_to_string(path)?, path, variables(), overrides)
    }

    /// Reads the scenario that a run's folder keeps, which no variable may change.
    pub fn recorded_in(folder: &Path) -> Result<Self> {
        let path = folder.join(record::SCENARIO);
        Self::parse(&dynlb_inputs::text::read_to_string(&path)?, &path, [], &[])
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
                    path.display(),
                    document::abridged(why.to_string().trim_end())
                ))
            })
    }

    fn read(name: String, keys: &mut Keys) -> Result<Self> {
        let algorithm = algorithm::read_kind(keys)?;
        let unit = read_unit(keys, algorithm)?;
        let mut draft = adversary::read(keys)?;
        let (mut names, labels) = match &mut draft {
            Draft::FromFile { names, labels, .. } => (Some(take(names)), take(labels)),
            Draft::WithoutKeys(_) | Draft::ForNodes(_) => (None, Vec::new()),
        };
        let in_topology = names.as_ref().map(Vec::len);
        let has_workload = WorkloadPlan::is_given(keys);
        let loads = Loads::read(keys, unit, &mut names, has_workload)?;
        let nodes = read_nodes(keys, in_topology, loads.count())?;
        let seed = keys.whole("seed", 0..=u64::MAX, 1)?;
        let loads = loads.generate(keys, nodes, unit, seed)?;
        let total: Load = loads.iter().sum();
        let tau = read_tau(keys, unit, nodes, total)?;
        let adversary = draft.finish(keys, nodes, unit)?;
        let k = keys.real("noise.k", 0.0..=MOST_NOISE, 0.0)?;

        let grain = algorithm.loads.grain(unit, tau);
        let mut parameters = Parameters {
            algorithm: algorithm.name.into(),
            options: keys.rest_of("algorithm")?,
            nodes,
            seed,
            unit,
            tau,
            total: loads.iter().map(|load| load / grain).sum(),
            k,
        };
        let (algorithm_label, declared) = algorithm::configure(keys, algorithm, &parameters)?;
        if !declared.rules.knows_total {
            parameters.total = 0;
        } else if has_workload {
            return Err(algorithm::refuse_workload(keys, &algorithm_label));
        }
        let known =
            NodeNames { nodes, names: names.as_deref().unwrap_or_default(), labels: &labels };
        let workload = WorkloadPlan::read(keys, known, (seed, unit), total)?;
        let guarantee = Guarantee::new(declared.bound, nodes, k, adversary.keeps_connected());
        let max_rounds = read_max_rounds(keys, &guarantee, &adversary, workload.as_ref())?;
        let guarantee = match workload {
            None => guarantee.sharpened(declared, &loads, tau),
            Some(_) => guarantee.under_a_workload(),
        };
        let patience = keys.optional_whole("patience", 1..=MOST_ROUNDS)?;
        patience.inspect(|rounds| keys.resolved.set("patience", rounds));
        let most_total = workload.as_ref().map_or(total, |plan| plan.most_total);
        let (sites, partition) = Sites::read(keys, known)?;
        let network = NetworkSettings::read(
            keys,
            &sites,
            partition.daemons(),
            most_total.div_ceil(unit.one()),
        )?;
        let faults = faults::read(keys, partition.daemons())?;
        let deadlines = Deadlines::read(keys)?;
        let (trace, keep_rounds) = read_outputs(keys)?;
        let checkpoint_interval = keys.seconds("output.checkpoint_seconds", 2.0)?;
        keys.drop_keys_of_replaced_kinds();
        keys.refuse_leftovers()?;

        let (resolved, mut notices) = (take(&mut keys.resolved), take(&mut keys.notices));
        notices.extend(caveats(&adversary, nodes, k));
        let is_shared = declared.rules.partners != Partners::Nobody;
        notices.extend(workload.as_ref().and_then(|plan| plan.overload(known, is_shared)));
        Ok(Self {
            name,
            nodes,
            seed,
            unit,
            tau,
            k,
            max_rounds: max_rounds.min(adversary.last_round.unwrap_or(u64::MAX)),
            patience,
            partition,
            sites,
            algorithm,
            algorithm_label,
            declared,
            parameters,
            guarantee,
            loads,
            total,
            names,
            labels,
            adversary,
            workload,
            network,
            faults,
            deadlines,
            trace,
            keep_rounds,
            checkpoint_interval,
            notices,
            resolved,
        })
    }

    pub fn world(&self) -> World {
        let &Self { nodes, seed, k, ref adversary, .. } = self;
        let is_static = adversary.spec.fixed_graph().is_some();
        World { nodes, seed, k, disconnected: adversary.disconnected, is_static }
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
        let places = if self.sites.is_empty() { "network.links" } else { "[sites]" };
        let needs = [
            (feature::AHEAD, ahead),
            (feature::TIMING, ahead),
            (feature::SITES, self.network.links.uniform().is_none().then_some(places)),
            (feature::FAULTS, (!self.faults.is_empty()).then_some("faults")),
            (feature::BASELINES, algorithm::baseline_setting(self.algorithm.name)),
            (feature::WORKLOAD, self.workload.as_ref().map(|_| "[workload]")),
        ];
        needs.into_iter().filter_map(|(feature, setting)| Some((feature, setting?))).collect()
    }

    /// The nodes before round 1.
    pub fn initial_states(&self) -> States {
        States::fresh(self.loads.clone(), self.algorithm.memory_words)
    }

    /// The part of `all` that one slot hosts.
    pub fn states_of(&self, slot: Slot, all: &States) -> States {
        let (words, block) =
            (self.algorithm.memory_words, self.partition.block(slot).map(|id| id as usize));
        let memory = block.clone().flat_map(|node| &all.memory[node * words..][..words]);
        States {
            loads: block.map(|node| all.loads[node]).collect(),
            memory: memory.copied().collect(),
        }
    }

    /// For a run that has reached `loads`.
    pub fn checker(&self, loads: &[Load]) -> Checker {
        let must_connect = self.adversary.keeps_connected();
        let mut checker = Checker::new(self.declared, self.unit, must_connect, loads);
        if let Some(plan) = &self.workload {
            checker.set_workload(plan.workload.clone());
        }
        checker
    }

    /// What arrives at each node in `round`. Empty without a workload.
    pub fn arrivals(&self, round: u64) -> Vec<Load> {
        let draw = |plan: &WorkloadPlan| plan.workload.arrivals_in(round, 0..self.nodes);
        self.workload.as_ref().map(draw).unwrap_or_default()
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
pub(crate) fn variables() -> impl Iterator<Item = (String, String)> {
    let text = |os: std::ffi::OsString| os.into_string().ok();
    std::env::vars_os().filter_map(move |(name, value)| Some((text(name)?, text(value)?)))
}

fn read_unit(keys: &mut Keys, algorithm: &Registered) -> Result<Unit> {
    let units = [Unit::Integral, Unit::Continuous].map(|unit| (unit.name(), unit));
    let continuous_only = algorithm.loads == Accepts::Continuous;
    let unit = keys.choice("loads.unit", &units, continuous_only.then_some("continuous"))?;
    if continuous_only && unit == Unit::Integral {
        let fix = "write \"continuous\", or choose another algorithm.kind";
        return Err(keys.bad(
            "loads.unit",
            format!("{} cannot balance integral loads; {fix}", algorithm.name),
        ));
    }
    Ok(unit)
}

fn read_nodes(keys: &mut Keys, in_topology: Option<usize>, in_loads: Option<usize>) -> Result<u32> {
    let given = keys.optional_whole("nodes", 1..=MAX_NODES.into())?.map(|nodes| nodes as usize);
    if let (Some(given), Some(found)) = (given, in_topology)
        && given != found
    {
        return Err(keys.bad(
            "nodes",
            format!("found {given}, but adversary.path has {found}; leave out `nodes`"),
        ));
    }
    let nodes = given.or(in_topology).or(in_loads);
    let nodes = nodes.ok_or_else(|| keys.missing("nodes", "the number of nodes, such as 16"))?;
    if !(1..=MAX_NODES as usize).contains(&nodes) {
        return Err(keys.bad("nodes", format!("there are {nodes}; give from 1 to {MAX_NODES}")));
    }
    keys.resolved.set("nodes", nodes);
    Ok(nodes as u32)
}

fn read_tau(keys: &mut Keys, unit: Unit, nodes: u32, total: Load) -> Result<Load> {
    let text = keys.text("tau")?.unwrap_or_else(|| "1".into());
    let tau = loads::amount(keys, "tau", &text, unit)?;
    // Any closer, and a transfer could round down to nothing.
    let finest = 100 * Load::from(nodes);
    if unit == Unit::Continuous && tau < finest {
        let finest = unit.show(finest);
        return Err(keys.bad("tau", format!("{text} is finer than loads with 12 decimals can reach; write at least n·10^-10 = {finest}")));
    }
    if tau == 0 && !total.is_multiple_of(nodes.into()) {
        return Err(keys.bad(
            "tau",
            format!("a total of {total} cannot be split evenly among {nodes} nodes; write 1"),
        ));
    }
    keys.resolved.set("tau", unit.show(tau));
    Ok(tau)
}

fn read_max_rounds(
    keys: &mut Keys,
    guarantee: &Guarantee,
    adversary: &AdversaryPlan,
    workload: Option<&WorkloadPlan>,
) -> Result<u64> {
    let period = adversary.spec.built_in().map_or(0, Kind::period);
    let replays = period.saturating_mul(DEFAULT_TRACE_PASSES).min(MOST_ROUNDS);
    let enough = guarantee.rounds.unwrap_or(guarantee.default_max_rounds.max(replays));
    let enough = workload.map_or(enough, |plan| plan.enough_rounds(enough));
    keys.whole("max_rounds", 0..=MOST_ROUNDS, enough)
}

/// Whether to write the trace, and whether to keep the rows.
fn read_outputs(keys: &mut Keys) -> Result<(bool, bool)> {
    const KEEP: &str = "output.keep_rounds";
    let (trace, keep_rounds) = (keys.flag("output.trace", true)?, keys.flag(KEEP, true)?);
    if trace && !keep_rounds {
        let fix = "set output.trace = false too";
        return Err(keys.bad(KEEP, format!("a trace cannot be verified without its rows; {fix}")));
    }
    Ok((trace, keep_rounds))
}

fn caveats(adversary: &AdversaryPlan, nodes: u32, k: f64) -> impl Iterator<Item = String> {
    let disconnected = (!adversary.keeps_connected()).then(|| {
        "adversary.disconnected = \"allow\": the paper assumes connected graphs, so its bounds do not apply".into()
    });
    let noisy = algorithm::too_noisy(nodes, k).then(|| {
        let most = f64::from(nodes) / 16.0;
        format!(
            "noise.k = {k} is above n/16 = {most}, so the paper's theorem on noise does not apply"
        )
    });
    disconnected.into_iter().chain(noisy)
}

#[cfg(test)]
pub(crate) mod tests;

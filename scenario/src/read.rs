//! Reads a scenario's tables in the order in which they depend on each other, and its top level.

use std::collections::BTreeMap;
use std::mem::take;

use dynlb_inputs::Ends;
use dynlb_model::adversary::Kind;
use dynlb_model::algorithm::{Loads as Accepts, Parameters, Partners, Registered};
use dynlb_model::load::{Load, Unit};
use dynlb_model::{MAX_NODES, limits};

use super::adversary::{self, AdversaryPlan, Draft};
use super::algorithm::{self, Guarantee, MOST_ROUNDS};
use super::keys::Keys;
use super::links::{Layout, LinksFile};
use super::loads::{self, Loads};
use super::node_names::NodeNames;
use super::workload::WorkloadPlan;
use super::{Deadlines, NetworkSettings, Scenario, Sites, faults, placement};
use crate::error::Result;

const DEFAULT_TRACE_PASSES: u64 = 10;

impl Scenario {
    pub(crate) fn read(name: String, keys: &mut Keys) -> Result<Self> {
        let algorithm = algorithm::read_kind(keys)?;
        let unit = read_unit(keys, algorithm)?;
        let mut draft = adversary::read(keys)?;
        let (mut names, labels) = match &mut draft {
            Draft::FromFile { names, labels, .. } => (Some(take(names)), take(labels)),
            Draft::WithoutKeys(_) | Draft::ForNodes(_) | Draft::OfUser(_) => (None, Vec::new()),
        };
        let in_topology = names.as_ref().map(Vec::len);
        let has_workload = WorkloadPlan::is_given(keys);
        let loads = Loads::read(keys, unit, &mut names, has_workload)?;
        let nodes = read_nodes(keys, in_topology, loads.count())?;
        let seed = keys.whole("seed", 0..=u64::MAX, 1)?;
        let loads = loads.generate(keys, nodes, unit, seed)?;
        let total: Load = loads.iter().sum();
        let tau = read_tau(keys, unit, nodes, total)?;
        let k = keys.real("noise.k", limits::NOISE, 0.0)?;

        let mut parameters = Parameters {
            algorithm: algorithm.name.into(),
            options: BTreeMap::new(),
            nodes,
            seed,
            unit,
            tau,
            total: limits::total_in_grains(algorithm, unit, tau, &loads),
            k,
        };
        let adversary = draft.finish(keys, &parameters)?;
        let (algorithm_label, declared) = algorithm::configure(keys, algorithm, &mut parameters)?;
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
        let is_placed = placement::is_given(keys);
        let file = if is_placed { LinksFile::read(keys, Ends::BySite)? } else { None };
        let (sites, partition) = Sites::read(keys, known, file.as_ref())?;
        let is_fixed = k == 0.0 && adversary.disconnected.is_none();
        let graph = adversary.spec.fixed_graph().filter(|_| is_fixed);
        let layout = Layout { sites: &sites, partition: &partition, graph };
        let network = NetworkSettings::read(keys, layout, file, most_total.div_ceil(unit.one()))?;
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
        notices.extend(workload.as_ref().and_then(|plan| plan.late_start(max_rounds)));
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
            readings: take(&mut keys.readings),
            resolved,
        })
    }
}

fn read_unit(keys: &mut Keys, algorithm: &Registered) -> Result<Unit> {
    let units = [Unit::Integral, Unit::Continuous].map(|unit| (unit.name(), unit));
    let continuous_only = algorithm.loads == Accepts::Continuous;
    let unit = keys.choice("loads.unit", &units, continuous_only.then_some("continuous"))?;
    limits::check_unit(algorithm, unit).map_err(|why| keys.bad("loads.unit", why))?;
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
    limits::check_tau(tau, unit, nodes, total).map_err(|why| keys.bad("tau", why))?;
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
    let passes = period.saturating_mul(DEFAULT_TRACE_PASSES).min(MOST_ROUNDS);
    let enough = guarantee.rounds.unwrap_or(guarantee.default_max_rounds.max(passes));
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

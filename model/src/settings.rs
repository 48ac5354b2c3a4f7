//! The library's way in: settings, checked as a scenario's are.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;

use crate::adversary::{Adversary, Kind};
use crate::algorithm::{
    ALGORITHMS, Algorithm, Declared, Options, Parameters, Registered, register,
};
use crate::engine::{Engine, Setup};
use crate::load::{Load, MAX_LOAD, MAX_TOTAL, Unit};
use crate::snapshot::Snapshot;
use crate::statistics::Totals;
use crate::threads::Threads;
use crate::workload::Workload;
use crate::world::{Disconnected, World};
use crate::{Error, MAX_NODES, NodeId, Peer, Run, decimal, limits};

/// All that decides a run, but its adversary. A mistake is reported when a [`Run`] or a [`Peer`] is
/// built from it.
///
/// Loads and τ are written as people write them, such as `16_000`, `0.25` or `"1e-3"`, and are read
/// exactly.
///
/// ```
/// use dynlb_model::adversary::Kind;
/// use dynlb_model::{Settings, Unit};
///
/// let settings = Settings::new("gap-reduce", Unit::Integral, [90, 0, 0]).option("shedule", "eager");
/// let refusal = settings.run(&Kind::SortedLine).err().unwrap().to_string();
/// assert!(refusal.starts_with("option: gap-reduce has no \"shedule\""));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Settings {
    algorithm: Result<Registered, String>,
    options: BTreeMap<String, String>,
    unit: Unit,
    loads: Result<Vec<Load>, String>,
    tau: Result<Load, String>,
    seed: u64,
    k: f64,
    disconnected: Option<Disconnected>,
    workload: Option<Arc<Workload>>,
}

/// Settings that have passed their checks.
pub(crate) struct Checked<'a> {
    pub algorithm: Registered,
    pub parameters: Parameters,
    pub declared: Declared,
    pub loads: &'a [Load],
    pub workload: Option<Arc<Workload>>,
}

impl Settings {
    /// For the built-in `algorithm` of this name, with a node for each of `loads`.
    pub fn new(algorithm: &str, unit: Unit, loads: impl IntoIterator<Item: Display>) -> Self {
        let found = Registered::find(algorithm).copied().ok_or_else(|| {
            let names = Vec::from_iter(ALGORITHMS.iter().map(|known| known.name));
            format!("{algorithm:?} is unknown; choose one of: {}", names.join(", "))
        });
        Self::with(found, unit, loads)
    }

    /// As [`Self::new`], for an algorithm of your own.
    pub fn of<A: Algorithm>(unit: Unit, loads: impl IntoIterator<Item: Display>) -> Self {
        Self::with(Ok(register::<A>()), unit, loads)
    }

    fn with(
        algorithm: Result<Registered, String>,
        unit: Unit,
        loads: impl IntoIterator<Item: Display>,
    ) -> Self {
        Self {
            algorithm,
            options: BTreeMap::new(),
            unit,
            loads: loads.into_iter().map(|load| read_load(unit, &load)).collect(),
            tau: Ok(unit.one()),
            seed: 1,
            k: 0.0,
            disconnected: None,
            workload: None,
        }
    }

    /// One of the algorithm's own settings, as under `[algorithm]` in a scenario.
    pub fn option(mut self, key: &str, value: impl Display) -> Self {
        self.options.insert(key.into(), value.to_string());
        self
    }

    /// The gap at which the loads count as balanced. The default is 1.
    pub fn tau(self, tau: impl Display) -> Self {
        Self { tau: read_load(self.unit, &tau), ..self }
    }

    /// Decides every random draw. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// About `k` random pairs are flipped in each round's graph. The default is 0. A peer only
    /// takes note of it, as its caller chooses the graphs.
    pub fn noise(self, k: f64) -> Self {
        Self { k, ..self }
    }

    /// What a run does with a graph that is in pieces. By default that is an error.
    pub fn disconnected(self, disconnected: Disconnected) -> Self {
        Self { disconnected: Some(disconnected), ..self }
    }

    /// Load arrives and is served after each round's exchanges.
    pub fn workload(self, workload: Workload) -> Self {
        Self { workload: Some(Arc::new(workload)), ..self }
    }

    /// A run against a built-in adversary.
    pub fn run(&self, adversary: &Kind) -> Result<Run, Error> {
        let checked = self.check()?;
        let nodes = checked.parameters.nodes;
        limits::check_adversary(adversary, nodes).map_err(bad("adversary"))?;
        self.start(checked, adversary.start(nodes, self.seed), adversary.fixed_graph().is_some())
    }

    /// A run against an adversary of your own. It may list its edges in any order.
    pub fn run_against(&self, adversary: impl Adversary + 'static) -> Result<Run, Error> {
        self.start(self.check()?, Box::new(adversary), false)
    }

    /// The node `id` alone. All peers of a network must come from equal settings.
    pub fn peer(&self, id: NodeId) -> Result<Peer, Error> {
        if self.disconnected.is_some() {
            return Err(bad("disconnected")("a peer never sees the whole graph; leave it out"));
        }
        Peer::new(self.check()?, id)
    }

    fn start(
        &self,
        checked: Checked,
        adversary: Box<dyn Adversary>,
        is_static: bool,
    ) -> Result<Run, Error> {
        let Checked { ref algorithm, ref parameters, declared, loads, workload } = checked;
        let Parameters { nodes, seed, k, .. } = *parameters;
        let disconnected = self.disconnected.or(Some(Disconnected::Error));
        let world = World { nodes, seed, k, disconnected, is_static };
        let threads = Threads::for_run(nodes, 1);
        let setup = Setup { algorithm, parameters, declared, world, workload, threads };
        let states = Snapshot::fresh(loads.into(), declared);
        Ok(Run::new(Engine::new(setup, 0, &states, Totals::default())?, adversary, parameters))
    }

    fn check(&self) -> Result<Checked<'_>, Error> {
        let Self { unit, seed, k, .. } = *self;
        let algorithm = *self.algorithm.as_ref().map_err(bad("algorithm"))?;
        limits::check_unit(&algorithm, unit).map_err(bad("unit"))?;
        let loads = self.loads.as_ref().map_err(bad("loads"))?;
        limits::check_range("their number", loads.len(), 1..=MAX_NODES as usize)
            .map_err(bad("loads"))?;
        let (nodes, total) = (loads.len() as u32, loads.iter().sum::<Load>());
        if total > MAX_TOTAL * unit.one() {
            return Err(bad("loads")("they add up to more than 10^18; scale them down"));
        }
        let tau = *self.tau.as_ref().map_err(bad("tau"))?;
        limits::check_tau(tau, unit, nodes, total).map_err(bad("tau"))?;
        limits::check_range("k", k, limits::NOISE).map_err(bad("noise"))?;

        let (name, options) = (algorithm.name.into(), self.options.clone());
        let total = limits::total_in_grains(&algorithm, unit, tau, loads);
        let mut parameters =
            Parameters { algorithm: name, options, nodes, seed, unit, tau, total, k };
        let declared = configure(&algorithm, &parameters)?;
        if !declared.rules.knows_total {
            parameters.total = 0;
        }
        if let Some(workload) = &self.workload {
            check_workload(workload, &parameters, declared).map_err(bad("workload"))?;
        }
        Ok(Checked { algorithm, parameters, declared, loads, workload: self.workload.clone() })
    }
}

/// Refuses any option that the algorithm did not ask for.
fn configure(algorithm: &Registered, parameters: &Parameters) -> Result<Declared, Error> {
    let mut options = Options::new(&parameters.options);
    let declared = algorithm.configure(parameters, &mut options).map_err(bad("option"))?;
    let known = Vec::from_iter(options.taken.iter().map(|(key, _)| *key));
    let Some(key) = parameters.options.keys().find(|key| !known.contains(&key.as_str())) else {
        return Ok(declared);
    };
    let known = if known.is_empty() { "none".into() } else { known.join(", ") };
    Err(bad("option")(format!("{} has no {key:?}; its options are: {known}", algorithm.name)))
}

fn check_workload(
    workload: &Workload,
    parameters: &Parameters,
    declared: Declared,
) -> Result<(), &'static str> {
    limits::check_total_may_change(declared.rules)?;
    if workload.unit != parameters.unit {
        Err("its unit is not that of the loads; make them the same")
    } else if !workload.is_valid(parameters.nodes as usize) {
        Err("it does not fit the nodes; give each a service, and arrivals in order of round")
    } else {
        Ok(())
    }
}

pub(crate) fn bad<Why: Display>(setting: &'static str) -> impl Fn(Why) -> Error {
    move |why| Error::Parameters(format!("{setting}: {why}"))
}

/// In quanta.
pub(crate) fn read_load(unit: Unit, load: &dyn Display) -> Result<Load, String> {
    let text = load.to_string();
    let number = decimal::parse(&text).ok().filter(|it| !it.negative && it.picos <= MAX_LOAD);
    let number = number.ok_or_else(|| format!("found {text}; give a number from 0 to 10^18"))?;
    unit.load_from_picos(number.picos).filter(|_| !number.rounded).ok_or_else(|| match unit {
        Unit::Integral => format!("{text} is not whole; round it, or use continuous loads"),
        Unit::Continuous => format!("{text} has more than 12 decimals; round it"),
    })
}

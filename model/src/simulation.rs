//! A whole run in memory.

use std::sync::Arc;

use crate::adversary::{Adversary, Kind};
use crate::algorithm::{Options, Parameters, Registered};
use crate::block::{self, Outcome, States, Whole};
use crate::check::{Checker, Violation};
use crate::load::{Load, MAX_LOAD};
use crate::round::RoundGraph;
use crate::statistics::Totals;
use crate::workload::Workload;
use crate::world::{NotConnected, World};

/// Why a simulation cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The parameters do not describe a run of these loads.
    #[error("{0}")]
    Parameters(String),
    /// The adversary's graph is not connected.
    #[error(transparent)]
    NotConnected(#[from] NotConnected),
    /// The adversary's graph is malformed, or the algorithm failed.
    #[error(transparent)]
    Block(#[from] block::Error),
    /// The round failed a check.
    #[error(transparent)]
    Check(#[from] Violation),
}

/// An algorithm against an adversary, checked in every round.
pub struct Simulation {
    world: World,
    adversary: Box<dyn Adversary>,
    nodes: Whole,
    checker: Checker,
    knows_total: bool,
    workload: Option<Arc<Workload>>,
    totals: Totals,
    tau: Load,
    round: u64,
    states: States,
}

impl Simulation {
    /// A run of the built-in algorithm that `parameters` names, from `loads`, against an `adversary`
    /// whose graphs are connected.
    pub fn new(parameters: &Parameters, loads: Vec<Load>, adversary: &Kind) -> Result<Self, Error> {
        let name = &parameters.algorithm;
        let algorithm = Registered::find(name)
            .ok_or_else(|| Error::Parameters(format!("there is no algorithm {name:?}")))?;
        Self::of(algorithm, parameters, loads, adversary)
    }

    /// As [`Self::new`], for any algorithm that was [registered](crate::algorithm::register).
    pub fn of(
        algorithm: &Registered,
        parameters: &Parameters,
        loads: Vec<Load>,
        adversary: &Kind,
    ) -> Result<Self, Error> {
        let &Parameters { nodes, seed, unit, k, tau, .. } = parameters;
        if loads.iter().fold(0, |sum: Load, &load| sum.saturating_add(load)) > MAX_LOAD {
            return Err(Error::Parameters("the total load is above the limit".into()));
        }
        let grain = algorithm.loads.grain(unit, tau);
        let total = loads.iter().map(|load| load / grain).sum();
        let parameters = Parameters { total, ..parameters.clone() };
        let declared = algorithm.configure(&parameters, &mut Options::new(&parameters.options));
        let declared = declared.map_err(|bad| Error::Parameters(bad.to_string()))?;
        let states = States::fresh(loads, declared.memory_words);
        Ok(Self {
            nodes: algorithm.host_all(&parameters, &states).map_err(Error::Parameters)?,
            world: World { nodes, seed, k, disconnected: None, is_static: false },
            adversary: adversary.start(nodes, seed),
            checker: Checker::new(declared, unit, true, &states.loads),
            knows_total: declared.rules.knows_total,
            workload: None,
            totals: Totals::default(),
            tau,
            round: 0,
            states,
        })
    }

    /// From now on, load arrives and is served after each round's exchanges.
    pub fn set_workload(&mut self, workload: Workload) -> Result<(), Error> {
        if self.knows_total {
            return Err(Error::Parameters("the algorithm needs a total that stays fixed".into()));
        }
        let workload = Arc::new(workload);
        self.nodes.set_workload(workload.clone()).map_err(block::Error::from)?;
        self.checker.set_workload(workload.clone());
        self.workload = Some(workload);
        Ok(())
    }

    /// Plays the next round. Gives its graph, and what the nodes did on it.
    pub fn step(&mut self) -> Result<(RoundGraph, Outcome), Error> {
        let round = self.round + 1;
        let chosen = self.adversary.graph(round, &self.checker.ranking);
        let graph = self.world.smooth(round, self.world.admit(round, chosen)?);
        let outcome = self.nodes.play(round, &graph.edges)?;
        let loads = outcome.loads_after(&self.states.loads);
        let arrivals =
            self.workload.as_ref().map(|work| work.arrivals_in(round, 0..self.world.nodes));
        let arrivals = arrivals.unwrap_or_default();
        let played = outcome.played(round, &graph, &arrivals, &loads);
        self.totals.add(round, &self.checker.check(&self.states.loads, played)?);
        self.adversary.observe(played);
        self.states.apply(&outcome);
        self.round = round;
        Ok((graph, outcome))
    }

    /// The rounds played so far.
    pub fn round(&self) -> u64 {
        self.round
    }

    /// Every node's load and memory.
    pub fn states(&self) -> &States {
        &self.states
    }

    /// What has moved, arrived and been served so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// Whether the gap is at most τ.
    pub fn is_balanced(&self) -> bool {
        self.checker.imbalance.gap <= self.tau
    }
}

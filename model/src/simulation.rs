//! A whole run in memory, from settings that are taken as they are. [`Run`](crate::Run) is the same
//! from settings that are checked.

use std::sync::Arc;

use crate::adversary::{Adversary, Kind};
use crate::algorithm::{Options, Parameters, Registered, Rules};
use crate::block::{self, Outcome, States};
use crate::check::Violation;
use crate::engine::{Engine, Round, Setup};
use crate::limits;
use crate::load::{Load, MAX_LOAD};
use crate::round::RoundGraph;
use crate::snapshot::Snapshot;
use crate::statistics::Totals;
use crate::threads::Threads;
use crate::workload::Workload;
use crate::world::{NotConnected, World};

/// Why a run or a peer cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings do not describe a run. The text names the setting and the fix.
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
    /// A run or a peer was used in a way that the protocol does not allow.
    #[error("{0}")]
    Misuse(String),
}

/// An algorithm against an adversary, checked in every round.
pub struct Simulation {
    engine: Engine,
    adversary: Box<dyn Adversary>,
    rules: Rules,
    tau: Load,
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
        let total = limits::total_in_grains(algorithm, unit, tau, &loads);
        let parameters = Parameters { total, ..parameters.clone() };
        let declared = algorithm.configure(&parameters, &mut Options::new(&parameters.options));
        let declared = declared.map_err(|bad| Error::Parameters(bad.to_string()))?;
        let start = Snapshot::fresh(loads, declared);
        let world = World { nodes, seed, k, disconnected: None, is_static: false };
        let (parameters, threads) = (&parameters, Threads::for_run(nodes, 1));
        let setup = Setup { algorithm, parameters, declared, world, workload: None, threads };
        Ok(Self {
            engine: Engine::new(setup, 0, &start, Totals::default())?,
            adversary: adversary.start(nodes, seed),
            rules: declared.rules,
            tau,
            states: start.states(),
        })
    }

    /// From now on, load arrives and is served after each round's exchanges.
    pub fn set_workload(&mut self, workload: Workload) -> Result<(), Error> {
        limits::check_total_may_change(self.rules).map_err(|why| Error::Parameters(why.into()))?;
        Ok(self.engine.set_workload(Arc::new(workload))?)
    }

    /// Plays the next round. Gives its graph, and what the nodes did on it.
    pub fn step(&mut self) -> Result<(RoundGraph, Outcome), Error> {
        let Round { graph, outcome, .. } = self.engine.step(&mut *self.adversary)?;
        self.states.apply(&outcome);
        Ok((Arc::into_inner(graph).unwrap_or_default(), outcome))
    }

    /// The rounds played so far.
    pub fn round(&self) -> u64 {
        self.engine.round()
    }

    /// Every node's load and memory.
    pub fn states(&self) -> &States {
        &self.states
    }

    /// What has moved, arrived and been served so far.
    pub fn totals(&self) -> Totals {
        *self.engine.totals()
    }

    /// Whether the gap is at most τ.
    pub fn is_balanced(&self) -> bool {
        self.engine.imbalance().gap <= self.tau
    }
}

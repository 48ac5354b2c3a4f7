//! A whole run in memory.

use crate::adversary::{Adversary, Kind};
use crate::algorithm::{Parameters, Registered};
use crate::block::{Outcome, ProtocolError, States, Whole};
use crate::check::{Checker, Violation};
use crate::load::{Load, MAX_LOAD};
use crate::round::{Played, RoundGraph};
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
    /// The adversary's graph is malformed.
    #[error(transparent)]
    Graph(#[from] ProtocolError),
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
    tau: Load,
    round: u64,
    states: States,
}

impl Simulation {
    /// A run from `loads`, against an `adversary` whose graphs are connected.
    pub fn new(parameters: &Parameters, loads: Vec<Load>, adversary: &Kind) -> Result<Self, Error> {
        let &Parameters { ref algorithm, nodes, seed, k, tau, .. } = parameters;
        let algorithm = Registered::find(algorithm)
            .ok_or_else(|| Error::Parameters(format!("there is no algorithm {algorithm:?}")))?;
        if loads.iter().fold(0, |sum: Load, &load| sum.saturating_add(load)) > MAX_LOAD {
            return Err(Error::Parameters("the total load is above the limit".into()));
        }
        let grain = algorithm.rules.grain(parameters.unit, tau);
        let total = loads.iter().map(|load| load / grain).sum();
        let states = States::fresh(loads, algorithm.memory_words);
        let hosted = algorithm.host_all(&Parameters { total, ..parameters.clone() }, &states);
        Ok(Self {
            nodes: hosted.map_err(Error::Parameters)?,
            world: World { nodes, seed, k, disconnected: None, is_static: false },
            adversary: adversary.start(nodes, seed),
            checker: Checker::new(algorithm.rules, parameters, true, &states.loads),
            tau,
            round: 0,
            states,
        })
    }

    /// Plays the next round. Gives its graph, and what the nodes did on it.
    pub fn step(&mut self) -> Result<(RoundGraph, Outcome), Error> {
        let round = self.round + 1;
        let chosen = self.adversary.graph(round, &self.checker.ranking);
        let graph = self.world.smooth(round, self.world.admit(round, chosen)?);
        let outcome = self.nodes.play(round, &graph.edges)?;
        let loads = outcome.loads_after(&self.states.loads);
        let played = Played { round, graph: &graph, exchanges: &outcome.exchanges, loads: &loads };
        self.checker.check(&self.states.loads, played)?;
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

    /// Whether the gap is at most τ.
    pub fn is_balanced(&self) -> bool {
        self.checker.imbalance.gap <= self.tau
    }
}

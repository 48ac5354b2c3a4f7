//! The order of a round. Simulations, the coordinator's replay, `verify` and the library all play
//! their rounds here.
//!
//! 1. The adversary chooses a graph, knowing the loads and all of the past.
//! 2. [`Engine::draw`] repairs that graph if it is in pieces, and adds the noise.
//! 3. [`Engine::play`] lets the nodes trade on it. A workload's load then arrives and is served.
//! 4. [`Engine::check`] holds the result to the rules of the model. Only then does the round count,
//!    and the adversary learn from it.
//!
//! [`Engine::step`] does all four. They can be called apart because a caller may have work between
//! them: the coordinator waits for a remote adversary, and sends the graph to its daemons before it
//! plays the round itself. And the round that is checked need not be the one played here. It may be
//! what daemons [reported](Engine::reported), or what a trace claims.

mod merge;
mod nodes;
mod split;

use std::sync::Arc;

use self::nodes::Nodes;
use crate::adversary::Adversary;
use crate::algorithm::{Declared, Parameters, Registered};
use crate::block::{self, Outcome};
use crate::check::{Checker, Measures, Violation};
use crate::load::Load;
use crate::ranking::{Imbalance, Ranking};
use crate::round::{Played, RoundGraph};
use crate::snapshot::Snapshot;
use crate::statistics::Totals;
use crate::threads::Threads;
use crate::workload::Workload;
use crate::world::{NotConnected, World};
use crate::{Error, Pair, graph};

/// What stays the same through a run.
pub struct Setup<'a> {
    pub algorithm: &'a Registered,
    pub parameters: &'a Parameters,
    pub declared: Declared,
    pub world: World,
    pub workload: Option<Arc<Workload>>,
    pub threads: Threads,
}

/// A run between two rounds. It is of no use once a round has failed.
pub struct Engine {
    world: World,
    nodes: Nodes,
    workload: Option<Arc<Workload>>,
    checker: Checker,
    round: u64,
    loads: Arc<Vec<Load>>,
    totals: Totals,
}

/// All that happened in a round, or is said to have.
pub struct Round {
    pub number: u64,
    pub graph: Arc<RoundGraph>,
    pub outcome: Outcome,
    /// Empty without a workload.
    pub arrivals: Vec<Load>,
    /// After the round.
    pub loads: Arc<Vec<Load>>,
}

impl Round {
    pub fn played(&self) -> Played<'_> {
        self.outcome.played(self.number, &self.graph, &self.arrivals, &self.loads)
    }
}

impl Engine {
    /// For a run that has reached `states` and `totals` after `round`.
    pub fn new(setup: Setup, round: u64, states: &Snapshot, totals: Totals) -> Result<Self, Error> {
        let Setup { algorithm, parameters, declared, world, workload, threads } = setup;
        let mut engine = Self {
            world,
            nodes: Nodes::new(*algorithm, parameters.clone(), states.clone(), threads)?,
            workload: None,
            checker: Checker::new(
                declared,
                parameters.unit,
                world.keeps_connected(),
                &states.loads,
            ),
            round,
            loads: Arc::new(states.loads.clone()),
            totals,
        };
        engine.checker.threads = threads;
        workload.map(|workload| engine.set_workload(workload)).transpose()?;
        Ok(engine)
    }

    pub(crate) fn set_workload(&mut self, workload: Arc<Workload>) -> Result<(), block::Error> {
        self.nodes.set_workload(workload.clone())?;
        self.checker.set_workload(workload.clone());
        self.workload = Some(workload);
        Ok(())
    }

    /// A whole round.
    pub fn step(&mut self, adversary: &mut dyn Adversary) -> Result<Round, Error> {
        let chosen = adversary.graph(self.round + 1, self.ranking());
        let chosen = graph::checked(self.world.nodes, chosen).map_err(|why| {
            Error::Misuse(format!("the adversary's graph for round {} {why}", self.round + 1))
        })?;
        let round = self.play(self.draw(chosen, || {})?)?;
        self.check(&round)?;
        adversary.observe(round.played());
        Ok(round)
    }

    /// The next round's graph. `before_noise` lets a caller time the repair and the noise apart.
    pub fn draw(
        &self,
        chosen: Vec<Pair>,
        before_noise: impl FnOnce(),
    ) -> Result<Arc<RoundGraph>, NotConnected> {
        let intent = self.world.admit(self.round + 1, chosen)?;
        before_noise();
        Ok(Arc::new(self.world.smooth(self.round + 1, intent)))
    }

    /// The next round, as the nodes in this process play it.
    pub fn play(&mut self, graph: Arc<RoundGraph>) -> Result<Round, block::Error> {
        let outcome = self.nodes.play(self.round + 1, &graph.edges, &self.checker.ranking)?;
        Ok(self.reported(graph, outcome))
    }

    /// The next round, as nodes elsewhere played it. A run uses either this or [`Self::play`].
    pub fn reported(&self, graph: Arc<RoundGraph>, outcome: Outcome) -> Round {
        let number = self.round + 1;
        let arrivals = self.workload.as_ref().map(|it| it.arrivals_in(number, 0..self.world.nodes));
        let loads = Arc::new(outcome.loads_after(&self.loads));
        Round { number, graph, outcome, arrivals: arrivals.unwrap_or_default(), loads }
    }

    /// Counts `round` if it keeps the rules.
    pub fn check(&mut self, round: &Round) -> Result<Measures, Violation> {
        let measures = self.checker.check(&self.loads, round.played())?;
        self.totals.add(round.number, &measures);
        (self.round, self.loads) = (round.number, round.loads.clone());
        Ok(measures)
    }

    /// The last round that counts. The rest is as of that round.
    pub fn round(&self) -> u64 {
        self.round
    }

    pub fn loads(&self) -> &Arc<Vec<Load>> {
        &self.loads
    }

    pub fn ranking(&self) -> &Ranking {
        &self.checker.ranking
    }

    pub fn imbalance(&self) -> Imbalance {
        self.checker.imbalance
    }

    pub fn totals(&self) -> &Totals {
        &self.totals
    }
}

#[cfg(test)]
mod tests;

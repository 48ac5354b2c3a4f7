//! The world around the nodes: each round's graph, from the adversary, then repair, then noise.

pub(crate) mod adversary;
pub(crate) mod noise;
mod remote;

use dynlb_node::Pair;
use dynlb_node::load::Load;
use dynlb_node::random::{Purpose, Random};

use self::adversary::{Adversary, Spec};
use self::remote::Remote;
use crate::error::{Error, Result};
use crate::graph;
use crate::ranking::Ranking;
use crate::scenario::Scenario;

/// What to do when the adversary's graph is not connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disconnected {
    Allow,
    Repair,
    Error,
}

/// The graph that the adversary meant, before noise.
#[derive(Debug, Default)]
pub(crate) struct Intent {
    /// With the repairs.
    pub edges: Vec<Pair>,
    pub repairs: Vec<Pair>,
}

/// The graph that a round is played on.
#[derive(Debug, Default)]
pub(crate) struct Topology {
    pub intent: Intent,
    /// The round's t: the most pairs that noise may flip.
    pub budget: u64,
    pub flips: Vec<Pair>,
    pub edges: Vec<Pair>,
}

/// A committed round, which the adversary may learn from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Played<'a> {
    pub round: u64,
    pub topology: &'a Topology,
    pub exchanges: &'a [Pair],
    /// After the round.
    pub loads: &'a [Load],
}

pub(crate) struct World<'a> {
    scenario: &'a Scenario,
    source: Source,
}

enum Source {
    BuiltIn(Box<dyn Adversary>),
    Remote(Box<Remote>),
}

impl<'a> World<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let source = match &scenario.adversary.spec {
            Spec::BuiltIn(kind) => Source::BuiltIn(kind.start(scenario.nodes, scenario.seed)),
            Spec::Remote { address, timeout } => {
                Source::Remote(Box::new(Remote::new(address.clone(), *timeout)))
            }
        };
        Self { scenario, source }
    }

    /// Waits for an adversary that runs elsewhere, so that no round is timed with its start-up.
    pub async fn prepare(&mut self) -> Result<()> {
        match &mut self.source {
            Source::BuiltIn(_) => Ok(()),
            Source::Remote(remote) => remote.connect().await.map(drop),
        }
    }

    /// Changes no saved state, so a round that never commits leaves no mark.
    pub async fn choose(
        &mut self,
        round: u64,
        loads: &[Load],
        ranking: &Ranking,
    ) -> Result<Intent> {
        let edges = match &mut self.source {
            Source::BuiltIn(adversary) => adversary.graph(round, ranking),
            Source::Remote(remote) => remote.graph(self.scenario, round, loads).await?,
        };
        self.admit(round, edges)
    }

    /// The adversary's graph, if it can be had without asking anyone.
    pub fn recall(&self, round: u64, ranking: &Ranking) -> Option<Vec<Pair>> {
        match &self.source {
            Source::BuiltIn(adversary) => Some(adversary.graph(round, ranking)),
            Source::Remote(_) => None,
        }
    }

    /// Applies `adversary.disconnected` to the adversary's graph.
    pub fn admit(&self, round: u64, edges: Vec<Pair>) -> Result<Intent> {
        let &Scenario { nodes, seed, ref adversary, .. } = self.scenario;
        match adversary.disconnected {
            Some(Disconnected::Repair) => {
                // A static graph gets the same repairs in every round, and so stays static.
                let round = if adversary.spec.fixed_graph().is_some() { 0 } else { round };
                let mut random = Random::new(seed, Purpose::Repair, round);
                let repairs = graph::bridges(nodes, &edges, &mut random);
                Ok(Intent { edges: graph::symmetric_difference(&edges, &repairs), repairs })
            }
            Some(Disconnected::Error) if graph::components(nodes, &edges) > 1 => {
                let problem = disconnection(round, graph::components(nodes, &edges));
                Err(match self.source {
                    Source::BuiltIn(_) => Error::Input(problem),
                    Source::Remote(_) => Error::Runtime(format!("remote adversary: {problem}")),
                })
            }
            _ => Ok(Intent { edges, repairs: Vec::new() }),
        }
    }

    pub fn smooth(&self, round: u64, intent: Intent) -> Topology {
        let &Scenario { nodes, seed, k, ref adversary, .. } = self.scenario;
        let mut random = Random::new(seed, Purpose::Noise, round);
        let budget = noise::budget(k, &mut random);
        let connected = adversary.keeps_connected();
        let (flips, edges) = noise::smooth(nodes, &intent.edges, budget, connected, &mut random);
        Topology { intent, budget, flips, edges }
    }

    pub fn observe(&mut self, played: Played) {
        match &mut self.source {
            Source::BuiltIn(adversary) => adversary.observe(played),
            Source::Remote(remote) => remote.observe(played),
        }
    }

    /// What the adversary remembers, for a checkpoint.
    pub fn save(&self) -> Vec<u64> {
        match &self.source {
            Source::BuiltIn(adversary) => adversary.save(),
            Source::Remote(remote) => remote.save(),
        }
    }

    /// `None` if `words` are not what `save` gave.
    pub fn restore(&mut self, words: &[u64]) -> Option<()> {
        match &mut self.source {
            Source::BuiltIn(adversary) => adversary.restore(words),
            Source::Remote(remote) => remote.restore(words),
        }
    }
}

pub(crate) fn disconnection(round: u64, components: u32) -> String {
    format!(
        "the graph of round {round} is not connected: it has {components} components; set \
         adversary.disconnected to \"allow\" or \"repair\""
    )
}

fn pack(&(u, v): &Pair) -> u64 {
    u64::from(u) << 32 | u64::from(v)
}

fn unpack(&word: &u64) -> Pair {
    ((word >> 32) as u32, word as u32)
}

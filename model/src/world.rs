//! The world around the nodes: it takes the adversary's graph, repairs it, and adds noise.

use crate::random::{Purpose, Random};
use crate::round::{Intent, RoundGraph};
use crate::{Pair, graph, noise};

/// What to do when the adversary's graph is not connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disconnected {
    /// Play on it as it is.
    Allow,
    /// Add the fewest random edges that connect it.
    Repair,
    /// Stop the run.
    Error,
}

/// The settings that turn an adversary's graph into a round's.
#[derive(Clone, Copy, Debug)]
pub struct World {
    /// n.
    pub nodes: u32,
    /// Decides the repairs and the noise.
    pub seed: u64,
    /// The noise parameter.
    pub k: f64,
    /// `None` where the graph is connected by construction.
    pub disconnected: Option<Disconnected>,
    /// The adversary gives the same graph in every round.
    pub is_static: bool,
}

/// A graph that [`Disconnected::Error`] refuses.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error(
    "the graph of round {round} is not connected: it has {components} components; set \
     adversary.disconnected to \"allow\" or \"repair\""
)]
pub struct NotConnected {
    /// The round that it was for.
    pub round: u64,
    /// How many components it has.
    pub components: u32,
}

impl World {
    /// Whether every round's graph is connected.
    pub fn keeps_connected(&self) -> bool {
        self.disconnected != Some(Disconnected::Allow)
    }

    /// Applies [`Self::disconnected`] to the adversary's graph.
    pub fn admit(&self, round: u64, edges: Vec<Pair>) -> Result<Intent, NotConnected> {
        match self.disconnected {
            Some(Disconnected::Repair) => {
                // A static graph gets the same repairs in every round, and so stays static.
                let round = if self.is_static { 0 } else { round };
                let mut random = Random::new(self.seed, Purpose::Repair, round);
                let repairs = graph::bridges(self.nodes, &edges, &mut random);
                Ok(Intent { edges: graph::symmetric_difference(&edges, &repairs), repairs })
            }
            Some(Disconnected::Error) => match graph::components(self.nodes, &edges) {
                0 | 1 => Ok(Intent { edges, repairs: Vec::new() }),
                components => Err(NotConnected { round, components }),
            },
            Some(Disconnected::Allow) | None => Ok(Intent { edges, repairs: Vec::new() }),
        }
    }

    /// Adds the noise of `round`.
    pub fn smooth(&self, round: u64, intent: Intent) -> RoundGraph {
        let mut random = Random::new(self.seed, Purpose::Noise, round);
        let budget = noise::budget(self.k, &mut random);
        let (flips, edges) =
            noise::smooth(self.nodes, &intent.edges, budget, self.keeps_connected(), &mut random);
        RoundGraph { intent, budget, flips, edges }
    }
}

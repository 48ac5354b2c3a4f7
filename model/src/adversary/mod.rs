//! The built-in adversaries. Each sees all loads and all of the past, but not this round's coins.

mod by_load;
mod edge_markov;
mod pair_swap;
mod random;
mod shapes;
mod timeline;
mod waypoint;

use std::sync::Arc;

pub use self::random::RandomShape;
pub use self::shapes::Shape;
pub use self::timeline::{Span, Timeline};
use crate::load::Load;
use crate::random::{Purpose, Random};
use crate::ranking::Ranking;
use crate::round::Played;
use crate::{Pair, graph};

/// Chooses each round's graph.
pub trait Adversary: Send {
    /// The graph for `round`, which follows the last round observed.
    fn graph(&mut self, round: u64, ranking: &Ranking) -> Vec<Pair>;

    /// Learns from a round once it is committed.
    fn observe(&mut self, _played: Played) {}

    /// What it remembers, for a checkpoint.
    fn save(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Goes back to what [`Self::save`] gave. `None` if the words do not fit.
    fn restore(&mut self, words: &[u64]) -> Option<()> {
        words.is_empty().then_some(())
    }
}

/// A built-in adversary with its settings.
#[derive(Clone)]
pub enum Kind {
    /// The path through the nodes in order of load.
    SortedLine,
    /// The sorted line, with the nodes across its small steps turned into leaves.
    Caterpillar,
    /// The sorted line, and every pair whose loads are close.
    Band {
        /// The largest difference that counts as close.
        width: Load,
    },
    /// Each node joins the lightest or the heaviest, whichever differs more from it.
    DoubleStar,
    /// The path of the impossibility proof.
    PairSwap,
    /// The same graph in every round.
    Static(Arc<[Pair]>),
    /// A fresh graph in every round.
    Random(RandomShape),
    /// Every pair appears and disappears by a Markov chain of its own.
    EdgeMarkov {
        /// The probability that an absent edge appears in a round.
        birth: f64,
        /// The probability that a present edge disappears in a round.
        death: f64,
    },
    /// Radios that move about the unit square.
    Waypoint {
        /// The range of a radio.
        radius: f64,
        /// The distance that it moves in a round.
        speed: f64,
    },
    /// A recorded network.
    Trace {
        /// A window for each round.
        timeline: Timeline,
        /// Start again after the last window. Otherwise that one stays.
        repeat: bool,
    },
}

impl Kind {
    /// The rounds in one pass of a recorded trace; 0 for any other adversary.
    pub fn period(&self) -> u64 {
        if let Self::Trace { timeline, .. } = self { timeline.windows() } else { 0 }
    }

    /// The graph, if it never changes.
    pub fn fixed_graph(&self) -> Option<&[Pair]> {
        if let Self::Static(edges) = self { Some(edges) } else { None }
    }

    /// The adversary as it is before round 1.
    pub fn start(&self, nodes: u32, seed: u64) -> Box<dyn Adversary> {
        let draws = Draws { nodes, seed };
        match self.clone() {
            Self::SortedLine => from_ranking(by_load::sorted_line),
            Self::Caterpillar => from_ranking(by_load::caterpillar),
            Self::Band { width } => from_ranking(move |ranking| by_load::band(ranking, width)),
            Self::DoubleStar => from_ranking(by_load::double_star),
            Self::PairSwap => Box::new(pair_swap::PairSwap::new(nodes)),
            Self::Static(edges) => Box::new(Memoryless(move |_, _: &Ranking| edges.to_vec())),
            Self::Random(shape) => {
                Box::new(Memoryless(move |round, _: &Ranking| shape.draw(draws, round)))
            }
            Self::EdgeMarkov { birth, death } => {
                Box::new(edge_markov::EdgeMarkov::new(draws, birth, death))
            }
            Self::Waypoint { radius, speed } => {
                Box::new(waypoint::Waypoint::new(draws, radius, speed))
            }
            Self::Trace { mut timeline, repeat } => {
                Box::new(Memoryless(move |round: u64, _: &Ranking| {
                    let windows = timeline.windows();
                    timeline.edges(if repeat {
                        (round - 1) % windows
                    } else {
                        round.min(windows) - 1
                    })
                }))
            }
        }
    }
}

fn from_ranking(graph: impl Fn(&Ranking) -> Vec<Pair> + Send + 'static) -> Box<dyn Adversary> {
    Box::new(Memoryless(move |_, ranking: &Ranking| graph(ranking)))
}

/// An adversary that remembers nothing.
struct Memoryless<F>(F);

impl<F: FnMut(u64, &Ranking) -> Vec<Pair> + Send> Adversary for Memoryless<F> {
    fn graph(&mut self, round: u64, ranking: &Ranking) -> Vec<Pair> {
        self.0(round, ranking)
    }
}

/// What the random adversaries draw with.
#[derive(Clone, Copy, Debug)]
struct Draws {
    nodes: u32,
    seed: u64,
}

impl Draws {
    fn for_round(self, round: u64) -> Random {
        Random::new(self.seed, Purpose::Adversary, round)
    }

    /// Adds the fewest edges that connect a draw, since these adversaries promise connectivity.
    fn connect(self, round: u64, edges: &[Pair]) -> Vec<Pair> {
        let mut random = Random::new(self.seed, Purpose::Repair, round);
        graph::symmetric_difference(edges, &graph::bridges(self.nodes, edges, &mut random))
    }
}

#[cfg(test)]
mod tests;

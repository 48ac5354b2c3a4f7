//! The built-in adversaries. Each sees all loads and all of the past, but not this round's coins.

mod edge_markov;
mod pair_swap;
mod random;
mod shapes;
mod waypoint;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use dynlb_node::Pair;
use dynlb_node::net::Address;
use dynlb_node::random::{Purpose, Random};

pub(crate) use self::random::RandomShape;
pub(crate) use self::shapes::Shape;
use super::Played;
use crate::graph;
use crate::input::Timeline;
use crate::ranking::Ranking;

pub(super) trait Adversary: Send {
    /// The graph for `round`, which follows the last round observed.
    fn graph(&self, round: u64, ranking: &Ranking) -> Vec<Pair>;

    fn observe(&mut self, _played: Played) {}

    fn save(&self) -> Vec<u64> {
        Vec::new()
    }

    fn restore(&mut self, words: &[u64]) -> Option<()> {
        words.is_empty().then_some(())
    }
}

/// An adversary as a scenario describes it.
#[derive(Clone)]
pub(crate) enum Spec {
    BuiltIn(Kind),
    Remote { address: Address, timeout: Duration },
}

#[derive(Clone)]
pub(crate) enum Kind {
    SortedLine,
    PairSwap,
    Static(Arc<[Pair]>),
    Random(RandomShape),
    EdgeMarkov {
        birth: f64,
        death: f64,
    },
    Waypoint {
        radius: f64,
        speed: f64,
    },
    /// The lock guards only the timeline's cursor.
    Trace {
        timeline: Arc<Mutex<Timeline>>,
        repeat: bool,
    },
}

impl Spec {
    /// The rounds in one pass of a recorded trace; 0 for any other adversary.
    pub fn period(&self) -> u64 {
        let Self::BuiltIn(Kind::Trace { timeline, .. }) = self else { return 0 };
        timeline.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    pub fn fixed_graph(&self) -> Option<&[Pair]> {
        match self {
            Self::BuiltIn(Kind::Static(edges)) => Some(edges),
            _ => None,
        }
    }
}

impl Kind {
    pub(super) fn start(&self, nodes: u32, seed: u64) -> Box<dyn Adversary> {
        let dice = Dice { nodes, seed };
        match self.clone() {
            Self::SortedLine => {
                Box::new(Memoryless(|_, ranking: &Ranking| graph::path(ranking.order())))
            }
            Self::PairSwap => Box::new(pair_swap::PairSwap::new(nodes)),
            Self::Static(edges) => Box::new(Memoryless(move |_, _: &Ranking| edges.to_vec())),
            Self::Random(shape) => {
                Box::new(Memoryless(move |round, _: &Ranking| shape.draw(dice, round)))
            }
            Self::EdgeMarkov { birth, death } => {
                Box::new(edge_markov::EdgeMarkov::new(dice, birth, death))
            }
            Self::Waypoint { radius, speed } => {
                Box::new(waypoint::Waypoint::new(dice, radius, speed))
            }
            Self::Trace { timeline, repeat } => {
                Box::new(Memoryless(move |round: u64, _: &Ranking| {
                    let mut timeline = timeline.lock().unwrap_or_else(PoisonError::into_inner);
                    let windows = timeline.len();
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

/// An adversary that remembers nothing.
struct Memoryless<F>(F);

impl<F: Fn(u64, &Ranking) -> Vec<Pair> + Send> Adversary for Memoryless<F> {
    fn graph(&self, round: u64, ranking: &Ranking) -> Vec<Pair> {
        self.0(round, ranking)
    }
}

/// What the random adversaries draw with.
#[derive(Clone, Copy, Debug)]
struct Dice {
    nodes: u32,
    seed: u64,
}

impl Dice {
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

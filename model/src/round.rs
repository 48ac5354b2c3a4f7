//! What a round is made of.

use crate::Pair;
use crate::load::Load;

/// The graph that the adversary meant, before noise.
#[derive(Debug, Default)]
pub struct Intent {
    /// With the repairs.
    pub edges: Vec<Pair>,
    /// The edges that were added to connect it.
    pub repairs: Vec<Pair>,
}

/// The graph that a round is played on.
#[derive(Debug, Default)]
pub struct RoundGraph {
    /// The graph before noise.
    pub intent: Intent,
    /// The round's t: the most pairs that noise may flip.
    pub budget: u64,
    /// The pairs that noise added or removed.
    pub flips: Vec<Pair>,
    /// The graph after noise.
    pub edges: Vec<Pair>,
}

/// A committed round, which the adversary may learn from.
#[derive(Clone, Copy, Debug)]
pub struct Played<'a> {
    /// Counted from 1.
    pub round: u64,
    /// What it was played on.
    pub graph: &'a RoundGraph,
    /// The accepted proposals, in order.
    pub exchanges: &'a [Pair],
    /// What each exchange moved, if the algorithm chooses that. Otherwise empty.
    pub amounts: &'a [Load],
    /// What arrived at each node. Empty without a workload.
    pub arrivals: &'a [Load],
    /// After the round.
    pub loads: &'a [Load],
}

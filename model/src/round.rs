//! What a round is made of.

use crate::Pair;
use crate::load::Load;

/// The graph that the adversary meant, before noise.
#[derive(Debug, Default)]
pub struct Intent {
    /// With the repairs.
    pub edges: Vec<Pair>,
    pub repairs: Vec<Pair>,
}

/// The graph that a round is played on.
#[derive(Debug, Default)]
pub struct RoundGraph {
    pub intent: Intent,
    /// The round's t: the most pairs that noise may flip.
    pub budget: u64,
    pub flips: Vec<Pair>,
    pub edges: Vec<Pair>,
}

/// A committed round, which the adversary may learn from.
#[derive(Clone, Copy, Debug)]
pub struct Played<'a> {
    pub round: u64,
    pub graph: &'a RoundGraph,
    pub exchanges: &'a [Pair],
    /// After the round.
    pub loads: &'a [Load],
}

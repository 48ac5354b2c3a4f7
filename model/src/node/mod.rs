//! What one node knows and decides. It has no I/O, no clock and no view beyond its neighbours.
//!
//! Every round has the same shape: each node announces its load to its neighbours, may propose to
//! one of them, and may accept one proposal. An [`Algorithm`] makes those choices, and a
//! [block](crate::block) carries the messages and moves the load.

mod encoding;
mod parameters;

pub use encoding::Words;
pub use parameters::{BadSetting, Options, Parameters};

use crate::NodeId;
use crate::load::{Load, Unit};

/// What a node knows of itself or of a neighbour, once loads are announced.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node<Note> {
    /// From 0 to n − 1.
    pub id: NodeId,
    /// At the start of the round, in the algorithm's units.
    pub load: Load,
    /// What it announced beside its load.
    pub note: Note,
    /// Where the block keeps this node.
    pub(crate) index: u32,
}

/// Some of a node's neighbours, in no particular order.
pub trait Neighbours<'a, Note: 'a>: Iterator<Item = &'a Node<Note>> + Sized {
    /// The one with the highest score. Ties go to the smallest id.
    #[inline]
    fn best_by(mut self, score: impl Fn(&Node<Note>) -> Load) -> Option<&'a Node<Note>> {
        let mut best = self.next()?;
        let mut high_score = score(best);
        for node in self {
            let score = score(node);
            if score > high_score || (score == high_score && node.id < best.id) {
                (best, high_score) = (node, score);
            }
        }
        Some(best)
    }
}

impl<'a, Note: 'a, I: Iterator<Item = &'a Node<Note>>> Neighbours<'a, Note> for I {}

/// The choices of one node. They may depend on nothing but the arguments and the round.
pub trait Algorithm: Sized + Send + 'static {
    /// The value of `algorithm.kind`.
    const NAME: &'static str;
    /// What it needs and promises.
    const RULES: Rules = Rules::MATCHING;
    /// Two nodes that propose to each other are sure to accept each other, so need no answer.
    const MUTUAL_PROPOSALS_CONNECT: bool = false;

    /// What a node announces beside its load.
    type Note: Words;
    /// What a node keeps between rounds beside its load. Recovery restores it.
    type Memory: Words;

    /// `parameters` has `tau` and `total` in the algorithm's units.
    fn new(parameters: &Parameters, options: &mut Options) -> Result<Self, BadSetting>;

    /// The rounds within which a proof promises convergence on connected graphs.
    fn bound(&self) -> Option<Bound> {
        None
    }

    /// Sets up what all nodes know of `round`. After a fault, rounds come again or out of order.
    fn begin_round(&mut self, _round: u64) {}

    /// The note that a node's neighbours get with its load.
    fn announce(&self, _id: NodeId, _load: Load, _memory: &Self::Memory) -> Self::Note {
        Self::Note::default()
    }

    /// Whether a proposal from `from` could be accepted by `to`. Both ends evaluate this, and
    /// neither sends nor awaits a message that it rules out.
    fn may_propose(&self, from: &Node<Self::Note>, to: &Node<Self::Note>) -> bool;

    /// The neighbour to propose to. Nothing is sent unless [`Self::may_propose`] allows it.
    fn propose<'a>(
        &self,
        me: &Node<Self::Note>,
        neighbours: impl Neighbours<'a, Self::Note>,
    ) -> Option<&'a Node<Self::Note>> {
        neighbours.best_by(|other| other.load.abs_diff(me.load))
    }

    /// The proposer to accept. Under [`Rules::matching`], a node that proposed is not asked.
    fn accept<'a>(
        &self,
        me: &Node<Self::Note>,
        proposers: impl Neighbours<'a, Self::Note>,
    ) -> Option<&'a Node<Self::Note>> {
        proposers.best_by(|other| other.load.abs_diff(me.load))
    }

    /// Updates a node's memory from what it heard in this round.
    fn remember<'a>(
        &self,
        _me: &Node<Self::Note>,
        _neighbours: impl Neighbours<'a, Self::Note>,
        _memory: &mut Self::Memory,
    ) {
    }
}

/// What an algorithm needs and promises. The checks hold it to these.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// An accepted proposal moves the difference divided by this, rounded down.
    pub share: Load,
    /// A node takes part in one exchange. Otherwise it may make one and accept one.
    pub matching: bool,
    /// The loads that it can balance.
    pub loads: Loads,
    /// Nodes are told the total load.
    pub knows_total: bool,
    /// On a connected graph, the potential falls by the gap divided by this in every round.
    pub potential_drop: Option<Load>,
}

impl Rules {
    /// Disjoint pairs split their load evenly.
    pub const MATCHING: Self = Self {
        share: 2,
        matching: true,
        loads: Loads::Any,
        knows_total: false,
        potential_drop: None,
    };

    /// The quanta in one of the algorithm's units.
    pub fn grain(&self, unit: Unit, tau: Load) -> Load {
        match (self.loads, unit) {
            (Loads::Whole, Unit::Continuous) => (tau / 2).max(1),
            _ => 1,
        }
    }
}

/// The loads that an algorithm can balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loads {
    /// Integral or continuous.
    Any,
    /// Integral loads are refused.
    Continuous,
    /// Continuous loads go through the paper's reduction: the algorithm balances whole units of
    /// τ/2 to a gap of 1, and each remainder stays in place.
    Whole,
}

/// What a proof promises.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    /// The most rounds until the gap is at most τ.
    pub rounds: f64,
    /// Whose proof it is, as the verdict words it.
    pub source: &'static str,
    /// The proof needs 0 < k ≤ n/16.
    pub needs_noise: bool,
}

//! What an algorithm declares of itself. The blocks and the checks hold it to that.

use crate::load::{Load, Unit};

/// How an algorithm trades, and what it promises. Start from [`Rules::new`] or one of the constants.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rules {
    /// Who may exchange with whom.
    pub partners: Partners,
    /// How much an exchange moves.
    pub amounts: Amounts,
    /// Nodes are told the total load, which must then stay as it is.
    pub knows_total: bool,
    /// The most rounds in a row in which its schedule moves nothing by design.
    pub longest_pause: u64,
    /// On a connected graph, the potential falls by the gap divided by this in every round.
    pub potential_drop: Option<u32>,
    /// On a connected graph, V falls by λV divided by this in every round. See
    /// [`variance`](crate::variance).
    pub variance_drop: Option<u32>,
}

impl Rules {
    /// Disjoint pairs split their load evenly.
    pub const MATCHING: Self = Self::new(Partners::Matching, Amounts::Half);

    /// Each node gives what [`Algorithm::send`](super::Algorithm::send) says.
    pub const SENDING: Self = Self::new(Partners::Sending, Amounts::Chosen);

    /// Rules that need and promise nothing more.
    pub const fn new(partners: Partners, amounts: Amounts) -> Self {
        Self {
            partners,
            amounts,
            knows_total: false,
            longest_pause: 0,
            potential_drop: None,
            variance_drop: None,
        }
    }
}

/// The exchanges that a node may take part in during one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partners {
    /// None, so nodes do not even announce their loads.
    Nobody,
    /// One. A node that proposes accepts nothing.
    Matching,
    /// One that it proposes, and one that it accepts.
    ProposeAndAccept,
    /// One with each neighbour. Nothing is proposed or accepted: an edge whose amount is above 0 is
    /// an exchange, and its heavier node counts as the proposer.
    EveryEdge,
    /// One to each neighbour and one from it. A node alone decides what it sends, uphill too, so the
    /// gap may rise. The sender counts as the proposer. It needs [`Amounts::Chosen`].
    Sending,
}

/// What an exchange moves from the heavier node to the lighter.
///
/// Any amount must be at most the difference divided by the number of exchanges of the busier of
/// the two nodes. Each new load is then a weighted mean of old ones, and the gap cannot rise. Only
/// [`Partners::Sending`] is free of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Amounts {
    /// Half the difference, rounded down.
    Half,
    /// A quarter of the difference, rounded down.
    Quarter,
    /// What [`Algorithm::amount`](super::Algorithm::amount) says. The trace records it.
    Chosen,
}

/// The loads that an algorithm can balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loads {
    /// Integral or continuous.
    Any,
    /// Integral loads are refused.
    Continuous,
    /// Continuous loads go through the paper's reduction: the algorithm balances whole units of
    /// τ/2 to a gap of 1, and each remainder stays in place.
    Whole,
}

impl Loads {
    /// The quanta in one of the algorithm's units.
    pub fn grain(self, unit: Unit, tau: Load) -> Load {
        match (self, unit) {
            (Self::Whole, Unit::Continuous) => (tau / 2).max(1),
            _ => 1,
        }
    }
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

/// All that an algorithm declares for one run, once it has read its settings.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// How it trades.
    pub rules: Rules,
    /// The quanta in one of its units.
    pub grain: Load,
    /// The words that one node remembers.
    pub memory_words: usize,
    /// The rounds that it needs, if a proof says.
    pub bound: Option<Bound>,
}

//! The names of the rules, and of a round that breaks one.

use std::fmt;

/// Something that holds in every round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The edges are a graph, and each node has a load.
    WellFormed,
    /// No load is negative.
    NonNegative,
    /// The total changes only by what arrives and is served.
    Conservation,
    /// The graph is connected.
    Connected,
    /// The graph is within distance t of the adversary's.
    NoiseBudget,
    /// Only neighbours exchange.
    ExchangeOnEdge,
    /// No node is in more exchanges than an algorithm with proposals declares.
    Matching,
    /// Nor than any other algorithm does.
    Partners,
    /// The gap does not rise.
    GapNeverRises,
    /// The potential does not rise.
    PotentialNeverRises,
    /// The potential falls by what the algorithm declares.
    PotentialDrop,
    /// V falls by what the algorithm declares.
    VarianceDrop,
    /// No exchange moves more than its part of the difference.
    Amount,
    /// Loads change by what the exchanges move.
    Transfer,
    /// The round is the one that the scenario gives.
    Replay,
    /// The files of a run's folder agree with each other.
    Records,
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::WellFormed => "the round is well formed",
            Self::NonNegative => "no load is negative",
            Self::Conservation => "the total is conserved",
            Self::Connected => "the graph is connected",
            Self::NoiseBudget => "noise stays within distance t of the adversary's graph",
            Self::ExchangeOnEdge => "exchanges use only the round's edges",
            Self::Matching => "exchanges form a matching",
            Self::Partners => "exchanges are of the kind that the algorithm declares",
            Self::GapNeverRises => "the gap never rises",
            Self::PotentialNeverRises => "the potential never rises",
            Self::PotentialDrop => "the potential drops as the proof says",
            Self::VarianceDrop => "the variance drops as the proof says",
            Self::Amount => "no exchange moves more than its part of the difference",
            Self::Transfer => "loads change by exactly what the exchanges move",
            Self::Replay => "the scenario gives this round",
            Self::Records => "the folder's files agree",
        })
    }
}

/// A round that breaks a rule.
#[derive(Clone, Debug, thiserror::Error)]
#[error("round {round} breaks the rule that {rule}: {detail}")]
pub struct Violation {
    /// Counted from 1.
    pub round: u64,
    /// The first rule that it was found to break.
    pub rule: Rule,
    /// The nodes and numbers that show it.
    pub detail: String,
}

pub(super) type Verdict<T = ()> = Result<T, (Rule, String)>;

pub(super) fn require(holds: bool, rule: Rule, detail: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err((rule, detail())) }
}

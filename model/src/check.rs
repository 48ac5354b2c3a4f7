//! The rules that every round must keep, checked live and again by `verify`.
//!
//! This shares no code with the algorithms: it knows only what each declares in its `Rules`.

use std::fmt;

use crate::load::{Load, Unit};
use crate::node::{Parameters, Rules};
use crate::ranking::{Imbalance, Ranking};
use crate::round::{Played, RoundGraph};
use crate::{Pair, graph};

/// Something that holds in every round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The edges are a graph, and each node has a load.
    WellFormed,
    /// No load is negative.
    NonNegative,
    /// The total stays as it was.
    Conservation,
    /// The graph is connected.
    Connected,
    /// The graph is within distance t of the adversary's.
    NoiseBudget,
    /// Only neighbours exchange.
    ExchangeOnEdge,
    /// No node is in more exchanges than the algorithm declares.
    Matching,
    /// The gap does not rise.
    GapNeverRises,
    /// The potential does not rise.
    PotentialNeverRises,
    /// The potential falls by what the algorithm declares.
    PotentialDrop,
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
            Self::GapNeverRises => "the gap never rises",
            Self::PotentialNeverRises => "the potential never rises",
            Self::PotentialDrop => "the potential drops as the proof says",
            Self::Transfer => "loads change by exactly what the exchanges move",
            Self::Replay => "the scenario gives this round",
            Self::Records => "the folder's files agree",
        })
    }
}

/// A round that breaks a rule.
#[derive(Debug, thiserror::Error)]
#[error("round {round} breaks the rule that {rule}: {detail}")]
pub struct Violation {
    /// Counted from 1.
    pub round: u64,
    /// The first rule that it was found to break.
    pub rule: Rule,
    /// The nodes and numbers that show it.
    pub detail: String,
}

type Verdict<T = ()> = Result<T, (Rule, String)>;

fn require(holds: bool, rule: Rule, detail: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err((rule, detail())) }
}

/// What checking a round measures along the way.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    /// After the round.
    pub imbalance: Imbalance,
    /// The sum of the transfers.
    pub moved: Load,
    /// Of the round's graph.
    pub components: u32,
}

/// Checks the rounds of one run, in order.
pub struct Checker {
    rules: Rules,
    unit: Unit,
    grain: Load,
    total: Load,
    must_connect: bool,
    /// After the last round that passed.
    pub imbalance: Imbalance,
    /// Stale once a round has failed.
    pub ranking: Ranking,
}

impl Checker {
    /// For a run that has reached `loads`.
    pub fn new(rules: Rules, parameters: &Parameters, must_connect: bool, loads: &[Load]) -> Self {
        let ranking = Ranking::new(loads);
        Self {
            rules,
            unit: parameters.unit,
            grain: rules.grain(parameters.unit, parameters.tau),
            total: loads.iter().sum(),
            must_connect,
            imbalance: ranking.imbalance(),
            ranking,
        }
    }

    /// `before` holds the loads that the last round left.
    pub fn check(&mut self, before: &[Load], played: Played) -> Result<Measures, Violation> {
        let verdict = self.measure(before, played);
        verdict.map_err(|(rule, detail)| Violation { round: played.round, rule, detail })
    }

    fn measure(&mut self, before: &[Load], played: Played) -> Verdict<Measures> {
        let Played { graph, exchanges, loads, .. } = played;
        let nodes = before.len() as u32;
        self.check_total(before, loads)?;
        let components = self.check_graph(nodes, graph)?;
        self.check_exchanges(nodes, &graph.edges, exchanges)?;
        self.ranking.update(loads);
        let imbalance = self.ranking.imbalance();
        self.check_progress(imbalance)?;
        if components == 1 {
            self.check_drop(imbalance, nodes, exchanges)?;
        }
        let moved = self.check_transfers(before, exchanges, loads)?;
        self.imbalance = imbalance;
        Ok(Measures { imbalance, moved, components })
    }

    fn check_total(&self, before: &[Load], loads: &[Load]) -> Verdict {
        require(loads.len() == before.len(), Rule::WellFormed, || {
            format!("it has {} loads for {} nodes", loads.len(), before.len())
        })?;
        let total = loads.iter().fold(0, |sum: Load, &load| sum.saturating_add(load));
        require(total == self.total, Rule::Conservation, || self.change(self.total, total))
    }

    fn check_graph(&self, nodes: u32, graph: &RoundGraph) -> Verdict<u32> {
        let RoundGraph { intent, budget, flips, edges } = graph;
        require(graph::is_well_formed(nodes, edges), Rule::WellFormed, || {
            "its edges are not distinct, sorted pairs of nodes".into()
        })?;
        let components = graph::components(nodes, edges);
        require(components == 1 || !self.must_connect, Rule::Connected, || {
            format!("it has {components} components")
        })?;
        let changed = graph::symmetric_difference(&intent.edges, edges);
        require(changed.len() as u64 <= *budget, Rule::NoiseBudget, || {
            format!("the distance is {} and t is {budget}", changed.len())
        })?;
        require(changed == *flips, Rule::NoiseBudget, || {
            "the flips are not the pairs in which the two graphs differ".into()
        })?;
        Ok(components)
    }

    fn check_exchanges(&self, nodes: u32, edges: &[Pair], exchanges: &[Pair]) -> Verdict {
        // The edges whose smaller end is u are `edges[starts[u]..starts[u + 1]]`.
        let mut starts = vec![0u32; nodes as usize + 1];
        edges.iter().for_each(|&(u, _)| starts[u as usize + 1] += 1);
        (1..starts.len()).for_each(|u| starts[u] += starts[u - 1]);
        let is_edge = |(u, v): Pair| {
            let from_u = || &edges[starts[u as usize] as usize..starts[u as usize + 1] as usize];
            // A node is in two exchanges at most, so these scans add up to the edges.
            v < nodes && from_u().contains(&(u, v))
        };
        // A node that may both propose and accept has a bit for each role.
        let (proposing, accepting) = if self.rules.matching { (1, 1) } else { (1, 2) };
        let mut roles = vec![0u8; nodes as usize];
        for &(proposer, acceptor) in exchanges {
            require(is_edge(graph::edge(proposer, acceptor)), Rule::ExchangeOnEdge, || {
                format!("nodes {proposer} and {acceptor} are not neighbours")
            })?;
            for (node, role) in [(proposer, proposing), (acceptor, accepting)] {
                require(roles[node as usize] & role == 0, Rule::Matching, || {
                    format!("node {node} is in too many")
                })?;
                roles[node as usize] |= role;
            }
        }
        Ok(())
    }

    fn check_progress(&self, now: Imbalance) -> Verdict {
        let was = self.imbalance;
        require(now.gap <= was.gap, Rule::GapNeverRises, || self.change(was.gap, now.gap))?;
        require(now.potential <= was.potential, Rule::PotentialNeverRises, || {
            self.change(was.potential, now.potential)
        })
    }

    fn check_drop(&self, now: Imbalance, nodes: u32, exchanges: &[Pair]) -> Verdict {
        let Some(divisor) = self.rules.potential_drop else { return Ok(()) };
        let (was, show) = (self.imbalance, |load| self.unit.show(load));
        // Each transfer is short by under a quantum at both ends, and a node is in n − 1 pairs.
        let rounding = 2 * exchanges.len() as Load * Load::from(nodes - 1);
        let (drop, due) = (was.potential - now.potential, was.gap.div_ceil(divisor));
        require(drop + rounding >= due, Rule::PotentialDrop, || {
            format!("it fell by {}, and gap/{divisor} is {}", show(drop), show(due))
        })
    }

    fn check_transfers(
        &self,
        before: &[Load],
        exchanges: &[Pair],
        loads: &[Load],
    ) -> Verdict<Load> {
        let (mut expected, mut moved) = (before.to_vec(), 0);
        for (a, b) in exchanges.iter().map(|&(a, b)| (a as usize, b as usize)) {
            let (light, heavy) = if before[a] < before[b] { (a, b) } else { (b, a) };
            let amount = self.amount_due(before[light], before[heavy]);
            expected[light] += amount;
            expected[heavy] = expected[heavy].saturating_sub(amount);
            moved += amount;
        }
        match (0..).zip(expected.iter().zip(loads)).find(|(_, (due, held))| due != held) {
            None => Ok(moved),
            Some((node, (&due, &held))) => {
                let [due, held] = [due, held].map(|load| self.unit.show(load));
                Err((Rule::Transfer, format!("node {node} holds {held} and should hold {due}")))
            }
        }
    }

    fn amount_due(&self, light: Load, heavy: Load) -> Load {
        // Dividing 128-bit numbers is slow unless the divisor is a constant.
        match (self.grain, self.rules.share) {
            (1, 2) => (heavy - light) / 2,
            (1, 4) => (heavy - light) / 4,
            (grain, share) => (heavy / grain - light / grain) / share * grain,
        }
    }

    fn change(&self, from: Load, to: Load) -> String {
        format!("it went from {} to {}", self.unit.show(from), self.unit.show(to))
    }
}

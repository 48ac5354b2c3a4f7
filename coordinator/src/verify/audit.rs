//! Plays a trace again, line by line.

use std::sync::Arc;

use dynlb_model::block::Outcome;
use dynlb_model::check::{Measures, Rule, Violation};
use dynlb_model::decimal;
use dynlb_model::engine::{Engine, Round};
use dynlb_model::load::{Load, MAX_LOAD};
use dynlb_model::round::{Intent, RoundGraph};
use dynlb_model::statistics::{Statistics, Totals};
use dynlb_model::{Pair, graph};
use dynlb_results::record::trace::Line;
use dynlb_scenario::{Error, Result, Scenario};
use serde_json::value::RawValue;

use crate::adversary::Adversary;

pub(super) fn violation(round: u64, rule: Rule, detail: impl Into<String>) -> Error {
    Violation { round, rule, detail: detail.into() }.into()
}

/// The adversary's graph, before repairs and noise.
pub(super) fn chosen_graph(line: &Line) -> Vec<Pair> {
    let before_noise = graph::symmetric_difference(&line.edges, &line.flips);
    graph::symmetric_difference(&before_noise, &line.repairs)
}

pub(super) struct Audit<'a> {
    scenario: &'a Scenario,
    adversary: Adversary<'a>,
    pub engine: Engine,
    pub statistics: Statistics,
}

impl<'a> Audit<'a> {
    pub fn new(scenario: &'a Scenario) -> Result<Self> {
        let engine = scenario.engine(0, &scenario.initial_states(), Totals::default())?;
        let (adversary, statistics) = (Adversary::new(scenario), Statistics::default());
        Ok(Self { scenario, adversary, engine, statistics })
    }

    /// Round 0 has no measures.
    pub fn round(&mut self, round: u64, line: &Line) -> Result<Option<Measures>> {
        let broken = |rule, detail: &str| Err(violation(round, rule, detail));
        if line.round != round {
            return broken(Rule::WellFormed, &format!("round {} stands in its place", line.round));
        }
        let loads = self.read(round, &line.loads, |node| format!("node {node} holds"))?;
        if round == 0 {
            return if loads == **self.engine.loads() {
                Ok(None)
            } else {
                broken(Rule::Replay, "the initial loads differ")
            };
        }
        if self
            .scenario
            .ending(round - 1, self.engine.imbalance().gap, &self.statistics.totals)
            .is_some()
        {
            return broken(Rule::Replay, "the run was over before it");
        }
        let lists = [&line.edges, &line.flips, &line.repairs];
        if !lists.iter().all(|pairs| graph::is_well_formed(self.scenario.nodes, pairs)) {
            return broken(
                Rule::WellFormed,
                "its edges or flips are not distinct, sorted pairs of nodes",
            );
        }

        let graph = self.redraw(line)?;
        let claimed = self.claimed(line, &graph, loads)?;
        let due = self.engine.play(graph);
        // A broken rule says more than a difference from the replay does.
        let measures = self.engine.check(&claimed)?;
        let due = due?;
        if line.flips != due.graph.flips || line.repairs != due.graph.intent.repairs {
            return broken(Rule::Replay, "the seed gives other flips or repairs");
        }
        if claimed.arrivals != due.arrivals {
            return broken(Rule::Replay, "the workload brings other arrivals");
        }
        if claimed.outcome.exchanges != due.outcome.exchanges {
            return broken(Rule::Replay, "the algorithm makes other exchanges");
        }
        if claimed.outcome.amounts != due.outcome.amounts {
            return broken(Rule::Replay, "the algorithm moves other amounts");
        }
        self.statistics.add(claimed.played(), &measures);
        self.adversary.observe(claimed.played());
        Ok(Some(measures))
    }

    /// A remote adversary is not asked again: its graph is the trace's without noise and repairs.
    fn redraw(&mut self, line: &Line) -> Result<Arc<RoundGraph>> {
        let Self { adversary, engine, .. } = self;
        let chosen = adversary.recall(line.round, engine.loads(), engine.ranking())?;
        let chosen = chosen.unwrap_or_else(|| chosen_graph(line));
        let not_connected =
            |_| violation(line.round, Rule::Connected, "the adversary's graph is not");
        engine.draw(chosen, || {}).map_err(not_connected)
    }

    /// The round as `line` has it. A trace leaves out what the adversary meant and what noise was
    /// allowed, so those are from `drawn`.
    fn claimed(&self, line: &Line, drawn: &RoundGraph, loads: Vec<Load>) -> Result<Round> {
        let round = line.round;
        let intent = Intent { edges: drawn.intent.edges.clone(), repairs: line.repairs.clone() };
        let (flips, edges) = (line.flips.clone(), line.edges.clone());
        let amounts = self.read(round, &line.amounts, |at| format!("exchange {at} moves"))?;
        Ok(Round {
            number: round,
            graph: Arc::new(RoundGraph { intent, budget: drawn.budget, flips, edges }),
            outcome: Outcome { exchanges: line.exchanges.clone(), amounts, ..Outcome::default() },
            arrivals: self.read(round, &line.arrivals, |node| format!("node {node} receives"))?,
            loads: Arc::new(loads),
        })
    }

    /// `entry` words an entry of the list by its position, as in "node 3 holds".
    fn read(
        &self,
        round: u64,
        list: &[&RawValue],
        entry: fn(usize) -> String,
    ) -> Result<Vec<Load>> {
        let read = |(position, text): (usize, &str)| {
            let bad = |rule| violation(round, rule, format!("{} {text}", entry(position)));
            let number = decimal::parse(text).map_err(|_| bad(Rule::WellFormed))?;
            if number.negative {
                return Err(bad(Rule::NonNegative));
            }
            let load = self.scenario.unit.load_from_picos(number.picos);
            load.filter(|&load| !number.rounded && load <= MAX_LOAD)
                .ok_or_else(|| bad(Rule::WellFormed))
        };
        list.iter().map(|raw| raw.get()).enumerate().map(read).collect()
    }
}

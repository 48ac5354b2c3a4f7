//! Plays a trace again, line by line.

use dynlb_inputs::decimal;
use dynlb_model::check::{Checker, Measures, Rule, Violation};
use dynlb_model::graph;
use dynlb_model::load::{Load, MAX_LOAD};
use dynlb_model::round::{Played, RoundGraph};
use dynlb_model::statistics::Statistics;
use dynlb_results::record::trace::Line;
use serde_json::value::RawValue;

use crate::adversary::Adversary;
use crate::error::{Error, Result};
use crate::network::InProcess;
use crate::scenario::Scenario;

pub(super) fn violation(round: u64, rule: Rule, detail: impl Into<String>) -> Error {
    Violation { round, rule, detail: detail.into() }.into()
}

pub(super) struct Audit<'a> {
    scenario: &'a Scenario,
    adversary: Adversary<'a>,
    pub checker: Checker,
    nodes: InProcess,
    pub loads: Vec<Load>,
    pub statistics: Statistics,
}

impl<'a> Audit<'a> {
    pub fn new(scenario: &'a Scenario) -> Result<Self> {
        let states = scenario.initial_states();
        let (nodes, checker) =
            (InProcess::new(scenario, &states)?, scenario.checker(&states.loads));
        Ok(Self {
            scenario,
            adversary: Adversary::new(scenario),
            checker,
            nodes,
            loads: states.loads,
            statistics: Statistics::default(),
        })
    }

    /// Round 0 has no measures.
    pub fn round(&mut self, round: u64, line: &Line) -> Result<Option<Measures>> {
        let broken = |rule, detail: &str| Err(violation(round, rule, detail));
        if line.round != round {
            return broken(Rule::WellFormed, &format!("round {} stands in its place", line.round));
        }
        let loads = self.read(round, &line.loads, |node| format!("node {node} holds"))?;
        if round == 0 {
            return if loads == self.loads {
                Ok(None)
            } else {
                broken(Rule::Replay, "the initial loads differ")
            };
        }
        if self
            .scenario
            .ending(round - 1, self.checker.imbalance.gap, &self.statistics.totals)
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

        let RoundGraph { intent, budget, flips, .. } = self.redraw(line)?;
        let graph =
            RoundGraph { intent, budget, flips: line.flips.clone(), edges: line.edges.clone() };
        let amounts =
            &self.read(round, &line.amounts, |exchange| format!("exchange {exchange} moves"))?;
        let arrivals = &self.read(round, &line.arrivals, |node| format!("node {node} receives"))?;
        let played = Played {
            round,
            graph: &graph,
            exchanges: &line.exchanges,
            amounts,
            arrivals,
            loads: &loads,
        };
        let measures = self.checker.check(&self.loads, played)?;
        if line.flips != flips || line.repairs != graph.intent.repairs {
            return broken(Rule::Replay, "the seed gives other flips or repairs");
        }
        if *arrivals != self.scenario.arrivals(round) {
            return broken(Rule::Replay, "the workload brings other arrivals");
        }
        let replayed = self.nodes.play(round, &line.edges)?;
        if replayed.exchanges != line.exchanges {
            return broken(Rule::Replay, "the algorithm makes other exchanges");
        }
        if replayed.amounts != *amounts {
            return broken(Rule::Replay, "the algorithm moves other amounts");
        }
        self.statistics.add(played, &measures);
        self.adversary.observe(played);
        self.loads = loads;
        Ok(Some(measures))
    }

    /// A remote adversary is not asked again: its graph is the trace's without noise and repairs.
    fn redraw(&mut self, line: &Line) -> Result<RoundGraph> {
        let chosen = self
            .adversary
            .recall(line.round, &self.loads, &self.checker.ranking)?
            .unwrap_or_else(|| {
                graph::symmetric_difference(
                    &graph::symmetric_difference(&line.edges, &line.flips),
                    &line.repairs,
                )
            });
        let intent = self.scenario.world().admit(line.round, chosen);
        let intent = intent
            .map_err(|_| violation(line.round, Rule::Connected, "the adversary's graph is not"))?;
        Ok(self.scenario.world().smooth(line.round, intent))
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

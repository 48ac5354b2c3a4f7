//! The run as far as the coordinator knows it.
//!
//! A run is a function of its scenario, so the coordinator can play each round in memory: the
//! replay. That tells it what the daemons should report, and lets even an adaptive adversary choose
//! the next graph before they have. Without a replay it learns each round from the reports.

use std::sync::Arc;

use dynlb_model::block::{Outcome, States};
use dynlb_model::check::{Checker, Measures, Violation};
use dynlb_model::load::Load;
use dynlb_model::round::{Played, RoundGraph};
use dynlb_model::statistics::Totals;
use dynlb_net::Worker;

use super::stopwatch::Stopwatch;
use crate::adversary::Adversary;
use crate::error::Result;
use crate::network::InProcess;
use crate::scenario::Scenario;

pub(super) struct Planner<'a> {
    scenario: &'a Scenario,
    pub adversary: Adversary<'a>,
    checker: Worker<Checker>,
    replay: Option<Worker<InProcess>>,
    /// The last round whose graph is chosen.
    round: u64,
    /// After the last round that was checked.
    loads: Arc<Vec<Load>>,
    totals: Totals,
    /// That round ended the run or broke a rule.
    ended: bool,
}

/// A round from the choice of its graph until it commits.
#[derive(Default)]
pub(super) struct Planned {
    pub round: u64,
    pub graph: Arc<RoundGraph>,
    pub replayed: Option<Checked>,
    pub adversary_us: u64,
    pub noise_us: u64,
    /// Handing the round to the network.
    pub sending_us: u64,
    pub replay_us: u64,
}

/// What a round did, and whether that keeps the rules.
pub(super) struct Checked {
    pub outcome: Outcome,
    pub arrivals: Vec<Load>,
    pub loads: Arc<Vec<Load>>,
    pub verdict: Result<Measures, Violation>,
    /// What the adversary remembers after it, and the time that learning it took.
    pub adversary: Vec<u64>,
    pub adversary_us: u64,
}

impl Checked {
    pub fn played<'a>(&'a self, planned: &'a Planned) -> Played<'a> {
        self.outcome.played(planned.round, &planned.graph, &self.arrivals, &self.loads)
    }
}

impl<'a> Planner<'a> {
    /// For a run that has reached `states` after `round`.
    pub fn new(
        scenario: &'a Scenario,
        adversary: Adversary<'a>,
        round: u64,
        states: &States,
        totals: Totals,
        replays: bool,
    ) -> Result<Self> {
        let checker = scenario.checker(&states.loads);
        let replay = replays.then(|| InProcess::new(scenario, states)).transpose()?;
        Ok(Self {
            scenario,
            adversary,
            totals,
            ended: scenario.ending(round, checker.imbalance.gap, &totals).is_some(),
            checker: Worker::new(checker),
            replay: replay.map(Worker::new),
            round,
            loads: Arc::new(states.loads.clone()),
        })
    }

    pub fn is_over(&self) -> bool {
        self.ended || self.round >= self.scenario.max_rounds
    }

    /// The round before must have been checked.
    pub async fn choose(&mut self, clock: &mut Stopwatch) -> Result<Planned> {
        let (round, checker) = (self.round + 1, self.checker.get().await);
        let intent = self.adversary.choose(round, &self.loads, &checker.ranking).await?;
        let adversary_us = clock.lap_us();
        let graph = Arc::new(self.scenario.world().smooth(round, intent));
        self.round = round;
        let noise_us = clock.lap_us();
        Ok(Planned { round, graph, adversary_us, noise_us, ..Planned::default() })
    }

    /// Plays and checks the round that was chosen last, if this run has a replay.
    pub async fn replay(&mut self, planned: &Planned) -> Result<Option<Checked>> {
        let (round, graph, size) = (planned.round, planned.graph.clone(), self.size(planned));
        let Some(replay) = &mut self.replay else { return Ok(None) };
        let outcome = replay.run(size, move |nodes| nodes.play(round, &graph.edges)).await?;
        Ok(Some(self.check(planned, outcome).await))
    }

    /// Takes `outcome` as that of the round that was chosen last.
    pub async fn check(&mut self, planned: &Planned, outcome: Outcome) -> Checked {
        let (round, graph, before) = (planned.round, planned.graph.clone(), self.loads.clone());
        let arrivals = self.scenario.arrivals(round);
        let checking = self.checker.run(self.size(planned), move |checker| {
            let loads = outcome.loads_after(&before);
            let verdict = checker.check(&before, outcome.played(round, &graph, &arrivals, &loads));
            Checked {
                outcome,
                arrivals,
                loads: loads.into(),
                verdict,
                adversary: Vec::new(),
                adversary_us: 0,
            }
        });
        let mut checked = checking.await;
        self.loads = checked.loads.clone();
        self.ended = true;
        if let Ok(measures) = &checked.verdict {
            self.totals.add(round, measures);
            self.ended =
                self.scenario.ending(round, measures.imbalance.gap, &self.totals).is_some();
            let mut clock = Stopwatch::start();
            self.adversary.observe(checked.played(planned));
            checked.adversary = self.adversary.save();
            checked.adversary_us = clock.lap_us();
        }
        checked
    }

    fn size(&self, planned: &Planned) -> usize {
        self.loads.len() + planned.graph.edges.len()
    }
}

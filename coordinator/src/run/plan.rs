//! The run as far as the coordinator knows it: the model's [`Engine`], with a stopwatch beside it and
//! its long steps off the thread that serves the sockets.

use std::sync::Arc;
use std::time::Duration;

use dynlb_model::block::Outcome;
use dynlb_model::check::{Measures, Violation};
use dynlb_model::engine::{Engine, Round};
use dynlb_model::round::RoundGraph;
use dynlb_net::Worker;
use dynlb_results::record::summary::Pace;
use dynlb_scenario::{Result, Scenario};

use super::stopwatch::Stopwatch;
use crate::adversary::Adversary;

/// A replay may keep the sockets waiting this long. In lockstep that is less than any round's trips.
/// Ahead, the daemons have rounds in hand, and the hop to another thread would cost more.
const LONGEST_REPLAY_HERE: [Duration; 2] = [Duration::from_micros(150), Duration::from_millis(2)];

pub(super) struct Planner<'a> {
    scenario: &'a Scenario,
    pub adversary: Adversary<'a>,
    engine: Worker<Engine>,
    /// The last round that was checked ended the run, or broke a rule.
    pub is_over: bool,
}

/// A round from the choice of its graph until it commits.
#[derive(Default)]
pub(super) struct Planned {
    pub round: u64,
    pub graph: Arc<RoundGraph>,
    pub replay: Option<Checked>,
    pub adversary_us: u64,
    pub noise_us: u64,
    /// Handing the round to the network.
    pub sending_us: u64,
    pub replay_us: u64,
    /// About the memory that it takes, with its reports.
    pub bytes: usize,
}

/// What a round did, and whether that keeps the rules.
pub(super) struct Checked {
    pub round: Round,
    pub verdict: Result<Measures, Violation>,
    /// What the adversary remembers after it, and the time that learning it took.
    pub adversary: Vec<u64>,
    pub adversary_us: u64,
}

impl<'a> Planner<'a> {
    pub fn new(
        scenario: &'a Scenario,
        adversary: Adversary<'a>,
        engine: Engine,
        is_replay: bool,
    ) -> Self {
        let is_over = is_over(scenario, &engine);
        let [lockstep, ahead] = LONGEST_REPLAY_HERE;
        let engine = match scenario.network.pace {
            _ if !is_replay => Worker::new(engine),
            Pace::Lockstep => Worker::wary(engine, lockstep),
            Pace::Ahead => Worker::wary(engine, ahead),
        };
        Self { scenario, adversary, engine, is_over }
    }

    /// The next round's graph. The round before must have been checked.
    pub async fn choose(&mut self, clock: &mut Stopwatch) -> Result<Planned> {
        let engine = self.engine.get().await;
        let (round, mut adversary_us) = (engine.round() + 1, 0);
        let chosen = self.adversary.choose(round, engine.loads(), engine.ranking()).await?;
        let graph = engine.draw(chosen, || adversary_us = clock.lap_us());
        let graph = graph.map_err(|why| self.adversary.blame(why))?;
        Ok(Planned { round, graph, adversary_us, noise_us: clock.lap_us(), ..Planned::default() })
    }

    /// Plays the round that was chosen last, in memory.
    pub async fn play(&mut self, graph: Arc<RoundGraph>) -> Result<Round> {
        Ok(self.engine.run(self.size(&graph), |engine| engine.play(graph)).await?)
    }

    /// Takes the daemons' word for the round that was chosen last.
    pub async fn reported(&mut self, graph: Arc<RoundGraph>, outcome: Outcome) -> Round {
        self.engine.run(self.size(&graph), |engine| engine.reported(graph, outcome)).await
    }

    pub async fn check(&mut self, round: Round) -> Checked {
        let checking =
            self.engine.run(self.size(&round.graph), |engine| (engine.check(&round), round));
        let (verdict, round) = checking.await;
        self.is_over = verdict.is_err() || is_over(self.scenario, &*self.engine.get().await);
        let mut clock = Stopwatch::start();
        if verdict.is_ok() {
            self.adversary.observe(round.played());
        }
        Checked { round, verdict, adversary: self.adversary.save(), adversary_us: clock.lap_us() }
    }

    fn size(&self, graph: &RoundGraph) -> usize {
        self.scenario.loads.len() + graph.edges.len()
    }
}

fn is_over(scenario: &Scenario, engine: &Engine) -> bool {
    scenario.ending(engine.round(), engine.imbalance().gap, engine.totals()).is_some()
}

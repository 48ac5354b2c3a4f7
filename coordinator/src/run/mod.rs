//! The round loop, which serves every mode: choose a graph, play it, check it, record it.

mod metrics;
mod open;
mod progress;
mod resume;
mod summary;

use std::time::{Duration, Instant};

use dynlb_model::block::States;
use dynlb_model::check::{Checker, Measures};
use dynlb_model::round::Played;
use dynlb_results::record::event::EventLog;
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::{Status, Summary};
use dynlb_results::record::writer::RoundWriter;

use self::metrics::Metrics;
pub(crate) use self::open::Setting;
use self::progress::Progress;
pub(crate) use self::resume::earlier_verdict;
use self::summary::SummaryWriter;
use crate::adversary::Adversary;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::network::{Cost, Network};
use crate::scenario::Scenario;

/// How often the folder's readers and the progress bar are brought up to date.
const REFRESH: Duration = Duration::from_millis(200);

pub(crate) struct Run<'a> {
    scenario: &'a Scenario,
    adversary: Adversary<'a>,
    checker: Checker,
    writer: RoundWriter,
    summary: SummaryWriter<'a>,
    metrics: Option<Metrics>,
    verbose: bool,
    began: Instant,
    /// The last committed round, and the nodes after it.
    round: u64,
    states: States,
    /// Rounds up to this one had been started before a resume.
    replay_until: u64,
}

impl Run<'_> {
    pub fn states(&self) -> &States {
        &self.states
    }

    pub fn events(&self) -> EventLog {
        self.summary.events.clone()
    }

    fn converged(&self) -> bool {
        self.checker.imbalance.gap <= self.scenario.tau
    }

    /// Plays until the run is over.
    pub async fn play(&mut self, network: &mut impl Network, interrupt: &Interrupt) -> Result<()> {
        self.adversary.prepare().await?;
        network.prepare(self.round + 1, &self.states).await?;
        self.summary.startup = self.began.elapsed();
        let emulated = self.summary.emulated().is_some();
        let initial_gap = self.summary.initial.gap;
        let mut progress =
            Progress::start(self.scenario, initial_gap, self.round, emulated, self.verbose);
        let mut clock = Stopwatch::start();
        let (mut refreshed, mut checkpointed) = (Duration::ZERO, Duration::ZERO);
        let mut housekeeping_us = 0;
        while !self.converged() && self.round < self.scenario.max_rounds {
            interrupt.check()?;
            self.play_round(network, &mut clock, housekeeping_us).await?;
            let now = clock.last_lap();
            if now - refreshed >= REFRESH {
                self.writer.flush()?;
                progress.show(self.round, self.checker.imbalance.gap);
                refreshed = now;
            }
            let due = now - checkpointed >= self.scenario.checkpoint_interval;
            if due {
                self.checkpoint()?;
                self.write_summary(Status::Running, None)?;
            }
            // A row cannot hold the time that writing it takes, so that goes into the next one.
            housekeeping_us = clock.lap_us();
            if due {
                checkpointed = clock.last_lap();
            }
        }
        Ok(())
    }

    /// Nothing changes until the last `await` is over and the checks have passed, so a round that
    /// fails or is cancelled leaves no mark.
    async fn play_round(
        &mut self,
        network: &mut impl Network,
        clock: &mut Stopwatch,
        housekeeping_us: u64,
    ) -> Result<()> {
        let round = self.round + 1;
        let intent =
            self.adversary.choose(round, &self.states.loads, &self.checker.ranking).await?;
        let choosing_us = clock.lap_us();
        let graph = self.scenario.world().smooth(round, intent);
        let noise_us = clock.lap_us();
        let (outcome, cost) = network.play(round, &graph.edges, &self.states).await?;
        let playing_us = clock.lap_us();

        let loads = outcome.loads_after(&self.states.loads);
        let played = Played { round, graph: &graph, exchanges: &outcome.exchanges, loads: &loads };
        let checked = self.checker.check(&self.states.loads, played);
        let Measures { imbalance, moved, components } =
            checked.inspect_err(|_| drop(self.writer.reject(played)))?;
        let check_us = clock.lap_us();
        self.adversary.observe(played);
        let adversary_us = choosing_us + clock.lap_us();
        self.writer.trace(played)?;
        self.states.apply(&outcome);
        self.round = round;
        let record_us = housekeeping_us + clock.lap_us();

        let Cost { dial_us, recovery_us, .. } = cost;
        let row = Row {
            round,
            wall_us: adversary_us + noise_us + playing_us + check_us + record_us,
            gap: self.scenario.unit.show(imbalance.gap),
            potential: self.scenario.unit.show(imbalance.potential),
            edges: graph.edges.len() as u64,
            exchanges: outcome.exchanges.len() as u64,
            messages: cost.messages,
            bytes: cost.bytes,
            moved: self.scenario.unit.show(moved),
            flips: graph.flips.len() as u64,
            repairs: graph.intent.repairs.len() as u64,
            components: components.into(),
            adversary_us,
            noise_us,
            dial_us,
            network_us: playing_us.saturating_sub(dial_us + recovery_us),
            check_us,
            record_us,
            recovery_us,
            loads_us: cost.loads_us,
            proposals_us: cost.proposals_us,
            answers_us: cost.answers_us,
            payload_us: cost.payload_us,
            slowest_daemon: cost.slowest_daemon,
            control_messages: cost.control_messages,
            control_bytes: cost.control_bytes,
            payload_bytes: cost.payload_bytes,
            dials: cost.dials,
            replayed: (cost.replayed || round <= self.replay_until).into(),
            emulated: cost.emulated.into(),
        };
        if let Some(metrics) = &self.metrics {
            metrics.observe(&row, imbalance.gap as f64 / self.scenario.unit.one() as f64);
        }
        Ok(self.writer.row(&row)?)
    }

    fn checkpoint(&mut self) -> Result<()> {
        Ok(self.writer.checkpoint(self.round, &self.states, self.adversary.save())?)
    }

    fn write_summary(&self, status: Status, error: Option<&Error>) -> Result<Summary> {
        self.summary.write(status, error, self.round, self.checker.imbalance, &self.writer.tally)
    }

    /// Leaves the folder complete if the run is over, and ready to resume if it is not.
    pub fn conclude(&mut self, played: Result<()>) -> Result<Summary> {
        let error = match played.and_then(|()| self.finish()) {
            Ok(summary) => return Ok(summary),
            Err(error) => error,
        };
        let status = match error {
            Error::Interrupted { .. } => Status::Interrupted,
            Error::Check(_) => Status::CheckFailed,
            Error::Input(_) | Error::Runtime(_) => Status::Failed,
        };
        // Each is worth trying even if the disk is what failed. The first error is the one to tell.
        let attempts = [
            self.checkpoint(),
            self.write_summary(status, Some(&error)).map(drop),
            self.summary.write_loads(&self.states.loads),
        ];
        attempts.into_iter().filter_map(Result::err).for_each(|why| tracing::warn!("{why}"));
        Err(error)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.writer.sync()?;
        self.summary.write_loads(&self.states.loads)?;
        let status = if self.converged() { Status::Converged } else { Status::MaxRounds };
        let summary = self.write_summary(status, None)?;
        self.writer.discard_checkpoints();
        Ok(summary)
    }
}

/// Cuts monotonic time into laps that add up exactly: no fraction of a microsecond is lost.
struct Stopwatch {
    started: Instant,
    elapsed_us: u64,
}

impl Stopwatch {
    fn start() -> Self {
        Self { started: Instant::now(), elapsed_us: 0 }
    }

    fn lap_us(&mut self) -> u64 {
        let before =
            std::mem::replace(&mut self.elapsed_us, self.started.elapsed().as_micros() as u64);
        self.elapsed_us - before
    }

    fn last_lap(&self) -> Duration {
        Duration::from_micros(self.elapsed_us)
    }
}

//! The round loop, which serves every mode and both paces: choose a graph, have the nodes play it,
//! check what they did, record it.
//!
//! The paces differ only in how many rounds may be planned before the oldest commits: one in
//! lockstep, and a window of them when rounds run ahead.

mod machines;
mod metrics;
mod mismatch;
mod open;
mod plan;
mod progress;
mod resume;
mod row;
mod stopwatch;
mod summary;
mod window;

use std::time::{Duration, Instant};

use dynlb_model::block::{Outcome, States};
use dynlb_results::record::event::EventLog;
use dynlb_results::record::summary::{Pace, Status, Summary};
use dynlb_results::record::writer::RoundWriter;

use self::metrics::Metrics;
use self::mismatch::Mismatch;
pub(crate) use self::open::Setting;
use self::plan::{Checked, Planned, Planner};
use self::progress::Progress;
pub(crate) use self::resume::earlier_verdict;
use self::row::{Facts, Laps};
use self::stopwatch::Stopwatch;
use self::summary::{Committed, SummaryWriter};
use self::window::Window;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::network::{Cost, Network};
use crate::scenario::Scenario;

/// How often the folder's readers and the progress bar are brought up to date.
const REFRESH: Duration = Duration::from_millis(200);

/// Planning ahead pauses after this long, to send what it has and to commit what has come.
const LONGEST_PLANNING: Duration = Duration::from_millis(5);

pub(crate) struct Run<'a> {
    scenario: &'a Scenario,
    pace: Pace,
    planner: Planner<'a>,
    window: Window,
    committed: Committed,
    writer: RoundWriter,
    summary: SummaryWriter<'a>,
    metrics: Option<Metrics>,
    verbose: bool,
    began: Instant,
    /// Rounds up to this one had been started before a resume.
    replay_until: u64,
}

impl Run<'_> {
    pub fn states(&self) -> &States {
        &self.committed.states
    }

    pub fn events(&self) -> EventLog {
        self.summary.events.clone()
    }

    /// Plays until the run is over.
    pub async fn play(&mut self, network: &mut impl Network, interrupt: &Interrupt) -> Result<()> {
        self.planner.adversary.prepare().await?;
        let pinged = network.prepare(self.committed.round + 1, &self.committed.states).await?;
        self.summary.began_playing(self.began.elapsed(), pinged, self.verbose);
        let mut progress = Progress::start(&self.summary, self.committed.round, self.verbose);
        let mut clock = Stopwatch::start();
        let (mut refreshed, mut checkpointed) = (clock.last_lap(), clock.last_lap());
        // The rounds before one that cannot be planned still count.
        let (mut planning, mut housekeeping_us) = (Ok(()), 0);
        loop {
            interrupt.check()?;
            if planning.is_ok() && !self.planner.is_over() && self.window.is_low() {
                planning = self.plan(network, &mut clock).await;
                if self.pace == Pace::Ahead && !self.window.is_empty() && !network.poll().await {
                    continue;
                }
            }
            let Some(planned) = self.window.pop() else { return planning };
            self.commit(planned, network, &mut clock, housekeeping_us).await?;
            progress.warn_if_stuck(&self.committed);
            let now = clock.last_lap();
            if now - refreshed >= REFRESH {
                self.writer.flush()?;
                progress.show(&self.committed);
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
    }

    /// Starts as many rounds as the window has room for.
    async fn plan(&mut self, network: &mut impl Network, clock: &mut Stopwatch) -> Result<()> {
        let until = clock.last_lap() + LONGEST_PLANNING;
        while self.window.has_room() && !self.planner.is_over() && clock.last_lap() < until {
            let mut planned = self.planner.choose(clock).await?;
            network.start(planned.round, planned.graph.clone());
            // Idle nodes get their round first, and are replayed while they play it.
            if self.window.is_empty() {
                network.poll().await;
            }
            planned.sending_us = clock.lap_us();
            planned.replayed = self.planner.replay(&planned).await?;
            planned.replay_us = clock.lap_us();
            self.window.push(planned);
        }
        Ok(())
    }

    /// Nothing is recorded until the last `await` is over and the checks have passed, so a round
    /// that fails or is cancelled leaves no mark.
    async fn commit(
        &mut self,
        mut planned: Planned,
        network: &mut impl Network,
        clock: &mut Stopwatch,
        housekeeping_us: u64,
    ) -> Result<()> {
        let (reported, cost) = network.finish(&self.committed.states).await?;
        let finishing_us = clock.lap_us();
        let (checked, learning_us) = match planned.replayed.take() {
            Some(replayed) => (self.compare(&planned, replayed, &reported, &cost)?, 0),
            None => {
                let checked = self.planner.check(&planned, reported).await;
                let learning_us = checked.adversary_us;
                (checked, learning_us)
            }
        };
        planned.adversary_us += learning_us;
        let played = checked.played(&planned);
        let verdict = checked.verdict.clone();
        let measures = verdict.inspect_err(|_| drop(self.writer.reject(played)))?;
        let check_us = clock.lap_us().saturating_sub(learning_us);

        self.writer.trace(played)?;
        self.committed.statistics.add(played, &measures);
        self.committed.states.apply(&checked.outcome);
        (self.committed.round, self.committed.imbalance) = (planned.round, measures.imbalance);
        self.committed.adversary = checked.adversary;
        let split = cost.times.as_ref().map(|times| self.summary.measurements.add_round(times));
        let laps = Laps { finishing_us, check_us, record_us: housekeeping_us + clock.lap_us() };

        let (unit, pace, exchanges) =
            (self.scenario.unit, self.pace, checked.outcome.exchanges.len());
        let mut row =
            Facts { unit, pace, planned: &planned, exchanges, measures, cost: &cost, split, laps }
                .row();
        if self.scenario.workload.is_some() {
            let heaviest = checked.loads.iter().copied().max().unwrap_or(0);
            [row.arrived, row.served, row.queued, row.max_load] =
                [measures.arrived, measures.served, measures.total, heaviest]
                    .map(|load| Some(unit.show(load)));
        }
        row.replayed |= u8::from(planned.round <= self.replay_until);
        row.emulated = self.summary.emulated().is_some().into();
        if split.is_some() {
            self.summary.measurements.add_wall_time(row.wall_us - row.recovery_us);
        }
        if let Some(metrics) = &self.metrics {
            metrics.observe(&row, measures.imbalance.gap as f64 / unit.one() as f64);
        }
        Ok(self.writer.row(&row)?)
    }

    /// The replay has been through the checks, so reports that agree with it have too.
    fn compare(
        &mut self,
        planned: &Planned,
        replayed: Checked,
        reported: &Outcome,
        cost: &Cost,
    ) -> Result<Checked> {
        if *reported == replayed.outcome {
            return Ok(replayed);
        }
        let (round, graph, before) = (planned.round, &*planned.graph, &self.committed.states);
        let (scenario, expected, digests) = (self.scenario, &replayed.outcome, &cost.digests);
        let mismatch = Mismatch { scenario, round, graph, before, expected, reported, digests };
        let Some(violation) = mismatch.violation(&self.summary.holders.borrow().clone()) else {
            return Ok(replayed);
        };
        let loads = &reported.loads_after(&before.loads);
        let _ = self.writer.reject(reported.played(round, graph, &replayed.arrivals, loads));
        Err(violation.into())
    }

    fn checkpoint(&mut self) -> Result<()> {
        let Committed { round, states, adversary, statistics, .. } = &self.committed;
        Ok(self.writer.checkpoint(*round, states, adversary.clone(), statistics)?)
    }

    fn write_summary(&self, status: Status, error: Option<&Error>) -> Result<Summary> {
        self.summary.write(status, error, &self.committed, &self.writer.tally)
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
            self.summary.write_loads(&self.committed.states.loads),
        ];
        attempts.into_iter().filter_map(Result::err).for_each(|why| tracing::warn!("{why}"));
        Err(error)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.writer.sync()?;
        self.summary.write_loads(&self.committed.states.loads)?;
        let Committed { round, imbalance, statistics, .. } = &self.committed;
        match self.scenario.ending(*round, imbalance.gap, &statistics.totals) {
            None | Some(Status::MaxRounds) => {
                // A resume may raise the limit.
                self.checkpoint()?;
                self.write_summary(Status::MaxRounds, None)
            }
            Some(status) => {
                let summary = self.write_summary(status, None)?;
                self.writer.discard_checkpoints();
                Ok(summary)
            }
        }
    }
}

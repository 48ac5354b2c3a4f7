//! The round loop, which serves simulations and both paces on daemons.
//!
//! A round is *planned*, and later *committed*.
//!
//! To plan it, the adversary chooses a graph, noise is added, and each daemon is sent its edges. A
//! run is a function of its scenario, so while the daemons play the round the coordinator plays it
//! too, in memory, and checks it against the rules of the model. That is the *replay*.
//!
//! To commit it, the loop waits for the daemons' reports, compares them with the replay, and hands the
//! round to the [`Recorder`]. Until then the round has left no mark, so a run that stops for any reason stops at a
//! committed round, and can resume from there. Faults never reach this loop: the [`Network`] redoes a
//! round until it has been played whole.
//!
//! The paces differ only in how many rounds may be planned and not committed. In lockstep it is one.
//! When rounds run ahead it is a [`Window`] of them, which is possible even against an adaptive
//! adversary, because the replay tells it the loads before the daemons do.
//!
//! Two kinds of run have no replay, and check each round as they commit it. A simulation has no
//! daemons, and plays the round in memory then. With `checks.replay = false`, the reports themselves
//! go through the rules.

mod books;
mod conclude;
mod machines;
mod metrics;
mod mismatch;
mod notices;
mod open;
mod overlap;
mod plan;
mod progress;
mod recorder;
mod resume;
mod row;
mod stopwatch;
mod summary;
mod window;

use std::time::{Duration, Instant};

use dynlb_model::block::Outcome;
use dynlb_model::engine::Round;
use dynlb_net::transport;
use dynlb_results::record::event::EventLog;
use dynlb_results::record::summary::{Pace, Status};
use dynlb_scenario::{Result, Scenario};

use self::books::Entry;
use self::metrics::Metrics;
use self::mismatch::Mismatch;
pub(crate) use self::open::RunOptions;
use self::overlap::Overlap;
use self::plan::{Planned, Planner};
use self::progress::Progress;
use self::recorder::Recorder;
pub(crate) use self::resume::earlier_verdict;
use self::row::{CommitTimes, FinishedRound};
use self::stopwatch::Stopwatch;
use self::summary::{Committed, SummaryWriter};
use self::window::Window;
use crate::interrupt::Interrupt;
use crate::network::{Cost, Network};

/// How often the progress bar is brought up to date.
const REFRESH: Duration = Duration::from_millis(200);

/// Planning ahead pauses after this long, to send what it has and to commit what has come.
const LONGEST_PLANNING: Duration = Duration::from_millis(5);

pub(crate) struct Run<'a> {
    scenario: &'a Scenario,
    pace: Pace,
    planner: Planner<'a>,
    window: Window,
    committed: Committed,
    recorder: Recorder,
    overlap: Overlap,
    summary: SummaryWriter<'a>,
    metrics: Option<Metrics>,
    /// Whether the daemons' rounds are played in memory too.
    has_replay: bool,
    verbose: bool,
    began: Instant,
    /// Rounds up to this one had been started before a resume.
    redo_until: u64,
}

impl Run<'_> {
    pub fn events(&self) -> EventLog {
        self.summary.events.clone()
    }

    /// Plays until the run is over. A simulation has no `network`.
    pub async fn play(
        &mut self,
        mut network: Option<&mut impl Network>,
        interrupt: &Interrupt,
    ) -> Result<()> {
        self.planner.adversary.prepare().await?;
        let pinged = match &mut network {
            Some(network) => {
                network.prepare(self.committed.round + 1, &self.committed.states).await?
            }
            None => Vec::new(),
        };
        self.summary.began_playing(self.began.elapsed(), self.verbose);
        self.recorder.books().begin(pinged);
        if network.is_some() && !transport::is_replaced() {
            self.recorder.move_to_background()?;
        }
        let mut progress = Progress::start(&self.summary, self.committed.round, self.verbose);
        let mut clock = Stopwatch::start();
        let (mut refreshed, mut checkpointed) = (clock.last_lap(), clock.last_lap());
        // The rounds before one that cannot be planned still count.
        let (mut planning, mut housekeeping_us) = (Ok(()), 0);
        loop {
            interrupt.check()?;
            if planning.is_ok() && !self.planner.is_over && self.window.is_low() {
                planning = self.plan(network.as_deref_mut(), &mut clock).await;
                if self.pace == Pace::Ahead
                    && !self.window.is_empty()
                    && let Some(network) = &mut network
                    && !network.poll().await
                {
                    continue;
                }
            }
            let Some(planned) = self.window.pop() else { return planning };
            self.commit(planned, network.as_deref_mut(), &mut clock, housekeeping_us).await?;
            progress.warn_if_stuck(&self.committed);
            let now = clock.last_lap();
            if now - refreshed >= REFRESH {
                progress.show(&self.committed);
                refreshed = now;
            }
            let due = now - checkpointed >= self.scenario.checkpoint_interval
                && !self.recorder.is_saving();
            if due {
                let draft = self.summary.draft(Status::Running, None, &self.committed);
                self.recorder.save(&self.committed, draft)?;
            }
            // A row cannot hold the time that writing it takes, so that goes into the next one.
            housekeeping_us = clock.lap_us();
            if due || self.recorder.is_saving() {
                checkpointed = clock.last_lap();
            }
        }
    }

    /// Starts as many rounds as the window has room for.
    async fn plan(
        &mut self,
        mut network: Option<&mut impl Network>,
        clock: &mut Stopwatch,
    ) -> Result<()> {
        let until = clock.last_lap() + LONGEST_PLANNING;
        while self.window.has_room() && !self.planner.is_over && clock.last_lap() < until {
            let mut planned = self.planner.choose(clock).await?;
            if let Some(network) = &mut network {
                network.start(planned.round, planned.graph.clone());
                // Idle daemons get their round first, and the replay runs while they play it.
                if self.window.is_empty() {
                    network.poll().await;
                }
            }
            planned.sending_us = clock.lap_us();
            if self.has_replay {
                let round = self.planner.play(planned.graph.clone()).await?;
                planned.replay = Some(self.planner.check(round).await);
            }
            planned.replay_us = clock.lap_us();
            self.overlap.adversary_us += planned.adversary_us;
            self.overlap.noise_us += planned.noise_us;
            self.overlap.check_us += planned.replay_us;
            self.window.push(planned);
        }
        Ok(())
    }

    /// Nothing is recorded until the last `await` is over and the checks have passed, so a round
    /// that fails or is cancelled leaves no mark.
    async fn commit(
        &mut self,
        mut planned: Planned,
        network: Option<&mut impl Network>,
        clock: &mut Stopwatch,
        housekeeping_us: u64,
    ) -> Result<()> {
        let finished = match network {
            Some(network) => Some(network.finish(&self.committed.states).await?),
            None => None,
        };
        let (reported, cost) = finished.unzip();
        let (graph, cost) = (planned.graph.clone(), cost.unwrap_or_default());
        let (checked, finishing_us, learning_us) = match (planned.replay.take(), reported) {
            (Some(replay), Some(reported)) => {
                let finishing_us = clock.lap_us();
                self.compare(&replay.round, reported, &cost)?;
                (replay, finishing_us, 0)
            }
            (_, reported) => {
                let round = match reported {
                    Some(outcome) => self.planner.reported(graph, outcome).await,
                    None => self.planner.play(graph).await?,
                };
                let finishing_us = clock.lap_us();
                let checked = self.planner.check(round).await;
                let learning_us = checked.adversary_us;
                (checked, finishing_us, learning_us)
            }
        };
        planned.adversary_us += learning_us;
        let played = checked.round.played();
        let verdict = checked.verdict.clone();
        let measures =
            verdict.inspect_err(|_| drop(self.recorder.books().writer.reject(played)))?;
        let check_us = clock.lap_us().saturating_sub(learning_us);
        let room = self.recorder.room_for(planned.bytes).await?;
        let mut disk_us = clock.lap_us();

        self.committed.statistics.add(played, &measures);
        self.committed.states.apply(&checked.round.outcome);
        (self.committed.round, self.committed.imbalance) = (planned.round, measures.imbalance);
        self.committed.adversary = checked.adversary;
        let record_us = housekeeping_us + clock.lap_us();
        let commit = CommitTimes { finishing_us, check_us, record_us, disk_us };

        let (unit, pace, exchanges) =
            (self.scenario.unit, self.pace, checked.round.outcome.exchanges.len());
        let mut row = FinishedRound {
            unit,
            pace,
            planned: &planned,
            exchanges,
            measures,
            cost: &cost,
            commit,
        }
        .row();
        if self.scenario.workload.is_some() {
            let heaviest = checked.round.loads.iter().copied().max().unwrap_or(0);
            [row.arrived, row.served, row.queued, row.max_load] =
                [measures.arrived, measures.served, measures.total, heaviest]
                    .map(|load| Some(unit.show(load)));
        }
        row.replayed |= u8::from(planned.round <= self.redo_until);
        row.emulated = self.summary.emulated().is_some().into();
        let mut times = cost.times;
        if pace == Pace::Ahead {
            disk_us = self.overlap.charge(&mut row, commit, cost.idle_us);
            times
                .iter_mut()
                .for_each(|it| it.window.from_us = it.window.to_us - row.network_us as i64);
        }
        if let Some(metrics) = &self.metrics {
            metrics.observe(&row, measures.imbalance.gap as f64 / unit.one() as f64);
        }
        self.recorder.record(Entry { round: checked.round, row, times, disk_us }, room)
    }

    /// The replay has been through the checks, so reports that agree with it have too.
    fn compare(&mut self, replay: &Round, reported: Outcome, cost: &Cost) -> Result<()> {
        if reported == replay.outcome {
            return Ok(());
        }
        let (scenario, before, digests) = (self.scenario, &self.committed.states, &cost.digests);
        let loads = reported.loads_after(&before.loads).into();
        let (graph, arrivals) = (replay.graph.clone(), replay.arrivals.clone());
        let reported = &Round { number: replay.number, graph, outcome: reported, arrivals, loads };
        let mismatch = Mismatch { scenario, before, replay, reported, digests };
        let Some(violation) = mismatch.violation(&self.summary.slot_daemons.borrow().clone())
        else {
            return Ok(());
        };
        let _ = self.recorder.books().writer.reject(reported.played());
        Err(violation.into())
    }
}

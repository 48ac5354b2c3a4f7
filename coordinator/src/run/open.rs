//! Readies a folder and the round loop, for a new run or one that resumes.

use std::path::Path;
use std::time::{Duration, Instant};

use dynlb_model::ranking::Ranking;
use dynlb_model::threads::Threads;
use dynlb_net::web::Port;
use dynlb_results::record::event::EventLog;
use dynlb_results::record::summary::{Mode, Status, Summary};
use dynlb_results::record::writer::{RoundWriter, RunShape};
use dynlb_scenario::{Result, Scenario, digests};
use tokio::sync::watch;

use super::books::Books;
use super::metrics::Metrics;
use super::notices::Notices;
use super::overlap::Overlap;
use super::plan::Planner;
use super::recorder::Recorder;
use super::resume::{self, Resumed};
use super::summary::{self, Committed, SummaryWriter};
use super::window::Window;
use super::{Run, machines};
use crate::adversary::Adversary;
use crate::effects::Effects;
use crate::network::SlotDaemons;
use crate::timing::Measurements;

/// Where and how a scenario is played.
pub(crate) struct RunOptions<'a> {
    pub scenario: &'a Scenario,
    pub folder: &'a Path,
    pub mode: Mode,
    /// For a large simulation.
    pub most_threads: usize,
    /// The folder holds this run, unfinished.
    pub resuming: bool,
    /// Shows notices and progress.
    pub verbose: bool,
    /// When start-up began.
    pub began: Instant,
    pub slot_daemons: watch::Receiver<SlotDaemons>,
    pub tls: bool,
    pub metrics: Option<Port>,
}

impl<'a> Run<'a> {
    pub fn open(options: RunOptions<'a>) -> Result<Self> {
        let RunOptions {
            scenario,
            folder,
            mode,
            most_threads,
            resuming,
            verbose,
            began,
            slot_daemons,
            tls,
            metrics,
        } = options;
        for reading in scenario.readings.iter().filter(|_| verbose) {
            tracing::info!("{reading}");
        }
        let mut notices = Notices::at_start(scenario, mode, tls, verbose);
        if !resuming {
            scenario.resolved.export(folder)?;
        }
        let (mut adversary, events) =
            (Adversary::of_run(scenario, folder)?, EventLog::open(folder)?);
        let earlier = Summary::read(folder).ok();
        let resumed = resuming
            .then(|| resume::rewind(folder, scenario, &mut adversary, &events, earlier.as_ref()));
        let Resumed { checkpoint, statistics, measurements, redo_until } =
            resumed.transpose()?.unwrap_or_default();
        let shape = RunShape {
            unit: scenario.unit,
            initial_loads: &scenario.loads,
            trace: scenario.trace,
            likely_rounds: scenario.likely_rounds(),
        };
        let writer = RoundWriter::open(folder, shape, checkpoint.as_ref())?;
        let (round, states) = checkpoint
            .map_or_else(|| (0, scenario.initial_states()), |saved| (saved.round, saved.states));
        let imbalance = Ranking::new(&states.loads).imbalance();
        earlier.iter().filter(|_| round > 0).for_each(|earlier| notices.resume(earlier));
        // A replay must leave this host's other cores to any daemons on it.
        let most_threads = if mode == Mode::Simulated { most_threads } else { 1 };
        let threads = Threads::for_run(scenario.nodes, most_threads);
        let earlier_threads = earlier.as_ref().filter(|_| round > 0).and_then(|it| it.threads);
        let summary = SummaryWriter {
            // A resume may well be given the folder's own `scenario.toml`.
            name: earlier.as_ref().map_or(&scenario.name, |earlier| &earlier.name).clone(),
            first_version: earlier.as_ref().map_or(summary::VERSION, Summary::began_with).into(),
            started: match earlier.as_ref().filter(|_| round > 0) {
                Some(earlier) => earlier.started.clone(),
                None => Some(format!("{:.6}", jiff::Timestamp::now())),
            },
            scenario,
            folder,
            mode,
            initial: if round == 0 { imbalance } else { Ranking::new(&scenario.loads).imbalance() },
            effects: Effects::new(scenario),
            notices,
            digests: digests::of(folder)?,
            startup: Duration::ZERO,
            events: events.clone(),
            slot_daemons,
            coordinator: machines::own(),
            threads: threads.count().max(earlier_threads.unwrap_or(1)),
            tls: tls
                || earlier.as_ref().is_some_and(|earlier| round > 0 && earlier.tls == Some(true)),
            was_tuned: earlier.is_some_and(|earlier| round > 0 && earlier.tuned == Some(true)),
        };
        let pace = summary.pace().unwrap_or_default();
        let engine = scenario.engine_on(threads, round, &states, statistics.totals)?;
        let saved = adversary.save();
        let measurements =
            measurements.unwrap_or_else(|| Measurements::new(scenario.partition.daemons()));
        let measurements = measurements.following(&scenario.network.links);
        let books = Books::new(writer, measurements, folder.into(), scenario);
        let has_replay = mode == Mode::Daemons && scenario.network.replay;
        let run = Self {
            scenario,
            pace,
            planner: Planner::new(scenario, adversary, engine, has_replay),
            window: Window::new(scenario, pace),
            committed: Committed { round, states, imbalance, adversary: saved, statistics },
            recorder: Recorder::new(books),
            overlap: Overlap::default(),
            summary,
            metrics: metrics.map(|port| Metrics::serve(port, events, pace)).transpose()?,
            has_replay,
            verbose,
            began,
            redo_until,
        };
        run.write_summary(Status::Running, None)?;
        run.summary.write_loads(&run.committed.states.loads)?;
        Ok(run)
    }
}

//! Readies a folder and the round loop, for a new run or one that resumes.

use std::path::Path;
use std::time::{Duration, Instant};

use dynlb_model::ranking::Ranking;
use dynlb_net::web::Port;
use dynlb_results::record::event::{Event, EventKind, EventLog};
use dynlb_results::record::summary::{Mode, SlotInfo, Status, Summary};
use dynlb_results::record::writer::{RoundWriter, RunShape};
use tokio::sync::watch;
use tracing::{info, warn};

use super::metrics::Metrics;
use super::summary::{self, SummaryWriter};
use super::{Run, resume};
use crate::adversary::Adversary;
use crate::error::Result;
use crate::scenario::Scenario;

/// Where and how a scenario is played.
pub(crate) struct Setting<'a> {
    pub scenario: &'a Scenario,
    pub folder: &'a Path,
    pub mode: Mode,
    /// The folder holds this run, unfinished.
    pub resuming: bool,
    /// Shows notices and progress.
    pub verbose: bool,
    /// When start-up began.
    pub began: Instant,
    pub slots: watch::Receiver<Vec<SlotInfo>>,
    pub metrics: Option<Port>,
}

impl<'a> Run<'a> {
    pub fn open(setting: Setting<'a>) -> Result<Self> {
        let Setting { scenario, folder, mode, resuming, verbose, began, slots, metrics } = setting;
        if verbose {
            summary::notices(scenario, mode).for_each(|notice| warn!("{notice}"));
        }
        if !resuming {
            scenario.resolved.export(folder)?;
        }
        let (mut adversary, events) = (Adversary::new(scenario), EventLog::open(folder)?);
        let checkpoint = resuming.then(|| resume::rewind(folder, scenario, &mut adversary));
        let checkpoint = checkpoint.transpose()?.flatten();
        let round = checkpoint.as_ref().map_or(0, |saved| saved.round);
        let mut replay_until = 0;
        if resuming {
            let recorded = resume::rounds_on_record(folder);
            // If any round was played, the next one was under way.
            replay_until = recorded.max(round + u64::from(recorded > 0));
            let detail = format!("resuming after round {round}");
            info!("{detail}");
            events.record(&Event {
                round: round + 1,
                kind: EventKind::Resume,
                daemon: None,
                detail,
            })?;
        }
        let shape = RunShape {
            unit: scenario.unit,
            initial_loads: &scenario.loads,
            trace: scenario.trace,
            likely_rounds: scenario.likely_rounds(),
        };
        let writer = RoundWriter::open(folder, shape, checkpoint.as_ref())?;
        let states = checkpoint.map_or_else(|| scenario.initial_states(), |saved| saved.states);
        let initial = Ranking::new(&scenario.loads).imbalance();
        // A resume may well be given the folder's own `scenario.toml`.
        let name =
            Summary::read(folder).map_or_else(|_| scenario.name.clone(), |earlier| earlier.name);
        let metrics = metrics.map(|port| Metrics::serve(port, events.clone())).transpose()?;
        let summary = SummaryWriter {
            name,
            scenario,
            folder,
            mode,
            initial,
            startup: Duration::ZERO,
            events,
            slots,
        };
        let checker = scenario.checker(&states.loads);
        let run = Run {
            scenario,
            adversary,
            checker,
            writer,
            summary,
            metrics,
            verbose,
            began,
            round,
            states,
            replay_until,
        };
        run.write_summary(Status::Running, None)?;
        run.summary.write_loads(&run.states.loads)?;
        Ok(run)
    }
}

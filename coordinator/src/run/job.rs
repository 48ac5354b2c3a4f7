//! One run from start to end: its ports, its folder, its daemons and its report.

use std::path::{Path, PathBuf};
use std::time::Instant;

use dynlb_model::ranking::Ranking;
use dynlb_net::web::Port;
use dynlb_net::{Access, Address};
use dynlb_results::record::SCENARIO;
use dynlb_results::record::event::{Event, EventKind, EventLog};
use dynlb_results::record::folder::Folder;
use dynlb_results::record::summary::{Mode, SlotInfo, Status, Summary};
use dynlb_results::record::writer::{RoundWriter, RunShape};
use dynlb_results::report;
use tokio::sync::watch;
use tracing::{info, warn};

use super::metrics::Metrics;
use super::network::InProcess;
use super::progress::Progress;
use super::summarize::{self, Scribe};
use super::{Run, resume};
use crate::adversary::Adversary;
use crate::cluster::{Cluster, Lobby, Venue};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::live_view::LiveView;
use crate::scenario::Scenario;

pub(crate) struct Job {
    pub scenario: Scenario,
    pub out: Out,
    /// Where the daemons are; `None` simulates them.
    pub venue: Option<Venue>,
    pub access: Access,
    pub metrics: Option<Address>,
    pub ui: Option<Address>,
    /// Shows notices and progress. A run that is one of many leaves that to its caller.
    pub talkative: bool,
    pub write_report: bool,
}

pub(crate) enum Out {
    /// A new folder under `runs/`.
    Numbered,
    Fresh(PathBuf),
    Resume(PathBuf),
}

pub(crate) struct Finished {
    pub folder: PathBuf,
    /// Its status is `Converged` or `MaxRounds`.
    pub summary: Summary,
}

impl Job {
    /// Blocks until the run is over. Its sockets and daemons end with it.
    pub fn execute(self, interrupt: &Interrupt) -> Result<Finished> {
        let failed = |why| Error::Runtime(format!("cannot run: {why}"));
        // One thread, as on the daemons: each hop between threads would be timed with the round.
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(failed)?;
        // A task, because waking the future given to `block_on` costs two system calls.
        let finished = runtime.block_on(runtime.spawn(self.conduct(interrupt.clone())));
        runtime.shutdown_background();
        finished.map_err(|why| failed(why.into()))?
    }

    fn mode(&self) -> Mode {
        if self.venue.is_some() { Mode::Daemons } else { Mode::Simulated }
    }

    async fn conduct(self, interrupt: Interrupt) -> Result<Finished> {
        let began = Instant::now();
        // A folder in use says more than the port clash that comes with it.
        let reopened = match &self.out {
            Out::Resume(path) => Some(Folder::to_resume(path)?),
            Out::Numbered | Out::Fresh(_) => None,
        };
        let earlier = reopened.as_ref().map(|folder| folder.path.clone());
        let earlier = earlier.filter(|path| path.join(SCENARIO).exists());
        if let Some(folder) = &earlier
            && let Some(summary) = resume::inspect(folder, &self.scenario, self.mode())?
        {
            info!("this run is over already");
            self.report(folder);
            return Ok(Finished { folder: folder.clone(), summary });
        }

        // Ports come before a new folder, so that a clash leaves nothing behind.
        let lobby = match &self.venue {
            Some(venue) => Some(Lobby::open(venue, &self.scenario, &self.access).await?),
            None => None,
        };
        let (metrics_port, ui_port) = (self.bind(&self.metrics).await?, self.bind(&self.ui).await?);
        let folder = match (reopened, &self.out) {
            (Some(folder), _) => folder,
            (None, Out::Numbered) => Folder::numbered(&self.scenario.name)?,
            (None, Out::Fresh(path) | Out::Resume(path)) => Folder::fresh(path)?,
        };
        let (roster, slots) = watch::channel(Vec::new());
        let mut run = self.prepare(&folder.path, earlier.is_some(), slots.clone())?;
        let events = run.scribe.events.clone();
        run.metrics = metrics_port.map(|port| Metrics::serve(port, events.clone())).transpose()?;
        let live = LiveView::new(folder.path.clone(), slots);
        let ui = ui_port.map(|port| {
            info!("live view on http://{}/", port.address);
            port.serve(live.router())
        });
        let _ui = ui.transpose()?;

        let mut cluster =
            lobby.map(|lobby| Cluster::new(lobby, &self.scenario, events, roster)).transpose()?;
        let played =
            interrupt.guard(self.play(&mut run, cluster.as_mut(), &interrupt, began)).await;
        let concluded = run.conclude(played);
        if let Some(cluster) = cluster {
            cluster.dismiss(matches!(concluded, Ok(_) | Err(Error::Check(_)))).await;
        }
        drop(run);
        self.report(&folder.path);
        live.show_ending().await;
        if self.talkative && matches!(concluded, Err(Error::Runtime(_) | Error::Interrupted { .. }))
        {
            let folder = folder.path.display();
            info!("{folder} keeps what was recorded; to go on, add: --resume --out {folder}");
        }
        Ok(Finished { folder: folder.path, summary: concluded? })
    }

    async fn bind(&self, address: &Option<Address>) -> Result<Option<Port>> {
        let Some(address) = address else { return Ok(None) };
        Ok(Some(Port::bind(address, &self.access).await?))
    }

    fn prepare<'a>(
        &'a self,
        folder: &'a Path,
        resuming: bool,
        slots: watch::Receiver<Vec<SlotInfo>>,
    ) -> Result<Run<'a>> {
        let (scenario, mode) = (&self.scenario, self.mode());
        if self.talkative {
            summarize::notices(scenario, mode).for_each(|notice| warn!("{notice}"));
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
        let scribe = Scribe {
            name,
            scenario,
            folder,
            mode,
            initial,
            startup: Default::default(),
            events,
            slots,
        };
        let checker = scenario.checker(&states.loads);
        let run = Run {
            scenario,
            adversary,
            checker,
            writer,
            scribe,
            metrics: None,
            round,
            states,
            replay_until,
        };
        run.write_summary(Status::Running, None)?;
        run.scribe.write_loads(&run.states.loads)?;
        Ok(run)
    }

    async fn play(
        &self,
        run: &mut Run<'_>,
        cluster: Option<&mut Cluster<'_>>,
        interrupt: &Interrupt,
        began: Instant,
    ) -> Result<()> {
        run.adversary.prepare().await?;
        let emulated = cluster.is_some() && self.scenario.network.emulated().is_some();
        let progress = |run: &mut Run| {
            run.scribe.startup = began.elapsed();
            Progress::start(
                &self.scenario,
                run.scribe.initial.gap,
                run.round,
                emulated,
                self.talkative,
            )
        };
        if let Some(cluster) = cluster {
            cluster.assemble(run.round + 1, &run.states).await?;
            let progress = progress(run);
            run.play(cluster, interrupt, progress).await
        } else {
            let mut nodes = InProcess::new(&self.scenario, &run.states)?;
            let progress = progress(run);
            run.play(&mut nodes, interrupt, progress).await
        }
    }

    /// A run is not spoilt by its pictures: `dynlb report` can try again.
    fn report(&self, folder: &Path) {
        if self.write_report
            && let Err(why) = report::write(folder)
        {
            warn!("no report: {why}");
        }
    }
}

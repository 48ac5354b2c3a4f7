//! One run from start to end: its ports, its folder, its daemons and its report.

#[cfg(test)]
mod tests;
mod verdict;

use std::path::{Path, PathBuf};
use std::time::Instant;

use dynlb_net::web::Port;
use dynlb_net::{Access, Address};
use dynlb_results::record::folder::Folder;
use dynlb_results::record::summary::{Mode, Status, Summary};
use dynlb_results::record::{ROUNDS, SCENARIO};
use dynlb_results::report;
use dynlb_scenario::{Error, Result, Scenario};
use tokio::sync::watch;
use tracing::{info, warn};

use crate::cluster::{self, Cluster, DaemonSource, Listener};
use crate::interrupt::Interrupt;
use crate::live_view::LiveView;
use crate::network::SlotDaemons;
use crate::run::{self, Run, RunOptions};

pub(crate) struct Job {
    pub scenario: Scenario,
    pub out: Out,
    /// Where the daemons are; `None` simulates them.
    pub daemon_source: Option<DaemonSource>,
    pub access: Access,
    pub metrics: Option<Address>,
    pub ui: Option<Address>,
    /// For a large simulation.
    pub most_threads: usize,
    /// Shows notices and progress. A run that is one of many leaves that to its caller.
    pub verbose: bool,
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
    /// Its status is one that `is_finished`.
    pub summary: Summary,
    /// The round with which the adversary's file ends the run, whatever `max_rounds` is.
    last_graph: Option<u64>,
}

impl Job {
    /// Blocks until the run is over. Its sockets and daemons end with it.
    pub fn execute(self, interrupt: &Interrupt) -> Result<Finished> {
        let failed = |why| Error::Runtime(format!("cannot run: {why}"));
        // One thread, as on the daemons: each hop between threads would be timed with the round.
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(failed)?;
        // A task, because waking the future given to `block_on` costs two system calls.
        let finished = runtime.block_on(runtime.spawn(self.run(interrupt.clone())));
        runtime.shutdown_background();
        finished.map_err(|why| failed(why.into()))?
    }

    /// Timings on daemons are data that cannot be had again.
    fn keeps_rows(&self) -> bool {
        self.scenario.keep_rounds || self.mode() == Mode::Daemons
    }

    fn mode(&self) -> Mode {
        if self.daemon_source.is_some() { Mode::Daemons } else { Mode::Simulated }
    }

    async fn run(self, interrupt: Interrupt) -> Result<Finished> {
        let began = Instant::now();
        // A folder in use says more than the port clash that comes with it.
        let reopened = match &self.out {
            Out::Resume(path) => Some(Folder::to_resume(path)?),
            Out::Numbered | Out::Fresh(_) => None,
        };
        let earlier = reopened.as_ref().filter(|folder| folder.anchor.join(SCENARIO).exists());
        let resuming = earlier.is_some();
        if let Some(folder) = earlier
            && let Some(summary) = run::earlier_verdict(folder, &self.scenario, self.mode())?
        {
            info!("this run is over already");
            summary.notices.iter().filter(|_| self.verbose).for_each(|notice| warn!("{notice}"));
            self.send_daemons_home().await;
            if summary.status == Status::CheckFailed {
                return Err(Error::Check(summary.error.unwrap_or_else(|| "a check failed".into())));
            }
            if self.keeps_rows() {
                self.report(&folder.anchor);
            }
            return Ok(self.finished(folder, summary));
        }

        // Ports come before a new folder, so that a clash leaves nothing behind.
        let listener = match &self.daemon_source {
            Some(daemon_source) => {
                Some(Listener::open(daemon_source, &self.scenario, &self.access).await?)
            }
            None => None,
        };
        let (metrics_port, ui_port) = (self.bind(&self.metrics).await?, self.bind(&self.ui).await?);
        let folder = match (reopened, &self.out) {
            (Some(folder), _) => folder,
            (None, Out::Numbered) => Folder::numbered(&self.scenario.name)?,
            (None, Out::Fresh(path) | Out::Resume(path)) => Folder::fresh(path)?,
        };
        let (roster, slot_daemons) = watch::channel(SlotDaemons::default());
        let options = RunOptions {
            scenario: &self.scenario,
            folder: &folder.anchor,
            mode: self.mode(),
            most_threads: self.most_threads,
            resuming,
            verbose: self.verbose,
            began,
            slot_daemons: slot_daemons.clone(),
            tls: self.daemon_source.is_some() && self.access.uses_tls(),
            metrics: metrics_port,
        };
        let mut run = Run::open(options)?;
        let events = run.events();
        let live = LiveView::new(folder.anchor.clone(), slot_daemons);
        let ui = ui_port.map(|port| {
            info!("live view on {}", port.urls("/"));
            port.serve(live.router())
        });
        let _ui = ui.transpose()?;

        let mut cluster =
            listener.map(|listener| Cluster::new(listener, &self.scenario, events, roster));
        let played = interrupt.guard(run.play(cluster.as_mut(), &interrupt)).await;
        let concluded = run.conclude(played);
        if let Some(cluster) = cluster {
            cluster.dismiss(matches!(concluded, Ok(_) | Err(Error::Check(_)))).await;
        }
        drop(run);
        self.report(&folder.anchor);
        live.show_ending().await;
        // A run that hit max_rounds can be resumed, which takes its rows.
        if !self.keeps_rows() && concluded.as_ref().is_ok_and(|run| run.status != Status::MaxRounds)
        {
            let rows = folder.anchor.join(ROUNDS);
            std::fs::remove_file(&rows).map_err(|why| Error::writing(&rows, why))?;
        }
        let can_go_on = matches!(concluded, Err(Error::Runtime(_) | Error::Interrupted { .. }));
        if self.verbose && can_go_on && folder.anchor.join(SCENARIO).exists() {
            let folder = folder.name();
            let folder = folder.display();
            info!("{folder} keeps what was recorded; to go on, add: --resume --out {folder}");
        }
        Ok(self.finished(&folder, concluded?))
    }

    fn finished(&self, folder: &Folder, summary: Summary) -> Finished {
        Finished { folder: folder.name(), summary, last_graph: self.scenario.adversary.last_round }
    }

    /// The run's coordinator may have died before it could. If the port is taken, they are not ours.
    async fn send_daemons_home(&self) {
        let Some(source @ DaemonSource { launcher: None, .. }) = &self.daemon_source else {
            return;
        };
        if let Ok(listener) = Listener::open(source, &self.scenario, &self.access).await {
            cluster::send_home(listener, &self.scenario).await;
        }
    }

    async fn bind(&self, address: &Option<Address>) -> Result<Option<Port>> {
        let Some(address) = address else { return Ok(None) };
        Ok(Some(Port::bind(address, &self.access).await?))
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

//! Plays the runs that a sweep still lacks, several at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use dynlb_results::record::summary::{Mode, Summary};
use dynlb_results::sweep::manifest::Manifest;
use dynlb_results::sweep::results::{Results, run_folder};
use dynlb_results::sweep::shard::Shard;
use dynlb_scenario::{Error, Result, Scenario};
use tracing::warn;

use crate::plan::Plan;
use crate::progress::Progress;

const TICK: Duration = Duration::from_millis(250);

/// Plays one run, wherever that happens.
pub trait Player: Sync {
    fn mode(&self) -> Mode;

    /// Refuses, before any run starts, a scenario that it could not play.
    fn check(&self, scenario: &Scenario) -> Result<()>;

    /// Fails once the user has asked to stop.
    fn go_on(&self) -> Result<()>;

    /// The scenario of the run in `folder`, read as it was when that run began.
    fn recorded_in(&self, folder: &Path) -> Result<Scenario>;

    /// Starts the run in `folder`, or continues the one that has begun there.
    fn play(&self, scenario: Scenario, folder: &Path) -> Result<Summary>;
}

pub struct Pool<'a> {
    pub player: &'a dyn Player,
    pub jobs: usize,
    /// Leaves the other runs to other machines.
    pub shard: Option<Shard>,
    /// A run that fails does not stop the others.
    pub keep_going: bool,
}

/// How one run ended.
enum Ending {
    Over(Box<Summary>),
    Failed(Error),
    /// No other run could be played either.
    Stopped(Error),
}

impl Pool<'_> {
    /// Gives the errors of the runs that failed, in their order. Once the sweep has to stop, no run
    /// starts, and those under way are left to finish.
    pub(crate) fn complete(
        &self,
        manifest: &Manifest,
        plan: &Plan,
        heard: &BTreeSet<String>,
        folder: &Path,
    ) -> Result<Vec<Error>> {
        let mut results = Results::read(folder, manifest, &plan.grid)?;
        let lacking = results.pending(self.shard.unwrap_or(Shard::WHOLE));
        let mut pending = plan.order(self.player.mode())?;
        pending.retain(|run| lacking.binary_search(run).is_ok());
        let (pending, next) = (&pending, &AtomicUsize::new(0));
        let mut progress = Progress::start(&manifest.name, &results, pending.len(), heard);
        let (mut failures, mut stop) = (BTreeMap::new(), None);
        thread::scope(|scope| {
            let (sender, endings) = mpsc::channel();
            for _ in 0..self.jobs.min(pending.len()) {
                let sender = sender.clone();
                let work = move || {
                    while let Some(&run) = pending.get(next.fetch_add(1, Ordering::SeqCst)) {
                        let ending = self.play(plan, run, &folder.join(run_folder(run)));
                        if matches!(
                            (&ending, self.keep_going),
                            (Ending::Stopped(_), _) | (Ending::Failed(_), false)
                        ) {
                            next.store(pending.len(), Ordering::SeqCst);
                        }
                        sender.send((run, ending)).ok();
                    }
                };
                if let Err(why) = thread::Builder::new().spawn_scoped(scope, work) {
                    next.store(pending.len(), Ordering::SeqCst);
                    stop = Some(Error::Runtime(format!("cannot start --jobs threads: {why}")));
                    break;
                }
            }
            drop(sender);
            loop {
                match endings.recv_timeout(TICK) {
                    Ok((run, Ending::Over(summary))) => {
                        progress.count(&summary, &folder.join(run_folder(run)));
                        results.runs[run] = Some(*summary);
                    }
                    Ok((run, Ending::Failed(why))) => {
                        let place = place(plan, run);
                        if self.keep_going {
                            warn!("{place} failed; going on");
                        }
                        failures.insert(run, reworded(why, |why| format!("{why}\n  in {place}")));
                    }
                    Ok((_, Ending::Stopped(why))) => drop(stop.get_or_insert(why)),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                // An early look for the user. The runs' folders are what a resume relies on.
                if progress.show() {
                    results.write_csv(folder).ok();
                }
            }
        });
        stop.map_or(Ok(failures.into_values().collect()), Err)
    }

    fn play(&self, plan: &Plan, run: usize, folder: &Path) -> Ending {
        let scenario = self.player.go_on().and_then(|()| plan.scenario(run));
        match scenario.map(|scenario| self.player.play(scenario, folder)) {
            Ok(Ok(summary)) => Ending::Over(summary.into()),
            Err(why) | Ok(Err(why @ Error::Interrupted { .. })) => Ending::Stopped(why),
            Ok(Err(why)) => Ending::Failed(why),
        }
    }
}

fn place(plan: &Plan, run: usize) -> String {
    match plan.grid.describe(run).as_str() {
        "" => run_folder(run),
        settings => format!("{} ({settings})", run_folder(run)),
    }
}

/// Keeps the exit code.
pub(crate) fn reworded(error: Error, reword: impl FnOnce(String) -> String) -> Error {
    match error {
        Error::Input(why) => Error::Input(reword(why)),
        Error::Runtime(why) => Error::Runtime(reword(why)),
        Error::Check(why) => Error::Check(reword(why)),
        Error::Interrupted { .. } => error,
    }
}

//! Plays the runs that a sweep still lacks, several at a time.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use dynlb_results::record::summary::{Mode, Summary};
use dynlb_results::sweep::results::{Results, run_folder};
use dynlb_results::sweep::shard::Shard;
use dynlb_scenario::{Error, Result, Scenario};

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
}

impl Pool<'_> {
    /// After a failure no run starts, and those under way are left to finish.
    pub(crate) fn complete(&self, name: &str, plan: &Plan, folder: &Path) -> Result<()> {
        let mut results = Results::read(folder, &plan.grid)?;
        let (pending, next) =
            (&results.pending(self.shard.unwrap_or(Shard::WHOLE)), &AtomicUsize::new(0));
        let mut progress = Progress::start(name, &results, pending.len());
        let mut outcome = Ok(());
        thread::scope(|scope| {
            let (sender, endings) = mpsc::channel();
            for _ in 0..self.jobs.min(pending.len()) {
                let sender = sender.clone();
                let work = move || {
                    while let Some(&run) = pending.get(next.fetch_add(1, Ordering::SeqCst)) {
                        let ending = self.play(plan, run, &folder.join(run_folder(run)));
                        if ending.is_err() {
                            next.store(pending.len(), Ordering::SeqCst);
                        }
                        sender.send((run, ending)).ok();
                    }
                };
                if let Err(why) = thread::Builder::new().spawn_scoped(scope, work) {
                    next.store(pending.len(), Ordering::SeqCst);
                    outcome = Err(Error::Runtime(format!("cannot start --jobs threads: {why}")));
                    break;
                }
            }
            drop(sender);
            loop {
                match endings.recv_timeout(TICK) {
                    Ok((run, Ok(summary))) => {
                        progress.count(&summary, &folder.join(run_folder(run)));
                        results.runs[run] = Some(summary);
                    }
                    Ok((run, Err(why))) if outcome.is_ok() => outcome = Err(blame(why, plan, run)),
                    Ok((_, Err(_))) | Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                // An early look for the user. The runs' folders are what a resume relies on.
                if progress.show() {
                    results.write_csv(folder).ok();
                }
            }
        });
        outcome
    }

    fn play(&self, plan: &Plan, run: usize, folder: &Path) -> Result<Summary> {
        self.player.go_on()?;
        self.player.play(plan.scenario(run)?, folder)
    }
}

fn blame(error: Error, plan: &Plan, run: usize) -> Error {
    let place = |why| format!("{why}\n  in {} ({})", run_folder(run), plan.grid.describe(run));
    match error {
        Error::Input(why) => Error::Input(place(why)),
        Error::Runtime(why) => Error::Runtime(place(why)),
        Error::Check(why) => Error::Check(place(why)),
        Error::Interrupted { .. } => error,
    }
}

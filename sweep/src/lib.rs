//! `dynlb sweep`: which runs of a scenario to play, in what order, and in which folder.
//!
//! `lists` reads the `[sweep]` table, `plan` turns a combination into a scenario, and `pool` hands
//! each to a [`Player`], with a folder of its own. Those folders are the only record of progress:
//! `results.csv` and the page are made from them, so a kill at any moment loses no finished run,
//! and [`merge`] has only to copy them.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod c1;
mod figure;
mod fingerprint;
mod hidden;
mod lists;
mod merge;
mod plan;
mod pool;
mod progress;
mod source;
mod timing;

use std::path::{Path, PathBuf};

use dynlb_model::plural::counted;
use dynlb_results::record::folder::Folder;
use dynlb_results::record::summary::Status;
use dynlb_results::sweep::manifest::{Content, Manifest};
use dynlb_results::sweep::results::{RESULTS, Results, run_folder};
use dynlb_results::sweep::shard::Shard;
use dynlb_results::sweep::{is_in, publish};
use dynlb_scenario::{Error, Result};
use tracing::{info, warn};

pub use self::merge::merge;
use self::pool::reworded;
pub use self::pool::{Player, Pool};
use self::source::Work;
pub use self::source::{Sweep, check, is_sweep, sweep_files};

/// The page lists more.
const MOST_FAILURES_TOLD: usize = 20;

pub struct Ended {
    /// The lines to print, unless it stopped early.
    pub text: Option<String>,
    /// Why it stopped, or the runs that failed with the exit code of the first.
    pub failure: Option<Error>,
}

impl Sweep {
    /// Plays whatever `out` still lacks.
    pub fn execute(mut self, out: Option<&Path>, resume: bool, pool: &Pool) -> Result<Ended> {
        let folder = self.claim(out, resume, pool.player)?;
        let path = folder.anchor.as_path();
        let is_continued = is_in(path);
        self.begin(path)?;
        // A kill from here on must not leave a page that calls the sweep finished.
        if is_continued && !self.is_over(path)? {
            publish(&folder).ok();
        }
        let played = self.play(path, pool);
        let published = publish(&folder);
        let failure = match played.map(listed) {
            Ok(failure) if failure.is_none() || pool.keep_going => {
                return Ok(Ended { text: Some(published?), failure });
            }
            Ok(failure) => failure
                .map(|why| reworded(why, |why| why + "\n  --keep-going plays the other runs")),
            Err(why) => Some(why),
        };
        published.inspect_err(|why| warn!("no report: {why}")).ok();
        let path = folder.name();
        let path = path.display();
        info!("{path} keeps the finished runs; to go on, add: --resume --out {path}");
        Ok(Ended { text: None, failure })
    }

    /// Writes nothing into a folder that it refuses.
    fn claim(&self, out: Option<&Path>, resume: bool, player: &dyn Player) -> Result<Folder> {
        let Some(path) = out else { return Ok(Folder::numbered(&self.manifest.name)?) };
        let shown = path.display();
        if !is_in(path) {
            let is_empty = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
            // A job array gives every attempt at a shard the same command, the first included.
            let may_start = is_empty || self.manifest.shard.is_some() && !path.exists();
            if resume && !may_start {
                return Err(Error::Input(format!(
                    "there is no sweep in {shown} to resume; give its folder with --out, or leave \
                     out --resume"
                )));
            }
            return Ok(Folder::fresh(path)?);
        }
        let folder = Folder::lock(path)?;
        if let Some(difference) = self.difference_from(path, player)? {
            return Err(Error::Input(format!(
                "{shown} holds another sweep: {difference}; choose another --out"
            )));
        }
        // Otherwise old timings could pass for new ones.
        if !resume && self.is_over(path)? {
            return Err(Error::Input(format!(
                "{shown} holds this sweep, finished; choose another --out to play it again, or \
                 add --resume to see its results or to add to them"
            )));
        }
        Ok(folder)
    }

    fn difference_from(&self, folder: &Path, player: &dyn Player) -> Result<Option<String>> {
        if !is_in(folder) {
            return Ok(None);
        }
        let earlier = Manifest::read(folder)?;
        if let Some(difference) = self.manifest.content.difference_from(&earlier.content) {
            return Ok(Some(difference));
        }
        if let Work::Runs(plan, _) = &self.work {
            return plan.difference_from(folder, player);
        }
        for (part, folder) in self.parts(folder) {
            if let Some(difference) = part.difference_from(&folder, player)? {
                return Ok(Some(format!("in {}, {difference}", part.manifest.name)));
            }
        }
        Ok(None)
    }

    /// Going by the folder's own manifest, which may have fewer repeats or lower limits than ours.
    fn is_over(&self, folder: &Path) -> Result<bool> {
        if !is_in(folder) {
            return Ok(false);
        }
        let (held, shard) = (Manifest::read(folder)?, self.manifest.shard.unwrap_or(Shard::WHOLE));
        match &held.content {
            Content::Runs { keys, .. } => {
                Ok(Results::read(folder, &held, keys)?.pending(shard).is_empty())
            }
            Content::C1(_) => Ok(!shard.plays(0) || folder.join(RESULTS).exists()),
            Content::Sweeps { .. } => self
                .parts(folder)
                .try_fold(true, |over, (part, folder)| Ok(over && part.is_over(&folder)?)),
        }
    }

    fn begin(&mut self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder).map_err(|why| Error::writing(folder, why))?;
        if let Work::Runs(plan, _) = &self.work {
            let results = Results::read(folder, &self.manifest, &plan.grid)?;
            for (run, summary) in results.runs.iter().enumerate() {
                let Some(stopped) = summary.as_ref().filter(|run| run.status == Status::MaxRounds)
                else {
                    continue;
                };
                let limit = plan.scenario(run)?.max_rounds;
                self.manifest
                    .raised_limits
                    .extend((limit > stopped.rounds).then(|| (run_folder(run), limit)));
            }
        }
        self.manifest.write(folder)?;
        let Work::Parts(parts) = &mut self.work else { return Ok(()) };
        parts.iter_mut().try_for_each(|part| part.begin(&folder.join(&part.manifest.name)))
    }

    /// Gives the errors of the runs that failed.
    fn play(&self, folder: &Path, pool: &Pool) -> Result<Vec<Error>> {
        let mut failures = Vec::new();
        match &self.work {
            Work::Runs(plan, heard) => {
                failures = pool.complete(&self.manifest, plan, heard, folder)?
            }
            Work::C1(_) if self.is_over(folder)? => {}
            Work::C1(sampling) => {
                info!("{}: sampling the noise", self.manifest.name);
                let mut estimates = Vec::new();
                for &case in &sampling.paths {
                    estimates.extend(c1::measure(sampling, case, &|| pool.player.go_on())?);
                }
                dynlb_results::sweep::c1::write(folder, &estimates)?;
            }
            Work::Parts(_) => {
                for (part, folder) in self.parts(folder) {
                    let own = part.play(&Folder::lock(&folder)?.anchor, pool)?;
                    let named =
                        |why| reworded(why, |why| format!("{why} of {}", part.manifest.name));
                    failures.extend(own.into_iter().map(named));
                    if !failures.is_empty() && !pool.keep_going {
                        break;
                    }
                }
            }
        }
        Ok(failures)
    }

    /// The sweeps within this one, each with its folder.
    fn parts(&self, folder: &Path) -> impl Iterator<Item = (&Self, PathBuf)> {
        let parts = if let Work::Parts(parts) = &self.work { &parts[..] } else { &[] };
        parts.iter().map(|part| (part, folder.join(&part.manifest.name)))
    }
}

fn listed(failures: Vec<Error>) -> Option<Error> {
    let told =
        Vec::from_iter(failures.iter().take(MOST_FAILURES_TOLD).map(Error::to_string)).join("\n");
    let first = if failures.len() > MOST_FAILURES_TOLD { ", beginning with" } else { "" };
    let list = format!("{} failed{first}:\n{told}", counted(failures.len(), "run"));
    Some(reworded(failures.into_iter().next()?, |_| list))
}

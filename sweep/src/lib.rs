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
mod lists;
mod merge;
mod plan;
mod pool;
mod progress;
mod source;

use std::path::{Path, PathBuf};

use dynlb_results::record::REPORT;
use dynlb_results::record::folder::Folder;
use dynlb_results::sweep::manifest::Manifest;
use dynlb_results::sweep::results::{RESULTS, Results};
use dynlb_results::sweep::shard::Shard;
use dynlb_results::sweep::{is_in, publish};
use dynlb_scenario::{Error, Result};
use tracing::{info, warn};

pub use self::merge::merge;
pub use self::pool::{Player, Pool};
use self::source::Work;
pub use self::source::{Sweep, check};

impl Sweep {
    /// Plays whatever `out` still lacks, and gives the lines to print.
    pub fn execute(&self, out: Option<&Path>, resume: bool, pool: &Pool) -> Result<String> {
        let folder = self.claim(out, resume, pool.player)?;
        let path = folder.path.as_path();
        self.begin(path)?;
        let played = self.play(path, pool);
        let published = publish(path);
        if played.is_err() {
            published.as_ref().inspect_err(|why| warn!("no report: {why}")).ok();
            let path = path.display();
            info!("{path} keeps the finished runs; to go on, add: --resume --out {path}");
        }
        played?;
        Ok(format!("{}\nReport: {}", published?, path.join(REPORT).display()))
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
                 add --resume to see its results"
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
        if let Work::Runs(plan) = &self.work {
            return plan.difference_from(folder, player);
        }
        for (part, folder) in self.parts(folder) {
            if let Some(difference) = part.difference_from(&folder, player)? {
                return Ok(Some(format!("in {}, {difference}", part.manifest.name)));
            }
        }
        Ok(None)
    }

    fn is_over(&self, folder: &Path) -> Result<bool> {
        let shard = self.manifest.shard.unwrap_or(Shard::WHOLE);
        match &self.work {
            Work::Runs(plan) => Ok(Results::read(folder, &plan.grid)?.pending(shard).is_empty()),
            Work::C1(_) => Ok(!shard.plays(0) || folder.join(RESULTS).exists()),
            Work::Parts(_) => self
                .parts(folder)
                .try_fold(true, |over, (part, folder)| Ok(over && part.is_over(&folder)?)),
        }
    }

    fn begin(&self, folder: &Path) -> Result<()> {
        std::fs::create_dir_all(folder).map_err(|why| Error::writing(folder, why))?;
        self.manifest.write(folder)?;
        self.parts(folder).try_for_each(|(part, folder)| part.begin(&folder))
    }

    fn play(&self, folder: &Path, pool: &Pool) -> Result<()> {
        let name = &self.manifest.name;
        match &self.work {
            Work::Runs(plan) => pool.complete(name, plan, folder),
            Work::C1(_) if self.is_over(folder)? => Ok(()),
            Work::C1(sampling) => {
                info!("{name}: sampling the noise");
                let mut estimates = Vec::new();
                for &case in &sampling.paths {
                    estimates.extend(c1::measure(sampling, case, &|| pool.player.go_on())?);
                }
                Ok(dynlb_results::sweep::c1::write(folder, &estimates)?)
            }
            Work::Parts(_) => self
                .parts(folder)
                .try_for_each(|(part, folder)| part.play(&Folder::lock(&folder)?.path, pool)),
        }
    }

    /// The sweeps within this one, each with its folder.
    fn parts(&self, folder: &Path) -> impl Iterator<Item = (&Self, PathBuf)> {
        let parts = if let Work::Parts(parts) = &self.work { &parts[..] } else { &[] };
        parts.iter().map(|part| (part, folder.join(&part.manifest.name)))
    }
}

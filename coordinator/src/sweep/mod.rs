//! `dynlb sweep`: many runs of one scenario, and what they show together.
//!
//! `grid` reads the `[sweep]` table, `plan` turns a combination into a scenario, and `pool` plays
//! each in a folder of its own. Those folders are the only record of progress: `results.csv` and
//! the page (`view`) are made from them, so a kill at any moment loses no finished run, and `merge`
//! has only to copy them.

mod c1;
mod figure;
mod fingerprint;
mod grid;
mod manifest;
mod measure;
mod merge;
mod plan;
mod pool;
mod progress;
mod results;
mod shard;
mod source;
mod stats;
mod view;

use std::path::{Path, PathBuf};

use dynlb_results::record::REPORT;
use dynlb_results::record::folder::Folder;
use dynlb_scenario::{Error, Result};
use tracing::{info, warn};

use self::manifest::Manifest;
pub(crate) use self::manifest::is_in;
pub(crate) use self::merge::merge;
pub(crate) use self::pool::Pool;
use self::results::{RESULTS, Results};
pub(crate) use self::shard::Shard;
pub(crate) use self::source::Sweep;
use self::source::Work;

/// Writes the tables, figures and page of the sweep in `folder` again, and gives the page's path.
pub(crate) fn report(folder: &Path) -> Result<PathBuf> {
    view::publish(folder).map(|_| folder.join(REPORT))
}

impl Sweep {
    /// Plays whatever `out` still lacks, and gives the lines to print.
    pub fn execute(&self, out: Option<&Path>, resume: bool, pool: &Pool) -> Result<String> {
        let folder = self.claim(out, resume)?;
        let path = folder.path.as_path();
        self.begin(path)?;
        let played = self.play(path, pool);
        let published = view::publish(path);
        if played.is_err() {
            published.as_ref().inspect_err(|why| warn!("no report: {why}")).ok();
            let path = path.display();
            info!("{path} keeps the finished runs; to go on, add: --resume --out {path}");
        }
        played?;
        Ok(format!("{}\nReport: {}", published?.text, path.join(REPORT).display()))
    }

    /// Writes nothing into a folder that it refuses.
    fn claim(&self, out: Option<&Path>, resume: bool) -> Result<Folder> {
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
        if let Some(difference) = self.difference_from(path)? {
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

    fn difference_from(&self, folder: &Path) -> Result<Option<String>> {
        if !is_in(folder) {
            return Ok(None);
        }
        let earlier = Manifest::read(folder)?;
        if let Some(difference) = self.manifest.content.difference_from(&earlier.content) {
            return Ok(Some(difference));
        }
        if let Work::Runs(plan) = &self.work {
            return plan.difference_from(folder);
        }
        for (part, folder) in self.parts(folder) {
            if let Some(difference) = part.difference_from(&folder)? {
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
                sampling.measure_into(folder, &pool.interrupt)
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

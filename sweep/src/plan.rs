//! A sweep file, with every one of its runs checked before the first starts.

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use dynlb_results::record::SCENARIO;
use dynlb_results::record::summary::{Mode, Summary};
use dynlb_results::sweep::figure::Figure;
use dynlb_results::sweep::grid::{Grid, is_within};
use dynlb_results::sweep::manifest::Timing;
use dynlb_results::sweep::measure::{Measure, Source};
use dynlb_results::sweep::results::run_folder;
use dynlb_scenario::{Error, Override, Result, Scenario, digests};
use toml::de::DeTable;

use crate::fingerprint::Fingerprint;
use crate::{Player, figure, hidden, lists, timing};

/// Scenarios are parsed again when they run, as all of them together might not fit in memory.
pub(crate) struct Plan {
    path: PathBuf,
    text: String,
    overrides: Vec<Override>,
    pub grid: Grid,
    pub figure: Figure,
    pub timing: Timing,
    /// When each input file had last changed, as the first scenario to read it found it.
    modified: Mutex<HashMap<PathBuf, Option<SystemTime>>>,
}

/// What checking every run has found.
pub(crate) struct Survey {
    /// What the user should hear about the runs, each thing once.
    pub notices: BTreeSet<String>,
    pub fingerprint: Fingerprint,
}

impl Plan {
    pub fn read(
        path: &Path,
        text: &str,
        document: &DeTable,
        overrides: &[Override],
    ) -> Result<Self> {
        let bad = |why: String| Error::Input(format!("{}: {why}", path.display()));
        let written = lists::written(document, text).map_err(|why| bad(why.to_string()))?;
        let (mut grid, settings) =
            lists::under(&written, overrides).map_err(|why| bad(why.to_string()))?;
        let timing = timing::read(document, &mut grid, overrides).map_err(bad)?;
        if grid.axes.is_empty() && grid.repeats.is_none() {
            let example = lists::EXAMPLE;
            return Err(bad(format!(
                "there is nothing to sweep; play it once with `dynlb run`, or add --repeats or a \
                 [sweep] table of lists, {example}"
            )));
        }
        grid.check_size().map_err(|why| bad(why.to_string()))?;
        let figure = figure::read(document, &written, &grid, overrides).map_err(bad)?;
        let modified = Mutex::default();
        Ok(Self {
            path: path.into(),
            text: text.into(),
            overrides: settings,
            grid,
            figure,
            timing,
            modified,
        })
    }

    pub fn scenario(&self, run: usize) -> Result<Scenario> {
        let swept = |key: &str, value: &str| Override {
            key: key.into(),
            value: value.into(),
            origin: "[sweep]",
        };
        let mut chosen: Vec<_> =
            self.grid.combination(run).map(|(key, value)| swept(key, &value.toml)).collect();
        // A table replaces its keys, so it has to come before any of them.
        chosen.sort_by_key(|setting| setting.key.len());
        let (after, before): (Vec<_>, Vec<_>) =
            self.overrides.iter().cloned().partition(|given| {
                self.grid.axes.iter().any(|axis| is_within(&given.key, &axis.key))
            });
        let overrides = [vec![swept("sweep", "")], before, chosen, after].concat();
        let scenario =
            Scenario::parse(&self.text, &self.path, dynlb_scenario::variables(), &overrides);
        let scenario = scenario.map_err(|why| self.in_combination(run, why))?;
        scenario.resolved.inputs.values().try_for_each(|path| self.refuse_edit(path))?;
        Ok(scenario)
    }

    /// Otherwise a median could mix runs of two versions of a script.
    fn refuse_edit(&self, path: &Path) -> Result<()> {
        let now = path.metadata().and_then(|file| file.modified()).ok();
        let mut modified = self.modified.lock().unwrap_or_else(PoisonError::into_inner);
        if *modified.entry(path.into()).or_insert(now) == now {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{} changed during the sweep; put it back from a run's inputs/ and add --resume, or \
             start again with another --out",
            path.display()
        )))
    }

    fn in_combination(&self, run: usize, why: Error) -> Error {
        match self.grid.describe(run).as_str() {
            "" => why,
            settings => Error::Input(format!("{why}\n  in the combination {settings}")),
        }
    }

    /// Without a player, the runs are taken to be simulated.
    pub fn validate(&self, player: Option<&dyn Player>) -> Result<Survey> {
        let mode = player.map_or(Mode::Simulated, Player::mode);
        let (mut notices, mut seen) = (BTreeSet::new(), HashMap::new());
        let mut fingerprint = Fingerprint::default();
        let hasher = RandomState::new();
        let mut has_links = self.grid.position("daemons").is_some();
        for run in 0..self.grid.combinations() {
            let scenario = self.scenario(run)?;
            if let Some(player) = player {
                player.go_on()?;
                player.check(&scenario).map_err(|why| self.in_combination(run, why))?;
            }
            fingerprint.add(&scenario)?;
            // A sweep over k may well begin at 0.
            if scenario.lacks_noise() && self.grid.position("noise.k").is_none() {
                notices.insert(format!(
                    "{} waits for noise and may never converge without it; set noise.k above 0",
                    scenario.algorithm.name
                ));
            }
            let Scenario { resolved, notices: own, network, .. } = scenario;
            // Counted twice, a run would narrow an interval that it does not support.
            let identity = hasher.hash_one((resolved.to_toml(), &resolved.inputs));
            if let Some(earlier) = seen.insert(identity, run) {
                return Err(Error::Input(format!(
                    "{}: the combinations ({}) and ({}) are the same run; remove one of the values",
                    self.path.display(),
                    self.grid.describe(earlier),
                    self.grid.describe(run)
                )));
            }
            notices.extend(own);
            has_links |= network.emulated().is_some() || network.bytes_per_unit > 0;
        }
        if has_links && mode == Mode::Simulated {
            let notice = "`daemons` and [network] have no effect on a simulation; add --local";
            notices.insert(notice.into());
        }
        Ok(Survey { notices, fingerprint })
    }

    /// Of the sweep's own settings, and the overrides that they hide.
    pub fn notices(&self, mode: Mode) -> Result<Vec<String>> {
        let Self { grid, figure, timing, .. } = self;
        let (is_simulated, chosen) = (mode == Mode::Simulated, &figure.measures);
        let has_round_time =
            chosen.iter().any(|key| key == "round_time") || chosen.is_empty() && !is_simulated;
        let compared = timing.compare.as_ref().and_then(|key| grid.position(key));
        let own = [
            (
                is_simulated && self.measures_any(|source| source != Source::Trace),
                "a simulation sends no messages, and its times are compute only; add --local",
            ),
            (
                is_simulated && grid.repeats() > 1,
                "repeats only time the same rounds again; add --local, or sweep more seeds",
            ),
            (
                timing.warmup_rounds > 0 && !has_round_time,
                "sweep.timing.warmup_rounds has no effect, as round_time is not among the measures",
            ),
            (
                compared.is_some_and(|axis| grid.axes[axis].values.len() == 1),
                "sweep.timing.compare has no effect, as its key has only one value",
            ),
        ];
        let mut notices =
            hidden::notices(grid, &self.overrides, &dynlb_scenario::setting_variables()?);
        notices
            .extend(own.into_iter().filter(|&(holds, _)| holds).map(|(_, notice)| notice.into()));
        Ok(notices)
    }

    fn measures_any(&self, is_from: fn(Source) -> bool) -> bool {
        self.figure
            .measures
            .iter()
            .filter_map(|key| Measure::with_key(key))
            .any(|it| is_from(it.source))
    }

    /// Every run, in the order of play. Where nothing is timed, that is the order of their numbers.
    pub fn order(&self, mode: Mode) -> Result<Vec<usize>> {
        let is_timed = mode == Mode::Daemons || self.measures_any(|source| source == Source::Clock);
        if is_timed || self.grid.repeats.is_some() {
            return Ok(self.grid.interleaved(self.scenario(0)?.seed));
        }
        Ok((0..self.grid.runs()).collect())
    }

    /// The first thing in which a run that `folder` holds differs from ours.
    pub fn difference_from(&self, folder: &Path, player: &dyn Player) -> Result<Option<String>> {
        for run in 0..self.grid.runs() {
            let earlier = folder.join(run_folder(run));
            if earlier.join(SCENARIO).exists() {
                let (now, then) = (self.scenario(run)?, player.recorded_in(&earlier)?);
                if let Some(difference) = now.resolved.difference_from(&then.resolved) {
                    return Ok(Some(difference));
                }
                let edit = Summary::read(&earlier)
                    .ok()
                    .and_then(|run| digests::edit_since(&earlier, &run));
                if let Some(edit) = edit {
                    return Ok(Some(format!("in {}, {edit}", run_folder(run))));
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_run_starts_once_an_input_file_has_changed() {
        let folder = tempfile::tempdir().unwrap();
        let [path, loads] = ["s.toml", "loads.txt"].map(|name| folder.path().join(name));
        std::fs::write(&loads, "4\n0\n").unwrap();
        let text = "algorithm.kind = 'deterministic'\nadversary.kind = 'sorted-line'\n\
                    loads = { kind = 'file', path = 'loads.txt' }\n[sweep]\nseed = [1, 2]";
        let plan = Plan::read(&path, text, DeTable::parse(text).unwrap().get_ref(), &[]).unwrap();
        assert!(plan.scenario(0).is_ok() && plan.scenario(1).is_ok());
        std::fs::File::open(&loads).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        let refusal = plan.scenario(1).err().unwrap().to_string();
        assert!(refusal.contains("loads.txt changed during the sweep"), "{refusal}");
    }
}

//! Reads what the user asked for: a sweep file, or a folder of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use dynlb_results::record::summary::Mode;
use dynlb_results::sweep::c1::Sampling;
use dynlb_results::sweep::manifest::{Content, Manifest};
use dynlb_scenario::{Error, Override, Result, Scenario};
use toml::de::DeTable;
use tracing::warn;

use crate::plan::{Plan, Survey};
use crate::{Pool, c1};

/// A sweep of `nodes` and `noise.k` can have a notice for each pair.
pub(crate) const MOST_NOTICES: usize = 5;

/// Checked in full, and ready to play.
pub struct Sweep {
    pub(crate) manifest: Manifest,
    pub(crate) work: Work,
}

pub(crate) enum Work {
    /// With the notices of its scenarios, which the user has heard.
    Runs(Box<Plan>, BTreeSet<String>),
    C1(Sampling),
    Parts(Vec<Sweep>),
}

/// Refuses a sweep that could not be simulated, and plays nothing.
pub fn check(path: &Path, overrides: &[Override]) -> Result<()> {
    Sweep::load(path, overrides, None).map(drop)
}

/// Whether `dynlb sweep` is the command for `path`.
pub fn is_sweep(path: &Path, overrides: &[Override]) -> bool {
    let sets_list = |given: &Override| given.key.starts_with("sweep.") && !given.value.is_empty();
    let removes_all = |given: &Override| given.key == "sweep" && given.value.is_empty();
    let text = dynlb_inputs::text::read_to_string(path).unwrap_or_default();
    let has_table = DeTable::parse(&text).is_ok_and(|document| {
        ["sweep", c1::TABLE].iter().any(|&table| document.get_ref().contains_key(table))
    });
    path.is_dir()
        || overrides.iter().any(sets_list)
        || has_table && !overrides.iter().any(removes_all)
}

impl Sweep {
    /// `pool` is where it will be played.
    pub fn load(path: &Path, overrides: &[Override], pool: Option<&Pool>) -> Result<Self> {
        if !path.is_dir() {
            return Self::from_file(path, overrides, pool);
        }
        let files = sweep_files(path)?;
        let parts = files.iter().map(|file| Self::from_file(file, overrides, pool));
        let parts: Vec<_> = parts.collect::<Result<_>>()?;
        let names = parts.iter().map(|part| part.manifest.name.clone()).collect();
        let whole = path.canonicalize().map_err(|why| Error::reading(path, why))?;
        let name = whole.file_name().unwrap_or_default().to_string_lossy().into();
        let manifest = Manifest::new(
            name,
            String::new(),
            Content::Sweeps { names },
            pool.and_then(|pool| pool.shard),
        );
        Ok(Self { manifest, work: Work::Parts(parts) })
    }

    fn from_file(path: &Path, overrides: &[Override], pool: Option<&Pool>) -> Result<Self> {
        let bad = |why: String| Error::Input(format!("{}: {}", path.display(), why.trim_end()));
        let name: String = path.file_stem().unwrap_or_default().to_string_lossy().into();
        let text = dynlb_inputs::text::read_to_string(path)?;
        // A scenario has the better words for a slip in its TOML.
        let unparsed = |why: toml::de::Error| {
            Scenario::parse(&text, path, [], &[]).err().unwrap_or_else(|| bad(why.to_string()))
        };
        let document = DeTable::parse(&text).map_err(unparsed)?.into_inner();
        let manifest = |content| {
            Manifest::new(
                name.clone(),
                opening_comment(&text),
                content,
                pool.and_then(|pool| pool.shard),
            )
        };
        if document.contains_key(c1::TABLE) {
            if !overrides.is_empty() {
                warn!("{name} is no scenario, so --set and --repeats do not change it");
            }
            let sampling = c1::parse(&text).map_err(bad)?;
            return Ok(Self {
                manifest: manifest(Content::C1(sampling.clone())),
                work: Work::C1(sampling),
            });
        }
        let plan = Plan::read(path, &text, &document, overrides)?;
        let player = pool.map(|pool| pool.player);
        let Survey { notices, fingerprint } = plan.validate(player)?;
        notices.iter().take(MOST_NOTICES).for_each(|notice| warn!("{name}: {notice}"));
        if notices.len() > MOST_NOTICES {
            warn!("{name}: the report will list {} more notices", notices.len() - MOST_NOTICES);
        }
        let mode = player.map_or(Mode::Simulated, |player| player.mode());
        let mut manifest = manifest(Content::Runs { mode, keys: plan.grid.clone() });
        manifest.fingerprint = Some(fingerprint.to_string());
        manifest.figure = plan.figure.clone();
        manifest.timing = plan.timing.clone();
        manifest.notices = plan.notices(mode)?;
        manifest.notices.iter().for_each(|notice| warn!("{name}: {notice}"));
        Ok(Self { manifest, work: Work::Runs(plan.into(), notices) })
    }
}

/// In order of name.
pub fn sweep_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|why| Error::reading(folder, why))?.into_iter();
    let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut files: Vec<_> = visible.map(|entry| entry.path()).collect();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    if files.is_empty() {
        let why = "it has no .toml files; give a sweep file, or a folder of them";
        return Err(Error::reading(folder, why));
    }
    Ok(files)
}

fn opening_comment(text: &str) -> String {
    let lines = text.trim_start().lines().map_while(|line| line.strip_prefix('#'));
    Vec::from_iter(lines.map(str::trim)).join(" ")
}

//! `sweep.json`: which sweep a folder holds. It is written before any run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::c1::Sampling;
use super::figure::Figure;
use super::grid::Grid;
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::record::files;
use crate::record::summary::Mode;
use crate::report::number::counted;

pub const MANIFEST: &str = "sweep.json";

/// The version of the format of a sweep's folder. Each run's folder has its own.
const FORMAT: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    format: u32,
    /// The version of dynlb that last played the sweep.
    version: String,
    pub name: String,
    /// The comment that opens the sweep file.
    pub about: String,
    /// Of the settings and input files of every run, so that a merge can tell that its shards agree.
    pub fingerprint: Option<String>,
    /// The only part that the folder was last asked to play.
    pub shard: Option<Shard>,
    #[serde(default)]
    pub figure: Figure,
    #[serde(default)]
    pub timing: Timing,
    /// Of settings that had no effect, or not the one that they seem to have.
    #[serde(default)]
    pub notices: Vec<String>,
    /// By a run's folder, the `max_rounds` that it has yet to play to, having stopped at a lower one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub raised_limits: BTreeMap<String, u64>,
    #[serde(flatten)]
    pub content: Content,
}

/// What `[sweep.timing]` says of reading the runs. Its `repeats` belong to the [`Grid`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    /// Left out of `round_time`.
    pub warmup_rounds: u64,
    /// The swept key whose values are compared with its first.
    pub compare: Option<String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Content {
    Runs {
        mode: Mode,
        #[serde(flatten)]
        keys: Grid,
    },
    C1(Sampling),
    /// A subfolder for each of these names.
    Sweeps {
        names: Vec<String>,
    },
}

impl Manifest {
    pub fn new(name: String, about: String, content: Content, shard: Option<Shard>) -> Self {
        let version = env!("CARGO_PKG_VERSION").into();
        Self {
            format: FORMAT,
            version,
            name,
            about,
            fingerprint: None,
            shard,
            figure: Figure::default(),
            timing: Timing::default(),
            notices: Vec::new(),
            raised_limits: BTreeMap::new(),
            content,
        }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        let path = folder.join(MANIFEST);
        let text = std::fs::read_to_string(&path).map_err(|why| Error::reading(&path, why))?;
        let damaged = |why| Error::reading(&path, why);
        // Read straight from text, a fraction would be lost in `flatten`: starlark turns on
        // serde_json's `arbitrary_precision`.
        let json: serde_json::Value = serde_json::from_str(&text).map_err(damaged)?;
        let Versioned { format } = Versioned::deserialize(&json).map_err(damaged)?;
        if format != FORMAT {
            let why = format!("it has format {format} and this dynlb reads {FORMAT}; upgrade");
            return Err(Error::reading(&path, why));
        }
        let manifest = Self::deserialize(&json).map_err(damaged)?;
        match &manifest.content {
            Content::Runs { keys, .. } => {
                keys.check_size().map_err(|why| Error::reading(&path, why))?;
            }
            Content::Sweeps { names } if !names.iter().all(|name| is_plain(name)) => {
                return Err(Error::reading(&path, "it names a folder outside its own"));
            }
            Content::Sweeps { .. } | Content::C1(_) => {}
        }
        Ok(manifest)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let path = folder.join(MANIFEST);
        let json = serde_json::to_string_pretty(self).map_err(|why| Error::writing(&path, why))?;
        files::replace(&path, (json + "\n").as_bytes())
    }
}

/// Whether `folder` is a sweep's rather than a run's.
pub fn is_in(folder: &Path) -> bool {
    folder.join(MANIFEST).exists()
}

/// The folder of the sweep `name` within a folder of sweeps.
pub fn part_of(folder: &Path, name: &str) -> Result<PathBuf> {
    let part = folder.join(name);
    if matches!(Manifest::read(&part)?.content, Content::Sweeps { .. }) {
        return Err(Error::reading(&part, "a folder of sweeps cannot hold another"));
    }
    Ok(part)
}

fn is_plain(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last| last == name)
}

impl Content {
    /// The names of the sweeps within this one.
    pub fn parts(&self) -> &[String] {
        if let Self::Sweeps { names } = self { names } else { &[] }
    }

    /// More repeats make no difference, as they only add runs.
    pub fn difference_from(&self, earlier: &Self) -> Option<String> {
        if let (Self::Runs { keys: now, .. }, Self::Runs { keys: then, .. }) = (self, earlier)
            && self.outline() == earlier.outline()
            && now.axes == then.axes
        {
            let [had, has] = [then, now].map(|grid| counted(grid.repeats() as u64, "repeat"));
            return (now.repeats() < then.repeats())
                .then(|| format!("it has {had}, and this one has {has} (see --repeats)"));
        }
        let changed = |(then, now)| format!("it has {then}, and this one has {now}");
        let (then, now) = (earlier.outline(), self.outline());
        let first = then.iter().zip(&now).find(|(then, now)| then != now);
        (self != earlier).then(|| first.map_or_else(|| "its settings differ".into(), changed))
    }

    /// Phrases, the most general first.
    fn outline(&self) -> Vec<String> {
        match self {
            Self::Runs { mode, keys } => {
                let place = match mode {
                    Mode::Simulated => "simulated runs",
                    Mode::Daemons => "runs on daemons",
                };
                let names: Vec<_> = keys.axes.iter().map(|axis| axis.key.as_str()).collect();
                let lists = keys.axes.iter().map(|axis| {
                    let labels: Vec<_> = axis.values.iter().map(|value| &*value.label).collect();
                    format!("{} = [{}]", axis.key, labels.join(", "))
                });
                let general = [place.into(), format!("the keys ({})", names.join(", "))];
                general.into_iter().chain(lists).collect()
            }
            Self::C1(_) => vec!["a measurement of c1".into()],
            Self::Sweeps { names } => vec![format!("the sweeps ({})", names.join(", "))],
        }
    }
}

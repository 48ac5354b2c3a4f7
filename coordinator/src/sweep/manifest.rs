//! `sweep.json`: which sweep a folder holds. It is written once, before any run.

use std::path::Path;

use dynlb_results::record::files;
use dynlb_results::record::summary::Mode;
use serde::{Deserialize, Serialize};

use super::c1::Sampling;
use super::grid::Grid;
use crate::error::{Error, Result};

pub(super) const MANIFEST: &str = "sweep.json";

/// The version of the format of a sweep's folder. Each run's folder has its own.
const FORMAT: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    format: u32,
    /// The version of dynlb that began the sweep.
    version: String,
    pub name: String,
    /// The comment that opens the sweep file.
    pub about: String,
    #[serde(flatten)]
    pub content: Content,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub(super) enum Content {
    Runs {
        mode: Mode,
        keys: Grid,
    },
    C1(Sampling),
    /// A subfolder for each of these names.
    Sweeps {
        names: Vec<String>,
    },
}

impl Manifest {
    pub fn new(name: String, about: String, content: Content) -> Self {
        Self { format: FORMAT, version: env!("CARGO_PKG_VERSION").into(), name, about, content }
    }

    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        let path = folder.join(MANIFEST);
        let text = std::fs::read_to_string(&path).map_err(|why| Error::reading(&path, why))?;
        let damaged = |why| Error::reading(&path, why);
        let Versioned { format } = serde_json::from_str(&text).map_err(damaged)?;
        if format != FORMAT {
            let why = format!("it has format {format} and this dynlb reads {FORMAT}; upgrade");
            return Err(Error::reading(&path, why));
        }
        let manifest: Self = serde_json::from_str(&text).map_err(damaged)?;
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
        Ok(files::replace(&path, (json + "\n").as_bytes())?)
    }
}

fn is_plain(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last| last == name)
}

impl Content {
    pub fn difference_from(&self, earlier: &Self) -> Option<String> {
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

//! What a resume starts from. The last two are kept, in case a crash damages the newer one or the
//! lines that it counts on.

use std::fs;
use std::path::Path;

use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::Statistics;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::folder::shown;
use super::{FORMAT, ROUNDS, TRACE, files};
use crate::error::{Error, Result};

const NEWEST_FIRST: [&str; 2] = ["checkpoint.json", "checkpoint-previous.json"];

/// `S` is [`Snapshot`], borrowed when writing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Checkpoint<S = Snapshot> {
    pub format: u32,
    pub round: u64,
    /// The lengths of the growing files after `round`.
    pub rounds_bytes: u64,
    pub trace_bytes: u64,
    pub states: S,
    pub adversary: Vec<u64>,
    /// The first release wrote none.
    pub statistics: Option<Statistics>,
    /// Of the links and daemons so far, in the coordinator's own form. 0.1.0 wrote none.
    pub measurements: Option<Box<RawValue>>,
}

impl Checkpoint<&Snapshot> {
    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        let [newest, previous] = NEWEST_FIRST.map(|name| folder.join(name));
        let json = serde_json::to_vec(self).map_err(|why| Error::writing(&newest, why))?;
        // There is nothing to move at first.
        let _ = fs::rename(&newest, previous);
        files::replace(&newest, &json)
    }
}

impl Checkpoint {
    /// The newest one that is whole, whose rounds are all on disk, and that `fits` accepts. Any
    /// newer one is removed, since the files that it describes are about to be cut short.
    pub fn recover(folder: &Path, mut fits: impl FnMut(&Self) -> bool) -> Result<Option<Self>> {
        let paths = NEWEST_FIRST.map(|name| folder.join(name));
        for path in paths.iter().filter(|path| path.exists()) {
            let json = fs::read(path).map_err(|why| Error::reading(path, why))?;
            if let Ok(saved) = serde_json::from_slice::<Self>(&json)
                && saved.format == FORMAT
                && holds(&folder.join(ROUNDS), saved.rounds_bytes)?
                && holds(&folder.join(TRACE), saved.trace_bytes)?
                && fits(&saved)
            {
                return Ok(Some(saved));
            }
            tracing::warn!("{} does not fit the folder; going further back", shown(path).display());
            fs::remove_file(path).map_err(|why| Error::writing(path, why))?;
        }
        Ok(None)
    }

    /// A run that cannot go on needs none.
    pub(super) fn remove_all(folder: &Path) {
        for name in NEWEST_FIRST {
            let _ = fs::remove_file(folder.join(name));
        }
    }
}

/// A short file is a crash's doing. A missing one is a person's, who can bring it back.
fn holds(path: &Path, bytes: u64) -> Result<bool> {
    match fs::metadata(path) {
        _ if bytes == 0 => Ok(true),
        Ok(file) => Ok(file.len() >= bytes),
        Err(why) => Err(Error::reading(path, format!("{why}; put it back to resume"))),
    }
}

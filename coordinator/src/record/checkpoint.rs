//! What a resume starts from. The last two are kept, in case a crash damages the newer one or the
//! lines that it counts on.

use std::fs;
use std::path::Path;

use dynlb_node::block::States;
use serde::{Deserialize, Serialize};

use super::{FORMAT, ROUNDS, TRACE, files};
use crate::error::{Error, Result};

const NEWEST_FIRST: [&str; 2] = ["checkpoint.json", "checkpoint-previous.json"];

/// `S` is [`States`], borrowed when writing.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint<S = States> {
    pub format: u32,
    pub round: u64,
    /// The lengths of the growing files after `round`.
    pub rounds_bytes: u64,
    pub trace_bytes: u64,
    pub states: S,
    pub adversary: Vec<u64>,
}

impl Checkpoint<&States> {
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
    pub fn recover(folder: &Path, mut fits: impl FnMut(&Self) -> bool) -> Option<Self> {
        let length = |name| fs::metadata(folder.join(name)).map_or(0, |file| file.len());
        NEWEST_FIRST.map(|name| folder.join(name)).into_iter().find_map(|path| {
            let read = serde_json::from_slice::<Self>(&fs::read(&path).ok()?).ok();
            let usable = read.filter(|saved| {
                saved.format == FORMAT
                    && saved.rounds_bytes <= length(ROUNDS)
                    && saved.trace_bytes <= length(TRACE)
                    && fits(saved)
            });
            if usable.is_none() {
                tracing::warn!("{} does not fit the folder; going further back", path.display());
                let _ = fs::remove_file(path);
            }
            usable
        })
    }

    /// A finished run needs none.
    pub(super) fn remove_all(folder: &Path) {
        for name in NEWEST_FIRST {
            let _ = fs::remove_file(folder.join(name));
        }
    }
}

//! One of the runs compared.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::record::ROUNDS;
use crate::record::summary::Summary;
use crate::report::read::rounds::Rounds;

pub(super) struct Entry {
    pub label: String,
    pub folder: PathBuf,
    pub summary: Summary,
    pub rounds: Rounds,
}

impl Entry {
    pub fn read(folder: &Path, label: String) -> Result<Self> {
        let summary = Summary::read(folder)?;
        let (mut rounds, path) = (Rounds::starting_from(&summary), folder.join(ROUNDS));
        rounds.catch_up(&path).map_err(|cause| Error::reading(&path, cause))?;
        Ok(Self { label, folder: folder.into(), summary, rounds })
    }

    /// What a reader must know about this run's times.
    pub fn caveat(&self) -> Option<&'static str> {
        self.rounds.times.caveat(&self.summary)
    }
}

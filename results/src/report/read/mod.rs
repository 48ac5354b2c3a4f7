//! What the page needs from a run's folder, in memory that does not grow with the rounds.

pub(super) mod downsample;
pub(super) mod events;
pub(super) mod frames;
pub(super) mod heat;
pub(super) mod loads;
pub(super) mod measured;
pub(super) mod rounds;
mod tail;
pub(super) mod times;
mod trace;

use std::path::{Path, PathBuf};

use events::Events;
use frames::Frames;
use heat::Heat;
use loads::Loads;
use measured::Measured;
use rounds::Rounds;
use trace::Trace;

use crate::error::{Error, Result};
use crate::record::summary::{Status, Summary};
use crate::record::{EVENTS, LOADS, ROUNDS, TRACE};

pub(super) struct Run {
    folder: PathBuf,
    pub summary: Summary,
    pub rounds: Rounds,
    pub events: Events,
    pub loads: Loads,
    pub measured: Measured,
    /// Empty without a trace, as is `frames`.
    pub heat: Heat,
    pub frames: Frames,
}

impl Run {
    pub fn open(folder: &Path) -> Result<Self> {
        let summary = Summary::read(folder)?;
        let mut run = Self {
            folder: folder.to_owned(),
            rounds: Rounds::starting_from(&summary),
            events: Events::default(),
            loads: Loads::read(&folder.join(LOADS), summary.nodes)?,
            measured: Measured::default(),
            heat: Heat::new(&summary),
            frames: Frames::default(),
            summary,
        };
        run.read_growing_files()?;
        Ok(run)
    }

    /// Reads what the run has written since the last call.
    pub fn caught_up(mut self) -> Result<Self> {
        let summary = Summary::read(&self.folder)?;
        if summary.status != self.summary.status {
            self.loads = Loads::read(&self.folder.join(LOADS), summary.nodes)?;
        }
        self.summary = summary;
        self.read_growing_files()?;
        Ok(self)
    }

    /// Whether the run lived to write its verdict and its final loads.
    pub fn has_ended(&self) -> bool {
        self.summary.status != Status::Running
    }

    pub fn mean_load(&self) -> f64 {
        self.heat.mean
    }

    fn read_growing_files(&mut self) -> Result<()> {
        self.measured = Measured::read(&self.folder)?;
        let path = self.folder.join(ROUNDS);
        self.rounds.catch_up(&path).map_err(|cause| Error::reading(&path, cause))?;
        let path = self.folder.join(EVENTS);
        if path.exists() {
            self.events.catch_up(&path).map_err(|cause| Error::reading(&path, cause))?;
        }
        let path = self.folder.join(TRACE);
        if path.exists() {
            self.read_trace(&path).map_err(|cause| {
                Error::reading(&path, format!("{cause}; move it away to get a report without it"))
            })?;
        }
        Ok(())
    }

    fn read_trace(&mut self, path: &Path) -> std::io::Result<()> {
        let Some(mut trace) = Trace::open(path)? else { return Ok(()) };
        // Either file may have been flushed last.
        let last = trace.last_round().min(self.rounds.last);
        self.heat.catch_up(&mut trace, last)?;
        if self.summary.nodes <= frames::MOST_NODES {
            self.frames.catch_up(&mut trace, last)?;
        }
        Ok(())
    }
}

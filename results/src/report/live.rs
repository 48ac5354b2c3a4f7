//! The report of a run in progress.

use std::path::PathBuf;

use super::read::Run;
use super::view;
use crate::error::Result;
use crate::record::SUMMARY;
use crate::record::summary::SlotInfo;

/// Reads only what the run has written since the last page.
pub struct LivePage {
    folder: PathBuf,
    run: Option<Run>,
}

impl LivePage {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, run: None }
    }

    /// The page as it is now, with the daemons that hold `slots`.
    pub fn render(&mut self, slots: &[SlotInfo]) -> String {
        self.catch_up().map(|run| view::live(run, slots)).unwrap_or_else(|cause| {
            view::waiting(slots, self.folder.join(SUMMARY).exists().then_some(&cause))
        })
    }

    fn catch_up(&mut self) -> Result<&Run> {
        // A resumed run cuts its files back to a checkpoint, and then they are read afresh.
        let run = match self.run.take().map(Run::caught_up) {
            Some(Ok(run)) => run,
            Some(Err(_)) | None => Run::open(&self.folder)?,
        };
        Ok(self.run.insert(run))
    }
}

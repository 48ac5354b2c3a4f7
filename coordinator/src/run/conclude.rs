//! Ends a run, however it stopped.

use dynlb_results::record::summary::{Status, Summary};
use dynlb_scenario::{Error, Result};

use super::Run;
use super::summary::Committed;

impl Run<'_> {
    /// Leaves the folder complete if the run is over, and ready to resume if it is not.
    pub fn conclude(&mut self, played: Result<()>) -> Result<Summary> {
        let recorded = self.recorder.catch_up();
        let error = match played.and(recorded).and_then(|()| self.finish()) {
            Ok(summary) => return Ok(summary),
            Err(error) => error,
        };
        let status = match error {
            Error::Interrupted { .. } => Status::Interrupted,
            Error::Check(_) => Status::CheckFailed,
            Error::Input(_) | Error::Runtime(_) => Status::Failed,
        };
        // Each is worth trying even if the disk is what failed. The first error is the one to tell.
        let attempts = [
            self.checkpoint(),
            self.write_summary(status, Some(&error)).map(drop),
            self.summary.write_loads(&self.committed.states.loads),
        ];
        attempts.into_iter().filter_map(Result::err).for_each(|why| tracing::warn!("{why}"));
        Err(error)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.recorder.books().writer.mark()?.map(|mark| mark.sync()).transpose()?;
        self.summary.write_loads(&self.committed.states.loads)?;
        let Committed { round, imbalance, statistics, .. } = &self.committed;
        let unused = self.scenario.unused_after(
            *round,
            self.summary.mode,
            &self.recorder.books().writer.tally,
        );
        self.summary.notices.add(unused);
        match self.scenario.ending(*round, imbalance.gap, &statistics.totals) {
            None | Some(Status::MaxRounds) => {
                // A resume may raise the limit.
                self.checkpoint()?;
                self.write_summary(Status::MaxRounds, None)
            }
            Some(status) => {
                let summary = self.write_summary(status, None)?;
                self.recorder.books().writer.discard_checkpoints();
                Ok(summary)
            }
        }
    }

    fn checkpoint(&self) -> Result<()> {
        let bookmark = self.recorder.books().bookmark(self.summary.mode)?;
        bookmark.map_or(Ok(()), |bookmark| bookmark.checkpoint(&self.committed))
    }

    pub(super) fn write_summary(&self, status: Status, error: Option<&Error>) -> Result<Summary> {
        let draft = self.summary.draft(status, error, &self.committed);
        let (known, description) = (draft.notices.len(), self.recorder.books().describe(draft));
        if self.verbose && status != Status::Running {
            description
                .summary
                .notices
                .iter()
                .skip(known)
                .for_each(|notice| tracing::warn!("{notice}"));
        }
        description.write()
    }
}

//! Appends each round to the growing files, and checkpoints them.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use dynlb_model::load::{Load, Shown, Unit};
use dynlb_model::round::Played;
use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::Statistics;
use serde_json::value::RawValue;

use super::checkpoint::Checkpoint;
use super::row::{self, Row};
use super::tally::Tally;
use super::{FORMAT, REJECTED, ROUNDS, TRACE, files, table, trace};
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

/// The user hears once if the trace is heading beyond this.
const HUGE_TRACE_BYTES: f64 = 1e9;

/// What the writer needs to know of a run.
#[derive(Clone, Copy, Debug)]
pub struct RunShape<'a> {
    pub unit: Unit,
    pub initial_loads: &'a [Load],
    /// Whether to write the trace.
    pub trace: bool,
    /// A guess, by which the user is warned of a huge trace.
    pub likely_rounds: u64,
}

pub struct RoundWriter {
    unit: Unit,
    rounds: csv::Writer<File>,
    /// In a folder that an earlier release began.
    fewer_columns: Option<usize>,
    trace: Option<BufWriter<File>>,
    line: String,
    pub tally: Tally,
    progress: Arc<Progress>,
    /// The rounds by which we guess the trace's size, until the user has been warned.
    likely_rounds: Option<u64>,
}

/// What a writer shares with its marks.
struct Progress {
    folder: PathBuf,
    checkpointed: AtomicU64,
    /// After a failed write the files end somewhere in a round, and no checkpoint may count on them.
    torn: AtomicBool,
}

/// The ends of the growing files at some round. It can wait for the disk while the writer goes on.
pub struct Mark {
    progress: Arc<Progress>,
    /// Each with its length.
    rounds: (File, u64),
    trace: Option<(File, u64)>,
}

impl RoundWriter {
    /// Cuts the files back to `from`, or starts them.
    pub fn open(folder: &Path, run: RunShape, from: Option<&Checkpoint>) -> Result<Self> {
        let (rounds_bytes, trace_bytes) =
            from.map_or((0, 0), |at| (at.rounds_bytes, at.trace_bytes));
        let rounds = files::append_after(&folder.join(ROUNDS), rounds_bytes)?;
        let trace = run.trace.then(|| files::append_after(&folder.join(TRACE), trace_bytes));
        let mut writer = Self {
            unit: run.unit,
            rounds: csv::WriterBuilder::new()
                .has_headers(false)
                .buffer_capacity(BUFFER_BYTES)
                .from_writer(rounds),
            fewer_columns: None,
            trace: trace.transpose()?.map(|file| BufWriter::with_capacity(BUFFER_BYTES, file)),
            line: String::new(),
            tally: Tally::default(),
            progress: Arc::new(Progress {
                folder: folder.into(),
                checkpointed: from.map_or(0, |at| at.round).into(),
                torn: false.into(),
            }),
            likely_rounds: Some(run.likely_rounds),
        };
        let header = table::header::<Row<u8>>();
        let header = writer.check(ROUNDS, header)?;
        if from.is_some() {
            let columns = row::columns_in(&folder.join(ROUNDS))?;
            writer.fewer_columns = (columns < header.len()).then_some(columns);
            for row in row::read::<f64>(&folder.join(ROUNDS))? {
                writer.tally.add(&row?);
            }
        } else {
            writer.write_beginnings(&header, run.initial_loads)?;
        }
        Ok(writer)
    }

    fn write_beginnings(
        &mut self,
        header: &csv::StringRecord,
        initial_loads: &[Load],
    ) -> Result<()> {
        let written = self.rounds.write_record(header);
        self.check(ROUNDS, written)?;
        if let Some(file) = &mut self.trace {
            trace::first_line(&mut self.line, initial_loads, self.unit);
            let written = file.write_all(self.line.as_bytes());
            self.check(TRACE, written)?;
        }
        self.flush()
    }

    pub fn trace(&mut self, played: Played) -> Result<()> {
        let Some(file) = &mut self.trace else { return Ok(()) };
        trace::round_line(&mut self.line, played, self.unit);
        let written = file.write_all(self.line.as_bytes());
        self.warn_if_huge(played.round);
        self.check(TRACE, written)
    }

    fn warn_if_huge(&mut self, round: u64) {
        let Some(rounds) = self.likely_rounds.map(|likely| likely.max(round)) else { return };
        let bytes = self.line.len() as f64 * rounds as f64;
        if bytes > HUGE_TRACE_BYTES {
            self.likely_rounds = None;
            tracing::warn!(
                "{TRACE} grows by {} bytes a round, which makes {:.1} GB by round {rounds}; \
                 --set output.trace=false leaves it out",
                self.line.len(),
                bytes / 1e9
            );
        }
    }

    pub fn row(&mut self, row: &Row<Shown>) -> Result<()> {
        self.tally.add(row);
        let written = match self.fewer_columns {
            None => self.rounds.serialize(row),
            Some(columns) => table::cells(row)
                .and_then(|cells| self.rounds.write_record(cells.iter().take(columns))),
        };
        self.check(ROUNDS, written)
    }

    /// Keeps a round that failed a check, apart from those that passed.
    pub fn reject(&mut self, played: Played) -> Result<()> {
        trace::round_line(&mut self.line, played, self.unit);
        files::replace(&self.progress.folder.join(REJECTED), self.line.as_bytes())
    }

    /// Shows readers of the folder what is buffered.
    pub fn flush(&mut self) -> Result<()> {
        let flushed = self.trace.as_mut().map_or(Ok(()), Write::flush);
        self.check(TRACE, flushed)?;
        let flushed = self.rounds.flush();
        self.check(ROUNDS, flushed)
    }

    /// After the last round that was written. `None` once a write has failed.
    pub fn mark(&mut self) -> Result<Option<Mark>> {
        if self.progress.torn.load(SeqCst) {
            return Ok(None);
        }
        self.flush()?;
        let end = |file: &File| io::Result::Ok((file.try_clone()?, file.metadata()?.len()));
        let trace = self.trace.as_ref().map(|file| end(file.get_ref())).transpose();
        let (rounds, trace) =
            (self.check(ROUNDS, end(self.rounds.get_ref()))?, self.check(TRACE, trace)?);
        Ok(Some(Mark { progress: self.progress.clone(), rounds, trace }))
    }

    pub fn discard_checkpoints(&self) {
        Checkpoint::remove_all(&self.progress.folder);
    }

    fn check<T>(&self, file: &str, written: Result<T, impl Display>) -> Result<T> {
        self.progress.check(file, written)
    }
}

impl Progress {
    fn check<T>(&self, file: &str, written: Result<T, impl Display>) -> Result<T> {
        written.map_err(|why| {
            self.torn.store(true, SeqCst);
            Error::writing(&self.folder.join(file), why)
        })
    }
}

impl Mark {
    /// Puts every round before it on the disk.
    pub fn sync(&self) -> Result<()> {
        self.progress.check(ROUNDS, self.rounds.0.sync_data())?;
        self.trace.iter().try_for_each(|(file, _)| self.progress.check(TRACE, file.sync_data()))
    }

    /// All of these are as of the mark.
    pub fn checkpoint(
        self,
        round: u64,
        states: &Snapshot,
        adversary: &[u64],
        statistics: &Statistics,
        measurements: Option<Box<RawValue>>,
    ) -> Result<()> {
        if round == self.progress.checkpointed.load(SeqCst) {
            return Ok(());
        }
        self.sync()?;
        let checkpoint = Checkpoint {
            format: FORMAT,
            round,
            rounds_bytes: self.rounds.1,
            trace_bytes: self.trace.map_or(0, |(_, bytes)| bytes),
            states,
            adversary: adversary.into(),
            statistics: Some(statistics.clone()),
            measurements,
        };
        checkpoint.write(&self.progress.folder)?;
        self.progress.checkpointed.store(round, SeqCst);
        Ok(())
    }
}

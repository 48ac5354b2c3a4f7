//! What a run has recorded so far: its growing files, and its measurements.

use std::path::PathBuf;

use dynlb_model::engine::Round;
use dynlb_model::load::Shown;
use dynlb_net::clock;
use dynlb_proto::inject::Kind;
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind, Mode, Summary};
use dynlb_results::record::writer::{Mark, RoundWriter};
use dynlb_results::record::{SUMMARY, files};
use dynlb_results::report::number::rounded;
use dynlb_scenario::{Error, PlannedFault, Result, Scenario, Sites};
use serde_json::value::{RawValue, to_raw_value};

use super::summary::Committed;
use crate::timing::{Measurements, Pinged, RoundTimes, Tables};

/// The folder's readers are brought up to date at least this often.
const FLUSH_US: u64 = 200_000;

pub(super) struct Books {
    pub writer: RoundWriter,
    measurements: Measurements,
    /// Until then a resumed run does not know its daemons, and leaves the files about them alone.
    has_begun: bool,
    folder: PathBuf,
    sites: Sites,
    faults: Vec<PlannedFault>,
    flushed_us: u64,
}

/// A committed round.
pub(super) struct Entry {
    pub round: Round,
    pub row: Row<Shown>,
    pub times: Option<RoundTimes>,
    /// The part of the row's `record_us` that was a wait for earlier entries.
    pub disk_us: u64,
}

/// All that a checkpoint needs of the books, so that they can go on while it waits for the disk.
pub(super) struct Bookmark {
    mark: Mark,
    measurements: Option<Box<RawValue>>,
}

/// The files that describe the run as a whole, ready to be written.
pub(super) struct Description {
    pub summary: Summary,
    tables: Option<Tables>,
    folder: PathBuf,
}

impl Books {
    pub fn new(
        writer: RoundWriter,
        measurements: Measurements,
        folder: PathBuf,
        scenario: &Scenario,
    ) -> Self {
        let (sites, faults) = (scenario.sites.clone(), scenario.faults.clone());
        Self {
            writer,
            measurements,
            has_begun: false,
            folder,
            sites,
            faults,
            flushed_us: clock::now_us(),
        }
    }

    pub fn begin(&mut self, pinged: Vec<Pinged>) {
        self.measurements.add_pings(pinged);
        self.has_begun = true;
    }

    pub fn enter(&mut self, Entry { round, mut row, times, disk_us }: Entry) -> Result<()> {
        self.writer.trace(round.played())?;
        if let Some(times) = times {
            self.measurements.add_round(times, &mut row, disk_us);
        }
        self.writer.row(&row)?;
        if clock::now_us() - self.flushed_us >= FLUSH_US { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed_us = clock::now_us();
        Ok(self.writer.flush()?)
    }

    /// `None` if a write has failed, so that no checkpoint may count on the files.
    pub fn bookmark(&mut self, mode: Mode) -> Result<Option<Bookmark>> {
        let Some(mark) = self.writer.mark()? else { return Ok(None) };
        let measurements = (mode == Mode::Daemons).then(|| to_raw_value(&self.measurements));
        let measurements =
            measurements.transpose().map_err(|why| Error::writing(&self.folder, why))?;
        Ok(Some(Bookmark { mark, measurements }))
    }

    /// Completes a summary that has no times yet.
    pub fn describe(&self, mut draft: Summary) -> Description {
        let (tally, pace) = (&self.writer.tally, draft.pace.unwrap_or_default());
        let found =
            self.measurements.findings(pace, &self.sites, &draft.slots, &mut draft.machines);
        draft.notices.extend(found.notices);
        let summary = Summary {
            wall_seconds: tally.wall_seconds(),
            rounds_per_second: tally.rate(draft.rounds),
            round_us: tally.round_us.percentiles(),
            network_us: tally.network_us.percentiles(),
            messages: tally.messages,
            bytes: tally.bytes,
            payload_bytes: tally.payload_bytes,
            dials: tally.dials,
            replayed_rounds: tally.replayed_rounds,
            measured_rounds: found.rounds,
            bottleneck: found.bottleneck.map(|found| self.with_own_stalls(found, draft.rounds)),
            ..draft
        };
        let tables = self.has_begun.then_some(found.tables);
        Description { summary, tables, folder: self.folder.clone() }
    }

    /// A host is not to blame for the stalls that the scenario asked for.
    fn with_own_stalls(&self, mut found: Bottleneck, rounds: u64) -> Bottleneck {
        let stalls = self.faults.iter().filter(|it| {
            it.kind == Kind::Stall && it.round <= rounds && found.slots.contains(&it.daemon)
        });
        let stalled: f64 = stalls.map(|stall| stall.duration.as_secs_f64()).sum();
        let held_up = found.share * self.writer.tally.wall_seconds();
        if found.kind == BottleneckKind::Daemon && 2.0 * stalled > held_up {
            found.advice = Some(format!(
                "the scenario's faults stalled it for {} s; leave them out to time the rest",
                rounded(stalled)
            ));
        }
        found
    }
}

impl Bookmark {
    /// `committed` is the run as of the last entry before the bookmark.
    pub fn checkpoint(self, committed: &Committed) -> Result<()> {
        let Committed { round, states, adversary, statistics, .. } = committed;
        Ok(self.mark.checkpoint(*round, states, adversary, statistics, self.measurements)?)
    }
}

impl Description {
    pub fn write(self) -> Result<Summary> {
        self.tables.map(|tables| tables.write(&self.folder)).transpose()?;
        let path = self.folder.join(SUMMARY);
        let json = serde_json::to_string_pretty(&self.summary);
        let json = json.map_err(|why| Error::writing(&path, why))?;
        files::replace(&path, (json + "\n").as_bytes())?;
        Ok(self.summary)
    }
}

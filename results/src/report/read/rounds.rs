//! The digest of `rounds.csv`.

use std::io;
use std::path::Path;

use csv::ByteRecord;

use super::downsample::Curve;
use super::tail::{Tail, damaged};
use super::times::Times;
use crate::record::row::Row;
use crate::record::summary::Summary;

#[derive(Default)]
pub(in crate::report) struct Rounds {
    tail: Tail,
    header: Option<ByteRecord>,
    /// The last round that has a row, and its gap to the last digit.
    pub last: u64,
    pub last_gap: String,
    pub gap: Curve,
    /// The gap again, in stretches that are equal on a logarithmic axis.
    pub gap_by_log_round: Curve<512>,
    /// Against the seconds that the rounds so far took.
    pub gap_by_log_time: Curve<1024>,
    pub potential: Curve,
    pub potential_by_log_round: Curve<512>,
    nodes: f64,
    /// Only under a workload, like `max_load`.
    pub mean_load: Curve,
    pub max_load: Curve,
    pub times: Times,
    pub messages: Traffic,
    pub bytes: Traffic,
    pub control_messages: Traffic,
    pub control_bytes: Traffic,
    pub payload_bytes: Traffic,
}

#[derive(Default)]
pub(in crate::report) struct Traffic {
    pub curve: Curve,
    pub total: u64,
}

impl Traffic {
    fn push(&mut self, round: u64, amount: u64) {
        self.curve.push(round, amount as f64);
        self.total = self.total.saturating_add(amount);
    }
}

impl Rounds {
    /// Round 0 has no row.
    pub fn starting_from(summary: &Summary) -> Self {
        let (last_gap, nodes) = (summary.initial_gap.to_string(), summary.nodes.into());
        let mut rounds = Self { last_gap, nodes, ..Self::default() };
        rounds.gap.push(0, summary.initial_gap.to_f64());
        rounds.gap_by_log_round.push(0, summary.initial_gap.to_f64());
        rounds.potential.push(0, summary.initial_potential.to_f64());
        rounds.potential_by_log_round.push(0, summary.initial_potential.to_f64());
        rounds
    }

    pub fn catch_up(&mut self, path: &Path) -> io::Result<()> {
        let lines = self.tail.new_lines(path)?;
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(lines);
        let (mut record, mut newest) = (ByteRecord::new(), ByteRecord::new());
        while reader.read_byte_record(&mut record)? {
            if self.header.is_none() {
                self.header = Some(record.clone());
                continue;
            }
            self.push(&record.deserialize(self.header.as_ref()).map_err(damaged)?);
            std::mem::swap(&mut record, &mut newest);
        }
        if !newest.is_empty() {
            let exact: Row<String> = newest.deserialize(self.header.as_ref()).map_err(damaged)?;
            self.last_gap = exact.gap;
        }
        Ok(())
    }

    fn push(&mut self, row: &Row<f64>) {
        let round = row.round;
        self.last = round;
        self.gap.push(round, row.gap);
        let position = log_position(round as f64);
        self.gap_by_log_round.push_at(position, (round as f64, row.gap));
        self.potential_by_log_round.push_at(position, (round as f64, row.potential));
        self.potential.push(round, row.potential);
        if let Some((queued, max_load)) = row.queued.zip(row.max_load) {
            self.mean_load.push(round, queued / self.nodes);
            self.max_load.push(round, max_load);
        }
        self.times.push(row);
        let elapsed_us = self.times.total_us;
        self.gap_by_log_time.push_at(log_position(elapsed_us), (elapsed_us / 1e6, row.gap));
        self.messages.push(round, row.messages);
        self.bytes.push(round, row.bytes);
        self.control_messages.push(round, row.control_messages);
        self.control_bytes.push(round, row.control_bytes);
        self.payload_bytes.push(round, row.payload_bytes);
    }
}

fn log_position(value: f64) -> u64 {
    (64.0 * value.ln_1p()) as u64
}

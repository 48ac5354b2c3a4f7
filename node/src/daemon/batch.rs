//! Reports that wait to go to the coordinator together, when rounds run ahead.

use dynlb_net::{clock, wire_bytes};
use dynlb_proto::{Report, Reports};

const MOST_BYTES: u64 = 128 << 10;
const LONGEST_WAIT_US: u64 = 25_000;

#[derive(Default)]
pub(super) struct Batch {
    reports: Vec<Report>,
    bytes: u64,
    since_us: u64,
}

impl Batch {
    /// Gives whether the batch should go now.
    pub fn push(&mut self, report: Report) -> bool {
        let now_us = clock::now_us();
        if self.reports.is_empty() {
            self.since_us = now_us;
        }
        self.bytes += wire_bytes(&report);
        self.reports.push(report);
        self.bytes >= MOST_BYTES || now_us - self.since_us >= LONGEST_WAIT_US
    }

    pub fn take(&mut self) -> Option<Reports> {
        let Self { reports, .. } = std::mem::take(self);
        (!reports.is_empty()).then_some(Reports { reports })
    }
}

//! The digest of `events.jsonl`.

use std::io;
use std::path::Path;

use super::downsample::Curve;
use super::tail::Tail;
use crate::record::event::{Event, EventKind};
use crate::report::text::clipped;

const MOST_LISTED: usize = 100;

#[derive(Default)]
pub(in crate::report) struct Events {
    tail: Tail,
    /// The first few of `count`.
    pub listed: Vec<Event>,
    pub count: u64,
    pub faults: u64,
    fault_rounds: Curve<64>,
}

impl Events {
    pub(super) fn catch_up(&mut self, path: &Path) -> io::Result<()> {
        let lines = self.tail.new_lines(path)?;
        for event in serde_json::Deserializer::from_reader(lines).into_iter() {
            let event: Event = event?;
            self.count += 1;
            if event.kind == EventKind::Fault {
                self.faults += 1;
                self.fault_rounds.push(event.round, event.round as f64);
            }
            if self.listed.len() < MOST_LISTED {
                self.listed.push(Event { detail: clipped(&event.detail, 500), ..event });
            }
        }
        Ok(())
    }

    /// The rounds with a fault. Of many close together, the first and the last.
    pub fn fault_rounds(&self) -> Vec<f64> {
        self.fault_rounds.points().into_iter().map(|(round, _)| round).collect()
    }
}

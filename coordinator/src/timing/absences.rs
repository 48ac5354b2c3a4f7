//! Gives a process the time in which it stood still while a message came to it.
//!
//! An arrival stamp usually does that. But a large message stops coming once the buffers are full,
//! and in a long absence a heartbeat arrives behind a small one and overwrites its stamp.

use std::collections::BTreeMap;

use super::round::{End, Passage, RoundTimes, Span};

/// Less than this fits into any socket's buffer.
const BUFFERED_BYTES: u64 = 64 << 10;
/// Heartbeats seldom come sooner.
const LONG_US: i64 = 250_000;
const MOST_KEPT: usize = 64;

/// The latest of each process. A message may belong to a later round than the one that told of them.
#[derive(Clone, Default)]
pub(super) struct Absences(BTreeMap<End, Vec<Span>>);

impl Absences {
    pub fn take_out_of_trips(&mut self, times: &mut RoundTimes) {
        for (end, told) in times.hindrances().filter(|(_, told)| !told.absences.is_empty()) {
            let spans = self.0.entry(end).or_default();
            spans.extend(&told.absences);
            spans.drain(..spans.len().saturating_sub(MOST_KEPT));
        }
        for (slot, daemon) in (0..).zip(&mut times.daemons) {
            self.take_out_of(&mut daemon.report, None);
            let receipts = daemon.receipts.iter_mut().map(|receipt| &mut receipt.passage);
            receipts.chain([&mut daemon.start]).for_each(|it| self.take_out_of(it, Some(slot)));
        }
    }

    fn take_out_of(&self, passage: &mut Passage, receiver: End) {
        let Some(spans) = self.0.get(&receiver) else { return };
        let held_us = |absence: &Span| {
            let overlap_us = absence.overlap_us(passage.span);
            let may_be_restamped = overlap_us >= LONG_US && passage.span.to_us <= absence.to_us;
            if passage.bytes >= BUFFERED_BYTES || may_be_restamped { overlap_us } else { 0 }
        };
        passage.shorten(0, spans.iter().map(held_us).sum());
    }
}

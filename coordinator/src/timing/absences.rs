//! Gives a process the time in which it stood still while a message of its was under way.
//!
//! An arrival stamp usually does that. But a large message stops coming once the buffers are full,
//! and in a long absence a heartbeat arrives behind a small one and overwrites its stamp. A sender
//! can also be stopped between stamping a message and writing it.

use std::collections::BTreeMap;

use super::round::{End, Passage, RoundTimes, Span};

/// Less than this fits into any socket's buffer.
const BUFFERED_BYTES: u64 = 64 << 10;
/// Heartbeats seldom come sooner.
const LONG_US: i64 = 250_000;
/// An absence is noticed up to this long after it began.
const NOTICED_US: i64 = 110_000;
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
            self.take_out_of(&mut daemon.start, [None, Some(slot)]);
            self.take_out_of(&mut daemon.report, [Some(slot), None]);
            for receipt in &mut daemon.receipts {
                self.take_out_of(&mut receipt.passage, [Some(receipt.peer), Some(slot)]);
            }
        }
    }

    fn take_out_of(&self, passage: &mut Passage, ends: [End; 2]) {
        let [senders, receivers] = ends.map(|end| self.0.get(&end).into_iter().flatten());
        let (trip, is_large) = (passage.span, passage.bytes >= BUFFERED_BYTES);
        let is_long = |absence: &Span| absence.overlap_us(trip) >= LONG_US;
        let unwritten = senders.filter(|it| {
            is_long(it)
                && it.from_us <= trip.from_us + NOTICED_US
                && it.to_us <= trip.to_us + NOTICED_US
        });
        let unread = receivers.filter(|it| is_large || (is_long(it) && trip.to_us <= it.to_us));
        let overlap_us = |absence: &Span| absence.overlap_us(trip);
        passage.shorten(unwritten.map(overlap_us).sum(), unread.map(overlap_us).sum());
    }
}

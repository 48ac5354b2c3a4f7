//! One round's times, all on the coordinator's clock.

use dynlb_model::partition::Slot;
use dynlb_proto::{Timing, Trip};

use super::offset::{Offset, bounded};

/// Announcing, and then dealing with announcements, proposals, answers and payload. What the work
/// at index i sends is the step i of a receipt, and the work at i + 1 needs it.
pub(super) const PIECES: usize = 5;
pub(super) const ANNOUNCEMENTS: usize = 0;
pub(super) const PAYLOAD: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub from_us: i64,
    pub to_us: i64,
}

impl Span {
    /// Negative for a trip between clocks that are not quite aligned.
    pub fn signed_us(self) -> i64 {
        self.to_us - self.from_us
    }

    pub fn micros(self) -> u64 {
        self.signed_us().max(0) as u64
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RoundTimes {
    pub round: u64,
    /// What the round's `network_us` covers.
    pub window: Span,
    /// The round ends when the coordinator has every report, and not when the daemons finish.
    pub ends_with_reports: bool,
    /// By slot.
    pub daemons: Vec<DaemonTimes>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DaemonTimes {
    /// The trip of the command that held the round's edges.
    pub(super) start: Span,
    pub(super) work: [Span; PIECES],
    /// In order of step, and then of peer.
    pub(super) receipts: Vec<Receipt>,
    /// The trip of the update that held the report.
    pub(super) report: Span,
    /// To and from the coordinator.
    pub control_messages: u64,
    pub control_bytes: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Receipt {
    pub peer: Slot,
    pub step: usize,
    pub trip: Span,
    pub messages: u64,
    pub bytes: u64,
}

impl DaemonTimes {
    /// `None` if `timing` is malformed. `offsets` has every slot's.
    pub fn align(slot: Slot, timing: &Timing, report: Trip, offsets: &[Offset]) -> Option<Self> {
        let own = |micros| offsets[slot as usize].to_ours(micros);
        let (work, []) = timing.work_us.as_chunks() else { return None };
        let work = <[[u64; 2]; PIECES]>::try_from(work).ok()?;
        let mut receipts = Vec::with_capacity(timing.receipts.len());
        for receipt in &timing.receipts {
            let (peer, step) = (receipt.peer, receipt.step as usize);
            let theirs = offsets.get(peer as usize).filter(|_| peer != slot && step <= PAYLOAD)?;
            let trip =
                Span { from_us: theirs.to_ours(receipt.sent_us), to_us: own(receipt.arrived_us) };
            receipts.push(Receipt {
                peer,
                step,
                trip,
                messages: receipt.messages,
                bytes: receipt.bytes,
            });
        }
        receipts.sort_unstable_by_key(|receipt| (receipt.step, receipt.peer));
        let start = timing.start?;
        Some(Self {
            start: Span { from_us: bounded(start.sent_us), to_us: own(start.arrived_us) },
            work: work.map(|[began, ended]| Span { from_us: own(began), to_us: own(ended) }),
            receipts,
            report: Span { from_us: own(report.sent_us), to_us: bounded(report.arrived_us) },
            ..Self::default()
        })
    }

    pub fn finished_us(&self) -> i64 {
        self.work[PIECES - 1].to_us
    }

    /// The message that the work at `piece`, which is not the first, had to wait for, if any did.
    pub(super) fn awaited(&self, piece: usize) -> Option<&Receipt> {
        let needed = self.receipts.iter().filter(|receipt| receipt.step + 1 == piece);
        let last = needed.max_by_key(|receipt| receipt.trip.to_us)?;
        (last.trip.to_us > self.work[piece - 1].to_us).then_some(last)
    }

    pub(super) fn receipt(&self, step: usize, peer: Slot) -> Option<&Receipt> {
        let key = |receipt: &Receipt| (receipt.step, receipt.peer);
        Some(&self.receipts[self.receipts.binary_search_by_key(&(step, peer), key).ok()?])
    }
}

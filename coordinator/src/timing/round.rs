//! One round's times, all on the coordinator's clock.

use dynlb_model::partition::Slot;
use dynlb_proto::{Pressure, Timing, Trip};

use super::offset::{Offset, bounded};

/// Announcing, and then dealing with announcements, proposals, answers and payload. What the work
/// at index i sends is the step i of a receipt, and the work at i + 1 needs it.
pub(super) const PIECES: usize = 5;
const PAYLOAD: usize = 3;

/// A daemon, or `None` for the coordinator.
pub(super) type End = Option<Slot>;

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

    pub(super) fn hull(self, other: Self) -> Self {
        Self { from_us: self.from_us.min(other.from_us), to_us: self.to_us.max(other.to_us) }
    }

    pub(super) fn overlap_us(self, other: Self) -> i64 {
        (self.to_us.min(other.to_us) - self.from_us.max(other.from_us)).max(0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RoundTimes {
    pub round: u64,
    /// What the round's `network_us` covers.
    pub window: Span,
    /// The round ends when the coordinator has every report, and not when the daemons finish.
    pub ends_with_reports: bool,
    /// Some daemon may be another process than in the round before.
    pub redone: bool,
    pub coordinator: Hindrances,
    /// By slot.
    pub daemons: Vec<DaemonTimes>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DaemonTimes {
    /// Of the command that held the round's edges.
    pub(super) start: Passage,
    pub(super) work: [Span; PIECES],
    /// In order of step, and then of peer.
    pub(super) receipts: Vec<Receipt>,
    /// Of the update that held the report.
    pub(super) report: Passage,
    pub(super) hindrances: Hindrances,
}

/// What kept a process from running, since it last told.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hindrances {
    pub(super) absences: Vec<Span>,
    pub(super) pressure: Option<Pressure>,
}

/// The way of a message, or of all the chunks of a payload.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Passage {
    /// Its time on the link.
    pub span: Span,
    /// On the clocks of its two ends.
    pub trip: Trip,
    /// A message that serves several rounds counts in the first, and is 0 messages in the others.
    pub messages: u64,
    pub bytes: u64,
    /// It waited a good while for one of its ends, which `span` leaves out and `trip` does not.
    pub was_held: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Receipt {
    pub peer: Slot,
    pub step: usize,
    pub passage: Passage,
}

impl Hindrances {
    /// `to_ours` converts the process's own clock.
    pub fn new(
        absences_us: &[u64],
        pressure: Option<Pressure>,
        to_ours: impl Fn(u64) -> i64,
    ) -> Self {
        let span = |&[from, to]: &[u64; 2]| Span { from_us: to_ours(from), to_us: to_ours(to) };
        Self { absences: absences_us.as_chunks().0.iter().map(span).collect(), pressure }
    }
}

impl Passage {
    /// Takes time off its beginning, and off its end, as that of its sender and its receiver.
    pub fn shorten(&mut self, sender_us: i64, receiver_us: i64) {
        let whole_us = self.span.signed_us().max(0);
        let sender_us = sender_us.min(whole_us);
        let receiver_us = receiver_us.min(whole_us - sender_us);
        self.span.from_us += sender_us;
        self.span.to_us -= receiver_us;
        self.was_held |= 10 * (sender_us + receiver_us) > whole_us;
    }
}

impl RoundTimes {
    /// Each message that counts in this round, from whom to whom. Those of one stream are in order.
    pub(super) fn passages(&self) -> impl Iterator<Item = ([End; 2], &Passage)> {
        let all = (0..).map(Some).zip(&self.daemons).flat_map(|(own, daemon)| {
            let peers = daemon.receipts.iter().map(move |it| ([Some(it.peer), own], &it.passage));
            peers.chain([([None, own], &daemon.start), ([own, None], &daemon.report)])
        });
        all.filter(|(_, passage)| passage.messages > 0)
    }

    pub(super) fn hindrances(&self) -> impl Iterator<Item = (End, &Hindrances)> {
        let daemons = (0..).map(Some).zip(self.daemons.iter().map(|daemon| &daemon.hindrances));
        daemons.chain([(None, &self.coordinator)])
    }
}

impl DaemonTimes {
    /// `None` if `timing` is malformed. `offsets` has every slot's, and `control_bytes` are those of
    /// the command and of the update, if they count in this round.
    pub fn align(
        slot: Slot,
        timing: &Timing,
        report: Trip,
        control_bytes: [u64; 2],
        offsets: &[Offset],
    ) -> Option<Self> {
        let own = |micros| offsets[slot as usize].to_ours(micros);
        let (work, []) = timing.work_us.as_chunks() else { return None };
        let work = <[[u64; 2]; PIECES]>::try_from(work).ok()?;
        let mut receipts = Vec::with_capacity(timing.receipts.len());
        for receipt in &timing.receipts {
            let &dynlb_proto::Receipt { peer, sent_us, arrived_us, messages, bytes, doubt, .. } =
                receipt;
            let step = receipt.step as usize;
            let theirs = offsets.get(peer as usize).filter(|_| peer != slot && step <= PAYLOAD)?;
            let span = Span { from_us: theirs.to_ours(sent_us), to_us: own(arrived_us) };
            let trip = Trip { sent_us, arrived_us, doubt };
            let mut passage = Passage { span, trip, messages, bytes, was_held: false };
            passage.shorten(bounded(receipt.held_us), 0);
            receipts.push(Receipt { peer, step, passage });
        }
        receipts.sort_unstable_by_key(|receipt| (receipt.step, receipt.peer));
        let control = |trip, from_us, to_us, bytes| {
            let (span, messages) = (Span { from_us, to_us }, u64::from(bytes > 0));
            Passage { span, trip, messages, bytes, was_held: false }
        };
        let (start, [start_bytes, report_bytes]) = (timing.start?, control_bytes);
        Some(Self {
            start: control(start, bounded(start.sent_us), own(start.arrived_us), start_bytes),
            work: work.map(|[began, ended]| Span { from_us: own(began), to_us: own(ended) }),
            receipts,
            report: control(report, own(report.sent_us), bounded(report.arrived_us), report_bytes),
            hindrances: Hindrances::new(
                &timing.absences_us,
                timing.pressure.as_deref().copied(),
                own,
            ),
        })
    }

    pub fn finished_us(&self) -> i64 {
        self.work[PIECES - 1].to_us
    }

    /// The message that the work at `piece`, which is not the first, had to wait for, if any did.
    pub(super) fn awaited(&self, piece: usize) -> Option<(Slot, Span)> {
        let needed = self.receipts.iter().filter(|receipt| receipt.step + 1 == piece);
        let last =
            needed.map(|it| (it.peer, it.passage.span)).max_by_key(|(_, span)| span.to_us)?;
        (last.1.to_us > self.work[piece - 1].to_us).then_some(last)
    }
}

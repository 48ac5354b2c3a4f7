//! The sending end of a stream. It stamps each message as it leaves, after any emulated delay.

use std::future::poll_fn;
use std::mem::take;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use dynlb_model::random::Random;
use dynlb_proto::{Command, PeerMessage, Update, command, update};
use futures_util::Stream;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::clock;
use crate::emulation::{Emulator, Schedule};
use crate::grpc::wire_bytes;
use crate::transport::is_replaced;

/// A message with a field for when it was sent.
pub trait Stamped: prost::Message + InRound + Unpin + 'static {
    fn stamp(&mut self, sent_us: u64);

    /// Removes the stamp, so that it is not counted as traffic.
    fn take_stamp(&mut self) -> u64;
}

macro_rules! stamped {
    ($($message:ty),*) => {$(
        impl Stamped for $message {
            fn stamp(&mut self, sent_us: u64) {
                self.sent_us = sent_us;
            }

            fn take_stamp(&mut self) -> u64 {
                // On a virtual clock, encoding takes no time.
                let encoding_us = Some(take(&mut self.encoding_us)).filter(|&us| us > 0 && !is_replaced());
                take(&mut self.sent_us).saturating_add(encoding_us.unwrap_or(0))
            }
        }
    )*};
}

stamped!(Command, PeerMessage, Update);

/// Says which of a link's changes a message meets.
pub trait InRound {
    /// `None` for one that goes as the message before it did.
    fn round(&self) -> Option<u64>;
}

impl InRound for PeerMessage {
    fn round(&self) -> Option<u64> {
        (self.round > 0).then_some(self.round)
    }
}

impl InRound for Command {
    fn round(&self) -> Option<u64> {
        match self.kind.as_ref()? {
            // An epoch's pings find every link unchanged, at both of its ends.
            command::Kind::Assign(_) => Some(0),
            command::Kind::Start(start) => Some(start.round),
            command::Kind::Starts(next) => Some(next.starts.first()?.round),
            _ => None,
        }
    }
}

impl InRound for Update {
    fn round(&self) -> Option<u64> {
        match self.kind.as_ref()? {
            update::Kind::Report(report) => Some(report.round),
            update::Kind::Reports(batch) => Some(batch.reports.first()?.round),
            _ => None,
        }
    }
}

/// Unbounded, because the protocol itself bounds what is in flight on a stream. A broken stream
/// drops what it is sent: whoever reads that stream reports the break.
pub struct Outbox<M>(UnboundedSender<Entry<M>>);

/// Each with the time at which it was queued.
enum Entry<M> {
    One(u64, M),
    Many(u64, Messages<M>),
    Emulate(Option<Emulator>),
}

type Messages<M> = Box<dyn Iterator<Item = M> + Send>;

impl<M: Stamped> Outbox<M> {
    pub fn new() -> (Self, Outgoing<M>) {
        let (sender, queue) = unbounded_channel();
        (Self(sender), Outgoing { queue, emulator: None, rest: None, held: None, backlog_us: None })
    }

    pub fn send(&self, message: M) {
        let _ = self.0.send(Entry::One(clock::now_us(), message));
    }

    /// Takes each of `messages` only when the stream has room for it.
    pub fn send_all(&self, messages: impl Iterator<Item = M> + Send + 'static) {
        let _ = self.0.send(Entry::Many(clock::now_us(), Box::new(messages)));
    }

    /// Applies to what is sent from now on.
    pub fn emulate(&self, schedule: Schedule, random: Random) {
        let emulator = (!schedule.is_none()).then(|| Emulator::new(schedule, random));
        let _ = self.0.send(Entry::Emulate(emulator));
    }
}

/// Call this between sends to different outboxes. One task stamps a message and another writes it,
/// so without a turn for both, the last of many would be stamped long before it is written. Unlike
/// `yield_now`, this makes no system call.
pub async fn let_it_leave() {
    let mut first = true;
    poll_fn(|context| {
        if !take(&mut first) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

/// What an [`Outbox`] was sent, in order.
pub struct Outgoing<M> {
    queue: UnboundedReceiver<Entry<M>>,
    emulator: Option<Emulator>,
    /// What is left of the last [`Entry::Many`].
    rest: Option<(u64, Messages<M>)>,
    held: Option<Held<M>>,
    /// Since when the stream has taken messages as fast as it had room for them.
    backlog_us: Option<u64>,
}

struct Held<M> {
    message: M,
    queued_us: u64,
    due_us: u64,
}

impl<M: Stamped> Outgoing<M> {
    fn poll_queue(&mut self, context: &mut Context<'_>) -> Poll<Option<Held<M>>> {
        let (queued_us, message) = loop {
            if let Some((queued_us, messages)) = &mut self.rest {
                match messages.next() {
                    Some(message) => break (*queued_us, message),
                    None => self.rest = None,
                }
            }
            match ready!(self.queue.poll_recv(context)) {
                Some(Entry::One(queued_us, message)) => break (queued_us, message),
                Some(Entry::Many(queued_us, messages)) => self.rest = Some((queued_us, messages)),
                Some(Entry::Emulate(emulator)) => self.emulator = emulator,
                None => return Poll::Ready(None),
            }
        };
        let arrival = |link: &mut Emulator| {
            message.round().inspect(|&round| link.go_to_round(round));
            link.arrival_us(queued_us, wire_bytes(&message))
        };
        let due_us = self.emulator.as_mut().map_or(queued_us, arrival);
        Poll::Ready(Some(Held { message, queued_us, due_us }))
    }
}

impl<M: Stamped> Stream for Outgoing<M> {
    type Item = M;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<M>> {
        let backlog_us = self.backlog_us.take();
        let next = match self.held.take() {
            Some(held) => Some(held),
            None => ready!(self.poll_queue(context)),
        };
        let Some(mut next) = next else { return Poll::Ready(None) };
        let now_us = clock::now_us();
        if now_us < next.due_us {
            clock::wake_at(next.due_us, context.waker().clone());
            self.held = Some(next);
            return Poll::Pending;
        }
        // An emulated delay and a wait for room then count as the link's, and any lateness as ours.
        let late_us =
            self.backlog_us.insert(backlog_us.unwrap_or(now_us)).saturating_sub(next.due_us);
        next.message.stamp(next.queued_us + late_us);
        Poll::Ready(Some(next.message))
    }
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::Purpose;
    use futures_util::{FutureExt, StreamExt};

    use super::*;
    use crate::Emulation;

    #[tokio::test]
    async fn a_change_holds_back_its_own_rounds_and_nothing_overtakes_them() {
        let (outbox, mut stream) = Outbox::new();
        let slow = Emulation { delay_us: 20_000, ..Emulation::default() };
        let schedule =
            Schedule::new(Emulation::default(), vec![(2, slow), (3, Emulation::default())]);
        outbox.emulate(schedule, Random::new(1, Purpose::Jitter, 0));
        let began_us = clock::now_us();
        (1..=3).for_each(|round| outbox.send(PeerMessage { round, ..Default::default() }));
        assert_eq!(stream.next().now_or_never().flatten().unwrap().round, 1);
        for round in 2..=3 {
            assert_eq!(stream.next().await.unwrap().round, round);
            assert!(clock::now_us() >= began_us + slow.delay_us);
        }
    }

    #[tokio::test]
    async fn jitter_keeps_the_order_and_nothing_arrives_early() {
        let (outbox, mut stream) = Outbox::new();
        let emulation = Emulation { delay_us: 8_000, jitter_us: 5_000, bits_per_second: 0 };
        outbox.emulate(emulation.into(), Random::new(1, Purpose::Jitter, 0));
        let (began_us, numbered) =
            (clock::now_us(), |round| PeerMessage { round, ..Default::default() });
        (0..100).for_each(|round| outbox.send(numbered(round)));
        outbox.send_all((100..200).map(numbered));
        for expected in 0..200 {
            let message = stream.next().await.unwrap();
            assert_eq!(message.round, expected);
            assert!(began_us <= message.sent_us && message.sent_us + 3_000 <= clock::now_us());
        }
    }
}

//! The sending end of a stream. It stamps each message as it leaves, after any emulated delay.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::mem::take;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::task::{Context, Poll, Waker};

use dynlb_model::random::Random;
use futures_util::Stream;

use crate::clock;
use crate::emulation::{Emulator, Schedule};
use crate::stamped::Stamped;

/// Unbounded, because the protocol itself bounds what is in flight on a stream. A broken stream
/// drops what it is sent: whoever reads that stream reports the break.
pub struct Outbox<M>(Weak<Mutex<Queue<M>>>);

/// Not a channel, because tonic asks for each message three times, and this is far cheaper to ask.
struct Queue<M> {
    entries: VecDeque<Entry<M>>,
    is_closed: bool,
    stream: Waker,
    emulator: Option<Box<Emulator>>,
}

struct Entry<M> {
    queued_us: u64,
    content: Content<M>,
}

enum Content<M> {
    /// With when it is due, once that has been worked out.
    One(M, Option<u64>),
    Many(Box<dyn Iterator<Item = M> + Send>),
    Emulate(Option<Box<Emulator>>),
}

fn lock<M>(queue: &Mutex<Queue<M>>) -> MutexGuard<'_, Queue<M>> {
    queue.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<M: Stamped> Outbox<M> {
    pub fn new() -> (Self, Outgoing<M>) {
        let (entries, stream) = (VecDeque::new(), Waker::noop().clone());
        let queue =
            Arc::new(Mutex::new(Queue { entries, is_closed: false, stream, emulator: None }));
        (Self(Arc::downgrade(&queue)), Outgoing { queue, backlog_us: None })
    }

    pub fn send(&self, message: M) {
        self.send_at(clock::now_us(), message);
    }

    /// For a caller that has just read the clock.
    #[inline]
    pub fn send_at(&self, now_us: u64, message: M) {
        self.push(now_us, Content::One(message, None));
    }

    /// Takes each of `messages` only when the stream has room for it.
    pub fn send_all(&self, messages: impl Iterator<Item = M> + Send + 'static) {
        self.push(clock::now_us(), Content::Many(Box::new(messages)));
    }

    /// Applies to what is sent from now on.
    pub fn emulate(&self, schedule: Schedule, random: Random) {
        let emulator = (!schedule.is_none()).then(|| Box::new(Emulator::new(schedule, random)));
        self.push(0, Content::Emulate(emulator));
    }

    #[inline]
    fn push(&self, queued_us: u64, content: Content<M>) {
        let Some(queue) = self.0.upgrade() else { return };
        let mut queue = lock(&queue);
        // Otherwise the stream has been woken already, or waits for room or for a delay.
        if queue.entries.is_empty() {
            queue.stream.wake_by_ref();
        }
        queue.entries.push_back(Entry { queued_us, content });
    }
}

impl<M> Drop for Outbox<M> {
    fn drop(&mut self) {
        let Some(queue) = self.0.upgrade() else { return };
        let mut queue = lock(&queue);
        queue.is_closed = true;
        queue.stream.wake_by_ref();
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
    queue: Arc<Mutex<Queue<M>>>,
    /// Since when the stream has taken messages as fast as it had room for them.
    backlog_us: Option<u64>,
}

impl<M: Stamped> Queue<M> {
    /// Brings a single message to the front, and gives when it is due.
    fn next_due_us(&mut self) -> Option<u64> {
        loop {
            let &mut Entry { queued_us, ref mut content } = self.entries.front_mut()?;
            match content {
                Content::One(message, due_us) => {
                    let Some(link) = &mut self.emulator else { return Some(queued_us) };
                    return Some(*due_us.get_or_insert_with(|| {
                        message.round().inspect(|&round| link.go_to_round(round));
                        link.arrival_us(queued_us, message.wire_bytes())
                    }));
                }
                Content::Many(messages) => match messages.next() {
                    Some(next) => self
                        .entries
                        .push_front(Entry { queued_us, content: Content::One(next, None) }),
                    None => drop(self.entries.pop_front()),
                },
                Content::Emulate(emulator) => {
                    self.emulator = emulator.take();
                    self.entries.pop_front();
                }
            }
        }
    }
}

impl<M: Stamped> Stream for Outgoing<M> {
    type Item = M;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<M>> {
        let Self { queue, backlog_us } = self.get_mut();
        let (mut queue, since_us) = (lock(queue), backlog_us.take());
        let Some(due_us) = queue.next_due_us() else {
            queue.stream.clone_from(context.waker());
            return if queue.is_closed { Poll::Ready(None) } else { Poll::Pending };
        };
        let now_us = clock::now_us();
        if now_us < due_us {
            clock::wake_at(due_us, context.waker().clone());
            return Poll::Pending;
        }
        let Some(Entry { queued_us, content: Content::One(mut message, _) }) =
            queue.entries.pop_front()
        else {
            return Poll::Ready(None);
        };
        // An emulated delay and a wait for room then count as the link's, and any lateness as ours.
        let late_us = backlog_us.insert(since_us.unwrap_or(now_us)).saturating_sub(due_us);
        message.stamp(queued_us + late_us);
        Poll::Ready(Some(message))
    }
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::Purpose;
    use dynlb_proto::PeerMessage;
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

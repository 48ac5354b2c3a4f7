//! The sending end of a stream, and the emulated delay that it can pass through.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, thread};

use dynlb_model::random::Random;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;

/// Unbounded, because the protocol itself allows only a few messages in flight on a stream.
#[derive(Debug)]
pub struct Outbox<T> {
    sender: UnboundedSender<T>,
    last_due: Instant,
}

impl<T: Send + 'static> Outbox<T> {
    pub fn new() -> (Self, UnboundedReceiverStream<T>) {
        let (sender, receiver) = unbounded_channel();
        (Self { sender, last_due: Instant::now() }, UnboundedReceiverStream::new(receiver))
    }

    /// A broken stream drops the message: whoever reads that stream reports the break.
    pub fn send(&mut self, line: &mut DelayLine, message: T) {
        let DelayLine(Some(delayed)) = line else {
            let _ = self.sender.send(message);
            return;
        };
        let spread = delayed.jitter.mul_f64(2.0 * delayed.random.fraction());
        let delay = (delayed.delay + spread).saturating_sub(delayed.jitter);
        // Jitter never reorders a stream.
        self.last_due = self.last_due.max(Instant::now() + delay);
        let sender = self.sender.clone();
        let deliver = Box::new(move || drop(sender.send(message)));
        let _ = delayed.timer.send((self.last_due, deliver));
    }
}

/// Holds messages back by a one-way delay. The default holds nothing back.
#[derive(Debug, Default)]
pub struct DelayLine(Option<Delayed>);

#[derive(Debug)]
struct Delayed {
    delay: Duration,
    jitter: Duration,
    random: Random,
    timer: mpsc::Sender<(Instant, Delivery)>,
}

type Delivery = Box<dyn FnOnce() + Send>;

impl DelayLine {
    /// Each message waits for `delay`, give or take up to `jitter`, uniformly.
    pub fn new(delay: Duration, jitter: Duration, random: Random) -> io::Result<Self> {
        if delay.is_zero() && jitter.is_zero() {
            return Ok(Self(None));
        }
        // A thread of its own, because tokio's timers add about a millisecond to every wait.
        let (timer, deliveries) = mpsc::channel();
        thread::Builder::new().name("delay".into()).spawn(move || deliver_when_due(&deliveries))?;
        Ok(Self(Some(Delayed { delay, jitter, random, timer })))
    }

    pub fn delays(&self) -> bool {
        self.0.is_some()
    }
}

fn deliver_when_due(deliveries: &mpsc::Receiver<(Instant, Delivery)>) {
    let mut waiting: BTreeMap<Instant, Vec<Delivery>> = BTreeMap::new();
    loop {
        while let Some(first) = waiting.first_entry().filter(|due| *due.key() <= Instant::now()) {
            first.remove().into_iter().for_each(|deliver| deliver());
        }
        let next = waiting.keys().next();
        let idle = next.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
        match deliveries.recv_timeout(idle) {
            Ok((due, delivery)) => waiting.entry(due).or_default().push(delivery),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::Purpose;
    use futures_util::StreamExt;

    use super::*;

    #[tokio::test]
    async fn jitter_keeps_the_order_and_nothing_arrives_early() {
        let (delay, jitter) = (Duration::from_millis(8), Duration::from_millis(5));
        let mut line = DelayLine::new(delay, jitter, Random::new(1, Purpose::Jitter, 0)).unwrap();
        let (mut outbox, mut stream) = Outbox::new();
        (0..200).for_each(|number| outbox.send(&mut line, (number, Instant::now())));
        for expected in 0..200 {
            let (number, sent) = stream.next().await.unwrap();
            assert_eq!(number, expected);
            assert!(sent.elapsed() >= delay - jitter);
        }
    }
}

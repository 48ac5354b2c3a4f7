//! This process's monotonic clock, and waits on it.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::task::{Poll, Waker};
use std::thread;
use std::time::Duration;

use nix::time::ClockId;

use crate::transport::{self, Transport};

/// Microseconds since the first call. Never 0, which on the wire means no stamp.
pub fn now_us() -> u64 {
    static ORIGIN_US: LazyLock<i64> = LazyLock::new(|| read_us(ClockId::CLOCK_MONOTONIC) - 1);
    let system = || (-*ORIGIN_US + read_us(ClockId::CLOCK_MONOTONIC)) as u64;
    transport::replacement().map_or_else(system, Transport::now_us)
}

/// The wall clock, which only the kernel's arrival stamps need.
pub(crate) fn wall_us() -> i64 {
    transport::replacement().map_or_else(|| read_us(ClockId::CLOCK_REALTIME), Transport::wall_us)
}

/// At a third of the cost of going through `Instant`. Every system has these two clocks.
fn read_us(clock: ClockId) -> i64 {
    clock.now().map_or(0, |now| now.tv_sec() * 1_000_000 + now.tv_nsec() / 1_000)
}

/// To within a millisecond or two.
pub(crate) async fn sleep_until(due_us: u64) {
    let Some(transport) = transport::replacement() else {
        return tokio::time::sleep(Duration::from_micros(due_us.saturating_sub(now_us()))).await;
    };
    poll_fn(|context| {
        if now_us() >= due_us {
            return Poll::Ready(());
        }
        transport.wake_at(due_us, context.waker().clone());
        Poll::Pending
    })
    .await;
}

/// As tokio's `timeout`, except that a stretch in which this process was stopped or busy uses up
/// little of the `patience`.
pub async fn timeout<T>(patience: Duration, work: impl Future<Output = T>) -> Option<T> {
    const SLICES: u32 = 8;
    let mut work = pin!(work);
    for _ in 0..SLICES {
        if let Ok(done) = tokio::time::timeout(patience / SLICES, &mut work).await {
            return Some(done);
        }
    }
    None
}

/// A thread does this, because tokio's timers add about a millisecond to every wait.
pub(crate) fn wake_at(due_us: u64, waker: Waker) {
    static TIMER: LazyLock<mpsc::Sender<(u64, Waker)>> = LazyLock::new(|| {
        let (sender, requests) = mpsc::channel();
        let spawned = thread::Builder::new().name("delay".into()).spawn(move || wake(&requests));
        if let Err(why) = spawned {
            tracing::warn!("cannot start a timer, so emulated delays will keep a core busy: {why}");
        }
        sender
    });
    if let Some(transport) = transport::replacement() {
        transport.wake_at(due_us, waker);
    } else if let Err(mpsc::SendError((_, waker))) = TIMER.send((due_us, waker)) {
        waker.wake();
    }
}

fn wake(requests: &mpsc::Receiver<(u64, Waker)>) {
    let mut waiting: BTreeMap<u64, Vec<Waker>> = BTreeMap::new();
    loop {
        while let Some(first) = waiting.first_entry().filter(|due| *due.key() <= now_us()) {
            first.remove().into_iter().for_each(Waker::wake);
        }
        let idle_us = waiting.keys().next().map_or(u64::MAX, |due| due.saturating_sub(now_us()));
        match requests.recv_timeout(Duration::from_micros(idle_us)) {
            Ok((due_us, waker)) => waiting.entry(due_us).or_default().push(waker),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

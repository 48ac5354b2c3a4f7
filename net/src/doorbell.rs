//! Lets a task that attends to many sources poll only those that have woken it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

/// Stands before one source. Asking an idle gRPC stream for news costs a tenth of what a message
/// does, and asking its doorbell costs next to nothing.
#[derive(Default)]
pub struct Doorbell(Option<(Arc<Bell>, Waker)>);

struct Bell {
    has_rung: AtomicBool,
    task: Waker,
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.has_rung.swap(true, Ordering::AcqRel) {
            self.task.wake_by_ref();
        }
    }
}

impl Doorbell {
    /// Polls `source`, unless it was pending the last time and has not woken anyone since.
    #[inline]
    pub fn poll<T>(
        &mut self,
        context: &mut Context<'_>,
        source: impl FnOnce(&mut Context<'_>) -> Poll<T>,
    ) -> Poll<T> {
        let (bell, waker) = match &mut self.0 {
            Some(fitted) if fitted.0.task.will_wake(context.waker()) => fitted,
            other => other.insert(Self::fit(context.waker())),
        };
        if !bell.has_rung.load(Ordering::Acquire) {
            return Poll::Pending;
        }
        bell.has_rung.swap(false, Ordering::AcqRel);
        let polled = source(&mut Context::from_waker(waker));
        if polled.is_ready() {
            bell.has_rung.store(true, Ordering::Release);
        }
        polled
    }

    /// For when the source has changed, so that the next poll reaches it.
    pub fn ring(&mut self) {
        self.0.iter().for_each(|(bell, _)| bell.has_rung.store(true, Ordering::Release));
    }

    #[cold]
    fn fit(task: &Waker) -> (Arc<Bell>, Waker) {
        let bell = Arc::new(Bell { has_rung: AtomicBool::new(true), task: task.clone() });
        (bell.clone(), bell.into())
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use tokio::sync::mpsc::unbounded_channel;

    use super::*;

    #[tokio::test]
    async fn a_source_is_polled_only_when_it_may_have_news_and_wakes_whoever_asked_last() {
        let ((sender, mut queue), mut bell, mut polls) =
            (unbounded_channel(), Doorbell::default(), 0);
        let mut ask = move |context: &mut Context<'_>| {
            let news = bell.poll(context, |context| {
                polls += 1;
                queue.poll_recv(context)
            });
            (news, polls)
        };
        let mut ask_here = async || poll_fn(|context| Poll::Ready(ask(context))).await;
        assert_eq!([ask_here().await, ask_here().await], [(Poll::Pending, 1); 2]);
        (1..=2).for_each(|number| sender.send(number).unwrap());
        assert_eq!(ask_here().await, (Poll::Ready(Some(1)), 2));
        assert_eq!(ask_here().await, (Poll::Ready(Some(2)), 3));
        assert_eq!([ask_here().await, ask_here().await], [(Poll::Pending, 4); 2]);

        let elsewhere = tokio::spawn(poll_fn(move |context| ask(context).0));
        tokio::task::yield_now().await;
        sender.send(3).unwrap();
        assert_eq!(elsewhere.await.unwrap(), Some(3));
    }
}

//! Computation that must not keep a process from its sockets.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Mutex, MutexGuard};

use crate::transport;

/// Work on more nodes and edges than this is worth the hop to another thread.
const LARGE_GRAPH: usize = 20_000;
/// So is any work, once a piece of it has taken this long.
const SLOW: Duration = Duration::from_millis(50);
/// How many pieces follow a slow one to the other thread.
const WARY_PIECES: u32 = 8;

/// Holds a `T`, and works on it here while that is quick, or else on another thread.
pub struct Worker<T> {
    state: Arc<Mutex<T>>,
    slow: Duration,
    /// How many more pieces go to the other thread because one was slow.
    slow_pieces: u32,
}

impl<T: Send + 'static> Worker<T> {
    pub fn new(state: T) -> Self {
        Self { state: Arc::new(Mutex::new(state)), slow: SLOW, slow_pieces: 0 }
    }

    /// For work that must not take this thread for longer than `slow`, even the first time.
    pub fn wary(state: T, slow: Duration) -> Self {
        Self { slow, slow_pieces: WARY_PIECES, ..Self::new(state) }
    }

    pub async fn get(&self) -> MutexGuard<'_, T> {
        self.state.lock().await
    }

    /// Whether work of this size would be done here.
    pub fn is_quick(&self, size: usize) -> bool {
        (size < LARGE_GRAPH && self.slow_pieces == 0) || transport::is_replaced()
    }

    /// `size` is the number of nodes and edges that `work` goes through.
    pub async fn run<R: Send + 'static>(
        &mut self,
        size: usize,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> R {
        let timed = |state: &mut T| {
            let began = Instant::now();
            (work(state), began.elapsed())
        };
        let (result, took) = match self.here(size) {
            Some(state) => timed(state),
            None => self.elsewhere(timed).await,
        };
        self.note(took);
        result
    }

    /// The state, if work of this size is to be done on this thread. The caller then times it.
    pub fn here(&mut self, size: usize) -> Option<&mut T> {
        let is_quick = self.is_quick(size);
        Arc::get_mut(&mut self.state).filter(|_| is_quick).map(Mutex::get_mut)
    }

    pub async fn elsewhere<R: Send + 'static>(
        &self,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> R {
        let mut state = self.state.clone().lock_owned().await;
        match tokio::task::spawn_blocking(move || work(&mut state)).await {
            Ok(result) => result,
            Err(why) if why.is_panic() => std::panic::resume_unwind(why.into_panic()),
            // The runtime is shutting down, and this task with it.
            Err(_) => std::future::pending().await,
        }
    }

    /// How long the last piece of work took.
    pub fn note(&mut self, took: Duration) {
        self.slow_pieces =
            if took >= self.slow { WARY_PIECES } else { self.slow_pieces.saturating_sub(1) };
    }
}

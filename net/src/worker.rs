//! Computation that must not keep a process from its sockets.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, MutexGuard};

use crate::clock;

/// Work on more nodes and edges than this is worth the hop to another thread.
const LARGE_GRAPH: usize = 20_000;
/// So is any work, once a piece of it has taken this long.
const SLOW: Duration = Duration::from_millis(50);

/// Holds a `T`, and works on it here while that is quick, or else on another thread.
pub struct Worker<T> {
    state: Arc<Mutex<T>>,
    /// How many more pieces go to the other thread because one was slow.
    slow_pieces: u32,
}

impl<T: Send + 'static> Worker<T> {
    pub fn new(state: T) -> Self {
        Self { state: Arc::new(Mutex::new(state)), slow_pieces: 0 }
    }

    pub async fn get(&self) -> MutexGuard<'_, T> {
        self.state.lock().await
    }

    /// Whether work of this size would be done here.
    pub fn is_quick(&self, size: usize) -> bool {
        size < LARGE_GRAPH && self.slow_pieces == 0
    }

    /// `size` is the number of nodes and edges that `work` goes through.
    pub async fn run<R: Send + 'static>(
        &mut self,
        size: usize,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> R {
        let began_us = clock::now_us();
        let result = if self.is_quick(size) {
            work(&mut *self.get().await)
        } else {
            let mut state = self.state.clone().lock_owned().await;
            match tokio::task::spawn_blocking(move || work(&mut state)).await {
                Ok(result) => result,
                Err(why) if why.is_panic() => std::panic::resume_unwind(why.into_panic()),
                // The runtime is shutting down, and this task with it.
                Err(_) => std::future::pending().await,
            }
        };
        let slow = Duration::from_micros(clock::now_us() - began_us) >= SLOW;
        self.slow_pieces = if slow { 8 } else { self.slow_pieces.saturating_sub(1) };
        result
    }
}

//! How the work of a large round is shared out. What comes of it is the same however that is done.

use std::{panic, thread};

/// A few blocks of this many nodes fit in a core's own cache.
const BLOCK_NODES: u32 = 2_048;
const _: () = assert!(crate::MAX_NODES.div_ceil(BLOCK_NODES) <= crate::MAX_DAEMONS);

/// The least work for a thread. A run with too little for two is also quickest in one block.
const BLOCKS_PER_THREAD: u32 = 32;

/// The threads that work on a run, the caller's included, and the blocks that they can play it in.
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    pub(crate) count: usize,
    pub(crate) blocks: u32,
}

impl Threads {
    pub(crate) const ONE: Self = Self { count: 1, blocks: 1 };

    /// As many of `most` threads as a run of `nodes` nodes can keep busy.
    pub fn for_run(nodes: u32, most: usize) -> Self {
        let blocks = nodes.div_ceil(BLOCK_NODES);
        match blocks / BLOCKS_PER_THREAD {
            0 | 1 => Self::ONE,
            useful => Self { count: most.clamp(1, useful as usize), blocks },
        }
    }

    pub fn count(self) -> usize {
        self.count
    }

    /// Does two things at once. The second is told which threads are left for it.
    pub(crate) fn join<A: Send, B>(
        self,
        mut first: impl FnMut() -> A + Send,
        second: impl FnOnce(Self) -> B,
    ) -> (A, B) {
        if self.count == 1 {
            return (first(), second(self));
        }
        let (a, b) = thread::scope(|scope| {
            let helper = thread::Builder::new().spawn_scoped(scope, &mut first);
            let b = second(Self { count: self.count - 1, ..self });
            (helper.map(|it| it.join().unwrap_or_else(|why| panic::resume_unwind(why))), b)
        });
        // If the system has no thread to give, the work is done here.
        (a.unwrap_or_else(|_| first()), b)
    }

    /// Has each thread `work` on a consecutive part of `items`.
    pub(crate) fn divide<T: Send>(self, items: &mut [T], work: &(impl Fn(&mut [T]) + Sync)) {
        if self.count == 1 {
            return work(items);
        }
        let (first, rest) = items.split_at_mut(items.len() / self.count);
        self.join(|| work(first), |others| others.divide(rest, work));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_run_gets_only_the_threads_that_it_can_keep_busy() {
        let counts = [(1_024, 8), (100_000, 8), (140_000, 8), (1_000_000, 8), (1_000_000, 0)]
            .map(|(nodes, most)| Threads::for_run(nodes, most).count());
        assert_eq!(counts, [1, 1, 2, 8, 1]);
    }

    #[test]
    fn every_item_is_worked_on_once_and_every_thread_is_used() {
        for count in 1..=5 {
            let mut items = vec![Vec::new(); 11];
            Threads { count, blocks: 1 }.divide(&mut items, &|part| {
                part.iter_mut().for_each(|item| item.push(thread::current().id()));
            });
            assert!(items.iter().all(|item| item.len() == 1));
            assert_eq!(HashSet::<Vec<_>>::from_iter(items).len(), count);
        }
    }
}

//! A recorded dynamic network. Nothing is stored for a window, so neither long gaps nor long
//! contacts cost memory.

use std::sync::Arc;

use crate::Pair;

/// A pair of nodes that is linked through a stretch of windows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// The first window with the link.
    pub first: u64,
    /// The last window with the link.
    pub last: u64,
    /// The smaller id first.
    pub pair: Pair,
}

/// A graph for each of a series of windows. Clones share the recording.
#[derive(Debug, Clone)]
pub struct Timeline {
    /// In order of their first windows.
    spans: Arc<Vec<Span>>,
    windows: u64,
    /// The window that was asked for last, the spans that begin by then, and those still open.
    current: u64,
    begun: usize,
    open: Vec<Span>,
}

/// The same recording, wherever each is in it.
impl PartialEq for Timeline {
    fn eq(&self, other: &Self) -> bool {
        (self.windows, &self.spans) == (other.windows, &other.spans)
    }
}

impl Timeline {
    /// A recording of `windows` windows.
    pub fn new(mut spans: Vec<Span>, windows: u64) -> Self {
        spans.shrink_to_fit();
        spans.sort_unstable_by_key(|span| span.first);
        let (spans, windows) = (Arc::new(spans), windows.max(1));
        Self { spans, windows, current: 0, begun: 0, open: Vec::new() }
    }

    /// The number of windows: at least 1.
    pub fn windows(&self) -> u64 {
        self.windows
    }

    /// The graph of a window, counted from 0: sorted and distinct, with u < v.
    /// Going forward costs only the contacts on the way; going back starts from the beginning.
    pub fn edges(&mut self, index: u64) -> Vec<Pair> {
        if index < self.current {
            self.begun = 0;
            self.open.clear();
        }
        self.current = index;
        self.open.retain(|span| span.last >= index);
        while let Some(&span) = self.spans.get(self.begun).filter(|span| span.first <= index) {
            self.begun += 1;
            if span.last >= index {
                self.open.push(span);
            }
        }
        let mut edges: Vec<_> = self.open.iter().map(|span| span.pair).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }
}

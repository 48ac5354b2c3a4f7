//! Cuts contacts into windows, one for each round. Nothing is stored for a window, so neither
//! long gaps nor long contacts cost memory.

use super::{Contact, Contacts};
use crate::error::{Error, Result};
use crate::input::decimal::Decimal;

/// A pair that is linked in the windows `first` to `last`, both included.
#[derive(Debug, Clone, Copy)]
struct Span {
    first: u64,
    last: u64,
    pair: (u32, u32),
}

#[derive(Debug)]
pub(crate) struct Timeline {
    /// In order of their first windows.
    spans: Vec<Span>,
    windows: u64,
    /// The window that was asked for last, the spans that begin by then, and those still open.
    current: u64,
    begun: usize,
    open: Vec<Span>,
}

impl Contacts {
    /// The first window starts at the file's earliest time.
    pub fn into_timeline(self, window_picos: u128, keep_empty: bool) -> Result<Timeline> {
        let (earliest, latest) = self.span;
        let windows = latest.abs_diff(earliest).checked_div(window_picos);
        if windows.is_none_or(|windows| windows >= u64::MAX.into()) {
            let window = Decimal::from(window_picos);
            return Err(Error::Input(format!(
                "a window of {window} is too short for this trace; set a larger `adversary.window`"
            )));
        }
        let window_of = |time: i128| (time.abs_diff(earliest) / window_picos) as u64;
        let span = |Contact { first, last, pair }| Span {
            first: window_of(first),
            last: window_of(last),
            pair,
        };
        let mut spans: Vec<_> = self.contacts.into_iter().map(span).collect();
        spans.shrink_to_fit();
        spans.sort_unstable_by_key(|span| span.first);
        if !keep_empty {
            close_gaps(&mut spans);
        }
        let last = if keep_empty && self.has_rounds {
            window_of(latest)
        } else {
            spans.iter().map(|span| span.last).max().unwrap_or(0)
        };
        Ok(Timeline { spans, windows: last + 1, current: 0, begun: 0, open: Vec::new() })
    }
}

fn close_gaps(spans: &mut [Span]) {
    let (mut first_uncovered, mut skipped) = (0, 0);
    for span in spans {
        skipped += span.first.saturating_sub(first_uncovered);
        first_uncovered = first_uncovered.max(span.last + 1);
        span.first -= skipped;
        span.last -= skipped;
    }
}

impl Timeline {
    /// The number of windows: at least 1.
    pub fn len(&self) -> u64 {
        self.windows
    }

    /// The graph of a window, counted from 0: sorted and distinct, with u < v.
    /// Going forward costs only the contacts on the way; going back starts from the beginning.
    pub fn edges(&mut self, index: u64) -> Vec<(u32, u32)> {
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

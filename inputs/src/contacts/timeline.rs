//! Cuts contacts into windows, one for each round.

use dynlb_model::adversary::{Span, Timeline};

use super::{Contact, Contacts};
use crate::decimal::Decimal;
use crate::error::{Error, Result};

impl Contacts {
    /// The first window starts at the file's earliest time.
    pub fn into_timeline(self, window_picos: u128, keep_empty: bool) -> Result<Timeline> {
        let (earliest, latest) = self.span;
        let windows = latest.abs_diff(earliest).checked_div(window_picos);
        if windows.is_none_or(|windows| windows >= u64::MAX.into()) {
            let window = Decimal::from(window_picos);
            return Err(Error(format!(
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
        spans.sort_unstable_by_key(|span| span.first);
        if !keep_empty {
            close_gaps(&mut spans);
        }
        let last = if keep_empty && self.has_rounds {
            window_of(latest)
        } else {
            spans.iter().map(|span| span.last).max().unwrap_or(0)
        };
        Ok(Timeline::new(spans, last + 1))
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

//! The column of a time. Beside a date, the time of day may have its own.

use std::borrow::Cow;

use super::row::Row;
use super::sample::Sample;
use crate::Parsed;
use crate::time::is_clock;

#[derive(Clone, Copy)]
pub(crate) struct When {
    pub column: usize,
    pub clock: Option<usize>,
}

impl When {
    /// `column` may be the date or the time of day, if the other is in a column that `is_free`.
    pub fn at(column: usize, rows: Sample, is_free: impl Fn(usize) -> bool) -> Self {
        let parts = |date, clock| {
            rows.has_dates(date)
                && rows.mostly(clock, is_clock)
                && !rows.column(date).any(|cell| cell.contains(':'))
        };
        match column.checked_sub(1) {
            Some(date) if is_free(date) && parts(date, column) => {
                Self { column: date, clock: Some(column) }
            }
            _ => Self {
                column,
                clock: Some(column + 1).filter(|&at| is_free(at) && parts(column, at)),
            },
        }
    }

    pub fn text(self, row: &Row) -> Parsed<Cow<'_, str>> {
        let text = row.filled(self.column, "time")?;
        Ok(match self.clock.map(|clock| row.cell(clock)) {
            None | Some("") => text.into(),
            Some(clock) => format!("{text} {clock}").into(),
        })
    }
}

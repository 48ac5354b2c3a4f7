//! Questions about the first rows of a table, whose answers decide what its columns mean.

use std::collections::HashSet;

use super::id::is_arrow;
use super::number::{approximate, is_number};
use super::row::Row;
use crate::time::as_date;

/// Columns count from `offset`, which hides an index column.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub rows: &'a [Row],
    pub offset: usize,
}

impl<'a> Sample<'a> {
    pub fn of(rows: &'a [Row]) -> Self {
        Self { rows, offset: 0 }
    }

    /// The width of a typical row.
    pub fn width(self) -> usize {
        let mut widths: Vec<_> = self.rows.iter().map(Row::width).collect();
        widths.sort_unstable();
        widths.get(widths.len() / 2).map_or(0, |width| width.saturating_sub(self.offset))
    }

    pub fn column(self, column: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |row| row.cell(self.offset + column))
    }

    /// NaN stands for a cell that is not a number.
    pub fn values(self, column: usize) -> Vec<f64> {
        self.column(column).map(|cell| approximate(cell).unwrap_or(f64::NAN)).collect()
    }

    /// A few bad cells do not change what a column is: they are reported with their lines later.
    pub fn mostly(self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let passes = self.column(column).filter(|cell| test(cell)).count();
        passes > 0 && passes * 2 >= self.rows.len()
    }

    /// Dates count as numbers.
    pub fn is_numeric(self, column: usize) -> bool {
        self.mostly(column, |cell| is_number(cell) || as_date(cell).is_some())
    }

    pub fn has_dates(self, column: usize) -> bool {
        self.mostly(column, |cell| as_date(cell).is_some())
    }

    /// Dates, or seconds or milliseconds since 1970 that are not round as a rate would be.
    pub fn has_timestamps(self, column: usize) -> bool {
        let is_stamp = |stamp: u64| {
            [1, 1000].iter().any(|unit| (500_000_000..2_400_000_000).contains(&(stamp / unit)))
                && !stamp.is_multiple_of(1_000_000)
        };
        self.has_dates(column) || self.mostly(column, |cell| cell.parse().is_ok_and(is_stamp))
    }

    /// Dates and clock times start with a digit as a rule, so they are not taken for names.
    pub fn has_names(self, column: usize) -> bool {
        self.mostly(column, |cell| cell.starts_with(char::is_alphabetic)) && !self.has_dates(column)
    }

    pub fn has_arrows(self, column: usize) -> bool {
        self.mostly(column, is_arrow)
    }

    /// The ONE simulator's `t CONN u v up`, or its creation of a message, `t C M1 u v bytes`.
    pub fn has_one_events(self) -> bool {
        let is_event = |cell: &str| ["CONN", "C", "S", "DE", "A", "DR", "R"].contains(&cell);
        let has_only_events = self.column(1).all(is_event);
        self.rows.iter().any(|row| {
            let cell = |column| row.cell(self.offset + column);
            let names_message =
                cell(2).starts_with(char::is_alphabetic) && cell(2).ends_with(char::is_numeric);
            cell(1) == "CONN" || (has_only_events && names_message && !cell(4).is_empty())
        })
    }

    /// Whether two columns that share no value hold fractions, in a way that ids such as `1.2` don't.
    pub fn has_measurements(self, a: usize, b: usize) -> bool {
        let never_repeats = |column| self.distinct(column).len() == self.rows.len();
        self.overlap(a, b) == 0.0
            && match (self.has_fractions(a), self.has_fractions(b)) {
                (true, true) => self.rows.len() > 1 && never_repeats(a) && never_repeats(b),
                (one, other) => one || other,
            }
    }

    pub fn has_fractions(self, column: usize) -> bool {
        !self.has_dates(column) && self.values(column).iter().any(|value| value.fract().abs() > 0.0)
    }

    /// The share of rows whose value in `a` is at most that in `b`.
    pub fn share_in_order(self, a: usize, b: usize) -> f64 {
        let in_order = self.values(a).into_iter().zip(self.values(b)).filter(|(a, b)| a <= b);
        in_order.count() as f64 / self.rows.len() as f64
    }

    /// The column reads 0, 1, 2... or 1, 2, 3...
    pub fn counts_rows(self, column: usize) -> bool {
        let counts_from = |first: usize| {
            self.column(column).zip(first..).all(|(cell, number)| cell.parse() == Ok(number))
        };
        counts_from(0) || counts_from(1)
    }

    pub fn may_start_with_index(self) -> bool {
        self.rows.len() > 2 && self.counts_rows(0)
    }

    /// A row such as `1,5`, if the table could be one column with decimal commas.
    pub fn doubtful_comma(self) -> Option<&'a Row> {
        let could_be = self.rows.iter().all(|row| row.width() == 1 || row.may_be_one_number());
        self.rows.iter().find(|row| could_be && row.width() == 2)
    }

    pub fn distinct(self, column: usize) -> HashSet<&'a str> {
        self.column(column).collect()
    }

    /// The share of two columns' distinct values that is in both. Node columns share many.
    pub fn overlap(self, a: usize, b: usize) -> f64 {
        let (a, b) = (self.distinct(a), self.distinct(b));
        a.intersection(&b).count() as f64 / a.union(&b).count().max(1) as f64
    }
}

//! Questions about the first rows of a table, whose answers decide what its columns mean.

use std::collections::HashSet;

use super::number::{approximate, is_number};
use super::row::Row;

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

    pub fn is_numeric(self, column: usize) -> bool {
        self.mostly(column, is_number)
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
